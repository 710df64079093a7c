"""The boat's motion without the waves, at every tick, from fixes at any rate.

The model predicts what the commands do, and the fixes correct it. Commanded motion therefore comes through
without lag, however gently the corrections are applied; and the rougher the sea, the more gently they are.
"""

import math

from bcmpc.maths import wrap
from bcmpc.vessel import VesselModel
from onboard.control.dynamics import (
    Sway,
    approach,
    authority,
    clip,
    slip_angle,
    steady_rudder,
    steady_throttle,
)
from onboard.control.settings import ControllerSettings
from onboard.messages import OwnState

# Bandwidths of the corrections in rad/s: in calm water, and in a rough sea.
_HEADING_BANDWIDTH = (1.6, 0.33)
_SPEED_BANDWIDTH = (1.2, 0.3)
_DRIFT_BANDWIDTH = (0.6, 0.25)
_YAW_RATE_BANDWIDTH = 3.0  # calm water only: a gyro shows the waves more than anything else

_MOST_SETTLING_PER_S = 5.0
_WAVES_FASTER_THAN_S = 1.0
_SEA_MEMORY_S = 20.0
_FIRST_LOOK_S = 2.0
_ROUGH_YAW = math.radians(0.5)
_ROUGH_VELOCITY_MPS = 0.12
_STAND_IN_ROUGHNESS = 0.5  # a model that was never fitted is not leant on any harder than this


def _course_weight(settings: ControllerSettings, surge: float) -> float:
    """1 where the course over ground is steered, 0 where the heading is."""
    return min(max(2 * surge / settings.course_speed_mps - 1, 0.0), 1.0)


def speed_and_sway(settings: ControllerSettings, own: OwnState) -> tuple[float, float]:
    """Speed over ground, which at a crawl is the part along the heading; and velocity to starboard."""
    cos, sin = math.cos(own.heading), math.sin(own.heading)
    surge, sway = own.v_north * cos + own.v_east * sin, own.v_east * cos - own.v_north * sin
    return surge + _course_weight(settings, surge) * (math.hypot(surge, sway) - surge), sway


class _Ripple:
    """The mean square of the quick part of a prediction error."""

    def __init__(self) -> None:
        self.power = 0.0
        self._slow = self._watched = 0.0

    def add(self, dt: float, error: float, most: float) -> None:
        quick = error - self._slow
        self._slow += quick * approach(dt, _WAVES_FASTER_THAN_S)
        self._watched = min(self._watched + dt, max(_SEA_MEMORY_S, dt))
        self.power += (clip(quick, most) ** 2 - self.power) * dt / self._watched


