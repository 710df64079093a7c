"""The console's socket. Control shares the event loop, so clients are let in and read at a set pace."""

import asyncio
import contextlib
import socket
from collections.abc import Callable
from typing import Any, cast

from onboard.config.console import ConsoleSection
from onboard.errors import InputError

MAX_CONNECTIONS = 40
_ACCEPT_PERIOD_S = 0.004
_PIECE_BYTES = 1024  # parsing more at once could hold up the control tick
_PIECE_PERIOD_S = 0.002  # for all clients together
_REQUEST_LIFE_S = 20.0
_SEND_BUFFER_BYTES = 128_000  # a larger one would hide a slow client, and show it old data


def listen(settings: ConsoleSection) -> socket.socket:
    host, port = settings.address
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=128)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise InputError(
            f"console.listen: cannot listen on {settings.listen}: {cause}. Is another service running?"
        ) from None
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
    listener.setblocking(False)
    return listener


class Gate:
    """When it is full the oldest request makes room, so idle connections cannot lock out a stop."""

    def __init__(self, http: Callable[[], asyncio.Protocol]) -> None:
        self.http = http
        self.requests: dict[asyncio.Transport, asyncio.TimerHandle] = {}  # oldest first
        self._last_turn = 0.0

    async def run(self, listener: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        try:
            while True:
                with contextlib.suppress(OSError):  # the client has gone, or there is no free descriptor
                    client, _ = await loop.sock_accept(listener)
                    if len(self.requests) >= MAX_CONNECTIONS:
                        self._drop(next(iter(self.requests)))
                    await loop.connect_accepted_socket(lambda: _Connection(self), client)
                await asyncio.sleep(_ACCEPT_PERIOD_S)
        finally:
            for transport in list(self.requests):
                self._drop(transport)

    def admit(self, transport: asyncio.Transport) -> None:
        self.requests[transport] = asyncio.get_running_loop().call_later(
            _REQUEST_LIFE_S, self._drop, transport
        )

    def release(self, transport: asyncio.Transport) -> None:
        """The connection has closed, or is now someone else's to limit."""
        if timer := self.requests.pop(transport, None):
            timer.cancel()

    def next_turn(self) -> float:
        """When a client that has just been read may be read again."""
        self._last_turn = max(self._last_turn, asyncio.get_running_loop().time()) + _PIECE_PERIOD_S
        return self._last_turn

    def _drop(self, transport: asyncio.Transport) -> None:
        self.release(transport)
        transport.abort()


class _SharedTransport:
    """The socket as the HTTP server sees it: read only while neither the server nor the gate holds it."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._holders: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def pause_reading(self, holder: str = "server") -> None:
        self._holders.add(holder)
        if not self._transport.is_closing():
            self._transport.pause_reading()

    def resume_reading(self, holder: str = "server") -> None:
        self._holders.discard(holder)
        if not self._holders and not self._transport.is_closing():
            self._transport.resume_reading()


class _Connection(asyncio.BufferedProtocol):
    """Hands a client's bytes to the HTTP server a piece at a time."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._http = gate.http()
        self._piece = bytearray(_PIECE_BYTES)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._shared = _SharedTransport(cast(asyncio.Transport, transport))
        self._transport = cast(asyncio.Transport, self._shared)
        self._gate.admit(self._transport)
        self._http.connection_made(self._transport)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._piece

    def buffer_updated(self, nbytes: int) -> None:
        self._shared.pause_reading("gate")
        asyncio.get_running_loop().call_at(self._gate.next_turn(), self._shared.resume_reading, "gate")
        self._http.data_received(bytes(self._piece[:nbytes]))

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._gate.release(self._transport)
        self._http.connection_lost(exc)
