"""The pcap and pcapng containers."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from drivers.capture.records import (
    APPLICATION,
    APPLICATION_OPTION,
    BYTE_ORDER_MARK,
    INTERFACE_BLOCK,
    PACKET_BLOCK,
    RESOLUTION_OPTION,
    SECTION_BLOCK,
)
from drivers.capture.source import BlockReader
from drivers.units import NANOSECONDS

Packet = tuple[int, int, bytes]  # Unix nanoseconds, link type, bytes

PCAP_MAGICS = {  # byte order, nanoseconds per tick
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
_PCAPNG_MAGIC = SECTION_BLOCK.to_bytes(4, "big")
_BIG_ENDIAN = BYTE_ORDER_MARK.to_bytes(4, "big")
_MAX_RECORD_BYTES = 2**24
_SIMPLE_PACKET_BLOCK = 3
_OFFSET_OPTION = 14
_LAST_INSTANT = 2**32 * NANOSECONDS


class DamageError(Exception):
    """Nothing from here on can be read."""


class _Interface(NamedTuple):
    link_type: int
    ticks_per_second: int
    offset_ns: int


def is_pcapng(head: bytes) -> bool:
    # The magic alone is four line ends, with which a text file may begin.
    return head.startswith(_PCAPNG_MAGIC) and head[8:12] in (_BIG_ENDIAN, _BIG_ENDIAN[::-1])


def pcap_packets(reader: BlockReader) -> Iterator[Packet]:
    header = _exactly(reader, 24)
    order, tick = PCAP_MAGICS[header[:4]]
    link_type = struct.unpack_from(order + "I", header, 20)[0] & 0xFFFF
    record = struct.Struct(order + "III4x")
    while head := reader.read(record.size):
        if len(head) < record.size:
            raise DamageError("cut short")
        seconds, ticks, length = record.unpack(head)
        yield seconds * NANOSECONDS + ticks * tick, link_type, _exactly(reader, length)


def pcapng_packets(reader: BlockReader) -> Iterator[Packet]:
    interfaces: list[_Interface] = []
    utc_ns = 0
    try:
        for order, kind, body in _blocks(reader):
            if kind == PACKET_BLOCK:
                index, high, low, length = struct.unpack_from(order + "4I", body)
                link_type, ticks_per_second, offset_ns = interfaces[index]
                stamp = (high << 32 | low) * NANOSECONDS // ticks_per_second + offset_ns
                utc_ns = stamp if 0 <= stamp < _LAST_INSTANT else utc_ns
                yield utc_ns, link_type, body[20 : 20 + length]
            elif kind == _SIMPLE_PACKET_BLOCK:  # has no time of its own
                yield utc_ns, interfaces[0].link_type, body[4:]
            elif kind == INTERFACE_BLOCK:
                interfaces.append(_interface(order, body))
            elif kind == SECTION_BLOCK:
                interfaces = []
    except (struct.error, IndexError):
        raise DamageError("damaged") from None


def own_format_version(head: bytes) -> str | None:
    """The version, if these are the first bytes of one of our own captures."""
    try:
        order, _, body = next(_blocks(BlockReader(iter([head]))))
    except DamageError:
        return None
    application = _options(order, body[16:]).get(APPLICATION_OPTION, b"")
    return application[len(APPLICATION) :].decode("latin-1") if application.startswith(APPLICATION) else None


def _blocks(reader: BlockReader) -> Iterator[tuple[str, int, bytes]]:
    order = "<"
    while head := reader.peek(12):
        if len(head) < 12:
            raise DamageError("cut short")
        if head.startswith(_PCAPNG_MAGIC):
            order = ">" if head[8:] == _BIG_ENDIAN else "<"
        kind, length = struct.unpack_from(order + "II", head)
        if length < 12 or (block := _exactly(reader, length))[-4:] != head[4:8]:
            raise DamageError("damaged")
        yield order, kind, block[8:-4]


def _interface(order: str, body: bytes) -> _Interface:
    options = _options(order, body[8:])
    base, exponent = divmod(options.get(RESOLUTION_OPTION, b"\x06")[0], 128)
    (offset,) = struct.unpack(order + "q", options.get(_OFFSET_OPTION, bytes(8)))
    (link_type,) = struct.unpack_from(order + "H", body)
    return _Interface(link_type, (2 if base else 10) ** exponent, offset * NANOSECONDS)


def _options(order: str, data: bytes) -> dict[int, bytes]:
    options = {}
    offset = 0
    while offset + 4 <= len(data):
        code, length = struct.unpack_from(order + "HH", data, offset)
        options[code] = data[offset + 4 : offset + 4 + length]
        offset += 4 + length + -length % 4
    return options


def _exactly(reader: BlockReader, size: int) -> bytes:
    if size > _MAX_RECORD_BYTES:
        raise DamageError("damaged")
    data = reader.read(size)
    if len(data) < size:
        raise DamageError("cut short")
    return data
