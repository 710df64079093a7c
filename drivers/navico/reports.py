"""What a radar says about itself: reports, and the beacon that lists its addresses."""

import struct
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Literal, NamedTuple

from drivers.messages import RadarState, RadarStatus

Endpoint = tuple[str, int]


class ChannelAddresses(NamedTuple):
    spokes: Endpoint
    commands: Endpoint
    reports: Endpoint


DISCOVERY: Endpoint = "236.6.7.5", 6878
# Those of BR24, 3G and 4G. A HALO's vary from unit to unit.
USUAL_CHANNELS = {
    "A": ChannelAddresses(("236.6.7.8", 6678), ("236.6.7.10", 6680), ("236.6.7.9", 6679)),
    "B": ChannelAddresses(("236.6.7.13", 6657), ("236.6.7.14", 6658), ("236.6.7.15", 6659)),
}
BEACON_START = b"\x01\xb2"
_STATES: dict[int, RadarState] = {0: "off", 1: "standby", 2: "transmit", 5: "starting", 3: "starting"}
_STATE_CODES = {state: code for code, state in reversed(_STATES.items())}
_MODELS = {0x00: "HALO", 0x01: "4G or 3G", 0x08: "3G", 0x0E: "BR24", 0x0F: "BR24"}
_SEA_MODES: dict[int, Literal["harbour", "offshore"]] = {1: "harbour", 2: "offshore"}
_SECTORS_AT, _SECTORS_TAG = {68: 36, 74: 42}, b"\x03\x00\x15\x00\x04"
_CHANNEL_BLOCK = 0x10
_CHANNEL_NAMES = {1: "A", 2: "B"}
_ROLES = 0x10, 0x11, 0x12  # in the order of ChannelAddresses


@dataclass(frozen=True, slots=True)
class RadarSetup:
    """The radar's settings, levels in percent. Spokes span more than the range that is set."""

    time: float
    range_m: float
    gain: float | Literal["auto"]
    sea: float | Literal["harbour", "offshore"]
    rain: float


@dataclass(frozen=True, slots=True)
class RadarIdentity:
    time: float
    model: str
    operating_hours: int
    firmware: str


@dataclass(frozen=True, slots=True)
class RadarSectors:
    """Where a HALO does not transmit. No other model sends this."""

    time: float
    no_transmit_deg: tuple[tuple[float, float], ...]  # from and to, clockwise from the bow


@dataclass(frozen=True, slots=True)
class Beacon:
    time: float
    serial: str
    address: str
    channels: dict[str, ChannelAddresses]


def is_report(datagram: bytes) -> bool:
    return datagram[1:2] == b"\xc4"


def decode_report(
    datagram: bytes, time: float
) -> RadarStatus | RadarSetup | RadarIdentity | RadarSectors | None:
    """None for a type that we have no use for. Raises ValueError if it is damaged; longer ones are fine."""
    match datagram[0], len(datagram):
        case 1, length if length >= 18 and datagram[2] in _STATES:
            return RadarStatus(time, _STATES[datagram[2]])
        case 2, length if length >= 99:
            decimetres, auto_gain, gain, sea_mode, sea, rain = struct.unpack_from(
                "<2xI2xB3xBB3xB4xB", datagram
            )
            sea_setting = _SEA_MODES[sea_mode] if sea_mode in _SEA_MODES else _percent(sea)
            return RadarSetup(
                time, decimetres / 10, "auto" if auto_gain else _percent(gain), sea_setting, _percent(rain)
            )
        case 3, length if length >= 129:
            model, hours, date = struct.unpack_from("<2xB31xI20x32s", datagram)
            return RadarIdentity(
                time, _MODELS.get(model, f"model {model:#04x}"), hours, _text(date, "utf-16-le")
            )
        case 6, _:
            return _sectors(datagram, time)
        case 1 | 2 | 3, _:
            raise ValueError("a damaged report")
    return None


def _sectors(datagram: bytes, time: float) -> RadarSectors | None:
    # The radar's name comes first, so a name of another length moves them, and then their tag is looked for.
    start = _SECTORS_AT.get(len(datagram)) or datagram.find(_SECTORS_TAG) + len(_SECTORS_TAG)
    if start < len(_SECTORS_TAG) or start + 20 > len(datagram):
        if datagram[6:10].lower() == b"halo":
            raise ValueError("a HALO's report without its sectors")
        return None
    sectors = struct.iter_unpack("<Bhh", datagram[start : start + 20])
    angles = ((first % 3600 / 10, last % 3600 / 10) for enabled, first, last in sectors if enabled)
    return RadarSectors(time, tuple((first, last) for first, last in angles if first != last))


def decode_beacon(datagram: bytes, time: float) -> Beacon:
    """Raises ValueError if it is damaged. The length says nothing of the channels: walk the blocks."""
    channels = {}
    try:
        serial, address, blocks = struct.unpack_from("<2x16s4s2xH", datagram)
        offset = 26
        for _ in range(blocks):
            kind, instance, count = struct.unpack_from("<HxBH", datagram, offset)
            entries = dict(_entry(datagram, offset + 6 + 10 * index) for index in range(count))
            offset += 6 + 10 * count
            if kind == _CHANNEL_BLOCK and instance in _CHANNEL_NAMES and entries.keys() >= set(_ROLES):
                channels[_CHANNEL_NAMES[instance]] = ChannelAddresses(*(entries[role] for role in _ROLES))
    except struct.error:
        raise ValueError("a damaged beacon") from None
    return Beacon(time, _text(serial, "ascii"), str(IPv4Address(address)), channels)


def encode_status(state: RadarState) -> bytes:
    return bytes([0x01, 0xC4, _STATE_CODES[state]]).ljust(18, b"\x00")


def _entry(datagram: bytes, offset: int) -> tuple[int, Endpoint]:
    role, address, port = struct.unpack_from(">4s4sH", datagram, offset)
    return int.from_bytes(role, "little"), (str(IPv4Address(address)), port)


def _percent(level: int) -> float:
    return round(level / 2.55)


def _text(field: bytes, encoding: str) -> str:
    return "".join(filter(str.isprintable, field.decode(encoding, "ignore").partition("\0")[0]))
