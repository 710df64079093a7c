"""Passages for this boat on this site. A search can take a second, so none is run in a tick or a plan."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from bcmpc import Hazard, NoWayError, PlannerParameters, VesselModel, Waypoint, find_passage
from bcmpc.passage.pace import Paced, paced
from bcmpc.situation import Point
from onboard.guidance import wording
from onboard.guidance.settings import PassageSection
from onboard.guidance.site import Site
from onboard.messages import Floats

MOST_DETOURS = 100  # in one route
_SAME_START_M = 25.0
_DRIFT_MPS = 1.5  # a strong tide, or a fair one with a fresh wind; in any direction, since both change
_DRIFT_S = 180.0  # for someone to notice that the boat has stopped, and to act


class Router:
    def __init__(
        self,
        site: Site,
        settings: PassageSection,
        planner: PlannerParameters,
        vessel: VesselModel,
        *,
        holds_at_end: bool,
    ) -> None:
        self.site, self.settings, self.vessel = site, settings, vessel
        self.hull_reach, self.joining_radius = vessel.length_m / 2, planner.joining_radius_m
        self._planner, self._holds_at_end = planner, holds_at_end
        self._by_the_chart = lru_cache(2 * MOST_DETOURS)(self._search)
        self._last_start: Point = (math.inf, math.inf)

    def passage(self, start: Point, end: Waypoint, echoes: Floats | tuple[()] = ()) -> Paced:
        """Raises `NoWayError`."""
        found = self._search(start, end, echoes) if len(echoes) else self._by_the_chart(start, end)
        if isinstance(found, NoWayError):
            raise NoWayError(found.where, found.hazard)
        return found

    def start_near(self, here: Point) -> Point:
        """The last start if that will do for the boat, so that its passage can be used again."""
        last = self._last_start
        if math.dist(here, last) > _SAME_START_M or self.touched([here, last]):
            self._last_start = last = here
        return last

    def touched(self, points: Sequence[Point]) -> list[Hazard]:
        """What the hull would touch on the way through these points."""
        waters = self.site.waters
        return [hazard for leg in pairwise(points) for hazard in waters.hazards_along(*leg, self.hull_reach)]

    def drift_warnings(self, end: Point) -> list[str]:
        """For a route that ends here. An end in foul water is another finding, and a fence does no harm."""
        foul = self.site.waters.foul
        if self._holds_at_end or not foul or foul.holds(end):
            return []
        [room] = foul.distances(np.asarray(shapely.points([end])))
        return [wording.drifts_ashore(room, _DRIFT_MPS)] if room < _DRIFT_MPS * _DRIFT_S else []

    def explain(self, error: NoWayError, start: str, end: str) -> str:
        return wording.no_way(self.site.frame, error, self.settings.least_gap_m, start, end)

    def _search(self, start: Point, end: Waypoint, echoes: Floats | tuple[()] = ()) -> Paced | NoWayError:
        waters = self.site.waters
        try:
            corners = find_passage(waters, start, (end.north, end.east), self.settings, echoes)
        except NoWayError as error:
            return NoWayError(error.where, error.hazard)  # no traceback, which would hold the search
        return paced(waters, corners, end.speed, self._planner, self.vessel)
