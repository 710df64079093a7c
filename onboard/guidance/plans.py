"""What the helm asks of the planner, and what it gets back."""

from dataclasses import dataclass, replace

import numpy as np

from bcmpc import BoatState, Decision, Planner, Situation
from bcmpc.maths import Floats, Points
from onboard.files.route import Route
from onboard.guidance.ways import Way


@dataclass(frozen=True, slots=True)
class Passage:
    """The route, and how far along it the boat has come."""

    number: int  # counts the routes loaded
    route: Route
    first_waypoint: int = 0
    resuming: bool = False  # the boat has been on the leg from there
    holding: bool = False  # it only leads to where the boat is to lie

    def reached(self, next_waypoint: int) -> "Passage":
        return replace(self, first_waypoint=max(next_waypoint - 1, 0), resuming=next_waypoint > 0)


@dataclass(frozen=True, slots=True)
class PlanRequest:
    start: float
    own: BoatState
    passage: Passage
    engagement: int | None  # counts the engagements; None asks for advice only
    cycle: int  # a new value calls for a plan; the same one, only for a look for new threats
    speed_limit: float | None
    current: tuple[float, float] = (0.0, 0.0)
    fixed_speed: bool = False


@dataclass(frozen=True, slots=True)
class Planned:
    request: PlanRequest
    planner: Planner
    situation: Situation
    decision: Decision
    way: Way | None = None  # what the planner was given, where that is not the route as drawn
    overruled: bool = False  # the guard has put another plan in place of the planner's

    @property
    def next_waypoint(self) -> int:
        """Of the route."""
        return self.of_route(self.decision.next_waypoint)

    def path_at(self, times: Floats) -> Points:
        """Where the boat is meant to be at these service times, as north + i·east."""
        decision = self.decision
        return np.asarray(np.interp(times - decision.plan.start, decision.times, decision.path @ [1, 1j]))

    def of_route(self, waypoint: int) -> int:
        """The route's index for one of the planner's."""
        return self.way.leads_to[waypoint] if self.way else self.request.passage.first_waypoint + waypoint
