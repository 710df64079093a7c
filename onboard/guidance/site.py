"""The chart and routes in the local frame, which exists only from the first fix on."""

import numpy as np
import shapely

from bcmpc.situation import Chart, Point, Polygon, Waypoint
from onboard.files.areas import Area
from onboard.files.route import Route
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame


def _shapes(polygons: tuple[Polygon, ...]) -> list[shapely.Polygon]:
    return [shapely.Polygon(outline, holes) for outline, *holes in polygons]


class Site:
    def __init__(
        self,
        frame: LocalFrame,
        land: tuple[Area, ...],
        geofence: tuple[Area, ...],
        default_speed: float,
        top_speed: float,
    ) -> None:
        self.frame = frame
        self._default_speed = default_speed
        self._top_speed = top_speed
        self.chart = Chart(land=self._project(land), geofence=self._project(geofence))
        # A fence too far away to be projected is one that the boat is outside.
        self._fenced = bool(geofence)
        self._fence = shapely.STRtree(_shapes(self.chart.geofence))
        self._land = shapely.STRtree(_shapes(self.chart.land))

    def land_within(self, distance: float, start: Point, end: Point) -> bool:
        run = shapely.MultiPoint(
            [start, end]
        ).convex_hull  # a point at rest: GEOS finds nothing near a line of no length
        return len(self._land.query(run, "dwithin", distance)) > 0

    def outside_fence(self, north: float, east: float) -> bool:
        return self._fenced and len(self._fence.query(shapely.Point(north, east), "intersects")) == 0

    def waypoints(self, route: Route) -> tuple[Waypoint, ...]:
        points = self.frame.project([(point.lat_deg, point.lon_deg) for point in route.waypoints]).tolist()
        return tuple(
            Waypoint(north, east, min(speed, self._top_speed))
            for (north, east), speed in zip(points, route.speeds(self._default_speed), strict=True)
        )

    def _project(self, areas: tuple[Area, ...]) -> tuple[Polygon, ...]:
        projected = ([self.frame.project(ring) for ring in area] for area in areas)
        return tuple(
            tuple(tuple((north, east) for north, east in ring.tolist()) for ring in rings)
            for rings in projected
            if np.isfinite(rings[0]).all() and np.hypot(*rings[0].T).min() < 2 * FRAME_RADIUS_M
        )
