"""What each navigation sentence says, and a burst of them for the simulator."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from drivers.messages import NavFix, Quality
from drivers.nmea import encode_sentence, number
from drivers.units import KNOT

DAY = 86_400
POSITION_KINDS = ("GGA", "RMC", "GLL")  # the most trusted first
HEADING_KINDS = ("HDT", "PSXN23")
_FLAGS: dict[str, Quality] = {"0": "normal", "1": "reduced", "2": "invalid"}
# No fix, a position typed in, and a plotter's demonstration mode are all unfit to steer by.
_GGA_QUALITY: dict[str, Quality] = {
    "": "invalid",
    "0": "invalid",
    "6": "reduced",
    "7": "invalid",
    "8": "invalid",
}
_MODES: dict[str, Quality] = {"E": "reduced", "M": "invalid", "S": "invalid", "N": "invalid"}


class Reading(NamedTuple):
    """One sentence's contribution to a fix."""

    time_of_day: float | None = None
    midnight: float | None = None  # the date, in Unix seconds
    position: tuple[float, float] | None = None
    quality: Quality = "normal"
    speed: float | None = None
    course: float | None = None
    heading: float | None = None
    heading_valid: bool = True
    yaw_rate: float | None = None
    position_error: float | None = None


def sentence_kind(fields: list[str]) -> str:
    """The address without its talker, such as GGA or PSXN23."""
    address = fields[0]
    if address == "PSXN":
        return "".join(fields[:2])
    return address if address.startswith("P") else address[2:]


def read_sentence(kind: str, fields: list[str]) -> Reading:
    """Raises ValueError on a field that makes no sense. Older units leave out the last fields."""
    return READERS[kind](fields + [""] * 12)


def _time_of_day(field: str) -> float | None:
    if not field:
        return None
    hours, minutes, seconds = int(field[:2]), int(field[2:4]), float(field[4:])
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError(f"{field} is not a time of day")
    return hours * 3600 + minutes * 60 + seconds


def _midnight(day: str, month: str, year: str) -> float | None:
    try:
        full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 80 else 1900)
        date = datetime(full_year, int(month), int(day), tzinfo=UTC)
    except (ValueError, OverflowError):
        return None  # a receiver that does not know the date may still know where it is
    return date.timestamp() if 1990 <= full_year < 2100 else None


def _coordinate(field: str, side: str, sides: tuple[str, str], limit: int) -> float | None:
    # Split by value, not by column: some talkers leave out the leading zeros.
    value = number(field, 0, limit * 100)
    if value is None:
        return None
    degrees, minutes = divmod(value, 100)
    if minutes > 60 or side not in sides:
        raise ValueError(f"{field},{side} is not a coordinate")
    return (degrees + minutes / 60) * (1 if side == sides[0] else -1)


def _located(time: str, place: list[str], quality: Quality) -> Reading:
    if quality != "invalid":
        lat = _coordinate(place[0], place[1], ("N", "S"), 90)
        lon = _coordinate(place[2], place[3], ("E", "W"), 180)
        if lat is not None and lon is not None:
            return Reading(_time_of_day(time), position=(lat, lon), quality=quality)
    return Reading(_time_of_day(time), quality="invalid")


def _quality(status: str, mode: str) -> Quality:
    return "invalid" if status == "V" else _MODES.get(mode, "normal")


def _bearing(field: str) -> float | None:
    degrees = number(field, 0, 360)
    return None if degrees is None else math.radians(degrees % 360)


def _scaled(field: str, low: float, high: float, unit: float) -> float | None:
    value = number(field, low, high)
    return None if value is None else value * unit


def _rmc(fields: list[str]) -> Reading:
    reading = _located(fields[1], fields[3:7], _quality(fields[2], fields[12]))
    if reading.quality == "invalid":
        return reading
    date = fields[9]
    return reading._replace(
        midnight=_midnight(date[:2], date[2:4], date[4:]),
        speed=_scaled(fields[7], 0, 160, KNOT),
        course=_bearing(fields[8]),
    )


