"""The feedforward-feedback speed and course controller:

    τ = M(x) ẋ_d + σ(x_d) − M(x) K_p [Ũ, r̃, χ̃]ᵀ − K_i ∫ [Ũ, χ̃]ᵀ dt

with errors taken as actual minus desired, and everything looked at one actuator lag ahead.
"""

import math
from dataclasses import dataclass

from bcmpc.situation import BoatState, Reference
from bcmpc.vessel import VesselModel
from onboard.control.dynamics import approach, authority, clip, slip_angle, steady_rudder, steady_throttle
from onboard.control.heading import IdealBoat
from onboard.control.observer import Observer, course_weight, speed_and_sway
from onboard.control.settings import ControllerSettings
from onboard.geodesy import wrap
from onboard.messages import OwnState

_STALE_S = 1.0  # after a pause this long between ticks, the filters start afresh
_AT_REST_MPS = 0.05
_HANDOVER_S = 3.0
_MOST_COURSE_ERROR = math.radians(45)  # a larger error is turned out at a steady rate
_TRIMMING_COURSE_ERROR = math.radians(10)
_TRIMMING_SPEED_ERROR_MPS = 1.0
_ROUGH_SEA_SLOWING = 0.4


@dataclass(slots=True)
class _Actuator:
    """A command within its stops and its rate, and the integral term that trims it."""

    low: float
    high: float
    rate: float
    position: float
    trim: float = 0.0

    def move(self, dt: float, demand: float, trim_rate: float) -> None:
        target = min(max(demand, self.low), self.high)
        self.position += clip(target - self.position, self.rate * dt)
        # Anti-windup: the integral never grows in a direction that the actuator cannot follow.
        if (demand - self.position) * trim_rate <= 1e-12:
            self.trim = clip(self.trim + dt * trim_rate, self.high)


class _Engagement:
    """Everything that the controller remembers from one reset to the next."""

    def __init__(
        self,
        settings: ControllerSettings,
        vessel: VesselModel,
        now: float,
        own: OwnState,
        throttle: float,
        rudder: float,
    ) -> None:
        self._settings = settings
        self._vessel = vessel
        self.time = now
        self.boat = Observer(settings, vessel, own, throttle, rudder)
        self._ideal = IdealBoat(vessel, self.boat.course, own.yaw_rate)
        self.throttle = _Actuator(0.0, vessel.max_throttle, vessel.throttle_rate_per_s, throttle)
        self.rudder = _Actuator(-vessel.max_rudder, vessel.max_rudder, vessel.rudder_rate_per_s, rudder)
        self._handover = throttle - self.boat.row.throttle  # fades, while the integral takes over
        self._previous: Reference | None = None

    def step(self, now: float, own: OwnState, reference: Reference) -> None:
        dt = now - self.time
        if dt <= 0:
            return
        self.time = now
        self.boat.predict(dt, self.throttle.position, self.rudder.position)
        self.boat.correct(now, own)
        previous, self._previous = self._previous or reference, reference
        pace = self._settings.gain_scale * (1 - _ROUGH_SEA_SLOWING * self.boat.roughness)
        self._steer(dt, reference, (reference.yaw_acceleration - previous.yaw_acceleration) / dt, pace)
        self._drive(dt, reference, (reference.acceleration - previous.acceleration) / dt, pace)

    def _drive(self, dt: float, wanted: Reference, jerk: float, pace: float) -> None:
        if wanted.speed < _AT_REST_MPS and wanted.acceleration <= 0:
            self.throttle.trim = self._handover = 0.0
            self.throttle.move(dt, 0.0, 0.0)
            return
        vessel, boat = self._vessel, self.boat
        lag, inertia = vessel.throttle_lag_s, boat.row.surge_inertia
        speed = wanted.speed + lag * wanted.acceleration
        error = boat.speed + lag * boat.acceleration - speed
        self._handover *= 1 - approach(dt, _HANDOVER_S)
        demand = self.throttle.trim + self._handover - inertia * vessel.gains.speed_per_s * pace * error
        if self._settings.feedforward:
            demand += inertia * (wanted.acceleration + lag * clip(jerk, vessel.max_acceleration_mps2))
            demand += steady_throttle(vessel, vessel.coefficients(speed), speed, self._ideal.yaw_rate)
        integral_gain = inertia * vessel.gains.speed_integral_per_s2 * pace**2
        self.throttle.move(dt, demand, -integral_gain * clip(error, _TRIMMING_SPEED_ERROR_MPS))

    def _steer(self, dt: float, wanted: Reference, jerk: float, pace: float) -> None:
        vessel, boat, ideal = self._vessel, self.boat, self._ideal
        row, gains, lag = boat.row, vessel.gains, vessel.rudder_lag_s
        weight = course_weight(self._settings, boat.speed)
        effect = authority(row, boat.throttle)
        ahead = Reference(
            wanted.speed,
            wanted.acceleration,
            wanted.course + lag * (wanted.yaw_rate + lag / 2 * wanted.yaw_acceleration),
            wanted.yaw_rate + lag * wanted.yaw_acceleration,
            wanted.yaw_acceleration + lag * jerk,
        )
        ideal.follow(dt, ahead, jerk, row, boat.speed, weight, effect)
        # The course that the present heading leads to, once the sideslip has settled.
        course = (
            boat.course
            - weight * slip_angle(boat.sway.at_origin(boat.yaw_rate), boat.speed)
            + lag * boat.yaw_rate
        )
        if self._settings.feedforward:
            demand = row.yaw_inertia * ideal.yaw_acceleration + steady_rudder(vessel, row, ideal.yaw_rate)
            course_error = wrap(course - ideal._heading)
            rate_error = boat.yaw_rate + lag * boat.yaw_acceleration - ideal.yaw_rate
        else:
            demand = 0.0
            course_error = wrap(course - ahead.course)
            rate_error = boat.yaw_rate + lag * boat.yaw_acceleration - ahead.yaw_rate
        feedback = gains.yaw_rate_per_s * pace * rate_error + gains.course_per_s2 * pace**2 * clip(
            course_error, _MOST_COURSE_ERROR
        )
        demand += self.rudder.trim - row.yaw_inertia * feedback
        integral_gain = row.yaw_inertia * gains.course_integral_per_s3 * pace**3 * weight
        if wanted.speed < _AT_REST_MPS and boat.speed < self._settings.course_speed_mps / 2:
            demand = integral_gain = 0.0
        self.rudder.move(dt, demand / effect, -integral_gain * clip(course_error, _TRIMMING_COURSE_ERROR))


