"""Where a link's bytes enter the service: stamped, recorded and queued."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Protocol

from drivers.capture import Channel
from drivers.links import Link, Receiver
from onboard.runtime.clock import Clock
from onboard.runtime.log import Log, json_line
from onboard.runtime.queues import Queue

Record = Callable[[Channel, bytes], None]
_PIECE_BYTES = 2048  # decoding more than this at once would hold up the control tick


class Decoder(Protocol):
    @property
    def counts(self) -> Counter[str]: ...


class Inlet:
    def __init__(self, name: Channel, link: Link, clock: Clock, log: Log, record: Record) -> None:
        self.name = name
        self.link = link
        self.queue: Queue[tuple[bytes, float]] = Queue(clock, 512)
        self.decoder: Decoder | None = None
        self.down: str | None = "not connected yet"
        self.up_since = self.heard = -math.inf
        self.bytes = 0
        self._clock = clock
        self._log = log
        self._record = record

    async def run(self) -> None:
        receiver: Receiver = self
        try:
            await self.link.run(receiver)
        finally:
            self.down = "the link's task has ended"

    def received(self, data: bytes) -> None:
        self.heard = now = self._clock.now()
        self.bytes += len(data)
        self._record(self.name, data)
        if self.name == "radar":
            self.queue.put((data, now))
        else:
            for start in range(0, len(data), _PIECE_BYTES):
                self.queue.put((data[start : start + _PIECE_BYTES], now))

    def connected(self) -> None:
        self.up_since = self._clock.now()
        self._changed(None)

    def disconnected(self, reason: str) -> None:
        self._changed(reason)

    def _changed(self, down: str | None) -> None:
        self._record("events", json_line({"link": self.name, "down": down}))
        if down != self.down:
            (self._log.warning if down else self._log.info)("link", link=self.name, up=not down, cause=down)
        self.down = down
