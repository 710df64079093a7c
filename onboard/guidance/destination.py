"""The passage to a destination, as `onboard route` and `goto` give it."""

from dataclasses import dataclass

from bcmpc import NoWayError
from bcmpc.situation import Point
from onboard.errors import RunError
from onboard.files.geojson import LatLon
from onboard.files.route import Route, RoutePoint
from onboard.guidance import wording
from onboard.guidance.router import Router
from onboard.guidance.ways import Way, point_of


@dataclass(frozen=True, slots=True)
class Crossing:
    destination: Route  # of one waypoint
    route: Route  # with every turn, and a speed on the legs that must be slow
    way: Way
    clearance: float  # the least; infinite in open water
    tightest: Point
    warnings: tuple[str, ...]


def plan_crossing(router: Router, start: Point, to: LatLon, start_name: str) -> Crossing:
    """Raises `RunError` with what shuts the way."""
    site, name = router.site, "to {:.5f}, {:.5f}".format(*to)
    destination = Route(name=name, waypoints=(RoutePoint(lat_deg=to[0], lon_deg=to[1]),))
    if refusal := site.far_off(destination, start):
        raise RunError(refusal.replace("the route", "the destination"))
    if site.beyond_fence:
        raise RunError(f"{start_name} is outside the geofence")
    [end] = site.waypoints(destination)
    try:
        found = router.passage(start, end)
    except NoWayError as error:
        raise RunError(router.explain(error, start_name, "the destination")) from None
    way, points = Way(found.waypoints, (0,) * len(found.waypoints)), []
    for waypoint in way.waypoints:
        lat, lon = site.frame.to_geodetic(*point_of(waypoint))
        slow = waypoint.speed if waypoint.speed < end.speed else None
        points.append(RoutePoint(lat_deg=round(lat, 7), lon_deg=round(lon, 7), speed_mps=slow))
    clearance, tightest = site.waters.tightest(way.points)
    warnings = [
        *([wording.OFF_CHART] if site.off_chart else ()),
        *wording.cautions(site.frame, site.waters.cautions_along(way.points)),
        *(wording.tight_turn(site.frame, turn) for turn in found.tight_turns),
        *router.drift_warnings(point_of(end)),
    ]
    route = Route(name=name, waypoints=tuple(points))
    return Crossing(destination, route, way, clearance, tightest, tuple(warnings))
