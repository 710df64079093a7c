"""The three kinds of link."""

import asyncio
import fcntl
import os
import socket
import struct
import termios
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from drivers.links.address import LinkAddress, parse_link
from drivers.links.base import LARGEST_DATAGRAM, Connection, Link, ReconnectingLink
from drivers.links.multicast import join_group

FromPeer = Callable[[bytes, float], bool]
_CHUNK_BYTES = 4096
_CONNECT_SECONDS = 2.0
_FLOOD_SECONDS, _FLOOD_SHARE = 1.0, 0.7  # of the allowance, which a busy computer never quite uses up
_UNACKNOWLEDGED_MS = 1000
_SIOCOUTQNSD = 0x894B
_SERIAL_BACKLOG_SECONDS = 0.05
_PEER_SILENCE_SECONDS = 2.0  # a peer that restarts comes back from another port


def open_link(url: str, interface: str | None = None, *, answers: FromPeer | None = None) -> Link:
    """Nothing is opened until the link runs. `interface` is where to join a multicast group.

    A UDP link only listens, unless `answers` tells by a datagram and its time whom to send to.
    """
    address = parse_link(url)
    if address.scheme == "udp" and answers and not address.is_multicast:
        return _AnsweringUdpLink(address, answers)
    if address.scheme == "udp":
        return _UdpLink(address, interface)
    return _TcpLink(address) if address.scheme == "tcp" else _SerialLink(address)


async def listen_udp(connection: Connection, address: LinkAddress, interface: str | None) -> socket.socket:
    if address.is_multicast:
        return join_group(connection, (address.host, address.port), interface)
    # Without SO_REUSEADDR: a second listener must fail, not take the running service's datagrams.
    listener, endpoint = await socket_for(connection, address, socket.SOCK_DGRAM)
    listener.bind(endpoint)
    return listener


async def resolve(address: LinkAddress) -> tuple[int, Any]:
    """The address family and socket address, IPv4 where there is a choice."""
    found = await asyncio.get_running_loop().getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
    family, *_, endpoint = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, endpoint


async def socket_for(connection: Connection, address: LinkAddress, kind: int) -> tuple[socket.socket, Any]:
    family, endpoint = await resolve(address)
    opened = connection.resources.enter_context(socket.socket(family, kind))
    opened.setblocking(False)
    return opened, endpoint


def _read_stream(descriptor: int, closed: str) -> bytes:
    if data := os.read(descriptor, _CHUNK_BYTES):
        return data
    raise OSError(closed)


def queued_bytes(descriptor: int, request: int) -> int:
    return int(struct.unpack("i", fcntl.ioctl(descriptor, request, bytes(4)))[0])


class _UdpLink(ReconnectingLink):
    """Listens on the address."""

    def __init__(self, address: LinkAddress, interface: str | None) -> None:
        super().__init__()
        self._address = address
        self._interface = interface

    async def _open(self, connection: Connection) -> None:
        listener = await listen_udp(connection, self._address, self._interface)
        self._watch_datagrams(connection, listener)


class _AnsweringUdpLink(ReconnectingLink):
    """Listens on the address, and sends to one peer. While that one speaks, none can take its place."""

    def __init__(self, address: LinkAddress, from_peer: FromPeer) -> None:
        super().__init__()
        self._address = address
        self._from_peer = from_peer
        self._peer: Any = None
        self._peer_heard = 0.0

    async def _open(self, connection: Connection) -> None:
        self._listener = await listen_udp(connection, self._address, None)
        self._watch_datagrams(connection, self._listener, self._read)

    def _read(self) -> bytes:
        data, sender = self._listener.recvfrom(LARGEST_DATAGRAM)
        now = asyncio.get_running_loop().time()
        if self._from_peer(data, now):
            if self._peer not in (None, sender) and now - self._peer_heard < _PEER_SILENCE_SECONDS:
                return b""  # a second device under the peer's name
            self._peer, self._peer_heard = sender, now
        return data

    def _write(self, data: bytes) -> int:
        return 0 if self._peer is None else self._listener.sendto(data, self._peer)

    def reset(self) -> None:
        """Nothing waits to be sent, and closing the port would only lose what is arriving."""


