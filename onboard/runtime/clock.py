"""Time, and work that is too slow for the event loop."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

T = TypeVar("T")
_MAX_THREADS = 32  # hung workers cannot be killed, only abandoned


class Clock(Protocol):
    start_utc_ns: int
    timed: bool  # whether this machine's CPU times and memory belong in the log

    def now(self) -> float:
        """Monotonic seconds since the start of the run."""

    def utc(self) -> float:
        """The wall clock in Unix seconds. It may step, so nothing is timed by it."""

    async def sleep_until(self, moment: float) -> None: ...

    async def offload(self, name: str, job: Callable[[], T]) -> T:
        """Run `job` without holding up the control tick."""


class RealClock:
    timed = True

    def __init__(self) -> None:
        self._start = time.monotonic()
        self.start_utc_ns = time.time_ns()

    def now(self) -> float:
        return time.monotonic() - self._start

    def utc(self) -> float:
        return time.time()

    async def sleep_until(self, moment: float) -> None:
        await asyncio.sleep(moment - self.now())

    async def offload(self, name: str, job: Callable[[], T]) -> T:
        # A daemon thread per job, not a pool: a job that hangs blocks neither the next one nor the exit.
        if threading.active_count() > _MAX_THREADS:
            raise RuntimeError("too many worker threads have hung")
        loop = asyncio.get_running_loop()
        future: asyncio.Future[T] = loop.create_future()

        def settle(outcome: Callable[[], None]) -> None:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(lambda: None if future.done() else outcome())

        def work() -> None:
            try:
                result = job()
                settle(lambda: future.set_result(result))
            except Exception as error:
                failure = error
                settle(lambda: future.set_exception(failure))

        threading.Thread(target=work, name=name, daemon=True).start()
        return await future
