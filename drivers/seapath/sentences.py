"""What each navigation sentence says."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from drivers.messages import Quality
from drivers.nmea import number
from drivers.units import KNOT

DAY = 86_400
POSITION_KINDS = ("GGA", "GNS", "RMC", "GLL")  # the most trusted first
HEADING_KINDS = ("HDT", "THS", "PSXN23", "HDG", "HDM")
DEPTH_KINDS = ("DPT", "DBT")
ESTIMATED, PLAIN, DIFFERENTIAL, RTK_FLOAT, RTK_FIXED = range(5)  # grades of a position
MINUTE_M = 1852.0  # of latitude
_FOOT_M, _FATHOM_M, _DEEPEST_M = 0.3048, 1.8288, 12_000
_GRADES = {
    **dict.fromkeys("6E", ESTIMATED),
    **dict.fromkeys("1A", PLAIN),
    **dict.fromkeys("239DP", DIFFERENTIAL),
    **dict.fromkeys("5F", RTK_FLOAT),
    **dict.fromkeys("4R", RTK_FIXED),
}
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
    position: tuple[float, float] | None = None  # as written, even if it is invalid
    resolution: float = 0.0  # in metres
    quality: Quality = "normal"
    grade: int = PLAIN
    speed: float | None = None
    course: float | None = None
    heading: float | None = None
    magnetic: float | None = None  # a heading, with the compass's deviation taken out
    variation: float | None = None  # east positive
    heading_valid: bool = True
    yaw_rate: float | None = None
    position_error: float | None = None
    depth: float | None = None  # below the transducer
    depth_offset: float | None = None


class Sentence(NamedTuple):
    time: float
    sender: str  # the talker, after the equipment's name if a tag block gives it; empty if proprietary
    kind: str
    reading: Reading
    twin: str = ""  # "#2" for the second receiver that uses this sender's name

    @property
    def source(self) -> str:
        return self.sender + self.kind + self.twin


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


def _located(time: str, place: list[str], quality: Quality, mode: str) -> Reading:
    try:
        lat = _coordinate(place[0], place[1], ("N", "S"), 90)
        lon = _coordinate(place[2], place[3], ("E", "W"), 180)
    except ValueError:
        if quality != "invalid":
            raise
        lat = lon = None
    if lat is None or lon is None:
        return Reading(_time_of_day(time), quality="invalid")
    decimals = max(len(place[0].partition(".")[2]), len(place[2].partition(".")[2]))
    resolution = MINUTE_M / 10 ** min(decimals, 12)
    return Reading(_time_of_day(time), None, (lat, lon), resolution, quality, _GRADES.get(mode, PLAIN))


def _quality(status: str, mode: str) -> Quality:
    return "invalid" if status == "V" else _MODES.get(mode, "normal")


def _bearing(field: str) -> float | None:
    degrees = number(field, 0, 360)
    return None if degrees is None else math.radians(degrees % 360)


def _scaled(field: str, low: float, high: float, unit: float) -> float | None:
    value = number(field, low, high)
    return None if value is None else value * unit


def _rmc(fields: list[str]) -> Reading:
    reading = _located(fields[1], fields[3:7], _quality(fields[2], fields[12]), fields[12])
    if reading.quality == "invalid":
        return reading
    date = fields[9]
    return reading._replace(
        midnight=_midnight(date[:2], date[2:4], date[4:]),
        speed=_scaled(fields[7], 0, 160, KNOT),
        course=_bearing(fields[8]),
        variation=_easterly(fields[10], fields[11]),
    )


def _gns(fields: list[str]) -> Reading:
    """There is a mode for each satellite system, and the best one counts."""
    mode = max((mode for mode in fields[6] if mode in _GRADES), key=_GRADES.__getitem__, default="N")
    return _located(fields[1], fields[2:6], _MODES.get(mode, "normal"), mode)


def _easterly(field: str, side: str) -> float | None:
    """None if it makes no sense, which must not cost the rest of the sentence."""
    try:
        degrees = number(field, -180, 180)
    except ValueError:
        return None
    if degrees is None or (degrees and side not in ("E", "W")):
        return None
    return math.radians(-abs(degrees) if side == "W" else degrees)


def _hdg(fields: list[str]) -> Reading:
    compass, deviation = _bearing(fields[1]), _easterly(fields[2], fields[3]) or 0.0
    magnetic = None if compass is None else compass + deviation
    return Reading(magnetic=magnetic, variation=_easterly(fields[4], fields[5]))


def _dbt(fields: list[str]) -> Reading:
    for index, unit in ((3, 1.0), (1, _FOOT_M), (5, _FATHOM_M)):
        if depth := _scaled(fields[index], 0, _DEEPEST_M / unit, unit):
            return Reading(depth=depth)
    return Reading()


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
    "GGA": lambda f: _located(f[1], f[2:6], _GGA_QUALITY.get(f[6], "normal"), f[6]),
    "GNS": _gns,
    "GLL": lambda f: _located(f[5], f[1:5], _quality(f[6], f[7]), f[7]),
    "RMC": _rmc,
    "VTG": _vtg,
    "HDT": lambda f: Reading(magnetic=_bearing(f[1])) if f[2] == "M" else Reading(heading=_bearing(f[1])),
    "THS": lambda f: Reading(heading=_bearing(f[1]) if f[2] == "A" else None),
    "HDG": _hdg,
    "HDM": lambda f: Reading(magnetic=_bearing(f[1])),
    # A sounder that has lost the bottom may say 0.
    "DPT": lambda f: Reading(depth=number(f[1], 0, _DEEPEST_M) or None, depth_offset=number(f[2], -100, 100)),
    "DBT": _dbt,
    "ZDA": lambda f: Reading(_time_of_day(f[1]), _midnight(f[2], f[3], f[4])),
    "GST": _gst,
    "ROT": lambda f: Reading(
        yaw_rate=None if f[2] == "V" else _scaled(f[1], -21_600, 21_600, math.radians(1 / 60))
    ),
    "PSXN20": _psxn20,
    "PSXN23": lambda f: Reading(heading=_bearing(f[4])),
    "PSXN24": lambda f: Reading(yaw_rate=_scaled(f[4], -360, 360, math.radians(1))),
}


def seconds_between(earlier: Reading, later: Reading) -> float | None:
    """By their own stamps, whichever side of midnight."""
    if earlier.time_of_day is None or later.time_of_day is None:
        return None
    return math.remainder(later.time_of_day - earlier.time_of_day, DAY)


def displacement(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    """Metres north and east between two positions that are close together."""
    east = math.remainder(end[1] - start[1], 360) * math.cos(math.radians(start[0]))
    return (end[0] - start[0]) * 60 * MINUTE_M, east * 60 * MINUTE_M


def nearest_instant(time_of_day: float, near: float) -> float:
    """The Unix time with this time of day that is closest to `near`, whichever side of midnight."""
    return time_of_day + DAY * round((near - time_of_day) / DAY)