class _TcpLink(ReconnectingLink):
    """The client's end."""

    def __init__(self, address: LinkAddress) -> None:
        super().__init__()
        self._address = address

    async def _open(self, connection: Connection) -> None:
        client, endpoint = await socket_for(connection, self._address, socket.SOCK_STREAM)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Give up on a peer that has vanished, rather than retransmit old lines when it returns.
        client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 3)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1)
        async with asyncio.timeout(_CONNECT_SECONDS):
            await asyncio.get_running_loop().sock_connect(client, endpoint)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS)
        if client.getsockname() == client.getpeername():  # can happen on loopback while nobody listens
            _discard_on_close(client)
            raise OSError("connection refused")
        self._client = client
        connection.resources.callback(self._drop_backlog)
        self._counting_since, self._taken, self._flooded = time.monotonic(), 0, False
        connection.watch(client.fileno(), self._read)

    def _read(self) -> bytes:
        """TCP keeps all that we cannot take in time, and it would arrive ever later. Skip to the present."""
        descriptor, now = self._client.fileno(), time.monotonic()
        if now - self._counting_since >= _FLOOD_SECONDS:
            self._flooded = self._taken / (now - self._counting_since) > _FLOOD_SHARE * self.bytes_per_second
            self._counting_since, self._taken = now, 0
        if self._flooded and (excess := queued_bytes(descriptor, termios.FIONREAD) - _CHUNK_BYTES) > 0:
            self._taken += len(self._client.recv(excess))
            self.dropped += -(-excess // _CHUNK_BYTES)
        data = _read_stream(descriptor, "closed by the peer")
        self._taken += len(data)
        return data

    def _write(self, data: bytes) -> int:
        if queued_bytes(self._client.fileno(), _SIOCOUTQNSD):
            return 0
        return self._client.send(data, socket.MSG_NOSIGNAL)

    def _drop_backlog(self) -> None:
        # An orderly close lets the last line, which hands back the helm, through. A backlog is stale.
        if queued_bytes(self._client.fileno(), _SIOCOUTQNSD):
            _discard_on_close(self._client)

    def reset(self) -> None:
        if self._connection:
            _discard_on_close(self._client)
        super().reset()


def _discard_on_close(client: socket.socket) -> None:
    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class _SerialLink(ReconnectingLink):
    """Eight data bits, no parity, one stop bit."""

    def __init__(self, address: LinkAddress) -> None:
        super().__init__()
        self._address = address
        import_module("serialx")  # slow: only for boats that need it, and before the control loop runs

    async def _open(self, connection: Connection) -> None:
        import serialx

        port = serialx.serial_for_url(self._address.device, baudrate=self._address.baud, exclusive=True)
        connection.resources.enter_context(suppress(OSError, termios.error))  # an unplugged port closes badly
        connection.resources.callback(port.close)
        try:
            await asyncio.to_thread(port.open)  # a USB adapter takes its time
            self._descriptor: int = port.fileno()
            os.set_blocking(self._descriptor, False)
            termios.tcflush(self._descriptor, termios.TCIOFLUSH)
        except (termios.error, serialx.SerialException, ValueError) as error:
            raise OSError(f"not usable as a serial port: {error.args[-1]}") from None
        connection.watch(self._descriptor, partial(_read_stream, self._descriptor, "the device is gone"))

    def _write(self, data: bytes) -> int:
        if (
            queued_bytes(self._descriptor, termios.TIOCOUTQ)
            > self._address.baud / 10 * _SERIAL_BACKLOG_SECONDS
        ):
            return 0
        return os.write(self._descriptor, data)

    def reset(self) -> None:
        if self._connection:
            with suppress(termios.error):
                termios.tcflush(self._descriptor, termios.TCOFLUSH)
        super().reset()
