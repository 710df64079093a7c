"""The newest message of each kind, made once for all who watch, and only while someone does."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from onboard.console import views
from onboard.console.access import Allowance
from onboard.console.status import status
from onboard.runtime.log import json_line
from onboard.service import Service

MAX_WATCHERS = 8
_PERIOD_S = 0.2
_PHASE_S = 0.02  # between two control ticks


class Feed:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._bus = service.bus
        self._watchers: list[asyncio.Event] = []
        self._watched = asyncio.Event()
        self._made_from: dict[str, object] = {}
        self._complaints = Allowance(per_second=0.1, burst=3)
        self.latest: dict[str, bytes] = {}

    @property
    def full(self) -> bool:
        return len(self._watchers) >= MAX_WATCHERS

    @contextlib.contextmanager
    def watching(self) -> Iterator[asyncio.Event]:
        """The event is set whenever `latest` has changed."""
        news = asyncio.Event()
        self._watchers.append(news)
        self._watched.set()
        try:
            yield news
        finally:
            self._watchers.remove(news)
            if not self._watchers:
                self._watched.clear()
                self.latest.clear()
                self._made_from.clear()

    async def run(self) -> None:
        clock, making = self._bus.clock, None
        async with asyncio.TaskGroup() as tasks:
            while await self._watched.wait():
                with self._surviving():
                    self._publish("status", json_line({"type": "status", **status(self._service)}))
                if making is None or making.done():
                    making = tasks.create_task(self._make_views())
                await clock.sleep_until((clock.now() // _PERIOD_S + 1) * _PERIOD_S + _PHASE_S)

    async def _make_views(self) -> None:
        for kind, source, make in self._views():
            if source is not self._made_from.get(kind):
                self._made_from[kind] = source
                with self._surviving():
                    self._publish(kind, await self._bus.clock.offload("console", make))

    def _views(self) -> Iterator[tuple[str, object, Callable[[], bytes]]]:
        bus, passage = self._bus, self._service.helm.pilot.passage
        if passage and (site := bus.site.value):
            yield "route", passage, partial(views.route, passage, site)
        if laid := bus.laid.value:
            yield "way", laid, partial(views.way, laid)
        if picture := bus.picture.value:
            yield "tracks", picture, partial(views.tracks, picture, bus.own.value, bus.plan.value)
        if planned := bus.plan.value:
            yield "plan", planned, partial(views.plan, planned)
        if radar := bus.radar.value:
            yield "video", radar, partial(views.video, radar)

    def _publish(self, kind: str, message: bytes) -> None:
        if self._watchers:
            self.latest[kind] = message
        for news in self._watchers:
            news.set()

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        """The page marks what stops coming as out of date, and the rest goes on."""
        try:
            yield
        except Exception as error:
            if self._complaints.take(self._bus.clock.now()):
                self._bus.log.error("console_failed", cause=repr(error))
