"""Does a boat under an autopilot follow its setpoints?

There is no throttle or rudder to explain the motion by. So the boat is disobeying if it is well off the
ordered heading or speed, could get nearer to it, and does not. Whether the autopilot or the part is at fault,
nobody can tell from here.
"""

import cmath
import math

from bcmpc import VesselModel
from drivers.units import KNOT
from onboard.control.dynamics import approach, clip
from onboard.control.failsafes import CauseAbout
from onboard.control.integrity.motion import Evidence, Motion
from onboard.control.integrity.runaway import ThrottleCut
from onboard.control.integrity.throttle import STRONGEST_CURRENT_MPS, too_fast
from onboard.control.verdict import Steering
from onboard.guidance.plans import Planned
from onboard.messages import OwnState

_OFF_COURSE, _OFF_HEADING = math.radians(15), math.radians(10)
_FAR_OFF = math.radians(45)  # more than the autopilot's compass may be out
_WAVES_S = 2.0
_CORRECTING_TURN = math.radians(0.7)  # per second: slower than any autopilot that is at work
_WIDEST_TURN_M, _EASY_TURN = 100.0, math.radians(3)  # far off its heading, it turns this tightly or this fast
_BRISK_TURN = math.radians(10)  # a boat that keeps this up has not lost the steerage that it had
_CORRECTING_MPS2 = 0.04  # a heavy boat that only coasts still does better
_TOO_SLOW_SHARE = 0.5
_SPEED_PLAY_MPS = 0.4  # what gusts and waves do to a speed that is being held
_COURSE_S, _SPEED_S = 5.0, 8.0  # a yacht's autopilot takes some seconds to begin a turn
_HAS_WAY_MPS = 1.0
_LEAST_AHEAD_MPS = 0.2  # over the ground. ArduPilot reverses the rudder whenever a wave takes this below 0
_STEERAGE_SHARE = 0.8  # a boat that is held at its steerage speed is still judged
_UNSEEN_TIDE_MPS = 1.7  # one from right astern does not show, and may take all of a speed up to about this
_DOUBTFUL_WEIGHT = 0.15  # evidence then counts for so little, which leaves half a minute to gather way


class SetpointCheck:
    def __init__(self, vessel: VesselModel, *, has_throttle: bool) -> None:
        self._vessel, self._least_way = vessel, _STEERAGE_SHARE * vessel.steerage_mps
        self._slowness, self._cut = math.sqrt(vessel.scale), ThrottleCut(vessel)
        self._has_throttle = has_throttle
        self._pointing = 1 + 0j  # the bow, from the ordered heading
        self._spin = 0.0  # the side to which it has been turning away from that for seconds
        self._way = 0.0
        self._last_ordered = STRONGEST_CURRENT_MPS  # before the stop
        self._astray, self._fast, self._slow = Evidence(_COURSE_S), Evidence(_SPEED_S), Evidence(_SPEED_S)

    def update(
        self,
        motion: Motion,
        heading_error: float | None,
        effort: float | None = None,
        *,
        compass_suspect: bool,
    ) -> dict[str, str]:
        """`heading_error` is from the setpoint. None: there is none, for the boat is to stop."""
        causes, ordered, stopped = {}, motion.ordered_speed, heading_error is None
        self._pointing += (cmath.rect(1, heading_error or 0.0) - self._pointing) * approach(
            motion.span, _WAVES_S
        )
        error = cmath.phase(self._pointing)
        # The drift is no excuse here, because a dead engine looks like drift.
        lacking = ordered - motion.ahead > max(_TOO_SLOW_SHARE * ordered, _SPEED_PLAY_MPS)
        slow = self._has_throttle and not stopped and lacking
        self._way = max(_way(motion), self._way) if abs(motion.yaw_rate) > _BRISK_TURN else _way(motion)
        astray = not stopped and self._way >= self._least_way and self._is_astray(motion, error)
        in_doubt = self._way < _UNSEEN_TIDE_MPS and not self._vessel.turns_on_the_spot
        weight = _DOUBTFUL_WEIGHT if astray and in_doubt else 1.0
        if self._astray.convicts(weight * motion.span, astray) and not (slow or compass_suspect):
            causes["rudder_failed"] = (
                "the autopilot is not steering the ordered heading: the boat is "
                f"{abs(math.degrees(error)):.0f}° to {'starboard' if error > 0 else 'port'} of it"
            )
        if not self._has_throttle:
            return causes
        facts = f"it makes {motion.ahead:z.1f} m/s ahead with {ordered:z.1f} ordered"
        # A boat that cannot go astern is carried along, whatever is ordered.
        # One that has kept to a speed has shown that the stream along its hull is no faster than that.
        self._last_ordered = self._last_ordered if stopped else ordered
        least = max(self._last_ordered, clip(motion.drift_ahead, STRONGEST_CURRENT_MPS), 0.0)
        fast = too_fast(motion.ahead - least, least, self._vessel)
        fast |= stopped and motion.ahead > STRONGEST_CURRENT_MPS
        losing, gaining = sorted((motion.surge, motion.push))  # a turn disturbs each in its own way
        if self._fast.convicts(motion.span, fast and losing > -_CORRECTING_MPS2):
            causes["throttle_stuck"] = f"the autopilot is not slowing the boat: {facts}"
        if self._slow.convicts(motion.span, slow and gaining < _CORRECTING_MPS2):
            causes["engine_failed"] = f"the autopilot is not driving the boat: {facts}"
        if not stopped:  # a dead engine does not answer either, and has its own name
            self._cut.follow(motion, 0.0 if "engine_failed" in causes else effort or 0.0)
        elif self._cut.goes_unanswered(motion):
            causes["throttle_stuck"] = f"the boat has not slowed since its throttle was shut: {facts}"
        return causes

    def _is_astray(self, motion: Motion, error: float) -> bool:
        side, far_off = math.copysign(1, error), abs(error) > _FAR_OFF
        needed = min(self._way / _WIDEST_TURN_M, _EASY_TURN) if far_off else _CORRECTING_TURN
        correcting = -side * motion.yaw_rate > needed
        if self._astray.seconds < _COURSE_S / 2:
            self._spin = 0.0
        elif far_off and side * motion.yaw_rate > _CORRECTING_TURN:
            self._spin = side
        if far_off:  # a boat that spins comes round towards its heading too, from the other side
            return not correcting or self._spin == -side
        # A little off the heading may be a compass's doing, unless the course is off too.
        off_course = (
            motion.planned_speed > self._slowness * _HAS_WAY_MPS and side * motion.course_error > _OFF_COURSE
        )
        return off_course and abs(error) > _OFF_HEADING and not correcting


def _way(motion: Motion) -> float:
    """The speed through the water that the rudder has to work with. 0 where it may work backwards."""
    over_ground = min(motion.ordered_speed, motion.ahead)
    braking = motion.surge < -_CORRECTING_MPS2 and motion.ahead > motion.ordered_speed + _SPEED_PLAY_MPS
    return 0.0 if braking or over_ground < _LEAST_AHEAD_MPS else over_ground - motion.drift_ahead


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
