"""The chart and routes in the local frame, which exists only from the first fix on."""

import math
from collections.abc import Sequence

from bcmpc import Chart, Feature, Waters, Waypoint
from bcmpc.situation import Point, Polygon
from onboard.files.areas import Area
from onboard.files.charts.model import SeaFeature
from onboard.files.route import Route
from onboard.geodesy import LocalFrame
from onboard.guidance.distance import far_off
from onboard.guidance.projection import projected

_SAME_PLACE_M = 100.0
_ABOVE_WATER = ("structure", "bridge")


class Site:
    def __init__(
        self,
        frame: LocalFrame,
        land: Sequence[Area],
        geofence: Sequence[Area],
        default_speed: float,
        top_speed: float,
        features: Sequence[SeaFeature] = (),
        coverage: Sequence[Area] = (),
        max_distance: float = math.inf,
    ) -> None:
        self.frame = frame
        self._default_speed = default_speed
        self._top_speed = top_speed
        self._max_distance = max_distance
        self._judged: tuple[Route, Point, str | None] | None = None
        self._placed: tuple[Route, tuple[Waypoint, ...]] | None = None
        placed = zip(features, projected(frame, [feature.area for feature in features]), strict=True)
        self.chart = Chart(
            self._project(land),
            self._project(geofence),
            tuple(Feature(feature.kind, polygon, feature.name) for feature, polygon in placed if polygon),
            self._project(coverage),
        )
        self.waters = Waters(self.chart)
        # What is too far away to be projected is a fence that the boat is outside, or a chart that it is off.
        self.beyond_fence = bool(geofence) and not self.chart.geofence
        self.off_chart = bool(coverage) and not self.chart.coverage

    @property
    def above_water(self) -> tuple[Polygon, ...]:
        """What the detector masks. Not shoals, which would hide a boat over them, nor marks."""
        return self.chart.land + tuple(
            each.polygon for each in self.chart.features if each.kind in _ABOVE_WATER
        )

    def land_within(self, distance: float, start: Point, end: Point) -> bool:
        """Whether a run comes so near to land or any other foul water."""
        return self.waters.foul_within(distance, start, end)

    def outside_fence(self, north: float, east: float) -> bool:
        return self.beyond_fence or bool(
            self.waters.fenced_off and self.waters.fenced_off.holds((north, east))
        )

    def far_off(self, route: Route, here: Point) -> str | None:
        """Why a route cannot be meant for a boat that is `here`."""
        judged = self._judged  # the status asks five times a second
        if judged is None or judged[0] is not route or math.dist(judged[1], here) > _SAME_PLACE_M:
            self._judged = judged = route, here, far_off(self.frame, route, here, self._max_distance)
        return judged[2]

    def speeds(self, route: Route) -> list[float]:
        return route.speeds(self._default_speed)

    def waypoints(self, route: Route) -> tuple[Waypoint, ...]:
        if (placed := self._placed) and placed[0] is route:  # a long one takes more than a tick to place
            return placed[1]
        points = self.frame.project([(point.lat_deg, point.lon_deg) for point in route.waypoints]).tolist()
        waypoints = tuple(
            Waypoint(north, east, min(speed, self._top_speed))
            for (north, east), speed in zip(points, self.speeds(route), strict=True)
        )
        self._placed = route, waypoints
        return waypoints

    def _project(self, areas: Sequence[Area]) -> tuple[Polygon, ...]:
        return tuple(polygon for polygon in projected(self.frame, areas) if polygon)
