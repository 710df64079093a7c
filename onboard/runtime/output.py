"""Where the service's sentences leave: counted, with the link's ups and downs logged."""

from collections import Counter

from drivers.links import Link
from onboard.runtime.log import Log


class Output:
    def __init__(self, name: str, link: Link, log: Log) -> None:
        self.name = name
        self.link = link
        self.down: str | None = None
        self.bytes = 0
        self.counts: Counter[str] = Counter()
        self._log = log

    async def run(self) -> None:
        await self.link.run(self)

    def send(self, data: bytes) -> bool:
        sent = self.link.send(data)
        self.bytes += sent * len(data)
        self.counts["sent" if sent else "unsent"] += 1
        return sent

    def received(self, data: bytes) -> None:
        """What a plotter says back is not for us."""

    def connected(self) -> None:
        self._changed(None)

    def disconnected(self, reason: str) -> None:
        self._changed(reason)

    def _changed(self, down: str | None) -> None:
        (self._log.warning if down else self._log.info)("link", link=self.name, up=not down, cause=down)
        self.down = down
