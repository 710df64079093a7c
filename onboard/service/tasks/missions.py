"""The autopilot's mission and fence, taken as the route and the geofence while the boat is not in auto."""

import asyncio
import math
from collections.abc import Callable
from functools import partial

from bcmpc import BoatState
from drivers.mavlink.autopilot import ArduPilot
from drivers.mavlink.enquiries import Reading
from drivers.mavlink.station import WARNING
from onboard.control.helm import Helm
from onboard.control.orders import Answer, Order
from onboard.errors import InputError
from onboard.files.areas import Area
from onboard.files.route import Route
from onboard.files.vehicle_plans import understand
from onboard.guidance.checks import check_route
from onboard.guidance.plans import Passage
from onboard.runtime.queues import Ticker
from onboard.service.bus import Bus
from onboard.service.tasks.routing import publish_site

Give = Callable[[Order], asyncio.Future[Answer]]
_SOURCE = "the autopilot"
_WATCHING_PAUSE_S = 0.09  # ten questions a second catch an upload, and take a tenth of a slow link
_TRY_AGAIN_S = 2.0  # a route that was refused may be taken once the boat or the fence has moved
_WARNINGS_TOLD = 3


async def follow(bus: Bus, helm: Helm, autopilot: ArduPilot, give: Give) -> None:
    """Checking a route can take seconds, so this has no watchdog."""
    plans, ticker = bus.equipment.plans, Ticker(bus.clock, 0.1, phase=0.023)
    autopilot.watched, tried = plans.listings, dict.fromkeys(plans.listings, -math.inf)
    while True:
        now = await ticker.next()
        if bus.router.value is None or bus.own.value is None:
            autopilot.readings.clear()
        while autopilot.readings:
            reading = autopilot.readings.popleft()
            if not plans.is_news(reading) or helm.modes.mode == "auto":
                continue
            if not plans.was_refused(reading) or now - tried[reading.listing] > _TRY_AGAIN_S:
                tried[reading.listing] = now
                await _take(bus, helm, autopilot, reading, give)
        for listing in plans.listings:
            plans.compare(listing, autopilot.downloads[listing])
            autopilot.downloads[listing].pause = _WATCHING_PAUSE_S if plans.is_settled(listing) else 0.0


async def _take(bus: Bus, helm: Helm, autopilot: ArduPilot, reading: Reading, give: Give) -> None:
    plans, what = bus.equipment.plans, "route" if reading.listing == "mission" else "fence"
    try:
        found = await bus.clock.offload("route", partial(understand, reading))
        if isinstance(found, Route):
            size, dropped = await _take_route(bus, helm, found, give), found.warnings
        else:
            size, dropped = await _take_fence(bus, helm, found), ()
    except InputError as error:
        if plans.refused(reading, str(error)):
            bus.log.warning("order", order=what, source=_SOURCE, accepted=False, reasons=[str(error)])
            autopilot.station.tell(f"{what} refused: {str(error).partition(': ')[2]}", WARNING)
        return
    plans.taken(reading)
    bus.log.info("notice", detail=f"{what} taken from {_SOURCE}: {size}")
    autopilot.station.tell(f"{what} taken: {size}")
    for warning in dropped[:_WARNINGS_TOLD]:
        autopilot.station.tell(warning, WARNING)


async def _take_route(bus: Bus, helm: Helm, route: Route, give: Give) -> str:
    router, own = bus.router.value, bus.own.value
    assert router and own
    boat = BoatState(own.north, own.east, own.heading, math.hypot(own.v_north, own.v_east))
    checked = await bus.clock.offload("route", partial(check_route, router, Passage(0, route), boat))
    reasons = checked.refusals
    _still_outside_auto(helm)
    # The same route again, as after a restart, keeps the progress that was made along it.
    if not reasons and not (helm.pilot.passage and helm.pilot.passage.route == route):
        reasons = (await give(Order(order="route", route=route, source=_SOURCE))).reasons
    if reasons:
        raise InputError(f"the autopilot's mission: {'; '.join(reasons)}")
    warnings = len(route.warnings) + len(checked.warnings)
    return f"{len(route.waypoints)} waypoints" + (f", {warnings} warnings" if warnings else "")


async def _take_fence(bus: Bus, helm: Helm, areas: tuple[Area, ...]) -> str:
    assert bus.site.value
    setup = bus.setup.model_copy(update={"geofence": areas})
    router = await bus.clock.offload("site", partial(setup.router, bus.site.value.frame))
    _still_outside_auto(helm)
    publish_site(bus, router)
    return f"{sum(map(len, areas))} outlines"


def _still_outside_auto(helm: Helm) -> None:
    if helm.modes.mode == "auto":
        raise InputError("the autopilot's plans: they changed as the boat was engaged; stop first")
