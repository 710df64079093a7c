"""The feedforward-feedback speed and course controller:

    τ = M(x) ẋ_d + σ(x_d) − M(x) K_p [Ũ, r̃, χ̃]ᵀ − K_i ∫ [Ũ, χ̃]ᵀ dt

with errors taken as actual minus desired, and everything looked at one actuator lag ahead. It works in
the frame that moves with the drift.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from bcmpc.guard.escapes import Order
from bcmpc.guard.handling import kicking_speed, turn_rate
from bcmpc.maths import wrap
from bcmpc.situation import BoatState, Reference
from bcmpc.vessel import VesselModel, thrust
from onboard.control.drift import Goal, state_in_water
from onboard.control.dynamics import approach, clip, steady_rudder, steady_throttle, towards
from onboard.control.heading import IdealBoat
from onboard.control.observer import Observer, speed_and_sway
from onboard.control.settings import ControllerSettings
from onboard.messages import OwnState

_STALE_S = 1.0  # after a pause this long between ticks, the filters start afresh
_AT_REST_MPS = 0.05
_HAS_COURSE_MPS = 0.5  # a boat that stems the drift has none, and will set off the way that it points
_HANDOVER_S = 3.0
_MOST_COURSE_ERROR = math.radians(45)  # a larger error is turned out at a steady rate
_TRIMMING_COURSE_ERROR = math.radians(10)
_TRIMMING_SPEED_ERROR_MPS = 1.0
_ROUGH_SPEED_GAIN_PER_S = 0.4
_ROUGH_YAW_RATE_GAIN_PER_S = 0.95
_ROUGH_SEA_SMOOTHING_S = 0.5
_WEAK_RUDDER_S2 = 5.0  # yaw inertia
_HARD_OVER = 0.9
_KICK_ERROR = math.radians(10)  # more than waves or an ordinary turn leave
_ASTERN = -0.05  # of throttle. Less than this does not disturb the steering
_BRAKING_PER_S = 1.0  # astern is eased off in proportion to the way that is left, so that none is gathered
_KICK_S = 1.5  # to build up, and to die away
_KICK_STEERAGES = 2.0  # the throttle for this speed turns an outboard boat briskly, in wind or stream
# For the guard's orders.
_TURN_GAIN_PER_S = 0.5  # as an autopilot's: a heavy hull can still check the swing
_HARD_TURN = 1.15  # times the guard's rate of turn. A much tighter turn than it reckons with is no safer
_MOST_LATERAL_MPS2 = 3.0
_MOST_ORDERED_CHANGE_MPS = 1.0  # enough to shut the throttle, or to open it briskly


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
        self.position = towards(self.position, target, self.rate * dt)
        # Anti-windup: the integral never grows in a direction that the actuator cannot follow.
        if (demand - self.position) * trim_rate <= 1e-12:
            self.trim = clip(self.trim + dt * trim_rate, self.high)


class _Engagement:
    """What the controller remembers from one reset to the next. All motion is through the water."""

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
        self._kick = 0.0
        self._kick_throttle = vessel.coefficients(kicking_speed(vessel, _KICK_STEERAGES)).throttle
        self._hard_turn = _HARD_TURN * turn_rate(vessel)
        self._ideal = IdealBoat(vessel, self.boat)
        self.throttle = _Actuator(0.0, vessel.max_throttle, vessel.throttle_rate_per_s, throttle)
        self.rudder = _Actuator(-vessel.max_rudder, vessel.max_rudder, vessel.rudder_rate_per_s, rudder)
        self._feedback = 0.0
        self._handover = throttle - self.boat.row.throttle  # fades, while the integral takes over

    def step(self, now: float, own: OwnState, goal: Goal) -> None:
        dt, vessel, boat = now - self.time, self._vessel, self.boat
        if dt <= 0:
            return
        self.time = now
        boat.predict(dt, thrust(self.throttle.position), self.rudder.position)
        boat.correct(now, own)
        if isinstance(goal, Order):
            speed = boat.speed + clip(goal.speed - boat.speed, _MOST_ORDERED_CHANGE_MPS)
            wanted = Reference(speed, 0.0, own.heading + goal.turn, 0.0, 0.0)
        else:
            wanted = goal(now + vessel.throttle_lag_s)
        stopping = wanted.speed < _AT_REST_MPS and wanted.acceleration <= 0
        off_course = abs(goal.turn if isinstance(goal, Order) else wrap(boat.settled_course - wanted.course))
        pivots = vessel.turns_on_the_spot
        # Astern, a single screw's rudder does nothing or works backwards, so any turn comes first.
        has_turned = isinstance(goal, Order) and off_course < _KICK_ERROR
        self.throttle.low = vessel.least_throttle * (pivots or stopping or has_turned)
        if not pivots and (self.throttle.position < _ASTERN or (stopping and boat.course_weight == 0)):
            self._ideal = IdealBoat(vessel, boat)
            self.rudder.move(dt, 0.0, 0.0)
        elif isinstance(goal, Order):
            self._ideal = IdealBoat(vessel, boat)
            self._turn(dt, goal.turn + wrap(own.heading - boat.heading))
        else:
            self._steer(dt, now + vessel.rudder_lag_s, goal)
        if stopping:
            self.throttle.trim = self._handover = 0.0
            way = max(boat.speed + vessel.throttle_lag_s * boat.acceleration - _AT_REST_MPS, 0.0)
            self.throttle.move(dt, -_BRAKING_PER_S * boat.row.surge_inertia * way, 0.0)
        else:
            self._drive(dt, wanted, 0.0 if pivots else off_course)

    def _throttle_for_steering(self, dt: float, course_error: float) -> float:
        """A kick ahead, while the rudder is hard over and the bow is still far from where it should be."""
        hard_over = abs(self.rudder.position) >= _HARD_OVER * self._vessel.max_rudder
        self._kick = towards(self._kick, float(hard_over and course_error > _KICK_ERROR), dt / _KICK_S)
        return self._kick * self._kick_throttle

    def _pace(self, gain: float, rough_gain: float, roughness: float) -> float:
        """The factor on a loop's gains. It takes `gain` down to `rough_gain` as the sea rises."""
        return self._settings.gain_scale * (1 - roughness * max(1 - rough_gain / gain, 0.0))

    def _drive(self, dt: float, wanted: Reference, course_error: float) -> None:
        vessel, boat = self._vessel, self.boat
        inertia = boat.row.surge_inertia
        pace = self._pace(vessel.gains.speed_per_s, _ROUGH_SPEED_GAIN_PER_S, boat.roughness)
        gain = inertia * vessel.gains.speed_per_s * pace
        error = boat.speed + vessel.throttle_lag_s * boat.acceleration - wanted.speed
        self._handover *= 1 - approach(dt, _HANDOVER_S)
        demand = self.throttle.trim + self._handover - gain * error
        if self._settings.feedforward:
            row = vessel.coefficients(wanted.speed)
            demand += inertia * wanted.acceleration + steady_throttle(
                vessel, row, wanted.speed, self._ideal.yaw_rate
            )
        integral_gain = gain * vessel.gains.speed_integral_per_s * pace
        if (kick := self._throttle_for_steering(dt, course_error)) > max(demand, 0.0):
            demand, integral_gain = kick, 0.0
        self.throttle.move(dt, demand, -integral_gain * clip(error, _TRIMMING_SPEED_ERROR_MPS))

    def _turn(self, dt: float, turn: float) -> None:
        """As hard as is allowed, and by feedback on the rate of turn, which a wrong model does not slow."""
        vessel, boat = self._vessel, self.boat
        fastest = min(self._hard_turn, _MOST_LATERAL_MPS2 / max(boat.speed, 1.0))
        left = turn - vessel.rudder_lag_s * boat.yaw_rate
        yaw_rate = clip(
            _TURN_GAIN_PER_S / math.sqrt(vessel.scale) * self._settings.gain_scale * left, fastest
        )
        self._move_rudder(dt, steady_rudder(vessel, boat.row, yaw_rate), yaw_rate, 0.0)

    def _steer(self, dt: float, time: float, plan: Callable[[float], Reference]) -> None:
        boat, ideal, lag = self.boat, self._ideal, self._vessel.rudder_lag_s
        if self._settings.feedforward:
            ideal.follow(dt, time, plan)
            course, yaw_rate, demand = ideal.heading, ideal.yaw_rate, ideal.rudder
        else:
            wanted = plan(time)
            course, yaw_rate, demand = wanted.course, wanted.yaw_rate, 0.0
        self._move_rudder(dt, demand, yaw_rate, wrap(boat.settled_course + lag * boat.yaw_rate - course))

    def _move_rudder(self, dt: float, demand: float, yaw_rate: float, error: float) -> None:
        """`demand` is the feedforward, and `error` is in the course."""
        boat, gains, lag = self.boat, self._vessel.gains, self._vessel.rudder_lag_s
        rate_error = boat.yaw_rate + lag * boat.yaw_acceleration - yaw_rate
        # Where the rudder is strong, answering the waves takes little of it, and the gains can stay up.
        roughness = boat.roughness * min(boat.row.yaw_inertia / _WEAK_RUDDER_S2, 1.0)
        pace = self._pace(gains.yaw_rate_per_s, _ROUGH_YAW_RATE_GAIN_PER_S, roughness)
        rate_gain = boat.row.yaw_inertia * gains.yaw_rate_per_s * pace
        # The hull's damping resists a correction just as the rate gain does, so the course gain covers both.
        course_gain = (rate_gain + boat.row.yaw_damping) * gains.course_per_s * pace
        feedback = rate_gain * rate_error + course_gain * clip(error, _MOST_COURSE_ERROR)
        self._feedback += (feedback - self._feedback) * approach(dt, _ROUGH_SEA_SMOOTHING_S * roughness)
        demand += self.rudder.trim - self._feedback
        trim_rate = -course_gain * gains.course_integral_per_s * pace * clip(error, _TRIMMING_COURSE_ERROR)
        self.rudder.move(dt, demand / boat.authority, boat.course_weight * trim_rate)


