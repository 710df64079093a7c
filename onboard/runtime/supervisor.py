"""Restarts tasks that die or hang."""

import asyncio
import math
import traceback
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from typing import Any

from onboard.runtime.clock import Clock
from onboard.runtime.log import Log
from onboard.runtime.queues import Inbox, Ticker

_FIRST_BACK_OFF_S = 0.25
_LONGEST_BACK_OFF_S = 16.0
_PROBATION_S = 1.0  # a restarted task still counts as failed for this long


@dataclass(frozen=True)
class Task:
    name: str
    run: Callable[[], Coroutine[Any, Any, None]]
    inbox: Inbox | None = None  # None: a link, whose trouble shows as silence
    patience: float = 2.0  # how long it may ignore its inbox
    critical: bool = True  # control depends on it


@dataclass(frozen=True)
class Failure:
    task: Task
    cause: str
    until: float


class Supervisor:
    def __init__(self, clock: Clock, log: Log, tasks: Sequence[Task]) -> None:
        self._clock = clock
        self._log = log
        self.tasks = {task.name: task for task in tasks}
        self.running: dict[str, asyncio.Task[None]] = {}
        self.failures: dict[str, Failure] = {}
        self.restarts = 0
        self._hung: set[str] = set()

    def add(self, task: Task) -> None:
        """Only before `run`."""
        self.tasks[task.name] = task

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            for task in self.tasks.values():
                group.create_task(self._keep_alive(task))
            group.create_task(self._watch())

    async def _keep_alive(self, task: Task) -> None:
        back_off = _FIRST_BACK_OFF_S
        while True:
            started = self._clock.now()
            cause, trace = await self._run_once(task)
            now = self._clock.now()
            if now - started > 2 * _LONGEST_BACK_OFF_S:
                back_off = _FIRST_BACK_OFF_S
            self.failures[task.name] = Failure(task, cause, now + back_off + _PROBATION_S)
            self._log.error("task", task=task.name, cause=cause, restart_in_s=back_off, traceback=trace)
            await self._clock.sleep_until(now + back_off)
            back_off = min(2 * back_off, _LONGEST_BACK_OFF_S)
            self.restarts += 1
            if task.inbox is not None:
                task.inbox.forgive()

    async def _run_once(self, task: Task) -> tuple[str, str | None]:
        running = self.running[task.name] = asyncio.create_task(task.run(), name=task.name)
        try:
            await asyncio.wait([running])
        finally:
            del self.running[task.name]
            if running.cancel():
                await asyncio.wait([running], timeout=1)
        if task.name in self._hung:
            self._hung.remove(task.name)
            return "hung", None
        if running.cancelled() or (error := running.exception()) is None:
            return "ended", None
        return f"raised {type(error).__name__}: {error}", "".join(traceback.format_exception(error))

    async def _watch(self) -> None:
        ticker = Ticker(self._clock, 0.25, phase=0.003)
        resumed = -math.inf
        while True:
            now = await ticker.next()
            if ticker.lateness > ticker.period:
                resumed = now  # the whole loop stood still, which is no task's fault
            self.failures = {name: failure for name, failure in self.failures.items() if failure.until > now}
            for name, running in self.running.items():
                task = self.tasks[name]
                if task.inbox is not None and min(task.inbox.ignored_for(now), now - resumed) > task.patience:
                    self._hung.add(name)
                    running.cancel()
