"""Links on which we are the talker: a UDP sender, a TCP server, or a serial port."""

import socket
import termios
from contextlib import suppress
from functools import partial

from drivers.links.address import LinkAddress, parse_link
from drivers.links.base import Connection, Link, ReconnectingLink
from drivers.links.multicast import send_through
from drivers.links.transports import open_link, queued_bytes, socket_for

MOST_CLIENTS = 8
_MOST_BACKLOG_BYTES = 32_768  # some seconds of a busy harbour: a client further behind is shown the past
_UNACKNOWLEDGED_MS = 10_000  # a tablet that leaves the Wi-Fi gives up its place after this long
_POLL_SECONDS, _POLL_BYTES = 0.1, 4096  # what a client says is read this slowly, so it cannot flood us


def open_output(url: str, interface: str | None = None) -> Link:
    """Nothing is opened until the link runs. `interface` is where to send to a multicast group."""
    address = parse_link(url)
    if address.scheme == "udp":
        return _UdpSender(address, interface)
    return _TcpServer(address) if address.scheme == "tcp" else open_link(url)


class _UdpSender(ReconnectingLink):
    """Sends to the address, which may be a broadcast address or a group, and hears what is sent back."""

    def __init__(self, address: LinkAddress, interface: str | None) -> None:
        super().__init__()
        self._address = address
        self._interface = interface

    async def _open(self, connection: Connection) -> None:
        self._sender, self._endpoint = await socket_for(connection, self._address, socket.SOCK_DGRAM)
        self._sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self._watch_datagrams(connection, self._sender)
        if self._address.is_multicast:
            send_through(self._sender, self._interface)
        # Connecting sends nothing, and fails if no route leads there. The sender itself stays
        # unconnected, or it would fail whenever the plotter is switched off.
        with socket.socket(self._sender.family, socket.SOCK_DGRAM) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if not self._address.is_multicast:
                probe.connect(self._endpoint)

    def _write(self, data: bytes) -> int:
        return self._sender.sendto(data, self._endpoint)


class _TcpServer(ReconnectingLink):
    """Listens on the address. Every client gets everything, and one that falls behind is dropped."""

    def __init__(self, address: LinkAddress) -> None:
        super().__init__()
        self._address = address
        self._clients: list[socket.socket] = []

    async def _open(self, connection: Connection) -> None:
        server, endpoint = await socket_for(connection, self._address, socket.SOCK_STREAM)
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.bind(endpoint)
        server.listen(MOST_CLIENTS)
        connection.resources.callback(self._hang_up)
        connection.watch(server.fileno(), partial(self._accept, server))
        connection.every(_POLL_SECONDS, partial(self._listen, connection))

    def _accept(self, server: socket.socket) -> bytes:
        with suppress(ConnectionError):  # it has gone again
            client, _ = server.accept()
            if len(self._clients) >= MOST_CLIENTS:
                client.close()
                return b""
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS)
            self._clients.append(client)
        return b""

    def _listen(self, connection: Connection) -> None:
        for client in self._clients:
            # A client that has closed only its own half still reads. One that is gone fails a write.
            with suppress(OSError):
                if data := client.recv(_POLL_BYTES):
                    connection.receiver.received(data)

    def _write(self, data: bytes) -> int:
        for client in [client for client in self._clients if not _took(client, data)]:
            self._clients.remove(client)
            client.close()
        return len(data) if self._clients else 0

    def _hang_up(self) -> None:
        while self._clients:
            self._clients.pop().close()


def _took(client: socket.socket, data: bytes) -> bool:
    try:
        behind = queued_bytes(client.fileno(), termios.TIOCOUTQ) > _MOST_BACKLOG_BYTES
        return not behind and client.send(data, socket.MSG_NOSIGNAL) == len(data)
    except OSError:
        return False
