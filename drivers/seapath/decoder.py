"""Navigation bytes of any supported format to fixes."""

import math
import re
from collections import Counter
from dataclasses import replace

from drivers.framing import Framer
from drivers.messages import NavFix
from drivers.nmea import SENTENCE, is_own_output, sentence_fault, split_fields, tagged_sender
from drivers.seapath import binary
from drivers.seapath.bursts import BurstAssembler
from drivers.seapath.choice import INVALID
from drivers.seapath.sentences import (
    DEPTH_KINDS,
    POSITION_KINDS,
    READERS,
    Sentence,
    read_sentence,
    sentence_kind,
)
from drivers.seapath.sources import OLDER, REPEATED, Preferences, Sources

_FRAME = re.compile(SENTENCE.pattern + b"|" + binary.PATTERN, re.DOTALL)


def binary_kind(match: re.Match[bytes]) -> str | None:
    """Which binary format a frame has; None for a sentence."""
    return match.lastgroup if match["body"] is None else None


def mixed_framer(counts: Counter[str]) -> Framer:
    """Finds sentences of any kind and binary navigation frames."""

    def fault(match: re.Match[bytes]) -> str | None:
        kind = binary_kind(match)
        return binary.frame_fault(kind, match) if kind else sentence_fault(match)

    return Framer(_FRAME, fault, counts)


class SeapathDecoder:
    """One fix per binary frame or burst of sentences. An invalid fix has no position or velocity.

    Of several sources it follows one for position and one for heading; `sources` says which, and the depth.
    `live=False` is for listing a file: it reports every receiver, and each fix when its burst is surely over.
    """

    def __init__(self, *, live: bool = True, preferences: Preferences | None = None) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self.sources = Sources(preferences or Preferences())
        self._live = live
        self._framer = mixed_framer(self.counts)
        self._bursts = BurstAssembler(self.sources, live)
        self._frames: dict[str, NavFix] = {}  # the latest of each format that holds a whole fix
        self._followed = -math.inf  # the arrival of the last usable position that was passed on
        self._start, self._now = math.inf, -math.inf

    @property
    def due(self) -> float:
        """When to call `feed` with no data, if none comes: a burst is cut short, or a source is overdue."""
        position = self.sources.position
        if position.needs_review:
            return self._now
        overdue_at = position.chosen.overdue_at if position.chosen and len(position.sources) > 1 else math.inf
        return min(self._bursts.due, overdue_at if overdue_at > self._now else math.inf)

    def feed(self, data: bytes, time: float) -> list[NavFix]:
        self._start, self._now = min(self._start, time), time
        fixes = self._bursts.flush() if time >= self._bursts.due else []
        for match in self._framer.feed(data):
            if (kind := binary_kind(match)) is None:
                fixes += self._sentence(match, time)
            elif fix := binary.decode_frame(kind, match[kind], time):
                fixes += self._frame(binary.NAMES[kind], fix)
            else:
                self.counts["bad_frame"] += 1
        self.sources.position.review(time)
        return self._finished(fixes + self._catch_up())

    def heading_alone(self) -> NavFix | None:
        """The compass's last word as an invalid fix, if it came while the position was overdue."""
        position, compass = self.sources.position.chosen, self.sources.heading.chosen
        if not position or not compass or (time := compass.cadence.last) < position.overdue_at:
            return None
        if position.problem not in (None, INVALID):  # a unit that is stuck repeats its heading too
            return None
        return NavFix(time, None, None, None, None, self._bursts.heading(time)[0], None, "invalid")

    def flush(self) -> list[NavFix]:
        """The fix of an unfinished burst, at the end of the input."""
        return self._finished(self._bursts.flush())

    def _finished(self, fixes: list[NavFix]) -> list[NavFix]:
        if self._live and self._frames:
            fixes = [fix if fix.heading is not None else self._with_frames_heading(fix) for fix in fixes]
        for fix in fixes:
            self.counts["invalid_fixes" if fix.quality == "invalid" else "fixes"] += 1
        return fixes

    def _frame(self, name: str, fix: NavFix) -> list[NavFix]:
        """For any format that holds a whole fix."""
        self.formats.add(name)
        problem = self.sources.judge_frame(name, fix)
        self.sources.heading.review(fix.time)
        if problem in (None, INVALID):
            self._frames[name] = fix
        return [self._whole(name, fix)] if self._passes(name, fix.time, problem) else []

    def _whole(self, name: str, fix: NavFix) -> NavFix:
        compass = self.sources.heading.chosen
        if self._live and compass and compass.name != name:
            heading, heading_source = self._bursts.heading(fix.time)
            return replace(fix, heading=heading, source=name, heading_source=heading_source)
        return replace(fix, source=name, heading_source=None if fix.heading is None else name)

    def _with_frames_heading(self, fix: NavFix) -> NavFix:
        compass = self.sources.heading.chosen
        frame = self._frames.get(compass.name) if compass and compass.name != fix.source else None
        if compass and frame and frame.heading is not None and fix.time < compass.overdue_at:
            return replace(fix, heading=frame.heading, yaw_rate=frame.yaw_rate, heading_source=compass.name)
        return fix

    def _sentence(self, match: re.Match[bytes], time: float) -> list[NavFix]:
        fields = split_fields(match)
        kind = sentence_kind(fields)
        if kind not in READERS:
            self.counts["other_sentences"] += 1
            return []
        if is_own_output(fields):
            self.counts["own_sentences"] += 1
            return []
        try:
            reading = read_sentence(kind, fields)
        except ValueError:
            self.counts["bad_fields"] += 1
            return []
        self.formats.add(kind)
        sender = "" if kind.startswith("PSXN") else f"{tagged_sender(match)}:{fields[0][:2]}".lstrip(":")
        sentence, problem = self.sources.judge(Sentence(time, sender, kind, reading), len(fields))
        self.sources.heading.review(time)
        if kind in POSITION_KINDS and self._passes(sentence.source, time, problem):
            return self._bursts.begin(sentence) + self._bursts.add(sentence)
        return [] if kind in DEPTH_KINDS or problem in (OLDER, REPEATED) else self._bursts.add(sentence)

    def _passes(self, name: str, time: float, problem: str | None) -> bool:
        """Whether this position makes a fix."""
        position = self.sources.position
        # The chosen source may be further on in this very piece of data, so it is given up only at the end.
        if position.chosen is None or time < position.chosen.overdue_at:
            position.review(time)
        followed = position.follows(name)
        if followed and problem is None:
            self._followed = time
            return True
        # A caller that gives all its data the same time has no clock by which to choose.
        if not self._live or (time == self._start and problem != OLDER) or (followed and problem == INVALID):
            return True
        # With nothing better to give, what is wrong is passed on, so that it can be told.
        if problem != OLDER and all(time >= each.overdue_at for each in position.sources.values()):
            return True
        self.counts[{OLDER: "old_fixes", REPEATED: "repeated_fixes"}.get(problem or "", "other_talkers")] += 1
        return False

    def _catch_up(self) -> list[NavFix]:
        """The new source's last position, so that the gap is not an interval longer than it must be."""
        source = self.sources.position.chosen
        if not self._live or source is None or source.cadence.last <= self._followed:
            return []
        self._followed = source.cadence.last
        if frame := self._frames.get(source.name):
            return [self._whole(source.name, frame)]
        sentence = self.sources.newest[source.name]
        return self._bursts.begin(sentence) + self._bursts.add(sentence)
