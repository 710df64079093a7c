"""Navigation bytes of any supported format to fixes."""

import re
from collections import Counter

from drivers.framing import Framer
from drivers.messages import NavFix
from drivers.nmea import SENTENCE, is_own_output, sentence_fault, split_fields
from drivers.seapath import binary
from drivers.seapath.bursts import BurstAssembler
from drivers.seapath.sentences import READERS, read_sentence, sentence_kind

_FRAME = re.compile(SENTENCE.pattern + b"|" + binary.PATTERN, re.DOTALL)
_TALKER_TIMEOUT = 3.0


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

    `live=False` is for listing a file: it reports every talker, and each fix when its burst is surely over.
    """

    def __init__(self, *, live: bool = True) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self._live = live
        self._framer = mixed_framer(self.counts)
        self._bursts = BurstAssembler(live)
        self._talkers: dict[str, tuple[str, float]] = {}

    def feed(self, data: bytes, time: float) -> list[NavFix]:
        fixes = []
        for match in self._framer.feed(data):
            if (kind := binary_kind(match)) is None:
                fixes += self._sentence(split_fields(match), time)
            elif fix := binary.decode_frame(kind, match[kind], time):
                self.formats.add(binary.NAMES[kind])
                fixes.append(fix)
            else:
                self.counts["bad_frame"] += 1
        return self._counted(fixes)

    def flush(self) -> list[NavFix]:
        """The fix of an unfinished burst, at the end of the input."""
        return self._counted(self._bursts.flush())

    def _counted(self, fixes: list[NavFix]) -> list[NavFix]:
        for fix in fixes:
            self.counts["invalid_fixes" if fix.quality == "invalid" else "fixes"] += 1
        return fixes

    def _sentence(self, fields: list[str], time: float) -> list[NavFix]:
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
        if self._live and not self._follows(kind, fields[0], time):
            self.counts["other_talkers"] += 1
            return []
        self.formats.add(kind)
        return self._bursts.add(kind, reading, time)

    def _follows(self, kind: str, talker: str, time: float) -> bool:
        """Keep to one talker while it speaks: two antennas in turn would look like a jumping boat."""
        followed, heard = self._talkers.get(kind, (talker, time))
        if followed != talker and time - heard < _TALKER_TIMEOUT:
            return False
        self._talkers[kind] = talker, time
        return True
