"""The vessel model run forwards, for the observer, the feedforward and the identification."""

import math
from dataclasses import dataclass

from bcmpc.vessel import Coefficients, VesselModel

LEAST_AUTHORITY = 0.2


def clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def towards(position: float, target: float, travel: float) -> float:
    """At most `travel` nearer to `target`, and never past it, not even by rounding."""
    return min(max(target, position - travel), position + travel)


def approach(dt: float, time_constant: float) -> float:
    """The share of a step that a first-order lag covers in `dt`."""
    return -math.expm1(-dt / time_constant) if time_constant > 0 else 1.0


def authority(row: Coefficients, throttle: float) -> float:
    """The rudder's effect at this throttle, relative to that at the steady throttle."""
    return max(1 + row.wash * (throttle - row.throttle), LEAST_AUTHORITY)


def steady_throttle(vessel: VesselModel, row: Coefficients, speed: float, yaw_rate: float) -> float:
    return row.throttle + row.surge_inertia * vessel.turn_drag * speed * yaw_rate * yaw_rate


def steady_rudder(vessel: VesselModel, row: Coefficients, yaw_rate: float) -> float:
    return row.yaw_damping * yaw_rate * (1 + vessel.yaw_damping_growth * yaw_rate * yaw_rate)


@dataclass(slots=True)
class Sway:
    """Sideslip: v̇ = −U r − (c₁ + c₂|v|) v at the pivot, with v to starboard."""

    vessel: VesselModel
    at_pivot: float = 0.0

    def damping(self, row: Coefficients, sway: float) -> float:
        return row.sway_damping + self.vessel.sway_drag_per_m * abs(sway)

    def advance(self, dt: float, row: Coefficients, speed: float, yaw_rate: float) -> None:
        surge = math.sqrt(max(speed * speed - self.at_pivot * self.at_pivot, 0.0))
        self.at_pivot = (self.at_pivot - dt * surge * yaw_rate) / (1 + dt * self.damping(row, self.at_pivot))

    def at_origin(self, yaw_rate: float) -> float:
        return self.at_pivot - self.vessel.pivot_ahead_m * yaw_rate


def slip_angle(sway: float, speed: float) -> float:
    """Course minus heading."""
    return math.asin(clip(sway / max(speed, 0.5), 0.9))
