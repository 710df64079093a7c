"""Does a boat under an autopilot follow its setpoints?

There is no throttle or rudder to explain the motion by. So the boat is disobeying if it is well off the
planned course or speed and is not getting nearer to it. Whether the autopilot or the part is at fault, nobody
can tell from here.
"""

import cmath
import math
from dataclasses import replace

from drivers.units import KNOT
from onboard.control.dynamics import approach
from onboard.control.failsafes import CauseAbout
from onboard.control.integrity.motion import Evidence, Motion
from onboard.control.integrity.throttle import STRONGEST_CURRENT_MPS, too_fast
from onboard.control.verdict import Steering
from onboard.guidance.plans import Planned
from onboard.messages import OwnState

_OFF_COURSE, _OFF_HEADING = math.radians(15), math.radians(10)
_FAR_OFF = math.radians(60)  # no lag is this long, and a circling boat may be turning towards it
_WAVES_S = 2.0
_CORRECTING_TURN = math.radians(0.7)  # per second: slower than any autopilot that is at work
_CORRECTING_MPS2 = 0.04  # a heavy boat that only coasts still does better
_TOO_SLOW_SHARE = 0.5
_COURSE_S, _SPEED_S = 5.0, 8.0  # a yacht's autopilot takes some seconds to begin a turn
_HAS_WAY_MPS = 1.0
_STEERAGE_MPS, _COASTING_MPS = 0.9, 2.0  # the least speed to steer at: under power, and while slowing


class SetpointCheck:
    def __init__(self, *, has_throttle: bool) -> None:
        self._has_throttle = has_throttle
        self._pointing = 1 + 0j  # the bow, from the ordered heading
        self._astray, self._fast, self._slow = Evidence(_COURSE_S), Evidence(_SPEED_S), Evidence(_SPEED_S)

    def update(self, motion: Motion, heading_error: float | None, *, compass_suspect: bool) -> dict[str, str]:
        """`heading_error` is from the setpoint. None: there is none, for the boat is to stop."""
        causes, error, stopped = {}, motion.course_error, heading_error is None
        self._pointing += (cmath.rect(1, heading_error or 0.0) - self._pointing) * approach(
            motion.span, _WAVES_S
        )
        slow = self._has_throttle and motion.speed_error < -_TOO_SLOW_SHARE * motion.planned_speed < -0.25
        if self._astray.convicts(motion.span, not stopped and self._is_astray(motion)) and not (
            slow or compass_suspect
        ):
            causes["rudder_failed"] = (
                "the autopilot is not steering the planned course: the boat is "
                f"{abs(math.degrees(error)):.0f}° to {'starboard' if error > 0 else 'port'} of it"
            )
        if not self._has_throttle:
            return causes
        facts = f"it makes {motion.ahead:z.1f} m/s ahead with {motion.planned_speed:.1f} ordered"
        # An autopilot holds the speed along the hull. Sideways, or stopped, the boat may drift.
        along_hull = replace(motion, speed_error=motion.ahead - motion.planned_speed)
        fast = motion.ahead > STRONGEST_CURRENT_MPS if stopped else too_fast(along_hull)
        if self._fast.convicts(motion.span, fast and motion.surge > -_CORRECTING_MPS2):
            causes["throttle_stuck"] = f"the autopilot is not slowing the boat: {facts}"
        if self._slow.convicts(motion.span, slow and motion.surge < _CORRECTING_MPS2):
            causes["engine_failed"] = f"the autopilot is not driving the boat: {facts}"
        return causes

    def _is_astray(self, motion: Motion) -> bool:
        """Off the course alone may be the current's doing, and off the heading alone a compass's."""
        coasting = motion.planned_speed < _COASTING_MPS and motion.surge < -_CORRECTING_MPS2
        if coasting or motion.planned_speed < _STEERAGE_MPS:
            return False  # we have asked for so little way and wash that no rudder works
        side, heading_error = math.copysign(1, motion.course_error), cmath.phase(self._pointing)
        if min(abs(motion.course_error), abs(heading_error)) > _FAR_OFF:
            return True
        off = side * motion.course_error > _OFF_COURSE and side * heading_error > _OFF_HEADING
        return off and -side * motion.yaw_rate < _CORRECTING_TURN


def speed_request(last: Steering, own: OwnState | None, plan: Planned | None) -> dict[str, str]:
    """What to ask of the person, where a person has the throttle."""
    if last.mode == "stop" and (own is None or _ahead(own) > _HAS_WAY_MPS):
        return {"speed_change_needed": CauseAbout("stop the boat: it is no longer being steered", ["stop"])}
    if plan is None or (speed := plan.decision.speed_advice) is None:
        return {}
    change = "make way, at" if speed > plan.situation.own.speed else "slow to"
    words = f"{change} {speed / KNOT:.1f} kn ({speed:.1f} m/s)" if speed else "stop the boat"
    return {"speed_change_needed": CauseAbout(words, [change if speed else "stop"])}


def _ahead(own: OwnState) -> float:
    return own.v_north * math.cos(own.heading) + own.v_east * math.sin(own.heading)
