"""The control tick, and the writer that takes its commands to the actuator."""

import math
from collections.abc import Callable

from onboard.control.failsafes import FAILSAFES, Causes
from onboard.control.helm import Helm
from onboard.control.modes import ModeChange
from onboard.control.verdict import FaultChange, HoldChange, Note, OrderTaken, Steering
from onboard.runtime.log import Log
from onboard.runtime.queues import Ticker
from onboard.service import events
from onboard.service.bus import Bus
from onboard.service.tasks.health import Health

_PAUSE_BETWEEN_RESETS_S = 2.0


async def control(
    bus: Bus, helm: Helm, ticker: Ticker, health: Health, task_faults: Callable[[], Causes], *, logging: bool
) -> None:
    log_every = max(1, round(bus.config.controller.rate_hz / bus.config.log.command_rate_hz))
    logged_route = None
    while True:
        now = await ticker.next()
        reported = task_faults() | (bus.warnings.value or {}) | _outdated_plans(bus, helm)
        steering = _tick(bus, helm, now, ticker.number, reported)
        previous = bus.steering.value
        bus.steering.put(steering)
        if "actuator" in bus.inlets:
            bus.commands.put((steering.command, now))
        health.ticked(ticker.lateness)
        if (passage := helm.pilot.sailed) and passage.number != logged_route and bus.site.value:
            logged_route = passage.number
            bus.log.info("route", **events.route(passage, bus.site.value))
        if logging and (ticker.number % log_every == 0 or previous is None or previous.mode != steering.mode):
            bus.log.info("command", **events.command(steering, bus.own.value, bus.actuator.value, now))


def _outdated_plans(bus: Bus, helm: Helm) -> Causes:
    passage = helm.pilot.passage
    route = passage.route if passage and not helm.pilot.station else None
    cause = bus.equipment.plans.outdated(route) if helm.modes.mode == "auto" else None
    return {"mission_changed": cause} if cause else {}


def _tick(bus: Bus, helm: Helm, now: float, sequence: int, reported: Causes) -> Steering:
    pending = bus.orders.drain()
    verdict = helm.tick(bus.snapshot(now), sequence, [each.given for each in pending], reported)
    for note in verdict.notes:
        log_note(bus.log, note)
    for each, answer in zip(pending, verdict.answers, strict=True):
        if not each.answer.done():
            each.answer.set_result(answer)
    if verdict.request is not None:
        bus.way_requests.put(verdict.request)  # first, so that on the virtual clock the plan has its way
        bus.plan_requests.put(verdict.request)
    return verdict.steering


def log_note(log: Log, note: Note) -> None:
    match note:
        case ModeChange(_, mode, reason, detail):
            announce = log.warning if reason in FAILSAFES else log.info
            announce("mode", mode=mode, reason=reason, detail=detail)
        case HoldChange(station, state):
            log.info("hold", **events.hold(station, state))
        case FaultChange(fault, cause, holds):
            response = "hold" if holds else FAILSAFES[fault].response
            announce = (
                log.info if cause is None else log.error if response in ("stop", "hold") else log.warning
            )
            announce(
                "fault", fault=fault, active=cause is not None, response=response, detail=cause or "cleared"
            )
        case OrderTaken(order, reasons, alarms):
            announce = log.warning if reasons else log.info
            announce(
                "order",
                order=order.order,
                source=order.source,
                accepted=not reasons,
                reasons=list(reasons),
                alarms=list(alarms),
            )


async def write(bus: Bus, helm: Helm) -> None:
    inlet, timeout = bus.inlets["actuator"], bus.config.safety.actuator_timeout_s
    freshness = 2 / bus.config.controller.rate_hz
    excused_until = -math.inf

    def send(data: bytes) -> bool:
        nonlocal excused_until
        now = bus.clock.now()
        if not inlet.down and now - max(helm.monitor.acknowledged, inlet.up_since, excused_until) > timeout:
            # Commands are piling up unread. Dropping the connection is the only way to take them back.
            excused_until = now + _PAUSE_BETWEEN_RESETS_S
            inlet.link.reset()
            return False
        return inlet.link.send(data)

    while True:
        command, made = await bus.commands.next()
        if (now := bus.clock.now()) - made <= freshness:
            helm.last_written = now
            for status in bus.equipment.actuator.write(command, now, send):
                bus.put_status(status)
