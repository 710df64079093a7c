"""Answers each request: a new plan if one is called for, and the guard's ruling on the plan in hand."""

import math
from dataclasses import astuple, dataclass, replace

from bcmpc import Memory, Plan, Planner, PlannerParameters, Situation, VesselModel
from bcmpc.guard.guard import CLEAR, Guard, Ruling
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.guidance.proposals import proposal
from onboard.guidance.site import Site
from onboard.guidance.ways import Way
from onboard.messages import Picture, advanced

_RULING_LASTS_S = 3.0  # after a longer pause the boat has not been sailing its escape
_THERE_LENGTHS, _THERE_M = 3.0, 8.0  # within either of its station, the boat needs a haven and not a plan


@dataclass(frozen=True, slots=True)
class Answer:
    planned: Planned
    memory: Memory | None = None  # what the planner started from
    trigger: str | None = None  # "cycle", "way" or "threat". None: only the ruling is new


class Planning:
    """It is used by one thread at a time."""

    def __init__(
        self, parameters: PlannerParameters, vessel: VesselModel, site: Site, *, autopilot: bool
    ) -> None:
        self._parameters, self._vessel, self.site = parameters, vessel, site
        self._guard = Guard(vessel, site.waters, autopilot=autopilot)
        self._built: tuple[Passage, Way | None, Planner] | None = None
        self._last: Planned | None = None

    def answer(self, request: PlanRequest, picture: Picture, way: Way | None) -> Answer | None:
        """None if the last answer still holds."""
        situation = _situation(request, picture)
        answer = self._plan(request, situation, way)
        ruling = self._rule(request, situation, answer.planned)
        if not answer.trigger and ruling == answer.planned.ruling == CLEAR:
            return None
        return replace(answer, planned=replace(answer.planned, ruling=ruling, ruled_at=request.start))

    def accept(self, planned: Planned) -> None:
        """Makes an answer the one that the next goes on from."""
        plan = planned.decision.plan
        samples = (plan.at(plan.start + second) for second in range(0, 16, 3))
        if not all(math.isfinite(value) for reference in samples for value in astuple(reference)):
            raise ArithmeticError("the plan is not finite")
        self._last = planned

    def _plan(self, request: PlanRequest, situation: Situation, way: Way | None) -> Answer:
        last, planner = self._last, self._planner(request.passage, way)
        trigger = "cycle" if last is None or last.request.cycle != request.cycle else "threat"
        if last is not None and trigger == "threat" and last.way is not way:
            trigger = "way"
        if last is not None and trigger == "threat" and not planner.threatened(situation, last.decision):
            return Answer(last)
        continues = last and request.engagement is not None and last.request.engagement == request.engagement
        memory = last.decision.memory if last and continues else None
        if memory and last and last.ruling.escape:
            memory = _from_where_the_boat_is(memory, situation)
        resuming = way is not None or request.passage.resuming
        if (memory is None and resuming) or (memory and last and last.way is not way):
            memory = planner.join(situation, memory, resuming=resuming)
        if request.passage.holding and abs(planner.end - complex(request.own.north, request.own.east)) < max(
            _THERE_LENGTHS * self._vessel.length_m, _THERE_M
        ):
            memory = replace(memory or planner.join(situation), arrived=True)
        situation = planner.relevant(situation)
        decision = planner.plan(situation, memory)
        return Answer(Planned(request, planner, situation, decision, way), memory, trigger)

    def _rule(self, request: PlanRequest, situation: Situation, planned: Planned) -> Ruling:
        """Advice is not sailed, escapes need the throttle, and the paper's algorithm is left as published."""
        as_published = self._parameters.profile == "paper" and not request.passage.holding
        if request.engagement is None or request.motion is None or request.fixed_speed or as_published:
            return CLEAR
        last = self._last
        before = last.ruling if last and request.start - last.ruled_at < _RULING_LASTS_S else CLEAR
        wanted = proposal(planned, request.start, request.motion, before, self._vessel)
        return self._guard.rule(situation, request.motion, wanted, before)

    def _planner(self, passage: Passage, way: Way | None) -> Planner:
        if self._built is None or self._built[0] is not passage or self._built[1] is not way:
            waypoints = way.waypoints if way else self.site.waypoints(passage.route)[passage.first_waypoint :]
            self._built = passage, way, Planner(self._parameters, self._vessel, waypoints, self.site.waters)
        return self._built[2]


def _situation(request: PlanRequest, picture: Picture) -> Situation:
    drift = request.motion.drift.velocity if request.motion else 0j
    return Situation(
        request.start,
        request.own,
        tuple(advanced(target.obstacle, request.start - picture.time) for target in picture.targets),
        picture.fixed_echoes,
        picture.echo_size,
        request.speed_limit,
        (drift.real, drift.imag),
        request.fixed_speed,
    )


def _from_where_the_boat_is(memory: Memory, situation: Situation) -> Memory:
    """The guard has had the helm, so the manoeuvre that was planned last is not in hand."""
    start, own = memory.plan.start, situation.own
    return replace(
        memory, plan=Plan(start, start, own.speed, own.course, memory.plan.ramp_time), last_turn=None
    )
