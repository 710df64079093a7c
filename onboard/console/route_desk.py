"""Routes and destinations from clients: read, checked and answered before the helm hears of them."""

import asyncio
import contextlib
import math
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from typing import TypeVar

from bcmpc import BoatState
from onboard.console.access import Rejection
from onboard.console.route_reader import read_route
from onboard.console.views import waypoints
from onboard.control.orders import Order
from onboard.errors import InputError, RunError
from onboard.files.route import Route, SeveralRoutes
from onboard.files.route_writing import as_gpx
from onboard.guidance.checks import check_route
from onboard.guidance.destination import plan_crossing
from onboard.guidance.plans import Passage
from onboard.guidance.router import Router
from onboard.guidance.ways import Way
from onboard.service import Service
from onboard.service.events import Fields

T = TypeVar("T")
_PATIENCE_S = 8.0  # with the 10 s for reading, less than a client waits: no route takes effect unanswered
_COURSE_FROM_MPS = 0.5
_UNCHECKED = "the route is not checked yet, since the boat has no position"


class RouteDesk:
    def __init__(self, service: Service, give: Callable[[Order], Awaitable[Fields]]) -> None:
        self._service, self._bus, self._give = service, service.bus, give
        self._serving = False
        self._search: asyncio.Task[object] | None = None

    async def route(
        self, body: Callable[[], Awaitable[bytes]], name: str, source: str, choice: str, *, preview: bool
    ) -> Fields:
        with self._one_at_a_time("route"):
            route = await self._read(body, name, choice)
            if (placed := self._placed()) is None:
                unchecked = {"warnings": [*route.warnings, _UNCHECKED], "name": route.name}
                return await self._load(route, source, preview) | unchecked
            checked = await self._searched(partial(check_route, placed[0], Passage(0, route), placed[1]))
            found = {"warnings": [*route.warnings, *checked.warnings], **_figures(route, checked.way)}
            if preview:
                found["waypoints"] = await self._searched(partial(waypoints, route, placed[0].site))
            if checked.refusals:
                return self._refuse("route", source, checked.refusals, preview) | found
            return await self._load(route, source, preview) | found

    async def goto(self, message: Fields, source: str) -> Fields:
        lat, lon, preview = message.get("lat_deg"), message.get("lon_deg"), message.get("preview", False)
        known = not message.keys() - {"order", "client", "lat_deg", "lon_deg", "preview"}
        if not (known and _within(lat, 90) and _within(lon, 180) and isinstance(preview, bool)):
            raise Rejection(400, 'expected {"order": "goto", "lat_deg": -90 to 90, "lon_deg": -180 to 180}')
        with self._one_at_a_time("goto"):
            if (placed := self._placed()) is None:
                return self._refuse("goto", source, ("the boat has no position",), preview)
            router, own = placed
            try:
                crossing = await self._searched(
                    lambda: plan_crossing(
                        router,
                        router.start_near((own.north, own.east)),
                        (message["lat_deg"], message["lon_deg"]),
                        "the boat",
                    )
                )
            except RunError as error:
                return self._refuse("goto", source, (str(error),), preview)
            # A destination alone leaves the boat free to find another way, where it may.
            route = crossing.destination if router.settings.detours else crossing.route
            clearance = round(crossing.clearance, 1) if math.isfinite(crossing.clearance) else None
            found = {"warnings": crossing.warnings, **_figures(route, crossing.way), "clearance_m": clearance}
            if preview:
                found["waypoints"] = waypoints(crossing.route, router.site)
            return await self._load(route, source, preview) | found

    async def as_gpx(self, body: Callable[[], Awaitable[bytes]]) -> str:
        with self._one_at_a_time("gpx"):
            return await self._searched(partial(as_gpx, await self._read(body, "the route", "")))

    async def _read(self, body: Callable[[], Awaitable[bytes]], name: str, choice: str) -> Route:
        try:
            return await self._bus.clock.offload("route", partial(read_route, await body(), name, choice))
        except SeveralRoutes as error:
            raise Rejection(400, str(error), routes=error.names) from None
        except InputError as error:
            raise Rejection(400, str(error)) from None

    @contextlib.contextmanager
    def _one_at_a_time(self, what: str) -> Iterator[None]:
        if self._serving or (self._search and not self._search.done()):
            raise Rejection(429, f"{what}: another route is being read or planned; wait a moment")
        self._serving = True
        try:
            yield
        finally:
            self._serving = False

    def _placed(self) -> tuple[Router, BoatState] | None:
        router, own = self._bus.router.value, self._bus.own.value
        if router is None or own is None:
            return None
        speed = math.hypot(own.v_north, own.v_east)
        course = math.atan2(own.v_east, own.v_north) if speed > _COURSE_FROM_MPS else own.heading
        return router, BoatState(own.north, own.east, course, speed)

    async def _searched(self, job: Callable[[], T]) -> T:
        self._search = search = asyncio.create_task(self._bus.clock.offload("route", job))
        search.add_done_callback(
            lambda done: done.cancelled() or done.exception()
        )  # if nobody waits any more
        if not (await asyncio.wait([search], timeout=_PATIENCE_S))[0]:
            raise Rejection(
                504, f"planning takes over {_PATIENCE_S:g} s; it goes on, so ask again in a moment"
            )
        return search.result()

    async def _load(self, route: Route, source: str, preview: bool) -> Fields:
        if preview:
            return {"accepted": True, "mode": self._service.helm.modes.mode, "reasons": ()}
        return await self._give(Order(order="route", route=route, source=source))

    def _refuse(self, what: str, source: str, reasons: tuple[str, ...], preview: bool) -> Fields:
        if not preview:  # which is only a question
            self._service.log.warning(
                "order", order=what, source=source, accepted=False, reasons=list(reasons)
            )
        return {"accepted": False, "mode": self._service.helm.modes.mode, "reasons": reasons}


def _within(value: object, limit: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= limit


def _figures(route: Route, way: Way | None) -> Fields:
    if way is None:
        return {"name": route.name}
    return {
        "name": route.name,
        "first_waypoint": way.leads_to[0],
        "length_m": round(way.length),
        "duration_s": round(way.duration),
        "way": [(round(north, 1), round(east, 1)) for north, east in way.points],
    }
