"""Is the boat getting there, and is it anywhere near its track?"""

import math

from bcmpc.maths import closest_approach
from onboard.control.settings import SafetySection
from onboard.guidance.plans import Planned
from onboard.messages import OwnState

_LEAST_GAIN_MPS = 0.1  # slower than any route, and over a minute more than a position wanders
_LONGEST_WAIT_S = (
    600.0  # as far ahead as the planner waits for traffic. A vessel that takes longer is in the way
)
_WAITED_FOR_M = 300.0  # a vessel that passes further off is no reason to wait
_UNDER_WAY_MPS, _PARKED_MPS = 0.5, 0.05
_RETURN_PATIENCE_S = 30.0  # to turn round and make the first metres back


class _Gain:
    """For how long a distance has failed to shrink."""

    def __init__(self) -> None:
        self._mark, self._since = math.inf, 0.0

    def stalled_for(self, now: float, distance: float, least: float, excused: bool) -> float:
        if excused or self._mark == math.inf or distance < self._mark - least:
            self._mark, self._since = distance, now
        return now - self._since


class ProgressCheck:
    """For one engagement, on one route."""

    def __init__(self, safety: SafetySection) -> None:
        self._safety = safety
        self._onward, self._unexcused = _Gain(), _Gain()
        self._furthest_off, self._astray_since = math.inf, 0.0

    def update(self, planned: Planned, own: OwnState) -> dict[str, str]:
        """Call it with each new plan. The boat's place is our own, in case the planner's is what is wrong."""
        safety, decision, now, causes = self._safety, planned.decision, own.time, {}
        off = math.dist((own.north, own.east), decision.route_point)
        to_go = decision.route_left + off
        least = _LEAST_GAIN_MPS * safety.no_progress_s
        # A parked boat that happens to drift the right way is not getting on.
        gain = least if decision.plan.settled()[0] > _PARKED_MPS else math.inf
        waited = self._unexcused.stalled_for(now, to_go, gain, excused=False)
        waiting = waited < _LONGEST_WAIT_S and _traffic_will_pass(planned)
        if (stalled := self._onward.stalled_for(now, to_go, gain, waiting)) > safety.no_progress_s:
            causes["no_progress"] = (
                f"no nearer to the route's end for {stalled:.0f} s, with {to_go:.0f} m to go"
            )
        avoiding = waiting or any(role != "safe" for role in decision.encounters.values())
        allowed = safety.off_track_m + (decision.lane.to_starboard if decision.lane else 0.0)
        if avoiding or off <= allowed or off < self._furthest_off - least:
            self._furthest_off, self._astray_since = off, now
        self._furthest_off = max(self._furthest_off, off)
        if now - self._astray_since > _RETURN_PATIENCE_S:
            causes["off_track"] = f"{off:.0f} m from the planned track, and not coming back"
        return causes


def _traffic_will_pass(planned: Planned) -> bool:
    own, roles = planned.situation.own, planned.decision.encounters
    for other in planned.situation.obstacles:
        velocity = complex(other.v_north, other.v_east)
        if abs(velocity) > _UNDER_WAY_MPS:
            time, distance = closest_approach(
                complex(other.north - own.north, other.east - own.east), velocity
            )
            coming = 0 < time < _LONGEST_WAIT_S and distance < _WAITED_FOR_M + other.length
            if coming or roles.get(other.id, "safe") != "safe":
                return True
    return False
