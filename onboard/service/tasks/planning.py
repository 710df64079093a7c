"""Requests and obstacles in, plans out."""

import math
import time
import traceback
from dataclasses import astuple
from functools import partial
from typing import Any

from bcmpc import Planner, Situation
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.guidance.site import Site
from onboard.guidance.ways import Way
from onboard.messages import Picture, advanced
from onboard.service import events
from onboard.service.bus import Bus


class _Planning:
    """Runs in a worker thread, one call at a time."""

    def __init__(self, bus: Bus, site: Site) -> None:
        self._setup = bus.setup
        self._timed = bus.clock.timed
        self.site = site
        self._built: tuple[Passage, Way | None, Planner] | None = None
        self._last: Planned | None = None

    def answer(
        self, request: PlanRequest, picture: Picture, way: Way | None
    ) -> tuple[Planned, dict[str, Any]] | None:
        """A plan and its log event, or None if the last plan still holds."""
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
        began = time.perf_counter()
        situation = planner.relevant(situation)
        decision = planner.plan(situation, memory)
        compute_ms = round((time.perf_counter() - began) * 1000, 2) if self._timed else None
        planned = Planned(request, planner, situation, decision, way)
        return planned, events.plan(planned, memory, compute_ms, trigger)

    def accept(self, planned: Planned) -> None:
        plan = planned.decision.plan
        samples = (plan.at(plan.start + second) for second in range(0, 16, 3))
        if not all(math.isfinite(value) for reference in samples for value in astuple(reference)):
            raise ArithmeticError("the plan is not finite")
        self._last = planned

    def _planner(self, passage: Passage, way: Way | None) -> Planner:
        if self._built is None or self._built[0] is not passage or self._built[1] is not way:
            waypoints = way.waypoints if way else self.site.waypoints(passage.route)[passage.first_waypoint :]
            planner = Planner(self._setup.config.planner, self._setup.vessel, waypoints, self.site.waters)
            self._built = passage, way, planner
        return self._built[2]


async def plan(bus: Bus) -> None:
    planning, failed_cycle = None, None
    while True:
        request = await bus.plan_requests.next()
        site, picture = bus.site.value, bus.picture.value
        if site is None or picture is None:
            continue
        if planning is None or planning.site is not site:
            planning = _Planning(bus, site)
        way = laid.way if (laid := bus.laid.value) and laid.passage is request.passage else None
        try:
            answer = await bus.clock.offload("planner", partial(planning.answer, request, picture, way))
            if answer is None:
                continue
            planned, event = answer
            planning.accept(planned)
        except Exception as error:
            # The boat keeps to the last plan, and the next request tries again.
            if failed_cycle != request.cycle:
                bus.log.error("plan_failed", cause=repr(error), traceback=traceback.format_exc())
            failed_cycle = request.cycle
            continue
        bus.plan.put(planned)
        bus.log.info("plan", **event)
        if request.engagement is not None and not request.passage.holding:
            for fields in events.unsailed(planned):
                bus.log.warning("unsailed", **fields)
