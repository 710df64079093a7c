"""A ground station's telemetry log (`.tlog`): MAVLink frames, each after its time."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from drivers.capture.records import Chunk
from drivers.mavlink.frames import frame_at

_STAMP_BYTES, _LONGEST_FRAME_BYTES = 8, 280
# Microseconds since 1970, big-endian, from the year 1996 to 2112; and then the first byte of a frame.
_RECORD = re.compile(rb"\x00[\x03-\x0f].{6}[\xfd\xfe]", re.DOTALL)
_RECORDS_TO_KNOW_IT = 3  # one after the other. Other binary data begins like a single one now and then


def is_telemetry_log(head: bytes) -> bool:
    for match in _RECORD.finditer(head[:4096]):
        start: int | None = match.start()
        for _ in range(_RECORDS_TO_KNOW_IT):
            start = None if start is None else _end_of_record(head, start)
        if start is not None:
            return True
    return False


def _end_of_record(buffer: bytes, start: int) -> int | None:
    frame = frame_at(buffer, start + _STAMP_BYTES) if _RECORD.match(buffer, start) else None
    return None if frame is None else start + _STAMP_BYTES + len(frame.data)


class TelemetryLog:
    """The frames are not checked here, but by whoever decodes them."""

    clock, dated = "time stamps", True

    def chunks(self, blocks: Iterable[bytes], name: str, counts: Counter[str]) -> Iterator[Chunk]:
        buffer, start = b"", 0
        for block in chain(filter(None, blocks), [b""]):
            buffer, start = buffer[start:] + block, 0
            # Until the file ends, enough is held back to see that another record follows.
            last = len(buffer) - (2 * _STAMP_BYTES + _LONGEST_FRAME_BYTES if block else 0)
            while start < last:
                end = _end_of_record(buffer, start)
                if end is not None and (end + _STAMP_BYTES >= len(buffer) or _RECORD.match(buffer, end)):
                    stamp = int.from_bytes(buffer[start : start + _STAMP_BYTES], "big")
                    yield Chunk(1000 * stamp, "", (name, 0), buffer[start + _STAMP_BYTES : end])
                else:
                    following = _RECORD.search(buffer, start + 1)
                    end = following.start() if following else last
                    counts["bad_bytes"] += end - start
                start = end
