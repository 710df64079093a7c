"""Joining the sentences of one instant into one fix."""

import math
from dataclasses import dataclass, field, replace

from drivers.messages import NavFix
from drivers.seapath.choice import outlasts
from drivers.seapath.sentences import (
    HEADING_KINDS,
    POSITION_KINDS,
    Sentence,
    displacement,
    nearest_instant,
    seconds_between,
)
from drivers.seapath.sources import Sources

_SAME_INSTANT_S = 0.05
_LONGEST_BURST_S = 0.6
_LONGEST_INTERVAL_S = 3.0
_FRESH_S = 1.5  # how long a reading waits for a position to go with
_SHARED = 0.9  # of a second, or of its interval: how long it then serves positions that come faster
_SEAPATH_ENDING = frozenset({"PSXN20", "PSXN23"})
_MAX_HELD = 128


@dataclass(slots=True)
class _Held:
    sentence: Sentence
    number: int  # in order of arrival
    interval: float
    until: float  # the last burst time that it may serve


@dataclass(slots=True, eq=False)
class _Burst:
    lead: Sentence  # its position
    first_number: int  # of the sentences that it may use
    members: set[str]  # the position sentences that say the same
    arrived: set[str] = field(default_factory=set)
    delays: dict[str, float] = field(default_factory=dict)  # of those that are worth waiting for
    reported: bool = False


def _same_fix(first: Sentence, second: Sentence) -> bool:
    """Whether two sentences tell of one receiver's one fix. Only the same position proves it of a bad one."""
    one, other = first.reading, second.reading
    if abs(seconds_between(one, other) or 0) > _SAME_INSTANT_S:
        return False
    if one.position is None or other.position is None:
        return one.position == other.position
    if (first.sender, first.twin) == (second.sender, second.twin) and "invalid" not in (
        one.quality,
        other.quality,
    ):
        return True
    return max(map(abs, displacement(one.position, other.position))) <= max(one.resolution, other.resolution)


