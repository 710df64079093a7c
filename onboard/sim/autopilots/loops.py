"""An autopilot's inner loops, with one middling tuning for the large hulls and one for the small."""

import math
from typing import NamedTuple

from bcmpc.maths import wrap
from onboard.control.dynamics import clip, towards
from onboard.sim.plants import Plant, Twin

_MOST_ACCELERATION_MPS2 = 1.0
_MOST_ASTERN = 0.5


class _Tuning(NamedTuple):
    heading_gain_per_s: float = 0.5
    most_turn_rate: float = math.radians(20)
    rudder_per_rad_s: float = 4.0  # proportional and integral, on the rate of turn
    rudder_per_rad: float = 0.8
    throttle_per_mps: float = 0.3  # likewise, on the speed
    throttle_per_m: float = 0.08


def _tuning(boat: Plant) -> _Tuning:
    if not isinstance(boat, Twin):
        return _Tuning()
    slow = boat.slowness
    return _Tuning(1.2 / slow, math.radians(50) / slow, 2.5 * slow, 1.5, 0.4 / slow, 0.5 / slow**2)


class HeadingLoop:
    def __init__(self) -> None:
        self._trim = 0.0

    def rudder(self, dt: float, boat: Plant, heading: float | None) -> float:
        """Without a heading, it only checks any turn."""
        turn, tuning = 0.0 if heading is None else wrap(heading - boat.heading), _tuning(boat)
        error = clip(tuning.heading_gain_per_s * turn, tuning.most_turn_rate) - boat.yaw_rate
        rudder = self._trim + tuning.rudder_per_rad_s * error
        if abs(rudder) < 1:
            self._trim = clip(self._trim + dt * tuning.rudder_per_rad * error, 0.5)
        return clip(rudder, 1.0)


class SpeedLoop:
    """It holds the speed over the ground along the hull, and goes astern to brake."""

    def __init__(self, boat: Plant) -> None:
        self._trim, self._tuning = boat.throttle, _tuning(boat)
        self._wanted = forward_speed(boat)

    def throttle(self, dt: float, boat: Plant, speed: float) -> float:
        self._wanted = towards(self._wanted, speed, dt * _MOST_ACCELERATION_MPS2)
        error = self._wanted - forward_speed(boat)
        self._trim = min(max(self._trim + dt * self._tuning.throttle_per_m * error, -_MOST_ASTERN), 1.0)
        return min(max(self._trim + self._tuning.throttle_per_mps * error, -_MOST_ASTERN), 1.0)


def forward_speed(boat: Plant) -> float:
    return boat.v_north * math.cos(boat.heading) + boat.v_east * math.sin(boat.heading)