class Observer:
    def __init__(
        self, settings: ControllerSettings, vessel: VesselModel, own: OwnState, throttle: float, rudder: float
    ) -> None:
        self._settings = settings
        self._vessel = vessel
        self._fix_time = self._start = own.time
        self.speed, self._drift = speed_and_sway(settings, own)  # drift: sway that the model does not explain
        self.heading = own.heading
        self.yaw_rate = own.yaw_rate
        self._throttle, self._rudder = throttle, rudder  # as they act, after their lags
        self.acceleration = self.yaw_acceleration = 0.0
        self.roughness = 0.0  # 0 in calm water, 1 in a rough sea
        self.row = vessel.coefficients(self.speed)
        self.course_weight = _course_weight(settings, self.speed)
        self.authority = authority(self.row, throttle)
        self._sway = Sway(vessel)
        self._surge_bias = (
            self.row.throttle - throttle
        ) / self.row.surge_inertia  # as if the speed were steady
        self._yaw_bias = 0.0
        self._yaw_ripple, self._sway_ripple, self._speed_ripple = _Ripple(), _Ripple(), _Ripple()

    @property
    def course(self) -> float:
        """The course over ground, which fades into the heading at low speed."""
        slip = slip_angle(self._sway.at_origin(self.yaw_rate) + self._drift, self.speed)
        return self.heading + self.course_weight * slip

    @property
    def settled_course(self) -> float:
        """The course that the present heading leads to, once the sideslip of turning has died away."""
        return self.heading + self.course_weight * slip_angle(self._drift, self.speed)

    def predict(self, dt: float, throttle: float, rudder: float) -> None:
        """Move on by `dt`, during which these commands stood."""
        vessel = self._vessel
        row = self.row = vessel.coefficients(self.speed)
        self._throttle += (throttle - self._throttle) * approach(dt, vessel.throttle_lag_s)
        self._rudder += (rudder - self._rudder) * approach(dt, vessel.rudder_lag_s)
        self.course_weight = _course_weight(self._settings, self.speed)
        self.authority = authority(row, self._throttle)
        push = self._throttle - steady_throttle(vessel, row, self.speed, self.yaw_rate)
        turn = self._rudder * self.authority - steady_rudder(vessel, row, self.yaw_rate)
        self.acceleration = push / row.surge_inertia + self._surge_bias
        # Implicit in the damping, so that a light, well-damped boat is stable at any tick rate.
        stiffness = row.yaw_damping * (1 + 3 * vessel.yaw_damping_growth * self.yaw_rate**2)
        self.yaw_acceleration = (turn + row.yaw_inertia * self._yaw_bias) / (row.yaw_inertia + dt * stiffness)
        self.speed += dt * self.acceleration
        self.yaw_rate += dt * self.yaw_acceleration
        self.heading += dt * self.yaw_rate
        self._sway.advance(dt, row, self.speed, self.yaw_rate)

    def correct(self, now: float, own: OwnState) -> None:
        """Take in a fix. One that was taken in before is ignored."""
        dt = own.time - self._fix_time
        if dt < 1e-3:
            return
        self._fix_time = own.time
        age = now - own.time
        speed, sway = speed_and_sway(self._settings, own)
        heading_error = wrap(own.heading + age * self.yaw_rate - self.heading)
        speed_error = speed + age * self.acceleration - self.speed
        # Against the smoothed heading, so that yawing in waves does not look like sliding sideways.
        sway_error = (
            sway + speed * clip(heading_error, 0.2) - self._sway.at_origin(self.yaw_rate) - self._drift
        )
        self._judge_sea(dt, heading_error, speed_error, sway_error)
        self._correct_heading(dt, heading_error)
        if own.yaw_rate_measured:
            self._correct_yaw_rate(dt, own.yaw_rate + age * self.yaw_acceleration - self.yaw_rate)
        pole = self._pole(dt, _SPEED_BANDWIDTH)
        self.speed += (1 - pole * pole) * speed_error
        self._surge_bias += (1 - pole) ** 2 / dt * speed_error
        self._drift += (1 - self._pole(dt, _DRIFT_BANDWIDTH)) * sway_error

    def _correct_heading(self, dt: float, error: float) -> None:
        pole = self._pole(dt, _HEADING_BANDWIDTH)  # a critically damped α-β-γ filter
        self.heading += (1 - pole**3) * error
        self.yaw_rate += 1.5 * (1 - pole) ** 2 * (1 + pole) / dt * error
        # Damping absorbs a wrong bias, so a well-damped boat needs a larger correction to shed it as fast.
        settling = min(self.row.yaw_damping / self.row.yaw_inertia, _MOST_SETTLING_PER_S)
        self._yaw_bias += ((1 - pole) / dt + settling) * (1 - pole) ** 2 / dt * error

    def _correct_yaw_rate(self, dt: float, error: float) -> None:
        pole = math.exp(-dt * _YAW_RATE_BANDWIDTH * (1 - self.roughness) ** 2 / 2)
        self.yaw_rate += (1 - pole * pole) * error
        self._yaw_bias += (1 - pole) ** 2 / dt * error

    def _pole(self, dt: float, bandwidths: tuple[float, float]) -> float:
        calm, rough = bandwidths
        return math.exp(-dt * calm * math.pow(rough / calm, self.roughness))

    def _judge_sea(self, dt: float, heading_error: float, speed_error: float, sway_error: float) -> None:
        if not self._settings.wave_filter:
            return
        self._yaw_ripple.add(dt, heading_error / _ROUGH_YAW, 3)
        self._speed_ripple.add(dt, speed_error / _ROUGH_VELOCITY_MPS, 3)
        self._sway_ripple.add(dt, sway_error / _ROUGH_VELOCITY_MPS, 3)
        level = math.sqrt(self._yaw_ripple.power + self._speed_ripple.power + self._sway_ripple.power)
        unknown = math.exp((self._start - self._fix_time) / _FIRST_LOOK_S)  # rough until seen to be calm
        self.roughness = min(level + unknown, 1.0 if self._vessel.identified else _STAND_IN_ROUGHNESS)
