"""Spoke frames: eight bytes, then for each spoke a header of 24 bytes and 1,024 four-bit samples."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.messages import SAMPLES_PER_SPOKE, SpokeFrame

_FULL_TURN = 4096  # of angles, of headings and of the counter
_FRAME_START = b"\x01\x00\x00\x00\x00"
_FRAME_HEADER_BYTES = 8
_SPOKE_HEADER_BYTES = 24
_SPOKE_BYTES = _SPOKE_HEADER_BYTES + SAMPLES_PER_SPOKE // 2
_COUNTER, _LARGE, _ANGLE, _HEADING, _SMALL, _BR24_HIGH = 1, 3, 4, 5, 6, 7  # among the 16-bit words
_BR24_MARK = b"\x00\x44\x0d\x0e"
_NO_HEADING, _TRUE_HEADING = 0xB000, 0x4000
_SHORT_RANGE = 0x80
_COUNTER_SECONDS = 4.0  # the counter has gone round after a longer silence
_REORDERED_SPOKES, _REORDERED_SECONDS = 256, 0.5

_words = np.arange(2**16)
_ANGLES = _words[:_FULL_TURN] * (math.tau / _FULL_TURN)
_HEADINGS = np.where(_words & _NO_HEADING, np.nan, _ANGLES[_words % _FULL_TURN])


def is_frame(datagram: bytes) -> bool:
    """Whether it begins like a spoke frame; it may still be damaged."""
    return datagram.startswith(_FRAME_START) and datagram[6:9] == b"\x00\x02\x18"


def has_br24_layout(datagram: bytes) -> bool:
    return datagram[12:16] == _BR24_MARK


class FrameReader:
    """Decodes frames, and follows the spoke counter from one to the next."""

    def __init__(self) -> None:
        self._counter = 0
        self._time = -math.inf

    def read(self, datagram: bytes, time: float) -> SpokeFrame:
        """Raises ValueError if the frame is damaged."""
        count = datagram[5]
        lengths = datagram[_FRAME_HEADER_BYTES::_SPOKE_BYTES]
        if (
            len(datagram) != _FRAME_HEADER_BYTES + count * _SPOKE_BYTES
            or lengths.count(_SPOKE_HEADER_BYTES) != count
        ):
            raise ValueError("the frame does not hold the spokes that it announces")
        spokes = np.frombuffer(datagram, np.uint8, offset=_FRAME_HEADER_BYTES).reshape(count, _SPOKE_BYTES)
        words = spokes.view("<u2")[:, :8].T.astype(np.intp)
        ranges = _ranges(words, has_br24_layout(datagram))
        try:
            angles = _ANGLES[words[_ANGLE]]
        except IndexError:
            raise ValueError("an angle is beyond a full turn") from None
        return SpokeFrame(
            time,
            angles,
            ranges,
            _HEADINGS[words[_HEADING]],
            any(
                word & (_NO_HEADING | _TRUE_HEADING) == _TRUE_HEADING
                for word in set(words[_HEADING].tolist())
            ),
            spokes[:, _SPOKE_HEADER_BYTES:],
            self._lost(words[_COUNTER][ranges > 0].tolist(), time),  # placeholders have no counter
        )

    def _lost(self, counters: list[int], time: float) -> int:
        if not counters:
            return 0
        silence, self._time = time - self._time, time
        last = counters[0] - 1 if silence > _COUNTER_SECONDS else self._counter
        if silence < _REORDERED_SECONDS and (last - counters[0]) % _FULL_TURN < _REORDERED_SPOKES:
            return 0  # a repeated or overtaken frame
        self._counter = counters[-1]
        return max(0, (counters[-1] - last) % _FULL_TURN - len(counters))


def _ranges(words: NDArray[np.intp], br24: bool) -> NDArray[np.float64]:
    large, small = words[_LARGE], words[_SMALL]
    ranges: NDArray[np.float64]
    if br24:
        ranges = (small | (words[_BR24_HIGH] & 0xFF) << 16) * (10 / math.sqrt(2))
    else:
        ranges = large * small / 512  # the short form, small / 4, is this with large = 128
        ranges[small == 0xFFFF] = 0
    return ranges


def unpack(packed: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """One byte per sample, nearest first."""
    pairs = packed.astype("<u2")
    pairs |= pairs << 4
    pairs &= 0x0F0F
    return pairs.view(np.uint8)


def first_counter(datagram: bytes) -> int:
    return int.from_bytes(datagram[10:12], "little")


def renumber(datagram: bytes, step: int) -> bytes:
    """The frame with `step` added to every spoke's counter."""
    frame = bytearray(datagram)
    counters = np.frombuffer(frame, "<u2", len(frame) // 2)[4 + _COUNTER :: _SPOKE_BYTES // 2]
    counters[:] = (counters + step % _FULL_TURN) % _FULL_TURN
    return bytes(frame)


def encode_frame(counter: int, angles_raw: ArrayLike, range_m: float, packed: NDArray[np.uint8]) -> bytes:
    """A 4G frame without heading. `counter` is that of the first spoke, and a full turn is 4,096."""
    count = len(packed)
    spokes = np.empty((count, _SPOKE_BYTES), np.uint8)
    spokes[:, _SPOKE_HEADER_BYTES:] = packed
    short = round(range_m * 4) < 0x8000
    large, small = (_SHORT_RANGE, round(range_m * 4)) if short else (round(range_m / 64), 0x8000)
    words = spokes.view("<u2")
    words[:, : _SPOKE_HEADER_BYTES // 2] = 0x0218, 0, 0x4400, large, 0, 0x8000, small, 0, 0, 0, 0, 0
    words[:, _COUNTER] = np.arange(counter, counter + count) % _FULL_TURN
    words[:, _ANGLE] = np.asarray(angles_raw) % _FULL_TURN
    return _FRAME_START + bytes([count]) + b"\x00\x02" + spokes.tobytes()
