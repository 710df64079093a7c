"""AIS messages to sentences, for the simulator."""

import math

from drivers.ais.payloads import (
    ARMOUR,
    LAYOUTS,
    LETTERS,
    MMSI,
    NAME_LETTERS,
    NO_SECOND,
    PART,
    REPEAT,
    TYPE,
    TYPE_24_PARTS,
    Field,
    Layout,
    hull_fields,
)
from drivers.messages import AisPosition, AisStatic
from drivers.nmea import encode_sentence
from drivers.units import KNOT

_FRAGMENT_CHARACTERS = 60


def encode_position(report: AisPosition) -> bytes:
    """Types 1-3, 18, 19, 21 and 27."""
    layout = LAYOUTS.get(report.message)
    if layout is None or (motion := layout.motion) is None:
        raise ValueError(f"type {report.message} is not a position report")
    values = {
        motion.lat: round((91 if report.lat_deg is None else report.lat_deg) * motion.per_degree),
        motion.lon: round((181 if report.lon_deg is None else report.lon_deg) * motion.per_degree),
        motion.course: 3600 if motion.per_unit == 10 else 511,
        motion.heading: 511 if report.heading is None else round(math.degrees(report.heading)) % 360,
        motion.status: 15 if report.status is None else report.status,
        motion.virtual: report.virtual,
        motion.second: NO_SECOND if report.second is None else report.second,
        REPEAT: report.repeats,
    }
    if report.course is not None:
        values[motion.course] = round(math.degrees(report.course) * motion.per_unit) % (360 * motion.per_unit)
    if motion.speed:
        unknown = 2 ** motion.speed[1] - 1
        values[motion.speed] = (
            unknown
            if report.speed is None
            else min(round(report.speed / KNOT * motion.per_unit), unknown - 1)
        )
    return _sentences(report, layout, {field: value for field, value in values.items() if field})


def encode_static(report: AisStatic) -> bytes:
    """Type 5, or both parts of type 24."""
    if report.message == 5:
        return _sentences(report, LAYOUTS[5], _static_values(report, LAYOUTS[5]))
    if report.message != 24:
        raise ValueError(f"type {report.message} is not a static report")
    return b"".join(
        _sentences(report, layout, {PART: part} | _static_values(report, layout))
        for part, layout in enumerate(TYPE_24_PARTS)
    )


def _static_values(report: AisStatic, layout: Layout) -> dict[Field, int]:
    values = {}
    if layout.name:
        for index, letter in enumerate((report.name or "").upper()[:NAME_LETTERS]):
            values[layout.name + 6 * index, 6] = LETTERS.index(letter if letter in LETTERS else "?")
    if layout.hull:
        hull = report.to_bow, report.to_stern, report.to_port, report.to_starboard
        for field, metres in zip(hull_fields(layout.hull), hull, strict=True):
            values[field] = min(round(metres or 0), 2 ** field[1] - 1)
    return values


def _sentences(report: AisPosition | AisStatic, layout: Layout, values: dict[Field, int]) -> bytes:
    fill_bits = -layout.bits % 6
    bits = layout.bits + fill_bits
    packed = 0
    for (start, width), value in {TYPE: report.message, MMSI: report.mmsi, **values}.items():
        packed |= (value & ((1 << width) - 1)) << (bits - start - width)
    text = "".join(ARMOUR[packed >> shift & 63] for shift in range(bits - 6, -1, -6))
    fragments = [
        text[start : start + _FRAGMENT_CHARACTERS] for start in range(0, len(text), _FRAGMENT_CHARACTERS)
    ]
    address, count = "AIVDO" if report.own else "AIVDM", len(fragments)
    sequence = report.mmsi % 10 if count > 1 else ""
    return b"".join(
        encode_sentence(
            f"{address},{count},{index},{sequence},A,{part},{fill_bits if index == count else 0}", "!"
        )
        for index, part in enumerate(fragments, 1)
    )
