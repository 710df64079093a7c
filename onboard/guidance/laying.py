"""Laying a route's way leg by leg: as drawn where that is clear, and round whatever is in it where not."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from bcmpc import BoatState, Hazard, NoWayError, Waypoint
from bcmpc.passage.pace import Paced
from bcmpc.route import depart, joining
from bcmpc.situation import Point
from onboard.guidance import wording
from onboard.guidance.plans import Passage
from onboard.guidance.router import MOST_DETOURS, Router
from onboard.guidance.ways import Detour, Way, point_of
from onboard.messages import Floats

NO_ECHOES = np.empty((0, 2))
_ECHO_IN_THE_WAY_M = 8.0  # no line slips between the map's 10 m cells, even aslant, and keeps this far off
_SKIRTED_MARGINS = 2.0  # a drawn leg is kept if the planner need leave it by no more than this
_MOST_REFUSALS = 3  # each costs several searches


def meets(echoes: Floats, points: Sequence[Point]) -> bool:
    if not len(echoes):
        return False
    low, high = np.min(points, axis=0) - _ECHO_IN_THE_WAY_M, np.max(points, axis=0) + _ECHO_IN_THE_WAY_M
    near = echoes[((echoes > low) & (echoes < high)).all(axis=1)]
    line = shapely.LineString([points[0], *points])
    return len(near) > 0 and line.distance(shapely.multipoints(near)) < _ECHO_IN_THE_WAY_M


class Laying:
    def __init__(
        self,
        router: Router,
        passage: Passage,
        drawn: Sequence[Waypoint],
        own: BoatState | None,
        echoes: Floats,
    ) -> None:
        """Without `own`, for a boat at the first waypoint."""
        self._router, self._drawn, self._echoes = router, drawn, echoes
        self._from_the_boat = own is not None
        self._waypoints: list[Waypoint] = []
        self._leads_to: list[int] = []
        self._detours: list[Detour] = []
        self.as_drawn = True
        self.touched: dict[str, list[tuple[int, Hazard]]] = defaultdict(list)  # by drawn legs, for each kind
        self.warnings: list[str] = []
        self.refusals: list[str] = []
        self.adrift: str | None = None
        self.first = 0 if own is None else self._join(passage, own)
        self._follow()
        self.way = Way(tuple(self._waypoints or drawn), tuple(self._leads_to or [0]), tuple(self._detours))

    def _join(self, passage: Passage, own: BoatState) -> int:
        """Lays the boat's way to the first waypoint that it is to steer for, and gives that one's index."""
        rest = self._drawn[passage.first_waypoint :]
        departure = depart(rest, own, resuming=passage.resuming, near=self._router.joining_radius)
        index = passage.first_waypoint + departure.waypoint
        start, end = self._router.start_near(point_of(own)), self._drawn[index]
        if departure.on_leg:
            leg = self._round(
                [start, *joining(rest, departure, self._router.joining_radius)], index
            ) or self._as_drawn(index)
        else:  # nobody drew the way to the route, so it gets the full margin
            leg = self._round([start, point_of(end)], index, drawn=False) or (
                Waypoint(*start, end.speed),
                end,
            )
        self._add(leg, index)
        return index

    def _follow(self) -> None:
        points = [point_of(waypoint) for waypoint in self._drawn]
        if self.first + 1 == len(points):
            return
        clearances = self._router.site.waters.clearances(points[self.first :])
        in_sight = meets(self._echoes, points[self.first :])
        for index, clearance in enumerate(clearances.tolist(), start=self.first + 1):
            suspect = in_sight or clearance <= self._router.hull_reach
            found = self._round(points[index - 1 : index + 1], index) if suspect else None
            self._add(found or self._as_drawn(index), index)

    def _as_drawn(self, index: int) -> Sequence[Waypoint]:
        return self._drawn[index - 1 : index + 1]

    def _add(self, leg: Sequence[Waypoint], index: int) -> None:
        new = leg[1:] if self._waypoints else leg
        self._waypoints += new
        self._leads_to += [index] * len(new)

    def _round(self, points: list[Point], index: int, *, drawn: bool = True) -> Sequence[Waypoint] | None:
        """What to sail instead of the line through `points`, if anything."""
        router = self._router
        met, mapped = router.touched(points), meets(self._echoes, points)
        for kind in dict.fromkeys(hazard.kind for hazard in met if drawn or not router.settings.detours):
            self.touched[kind].append((index, next(hazard for hazard in met if hazard.kind == kind)))
        if not (router.settings.detours and (met or mapped or not drawn)):
            return None
        found = self._search(points, index)
        if found is None or (drawn and not met and self._can_be_skirted(found, points)):
            return None
        self.as_drawn &= not drawn and found.waypoints[1:] == (self._drawn[index],)
        for turn in found.tight_turns[:1]:
            self.warnings.append(wording.tight_turn(router.site.frame, turn))
        if (met or mapped) and len(found.waypoints) > 2:
            extra = Way(found.waypoints, ()).length - math.dist(points[0], points[-1])
            cause = wording.thing(met[0] if met else Hazard("echo", points[0]))
            self._detours.append(Detour(index, cause, max(extra, 0.0)))
        return found.waypoints

    def _search(self, points: list[Point], index: int) -> Paced | None:
        if len(self._detours) >= MOST_DETOURS:
            self.refusals = [f"the route needs more than the limit of {MOST_DETOURS} detours"]
        if len(self._detours) >= MOST_DETOURS or len(self.refusals) >= _MOST_REFUSALS:
            return None
        router, found = self._router, None
        try:
            found = router.passage(points[0], self._drawn[index])
            if meets(self._echoes, [point_of(waypoint) for waypoint in found.waypoints]):
                found = router.passage(points[0], self._drawn[index], self._echoes)
        except NoWayError as error:
            text = router.explain(error, "the boat", f"waypoint {index + 1}")
            if found:
                self.warnings.append(text)  # the radar may yet see otherwise, and the chart's way stands
            elif error.where == "between" and not router.site.waters.clearances(points).min():
                self.refusals.append(text)
            elif error.where == "start" and self._from_the_boat and not self._waypoints:
                self.adrift = text
        return found

    def _can_be_skirted(self, found: Paced, points: list[Point]) -> bool:
        corners = shapely.points([point_of(waypoint) for waypoint in found.waypoints])
        farthest = np.max(shapely.distance(shapely.LineString(points), corners))
        return bool(farthest < _SKIRTED_MARGINS * self._router.settings.margin_m)
