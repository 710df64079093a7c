"""What tasks wait on and share. Each inbox is its reader's watchdog: it knows how long it is ignored."""

import asyncio
import math
from collections import deque
from typing import Generic, Protocol, TypeVar

from onboard.runtime.clock import Clock

T = TypeVar("T")


class Inbox(Protocol):
    def ignored_for(self, now: float) -> float: ...

    def forgive(self) -> None:
        """Start afresh, for a reader that is being restarted."""


class Latest(Generic[T]):
    """State for any number of readers, who never wait. The newest value wins."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.value: T | None = None
        self.time = -math.inf

    def put(self, value: T) -> None:
        self.value = value
        self.time = self._clock.now()


class Queue(Generic[T]):
    """Messages for one reader. When full it drops the oldest, and counts it."""

    def __init__(self, clock: Clock, capacity: int) -> None:
        self._clock = clock
        self._items: deque[T] = deque(maxlen=capacity)
        self._reader: asyncio.Future[None] | None = None
        self._waiting_since = 0.0
        self.capacity = capacity
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._items)

    def put(self, item: T) -> None:
        if not self._items:
            self._waiting_since = self._clock.now()
        elif len(self._items) == self.capacity:
            self.dropped += 1
        self._items.append(item)
        if self._reader is not None and not self._reader.done():
            self._reader.set_result(None)

    async def next(self) -> T:
        if self._items:
            await asyncio.sleep(0)  # a backlog must not keep the control tick from running
        while not self._items:
            self._reader = asyncio.get_running_loop().create_future()
            await self._reader
        item = self._items.popleft()
        if self._items:
            self._waiting_since = self._clock.now()
        return item

    def drain(self) -> list[T]:
        items = list(self._items)
        self._items.clear()
        return items

    def ignored_for(self, now: float) -> float:
        return now - self._waiting_since if self._items else 0.0

    def forgive(self) -> None:
        # What waited through the reader's absence is stale.
        self.dropped += len(self.drain())


class Ticker:
    """Wakes its reader on a fixed grid of instants. Ticks that are missed are counted, not made up for.

    Tickers with different phases never wake at the same instant, which fixes their order in a replay.
    """

    def __init__(self, clock: Clock, period: float, phase: float = 0.0) -> None:
        self._clock = clock
        self._phase = phase
        self.period = period
        self.number = -1  # of the last tick, counted from the start of the run
        self.missed = 0
        self.lateness = 0.0
        self._last = clock.now()

    async def next(self) -> float:
        first = self.number < 0
        number = math.floor((self._clock.now() - self._phase) / self.period) + 1 if first else self.number + 1
        due = number * self.period + self._phase
        await self._clock.sleep_until(due)
        self._last = now = self._clock.now()
        self.lateness = max(0.0, now - due)
        skipped = int(self.lateness / self.period)
        self.missed += skipped
        self.number = number + skipped
        return now

    def ignored_for(self, now: float) -> float:
        return now - self._last - self.period

    def forgive(self) -> None:
        self._last = self._clock.now()
