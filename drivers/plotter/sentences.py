"""The sentences that we write. None is longer than the standard's 82 characters."""

import textwrap
import zlib
from datetime import UTC, datetime

from drivers.messages import AisPayload, Alarm, Contact, NavFix
from drivers.nmea import encode_sentence, plain_text, write_bearing
from drivers.units import KNOT

_NAUTICAL_MILE_M = 1852
_LONGEST_BODY = 76
_NAME_LETTERS = 20
FRAGMENT_CHARACTERS = 60


def own_position(fix: NavFix, utc: float) -> bytes:
    """RMC. The fix must have a position, a course and a speed."""
    assert fix.lat_deg is not None and fix.lon_deg is not None and fix.course is not None
    place = f"{_coordinate(fix.lat_deg, 2, 'NS')},{_coordinate(fix.lon_deg, 3, 'EW')}"
    motion = f"{_knots(fix.speed or 0.0)},{write_bearing(fix.course, marked=True)}"
    return encode_sentence(f"INRMC,{_clock(utc)},A,{place},{motion},{_moment(utc):%d%m%y},,,A")


def own_heading(heading: float) -> bytes:
    return encode_sentence(f"INHDT,{write_bearing(heading, marked=True)},T")


def tracked_target(number: int, contact: Contact, utc: float, *, lost: bool = False) -> bytes:
    miles = max(contact.range / _NAUTICAL_MILE_M, 0.001)  # OpenCPN hides a target at a range of 0
    minutes = min(max(contact.tcpa / 60, -99.9), 99.9)
    head = (
        f"RATTM,{number:02d},{miles:.3f},{write_bearing(contact.bearing)},T,{_knots(contact.speed)},"
        f"{write_bearing(contact.course)},T,{contact.cpa / _NAUTICAL_MILE_M:.2f},{minutes:z.1f},N,"
    )
    tail = f",{'L' if lost else 'T'},,{_clock(utc)[:6]},A"
    return _with_text(head, plain_text(contact.name or "")[:_NAME_LETTERS], tail)


def alarm_number(name: str) -> int:
    """From the name alone, so that it stays the same as alarms are added."""
    return zlib.crc32(name.encode()) % 999 + 1


def alarm_state(alarm: Alarm, changed_utc: float, *, active: bool) -> bytes:
    flags = f"{'A' if active else 'V'},{'A' if alarm.acknowledged else 'V'}"
    text = f"{alarm.name}: {alarm.cause}" if active else alarm.name
    return _with_text(f"IIALR,{_clock(changed_utc)},{alarm_number(alarm.name):03d},{flags},", text, "")


def course_to_steer(course: float) -> bytes:
    """APB. Autopilots steer by one of its three bearings, plus the cross-track error: so that is 0."""
    bearing = f"{write_bearing(course)},T"
    return encode_sentence(f"INAPB,A,A,0.000,R,N,V,V,{bearing},PLAN,{bearing},{bearing},A")


def ais_message(payload: AisPayload, sequence: int) -> bytes:
    """In as many sentences as it takes."""
    parts = textwrap.wrap(payload.text, FRAGMENT_CHARACTERS, break_on_hyphens=False)
    address, group = "AIVDO" if payload.own else "AIVDM", sequence % 10 if len(parts) > 1 else ""
    channel = payload.channel if payload.channel in ("A", "B", "1", "2") else ""
    fills = [0] * (len(parts) - 1) + [payload.fill_bits]
    return b"".join(
        encode_sentence(f"{address},{len(parts)},{number},{group},{channel},{part},{fill}", "!")
        for number, (part, fill) in enumerate(zip(parts, fills, strict=True), 1)
    )


def _with_text(head: str, text: str, tail: str) -> bytes:
    room = max(_LONGEST_BODY - len(head) - len(tail), 0)
    return encode_sentence(head + plain_text(text)[:room].rstrip() + tail)


def _moment(utc: float) -> datetime:
    return datetime.fromtimestamp(round(utc, 2), UTC)


def _clock(utc: float) -> str:
    moment = _moment(utc)
    return f"{moment:%H%M%S}.{round(moment.microsecond / 10_000):02d}"


def _knots(speed: float) -> str:
    return f"{speed / KNOT:.1f}"


def _coordinate(value: float, digits: int, sides: str) -> str:
    degrees, fraction = divmod(round(abs(value) * 60e5), 6_000_000)
    return f"{degrees:0{digits}d}{fraction / 1e5:08.5f},{sides[value < 0]}"