class Controller:
    """Turns the planner's reference into throttle and rudder."""

    def __init__(self, settings: ControllerSettings, vessel: VesselModel) -> None:
        self._settings = settings
        self._vessel = vessel
        self._engagement: _Engagement | None = None

    def reset(self, now: float, own: OwnState, throttle: float | None, rudder: float | None) -> None:
        """Take over without a bump from these actuator positions. None: whatever holds the present motion."""
        self._engagement = self._engage(now, own, throttle, rudder)

    def step(self, now: float, own: OwnState, reference: Reference) -> tuple[float, float]:
        """The throttle and rudder to send now. `own` is the latest fix, and may be repeated."""
        engagement = self._engagement
        if engagement is None:
            engagement = self._engage(now, own, None, None)
        elif now - engagement.time > _STALE_S:
            engagement = self._engage(now, own, engagement.throttle.position, engagement.rudder.position)
        self._engagement = engagement
        engagement.step(now, own, reference)
        return engagement.throttle.position, engagement.rudder.position

    def boat_state(self, own: OwnState, now: float) -> BoatState:
        """The boat at `now`, for the planner: filtered while the controller steers, else from the fix."""
        age = now - own.time
        north, east = own.north + age * own.v_north, own.east + age * own.v_east
        engagement = self._engagement
        if engagement is None or now - engagement.time > _STALE_S:
            engagement = self._engage(now, own, None, None)
        boat = engagement.boat
        return BoatState(north, east, wrap(boat.course), max(boat.speed, 0.0), boat.yaw_rate)

    def _engage(self, now: float, own: OwnState, throttle: float | None, rudder: float | None) -> _Engagement:
        vessel = self._vessel
        steady = vessel.damping(speed_and_sway(self._settings, own)[0], own.yaw_rate)
        throttle = min(max(steady[0] if throttle is None else throttle, 0.0), vessel.max_throttle)
        rudder = clip(steady[1] if rudder is None else rudder, vessel.max_rudder)
        return _Engagement(self._settings, vessel, now, own, throttle, rudder)
