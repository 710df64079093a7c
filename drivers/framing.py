"""Finding frames in a byte stream that may be split, joined or damaged anywhere."""

import re
from collections import Counter
from collections.abc import Callable, Iterator

_LONGEST_FRAME = 1200
_DATAGRAM_HEADER = b"UdPbC\0"  # of IEC 61162-450
_TEXT = bytes(range(32, 127)) + b"\t\r\n"


class Framer:
    """Keeps the bytes that may yet become a frame.

    `pattern` matches whole candidates only, so a false header never holds up the frames behind it.
    `fault` names what is wrong with a candidate, or returns None.
    """

    def __init__(
        self, pattern: re.Pattern[bytes], fault: Callable[[re.Match[bytes]], str | None], counts: Counter[str]
    ) -> None:
        self._search = pattern.search
        self._fault = fault
        self._counts = counts
        self._tail = b""
        self._judged = 0  # faults that start before this place in the tail have been counted

    def feed(self, data: bytes) -> Iterator[re.Match[bytes]]:
        buffer = self._tail + data
        done = position = 0
        while match := self._search(buffer, position):
            start = match.start()
            if fault := self._fault(match):
                if start >= self._judged:
                    self._counts[fault] += 1
                    self._judged = start + 1
                position = start + 1  # a real header may lie inside a false frame
            else:
                self._skip(buffer[done:start])
                done = position = match.end()
                yield match
        keep = max(done, len(buffer) - _LONGEST_FRAME)
        self._skip(buffer[done:keep])
        self._tail = buffer[keep:]
        self._judged = max(0, self._judged - keep)

    def _skip(self, data: bytes) -> None:
        # Text between frames is normal: line ends, tag blocks, a logger's time stamps.
        if noise := data.replace(_DATAGRAM_HEADER, b"").translate(None, _TEXT):
            self._counts["bad_bytes"] += len(noise)
