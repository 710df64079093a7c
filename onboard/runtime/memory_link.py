"""A link without a socket, for simulation and replay."""

import asyncio
from collections.abc import Callable

from drivers.links import Receiver


class MemoryLink:
    """The service sees a `Link`; whoever plays the device calls `deliver` and `set_down`."""

    dropped = 0

    def __init__(self, on_send: Callable[[bytes], None] = lambda _: None) -> None:
        self._on_send = on_send
        self._receiver: Receiver | None = None
        self._down: str | None = None

    async def run(self, receiver: Receiver) -> None:
        self._receiver = receiver
        self._announce()
        try:
            await asyncio.Event().wait()
        finally:
            self._receiver = None

    def send(self, data: bytes) -> bool:
        if self._down:
            return False
        self._on_send(data)
        return True

    def reset(self) -> None:
        """Nothing is ever in transit, so there is nothing to discard."""

    def deliver(self, data: bytes) -> None:
        if self._receiver and not self._down:
            self._receiver.received(data)

    def set_down(self, reason: str | None) -> None:
        if reason != self._down:
            self._down = reason
            self._announce()

    def _announce(self) -> None:
        if self._receiver and self._down:
            self._receiver.disconnected(self._down)
        elif self._receiver:
            self._receiver.connected()
