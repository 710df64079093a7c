"""Following one source of several, and staying with it."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

SLOWEST_INTERVAL_S = 2.0  # of a source that can be steered by
INVALID = "marks its position invalid"
_LATE_S = 0.5  # beyond its interval, a source is overdue
_LEAST_PATIENCE_S = 1.0  # a fast source is not given up for a hiccup of the link
_ONE_PIECE_S = 0.005  # what comes closer together than this came in one piece
_SAME_ROUND_S = 0.4
_FIRST_ROUND_S = 2.5  # in which every source is heard once, so the choice is still open
_PROBATION_S = 2.0  # a better source takes over once it has been sound for this long
_PROBATION_AFTER_FAILURE_S = 10.0
_DOUBT_S = 30.0
_MAX_SOURCES = 32


class Cadence:
    """The usual time between one arrival and the next."""

    def __init__(self) -> None:
        self.last = -math.inf
        self.interval: float | None = None
        self._gaps: deque[float] = deque(maxlen=8)

    def tick(self, time: float) -> None:
        gap, self.last = time - self.last, time
        if _ONE_PIECE_S < gap <= SLOWEST_INTERVAL_S + _LATE_S:
            self._gaps.append(gap)
            # The longest but one: a single lost message says nothing, and batches count as one arrival.
            self.interval = sorted(self._gaps)[-2 if len(self._gaps) > 1 else 0]


@dataclass(slots=True)
class Source:
    name: str
    preference: int  # the lowest is best, as in the next two
    merit: tuple[float, ...] = ()  # a source that is better by this takes over
    order: int = 0  # decides between equals, but only when a choice must be made
    heard: float = -math.inf
    count: int = 0
    usable: int = 0
    problem: str | None = None  # with its latest message
    cadence: Cadence = field(default_factory=Cadence)  # of its usable messages
    sound_since: float = math.inf
    probation: float = _PROBATION_S
    doubted_until: float = -math.inf

    @property
    def overdue_at(self) -> float:
        return self.cadence.last + max(
            (self.cadence.interval or SLOWEST_INTERVAL_S) + _LATE_S, _LEAST_PATIENCE_S
        )


class Change(NamedTuple):
    time: float
    role: str
    source: str
    previous: str | None
    reason: str


def is_called(name: str, wanted: str) -> bool:
    """`wanted` is a whole name or a part: GP0001:GPRMC#2 answers to GP0001, GP, RMC, GPRMC and GPRMC#2."""
    name, wanted = name.upper(), wanted.strip().lstrip("$").upper()
    equipment, _, sentence = name.rpartition(":")
    address = sentence.partition("#")[0]
    return wanted in (name, equipment or name, sentence, address, address[:2], address[2:], name.split()[0])


class Choice:
    """The source that is followed for one role: position, heading or depth."""

    def __init__(self, role: str, preferred: Sequence[str], news: deque[Change]) -> None:
        self.role = role
        self.sources: dict[str, Source] = {}
        self.chosen: Source | None = None
        self.needs_review = False
        self.changes = 0  # after the first round
        self._preferred = preferred
        self._news = news
        self._open_until = math.inf

    def follows(self, name: str) -> bool:
        return self.chosen is not None and self.chosen.name == name

    def source(self, name: str) -> Source:
        if name not in self.sources:
            if len(self.sources) >= _MAX_SOURCES:
                spare = (each for each in self.sources.values() if each is not self.chosen)
                del self.sources[min(spare, key=lambda each: each.heard).name]
            ranks = (rank for rank, wanted in enumerate(self._preferred) if is_called(name, wanted))
            self.sources[name] = Source(name, next(ranks, len(self._preferred)))
        return self.sources[name]

    def hear(self, source: Source, time: float, problem: str | None) -> None:
        source.heard, source.problem = time, problem
        source.count += 1
        if problem is None:
            if time > source.overdue_at:
                source.sound_since = time
            source.usable += 1
            source.cadence.tick(time)

    def rate(self, source: Source, time: float, merit: tuple[float, ...], order: int) -> None:
        if merit < source.merit:
            source.sound_since = time  # so a grade that comes and goes wins nothing
        source.merit, source.order = merit, order

    def doubt(self, name: str | None, time: float) -> None:
        """What this source calls valid cannot be true, so any other is better for a while."""
        if (source := self.sources.get(name or "")) and source.problem != INVALID:
            source.doubted_until = time + _DOUBT_S
            self.needs_review = True

    def review(self, now: float) -> bool:
        """Whether another source is chosen."""
        chosen, self.needs_review = self.chosen, False
        if chosen and len(self.sources) == 1:
            return False
        others = [each for each in self.sources.values() if each is not chosen and now < each.overdue_at]
        if chosen is None:
            reason = "the first to be usable"
        elif now >= chosen.overdue_at:
            others = [each for each in others if outlasts(each, chosen)]
            silent = chosen.heard == chosen.cadence.last
            reason = f"{chosen.name} {'has fallen silent' if silent else chosen.problem}"
        elif now < chosen.doubted_until:
            others = [each for each in others if now >= each.doubted_until and each.problem != INVALID]
            reason = f"{chosen.name} is frozen, late or jumps"
        else:
            others = [each for each in others if self._outranks(each, chosen, now)]
            preferred = any(each.preference < chosen.preference for each in others)
            reason = "it is preferred" if preferred else "it is better"
        if not others:
            return False
        self.chosen = min(others, key=lambda each: (now < each.doubted_until, *_rank(each), each.order))
        if chosen is None:
            self._open_until = now + _FIRST_ROUND_S
        elif now >= chosen.overdue_at:
            chosen.probation = _PROBATION_AFTER_FAILURE_S
        self.changes += now >= self._open_until
        self._news.append(Change(now, self.role, self.chosen.name, chosen.name if chosen else None, reason))
        return True

    def _outranks(self, source: Source, chosen: Source, now: float) -> bool:
        if source.problem or now < source.doubted_until:
            return False
        if now < self._open_until:
            return (*_rank(source), source.order) < (*_rank(chosen), chosen.order)
        # Only as it speaks, so that the change leaves no gap.
        proven = source.heard == now and now - source.sound_since >= source.probation
        return proven and _rank(source) < _rank(chosen)


def outlasts(source: Source, failed: Source) -> bool:
    """When the whole link falls silent, the source that happened to speak last is no better."""
    slower = (source.cadence.interval or 0) > (failed.cadence.interval or 0) + _LATE_S
    return source.cadence.last > failed.cadence.last + (0 if slower else _SAME_ROUND_S)


def _rank(source: Source) -> tuple[float, ...]:
    return source.preference, *source.merit
