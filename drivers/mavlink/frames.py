"""MAVLink 1 and 2 frames in a byte stream. This much needs no pymavlink."""

import re
from binascii import crc_hqx
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

HEARTBEAT = 0
# HEARTBEAT, ATTITUDE and GLOBAL_POSITION_INT, with the byte that each adds to its checksum.
TELLTALES = {HEARTBEAT: 50, 30: 39, 33: 104}
_HEADER = re.compile(rb"\xfd(?=.[\x00\x01].{6}\x00)|\xfe(?=.{5})", re.DOTALL)
_START = re.compile(rb"[\xfd\xfe]")
_V2, _V2_HEADER_BYTES, _V1_HEADER_BYTES, _SIGNATURE_BYTES = 0xFD, 10, 6, 13
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Frame(NamedTuple):
    system: int
    component: int
    message: int
    payload: bytes
    data: bytes  # all of it

    @property
    def sequence(self) -> int:
        return self.data[4 if self.data[0] == _V2 else 2]


def frame_at(buffer: bytes, start: int = 0) -> Frame | None:
    """Unchecked. None unless a header stands there and the whole frame has come."""
    if not _HEADER.match(buffer, start):
        return None
    length = buffer[start + 1]
    if buffer[start] == _V2:
        body, trailer = start + _V2_HEADER_BYTES, 2 + _SIGNATURE_BYTES * buffer[start + 2]
        system, component, low, high = buffer[start + 5 : start + 9]
    else:
        body, trailer, high = start + _V1_HEADER_BYTES, 2, 0
        system, component, low = buffer[start + 3 : body]
    if (end := body + length + trailer) > len(buffer):
        return None
    return Frame(system, component, low | high << 8, buffer[body : body + length], buffer[start:end])


def _intact(frame: Frame, extra: int) -> bool:
    # MAVLink's checksum is the standard library's CCITT one, with the bits of each byte in reverse.
    end = (_V2_HEADER_BYTES if frame.data[0] == _V2 else _V1_HEADER_BYTES) + len(frame.payload)
    checksum = crc_hqx((frame.data[1:end] + bytes([extra])).translate(_MIRRORED), 0xFFFF)
    return checksum.to_bytes(2, "big").translate(_MIRRORED) == frame.data[end : end + 2]


class Splitter:
    """Gives the intact frames of the messages in `extras`. A false header never holds up those behind it."""

    def __init__(self, extras: Mapping[int, int], counts: Counter[str]) -> None:
        self._extras = extras
        self._counts = counts
        self._tail = b""
        self._in_step = True  # the tail begins where a frame ended

    def feed(self, data: bytes) -> list[Frame]:
        buffer, frames = self._tail + data, []
        done = position = 0
        unfinished = None
        while match := _START.search(buffer, position):
            start, frame = match.start(), frame_at(buffer, match.start())
            position = start + 1
            if frame is None:
                may_finish = len(buffer) - start < _V2_HEADER_BYTES or _HEADER.match(buffer, start)
                unfinished = start if unfinished is None and may_finish else unfinished
                continue
            end = start + len(frame.data)
            if (extra := self._extras.get(frame.message)) is not None:
                if not _intact(frame, extra):
                    continue
                frames.append(frame)
            elif self._in_step and start == done and (end == len(buffer) or _START.match(buffer, end)):
                self._counts["other_messages"] += 1  # of a newer firmware; its checksum cannot be known
            else:
                continue
            self._skip(start - done)
            done = position = end
            unfinished, self._in_step = None, True
        keep = len(buffer) if unfinished is None else unfinished
        self._skip(keep - done)
        self._tail = buffer[keep:]
        return frames

    def _skip(self, count: int) -> None:
        if count:
            self._counts["bad_bytes"] += count
            self._in_step = False
