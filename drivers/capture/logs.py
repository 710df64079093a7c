"""Sentence logs and files of binary frames, and the times that can be found in them."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from drivers.capture.records import Chunk
from drivers.nmea import SENTENCE, sentence_fault, split_fields
from drivers.seapath import binary
from drivers.seapath.decoder import binary_kind, mixed_framer
from drivers.seapath.sentences import POSITION_KINDS, Reading, nearest_instant, read_sentence, sentence_kind
from drivers.units import NANOSECONDS

UNDATED_NS = 946_684_800 * NANOSECONDS  # where a file without a date begins: 2000-01-01
LINE_NS, FRAME_NS = NANOSECONDS // 10, NANOSECONDS // 100  # the pace of files without times
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_LINE = 2**16
_STAMPED_SHARE = 0.1
_UNCONFIRMED_TIMES, _USUAL_STEP_NS = 20, 2 * NANOSECONDS
_SENTENCE_START = re.compile(rb"[$!][A-Z0-9-]{2}[A-Z]{2,4},")
_BINARY_START = re.compile(binary.PATTERN, re.DOTALL)
_DATE_AND_TIME = re.compile(rb"(\d{4})[-/](\d\d)[-/](\d\d)[T _](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?")
_UNIX = rb"([12]\d{9}|[6-9]\d{8})(?:\.(\d{1,9})\d*|(\d{3}))?(?!\d)"
_UNIX_TIME = re.compile(rb"^[\s\[\"]*" + _UNIX), re.compile(rb"[\\,]c:" + _UNIX)  # a prefix, a tag block
_TRAILING_TIME = re.compile(rb"\*\w\w,(?:.*,)?" + _UNIX + rb"\s*$")
_TIME_SENTENCE = re.compile(rb"\$PGHP,1," + rb"(\d{1,4})," * 7)


def as_utf8(blocks: Iterable[bytes], head: bytes) -> Iterable[bytes]:
    """Undoes UTF-16, in which Windows saves redirected output."""
    even, odd = head[:400:2], head[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.9 * len(high) and 0 not in low:
            return (text.encode() for text in codecs.iterdecode(blocks, encoding, "replace"))
    return blocks


def has_frames(head: bytes) -> bool:
    return bool(_BINARY_START.match(head)) or any(map(binary_kind, mixed_framer(Counter()).feed(head)))


def has_sentences(head: bytes) -> bool:
    return bool(_SENTENCE_START.search(head))


class FrameLog:
    """Binary navigation frames, at the times that they state."""

    def __init__(self, head: bytes) -> None:
        self._first = next(filter(None, map(_frame_time, mixed_framer(Counter()).feed(head))), None)
        self.clock = "frames" if self._first else None
        self.dated = self._first is not None

    def chunks(self, blocks: Iterable[bytes], name: str, counts: Counter[str]) -> Iterator[Chunk]:
        framer = mixed_framer(counts)
        utc_ns = self._first or UNDATED_NS
        for block in blocks:
            for match in framer.feed(block):
                if binary_kind(match):
                    utc_ns = _frame_time(match) or utc_ns + FRAME_NS
                yield Chunk(utc_ns, "", (name, 0), match[0])


class SentenceLog:
    """Lines, at the logger's time stamps, or else at the times of the position sentences among them."""

    def __init__(self, head: bytes) -> None:
        lines = [line for line in head.splitlines() if has_sentences(line)]
        stamps = list(filter(None, map(_stamp, lines)))
        self._first = UNDATED_NS
        self.dated = True
        self.clock: str | None = None
        if len(stamps) >= max(1, _STAMPED_SHARE * len(lines)):
            self.clock, self._first = "time stamps", stamps[0]
            return
        readings = [reading for line in lines if (reading := _timed_reading(line))]
        readings = [
            reading for reading in readings if reading.position and reading.quality != "invalid"
        ] + readings
        times = [(reading.time_of_day or 0.0, reading.midnight) for reading in readings]
        dates = [midnight + time_of_day for time_of_day, midnight in times if midnight]
        self.dated = bool(dates)
        if times:
            near = dates[0] if dates else UNDATED_NS / NANOSECONDS + times[0][0]
            self.clock, self._first = "sentences", _nanoseconds(nearest_instant(times[0][0], near))

    def chunks(self, blocks: Iterable[bytes], name: str, counts: Counter[str]) -> Iterator[Chunk]:
        utc_ns, unconfirmed = self._first, 0
        for line in _lines(blocks):
            counts["lines"] += 1
            if self.clock == "time stamps":
                utc_ns = _stamp(line) or utc_ns
            elif self.clock is None:
                utc_ns += LINE_NS
            elif reading := _timed_reading(line):
                stated = _nanoseconds(nearest_instant(reading.time_of_day or 0.0, utc_ns / NANOSECONDS))
                # A receiver without a fix may have any time. It keeps the clock only if no other does.
                unconfirmed = 0 if reading.position and reading.quality != "invalid" else unconfirmed + 1
                if not 0 < unconfirmed <= _UNCONFIRMED_TIMES or 0 <= stated - utc_ns <= _USUAL_STEP_NS:
                    utc_ns = stated
            yield Chunk(utc_ns, "", (name, 0), line + b"\r\n")


def _lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        *lines, rest = (rest + block).replace(b"\r", b"\n").split(b"\n")
        yield from filter(bytes.strip, lines)
        if len(rest) > _LONGEST_LINE:
            cut = max(rest.rfind(b"$"), rest.rfind(b"!"), len(rest) - 1024)
            yield rest[:cut]
            rest = rest[cut:]
    if rest.strip():
        yield rest


def _stamp(line: bytes) -> int | None:
    """The logger's time for this line. One without a zone is taken as UTC."""
    start = _SENTENCE_START.search(line)
    prefix = line[: start.start() if start else 80].removeprefix(codecs.BOM_UTF8)
    try:
        if found := _DATE_AND_TIME.search(prefix):
            text = b"%s-%s-%sT%s%s" % found.groups(b"Z")
            return _since_epoch(datetime.fromisoformat(text.decode()))
        if found := _TIME_SENTENCE.search(line):
            year, month, day, hour, minute, second, milliseconds = map(int, found.groups())
            return _since_epoch(datetime(year, month, day, hour, minute, second, milliseconds * 1000, UTC))
    except ValueError:
        return None
    if found := _UNIX_TIME[0].search(prefix) or _UNIX_TIME[1].search(prefix) or _TRAILING_TIME.search(line):
        return int(found[1] + (found[2] or found[3] or b"").ljust(9, b"0"))
    return None


def _since_epoch(moment: datetime) -> int | None:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000 if 1970 < moment.year < 2100 else None


def _timed_reading(line: bytes) -> Reading | None:
    """That of a position or date sentence, if it has a time of day."""
    match = SENTENCE.search(line)
    if match is None or sentence_fault(match):
        return None
    fields = split_fields(match)
    if (kind := sentence_kind(fields)) not in (*POSITION_KINDS, "ZDA"):
        return None
    try:
        reading = read_sentence(kind, fields)
    except ValueError:
        return None
    return None if reading.time_of_day is None else reading


def _frame_time(match: re.Match[bytes]) -> int | None:
    kind = binary_kind(match)
    fix = binary.decode_frame(kind, match[kind], 0.0) if kind else None
    return _nanoseconds(fix.utc) if fix and fix.utc else None


def _nanoseconds(seconds: float) -> int:
    return round(seconds * 1e6) * 1000
