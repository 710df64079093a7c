"""The hull of a small boat with two thrusters, fitted to the logs of a Blue Robotics BlueBoat."""

from dataclasses import dataclass

from bcmpc.maths import Value

LENGTH_M, BEAM_M = 1.2, 0.93
_FULL_AHEAD_N, _FULL_ASTERN_N = 55.0, 28.0  # of one thruster, as the logs have them
_ARM_M = 0.35  # from the middle to each thruster. The yaw terms are fitted in proportion to it


def thrusts(throttle: float, rudder: float) -> tuple[float, float]:
    """Left and right. Steering comes first, and a pivot pushes no harder ahead than it can astern."""
    turning = rudder * _FULL_ASTERN_N
    ahead = throttle * (_FULL_AHEAD_N if throttle > 0 else _FULL_ASTERN_N)
    ahead = min(max(ahead, abs(turning) - _FULL_ASTERN_N), _FULL_AHEAD_N - abs(turning))
    return ahead + turning, ahead - turning


@dataclass(frozen=True, slots=True)
class TwinHull:
    """In SI units, with added mass."""

    surge_mass: float
    sway_mass: float
    yaw_inertia: float
    surge_drag: float
    surge_drag_squared: float
    sway_drag: float
    sway_drag_squared: float
    yaw_drag: float
    yaw_drag_squared: float
    keel_drag: float  # the hulls resist a turn by so much more once they have way on,
    keel_speed: float  # and by half of that at this speed
    lag_s: float  # of the thrust

    def load(self, u: Value, v: Value, r: Value, left: Value, right: Value) -> tuple[Value, Value, Value]:
        """Surge force, sway force and yaw moment, at this motion and with these thrusts."""
        keels = self.keel_drag * u * u / (u * u + self.keel_speed**2)
        return (
            left + right - (self.surge_drag + self.surge_drag_squared * abs(u)) * u,
            -(self.sway_drag + self.sway_drag_squared * abs(v)) * v,
            _ARM_M * (left - right) - (self.yaw_drag + self.yaw_drag_squared * abs(r) + keels) * r,
        )


# From `python -m benchmarks.twin --fit`.
BLUEBOAT = TwinHull(22, 41.3, 15.5, 3.63, 10.2, 15, 200, 8.52, 10.8, 159, 1.54, 0.1)
