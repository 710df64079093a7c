"""An event loop whose time jumps to the next timer, so that a run is fast and exactly repeatable."""

import asyncio
import math
import selectors
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


class _JumpingSelector(selectors.SelectSelector):
    """Never looks at a socket. Time is whole microseconds, so a capture holds it exactly."""

    def __init__(self, start: float) -> None:
        super().__init__()
        self.time = round(start * 1e6) / 1e6

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            raise RuntimeError("every task waits, and no timer is set")
        if timeout > 0:
            self.time = (round(self.time * 1e6) + max(1, math.ceil(timeout * 1e6 - 1e-4))) / 1e6
        return []


class _VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, selector: _JumpingSelector) -> None:
        super().__init__(selector)
        self._jumping = selector

    def time(self) -> float:
        return self._jumping.time


class VirtualClock:
    def __init__(self, start_utc_ns: int, *, start: float = 0.0, timed: bool = False) -> None:
        self.start_utc_ns = start_utc_ns
        self.timed = timed
        self._selector = _JumpingSelector(start)

    def run(self, main: Coroutine[Any, Any, T]) -> T:
        with asyncio.Runner(loop_factory=lambda: _VirtualLoop(self._selector)) as runner:
            return runner.run(main)

    def block(self, seconds: float) -> None:
        """Let time pass while no task runs, as a blocked loop or a frozen process does."""
        self._selector.select(seconds)

    def now(self) -> float:
        return self._selector.time

    def utc(self) -> float:
        return self.start_utc_ns / 1e9 + self.now()

    async def sleep_until(self, moment: float) -> None:
        await asyncio.sleep(moment - self.now())

    async def offload(self, name: str, job: Callable[[], T]) -> T:
        return job()