class Controller:
    """Turns the planner's reference into throttle and rudder."""

    def __init__(self, settings: ControllerSettings, vessel: VesselModel) -> None:
        self._settings = settings
        self._vessel = vessel
        self._engagement: _Engagement | None = None

    def reset(
        self, now: float, own: OwnState, drift: complex, throttle: float | None, rudder: float | None
    ) -> None:
        """Take over without a bump from these actuator positions. None: whatever holds the present motion."""
        self._engagement = self._engage(now, state_in_water(own, drift), throttle, rudder)

    def step(self, now: float, own: OwnState, goal: Goal, drift: complex = 0j) -> tuple[float, float]:
        """The throttle and rudder to send now. `own` is the latest fix, and may be repeated."""
        engagement, own = self._engagement, state_in_water(own, drift)
        if engagement is None:
            engagement = self._engage(now, own, None, None)
        elif now - engagement.time > _STALE_S:
            engagement = self._engage(now, own, engagement.throttle.position, engagement.rudder.position)
        self._engagement = engagement
        engagement.step(now, own, goal)
        return engagement.throttle.position, engagement.rudder.position

    def boat_state(self, own: OwnState, now: float, drift: complex = 0j) -> BoatState:
        """The boat at `now`, for the planner: filtered while the controller steers, else from the fix."""
        age = now - own.time
        north, east = own.north + age * own.v_north, own.east + age * own.v_east
        engagement = self._engagement
        if engagement is None or now - engagement.time > _STALE_S:
            engagement = self._engage(now, state_in_water(own, drift), None, None)
        boat = engagement.boat
        course, speed = wrap(boat.course), max(boat.speed, 0.0)
        if drift:
            speed, over_ground = cmath.polar(cmath.rect(speed, course) + drift)
            course = over_ground if speed > _HAS_COURSE_MPS else course
        return BoatState(north, east, course, speed, boat.yaw_rate)

    def _engage(self, now: float, own: OwnState, throttle: float | None, rudder: float | None) -> _Engagement:
        vessel = self._vessel
        steady = vessel.damping(speed_and_sway(self._settings, own)[0], own.yaw_rate)
        throttle = min(
            max(steady[0] if throttle is None else throttle, vessel.least_throttle), vessel.max_throttle
        )
        rudder = clip(steady[1] if rudder is None else rudder, vessel.max_rudder)
        return _Engagement(self._settings, vessel, now, own, throttle, rudder)
