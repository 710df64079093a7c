"""Listening to the real links for a moment. An autopilot is asked questions; nothing is given a command."""

import asyncio
from collections import Counter

from drivers.capture import Channel
from drivers.capture.records import Chunk
from drivers.capture.streams import Sorter
from drivers.links import Link
from onboard.diagnostics.observers import OBSERVERS, Observer

_SAMPLE_BYTES = 2**16
_CONVERSATION_PERIOD_S = 0.05


class Probe:
    def __init__(self, channel: Channel, link: Link, observer: Observer | None = None) -> None:
        self.channel = channel
        self.link = link
        self.observer = observer or OBSERVERS[channel]()
        self.bytes = 0
        self.down: str | None = "connection timed out"
        self.losses = 0
        self.tried = False
        self.settled = asyncio.Event()  # the first attempt to open the link is over
        self.carries: set[Channel] = set()  # what the first bytes look like, whatever they should be
        self._sorter = Sorter(Counter())

    @property
    def in_use(self) -> bool:
        return "in use" in (self.down or "")

    def received(self, data: bytes) -> None:
        if self.bytes < _SAMPLE_BYTES:
            self.carries.update(
                piece.channel for piece in self._sorter.pieces(Chunk(0, "link", ("", 0), data))
            )
        self.bytes += len(data)
        self.observer.feed(data, asyncio.get_running_loop().time())

    async def converse(self) -> None:
        while True:
            await asyncio.sleep(_CONVERSATION_PERIOD_S)
            self.observer.converse(asyncio.get_running_loop().time(), self.link.send)

    def connected(self) -> None:
        self.down = None
        self.settled.set()

    def disconnected(self, reason: str) -> None:
        self.losses += self.down is None
        self.down = reason
        self.settled.set()


async def listen(probes: list[Probe], seconds: float) -> None:
    async with asyncio.TaskGroup() as group:
        tasks = []
        for probe in sorted(probes, key=lambda probe: probe.channel == "actuator"):
            if probe.channel == "actuator":
                # A boat that takes one client might drop a running service for us.
                await asyncio.gather(*(other.settled.wait() for other in probes if other is not probe))
                if any(other.in_use for other in probes):
                    continue
            probe.tried = True
            tasks += [group.create_task(probe.link.run(probe)), group.create_task(probe.converse())]
        await asyncio.sleep(seconds)
        for task in tasks:
            task.cancel()
    for probe in probes:
        probe.observer.flush()