def _vtg(fields: list[str]) -> Reading:
    if _MODES.get(fields[9]) == "invalid":
        return Reading()
    speed = _scaled(fields[5], 0, 160, KNOT) if fields[5] else _scaled(fields[7], 0, 300, 1 / 3.6)
    return Reading(speed=speed, course=_bearing(fields[1]))


def _gst(fields: list[str]) -> Reading:
    north, east = number(fields[6], 0, 1e9), number(fields[7], 0, 1e9)
    return Reading(position_error=math.hypot(north, east) if north and east else None)


def _psxn20(fields: list[str]) -> Reading:
    # A flag that we do not know is not a promise of good data.
    return Reading(quality=_FLAGS.get(fields[2], "invalid"), heading_valid=fields[4] in ("0", "1"))


READERS: dict[str, Callable[[list[str]], Reading]] = {
    "GGA": lambda f: _located(f[1], f[2:6], _GGA_QUALITY.get(f[6], "normal")),
    "GLL": lambda f: _located(f[5], f[1:5], _quality(f[6], f[7])),
    "RMC": _rmc,
    "VTG": _vtg,
    "HDT": lambda f: Reading(heading=None if f[2] == "M" else _bearing(f[1])),
    "ZDA": lambda f: Reading(_time_of_day(f[1]), _midnight(f[2], f[3], f[4])),
    "GST": _gst,
    "ROT": lambda f: Reading(
        yaw_rate=None if f[2] == "V" else _scaled(f[1], -21_600, 21_600, math.radians(1 / 60))
    ),
    "PSXN20": _psxn20,
    "PSXN23": lambda f: Reading(heading=_bearing(f[4])),
    "PSXN24": lambda f: Reading(yaw_rate=_scaled(f[4], -360, 360, math.radians(1))),
}


def nearest_instant(time_of_day: float, near: float) -> float:
    """The Unix time with this time of day that is closest to `near`, whichever side of midnight."""
    return time_of_day + DAY * round((near - time_of_day) / DAY)


def encode_nmea(fix: NavFix) -> bytes:
    """One burst in a Seapath's order and resolution."""
    moment = datetime.fromtimestamp(round(fix.time if fix.utc is None else fix.utc, 2), UTC)
    clock = f"{moment:%H%M%S}.{round(moment.microsecond / 10_000):02d}"
    place = f"{_write_coordinate(fix.lat_deg, 2, 'NS')},{_write_coordinate(fix.lon_deg, 3, 'EW')}"
    knots = "" if fix.speed is None else f"{fix.speed / KNOT:.1f}"
    heading = _write_bearing(fix.heading)
    flag, gga_quality, mode = {"normal": (0, 2, "D"), "reduced": (1, 1, "A"), "invalid": (2, 0, "N")}[
        fix.quality
    ]
    bodies = [
        f"INGGA,{clock},{place},{gga_quality},12,0.7,0.00,M,,M,,",
        f"INVTG,{_write_bearing(fix.course)},T,,M,{knots},N,,K,{mode}",
        f"INHDT,{heading},T",
        f"PSXN,20,{flag},0,{0 if heading else 2},0",
        f"PSXN,23,0.00,0.00,{heading},0.00",
    ]
    if fix.yaw_rate is not None:
        bodies.insert(-1, f"PSXN,24,0.00,0.00,{math.degrees(fix.yaw_rate):.2f},0.00")
    if fix.utc is not None:
        bodies.insert(0, f"INZDA,{clock},{moment:%d,%m,%Y},,")
    return b"".join(map(encode_sentence, bodies))


def _write_coordinate(value: float | None, digits: int, sides: str) -> str:
    if value is None:
        return ","
    degrees, microminutes = divmod(round(abs(value) * 60e6), 60_000_000)
    return f"{degrees:0{digits}d}{microminutes / 1e6:09.6f},{sides[value < 0]}"


def _write_bearing(angle: float | None) -> str:
    return "" if angle is None else f"{round(math.degrees(angle), 2) % 360:.2f}"
