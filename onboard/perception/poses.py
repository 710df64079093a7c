"""The radar antenna's recent path, from own states."""

from collections import deque

import numpy as np

from onboard.geodesy import rotated
from onboard.messages import OwnState, Poses

Arm = tuple[float, float]  # forward, starboard
_HISTORY_STEP_S = 0.02


class PoseHistory:
    """Where the radar's antenna has been, for placing each spoke."""

    def __init__(self, antenna: Arm, dead_reckoning: float) -> None:
        self._antenna = antenna
        self._dead_reckoning = self._reach = dead_reckoning
        self._states: deque[OwnState] = deque(maxlen=1000)

    def add(self, state: OwnState, allowed_silence: float = 0.0) -> None:
        self._reach = max(self._dead_reckoning, allowed_silence)
        if not self._states or state.time - self._states[-1].time >= _HISTORY_STEP_S:
            self._states.append(state)

    def spanning(self, start: float, end: float, *, assumed: bool) -> Poses | None:
        """None if some of that time is further from any fix than dead reckoning may go."""
        reach = self._reach
        states = [state for state in self._states if start - reach <= state.time <= end + reach]
        if not states:
            return None
        rows = [(state.time, state.north, state.east, state.heading) for state in states]
        if start < states[0].time:
            rows.insert(0, _reckoned(states[0], start))
        if end > states[-1].time:
            rows.append(_reckoned(states[-1], end))
        times, north, east, heading = np.array(rows).T
        if np.diff(times).max(initial=0) > reach * 1.25:
            return None
        arms = np.array([rotated(self._antenna, row[3]) for row in rows])
        return Poses(times, north + arms[:, 0], east + arms[:, 1], np.unwrap(heading), assumed)


def _reckoned(state: OwnState, time: float) -> tuple[float, float, float, float]:
    span = time - state.time
    return (
        time,
        state.north + span * state.v_north,
        state.east + span * state.v_east,
        state.heading + span * state.yaw_rate,
    )
