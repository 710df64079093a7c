"""The control tick, and the writer that takes its commands to the actuator."""

import math

from drivers.actuator import encode_command
from onboard import events
from onboard.bus import Bus
from onboard.control.helm import Helm
from onboard.runtime.queues import Ticker
from onboard.tasks.health import Health

_PAUSE_BETWEEN_RESETS_S = 2.0


async def control(bus: Bus, helm: Helm, ticker: Ticker, health: Health, *, logging: bool) -> None:
    log_every = max(1, round(bus.config.controller.rate_hz / bus.config.log.command_rate_hz))
    logged_route = None
    while True:
        now = await ticker.next()
        steering = helm.tick(now, ticker.number)
        previous = bus.steering.value
        bus.steering.put(steering)
        if "actuator" in bus.inlets:
            bus.commands.put((steering.command, now))
        health.ticked(ticker.lateness)
        if (passage := helm.pilot.passage) and passage.number != logged_route and bus.site.value:
            logged_route = passage.number
            bus.log.info("route", **events.route(passage, bus.site.value))
        if logging and (ticker.number % log_every == 0 or previous is None or previous.mode != steering.mode):
            bus.log.info("command", **events.command(steering, bus.own.value, bus.actuator.value, now))


async def write(bus: Bus, helm: Helm) -> None:
    inlet, timeout = bus.inlets["actuator"], bus.config.safety.actuator_timeout_s
    freshness = 2 / bus.config.controller.rate_hz
    excused_until = -math.inf
    while True:
        command, made = await bus.commands.next()
        now = bus.clock.now()
        if not inlet.down and now - max(helm.monitor.acknowledged, inlet.up_since, excused_until) > timeout:
            # Commands are piling up unread. Dropping the connection is the only way to take them back.
            excused_until = now + _PAUSE_BETWEEN_RESETS_S
            inlet.link.reset()
        elif now - made <= freshness:
            inlet.link.send(encode_command(command))
