"""What the helm asks of the planner, and what it gets back."""

from dataclasses import dataclass, replace

import numpy as np

from bcmpc import BoatState, Decision, Planner, Situation
from bcmpc.guard.guard import CLEAR, Ruling
from bcmpc.guard.handling import TIMES, Motion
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
    motion: Motion | None = None  # as measured, for the guard
    fixed_speed: bool = False
    holds_at_end: bool = False


@dataclass(frozen=True, slots=True)
class Planned:
    request: PlanRequest
    planner: Planner
    situation: Situation
    decision: Decision
    way: Way | None = None  # what the planner was given, where that is not the route as drawn
    ruling: Ruling = CLEAR  # the guard's latest on this plan
    ruled_at: float = 0.0

    @property
    def start(self) -> float:
        """When it takes over."""
        return max(self.decision.plan.start, self.ruled_at)

    @property
    def overruled(self) -> bool:
        return self.ruling.state == "overruled"

    def proposed_path(self, times: Floats) -> Points:
        """Where the planner would have the boat, as north + i·east."""
        decision = self.decision
        return np.asarray(np.interp(times - decision.plan.start, decision.times, decision.path @ [1, 1j]))

    def path_at(self, times: Floats) -> Points:
        """The same for what is really sailed."""
        if escape := self.ruling.escape:
            return np.asarray(np.interp(times - escape.start, TIMES, escape.points))
        return self.proposed_path(times)

    @property
    def next_waypoint(self) -> int:
        """Of the route."""
        return self.of_route(self.decision.next_waypoint)

    def of_route(self, waypoint: int) -> int:
        """The route's index for one of the planner's."""
        return self.way.leads_to[waypoint] if self.way else self.request.passage.first_waypoint + waypoint
