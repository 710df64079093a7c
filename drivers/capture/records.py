"""Our own captures: pcapng in which each channel is UDP to a port of its own on loopback."""

import struct
from typing import Literal, NamedTuple

Channel = Literal["radar", "navigation", "ais", "actuator", "orders", "targets", "events"]

FORMAT_VERSION = 1
APPLICATION = b"onboard capture format "  # and the version, in the section header
PORTS: dict[Channel, int] = {
    "radar": 6678,
    "navigation": 14150,
    "ais": 10110,
    "actuator": 14160,  # Wireshark takes port 2345 for another protocol
    "orders": 14161,
    "targets": 14162,
    "events": 14163,
}
SOURCE_PORT, CONTINUED_PORT = 14158, 14159  # the second: the rest of this record is in the next packet
SECTION_BLOCK, INTERFACE_BLOCK, PACKET_BLOCK = 0x0A0D0D0A, 1, 6
BYTE_ORDER_MARK = 0x1A2B3C4D
APPLICATION_OPTION, RESOLUTION_OPTION = 4, 9
ETHERNET = 1

_MAX_PAYLOAD = 65_000
_LOOPBACK = 0x7F000001
_HEADERS = struct.Struct(">12xH BxH4xBBHII HHH2x")  # Ethernet, IPv4, UDP
_FIXED_WORDS = 0x4500 + 0x4011 + 2 * 0x7F01  # what the IP header sums to, apart from its length


class Input(NamedTuple):
    """Bytes as they came from a link."""

    utc_ns: int
    channel: Channel
    data: bytes


class Chunk(NamedTuple):
    """Bytes from a file, before it is known what sent them."""

    utc_ns: int
    source: str  # the sender's address
    destination: tuple[str, int]
    data: bytes


def capture_header() -> bytes:
    """What each file begins with."""
    application = _option(APPLICATION_OPTION, APPLICATION + b"%d" % FORMAT_VERSION)
    section = struct.pack("<IHHq", BYTE_ORDER_MARK, 1, 0, -1) + application + bytes(4)
    interface = struct.pack("<H2xI", ETHERNET, 0) + _option(RESOLUTION_OPTION, b"\x09") + bytes(4)
    return _block(SECTION_BLOCK, section) + _block(INTERFACE_BLOCK, interface)


def capture_record(channel: Channel, utc_ns: int, data: bytes) -> bytes:
    """One packet, or several if the data is too large for a datagram."""
    packets = []
    for start in range(0, len(data) or 1, _MAX_PAYLOAD):
        end = start + _MAX_PAYLOAD
        packet = _datagram(
            CONTINUED_PORT if end < len(data) else SOURCE_PORT, PORTS[channel], data[start:end]
        )
        head = struct.pack("<5I", 0, *divmod(utc_ns, 2**32), len(packet), len(packet))
        packets.append(_block(PACKET_BLOCK, head + packet))
    return b"".join(packets)


def _datagram(source_port: int, port: int, payload: bytes) -> bytes:
    length = 28 + len(payload)
    checksum = -(_FIXED_WORDS + length) % 0xFFFF
    ip = 0x45, length, 64, 17, checksum, _LOOPBACK, _LOOPBACK
    return _HEADERS.pack(0x0800, *ip, source_port, port, length - 20) + payload


def _option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + value + bytes(-len(value) % 4)


def _block(kind: int, body: bytes) -> bytes:
    padding = bytes(-len(body) % 4)
    length = struct.pack("<I", 12 + len(body) + len(padding))
    return b"".join((struct.pack("<I", kind), length, body, padding, length))
