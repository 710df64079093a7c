"""The identification trial: throttle and rudder steps that find their own size on an unknown boat.

The throttle climbs a staircase until the speed limit or full throttle, then jumps about among the levels
reached, and closes. Meanwhile the rudder is put over in steps, which also keep the boat near its start.
"""

import math
from collections.abc import Iterator
from itertools import cycle

from bcmpc.maths import wrap
from bcmpc.vessel import VesselModel
from onboard.control.dynamics import approach, clip, towards
from onboard.control.settings import IdentificationSettings
from onboard.messages import OwnState

# Closer at the bottom, where a little throttle makes much speed.
_STAIRS = (0.04, 0.08, 0.14, 0.21, 0.29, 0.37, 0.45, 0.53, 0.61, 0.7, 0.8, 0.9, 1.0)
# Shares of the top stair's throttle, each held for half a step.
_JUMPS = (
    0.6,
    1,
    0.75,
    0.95,
    0.45,
    0.8,
    0.3,
    0.65,
    0.4,
    0.7,
    0.15,
    0.5,
    0.25,
    0.55,
    0.05,
    0.35,
    0.1,
    0.4,
    0.02,
    0.2,
    0,
    0.15,
    0.05,
    0,
)
# Rudder as a share of the present step size, and seconds. Uneven, so as not to keep time with the throttle.
_RUDDER_STEPS = (
    (0, 4),
    (1, 3),
    (-1, 4),
    (0, 2),
    (-0.5, 5),
    (1, 2),
    (-1, 1.5),
    (0.6, 5),
    (0, 3),
    (-1, 2.5),
    (1, 3.5),
)
_FIRST_RUDDER = 0.25
_AUTHORITY_GROWS_FROM_MPS = 3.0
_AIMED_TURN = 0.6  # of the yaw rate limit
_SMOOTHING_S = 0.5
_LOOK_AHEAD_S = 1.5
_SMALLEST_RUDDER = 0.15  # smaller steps would drown in the yawing that waves cause
_HOMEWARD = math.radians(50)


class IdentificationTrial:
    def __init__(
        self, settings: IdentificationSettings, vessel: VesselModel, now: float, own: OwnState
    ) -> None:
        self._settings = settings
        self._vessel = vessel
        self._home = own.north, own.east
        self._time = self._throttle_until = self._rudder_until = now
        self._fix, self._fix_interval = own, 0.0
        self._speed = math.hypot(own.v_north, own.v_east)
        self._acceleration = self._yaw_rate = self._yaw_acceleration = 0.0
        self._max_throttle = min(settings.max_throttle, vessel.max_throttle)
        self._max_rudder = min(settings.max_rudder, vessel.max_rudder)
        self._throttle = min(vessel.coefficients(self._speed).throttle, self._max_throttle)
        self._rudder = self._level = self._rudder_share = self._peak_turn = 0.0
        self._rudder_size = _FIRST_RUDDER  # at low speed
        self._at_speed_limit = False
        self._levels = self._throttle_steps()
        self._rudder_steps = cycle(_RUDDER_STEPS)
        self.ending: str | None = None  # why the trial is over

    def step(self, now: float, own: OwnState) -> tuple[float, float] | None:
        """The throttle and rudder to send now, or None once the trial is over."""
        dt, self._time = max(now - self._time, 0.0), now
        self._observe(own)
        if self.ending is None and math.dist(self._home, (own.north, own.east)) > self._settings.radius_m:
            self.ending = f"trial cut short: more than {self._settings.radius_m:g} m from its start"
        if self.ending is None and now >= self._throttle_until:
            self._next_throttle_step(now)
        if self.ending is not None:
            return None
        throttle, rudder = self._guarded_throttle(), clip(self._guarded_rudder(now, own), self._max_rudder)
        self._throttle = towards(self._throttle, throttle, self._vessel.throttle_rate_per_s * dt)
        self._rudder = towards(self._rudder, rudder, self._vessel.rudder_rate_per_s * dt)
        return self._throttle, self._rudder

    def _observe(self, own: OwnState) -> None:
        dt = own.time - self._fix.time
        if dt < 1e-3:
            return
        speed = math.hypot(own.v_north, own.v_east)
        self._acceleration += ((speed - self._speed) / dt - self._acceleration) * approach(dt, _SMOOTHING_S)
        change = (wrap(own.heading - self._fix.heading) / dt - self._yaw_rate) * approach(dt, _SMOOTHING_S)
        self._yaw_rate += change
        self._yaw_acceleration += (change / dt - self._yaw_acceleration) * approach(dt, _SMOOTHING_S)
        self._speed, self._fix, self._fix_interval = speed, own, dt

    def _throttle_steps(self) -> Iterator[tuple[float, float]]:
        top = 0.0
        for stair in _STAIRS:
            top = stair * self._max_throttle
            yield top, self._settings.step_s
            if self._at_speed_limit:
                break
        for share in _JUMPS:
            yield share * top, self._settings.step_s / 2

    def _next_throttle_step(self, now: float) -> None:
        if step := next(self._levels, None):
            self._level, self._throttle_until = step[0], now + step[1]
            self._at_speed_limit = False
        else:
            self.ending = "trial complete"

    def _guarded_throttle(self) -> float:
        """The step's level, eased off over the last tenth of the speed allowed."""
        coming = self._speed + _LOOK_AHEAD_S * max(self._acceleration, 0.0)
        limit = self._settings.max_speed_mps
        self._at_speed_limit |= self._speed > 0.9 * limit
        return self._level * min(max((limit - coming) / (0.1 * limit), 0.0), 1.0)

    def _guarded_rudder(self, now: float, own: OwnState) -> float:
        """The step's rudder, eased off as the turn nears its limit."""
        if now >= self._rudder_until:
            self._next_rudder_step(now, own)
        limit = min(
            math.radians(self._settings.max_yaw_rate_dps),
            self._settings.max_lateral_acceleration_mps2 / max(self._speed, 0.1),
        )
        side = math.copysign(1, self._rudder_share) / limit
        coming = side * (self._yaw_rate + (_LOOK_AHEAD_S + self._fix_interval / 2) * self._yaw_acceleration)
        self._peak_turn = max(self._peak_turn, side * self._yaw_rate)
        easing = min(_AUTHORITY_GROWS_FROM_MPS / max(self._speed, 0.1), 1.0)
        self._rudder_size = min(self._rudder_size, self._max_rudder / easing)
        return self._rudder_share * self._rudder_size * easing * min(max((1 - coming) / 0.25, 0.0), 1.0)

    def _next_rudder_step(self, now: float, own: OwnState) -> None:
        if self._rudder_share:
            growth = _AIMED_TURN * abs(self._rudder_share) / max(self._peak_turn, 1e-3)
            self._rudder_size = max(self._rudder_size * min(max(growth, 0.6), 1.3), _SMALLEST_RUDDER)
        self._peak_turn = 0.0
        self._rudder_share, seconds = next(self._rudder_steps)
        self._rudder_until = now + seconds
        north, east = self._home[0] - own.north, self._home[1] - own.east
        off_home = wrap(math.atan2(east, north) - own.heading)
        reach = (math.hypot(north, east) + 10 * self._speed) / self._settings.radius_m
        if reach > 0.4 and abs(off_home) > _HOMEWARD:
            pull = min(reach / 0.8, 1.0)  # what is left of the steps rides on the turn for home
            self._rudder_share += pull * (math.copysign(1, off_home) - self._rudder_share)
