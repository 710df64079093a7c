"""One link for several receivers, as when a multiplexer sends navigation and AIS to the same port."""

import asyncio

from drivers.links.base import Link, Receiver


class SharedLink:
    """Each receiver gets everything. The link is open for as long as any of them runs it."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._audience = _Audience()
        self._task: asyncio.Task[None] | None = None

    @property
    def dropped(self) -> int:
        return self._link.dropped

    async def run(self, receiver: Receiver) -> None:
        if self._task is None or self._task.done():
            self._audience = _Audience()
            self._task = asyncio.create_task(self._link.run(self._audience))
        task, audience = self._task, self._audience
        audience.admit(receiver)
        try:
            await asyncio.shield(task)
        finally:
            audience.receivers.remove(receiver)
            if not audience.receivers:
                self._task = None
                task.cancel()
                await asyncio.wait([task])

    def send(self, data: bytes) -> bool:
        return self._link.send(data)

    def reset(self) -> None:
        self._link.reset()


class _Audience:
    def __init__(self) -> None:
        self.receivers: list[Receiver] = []
        self._up = False
        self._reason: str | None = None

    def admit(self, receiver: Receiver) -> None:
        self.receivers.append(receiver)
        if self._up:
            receiver.connected()
        elif self._reason:
            receiver.disconnected(self._reason)

    def received(self, data: bytes) -> None:
        for receiver in self.receivers:
            receiver.received(data)

    def connected(self) -> None:
        self._up = True
        for receiver in self.receivers:
            receiver.connected()

    def disconnected(self, reason: str) -> None:
        self._up, self._reason = False, reason
        for receiver in self.receivers:
            receiver.disconnected(reason)
