"""From captured packets to UDP datagrams and TCP data: link layers, IPv4 and reassembly."""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from socket import inet_ntoa

from drivers.capture.pcap import Packet
from drivers.capture.records import CONTINUED_PORT, Chunk
from drivers.units import NANOSECONDS

# Link type: where its EtherType is, and where its payload begins.
_ETHERTYPE_AT = {1: (12, 14), 113: (14, 16), 276: (0, 20)}  # Ethernet, Linux cooked v1 and v2
_BARE_IP_AT = {0: 4, 108: 4, 12: 0, 101: 0, 228: 0}  # BSD loopback and raw IP
_COOKED = (113, 276)
_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IPV4 = struct.Struct(">BxHHHxB2x8s")
_TCP, _UDP = 6, 17
_MORE_FRAGMENTS, _OFFSET_MASK = 0x2000, 0x1FFF
_FRAGMENT_NS = 2 * NANOSECONDS  # after this an id may belong to another datagram
_COPY_NS = 1_000_000
_MAX_UNFINISHED, _MAX_FRAGMENTS, _MAX_FLOWS = 64, 256, 1024
_MAX_RECORD_BYTES = 2**26


@dataclass(slots=True)
class _Fragments:
    utc_ns: int
    pieces: dict[int, bytes] = field(default_factory=dict)
    held: int = 0
    length: int = -1


class Network:
    """`own`: the packets are from one of our captures, where a record may span several."""

    def __init__(self, counts: Counter[str], own: bool) -> None:
        self._counts = counts
        self._own = own
        self._unfinished: dict[tuple[bytes, int, int], _Fragments] = {}
        self._next_bytes: dict[bytes, int] = {}  # of each TCP flow
        self._continued = bytearray()
        self._previous = 0, b""
        self.unknown_link_types: set[int] = set()

    def chunks(self, packets: Iterable[Packet]) -> Iterator[Chunk]:
        for utc_ns, link_type, packet in packets:
            self._counts["packets"] += 1
            start = self._ip_start(link_type, packet)
            if start is None or len(packet) < start + _IPV4.size or packet[start] >> 4 != 4:
                self._counts["other_packets"] += 1
            elif link_type in _COOKED and self._is_copy(utc_ns, packet[start:]):
                self._counts["repeated_packets"] += 1
            elif chunk := self._ip(utc_ns, packet, start):
                yield chunk
        self._counts["incomplete_datagrams"] += len(self._unfinished)

    def _ip_start(self, link_type: int, packet: bytes) -> int | None:
        if link_type not in _ETHERTYPE_AT:
            if link_type not in _BARE_IP_AT:
                self.unknown_link_types.add(link_type)
            return _BARE_IP_AT.get(link_type)
        at, start = _ETHERTYPE_AT[link_type]
        while (ethertype := packet[at : at + 2]) in _VLAN_TYPES:
            at, start = start + 2, start + 4
        return start if ethertype == b"\x08\x00" else None

    def _is_copy(self, utc_ns: int, packet: bytes) -> bool:
        """A capture on all interfaces sees a packet again on each bridge or VLAN that it crosses."""
        (then, previous), self._previous = self._previous, (utc_ns, packet)
        return packet == previous and abs(utc_ns - then) < _COPY_NS

    def _ip(self, utc_ns: int, packet: bytes, start: int) -> Chunk | None:
        first, length, identity, fragment, protocol, hosts = _IPV4.unpack_from(packet, start)
        if protocol not in (_UDP, _TCP):
            self._counts["other_packets"] += 1
            return None
        if start + length > len(packet):
            self._counts["truncated_packets"] += 1
            return None
        payload: bytes | None = packet[start + 4 * (first & 15) : start + length]
        if payload and fragment & (_MORE_FRAGMENTS | _OFFSET_MASK):
            payload = self._reassemble((hosts, identity, protocol), utc_ns, fragment, payload)
        if payload is None or len(payload) < (8 if protocol == _UDP else 20):
            return None
        data = self._udp(payload) if protocol == _UDP else self._tcp(hosts, payload)
        if data is None:
            return None
        destination = inet_ntoa(hosts[4:]), int.from_bytes(payload[2:4], "big")
        return Chunk(utc_ns, inet_ntoa(hosts[:4]), destination, data)

    def _reassemble(
        self, key: tuple[bytes, int, int], utc_ns: int, fragment: int, piece: bytes
    ) -> bytes | None:
        offset = 8 * (fragment & _OFFSET_MASK)
        datagram = self._unfinished.get(key)
        if datagram and (
            abs(utc_ns - datagram.utc_ns) > _FRAGMENT_NS
            or datagram.pieces.get(offset, piece) != piece
            or len(datagram.pieces) > _MAX_FRAGMENTS
        ):
            self._abandon(key)
            datagram = None
        if datagram is None:
            if len(self._unfinished) >= _MAX_UNFINISHED:
                self._abandon(next(iter(self._unfinished)))
            datagram = self._unfinished[key] = _Fragments(utc_ns)
        if offset not in datagram.pieces:
            datagram.pieces[offset] = piece
            datagram.held += len(piece)
        if not fragment & _MORE_FRAGMENTS:
            datagram.length = offset + len(piece)
        if datagram.held != datagram.length:
            return None
        whole = bytearray()
        for offset, piece in sorted(datagram.pieces.items()):
            if offset != len(whole):  # an overlap has made up for a hole
                self._abandon(key)
                return None
            whole += piece
        del self._unfinished[key]
        return bytes(whole)

    def _abandon(self, key: tuple[bytes, int, int]) -> None:
        del self._unfinished[key]
        self._counts["incomplete_datagrams"] += 1

    def _udp(self, datagram: bytes) -> bytes | None:
        source_port, length = struct.unpack_from(">H2xH", datagram)
        self._counts["udp_datagrams"] += 1
        data = datagram[8:length]
        if self._own and source_port == CONTINUED_PORT:
            if len(self._continued) < _MAX_RECORD_BYTES:
                self._continued += data
            return None
        if self._continued:
            data, self._continued = bytes(self._continued + data), bytearray()
        return data

    def _tcp(self, hosts: bytes, segment: bytes) -> bytes | None:
        """New bytes only. Gaps are left to the decoders, which find their place again."""
        flow, sequence = hosts + segment[:4], int.from_bytes(segment[4:8], "big")
        data = segment[4 * (segment[12] >> 4) :]
        if not data:
            return None
        self._counts["tcp_segments"] += 1
        if len(self._next_bytes) > _MAX_FLOWS:
            self._next_bytes.clear()
        repeated = (self._next_bytes.get(flow, sequence) - sequence) % 2**32
        if repeated > 2**20:  # ahead of what was expected, or a new connection
            repeated = 0
        if repeated >= len(data):
            return None
        self._next_bytes[flow] = sequence + len(data)
        return data[repeated:]
