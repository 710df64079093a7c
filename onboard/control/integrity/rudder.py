"""Does the boat answer its rudder?

The model is run backwards: M ṙ + σ(r) is the rudder that would explain the motion. The rudder has failed if
the boat is off its course and even the most sluggish boat that the model could stand for would turn faster.
"""

import math

from bcmpc import VesselModel
from onboard.control.dynamics import approach, authority, steady_rudder
from onboard.control.integrity.motion import Evidence, Motion

_OFF_COURSE = math.radians(7)
_MODEL_DOUBT = 2.5  # the factor by which inertia and damping may be wrong
# The rudder that wind and waves may take up: anywhere, and more at steerage speed, falling with its square.
_WEATHER_RUDDER, _WEATHER_RUDDER_AT_STEERAGE = 0.07, 0.45
# Holding station the boat keeps turning across the wind, slowly, so its trim is never learnt.
_HOLDING_RUDDER = 0.7
_TRIM_MEMORY_S = 30.0
_NEEDED_S = 2.0


class RudderCheck:
    def __init__(self, vessel: VesselModel) -> None:
        self._vessel = vessel
        self._steerage = vessel.coefficients(vessel.steerage_mps)
        self._trim = 0.0  # the rudder that has been holding the boat straight
        self._evidence = Evidence(_NEEDED_S)

    def update(
        self, motion: Motion, water_speed: float, seen_stuck: bool, holding: bool = False
    ) -> dict[str, str]:
        """`water_speed` is the least that it can be. `seen_stuck`: the reported rudder does not follow."""
        off_course = abs(motion.course_error) > _OFF_COURSE
        if not off_course:
            self._trim += (motion.rudder - self._trim) * approach(motion.span, _TRIM_MEMORY_S)
        tried = not holding or abs(motion.rudder) >= _HOLDING_RUDDER * self._vessel.max_rudder
        unanswered = off_course and (seen_stuck or (tried and self._unanswered(motion, water_speed)))
        if not self._evidence.convicts(motion.span, unanswered):
            return {}
        turn = math.degrees(motion.yaw_rate)
        return {
            "rudder_failed": f"the rudder seems jammed or reversed: with {abs(motion.rudder):.0%} to "
            f"{_side(motion.rudder)} ordered, the boat turns {abs(turn):.0f}°/s to {_side(turn)}"
        }

    def _unanswered(self, motion: Motion, water_speed: float) -> bool:
        vessel, side = self._vessel, math.copysign(1, motion.rudder)
        if motion.throttle < self._steerage.throttle and water_speed < 2 * vessel.steerage_mps:
            return False  # with neither way nor wash, no rudder works
        speed = max(water_speed, vessel.steerage_mps)
        row = vessel.coefficients(speed)
        # A stand-in's rudder gains power with speed. The real one's need not.
        inertia = row.yaw_inertia if vessel.identified else max(row.yaw_inertia, self._steerage.yaw_inertia)
        explained = _at_most(side * steady_rudder(vessel, row, motion.yaw_rate), 1.0)
        explained += _at_most(side * inertia * motion.yaw_acceleration, row.yaw_inertia / inertia)
        weather = _WEATHER_RUDDER + _WEATHER_RUDDER_AT_STEERAGE * (vessel.steerage_mps / speed) ** 2
        ordered = abs(motion.rudder) * min(authority(row, motion.throttle), 1.0)
        return ordered > explained + weather + max(side * self._trim, 0.0)


def _at_most(rudder: float, share_against: float) -> float:
    return rudder * (_MODEL_DOUBT if rudder > 0 else share_against / _MODEL_DOUBT)


def _side(value: float) -> str:
    return "starboard" if value > 0 else "port"
