"""Runs the planning in a worker thread, and publishes and logs its plans."""

import time
import traceback
from functools import partial

from onboard.guidance.planning import Answer, Planning
from onboard.guidance.plans import Planned, PlanRequest
from onboard.guidance.ways import Way
from onboard.messages import Picture
from onboard.runtime.log import Log
from onboard.service import events
from onboard.service.bus import Bus


def _timed(
    planning: Planning, request: PlanRequest, picture: Picture, way: Way | None
) -> tuple[Answer | None, float]:
    began = time.perf_counter()
    return planning.answer(request, picture, way), round((time.perf_counter() - began) * 1000, 2)


async def plan(bus: Bus) -> None:
    planning, failed_cycle = None, None
    while True:
        request = await bus.plan_requests.next()
        site, picture = bus.site.value, bus.picture.value
        if site is None or picture is None:
            continue
        if planning is None or planning.site is not site:
            planning = bus.setup.planning(site)
        way = laid.way if (laid := bus.laid.value) and laid.passage is request.passage else None
        try:
            job = partial(_timed, planning, request, picture, way)
            answer, compute_ms = await bus.clock.offload("planner", job)
            if answer is None:
                continue
            planning.accept(answer.planned)
        except Exception as error:
            # The boat keeps to the last plan, and the next request tries again.
            if failed_cycle != request.cycle:
                bus.log.error("plan_failed", cause=repr(error), traceback=traceback.format_exc())
            failed_cycle = request.cycle
            continue
        last = bus.plan.value
        bus.plan.put(answer.planned)
        _log(bus.log, answer, compute_ms if bus.clock.timed else None, last)


def _log(log: Log, answer: Answer, compute_ms: float | None, last: Planned | None) -> None:
    planned, request = answer.planned, answer.planned.request
    if answer.trigger:
        log.info("plan", **events.plan(planned, answer.memory, compute_ms, answer.trigger))
    if answer.trigger and request.engagement is not None and not request.passage.holding:
        for fields in events.unsailed(planned):
            log.warning("unsailed", **fields)
    if news := events.guard(planned, last):
        announce = log.warning if planned.overruled or not planned.ruling.verified else log.info
        announce("guard", **news)
