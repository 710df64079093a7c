"""The current, and the frame that moves with it. Velocities here are north + i·east.

The controller works in that frame, where the model holds and the bow points the way that the boat goes. An
error in the estimate leaves the velocity over ground right, because the fix and the plan are shifted alike.
"""

import cmath
import math
from dataclasses import replace

from bcmpc import Reference, VesselModel
from bcmpc.current import possible_speed
from bcmpc.maths import wrap
from onboard.control.dynamics import approach, clip
from onboard.messages import OwnState

_MEMORY_S = 6.0  # longer than a wave, and shorter than the time to lose steerage
_STRONGEST_MPS = 5.0
_NEGLIGIBLE_MPS = 0.4  # leeway and model error reach this. The estimate counts in full from twice as much
# How far the model's speed may be out. The faster the boat, the less its throttle says about the current.
_SPEED_DOUBT_MPS, _SPEED_DOUBT_PER_MPS = 0.2, 0.06
_SLIDE_M = 2.0  # a turn may make a hull slide at √(this × lateral acceleration), as it does the Viknes
_TURN_SMOOTHING_S, _SLIDE_LASTS_S = 1.5, 4.0
_PLAN_STEP_S = 0.1


class CurrentEstimator:
    """Across the bow the current is seen as drift. Along it, it is what the throttle does not explain."""

    def __init__(self, vessel: VesselModel, own: OwnState) -> None:
        self._vessel = vessel
        self._fix = own
        bow = cmath.rect(1, own.heading)
        motion = complex(own.v_north, own.v_east) / bow
        self._water_speed = max(motion.real, 0.0)
        self._yaw_rate = own.yaw_rate
        self._sliding = abs(motion.real * own.yaw_rate)
        self._watched = 0.0
        self._estimate = self._unexplained(motion) * bow

    @property
    def current(self) -> complex:
        return self._estimate * min(max(abs(self._estimate) / _NEGLIGIBLE_MPS - 1, 0.0), 1.0)

    def update(self, dt: float, throttle: float, own: OwnState) -> None:
        """Move on by `dt` under this throttle. `own` may be the same fix as before."""
        row = self._vessel.coefficients(self._water_speed)
        self._water_speed += dt * (throttle - row.throttle) / row.surge_inertia
        self._water_speed = min(max(self._water_speed, 0.0), self._vessel.top_speed)
        if (span := own.time - self._fix.time) > 1e-3:
            self._correct(span, own)

    def _correct(self, span: float, own: OwnState) -> None:
        turned, self._fix = wrap(own.heading - self._fix.heading), own
        self._yaw_rate += (turned / span - self._yaw_rate) * approach(span, _TURN_SMOOTHING_S)
        fading = self._sliding * math.exp(-span / _SLIDE_LASTS_S)
        self._sliding = max(abs(self._water_speed * self._yaw_rate), fading)
        bow = cmath.rect(1, own.heading)
        unexplained = self._unexplained((complex(own.v_north, own.v_east) - self._estimate) / bow)
        self._watched += span
        self._estimate += unexplained * bow * approach(span, min(self._watched, _MEMORY_S))
        self._estimate *= _STRONGEST_MPS / max(abs(self._estimate), _STRONGEST_MPS)

    def _unexplained(self, motion: complex) -> complex:
        """Of this motion, ahead and to starboard, the part that the hull cannot account for."""
        ahead, aside = motion.real - self._water_speed, motion.imag
        doubt = _SPEED_DOUBT_MPS + _SPEED_DOUBT_PER_MPS * self._water_speed**2
        return complex(ahead - clip(ahead, doubt), aside - clip(aside, math.sqrt(_SLIDE_M * self._sliding)))


def state_in_water(own: OwnState, current: complex) -> OwnState:
    return replace(own, v_north=own.v_north - current.real, v_east=own.v_east - current.imag)


def reference_in_water(vessel: VesselModel, wanted: Reference, current: complex) -> Reference:
    """The motion through the water that makes good the planned course, at a speed that can be held."""

    def velocity(ahead: float) -> complex:
        speed = max(wanted.speed + ahead * wanted.acceleration, 0.0)
        course = wanted.course + ahead * (wanted.yaw_rate + ahead * wanted.yaw_acceleration / 2)
        return cmath.rect(possible_speed(vessel, current, speed, course), course) - current

    now, soon, step = velocity(0), velocity(_PLAN_STEP_S), _PLAN_STEP_S
    if min(abs(now), abs(soon)) < 1e-3 or (wanted.speed == 0 and abs(now) < vessel.steerage_mps / 2):
        return Reference(0.0, 0.0, wanted.course, 0.0, 0.0)  # too weak a stream to stem: the boat drifts
    yaw_rate = clip(cmath.phase(soon / now) / step, vessel.max_yaw_rate)
    return Reference(
        abs(now), (abs(soon) - abs(now)) / step, cmath.phase(now), yaw_rate, wanted.yaw_acceleration
    )
