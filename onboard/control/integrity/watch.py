"""Runs each integrity check for as long as it applies, and gathers what they find."""

import math

from bcmpc.maths import wrap
from onboard.control.failsafes import Causes
from onboard.control.integrity.autopilot import SetpointCheck, speed_request
from onboard.control.integrity.compass import CompassCheck
from onboard.control.integrity.delay import DelayCheck
from onboard.control.integrity.lookout import Lookout
from onboard.control.integrity.motion import MotionFilter
from onboard.control.integrity.progress import ProgressCheck
from onboard.control.integrity.reports import OpenThrottle, ReportCheck
from onboard.control.integrity.rudder import RudderCheck
from onboard.control.integrity.runaway import Runaway
from onboard.control.integrity.throttle import ThrottleCheck
from onboard.control.settings import Outfit
from onboard.control.snapshot import Snapshot
from onboard.control.verdict import Steering
from onboard.guidance.plans import Planned
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import LONGEST_SILENCE_S

_THROTTLE_PLAY, _RUDDER_PLAY = 0.05, 0.15  # a command may change by this much and move nothing


class _Machinery:
    """The checks of throttle and rudder, or of an autopilot, for as long as the helm is ours."""

    def __init__(self, outfit: Outfit, compass: CompassCheck) -> None:
        self._compass, self._over_ground = compass, outfit.over_ground
        self._runaway = Runaway(outfit.vessel)
        self._filter = MotionFilter(outfit.vessel.scale)
        self._throttle, self._rudder = ThrottleCheck(outfit.vessel), RudderCheck(outfit.vessel)
        self._delay = DelayCheck(outfit.vessel.rudder_lag_s)
        self._reports = ReportCheck(_THROTTLE_PLAY), ReportCheck(_RUDDER_PLAY)
        self._open_throttle = OpenThrottle()
        has_throttle = outfit.takes == "setpoints"
        self._setpoints = (
            None if outfit.takes == "controls" else SetpointCheck(outfit.vessel, has_throttle=has_throttle)
        )
        self._causes: Causes = {}

    def causes(self, seen: Snapshot, own: OwnState, steering: Steering, holding: bool) -> Causes:
        command, status = steering.command, seen.actuator
        motion = self._filter.update(own, steering)
        if motion is None:
            return self._causes
        if self._setpoints:
            suspect = self._compass.suspects(motion.course_rate)
            held = math.atan2(own.v_east, own.v_north) if self._over_ground else own.heading
            error = wrap(seen.true_bearing(held) - command.setpoint.course) if command.setpoint else None
            self._causes = self._setpoints.update(
                motion, error, status.effort if status else None, compass_suspect=suspect
            )
            self._causes |= self._runaway.stands(motion, self._causes)
            return self._causes
        throttle = self._reports[0].unmade_travel(
            seen.time, command.throttle, status.throttle if status else None
        )
        rudder = self._reports[1].unmade_travel(seen.time, command.rudder, status.rudder if status else None)
        is_open = self._open_throttle.is_seen(
            seen.time, command.throttle, status.throttle if status else None
        )
        self._causes = self._throttle.update(motion, seen_stuck=throttle < 0 or is_open) | self._delay.update(
            motion
        )
        self._causes |= self._runaway.stands(motion, self._causes)
        # A dead outboard and a stuck compass both look like a failed rudder, and are then the part to name.
        if not (self._throttle.suspects_engine or self._compass.suspects(motion.course_rate)):
            self._causes |= self._rudder.update(
                motion, self._throttle.least_water_speed, rudder != 0, holding
            )
        return self._causes


class Watch:
    def __init__(self, outfit: Outfit) -> None:
        self._outfit = outfit
        self._compass = CompassCheck(outfit.vessel.scale)
        self._lookout = Lookout(outfit.safety, outfit.vessel)
        self._machinery: _Machinery | None = None
        self._progress = ProgressCheck(outfit.safety)
        self._picture: Picture | None = None
        self._plan: Planned | None = None
        self._risks: Causes = {}
        self._delays: Causes = {}
        self._findings: Causes = {}  # at the last fix
        self._reckoned, self._fix_time = False, 0.0

    def causes(self, seen: Snapshot, own: OwnState | None, last: Steering, plan: Planned | None) -> Causes:
        """`own` is fresh or None, `last` is the previous tick's, and `plan` is the one being followed."""
        causes = speed_request(last, own, plan) if self._outfit.takes == "course" else {}
        if own is None:
            self._machinery = None
            return causes
        if own.position_doubt:  # reckoned motion is no evidence, so what was found stands
            self._reckoned = True
            return causes | self._look_out(seen, own, plan) | self._findings
        if self._reckoned and own.time - self._fix_time > LONGEST_SILENCE_S:
            # What changed during the gap would seem to have happened at once.
            self._machinery = self._plan = None
            self._compass = (
                self._compass if "heading_lost" in self._findings else CompassCheck(self._outfit.vessel.scale)
            )
        self._reckoned, self._fix_time, self._findings = False, own.time, self._compass.update(own)
        if not self._outfit.safety.open_loop:
            self._findings |= self._obedience(seen, own, last, plan) | self._headway(own, plan)
        return causes | self._look_out(seen, own, plan) | self._findings

    def _look_out(self, seen: Snapshot, own: OwnState, plan: Planned | None) -> Causes:
        self._lookout.follow(own)
        if seen.picture is not self._picture and seen.picture and seen.site:
            self._picture = seen.picture
            self._risks = self._lookout.look(own, seen.picture, seen.site, plan)
        return self._risks

    def _obedience(self, seen: Snapshot, own: OwnState, last: Steering, plan: Planned | None) -> Causes:
        # In standby the commands are not ours, and in the identification trial the model is not known.
        if last.mode == "standby" or (last.mode == "auto" and last.reference is None):
            self._machinery = None
            return {}
        self._machinery = self._machinery or _Machinery(self._outfit, self._compass)
        return self._machinery.causes(seen, own, last, plan is not None and plan.request.passage.holding)

    def _headway(self, own: OwnState, plan: Planned | None) -> Causes:
        before, self._plan = self._plan, plan
        # A new way may be longer than the one that was shut, and so is a way back to a survey lane.
        if not (
            plan
            and before
            and plan.request.engagement == before.request.engagement
            and plan.way is before.way
            and plan.decision.memory.departure == before.decision.memory.departure
        ):
            self._progress, self._delays = ProgressCheck(self._outfit.safety), {}
        if plan is not None and plan is not before and not plan.request.passage.holding:
            self._delays = self._progress.update(plan, own)
        return self._delays
