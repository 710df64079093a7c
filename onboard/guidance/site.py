"""The chart and routes in the local frame, which exists only from the first fix on."""

from bcmpc import Chart, Waters, Waypoint
from bcmpc.situation import Point, Polygon
from onboard.files.areas import Area
from onboard.files.route import Route
from onboard.geodesy import LocalFrame
from onboard.guidance.projection import projected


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
        self.waters = Waters(self.chart)

    def land_within(self, distance: float, start: Point, end: Point) -> bool:
        """Whether a run comes so near to land or any other foul water."""
        return self.waters.foul_within(distance, start, end)

    def outside_fence(self, north: float, east: float) -> bool:
        fenced_off = self.waters.fenced_off
        return self._fenced and (not fenced_off or fenced_off.holds((north, east)))

    def waypoints(self, route: Route) -> tuple[Waypoint, ...]:
        points = self.frame.project([(point.lat_deg, point.lon_deg) for point in route.waypoints]).tolist()
        return tuple(
            Waypoint(north, east, min(speed, self._top_speed))
            for (north, east), speed in zip(points, route.speeds(self._default_speed), strict=True)
        )

    def _project(self, areas: tuple[Area, ...]) -> tuple[Polygon, ...]:
        return tuple(polygon for polygon in projected(self.frame, areas) if polygon)
