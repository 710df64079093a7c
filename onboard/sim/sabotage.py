"""Faults inside the service and its computer, which no wire can carry."""

import asyncio
import errno
import math
import os
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, TypeVar, cast

from onboard.errors import InputError
from onboard.guidance.plans import PlanRequest
from onboard.messages import Picture
from onboard.runtime.virtual import VirtualClock
from onboard.service import Service
from onboard.service.storage import Storage
from onboard.sim.faults import ScheduledFault

T = TypeVar("T")
_DISK_ERRORS = {"disk_full": errno.ENOSPC, "disk_slow": errno.ETIMEDOUT, "log_directory_gone": errno.ENOENT}
_STRAY_M = 200.0
INTERNAL_FAULTS = {
    *_DISK_ERRORS,
    *("planner_late", "planner_raising", "planner_not_finite", "task_dies", "task_hangs"),
    *("planner_parks", "planner_strays", "planner_blind"),
    *("loop_blocked", "operator_lost", "clock_step", "sigterm"),
}


class FaultyClock(VirtualClock):
    faults: Collection[str] = ()

    def utc(self) -> float:
        return super().utc() + (3600 if "clock_step" in self.faults else 0)

    async def offload(self, name: str, job: Callable[[], T]) -> T:
        if name != "planner" or not self.faults:
            return job()
        while "planner_late" in self.faults:
            await self.sleep_until(self.now() + 0.1)
        if "planner_raising" in self.faults:
            raise RuntimeError("a scheduled fault")
        planning, request, picture, way = (asked := cast(partial[Any], job)).args
        answer, compute_ms = asked.func(planning, *_misled(self.faults, request, picture), way)
        if "planner_not_finite" in self.faults and answer is not None:
            decision = answer.planned.decision
            memory = replace(decision.memory, plan=replace(decision.plan, speed=math.nan))
            answer = replace(
                answer, planned=replace(answer.planned, decision=replace(decision, memory=memory))
            )
        return cast(T, (answer, compute_ms))


def _misled(faults: Collection[str], request: PlanRequest, picture: Picture) -> tuple[PlanRequest, Picture]:
    """A planner that goes on answering, and is wrong."""
    if "planner_parks" in faults:
        request = replace(request, speed_limit=0.0)
    if "planner_strays" in faults:
        own = request.own
        request = replace(request, own=replace(own, north=own.north + _STRAY_M, east=own.east + _STRAY_M))
    return request, Picture(picture.time) if "planner_blind" in faults else picture


class Saboteur:
    def __init__(
        self, faults: Collection[ScheduledFault], service: Service, clock: FaultyClock, storage: Storage
    ) -> None:
        self._pending = sorted(faults, key=lambda fault: fault.at_s)
        self._service = service
        self._clock = clock
        self._spools = [(spool, spool.write) for spool in storage.spools.values()]
        for fault in faults:
            if fault.fault in ("task_dies", "task_hangs"):
                tasks = service.supervisor.tasks.values()
                names = [task.name for task in tasks if task.inbox is not None or fault.fault == "task_dies"]
                if fault.target not in names:
                    raise InputError(f"{fault.fault}: no such task: {fault.target}; try {', '.join(names)}")

    def step(self, now: float, active: Collection[str]) -> None:
        self._clock.faults = active
        code = next((code for name, code in _DISK_ERRORS.items() if name in active), None)
        for spool, write in self._spools:
            spool.write = write if code is None else _failing(code)
            spool.flush()
        while self._pending and self._pending[0].at_s <= now:
            self._strike(self._pending.pop(0))

    def _strike(self, fault: ScheduledFault) -> None:
        supervisor = self._service.supervisor
        if fault.fault == "loop_blocked":
            self._clock.block(fault.duration_s or 2)
        elif fault.fault == "task_dies" and fault.target in supervisor.running:
            supervisor.running[fault.target].cancel()
        elif fault.fault == "task_hangs" and fault.target is not None:
            inbox = vars(supervisor.tasks[fault.target].inbox)

            async def hang_once() -> None:
                del inbox["next"]
                await asyncio.Event().wait()

            inbox["next"] = hang_once


def _failing(code: int) -> Callable[[bytes], None]:
    def write(_: bytes) -> NoReturn:
        raise OSError(code, os.strerror(code))

    return write
