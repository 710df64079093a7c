"""From fixes to own state: what a unit leaves out is derived, and what cannot be true is refused."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import wrap
from drivers.messages import NavFix
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame, rotated
from onboard.messages import OwnState, Poses

Arm = tuple[float, float]  # forward, starboard

_UNDER_WAY_MPS = 0.5
_COURSE_IS_HEADING_MPS = 1.0
_HEADING_HOLD_S = 1.5
_DIFFERENCE_SPAN_S = 0.3  # a shorter one would turn arrival jitter into speed and yaw rate
_SETTLE_S = 3.0  # fixes that agree with each other for this long are believed, however far they jumped
_REPEATED_POSITION_S = 0.25  # real 100 Hz units repeat a position now and then
_FROZEN_UNDER_THRUST_S = 10.0
_MAX_SPEED_MPS = 40.0
_HISTORY_STEP_S = 0.02


@dataclass(frozen=True, slots=True)
class NavigationHealth:
    problem: str | None  # why the last fix was refused
    heading_known: bool


def _agree(earlier: OwnState, later: OwnState, *, headings: bool) -> bool:
    """Whether a boat could have gone from one to the other. The margins allow for waves and late arrival."""
    span = later.time - earlier.time
    miss = math.hypot(
        later.north - earlier.north - span * (earlier.v_north + later.v_north) / 2,
        later.east - earlier.east - span * (earlier.v_east + later.v_east) / 2,
    )
    return (
        miss < 8 + 0.5 * math.hypot(earlier.v_north, earlier.v_east) + 1.5 * span**2
        and math.hypot(later.v_north - earlier.v_north, later.v_east - earlier.v_east) < 4 + 8 * span
        and (not headings or abs(wrap(later.heading - earlier.heading)) < math.radians(20 + 50 * span))
    )


class Navigator:
    def __init__(self, antenna: Arm, frame: LocalFrame | None = None) -> None:
        self._antenna = antenna
        self.frame = frame  # if None, the first fix becomes the origin
        self.health = NavigationHealth(None, heading_known=False)
        self._good: OwnState | None = None
        self._previous: OwnState | None = None  # believed or not
        self._agreeing_since = 0.0
        self._base: OwnState | None = None  # at the antenna; rates are differenced from it
        self._heading_time: float | None = None  # of the last measured heading
        self._reading: tuple[float, float, float | None] | None = None
        self._moved = self._unchanged_since = 0.0

    def update(self, fix: NavFix, *, thrusting: bool = False) -> OwnState | None:
        """The new state, or None with the reason in `health`."""
        if fix.quality == "invalid" or fix.lat_deg is None or fix.lon_deg is None:
            return self._refuse("the unit marks its position invalid")
        if self._frozen(fix, (fix.lat_deg, fix.lon_deg, fix.heading), thrusting):
            return self._refuse("the position is frozen while under way")
        if self.frame is None:
            self.frame = LocalFrame(fix.lat_deg, fix.lon_deg)
        north, east = self.frame.to_local(fix.lat_deg, fix.lon_deg)
        if not math.hypot(north, east) < FRAME_RADIUS_M:
            if self._good is None:
                self.frame = None
            return self._refuse("the position is over 1,000 km from where the service started; restart it")
        had_heading = self._heading_time is not None and fix.time - self._heading_time < _HEADING_HOLD_S
        at_antenna = self._complete(fix, north, east, self.frame.true_north(north, east))
        if at_antenna is None:
            return self._refuse("the unit gives no velocity yet")
        state = self._at_origin(at_antenna)
        if not self._believable(state, had_heading and fix.heading is not None):
            return self._refuse("the position, velocity or heading jumps")
        self._good = state
        if self._heading_time is None:
            known = math.hypot(state.v_north, state.v_east) > _COURSE_IS_HEADING_MPS
        else:
            known = fix.time - self._heading_time < _HEADING_HOLD_S
        if self.health.problem or known != self.health.heading_known:
            self.health = NavigationHealth(None, known)
        return state

    def _refuse(self, problem: str) -> OwnState | None:
        self.health = NavigationHealth(problem, self.health.heading_known)
        return None

    def _frozen(self, fix: NavFix, reading: tuple[float, float, float | None], thrusting: bool) -> bool:
        previous, self._reading = self._reading, reading
        if reading != previous or not thrusting:
            self._unchanged_since = fix.time
        if previous is None or reading[:2] != previous[:2]:
            self._moved = fix.time
        if (fix.speed or 0) > _UNDER_WAY_MPS and fix.time - self._moved > _REPEATED_POSITION_S:
            return True
        return fix.time - self._unchanged_since > _FROZEN_UNDER_THRUST_S

    def _believable(self, state: OwnState, headings: bool) -> bool:
        previous, self._previous = self._previous, state
        steady = previous is not None and _agree(previous, state, headings=headings)
        if not steady:
            self._agreeing_since = state.time
        if math.hypot(state.v_north, state.v_east) > _MAX_SPEED_MPS:
            return False
        if self._good is None or state.time - self._agreeing_since >= _SETTLE_S:
            return True
        return steady if previous is self._good else _agree(self._good, state, headings=headings)

    def _complete(self, fix: NavFix, north: float, east: float, true_north: float) -> OwnState | None:
        base = self._base
        span = fix.time - base.time if base else 0.0
        ripe = span >= _DIFFERENCE_SPAN_S
        has_velocity = fix.speed is not None and (fix.course is not None or fix.speed < _UNDER_WAY_MPS)
        if fix.speed is not None and fix.course is not None:
            course = fix.course + true_north
            v_north, v_east = fix.speed * math.cos(course), fix.speed * math.sin(course)
        elif has_velocity or base is None:
            v_north = v_east = 0.0
        elif ripe:
            v_north, v_east = (north - base.north) / span, (east - base.east) / span
        else:
            v_north, v_east = base.v_north, base.v_east

        if fix.heading is not None:
            heading = fix.heading + true_north
            self._heading_time = fix.time
        elif self._heading_time is None and math.hypot(v_north, v_east) > _COURSE_IS_HEADING_MPS:
            heading = math.atan2(v_east, v_north)
        else:
            heading = self._previous.heading if self._previous else 0.0

        yaw_rate = fix.yaw_rate
        if yaw_rate is None and base is not None and self.health.heading_known:
            yaw_rate = wrap(heading - base.heading) / span if ripe else base.yaw_rate
        state = OwnState(
            fix.time, north, east, v_north, v_east, wrap(heading), yaw_rate or 0.0, fix.yaw_rate is not None
        )
        if base is None or ripe:
            self._base = state
        return state if has_velocity or ripe or self._previous else None

    def _at_origin(self, state: OwnState) -> OwnState:
        if self._antenna == (0, 0):
            return state
        north, east = rotated(self._antenna, state.heading)
        return OwnState(
            state.time,
            state.north - north,
            state.east - east,
            state.v_north + state.yaw_rate * east,
            state.v_east - state.yaw_rate * north,
            state.heading,
            state.yaw_rate,
            state.yaw_rate_measured,
        )


class PoseHistory:
    """Where the radar's antenna has been, for placing each spoke."""

    def __init__(self, antenna: Arm, dead_reckoning: float) -> None:
        self._antenna = antenna
        self._dead_reckoning = dead_reckoning
        self._states: deque[OwnState] = deque(maxlen=1000)

    def add(self, state: OwnState) -> None:
        if not self._states or state.time - self._states[-1].time >= _HISTORY_STEP_S:
            self._states.append(state)

    def spanning(self, start: float, end: float, *, assumed: bool) -> Poses | None:
        """None if some of that time is further from any fix than dead reckoning may go."""
        reach = self._dead_reckoning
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
