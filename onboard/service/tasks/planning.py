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
from onboard.messages import Picture, advanced
from onboard.service import events
from onboard.service.bus import Bus


class _Planning:
    """Runs in a worker thread, one call at a time."""

    def __init__(self, bus: Bus, site: Site) -> None:
        self._setup = bus.setup
        self._timed = bus.clock.timed
        self._site = site
        self._built: tuple[Passage, Planner] | None = None
        self._last: Planned | None = None

    def answer(self, request: PlanRequest, picture: Picture) -> tuple[Planned, dict[str, Any]] | None:
        """A plan and its log event, or None if the last plan still holds."""
        last, planner = self._last, self._planner(request.passage)
        span = request.start - picture.time
        obstacles = tuple(advanced(target.obstacle, span) for target in picture.targets)
        situation = Situation(
            request.start,
            request.own,
            obstacles,
            picture.fixed_echoes,
            picture.echo_size,
            request.speed_limit,
        )
        due = last is None or last.request.cycle != request.cycle
        if last is not None and not due and not planner.threatened(situation, last.decision):
            return None
        continues = last and request.engagement is not None and last.request.engagement == request.engagement
        memory = last.decision.memory if last and continues else None
        if memory is None and request.passage.resuming:
            memory = planner.join(situation, resuming=True)
        began = time.perf_counter()
        situation = planner.relevant(situation)
        decision = planner.plan(situation, memory)
        compute_ms = round((time.perf_counter() - began) * 1000, 2) if self._timed else None
        planned = Planned(request, planner, situation, decision)
        return planned, events.plan(planned, memory, compute_ms, trigger="cycle" if due else "threat")

    def accept(self, planned: Planned) -> None:
        plan = planned.decision.plan
        samples = (plan.at(plan.start + second) for second in range(0, 16, 3))
        if not all(math.isfinite(value) for reference in samples for value in astuple(reference)):
            raise ArithmeticError("the plan is not finite")
        self._last = planned

    def _planner(self, passage: Passage) -> Planner:
        if self._built is None or self._built[0] is not passage:
            waypoints = self._site.waypoints(passage.route)[passage.first_waypoint :]
            self._built = (
                passage,
                Planner(self._setup.config.planner, self._setup.vessel, waypoints, self._site.waters),
            )
        return self._built[1]


async def plan(bus: Bus) -> None:
    planning, failed_cycle = None, None
    while True:
        request = await bus.plan_requests.next()
        site, picture = bus.site.value, bus.picture.value
        if site is None or picture is None:
            continue
        planning = planning or _Planning(bus, site)
        try:
            answer = await bus.clock.offload("planner", partial(planning.answer, request, picture))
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
