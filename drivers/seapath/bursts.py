"""Joining the sentences of one instant into one fix."""

import math
from dataclasses import dataclass, field

from drivers.messages import NavFix
from drivers.seapath.sentences import HEADING_KINDS, POSITION_KINDS, Reading, nearest_instant

_SAME_INSTANT = 0.05
_LONGEST_BURST = 0.6
_FRESH = 1.5  # how long a reading waits for a position to go with
_SHARED = 0.9  # how long it then serves further positions, where those come faster than it does
_FLAGS_HOLD = 5.0  # one lost PSXN,20 must not turn "invalid" into "normal"
_SEAPATH_ENDING = frozenset({"PSXN20", "PSXN23"})


@dataclass(slots=True)
class _Burst:
    time: float
    time_of_day: float | None
    positions: dict[str, Reading] = field(default_factory=dict)
    delays: dict[str, float] = field(default_factory=dict)  # of each kind's first arrival
    reported: bool = False


class BurstAssembler:
    """A burst begins with a position sentence, and nothing marks its end.

    When `live`, the fix is given as soon as the sentences that made up the last two bursts have come.
    Otherwise it is given when the next burst begins, and holds exactly what lay between.
    """

    def __init__(self, live: bool) -> None:
        self._live = live
        self._burst: _Burst | None = None
        self._readings: dict[str, tuple[float, Reading]] = {}  # with the last burst time each may serve
        self._flags = -math.inf, Reading()
        self._date: float | None = None  # a recent instant, in Unix seconds
        self._expected = _SEAPATH_ENDING
        self._last_kinds: frozenset[str] = frozenset()

    def add(self, kind: str, reading: Reading, time: float) -> list[NavFix]:
        overdue = self._live and self._burst and time - self._burst.time > _LONGEST_BURST
        fixes = self.flush() if overdue else []
        if kind in POSITION_KINDS and self._begins_burst(kind, reading):
            fixes += self.flush()
            self._learn(time)
            self._burst = _Burst(time, reading.time_of_day)
        if reading.midnight is not None and reading.time_of_day is not None:
            self._date = reading.midnight + reading.time_of_day
        if kind == "PSXN20":
            self._flags = time + _FLAGS_HOLD, reading
        else:
            self._readings[kind] = time + _FRESH, reading
        if burst := self._burst:
            if kind in POSITION_KINDS:
                burst.positions[kind] = reading
            if kind != "ZDA":  # it heads the next burst
                burst.delays.setdefault(kind, time - burst.time)
            if self._live and self._expected <= burst.delays.keys():
                fixes += self.flush()
        return fixes

    def flush(self) -> list[NavFix]:
        burst = self._burst
        if burst is None or burst.reported:
            return []
        burst.reported = True
        readings = {kind: reading for kind, (until, reading) in self._readings.items() if burst.time <= until}
        self._readings = {
            kind: (min(self._readings[kind][0], burst.time + _SHARED), reading)
            for kind, reading in readings.items()
            if self._live
        }
        return [self._fix(burst, readings)]

    def _begins_burst(self, kind: str, reading: Reading) -> bool:
        burst = self._burst
        if burst is None or kind in burst.positions:
            return True
        if burst.time_of_day is None or reading.time_of_day is None:
            return False
        return abs(reading.time_of_day - burst.time_of_day) > _SAME_INSTANT

    def _learn(self, now: float) -> None:
        if burst := self._burst:
            # What comes late in the interval leads the next position; waiting for it would delay this one.
            limit = _LONGEST_BURST * min(now - burst.time, 1.0)
            kinds = frozenset(kind for kind, delay in burst.delays.items() if delay <= limit)
            self._expected, self._last_kinds = kinds | self._last_kinds, kinds

    def _fix(self, burst: _Burst, readings: dict[str, Reading]) -> NavFix:
        def having(name: str, *kinds: str) -> Reading:
            found = (readings[kind] for kind in kinds if kind in readings)
            return next((reading for reading in found if getattr(reading, name) is not None), Reading())

        flags = self._flags[1] if burst.time <= self._flags[0] else Reading()
        heading = yaw_rate = utc = None
        if flags.heading_valid:
            heading = having("heading", *HEADING_KINDS).heading
            yaw_rate = having("yaw_rate", "PSXN24", "ROT").yaw_rate
        if self._date is not None and burst.time_of_day is not None:
            utc = self._date = nearest_instant(burst.time_of_day, self._date)
        qualities = {flags.quality, *(reading.quality for reading in burst.positions.values())}
        position = next(burst.positions[kind] for kind in POSITION_KINDS if kind in burst.positions).position
        if position is None or "invalid" in qualities:
            return NavFix(burst.time, None, None, None, None, heading, yaw_rate, "invalid", utc)
        return NavFix(
            burst.time,
            *position,
            having("course", "VTG", "RMC").course,
            having("speed", "VTG", "RMC").speed,
            heading,
            yaw_rate,
            "reduced" if "reduced" in qualities else "normal",
            utc,
            having("position_error", "GST").position_error,
            burst.time_of_day,
        )
