"""The route and the progress along it, kept on disk so that they survive a restart."""

import asyncio
import contextlib
import hashlib
from functools import partial
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from onboard.config.setup import Setup
from onboard.errors import InputError
from onboard.files.route import Route
from onboard.files.schema import Settings
from onboard.files.text import MEGABYTE, read_bytes, write_whole
from onboard.service.wiring import Service

FILE = "route.json"
_MAX_BYTES = 10 * MEGABYTE  # as JSON, a route can be several times the size of its file
_PERIOD_S = 0.25
_RETRY_S = 10.0
_LAST_WRITE_S = 1.0  # a stuck disk must not hold up the exit


class _Kept(Settings):
    version: Literal[1] = 1
    configured: str  # a digest of the route that the configuration named at the time
    route: Route
    next_waypoint: int = Field(ge=0)

    @model_validator(mode="after")
    def _on_the_route(self) -> Self:
        if self.next_waypoint >= len(self.route.waypoints):
            raise ValueError("next_waypoint is beyond the route's end")
        return self


class KeptRoute:
    """`setup` is the configured one with the kept route, unless the configured route has changed since."""

    def __init__(self, setup: Setup) -> None:
        self._path = setup.config.log.directory / FILE
        as_text = setup.route.model_dump_json(exclude_defaults=True) if setup.route else ""
        self._configured = hashlib.sha256(as_text.encode()).hexdigest()[:16]
        self.setup, self.notice = self._restored(setup)
        self._saved = self.setup.route, self.setup.next_waypoint

    def _restored(self, setup: Setup) -> tuple[Setup, str | None]:
        if not self._path.is_file():
            return setup, None
        try:
            kept = _Kept.model_validate_json(read_bytes(self._path, _MAX_BYTES))
        except (InputError, ValidationError):
            return setup, f"{self._path} cannot be read, so the last run's route is not taken up"
        if kept.configured != self._configured:
            self._forget()
            return setup, "the configured route has changed, and takes the place of the last run's"
        if (kept.route, kept.next_waypoint) == (setup.route, 0):
            return setup, None
        notice = (
            f"the last run's route{f' {kept.route.name!r}' if kept.route.name else ''} is taken up, "
            f"at waypoint {kept.next_waypoint + 1} of {len(kept.route.waypoints)}"
        )
        return setup.model_copy(update={"route": kept.route, "next_waypoint": kept.next_waypoint}), notice

    def _forget(self) -> None:
        """Or it would come back if the configuration were changed back."""
        with contextlib.suppress(OSError):
            self._path.unlink()

    async def keep(self, service: Service) -> None:
        if self.notice:
            service.log.warning("notice", detail=self.notice)
        self.notice, failing = None, False
        while True:
            try:
                await self._save(service)
                failing = False
            except OSError as error:
                if not failing:
                    detail = f"the route will not survive a restart: {self._path}: {error.strerror}"
                    service.log.warning("notice", detail=detail)
                failing = True
            await asyncio.sleep(_RETRY_S if failing else _PERIOD_S)

    async def save_at_last(self, service: Service) -> None:
        with contextlib.suppress(OSError, TimeoutError):
            await asyncio.wait_for(self._save(service), _LAST_WRITE_S)

    async def _save(self, service: Service) -> None:
        pilot = service.helm.pilot
        route, next_waypoint = pilot.passage and pilot.passage.route, pilot.next_waypoint
        if route and not (route is self._saved[0] and next_waypoint == self._saved[1]):
            await service.clock.offload("route", partial(self._write, route, next_waypoint))
            self._saved = route, next_waypoint

    def _write(self, route: Route, next_waypoint: int) -> None:
        kept = _Kept(configured=self._configured, route=route, next_waypoint=next_waypoint)
        write_whole(self._path, kept.model_dump_json(exclude_none=True).encode())
