"""The sensor's end of each kind of link."""

import asyncio
import socket
import termios
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace

from drivers.actuator import Send
from drivers.links import LinkAddress, open_link, open_output, parse_link
from drivers.links.base import describe
from drivers.links.multicast import send_through
from drivers.links.transports import resolve
from onboard.errors import InputError

_WAIT_SECONDS = 5.0  # a service retries its links every two
_MAX_BACKLOG_BYTES = 2**20


def destination(name: str, url: str, beyond_loopback: bool) -> LinkAddress:
    """Where to send so that a service with this link hears it."""
    address = parse_link(url)
    if loopback := {"0.0.0.0": "127.0.0.1", "::": "::1", "localhost": "127.0.0.1"}.get(address.host):
        address = replace(address, host=loopback)
    if not (address.is_loopback or beyond_loopback):
        raise InputError(
            f"{name}.link is {url!r}, where real equipment could take the recording for live data. "
            f"Give this and the service --set {name}.link=udp://127.0.0.1:PORT, or add --beyond-loopback"
        )
    return address


async def open_outlet(address: LinkAddress, interface: str | None, resources: AsyncExitStack) -> Send:
    try:
        if address.scheme == "udp":
            return await _udp(address, interface, resources)
        return await (_tcp if address.scheme == "tcp" else _serial)(address, resources)
    except OSError as error:
        raise InputError(f"{address}: {describe(error)}") from None


async def open_device(
    address: LinkAddress, listens: bool, receive: Callable[[bytes], None], resources: AsyncExitStack
) -> Send:
    """The end of a device that answers: a TCP client, or on UDP one that listens or that speaks first."""
    speaks_first = address.scheme == "udp" and not listens
    link = open_output(str(address)) if speaks_first else open_link(str(address), answers=lambda *_: True)
    ear = _Ear(receive)
    resources.callback(asyncio.create_task(link.run(ear)).cancel)
    if (problem := await ear.opened) and address.scheme == "udp":
        raise InputError(f"{address}: {problem}")
    return link.send


class _Ear:
    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive
        self.opened: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    def received(self, data: bytes) -> None:
        self._receive(data)

    def connected(self) -> None:
        self.disconnected(None)

    def disconnected(self, reason: str | None) -> None:
        if not self.opened.done():
            self.opened.set_result(reason)


async def _udp(address: LinkAddress, interface: str | None, resources: AsyncExitStack) -> Send:
    family, endpoint = await resolve(address)
    sender = resources.enter_context(socket.socket(family, socket.SOCK_DGRAM))
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    if address.is_multicast:
        send_through(sender, interface)

    def send(data: bytes) -> bool:
        try:
            return sender.sendto(data, endpoint) == len(data)
        except OSError as error:
            raise InputError(f"{address}: {describe(error)}") from None

    return send


async def _tcp(address: LinkAddress, resources: AsyncExitStack) -> Send:
    """The service is the client, so wait a little for it."""
    clients: list[asyncio.StreamWriter] = []
    connected = asyncio.Event()

    def accept(_: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        clients[:] = [each for each in clients if not each.is_closing()] + [client]
        connected.set()

    def send(data: bytes) -> bool:
        reading = [
            client
            for client in clients
            if not client.is_closing() and client.transport.get_write_buffer_size() < _MAX_BACKLOG_BYTES
        ]
        for client in reading:
            client.write(data)
        return bool(reading)

    def hang_up() -> None:
        for client in clients:
            client.close()

    resources.callback(hang_up)
    server = await asyncio.start_server(accept, address.host, address.port)
    resources.callback(server.close)
    with suppress(TimeoutError):
        await asyncio.wait_for(connected.wait(), _WAIT_SECONDS)
    return send


async def _serial(address: LinkAddress, resources: AsyncExitStack) -> Send:
    import serialx

    try:
        _, writer = await serialx.open_serial_connection(url=address.device, baudrate=address.baud)
    except (termios.error, serialx.SerialException) as error:
        raise OSError(f"not usable as a serial port: {error.args[-1]}") from None
    resources.push_async_callback(writer.wait_closed)
    resources.callback(writer.close)

    def send(data: bytes) -> bool:
        if writer.is_closing() or writer.transport.get_write_buffer_size() > address.baud / 10:
            return False  # a second behind: the line is too slow for this pace
        writer.write(data)
        return True

    return send
