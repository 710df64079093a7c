"""Where the fields that matter for collision avoidance lie in an AIS payload (ITU-R M.1371)."""

import math
from typing import NamedTuple

from drivers.messages import AisOther, AisPosition, AisStatic
from drivers.units import KNOT

AisMessage = AisPosition | AisStatic | AisOther
Field = tuple[int, int]  # first bit, width

ARMOUR = "0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVW`abcdefghijklmnopqrstuvw"
LETTERS = "@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_ !\"#$%&'()*+,-./0123456789:;<=>?"
TYPE, REPEAT, MMSI, PART = (0, 6), (6, 2), (8, 30), (38, 2)
NAME_LETTERS = 20
NO_SECOND = 60
_TO_OCTAL = {ord(character): f"{value:02o}" for value, character in enumerate(ARMOUR)}
_ARMOUR_SET = frozenset(ARMOUR)
_PADDING = 5  # transmitters get the count of fill bits wrong


class Motion(NamedTuple):
    lon: Field
    lat: Field
    speed: Field | None = None
    course: Field | None = None
    heading: Field | None = None
    status: Field | None = None
    virtual: Field | None = None
    second: Field | None = None
    per_degree: int = 600_000
    per_unit: int = 10  # of speed in knots and of course in degrees


class Layout(NamedTuple):
    bits: int
    motion: Motion | None = None
    name: int | None = None  # first bit
    hull: int | None = None  # first bit
    optional_bits: int = 0


_CLASS_A = Layout(
    168, Motion((61, 28), (89, 27), (50, 10), (116, 12), (128, 9), status=(38, 4), second=(137, 6))
)
_CLASS_B = Motion((57, 28), (85, 27), (46, 10), (112, 12), (124, 9), second=(133, 6))
LAYOUTS = {
    1: _CLASS_A,
    2: _CLASS_A,
    3: _CLASS_A,
    5: Layout(424, name=112, hull=240),
    18: Layout(168, _CLASS_B),
    19: Layout(312, _CLASS_B, name=143, hull=271),
    21: Layout(
        272,
        Motion((164, 28), (192, 27), virtual=(269, 1), second=(253, 6)),
        name=43,
        hull=219,
        optional_bits=88,
    ),
    27: Layout(96, Motion((44, 18), (62, 17), (79, 6), (85, 9), status=(40, 4), per_degree=600, per_unit=1)),
}
TYPE_24_PARTS = Layout(160, name=40, optional_bits=8), Layout(168, hull=132)


def hull_fields(start: int) -> tuple[Field, ...]:
    """To bow, stern, port and starboard."""
    return (start, 9), (start + 9, 9), (start + 18, 6), (start + 24, 6)


class Payload:
    def __init__(self, text: str, fill_bits: int) -> None:
        if not _ARMOUR_SET.issuperset(text) or 6 * len(text) - fill_bits < sum(MMSI):
            raise ValueError("not an AIS payload")
        self.bits = 6 * len(text) - fill_bits
        self._value = int(text.translate(_TO_OCTAL), 8) >> fill_bits

    def unsigned(self, field: Field) -> int:
        start, width = field
        if start + width > self.bits:
            raise ValueError("the payload is cut short")
        return self._value >> (self.bits - start - width) & ((1 << width) - 1)

    def signed(self, field: Field) -> int:
        value, width = self.unsigned(field), field[1]
        return value - (value >> (width - 1) << width)

    def below(self, field: Field | None, limit: int) -> int | None:
        """Values from `limit` up mean "not available"."""
        return value if field and (value := self.unsigned(field)) < limit else None

    def text(self, start: int, letters: int) -> str:
        return "".join(LETTERS[self.unsigned((start + 6 * index, 6))] for index in range(letters))


def decode_payload(payload: Payload, time: float, own: bool, joined: bool) -> list[AisMessage]:
    """Raises ValueError if it is too short for its type, or was `joined` from fragments and is too long."""
    message, mmsi = payload.unsigned(TYPE), payload.unsigned(MMSI)
    layout = _type_24_layout(payload) if message == 24 else LAYOUTS.get(message)
    if layout is None:
        return [AisOther(time, message, mmsi, own)]
    spliced = joined and payload.bits > layout.bits + layout.optional_bits + 8
    if spliced or payload.bits < layout.bits - _PADDING:
        raise ValueError(f"{payload.bits} bits do not make a message of type {message}")
    decoded: list[AisMessage] = []
    if layout.motion:
        decoded.append(_position(payload, layout.motion, (time, message, mmsi, own)))
    if layout.name or layout.hull:
        decoded.append(_static(payload, layout, (time, message, mmsi, own)))
    return decoded


def _type_24_layout(payload: Payload) -> Layout | None:
    part = payload.unsigned(PART)
    return TYPE_24_PARTS[part] if part < len(TYPE_24_PARTS) else None


def _position(payload: Payload, motion: Motion, head: tuple[float, int, int, bool]) -> AisPosition:
    lat, lon = payload.signed(motion.lat) / motion.per_degree, payload.signed(motion.lon) / motion.per_degree
    located = abs(lat) <= 90 and abs(lon) <= 180
    speed = payload.below(motion.speed, 2 ** motion.speed[1] - 1) if motion.speed else None
    course = payload.below(motion.course, 360 * motion.per_unit)
    heading = payload.below(motion.heading, 360)
    second = payload.below(motion.second, 64)
    return AisPosition(
        *head,
        lat if located else None,
        lon if located else None,
        None if course is None else math.radians(course / motion.per_unit),
        None if speed is None else speed / motion.per_unit * KNOT,
        None if heading is None else math.radians(heading),
        payload.below(motion.status, 15),
        payload.below(motion.virtual, 2) == 1,
        None if second == NO_SECOND else second,
        payload.unsigned(REPEAT),
    )


def _static(payload: Payload, layout: Layout, head: tuple[float, int, int, bool]) -> AisStatic:
    _, message, mmsi, _ = head
    name = payload.text(layout.name, NAME_LETTERS) if layout.name else ""
    if message == 21:
        name += payload.text(layout.bits, min(payload.bits - layout.bits, layout.optional_bits) // 6)
    tender = message == 24 and mmsi // 10**7 == 98  # gives its mother ship's MMSI in place of a hull
    hull = (
        [payload.unsigned(field) for field in hull_fields(layout.hull)] if layout.hull and not tender else []
    )
    return AisStatic(
        *head, name.partition("@")[0].strip() or None, *(float(metres) or None for metres in hull)
    )
