"""The heading that makes a boat follow a course.

The planner takes course and heading to be one. A hull slides outwards in a turn, so its bow has to lead. An
ideal boat, which is the model without noise or lag, is steered hard along the planned course here; its
motion is what the real boat is asked to copy.
"""

import math

from bcmpc.situation import Reference
from bcmpc.vessel import Coefficients, VesselModel
from onboard.control.dynamics import Sway, clip, slip_angle, steady_rudder
from onboard.geodesy import wrap

_BANDWIDTH = 2.0
_TYPICAL_SLIP = math.radians(8)
_MOST_LEAD = math.radians(30)
_LONGEST_SLIP_LAG_S = 3.0
_RUDDER_SHARE = 0.95
_K = 1.0
_D = 0.8
_J = 0.5


class IdealBoat:
    def __init__(self, vessel: VesselModel, course: float, yaw_rate: float) -> None:
        self._vessel = vessel
        self._heading = self.course = course
        self.yaw_rate = yaw_rate
        self.yaw_acceleration = 0.0
        self.sway = Sway(vessel)
        self._rudder = 0.0

    def follow(
        self,
        dt: float,
        wanted: Reference,
        jerk: float,
        row: Coefficients,
        speed: float,
        weight: float,
        authority: float,
    ) -> None:
        vessel = self._vessel
        self.yaw_rate += dt * self.yaw_acceleration
        self._heading += dt * self.yaw_rate
        self.sway.advance(dt, row, speed, self.yaw_rate)
        self.course = self._heading + weight * slip_angle(self.sway.at_origin(self.yaw_rate), speed)
        lag = weight * min(
            1 / self.sway.damping(row, speed * _TYPICAL_SLIP) + vessel.pivot_ahead_m / max(speed, 1.0),
            _LONGEST_SLIP_LAG_S,
        )
        lag = max(lag, 0.0)
        lead = clip(lag * (wanted.yaw_rate + _K * 0.4 * wrap(wanted.course - self.course)), _MOST_LEAD)
        error = wrap(wanted.course + lead - self._heading)
        reach = _RUDDER_SHARE * vessel.max_rudder * authority
        braking = reach / row.yaw_inertia
        closing = math.copysign(min(_BANDWIDTH / 2 * abs(error), math.sqrt(braking * abs(error))), error)
        rate = wanted.yaw_rate + _D * lag * wanted.yaw_acceleration + closing
        rate = clip(rate, 1.5 * vessel.max_yaw_rate)
        demand = wanted.yaw_acceleration + _J * lag * jerk + 1.5 * _BANDWIDTH * (rate - self.yaw_rate)
        steady = steady_rudder(vessel, row, self.yaw_rate)
        rudder = clip(row.yaw_inertia * demand + steady, reach)
        self._rudder += clip(rudder - self._rudder, _RUDDER_SHARE * vessel.rudder_rate_per_s * authority * dt)
        self.yaw_acceleration = (self._rudder - steady) / row.yaw_inertia
