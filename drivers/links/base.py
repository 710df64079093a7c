"""What all links share: reconnection with back-off, and reading at a bounded rate."""

import asyncio
import errno
import os
import socket
import struct
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Protocol

LARGEST_DATAGRAM = 65_535
_SO_MEMINFO, _DROPS, _COUNT_SECONDS = 55, struct.Struct("32xI"), 0.5
_FIRST_RETRY, _LAST_RETRY = 0.1, 2.0
_STEADY_SECONDS = 5.0  # a connection that lasts this long resets the back-off
_READS_PER_SECOND = 4000
_BURST_SECONDS = 0.02
_PLAIN_WORDS = {errno.EBUSY: "device already in use", errno.ENOTTY: "not a serial port"}


class Receiver(Protocol):
    def received(self, data: bytes) -> None: ...

    def connected(self) -> None: ...

    def disconnected(self, reason: str) -> None:
        """The link was lost or would not open. Not repeated while the reason stays the same."""


class Link(Protocol):
    @property
    def dropped(self) -> int:
        """Datagrams, or chunks of a stream, that came faster than they could be read."""

    async def run(self, receiver: Receiver) -> None:
        """Connect, deliver and reconnect until cancelled."""

    def send(self, data: bytes) -> bool:
        """Never blocks, and never queues: False if the link is down or the peer is not reading."""

    def reset(self) -> None:
        """Abort the connection, discarding what is unsent, and connect again."""


class Connection:
    """One spell of being connected. What is put on `resources` is closed when it ends."""

    def __init__(self, receiver: Receiver, bytes_per_second: float) -> None:
        self.resources = ExitStack()
        self._loop = asyncio.get_running_loop()
        self.ended: asyncio.Future[str] = self._loop.create_future()
        self.receiver = receiver
        self._bytes_per_second = bytes_per_second

    def end(self, reason: str) -> None:
        if not self.ended.done():
            self.ended.set_result(reason)

    def every(self, seconds: float, action: Callable[[], None]) -> None:
        """Call `action` at once and then at intervals, while the connection lasts."""

        def tick() -> None:
            if not self.ended.done():
                self._loop.call_later(seconds, tick)
                self._guarded(action)

        self._loop.call_soon(tick)

    def watch(self, descriptor: int, read: Callable[[], bytes]) -> None:
        """Deliver what `read` returns whenever the descriptor is readable.

        There is one read per turn of the event loop, and a pause once the allowance is spent, so that a
        flood stays in the kernel, which drops it or slows the sender.
        """
        loop = self._loop
        paid_until = 0.0

        def deliver() -> None:
            nonlocal paid_until
            if data := read():
                self.receiver.received(data)
            now = loop.time()
            paid_until = max(paid_until, now) + max(len(data) / self._bytes_per_second, 1 / _READS_PER_SECOND)
            if paid_until - now > _BURST_SECONDS:
                loop.remove_reader(descriptor)
                loop.call_later(paid_until - now - _BURST_SECONDS / 2, resume)

        def resume() -> None:
            if not self.ended.done():
                loop.add_reader(descriptor, self._guarded, deliver)

        resume()
        self.resources.callback(loop.remove_reader, descriptor)

    def _guarded(self, action: Callable[[], None]) -> None:
        if self.ended.done():
            return
        try:
            action()
        except BlockingIOError:
            pass
        except OSError as error:
            self.end(describe(error))
        except Exception as error:  # a bug: it belongs to the task that runs the link, not to the loop
            if not self.ended.done():
                self.ended.set_exception(error)


class ReconnectingLink:
    """A link that only listens, until a subclass gives it `_write`."""

    bytes_per_second = 250_000.0  # 20 times what a serial port at 115,200 baud carries

    def __init__(self) -> None:
        self.dropped = 0
        self._connection: Connection | None = None

    async def _open(self, connection: Connection) -> None:
        raise NotImplementedError

    def _write(self, data: bytes) -> int:
        """How many bytes were taken."""
        return 0

    def _watch_datagrams(
        self, connection: Connection, listener: socket.socket, read: Callable[[], bytes] | None = None
    ) -> None:
        earlier = self.dropped

        def count_drops() -> None:
            with suppress(OSError, struct.error):  # not every kernel tells
                (drops,) = _DROPS.unpack(listener.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _DROPS.size))
                self.dropped = earlier + drops

        connection.watch(listener.fileno(), read or partial(listener.recv, LARGEST_DATAGRAM))
        connection.every(_COUNT_SECONDS, count_drops)

    async def run(self, receiver: Receiver) -> None:
        loop = asyncio.get_running_loop()
        delay, told = _FIRST_RETRY, None
        while True:
            began = loop.time()
            connection = Connection(receiver, self.bytes_per_second)
            try:
                await self._open(connection)
                self._connection, told = connection, None
                receiver.connected()
                reason = await connection.ended
            except OSError as error:
                reason = describe(error)
            finally:
                self._connection = None
                connection.ended.cancel()
                connection.resources.close()
            if reason != told:
                receiver.disconnected(reason)
                told = reason
            if loop.time() - began > _STEADY_SECONDS:
                delay = _FIRST_RETRY
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LAST_RETRY)

    def send(self, data: bytes) -> bool:
        connection = self._connection
        if connection is None or connection.ended.done():
            return False
        try:
            written = self._write(data)
        except BlockingIOError:
            return False
        except OSError as error:
            connection.end(describe(error))
            return False
        if 0 < written < len(data):
            connection.end("the peer is not reading")  # the rest of the line could only come late
        return written == len(data)

    def reset(self) -> None:
        if self._connection:
            self._connection.end("reset")


def describe(error: OSError) -> str:
    if error.errno and error.errno > 0:
        return _PLAIN_WORDS.get(error.errno) or os.strerror(error.errno).lower()
    return error.strerror or str(error) or "connection timed out"
