"""The one check of a route, wherever it comes from."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from bcmpc import BoatState, Waypoint
from onboard.files.route import Route
from onboard.guidance import wording
from onboard.guidance.laying import NO_ECHOES, Laying
from onboard.guidance.plans import Passage
from onboard.guidance.router import Router
from onboard.guidance.site import Site
from onboard.guidance.ways import Checked, point_of
from onboard.messages import Floats


def check_route(
    router: Router, passage: Passage, own: BoatState | None, echoes: Floats = NO_ECHOES
) -> Checked:
    """Without `own`, for a boat at the first waypoint."""
    site, route = router.site, passage.route
    drawn = site.waypoints(route)
    if refusal := site.far_off(route, point_of(own or drawn[0])):
        return Checked(None, refusals=(refusal,))
    laid = Laying(router, passage, drawn, own, echoes)
    fouls = list(_foul_waypoints(site, drawn, laid.first))
    # With detours off the operator answers for the route, and may know better than the chart.
    refusals = (*fouls, *laid.refusals) if router.settings.detours else ()
    warnings = [
        *(() if refusals else fouls),
        *([laid.adrift] if laid.adrift else ()),
        *_oddities(router, route, drawn),
        *_touches(site, laid),
        *wording.cautions(site.frame, site.waters.cautions_along(laid.way.points)),
        *laid.warnings,
        *(() if passage.holding or refusals else router.drift_warnings(laid.way.points[-1])),
    ]
    if laid.first > 1 and not passage.resuming:
        warnings.append(f"the boat is on the leg to waypoint {laid.first + 1}, so the route starts there")
    return Checked(laid.way, laid.as_drawn, tuple(warnings), refusals, laid.adrift)


def _oddities(router: Router, route: Route, drawn: Sequence[Waypoint]) -> Iterator[str]:
    if (fastest := max(router.site.speeds(route))) > router.vessel.top_speed:
        yield f"the route asks for {fastest:g} m/s, which is more than the boat's top speed"
    if router.site.off_chart:
        yield wording.OFF_CHART
    for number, (point, leg) in enumerate(zip(route.waypoints[1:], pairwise(drawn), strict=True), start=2):
        if (length := math.dist(*map(point_of, leg))) > 1000 * router.settings.max_distance_km:
            where = f"{point.lat_deg:.7g}, {point.lon_deg:.7g}"
            yield f"waypoint {number}, at {where}, is {wording.distance(length)} from the one before"
            return


def _foul_waypoints(site: Site, drawn: Sequence[Waypoint], first: int) -> Iterator[str]:
    if site.beyond_fence:
        yield "the route is outside the geofence, which is in another part of the world"
    by_kind, points = defaultdict(list), [point_of(waypoint) for waypoint in drawn]
    for index in (first + np.flatnonzero(site.waters.forbidden(np.array(points[first:])))).tolist():
        if hazard := site.waters.hazard_at(points[index]):
            by_kind[hazard.kind].append((index, hazard))
    for (index, hazard), *others in by_kind.values():
        where = wording.place(site.frame, hazard.place)
        yield f"waypoint {index + 1} is {wording.lying(hazard)}{wording.in_all(len(others) + 1)}, at {where}"


def _touches(site: Site, laid: Laying) -> Iterator[str]:
    extras = {detour.waypoint: detour.extra for detour in laid.way.detours}
    for (index, hazard), *others in laid.touched.values():
        yield (
            f"the route touches {wording.thing(hazard)} on the way to waypoint {index + 1}, at "
            f"{wording.place(site.frame, hazard.place)}{wording.in_all(len(others) + 1, ' legs')}"
            + (f"; a detour adds {wording.distance(extras[index])}" if index in extras else "")
        )
