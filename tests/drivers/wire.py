"""Small inputs, built byte by byte without the encoders under test."""

import socket
import struct
from itertools import pairwise

from hypothesis import strategies

cuts = strategies.lists(strategies.integers(0, 2000), max_size=30)


def split(data, places):
    edges = [0, *sorted(place % (len(data) + 1) for place in places), len(data)]
    return [data[start:end] for start, end in pairwise(edges)]


def feed_all(decoder, pieces):
    return [message for piece in pieces for message in decoder.feed(piece, 0.0)]


def nmea(*bodies):
    lines = b""
    for body in bodies:
        checksum = 0
        for byte in body[1:].encode():
            checksum ^= byte
        lines += f"{body}*{checksum:02X}\r\n".encode()
    return lines


def gga(time="120000.00", lat="6326.400000,N", lon="01024.000000,E", quality=2, talker="IN"):
    return f"${talker}GGA,{time},{lat},{lon},{quality},12,0.7,1.50,M,,M,,"


def spoke(counter=0, angle=0, large=0x80, small=4000, heading=0x8000, status=2, samples=b"\xff"):
    header = struct.pack("<BBHHHHHH10x", 24, status, counter, 0x4400, large, angle, heading, small)
    return header + samples.ljust(512, b"\0")


def frame(*spokes):
    return bytes([1, 0, 0, 0, 0, len(spokes), 0, 2]) + b"".join(spokes)


def full_frame(number=0, **fields):
    places = range(32 * number, 32 * number + 32)
    return frame(*(spoke(place % 4096, 2 * place % 4096, **fields) for place in places))


def state_report(code):
    return bytes([1, 0xC4, code]).ljust(18, b"\0")


def beacon(*channels, serial=b"1234567890", reverse=False):
    """Each channel is the endpoints of its spokes, commands and reports."""
    blocks = [struct.pack("<HBBH", 0x1F, 0x20, 1, 5) + bytes(50)]
    for instance, endpoints in enumerate(channels, 1):
        entries = [
            struct.pack("<I", role) + socket.inet_aton(host) + struct.pack(">H", port)
            for role, (host, port) in enumerate(endpoints, 0x10)
        ]
        blocks.append(
            struct.pack("<HBBH", 0x10, 0x20, instance, 3) + b"".join(entries[:: -1 if reverse else 1])
        )
    return struct.pack("<2s16s4s2xH", b"\x01\xb2", serial, bytes([169, 254, 1, 2]), len(blocks)) + b"".join(
        blocks
    )


def ip_packet(payload, protocol=17, source="192.0.2.1", host="192.0.2.2", identity=1, fragment=0):
    header = struct.pack(">BxHHHBB2x", 0x45, 20 + len(payload), identity, fragment, 1, protocol)
    return header + socket.inet_aton(source) + socket.inet_aton(host) + payload


def udp_packets(data, host="192.0.2.2", port=10110, **fields):
    """The IP packets of one datagram, fragmented as on Ethernet."""
    datagram = struct.pack(">HHH2x", 5000, port, 8 + len(data)) + data
    return [
        ip_packet(
            datagram[start : start + 1480],
            host=host,
            fragment=start // 8 | 0x2000 * (start + 1480 < len(datagram)),
            **fields,
        )
        for start in range(0, len(datagram), 1480)
    ]


ETHERNET = bytes(12) + b"\x08\x00"
START = 1_700_000_000


def pcap(packets, link_type=1, prefix=ETHERNET, order="<", ticks=10**6):
    """From pairs of seconds and an IP packet."""
    magic = 0xA1B2C3D4 if ticks == 10**6 else 0xA1B23C4D
    records = [struct.pack(order + "IHH8xII", magic, 2, 4, 65535, link_type)]
    for time, packet in packets:
        size = len(prefix + packet)
        stamp = divmod(START * ticks + round(time * ticks), ticks)
        records.append(struct.pack(order + "4I", *stamp, size, size) + prefix + packet)
    return b"".join(records)


def capture(*datagrams):
    """From tuples of seconds, data, destination host, port and perhaps a source host."""
    return pcap(
        (time, packet)
        for identity, (time, data, host, port, *source) in enumerate(datagrams)
        for packet in udp_packets(
            data, host, port, identity=identity % 2**16, source=next(iter(source), "192.0.2.1")
        )
    )
