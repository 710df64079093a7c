"""The sockets of one radar channel: spokes, reports, discovery and, if it is ours to operate, commands."""

import socket
from contextlib import suppress
from functools import partial

from drivers.errors import DriverError
from drivers.links.address import LinkAddress, parse_link
from drivers.links.base import LARGEST_DATAGRAM, Connection, ReconnectingLink
from drivers.links.multicast import join_group, send_through
from drivers.links.transports import listen_udp
from drivers.messages import RadarStatus
from drivers.navico.commands import (
    BEACON_REQUEST,
    KEEP_ALIVE,
    REPORT_REQUESTS,
    RadarControl,
    control_commands,
)
from drivers.navico.decoder import NavicoDecoder
from drivers.navico.reports import DISCOVERY, USUAL_CHANNELS, Beacon, Endpoint

RECEIVE_BUFFER_BYTES = 4 * 2**20  # about nine seconds of spokes
_SO_RCVBUFFORCE = 33
_TICK_SECONDS, _REQUEST_TICKS = 1.0, 5


class NavicoLink(ReconnectingLink):
    """Delivers the spoke, report and beacon datagrams of one channel.

    With a unicast `url`, as from the rig or a relay, they all arrive on that port and nothing is sent.
    With `discover`, the first radar that answers gives the addresses in place of `url`.
    Without `control`, nothing is sent that changes the radar.
    """

    bytes_per_second = 25e6  # 57 times a 4G's rate, so that captures can be played fast

    def __init__(
        self,
        url: str,
        *,
        interface: str | None = None,
        channel: str = "A",
        discover: bool = False,
        control: RadarControl | None = None,
    ) -> None:
        super().__init__()
        address = parse_link(url)
        if address.scheme != "udp":
            raise DriverError(f"{url!r}: a radar's link must be udp://")
        if channel not in USUAL_CHANNELS:
            raise DriverError(f"a radar's channel is A or B, not {channel!r}")
        if control and not (discover or address.is_multicast):
            raise DriverError(f"{url!r}: operating a radar needs its multicast address, or discovery")
        if discover or (address.host, address.port) == USUAL_CHANNELS["A"].spokes:
            address = LinkAddress("udp", *USUAL_CHANNELS[channel].spokes)
        self._address = address
        self._interface = interface
        self._channel = channel
        self._discover = discover
        self._control = control
        usual = (each for each in USUAL_CHANNELS.values() if each.spokes == (address.host, address.port))
        self._addresses = next(usual, None)
        self._serial: str | None = None
        self._decoder = NavicoDecoder()
        self._halo = False
        self._obeying = False  # has reported the wanted state since the last request
        self._ticks = 0
        self.receive_buffer_bytes = 0  # what the kernel granted

    @property
    def control(self) -> RadarControl | None:
        return self._control

    def adjust(self, control: RadarControl) -> bool:
        """Set the radar thus, now and whenever it restarts. False if it is not ours, or cannot be reached."""
        if not (self._control and self._connection and self._addresses) or (
            self._discover and not self._serial
        ):
            return False
        try:
            self._send(self._addresses.commands, *control_commands(control, self._halo))
        except OSError:
            return False
        self._control = control
        return True

    async def _open(self, connection: Connection) -> None:
        spokes = await listen_udp(connection, self._address, self._interface)
        self.receive_buffer_bytes = _enlarge_buffer(spokes)
        self._watch_datagrams(connection, spokes)
        if not self._address.is_multicast:
            return
        for group in [DISCOVERY, *([self._addresses.reports] if self._addresses else [])]:
            listener = join_group(connection, group, self._interface)
            connection.watch(listener.fileno(), partial(self._overhear, listener, connection))
        self._sender = connection.resources.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self._sender.setblocking(False)
        send_through(self._sender, self._interface)
        self._ticks, self._obeying = 0, False
        connection.every(_TICK_SECONDS, self._tick)

    def _overhear(self, listener: socket.socket, connection: Connection) -> bytes:
        datagram = listener.recv(LARGEST_DATAGRAM)
        for message in self._decoder.feed(datagram, 0.0):
            if isinstance(message, Beacon):
                self._adopt(message, connection)
            elif self._control and isinstance(message, RadarStatus):
                self._obeying = (message.state in ("starting", "transmit")) == self._control.transmit
            elif self._halo != self._decoder.is_halo:
                self._halo = not self._halo
                self._operate()
        return datagram

    def _adopt(self, beacon: Beacon, connection: Connection) -> None:
        if self._discover:
            found = beacon.channels.get(self._channel)
        else:
            wanted = self._address.host, self._address.port
            found = next((each for each in beacon.channels.values() if each.spokes == wanted), None)
        if found is None or self._serial not in (None, beacon.serial):
            return
        if not all(port and LinkAddress("udp", host).is_multicast for host, port in found):
            return
        self._serial = beacon.serial
        if found != self._addresses:
            self._addresses, self._address = found, LinkAddress("udp", *found.spokes)
            connection.end(f"moving to the addresses of radar {beacon.serial}")

    def _tick(self) -> None:
        due = self._ticks % _REQUEST_TICKS == 0
        self._ticks += 1
        if self._serial is None and (self._discover or self._addresses is None):
            # Until the radar has named itself, the usual addresses may be another radar's.
            self._send(DISCOVERY, BEACON_REQUEST)
        elif self._control and self._addresses:
            self._send(self._addresses.commands, KEEP_ALIVE, *(REPORT_REQUESTS if due else ()))
            if due:
                if not self._obeying:  # it has just been found, has restarted, or a plotter has stopped it
                    self._operate()
                self._obeying = False

    def _operate(self) -> None:
        if self._control and self._addresses and (self._serial or not self._discover):
            self._send(self._addresses.commands, *control_commands(self._control, self._halo))

    def _send(self, endpoint: Endpoint, *datagrams: bytes) -> None:
        for datagram in datagrams:
            self._sender.sendto(datagram, endpoint)


def _enlarge_buffer(listener: socket.socket) -> int:
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
    with suppress(PermissionError):  # only a privileged process may pass net.core.rmem_max
        listener.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES)
    return listener.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // 2  # Linux reports double
