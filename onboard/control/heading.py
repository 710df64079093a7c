"""The heading that makes a boat follow a course.

The planner takes course and heading to be one. A hull slides outwards in a turn, so its bow has to lead. Here
an ideal boat, the model without noise or lag, is steered hard along the planned course. Its motion is the
x_d that the real boat is asked to copy, and is always within reach of the rudder.
"""

import math
from collections.abc import Callable

from bcmpc.maths import wrap
from bcmpc.situation import Reference
from bcmpc.vessel import VesselModel
from onboard.control.dynamics import Sway, clip, slip_angle, steady_rudder, towards
from onboard.control.observer import Observer

_COURSE_GAIN_PER_S = 0.5
_HEADING_GAIN_PER_S = 2.0
_YAW_RATE_GAIN_PER_S = 2.6
_NEAR_S, _FAR_S = 0.2, 0.95  # the lead is taken from the plan this far ahead, and its rate from the two
_MOST_LEAD = math.radians(30)
_LEAST_SWAY_DAMPING_PER_S = 0.1  # or the smallest course error would call for a large lead
_GENTLE_TURN = math.radians(1.5)
_RUDDER_SHARE = 0.95
_YAW_RATE_SHARE = 1.25  # the bow swings faster than the course while the lead builds up


def _worth_leading(course_rate: float) -> float:
    """Fades out gentle turns: leading them takes much rudder, to save a fraction of a degree."""
    return course_rate**3 / (course_rate**2 + _GENTLE_TURN**2)


class IdealBoat:
    """It has the speed and the throttle of the real `boat`, and a heading of its own."""

    def __init__(self, vessel: VesselModel, boat: Observer) -> None:
        self._vessel = vessel
        self._boat = boat
        self._sway = Sway(vessel)
        self.heading = self.course = boat.course
        self.yaw_rate = 0.0
        self.rudder = 0.0  # M ṙ + σ

    def follow(self, dt: float, time: float, plan: Callable[[float], Reference]) -> None:
        """Move on by `dt` to `time`, and set the rudder for what comes next."""
        vessel, boat, row = self._vessel, self._boat, self._boat.row
        holding = steady_rudder(vessel, row, self.yaw_rate)
        self.yaw_rate += dt * (self.rudder - holding) / (row.yaw_inertia + dt * row.yaw_damping)
        self.heading += dt * self.yaw_rate
        self._sway.advance(dt, row, boat.speed, self.yaw_rate)
        self.course = self.heading + boat.course_weight * slip_angle(
            self._sway.at_origin(self.yaw_rate), boat.speed
        )

        wanted = plan(time)
        correction = _COURSE_GAIN_PER_S * wrap(wanted.course - self.course)
        near = self._lead(_worth_leading(wanted.yaw_rate + _NEAR_S * wanted.yaw_acceleration) + correction)
        far = self._lead(_worth_leading(plan(time + _FAR_S).yaw_rate) + correction)
        heading_error = wrap(wanted.course + near - self.heading)
        self._steer(
            dt, heading_error, wanted.yaw_rate + (far - near) / (_FAR_S - _NEAR_S), wanted.yaw_acceleration
        )

    def _lead(self, course_rate: float) -> float:
        """The drift angle α that turns the course at this rate: χ̇ = (c₁ + c₂ U |α|) α."""
        vessel, speed = self._vessel, max(self._boat.speed, 1.0)
        linear = max(self._boat.row.sway_damping, _LEAST_SWAY_DAMPING_PER_S)
        lag = 2 / (
            linear + math.sqrt(linear * linear + 4 * vessel.sway_drag_per_m * speed * abs(course_rate))
        )
        return self._boat.course_weight * clip((lag + vessel.pivot_ahead_m / speed) * course_rate, _MOST_LEAD)

    def _steer(self, dt: float, heading_error: float, yaw_rate: float, yaw_acceleration: float) -> None:
        """Each error is closed no faster than the rudder can check it, so that high gains do not hunt."""
        vessel, row = self._vessel, self._boat.row
        reach = _RUDDER_SHARE * vessel.max_rudder * self._boat.authority
        slew = _RUDDER_SHARE * vessel.rudder_rate_per_s * self._boat.authority
        braking = reach / row.yaw_inertia
        while_reversing = braking * 2 * reach / slew
        stoppable = math.sqrt(2 * braking * abs(heading_error) + while_reversing**2) - while_reversing
        yaw_rate += clip(_HEADING_GAIN_PER_S * heading_error, stoppable)
        rate_error = clip(yaw_rate, _YAW_RATE_SHARE * vessel.max_yaw_rate) - self.yaw_rate
        yaw_acceleration += clip(
            _YAW_RATE_GAIN_PER_S * rate_error, math.sqrt(slew / row.yaw_inertia * abs(rate_error))
        )
        rudder = clip(row.yaw_inertia * yaw_acceleration + steady_rudder(vessel, row, self.yaw_rate), reach)
        self.rudder = towards(self.rudder, rudder, slew * dt)