class BurstAssembler:
    """A burst begins with a position sentence, and nothing marks its end.

    When `live`, the fix is given as soon as the sentences that made up the last two bursts have come.
    Otherwise each receiver has a burst, which is given when its next begins, and holds what lay between.
    """

    def __init__(self, sources: Sources, live: bool) -> None:
        self._sources = sources
        self._live = live
        self._bursts: list[_Burst] = []
        self._held: dict[str, _Held] = {}
        self._number = 0
        self._date: float | None = None  # a recent instant, in Unix seconds
        self._expected = _SEAPATH_ENDING
        self._last_arrivals: frozenset[str] = frozenset()
        self._used: set[str] = set()  # by the last fix

    @property
    def due(self) -> float:
        """When a live burst will be given, if the rest of it never comes."""
        waiting = self._live and self._bursts and not self._bursts[0].reported
        return self._bursts[0].lead.time + _LONGEST_BURST_S if waiting else math.inf

    def begin(self, lead: Sentence) -> list[NavFix]:
        """The fixes that this position sentence ends."""
        name = lead.source
        for burst in self._bursts:
            recent = lead.time - burst.lead.time <= _LONGEST_BURST_S and not burst.reported
            if recent and name not in burst.members and _same_fix(burst.lead, lead):
                burst.members.add(name)
                burst.lead = min(burst.lead, lead._replace(time=burst.lead.time), key=_precedence)
                return []
        ended = [
            burst
            for burst in self._bursts
            if self._live or name in burst.members or lead.time - burst.lead.time > _LONGEST_INTERVAL_S
        ]
        ended = ended or self._bursts[: len(self._bursts) // _MAX_HELD]
        fixes = self._report(ended)
        if self._live and ended:
            self._learn(ended[0], lead)
        first_number = self._number if self._bursts and not self._live else 0
        self._bursts = [
            *(burst for burst in self._bursts if burst not in ended),
            _Burst(lead, first_number, {name}),
        ]
        return fixes

    def add(self, sentence: Sentence) -> list[NavFix]:
        """Any sentence, after `begin` if it is a position to follow."""
        time, name, reading = sentence.time, sentence.source, sentence.reading
        if reading.midnight is not None and reading.time_of_day is not None:
            self._date = reading.midnight + reading.time_of_day
        before = self._held.pop(name, None)
        interval = (
            time - before.sentence.time
            if before and time - before.sentence.time < _LONGEST_INTERVAL_S
            else 0.0
        )
        self._held[name] = _Held(sentence, self._number, interval, time + max(_FRESH_S, interval))
        self._number += 1
        if len(self._held) > _MAX_HELD:
            del self._held[next(iter(self._held))]
        if not (self._live and self._bursts):
            return []
        burst = self._bursts[0]
        burst.arrived.add(name)
        if self._belongs(sentence, burst.lead):
            burst.delays.setdefault(name, time - burst.lead.time)
        return self.flush() if self._expected <= burst.arrived else []

    def flush(self) -> list[NavFix]:
        return self._report(self._bursts)

    def heading(self, time: float) -> tuple[float | None, str | None]:
        """The chosen sentence's, for a fix that came in another format."""
        found = self._heading([each.sentence for each in self._held.values() if time <= each.until], time)
        return (found.reading.heading, found.source) if found else (None, None)

    def _belongs(self, sentence: Sentence, lead: Sentence) -> bool:
        """Whether it is worth waiting for."""
        if sentence.source in self._used or self._sources.heading.follows(sentence.source):
            return True
        if sentence.kind in POSITION_KINDS:
            return sentence.sender == lead.sender and _same_fix(lead, sentence)
        return sentence.sender in ("", lead.sender) and sentence.kind != "ZDA"  # which heads the next burst

    def _learn(self, burst: _Burst, following: Sentence) -> None:
        if following.source != burst.lead.source:
            # Nothing is known of the new source's bursts, so only a heading that is lacking is waited for.
            compass = self._sources.heading.chosen
            self._expected = frozenset(
                [compass.name] if compass and following.time >= compass.overdue_at else []
            )
            self._last_arrivals = frozenset()
            return
        # What comes late in the interval leads the next position; waiting for it would delay this one.
        limit = _LONGEST_BURST_S * min(following.time - burst.lead.time, 1.0)
        arrivals = frozenset(name for name, delay in burst.delays.items() if delay <= limit)
        self._expected, self._last_arrivals = arrivals | self._last_arrivals, arrivals

    def _report(self, bursts: list[_Burst]) -> list[NavFix]:
        fixes = []
        for burst in bursts:
            if not burst.reported:
                burst.reported, time = True, burst.lead.time
                held = [
                    each
                    for each in self._held.values()
                    if time <= each.until and each.number >= burst.first_number
                ]
                for each in held:
                    each.until = min(each.until, time + _SHARED * max(each.interval, 1.0))
                fixes.append(self._fix(burst.lead, [each.sentence for each in held]))
        return fixes

    def _heading(self, sentences: list[Sentence], time: float) -> Sentence | None:
        sources, compass = self._sources, self._sources.heading.chosen
        if self._live and compass and time < compass.overdue_at and (held := self._held.get(compass.name)):
            # Its last word stands while a source is being changed, so that the change leaves no gap.
            reserve = any(outlasts(each, compass) for each in sources.heading.sources.values())
            if reserve or (compass.cadence.interval and not self._expected):
                sentences = [held.sentence]
        usable = [
            each
            for each in sentences
            if each.reading.heading is not None and not sources.heading_is_void(each)
        ]
        chosen = next((each for each in usable if sources.heading.follows(each.source)), None)
        if chosen or self._live:
            return chosen
        return min(usable, key=lambda each: HEADING_KINDS.index(each.kind), default=None)

    def _fix(self, lead: Sentence, sentences: list[Sentence]) -> NavFix:
        time, reading = lead.time, lead.reading
        flags = self._sources.flags(lead.sender, time)
        own = [each for each in sentences if each.sender in ("", lead.sender)]
        echoes = [each for each in own if each.kind in POSITION_KINDS and _same_fix(lead, each)]
        compass = self._heading(sentences, time)
        turning = _first("yaw_rate", sorted(sentences, key=lambda each: _turn_order(each, compass)))
        if turning and self._sources.heading_is_void(turning):
            turning = None
        # Its own word first. A speed is the same all over the boat, so another receiver's will do.
        logs = [each for each in own if each.kind == "VTG"]
        moving = _first("speed", [lead, *logs, *echoes, *sorted(sentences, key=lambda each: each.source)])
        steered = _first("course", [moving or lead, *logs, *echoes])
        error = _first("position_error", own) or _first("position_error", _if_alone(self._sources, sentences))
        self._used = {each.source for each in (compass, turning, moving, error) if each}
        utc = None
        if self._date is not None and reading.time_of_day is not None:
            utc = self._date = nearest_instant(reading.time_of_day, self._date)
        heading, yaw_rate = compass and compass.reading.heading, turning and turning.reading.yaw_rate
        compass_name = compass.source if compass else None
        qualities = {flags.quality, reading.quality, *(each.reading.quality for each in echoes)}
        if reading.position is None or "invalid" in qualities:
            void = NavFix(time, None, None, None, None, heading, yaw_rate, "invalid", utc)
            return replace(void, source=lead.source, heading_source=compass_name)
        return NavFix(
            time,
            *reading.position,
            steered and steered.reading.course,
            moving and moving.reading.speed,
            heading,
            yaw_rate,
            "reduced" if "reduced" in qualities else "normal",
            utc,
            error and error.reading.position_error,
            reading.time_of_day,
            reading.resolution,
            lead.source,
            compass_name,
        )


def _precedence(sentence: Sentence) -> int:
    return POSITION_KINDS.index(sentence.kind)


def _turn_order(sentence: Sentence, compass: Sentence | None) -> tuple[bool, bool, str]:
    return sentence.kind != "PSXN24", compass is None or sentence.sender != compass.sender, sentence.source


def _first(name: str, sentences: list[Sentence]) -> Sentence | None:
    return next((each for each in sentences if getattr(each.reading, name) is not None), None)


def _if_alone(sources: Sources, sentences: list[Sentence]) -> list[Sentence]:
    """A lone receiver may give its error under a second talker id."""
    return sentences if len({each.sender for each in sources.newest.values()}) == 1 else []
