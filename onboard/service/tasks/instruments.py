"""The navigation task's other work: keeping time for the decoder, and logging sources and depth."""

import asyncio
import contextlib
import math

from drivers.messages import NavFix
from drivers.seapath import SeapathDecoder
from drivers.seapath.sources import NO_VARIATION
from onboard.perception.navigation import COURSE, HEADING_JUMPS, NavigationHealth
from onboard.perception.soundings import Sounder
from onboard.service.bus import Bus

_DEPTH_LOG_PERIOD_S = 0.9
_SOURCE_LOG_PERIOD_S, _SOURCE_LOG_BURST = 1.0, 20  # a source that flaps must not fill the log
_COMPASS_WAIT_S = 2.5  # a compass may be heard later than the first fix


class Instruments:
    def __init__(self, bus: Bus) -> None:
        self.decoder = SeapathDecoder(preferences=bus.config.navigation.preferences())
        self._bus = bus
        self._sounder = Sounder()
        self._depth_logged = self._source_logged = -math.inf
        self._first_fix = math.inf
        self._said_course = False

    async def next_piece(self) -> tuple[bytes, float] | None:
        """None if the decoder is due first: a failover cannot wait for the next sentence."""
        queue, due = self._bus.inlets["navigation"].queue, self.decoder.due
        if due < math.inf and not len(queue):
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(due - self._bus.clock.now()):
                    return await queue.next()
            if not len(queue):
                return None
        return await queue.next()

    def doubt(self, refused: NavFix, health: NavigationHealth) -> None:
        if health.problem == HEADING_JUMPS:
            self.decoder.sources.heading.doubt(refused.heading_source, refused.time)
        else:
            self.decoder.sources.position.doubt(refused.source, refused.time)

    def tell(self, health: NavigationHealth) -> None:
        sources, now = self.decoder.sources, self._bus.clock.now()
        while sources.changes:
            _, role, source, previous, reason = sources.changes.popleft()
            self._log_source(role, source, previous, reason)
        if health.heading_source == COURSE and not self._said_course:
            self._first_fix = min(self._first_fix, now)
            if now - self._first_fix >= _COMPASS_WAIT_S:
                self._said_course = True
                unusable = [
                    each.name for each in sources.heading.sources.values() if each.problem == NO_VARIATION
                ]
                cause = f"{unusable[0]} {NO_VARIATION}" if unusable else "no compass is heard"
                self._log_source("heading", COURSE, None, f"{cause}, so the course stands in for the heading")
        if sounding := self._sounder.update(sources.depth):
            self._bus.sounding.put(sounding)
            if now - self._depth_logged >= _DEPTH_LOG_PERIOD_S:
                self._depth_logged, surface = now, sounding.from_surface
                self._bus.log.info(
                    "depth",
                    source=sounding.source,
                    depth_m=round(sounding.clearance, 2),
                    from_surface_m=surface and round(surface, 2),
                )

    def _log_source(self, role: str, source: str, previous: str | None, reason: str) -> None:
        log, now = self._bus.log, self._bus.clock.now()
        if self._source_logged < now or source == COURSE:
            self._source_logged = max(self._source_logged, now - _SOURCE_LOG_BURST) + _SOURCE_LOG_PERIOD_S
            announce = log.warning if previous or source == COURSE else log.info
            announce("source", role=role, source=source, previous=previous, detail=reason)
