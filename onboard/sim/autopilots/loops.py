"""An autopilot's inner loops, with one middling tuning for every hull."""

import math

from bcmpc.maths import wrap
from onboard.control.dynamics import clip, towards
from onboard.sim.plants import Plant

_HEADING_GAIN_PER_S = 0.5
_MOST_TURN_RATE = math.radians(20)
_RUDDER_PER_RAD_S, _RUDDER_PER_RAD = 4.0, 0.8  # proportional and integral, on the rate of turn
_THROTTLE_PER_MPS, _THROTTLE_PER_M = 0.3, 0.08  # likewise, on the speed
_MOST_ACCELERATION_MPS2 = 1.0
_MOST_ASTERN = 0.5


class HeadingLoop:
    def __init__(self) -> None:
        self._trim = 0.0

    def rudder(self, dt: float, boat: Plant, heading: float | None) -> float:
        """Without a heading, it only checks any turn."""
        turn = 0.0 if heading is None else wrap(heading - boat.heading)
        error = clip(_HEADING_GAIN_PER_S * turn, _MOST_TURN_RATE) - boat.yaw_rate
        rudder = self._trim + _RUDDER_PER_RAD_S * error
        if abs(rudder) < 1:
            self._trim = clip(self._trim + dt * _RUDDER_PER_RAD * error, 0.5)
        return clip(rudder, 1.0)


class SpeedLoop:
    """It holds the speed over the ground along the hull, and goes astern to brake."""

    def __init__(self, boat: Plant) -> None:
        self._trim = boat.throttle
        self._wanted = forward_speed(boat)

    def throttle(self, dt: float, boat: Plant, speed: float) -> float:
        self._wanted = towards(self._wanted, speed, dt * _MOST_ACCELERATION_MPS2)
        error = self._wanted - forward_speed(boat)
        self._trim = min(max(self._trim + dt * _THROTTLE_PER_M * error, -_MOST_ASTERN), 1.0)
        return min(max(self._trim + _THROTTLE_PER_MPS * error, -_MOST_ASTERN), 1.0)


def forward_speed(boat: Plant) -> float:
    return boat.v_north * math.cos(boat.heading) + boat.v_east * math.sin(boat.heading)
