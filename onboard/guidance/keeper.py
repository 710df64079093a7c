"""When the way is laid anew: for each route and engagement, and when it turns out to be shut."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from bcmpc import BoatState
from bcmpc.route import Departure, joining
from bcmpc.situation import Point
from onboard.guidance.checks import check_route
from onboard.guidance.laying import NO_ECHOES, meets
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.guidance.router import Router
from onboard.guidance.ways import Checked, Way, point_of
from onboard.messages import Floats

_SHUT_FOR_S = 15.0  # an echo may yet prove to be a vessel, and a boat that has swerved may yet come back
_LONGEST_WAIT_S = 120.0  # between searches that keep finding nothing better
_ADVICE_MOVED_M, _ADVICE_AGE_S = 100.0, 30.0
_LEGS_WATCHED = 20
_RADAR_KNOWS_BEST_M = 500.0  # nearer than this, what its map no longer holds has gone
_MOST_ECHOES_KEPT = 40_000


@dataclass(frozen=True, slots=True)
class Laid:
    passage: Passage
    checked: Checked
    way: Way | None  # None: the route is sailed as drawn
    number: int  # counts the ways

    @property
    def findings(self) -> tuple[str, ...]:
        return *self.checked.refusals, *self.passage.route.warnings, *self.checked.warnings


class Keeper:
    def __init__(self, router: Router, laid: Laid | None = None) -> None:
        self._router, self._laid = router, laid
        self._laid_for: PlanRequest | None = None
        self._shut_since, self._patience = math.inf, _SHUT_FOR_S
        self._remembered = NO_ECHOES

    def update(self, request: PlanRequest, planned: Planned | None, echoes: tuple[Point, ...]) -> Laid | None:
        """None if what was laid still holds."""
        last, now = self._laid_for, request.start
        if last is None or last.passage is not request.passage or last.engagement != request.engagement:
            self._remembered, self._patience = NO_ECHOES, _SHUT_FOR_S
            return self._lay(request, check_route(self._router, request.passage, request.own))
        if request.engagement is None:
            moved = math.dist(point_of(request.own), point_of(last.own)) > _ADVICE_MOVED_M
            if not (moved and now - last.start > _ADVICE_AGE_S):
                return None
            return self._lay(request, check_route(self._router, request.passage, request.own))
        if planned is None or planned.request.engagement != request.engagement:
            return None
        mapped = np.array(echoes, float).reshape(-1, 2)
        shut = self._router.settings.detours and self._is_shut(planned, request.own, mapped)
        self._shut_since = min(self._shut_since, now) if shut else math.inf
        if now - self._shut_since < self._patience:
            return None
        return self._lay_again(request, planned, mapped)

    def _is_shut(self, planned: Planned, own: BoatState, echoes: Floats) -> bool:
        site, passage, ahead = self._router.site, planned.request.passage, planned.decision.next_waypoint
        if not (site.waters.barriers or len(echoes)):
            return False
        if (lane := planned.decision.lane) and lane.blocked_in == math.inf:  # it has a way through
            return False
        waypoints = (
            planned.way.waypoints if planned.way else site.waypoints(passage.route)[passage.first_waypoint :]
        )
        back = [
            point_of(own),
            *joining(
                waypoints,
                Departure(own.north, own.east, own.speed, ahead, ahead > 0),
                self._router.joining_radius,
            ),
        ]
        onward = map(point_of, islice(waypoints, ahead + 1, ahead + _LEGS_WATCHED))
        return not site.waters.clearances(back).min() or meets(echoes, [*back, *onward])

    def _lay_again(self, request: PlanRequest, planned: Planned, mapped: Floats) -> Laid:
        """The radar forgets what falls out of range, and the boat must not be led back into the same bay."""
        far = np.hypot(*(self._remembered - point_of(request.own)).T) > _RADAR_KNOWS_BEST_M
        self._remembered = np.vstack([mapped, self._remembered[far]])[:_MOST_ECHOES_KEPT]
        rest = request.passage.reached(planned.next_waypoint)
        checked = check_route(self._router, rest, request.own, self._remembered)
        unchanged = checked.adrift or (checked.as_drawn and planned.way is None) or checked.way is None
        in_vain = unchanged or checked.way is None or meets(mapped, checked.way.points)
        self._patience = min(2 * self._patience, _LONGEST_WAIT_S) if in_vain else _SHUT_FOR_S
        return self._publish(request, checked, planned.way if unchanged else checked.way)

    def _lay(self, request: PlanRequest, checked: Checked) -> Laid:
        return self._publish(request, checked, None if checked.as_drawn else checked.way)

    def _publish(self, request: PlanRequest, checked: Checked, way: Way | None) -> Laid:
        last = self._laid
        if last and last.passage.number == request.passage.number and last.way == way:
            way, number = last.way, last.number
        else:
            number = (last.number if last else 0) + (way is not None or bool(last and last.way))
            way = way and replace(way, number=number)
        self._laid_for, self._shut_since = request, math.inf
        self._laid = Laid(request.passage, checked, way, number)
        return self._laid
