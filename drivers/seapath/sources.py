"""Which of a boat's instruments is believed, for position, for heading and for depth."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.messages import Depth, NavFix
from drivers.seapath.choice import INVALID, Change, Choice, Source
from drivers.seapath.sentences import (
    DAY,
    DEPTH_KINDS,
    HEADING_KINDS,
    PLAIN,
    POSITION_KINDS,
    RTK_FIXED,
    Reading,
    Sentence,
    seconds_between,
)
from drivers.seapath.twins import Twins

REPEATED, OLDER = "repeats itself", "sends old fixes"
NO_VARIATION = "is magnetic, and the variation is not known"
_LAGGING_S = 1.5  # behind the freshest source; more than stamps in whole seconds explain
_SLOW_S = 1.5
_FLAGS_HOLD_S = 5.0  # one lost PSXN,20 must not turn "invalid" into "normal"
_VELOCITY_HOLD_S = 3.0
_SEAPATH_TALKER = "IN"
_MAX_ADDRESSES = 64


@dataclass(frozen=True, slots=True)
class Preferences:
    """Sources by name, talker or sentence, the best first. The others stay in reserve."""

    position: Sequence[str] = ()
    heading: Sequence[str] = ()
    variation: float | None = None  # east positive; it goes before an RMC's


class Sources:
    def __init__(self, preferences: Preferences) -> None:
        self.changes: deque[Change] = deque(maxlen=64)
        self.position = Choice("position", preferences.position, self.changes)
        self.heading = Choice("heading", preferences.heading, self.changes)
        self.sounder = Choice("depth", (), self.changes)
        self.depth: Depth | None = None
        self.newest: dict[str, Sentence] = {}  # each source's last usable position
        self._previous: dict[str, Reading] = {}  # and its last valid one, usable or not
        self._twins: dict[str, Twins] = {}
        self._set_variation = preferences.variation
        self._variation: float | None = None
        self._velocity: tuple[float, tuple[float, float] | None] = -math.inf, None
        self._flags = Sentence(-math.inf, "", "PSXN20", Reading())
        self._last_sender = ""

    def judge(self, sentence: Sentence, fields: int) -> tuple[Sentence, str | None]:
        """The sentence with its receiver named and its heading true, and why it is of no use."""
        kind, problem = sentence.kind, None
        if kind in POSITION_KINDS:
            sentence, problem = self._position(sentence, fields)
        elif kind in HEADING_KINDS:
            sentence, problem = self._heading(sentence)
        elif kind in DEPTH_KINDS:
            self._depth(sentence)
        elif kind == "PSXN20":
            self._flags = sentence._replace(sender=self._seapath())
        reading = sentence.reading
        if problem is None and reading.speed is not None:
            course = reading.course or 0.0
            velocity = reading.speed * math.cos(course), reading.speed * math.sin(course)
            self._velocity = sentence.time, velocity
        return sentence, problem

    def judge_frame(self, name: str, fix: NavFix) -> str | None:
        """A format that holds a whole fix is a source of both position and heading."""
        time, compass = fix.time, self.heading.source(name)
        self.heading.hear(compass, time, "gives no heading" if fix.heading is None else None)
        self.heading.rate(compass, time, (False,), -1)
        place = None if fix.lat_deg is None or fix.lon_deg is None else (fix.lat_deg, fix.lon_deg)
        grade = RTK_FIXED if fix.quality == "normal" else PLAIN
        reading = Reading(fix.utc and fix.utc % DAY, None, place, 0.0, fix.quality, grade)
        return self._weigh(Sentence(time, "", name, reading), -1)

    def flags(self, sender: str, time: float) -> Reading:
        """What a Seapath's PSXN,20 says of this sender's data."""
        flags = self._flags
        return flags.reading if flags.sender == sender and time - flags.time <= _FLAGS_HOLD_S else Reading()

    def heading_is_void(self, sentence: Sentence) -> bool:
        """A Seapath that sends no HDT under its own talker may be sending it under another."""
        seapath = self._flags.sender
        if sentence.reading.magnetic is not None or self.flags(seapath, sentence.time).heading_valid:
            return False
        return sentence.sender in ("", seapath) or f"{seapath}HDT" not in self.heading.sources

    def _seapath(self) -> str:
        """PSXN has no talker. It belongs to the usual one, or else to the position before it."""
        return next(
            (each.sender for each in self.newest.values() if each.sender.endswith(_SEAPATH_TALKER)),
            self._last_sender,
        )

    def _position(self, sentence: Sentence, fields: int) -> tuple[Sentence, str | None]:
        time, self._last_sender = sentence.time, sentence.sender
        if len(self._previous) + len(self._twins) > _MAX_ADDRESSES:
            self._forget()
        velocity = self._velocity[1] if time - self._velocity[0] < _VELOCITY_HOLD_S else None
        twins = self._twins.get(sentence.source) or self._twins.setdefault(sentence.source, Twins())
        sentence = twins.named(sentence, fields, velocity)
        problem, variation = (
            self._weigh(sentence, POSITION_KINDS.index(sentence.kind)),
            sentence.reading.variation,
        )
        if variation is not None and (self._variation is None or variation):
            self._variation = variation  # a receiver that does not know it may say 0
        return sentence, problem

    def _weigh(self, sentence: Sentence, order: int) -> str | None:
        time, reading, source = sentence.time, sentence.reading, self.position.source(sentence.source)
        problem = INVALID if reading.quality == "invalid" else self._staleness(sentence, source)
        if problem is None:
            self.newest[source.name] = sentence
            slow = (source.cadence.interval or 0) > _SLOW_S
            self.position.rate(source, time, (self._lags(sentence), -reading.grade, slow), order)
        voided = sentence.sender and self.flags(sentence.sender, time).quality == "invalid"
        self.position.hear(source, time, INVALID if voided else problem)
        return problem

    def _staleness(self, sentence: Sentence, source: Source) -> str | None:
        reading, newest = sentence.reading, self.newest.get(source.name)
        previous, self._previous[source.name] = self._previous.get(source.name, reading), reading
        step = seconds_between(newest.reading, reading) if newest else None
        if newest is None or step is None or step > 0:
            return None
        if step == 0:
            return REPEATED if reading.position == newest.reading.position else None
        # Old stamps that go on advancing, with no newer ones among them, are a clock that was set back.
        advancing = (seconds_between(previous, reading) or 0) > 0
        return None if advancing and sentence.time >= source.overdue_at else OLDER

    def _lags(self, sentence: Sentence) -> bool:
        for other in self.newest.values():
            since = sentence.time - other.time
            if other is not sentence and since < _VELOCITY_HOLD_S:
                ahead = seconds_between(sentence.reading, other.reading)
                if ahead is not None and ahead + since > _LAGGING_S:
                    return True
        return False

    def _forget(self) -> None:
        """So that a flood of names takes no memory."""
        known = self.position.sources
        self.newest = {name: each for name, each in self.newest.items() if name in known}
        self._previous = {name: each for name, each in self._previous.items() if name in known}
        self._twins = {name: each for name, each in self._twins.items() if name in known}

    def _heading(self, sentence: Sentence) -> tuple[Sentence, str | None]:
        reading, source = sentence.reading, self.heading.source(sentence.source)
        problem = "gives no heading" if reading.heading is None or self.heading_is_void(sentence) else None
        if reading.magnetic is not None:
            if reading.variation:
                self._variation = reading.variation
            known = (reading.variation, self._set_variation, self._variation)
            if (variation := next((each for each in known if each is not None), None)) is None:
                problem = NO_VARIATION
            else:
                reading, problem = reading._replace(heading=(reading.magnetic + variation) % math.tau), None
                sentence = sentence._replace(reading=reading)
        self.heading.hear(source, sentence.time, problem)
        if problem is None:
            order = HEADING_KINDS.index(sentence.kind)
            self.heading.rate(source, sentence.time, (reading.magnetic is not None,), order)
        return sentence, problem

    def _depth(self, sentence: Sentence) -> None:
        time, reading = sentence.time, sentence.reading
        source = self.sounder.source(sentence.source)
        self.sounder.hear(source, time, "has lost the bottom" if reading.depth is None else None)
        self.sounder.rate(source, time, (DEPTH_KINDS.index(sentence.kind),), 0)  # only DPT knows the keel
        self.sounder.review(time)
        if reading.depth is not None and self.sounder.follows(source.name):
            same_sounder = self.depth and self.depth.source[:-3] == sentence.sender and sentence.kind == "DBT"
            offset = self.depth.offset if self.depth and same_sounder else reading.depth_offset
            self.depth = Depth(time, source.name, reading.depth, offset)
