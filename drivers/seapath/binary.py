"""Seapath binary formats 11, 23 and 26, and KM binary."""

import math
import re
import struct
from binascii import crc_hqx
from typing import NamedTuple

from drivers.messages import NavFix, Quality

# Format 11's header is a single letter. Asking also for a fraction below 100 and velocities below 82 m/s
# keeps text and noise from passing the 16-bit CRC by chance.
PATTERN = (
    rb"q(?P<f11>.{4}[\x00-\x63].{14}(?:[\x00-\x1f\xe0-\xff].){2}.{18})"
    rb"|\xaa\x51(?P<f23>.{42})|\xaa[\x53\x55](?P<f26>.{50})|#KMB(?P<kmb>[\x78-\xff]\x00.{114})(?:(?<=#KMB\x78.{115})|.{12})"
    rb"|q1(?P<f3>.{4}[^\x20-\x7e].{45})"
)
NAMES = {"f11": "binary 11", "f23": "binary 23", "f26": "binary 26", "kmb": "KM binary"}

_POSITION_DEG = 90 / 2**30
_ANGLE = math.pi / 2**15
_MAX_SPEED = 80.0
_PLAUSIBLE_SECONDS = range(631_152_000, 4_102_444_800)  # 1990 to 2100
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Layout(NamedTuple):
    fields: struct.Struct  # seconds, fraction, lat, lon, north, east, heading, yaw rate, status
    tick: float


_LAYOUTS = {
    "f11": _Layout(struct.Struct(">iBii6xhh6xH4xhH"), 0.01),
    "f23": _Layout(struct.Struct(">iHii6xhh6xH4xhH"), 0.0001),
    "f26": _Layout(struct.Struct(">iHii6xhh6xH4xh8xH"), 0.0001),
}
_KMB = struct.Struct("<4xIIIdd12xf12xfff4xff")


def crc_x25(data: bytes) -> bytes:
    """As sent, low byte first. X-25 is the bit-reflected twin of the CRC in the standard library."""
    mirrored = crc_hqx(data.translate(_REVERSED_BITS), 0xFFFF) ^ 0xFFFF
    return mirrored.to_bytes(2, "big").translate(_REVERSED_BITS)


def frame_fault(kind: str, match: re.Match[bytes]) -> str | None:
    body = match[kind]
    if kind == "f3":
        return "bad_unsupported_format_3" if sum(body[:-1]) % 256 == body[-1] else "bad_crc"
    if kind == "kmb":
        # There is no checksum, but a frame that was cut short holds the start of the next one.
        cut = match.string.find(b"#KMB", match.start() + 1, match.end() + 3) >= 0
        return "bad_frame" if cut or _decode_kmb(body, 0.0) is None else None
    return None if crc_x25(body[:-2]) == body[-2:] else "bad_crc"


def decode_frame(kind: str, body: bytes, time: float) -> NavFix | None:
    """None if the values are impossible although the unit calls them valid."""
    if kind == "kmb":
        return _decode_kmb(body, time)
    layout = _LAYOUTS[kind]
    seconds, fraction, lat, lon, north, east, heading, yaw_rate, status = layout.fields.unpack_from(body)
    return _fix(
        time,
        seconds + fraction * layout.tick if seconds in _PLAUSIBLE_SECONDS else None,
        "invalid" if status & 0x02 else "reduced" if status & 0x01 else "normal",
        (lat * _POSITION_DEG, lon * _POSITION_DEG, north / 100, east / 100),
        None if status & 0x80 else (heading * _ANGLE, yaw_rate * _ANGLE),
    )


def _decode_kmb(body: bytes, time: float) -> NavFix | None:
    seconds, nanoseconds, status, lat, lon, heading, yaw_rate, north, east, *errors = _KMB.unpack_from(body)
    if nanoseconds > 1e9 or not (status & 0x04 or (abs(heading) <= 360 and abs(yaw_rate) <= 360)):
        return None
    return _fix(
        time,
        seconds + nanoseconds * 1e-9 if seconds in _PLAUSIBLE_SECONDS else None,
        "invalid" if status & 0x01 else "reduced" if status & 0x10000 else "normal",
        (lat, lon, north, east),
        None if status & 0x04 else (math.radians(heading) % math.tau, math.radians(yaw_rate)),
        math.hypot(*errors) if all(0 < error < math.inf for error in errors) else None,
    )


def _fix(
    time: float,
    utc: float | None,
    quality: Quality,
    motion: tuple[float, float, float, float],
    yaw: tuple[float, float] | None,
    error: float | None = None,
) -> NavFix | None:
    heading, yaw_rate = yaw or (None, None)
    if quality == "invalid":
        return NavFix(time, None, None, None, None, heading, yaw_rate, quality, utc)
    lat, lon, north, east = motion
    speed = math.hypot(north, east)
    if not (abs(lat) <= 90 and abs(lon) <= 180 and speed <= _MAX_SPEED):
        return None
    course = math.atan2(east, north) % math.tau if speed else None
    return NavFix(time, lat, lon, course, speed, heading, yaw_rate, quality, utc, error)


def encode_binary(fix: NavFix) -> bytes:
    """A format 26 frame. What the fix lacks is flagged invalid."""
    status = {"normal": 0, "reduced": 0x01, "invalid": 0x02}[fix.quality]
    if fix.lat_deg is None or fix.lon_deg is None:
        status = 0x02
    if fix.heading is None:
        status |= 0x80
    speed, course = fix.speed or 0.0, fix.course or 0.0
    body = _LAYOUTS["f26"].fields.pack(
        *divmod(round((fix.utc or 0.0) * 10_000), 10_000),
        round((fix.lat_deg or 0.0) / _POSITION_DEG),
        (round((fix.lon_deg or 0.0) / _POSITION_DEG) + 2**31) % 2**32 - 2**31,
        round(100 * speed * math.cos(course)),
        round(100 * speed * math.sin(course)),
        round((fix.heading or 0.0) / _ANGLE) % 2**16,
        min(max(round((fix.yaw_rate or 0.0) / _ANGLE), -(2**15)), 2**15 - 1),
        status,
    )
    return b"\xaa\x53" + body + crc_x25(body)
