"""When a fix was made, on our own clock, from its time stamp.

The PC's clock may be wrong by any amount, so only changes in arrival minus stamp mean anything. The least
that this offset has been is a link with no backlog, and whatever a fix has beyond it is how late that fix is.
"""

import math
from collections import deque
from dataclasses import replace

from drivers.messages import NavFix

MOST_BACKLOG_S = 1.0
_DAY_S = 86_400.0
_ROUNDING_S = 0.005
_DRIFT, _DRIFT_WITHIN_S = 1e-3, 0.1  # twice the fastest that NTP slews a clock; followed only near the floor
_STEP_S = 0.5  # a sudden change of this much may be the unit's clock, and not the link
_STEP_LASTS_S = 3.0  # one wild stamp is no step
_NO_BACKLOG_S = 120.0  # no link holds this much
_TELLING_RUN_M = 3.0
_WHOLE_SECONDS_KEPT = 4
_METRES_PER_DEGREE = 111_200.0


class FixClock:
    """For one source of fixes."""

    def __init__(self, latency: float = 0.0) -> None:
        self._latency = latency  # that the link has at its best, which no stamp can show
        self._floor: float | None = None
        self._floor_time = -math.inf
        self._previous: tuple[NavFix, float] | None = None  # and its stamp
        self._odd_since = math.inf
        self._fractional = False
        self._backlogs: deque[float] = deque([0.0], _WHOLE_SECONDS_KEPT)
        self._time = -math.inf

    @property
    def backlog(self) -> float:
        """Of the latest fix."""
        return self._backlogs[-1]

    def retimed(self, fix: NavFix, utc: float | None = None) -> NavFix | None:
        """The fix at the time when it was made; or None if it is too late to be of use.

        `utc` is the time of its arrival, if the PC's clock is known to be right.
        """
        stamp = fix.utc if fix.time_of_day is None else fix.time_of_day
        # A fast unit with stamps in whole seconds repeats each, and only the first is made on the second.
        if stamp is not None and (self._previous is None or stamp != self._previous[1]):
            self._fractional |= stamp % 1 != 0
            self._backlogs.append(self._measure(fix, stamp) if utc is None else _within_a_day(utc - stamp))
            self._previous = fix, stamp
        if self.backlog > MOST_BACKLOG_S + _ROUNDING_S:
            return None
        # A stamp that was cut to whole seconds makes some fixes look late, so there only what lasts counts.
        late = self.backlog if self._fractional else min(self._backlogs)
        late = (late if late > _ROUNDING_S else 0.0) + (
            self._latency if utc is None or stamp is None else 0.0
        )
        self._time = max(fix.time - late, self._time)
        return fix if self._time == fix.time else replace(fix, time=self._time)

    def _measure(self, fix: NavFix, stamp: float) -> float:
        offset = fix.time - stamp
        backlog = 0.0 if self._floor is None else _within_a_day(offset - self._floor)
        if -_STEP_S <= backlog <= _NO_BACKLOG_S or self._floor is None:
            self._odd_since = math.inf
        else:
            self._odd_since = min(self._odd_since, fix.time)
            if fix.time - self._odd_since < _STEP_LASTS_S:
                return self.backlog
            backlog = 0.0
        if backlog - self.backlog > _STEP_S and self._clock_went_back(fix, stamp):
            backlog = self.backlog
        if backlog < _DRIFT_WITHIN_S:
            backlog = max(backlog - _DRIFT * (fix.time - self._floor_time), 0.0)
            self._floor_time = fix.time
        self._floor = offset - backlog
        return backlog

    def _clock_went_back(self, fix: NavFix, stamp: float) -> bool:
        """As at a leap second. The boat has then run for as long as we waited, whatever the stamps say."""
        if self._previous is None:
            return False
        before, stamped = self._previous[0], _within_a_day(stamp - self._previous[1])
        waited, speed, run = fix.time - before.time, fix.speed or 0.0, _run(before, fix)
        if run is None or speed * (waited - stamped) < _TELLING_RUN_M:
            return stamped < 0  # no link brings fixes in reverse order
        return abs(run - speed * waited) < abs(run - speed * stamped)


def _within_a_day(seconds: float) -> float:
    return (seconds + _DAY_S / 2) % _DAY_S - _DAY_S / 2


def _run(before: NavFix, after: NavFix) -> float | None:
    """How far the boat has come along its course."""
    if before.lat_deg is None or before.lon_deg is None or after.lat_deg is None or after.lon_deg is None:
        return None
    north = after.lat_deg - before.lat_deg
    east = ((after.lon_deg - before.lon_deg + 180) % 360 - 180) * math.cos(math.radians(after.lat_deg))
    course = math.atan2(east, north) if after.course is None else after.course
    return _METRES_PER_DEGREE * (north * math.cos(course) + east * math.sin(course))
