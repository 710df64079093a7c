"""What the helm asks of the planner, and what it gets back."""

from dataclasses import dataclass

from bcmpc import BoatState, Decision, Planner, Situation
from onboard.files.route import Route


@dataclass(frozen=True, slots=True)
class Passage:
    """The route, and how far along it the boat has come."""

    number: int  # counts the routes loaded
    route: Route
    first_waypoint: int = 0


@dataclass(frozen=True, slots=True)
class PlanRequest:
    start: float
    own: BoatState
    passage: Passage
    engagement: int | None  # counts the engagements; None asks for advice only
    cycle: int  # a new value calls for a plan; the same one, only for a look for new threats
    speed_limit: float | None


@dataclass(frozen=True, slots=True)
class Planned:
    request: PlanRequest
    planner: Planner
    situation: Situation
    decision: Decision
