"""The site, and the way along the route. Both can take seconds, so neither has a watchdog."""

import asyncio
from functools import partial

from onboard.geodesy import LocalFrame
from onboard.guidance.keeper import Keeper, Laid
from onboard.guidance.router import Router
from onboard.service import events
from onboard.service.bus import Bus

_SITE_WAIT_S = 0.2  # a small site opens in this time, and its first fix is then not lost


async def site_is_open(bus: Bus, frame: LocalFrame) -> bool:
    """Opens it in the background. A restart of the navigation task finds it, and its frame, under way."""
    if bus.opening is None:
        bus.opening = frame, asyncio.create_task(_open_site(bus, frame))
        await asyncio.wait([bus.opening[1]], timeout=_SITE_WAIT_S)
    if bus.site.value is None and (task := bus.opening[1]).done():
        bus.opening = None
        task.result()
    return bus.site.value is not None


async def _open_site(bus: Bus, frame: LocalFrame) -> None:
    publish_site(bus, await bus.clock.offload("site", partial(bus.setup.router, frame)))


def publish_site(bus: Bus, router: Router) -> None:
    bus.log.info("site", **events.site(router.site))
    bus.router.put(router)
    bus.site.put(router.site)


async def keep_way(bus: Bus) -> None:
    keeper, cycle, kept_on = None, None, None
    while True:
        request = await bus.way_requests.next()
        router, picture, last = bus.router.value, bus.picture.value, bus.laid.value
        if router is None or picture is None or request.cycle == cycle:
            continue
        if (new_site := router is not kept_on) or keeper is None:
            keeper, kept_on = Keeper(router, last), router
        cycle = request.cycle
        job = partial(keeper.update, request, bus.plan.value, picture.fixed_echoes)
        if laid := await bus.clock.offload("passage", job):
            _log(bus, laid, last, engaged=request.engagement is not None, new_site=new_site)
            bus.laid.put(laid)


def _log(bus: Bus, laid: Laid, last: Laid | None, *, engaged: bool, new_site: bool) -> None:
    new_route = last is None or last.passage.number != laid.passage.number
    said = last.findings if last and not new_route else ()
    # Outside auto the figures in them change as the boat moves, which is no news.
    if (news := [each for each in laid.findings if each not in said]) and (new_route or new_site or engaged):
        bus.log.warning("route_check", route=laid.passage.number, warnings=news)
    if laid.number != (last.number if last else 0):
        bus.log.info("way", **events.way(laid), advice=not engaged)
