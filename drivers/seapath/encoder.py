"""A fix as a burst of sentences, for the simulator."""

import math
from datetime import UTC, datetime

from drivers.messages import NavFix
from drivers.nmea import encode_sentence
from drivers.units import KNOT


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
