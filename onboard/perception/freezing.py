"""Whether a navigation unit has stuck, allowing for how coarsely it writes its position."""

import math

from drivers.messages import NavFix

_UNDER_WAY_MPS = 0.5
_REPEATED_POSITION_S = 0.25  # real 100 Hz units repeat a position now and then
_STEPS_TO_MOVE = 2.0  # a diagonal step of the last digit, with room for the error of the speed
_FROZEN_UNDER_THRUST_S = 10.0
_LEAST_SPEED_UNDER_THRUST_MPS = 0.2


class FreezeWatch:
    def __init__(self) -> None:
        self._last: NavFix | None = None
        self._moved = self._unchanged_since = -math.inf
        self._run = 0.0  # by the unit's own speed, since its position last changed

    def frozen(self, fix: NavFix, thrusting: bool) -> bool:
        last, self._last = self._last, fix
        if last is None or (fix.lat_deg, fix.lon_deg, fix.source) != (
            last.lat_deg,
            last.lon_deg,
            last.source,
        ):
            self._moved = self._unchanged_since = fix.time
            self._run = 0.0
            return False
        stamp = fix.utc, fix.time_of_day
        if stamp == (last.utc, last.time_of_day) and stamp != (None, None):
            return True
        if fix.heading != last.heading or not thrusting:
            self._unchanged_since = fix.time
        step = _STEPS_TO_MOVE * fix.resolution
        if (speed := fix.speed or 0.0) > _UNDER_WAY_MPS:
            self._run += speed * (fix.time - last.time)
            if self._run > step and fix.time - self._moved > _REPEATED_POSITION_S:
                return True
        return (
            fix.time - self._unchanged_since > _FROZEN_UNDER_THRUST_S + step / _LEAST_SPEED_UNDER_THRUST_MPS
        )
