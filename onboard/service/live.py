"""The service on real links and the real clock, under systemd or in a terminal."""

import asyncio
import contextlib
import gc
import os
import sys
from collections.abc import AsyncIterator, Coroutine, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import uvloop

from onboard.config.setup import Setup
from onboard.control.failsafes import ranked
from onboard.runtime import systemd
from onboard.runtime.clock import RealClock
from onboard.runtime.log import Sink
from onboard.runtime.narration import Narrator
from onboard.runtime.spool import Spool
from onboard.runtime.supervisor import Task
from onboard.service.kept_route import KeptRoute
from onboard.service.links import open_links, open_nmea_out
from onboard.service.storage import Storage, new_run_directory
from onboard.service.wiring import Service

T = TypeVar("T")
_SWITCH_INTERVAL_S = 0.0005  # by default a busy worker thread holds up the control tick for 5 ms at a time
_NOTIFY_PERIOD_S = 0.25


class Console(contextlib.AbstractContextManager[object], Protocol):
    """Entering it takes the port."""

    @property
    def url(self) -> str: ...

    def serving(self, service: Service) -> contextlib.AbstractAsyncContextManager[None]: ...


def run_in_real_time(main: Coroutine[Any, Any, T]) -> T:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()  # a full collection through the imported modules would take several ticks
    return uvloop.run(main)


@contextlib.asynccontextmanager
async def running(
    setup: Setup,
    console: Console,
    out: Path | None,
    sinks: Sequence[Sink] = (),
    kept: KeptRoute | None = None,
) -> AsyncIterator[Service]:
    """The service with its console. However the block ends, the helm is handed back, throttle closed."""
    links, clock = open_links(setup.config), RealClock()
    async with contextlib.AsyncExitStack() as stack:
        # The port is taken first: a second service must not get as far as the actuator.
        stack.enter_context(console)
        terminal = _terminal()
        stack.callback(terminal.close)
        storage = _storage(setup, clock, out)
        stack.callback(storage.close)
        narrator = Narrator(
            lambda line: terminal.put(f"{line}\n".encode()), journal=systemd.stderr_is_journal()
        )
        service = Service(
            setup, links, clock, storage, [narrator, *sinks], open_nmea_out(setup.config, links)
        )
        service.log.info("notice", detail=f"logging to {storage.directory}; the console is at {console.url}")
        if setup.stand_in:
            service.log.warning("notice", detail=setup.stand_in)
        await stack.enter_async_context(console.serving(service))
        service.supervisor.add(Task("systemd", partial(_keep_systemd_informed, service), critical=False))
        if kept:
            service.supervisor.add(Task("route_file", partial(kept.keep, service), critical=False))
            stack.push_async_callback(kept.save_at_last, service)
        stack.push_async_callback(_finish, asyncio.create_task(service.run()))
        try:
            yield service
        finally:
            systemd.notify(stopping=1, status="closing the throttle and handing back the helm")
            await service.hand_back("the end of the process")


def _storage(setup: Setup, clock: RealClock, out: Path | None) -> Storage:
    directory = new_run_directory(setup.config.log.directory, "run", out)
    return Storage(setup, clock, "run", directory, capture=setup.config.log.capture)


def _terminal() -> Spool:
    """Standard error can block too: a paused terminal, a full pipe, a stuck journal."""

    def write(data: bytes) -> None:
        while data:
            data = data[os.write(2, data) :]

    spool = Spool(write, capacity=100_000)
    spool.start()
    return spool


async def _finish(task: asyncio.Task[None]) -> None:
    task.cancel()
    with contextlib.suppress(asyncio.CancelledError):
        await task


async def _keep_systemd_informed(service: Service) -> None:
    """The watchdog is fed only while control ticks come to an end with a command."""
    fed_for, status = None, None
    while True:
        await asyncio.sleep(_NOTIFY_PERIOD_S if fed_for else service.ticker.period)
        if (steering := service.bus.steering.value) is fed_for:
            continue
        if fed_for is None:
            systemd.notify(ready=1)
        systemd.notify(watchdog=1)
        fed_for, change = steering, service.helm.modes.last
        faults = ", ".join(ranked(service.helm.faults)) or "no faults"
        if status != (status := f"{change.mode} ({change.reason}); {faults}"):
            systemd.notify(status=status)
