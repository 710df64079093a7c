"""The one estimate of how wind and current carry the boat, and the frame that moves with it.

Velocities here are north + i·east. The boat is steered in that frame, where the model holds and the bow
points the way that the boat goes. An error in the estimate leaves the velocity over ground right, because the
fix and the plan are shifted alike.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

from bcmpc import Reference, VesselModel
from bcmpc.current import possible_speed
from bcmpc.guard.escapes import Order
from bcmpc.guard.handling import Drift, pace_of
from bcmpc.maths import wrap
from onboard.control.dynamics import Sway, approach, clip
from onboard.messages import OwnState

# What the boat is steered by, through the water: a plan's reference at any coming time, or the guard's order.
Goal = Callable[[float], Reference] | Order

_MEMORY_S = 5.0  # longer than a wave, and shorter than the time to lose steerage
_SMOOTHING_S = 2.5  # a second lag keeps the waves from the rudder. It is longer at speed
_STRONGEST_MPS = 5.0
_NEGLIGIBLE_MPS = 0.07  # noise reaches this. The estimate counts in full from twice as much
_SLIDING_MPS = 0.4  # what a wrong model's sideslip can add to it, in turns at speed
_SLOW_STEERAGES, _SLIDING_PER_STEERAGE_MPS = 1.2, 0.5  # that is nothing up to this speed, and then grows so
_UNSEEN_MPS = 1.2  # the stream that may run along the hull before anything shows it
_UNSEEN_SHARE = 0.27  # of a small boat's top speed, if that is less. It cannot work in a stronger stream
_CHANGE_MPS2 = 0.002  # a stream changes by about a knot in four minutes of sailing
# How far the model's speed may be out: at rest, as a share of the speed, and for each (m/s)².
_FITTED_DOUBT, _STAND_IN_DOUBT = (0.08, 0.1, 0.02), (0.1, 0.12, 0.045)
_COASTS_S = 20.0  # the doubt outlasts the speed, since the model may stop sooner than the boat
_SLIDE_DOUBT, _SLIDE_LASTS_S = 0.5, 6.0  # of the model's sideslip in a turn
_TURN_SMOOTHING_S = 0.7
_STALE_S = 3.0
_PLAN_STEP_S = 0.1


class DriftEstimator:
    """Across the bow the drift is seen. Along it, it is what the throttle does not explain, if that is known.

    The estimate moves only as far as the model's errors cannot account for. Its doubt is a drift that would
    have gone unseen so far, and so it shrinks as the boat turns or slows.
    """

    def __init__(self, vessel: VesselModel) -> None:
        self._vessel, self._pace = vessel, pace_of(vessel)
        self._unseen = min(_UNSEEN_MPS, _UNSEEN_SHARE * vessel.top_speed) if vessel.scale < 1 else _UNSEEN_MPS
        self._fix: OwnState | None = None
        self._sway = Sway(vessel)
        self._estimate = self._smoothed = self._doubt = 0j
        self._water_speed = self._recent_speed = self._recent_slide = self._yaw_rate = self._watched = 0.0

    @property
    def drift(self) -> Drift:
        share = min(max(abs(self._smoothed) / _NEGLIGIBLE_MPS - 1, 0.0), 1.0)
        return Drift(share * self._smoothed, self._doubt)

    @property
    def for_controller(self) -> complex:
        """At speed, some of it may be the hull sliding. That part is left to the feedback on the course."""
        drift, pace = self.drift.velocity, self._recent_speed / self._vessel.steerage_mps
        sliding = min(max(_SLIDING_PER_STEERAGE_MPS * (pace - _SLOW_STEERAGES), 0.0), _SLIDING_MPS)
        return drift * (1 - sliding / abs(drift)) if abs(drift) > sliding else 0j

    def update(self, own: OwnState, throttle: float | None) -> None:
        """`own` may be the same fix as before. `throttle` is None where a person or an autopilot has it."""
        last, bow = self._fix, cmath.rect(1, own.heading)
        span = own.time - last.time if last else math.inf
        if span < 1e-3:
            return
        self._fix = own
        motion = (complex(own.v_north, own.v_east) - self._estimate) / bow  # ahead, and to starboard
        if throttle is None or span > _STALE_S:
            self._water_speed = max(motion.real, 0.0)
        if last is None or span > _STALE_S:
            self._doubt, self._yaw_rate, self._watched = self._unseen * bow, own.yaw_rate, 0.0
            self._sway.at_pivot = motion.imag if abs(own.yaw_rate) > self._vessel.max_yaw_rate / 4 else 0.0
            self._estimate += 1j * (motion.imag - self._sway.at_pivot) * bow
            self._smoothed = self._estimate
            return
        self._follow(span, wrap(own.heading - last.heading), throttle)
        if not own.position_doubt:  # a reckoned velocity holds no news
            self._learn(span, motion, bow, throttle_known=throttle is not None)

    def _follow(self, span: float, turned: float, throttle: float | None) -> None:
        """Runs the model on."""
        row = self._vessel.coefficients(self._water_speed)
        self._yaw_rate += (turned / span - self._yaw_rate) * approach(span, _TURN_SMOOTHING_S)
        if throttle is not None:
            push = (throttle - row.throttle) / row.surge_inertia
            push -= self._vessel.turn_drag * self._water_speed * self._yaw_rate**2
            self._water_speed = min(max(self._water_speed + span * push, 0.0), self._vessel.top_speed)
        self._sway.advance(span, row, self._water_speed, turned / span)
        self._recent_speed = max(self._water_speed, self._recent_speed * math.exp(-span / _COASTS_S))
        fading = self._recent_slide * math.exp(-span / _SLIDE_LASTS_S)
        self._recent_slide = max(abs(self._sway.at_pivot), fading)

    def _learn(self, span: float, motion: complex, bow: complex, *, throttle_known: bool) -> None:
        self._watched += span
        share = approach(span, min(self._watched, self._pace * _MEMORY_S))
        along, across = self._speed_doubt(), _SLIDE_DOUBT * self._recent_slide
        unexplained = motion - complex(self._water_speed, self._sway.at_origin(self._yaw_rate))
        self._estimate += share * bow * _beyond(unexplained, along, across)
        self._estimate *= _STRONGEST_MPS / max(abs(self._estimate), _STRONGEST_MPS)
        smoothing = self._pace * _SMOOTHING_S * max(self._water_speed / self._vessel.steerage_mps, 1.0)
        self._smoothed += (self._estimate - self._smoothed) * approach(span, smoothing)
        unseen = self._doubt / bow
        unseen += math.copysign(_CHANGE_MPS2 * span, unseen.real) * (abs(unseen) < self._unseen)
        unseen -= share * _beyond(unseen, along if throttle_known else math.inf, across)
        self._doubt = unseen * bow

    def _speed_doubt(self) -> float:
        speed, fitted = self._recent_speed, self._vessel.identified
        at_rest, share, growth = _FITTED_DOUBT if fitted else _STAND_IN_DOUBT
        return at_rest + speed * (share + growth * speed)


def _beyond(motion: complex, along: float, across: float) -> complex:
    return complex(motion.real - clip(motion.real, along), motion.imag - clip(motion.imag, across))


def state_in_water(own: OwnState, drift: complex) -> OwnState:
    return replace(own, v_north=own.v_north - drift.real, v_east=own.v_east - drift.imag) if drift else own


def through_water(vessel: VesselModel, plan: Callable[[float], Reference], drift: complex) -> Goal:
    return (lambda time: reference_in_water(vessel, plan(time), drift)) if drift else plan


def reference_in_water(vessel: VesselModel, wanted: Reference, drift: complex) -> Reference:
    """The motion through the water that makes good the planned course, at a speed that can be held."""

    def velocity(ahead: float) -> complex:
        speed = max(wanted.speed + ahead * wanted.acceleration, 0.0)
        course = wanted.course + ahead * (wanted.yaw_rate + ahead * wanted.yaw_acceleration / 2)
        return cmath.rect(possible_speed(vessel, drift, speed, course), course) - drift

    now, soon, step = velocity(0), velocity(_PLAN_STEP_S), _PLAN_STEP_S
    if min(abs(now), abs(soon)) < 1e-3 or (wanted.speed == 0 and abs(now) < vessel.steerage_mps / 2):
        return Reference(0.0, 0.0, wanted.course, 0.0, 0.0)  # too weak a stream to stem: the boat drifts
    yaw_rate = clip(cmath.phase(soon / now) / step, vessel.max_yaw_rate)
    return Reference(
        abs(now), (abs(soon) - abs(now)) / step, cmath.phase(now), yaw_rate, wanted.yaw_acceleration
    )


def reference_over_ground(order: Order, heading: float, drift: complex) -> Reference:
    speed, course = cmath.polar(cmath.rect(order.speed, heading + order.turn) + drift)
    return Reference(speed, 0.0, course if speed > _NEGLIGIBLE_MPS else wrap(heading + order.turn), 0.0, 0.0)
