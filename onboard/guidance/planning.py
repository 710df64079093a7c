"""Requests and obstacles in, plans out."""

import math
from dataclasses import astuple, dataclass

from bcmpc import Memory, Planner, PlannerParameters, Situation, VesselModel
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.guidance.site import Site
from onboard.guidance.ways import Way
from onboard.messages import Picture, advanced


@dataclass(frozen=True, slots=True)
class Answer:
    planned: Planned
    memory: Memory | None  # what the planner started from
    trigger: str  # "cycle", "way" or "threat"


class Planning:
    """It takes one call at a time."""

    def __init__(self, parameters: PlannerParameters, vessel: VesselModel, site: Site) -> None:
        self._parameters, self._vessel, self.site = parameters, vessel, site
        self._built: tuple[Passage, Way | None, Planner] | None = None
        self._last: Planned | None = None

    def answer(self, request: PlanRequest, picture: Picture, way: Way | None) -> Answer | None:
        """None if the last plan still holds."""
        last, planner = self._last, self._planner(request.passage, way)
        span = request.start - picture.time
        obstacles = tuple(advanced(target.obstacle, span) for target in picture.targets)
        situation = Situation(
            request.start,
            request.own,
            obstacles,
            picture.fixed_echoes,
            picture.echo_size,
            request.speed_limit,
            request.current,
            request.fixed_speed,
        )
        trigger = "cycle" if last is None or last.request.cycle != request.cycle else "threat"
        if last is not None and trigger == "threat" and last.way is not way:
            trigger = "way"
        if last is not None and trigger == "threat" and not planner.threatened(situation, last.decision):
            return None
        continues = last and request.engagement is not None and last.request.engagement == request.engagement
        memory = last.decision.memory if last and continues else None
        resuming = way is not None or request.passage.resuming
        if (memory is None and resuming) or (memory and last and last.way is not way):
            memory = planner.join(situation, memory, resuming=resuming)
        situation = planner.relevant(situation)
        decision = planner.plan(situation, memory)
        return Answer(Planned(request, planner, situation, decision, way), memory, trigger)

    def accept(self, planned: Planned) -> None:
        plan = planned.decision.plan
        samples = (plan.at(plan.start + second) for second in range(0, 16, 3))
        if not all(math.isfinite(value) for reference in samples for value in astuple(reference)):
            raise ArithmeticError("the plan is not finite")
        self._last = planned

    def _planner(self, passage: Passage, way: Way | None) -> Planner:
        if self._built is None or self._built[0] is not passage or self._built[1] is not way:
            waypoints = way.waypoints if way else self.site.waypoints(passage.route)[passage.first_waypoint :]
            planner = Planner(self._parameters, self._vessel, waypoints, self.site.waters)
            self._built = passage, way, planner
        return self._built[2]
