"""The service: its tasks, and the queues that join them.

radar ───────► spokes ──► sweeps ──► tracker ──┐
AIS ─────────► reports ────────────────────────┴► fusion ──► picture ──► planner ──► plan
navigation ──► own state ──► every stage                                              │
                                    actuator ◄── writer ◄── commands ◄── control ◄────┘
watchdogs and the operator's orders ─────────────────────────────────────► control
"""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from drivers.capture import Channel
from drivers.links import Link
from drivers.messages import Alarm
from onboard.config import LINKS
from onboard.config.setup import Setup
from onboard.control.failsafes import FAILSAFES, Causes
from onboard.control.helm import Helm
from onboard.control.orders import URGENT, Answer, Order
from onboard.control.settings import OPEN_LOOP_WARNING
from onboard.control.snapshot import GivenOrder
from onboard.runtime.clock import Clock
from onboard.runtime.log import Sink, make_log
from onboard.runtime.queues import Ticker
from onboard.runtime.supervisor import Supervisor, Task
from onboard.service import events
from onboard.service.bus import Bus, PendingOrder
from onboard.service.storage import Storage
from onboard.service.tasks import (
    health,
    missions,
    perceiving,
    planning,
    publishing,
    routing,
    sensors,
    steering,
)

_CONFIRMATION_S = 3.0  # an autopilot may confirm a stop only with a heartbeat, and one may be lost
_READERS = {
    "radar": sensors.read_radar,
    "navigation": sensors.read_navigation,
    "ais": sensors.read_ais,
    "targets": sensors.read_exact_targets,
    "actuator": sensors.read_actuator,
}


class Service:
    """The same on the boat, in simulation and in replay: only the clock and the links differ."""

    def __init__(
        self,
        setup: Setup,
        links: Mapping[Channel, Link],
        clock: Clock,
        storage: Storage,
        sinks: Sequence[Sink] = (),
        nmea_out: Link | None = None,
    ) -> None:
        self.config = setup.config
        self.clock = clock
        self.storage = storage
        self.log = make_log(clock, [*storage.sinks, *sinks])
        self.log.info("start", **events.start(setup, storage.kind))
        self.bus = Bus(setup, links, clock, self.log, storage.record, nmea_out)
        self.helm = Helm(setup.outfit(), self.bus.snapshot(clock.now()))
        if setup.route:
            self.helm.pilot.load(
                clock.now(), setup.route, min(setup.next_waypoint, len(setup.route.waypoints) - 1)
            )
        steering.log_note(self.log, self.helm.modes.last)
        self.ticker = Ticker(clock, 1 / setup.config.controller.rate_hz)
        self.health = health.Health(self.bus, self.ticker, storage)
        self.supervisor = Supervisor(clock, self.log, list(self._tasks()))

    def _tasks(self) -> Iterator[Task]:
        bus, config = self.bus, self.bus.config
        needed = {"radar": not config.safety.allow_ais_alone, "ais": "radar" not in bus.inlets}
        for name, inlet in bus.inlets.items():
            critical = needed.get(name, True)
            yield Task(f"{name}_link", inlet.run, critical=critical)
            yield Task(name, partial(_READERS[name], bus), inlet.queue, critical=critical)
        if "navigation" not in bus.inlets:
            yield Task("navigation", partial(sensors.assume_at_rest, bus))
        yield Task(
            "tracker", partial(perceiving.track, bus), bus.sweeps, patience=4, critical=needed["radar"]
        )
        pictures = Ticker(bus.clock, 0.25, phase=0.007)
        yield Task("fusion", partial(perceiving.fuse, bus, pictures), pictures)
        yield Task(
            "planner", partial(planning.plan, bus), bus.plan_requests, patience=3 * config.planner.period_s
        )
        yield Task("passage", partial(routing.keep_way, bus), critical=False)
        logging = bool(self.storage.sinks)
        control = partial(
            steering.control, bus, self.helm, self.ticker, self.health, self._task_faults, logging=logging
        )
        yield Task("control", control, self.ticker, patience=1)
        if "actuator" in bus.inlets:
            yield Task("writer", partial(steering.write, bus, self.helm), bus.commands, patience=1)
        seconds = Ticker(bus.clock, 1, phase=0.013)
        yield Task("health", partial(health.keep_house, bus, self.health, seconds), seconds, critical=False)
        yield from self._equipment_tasks()

    def _equipment_tasks(self) -> Iterator[Task]:
        """None of them steers, so control depends on none."""
        bus, equipment, optional = self.bus, self.bus.equipment, partial(Task, critical=False)
        if equipment.talkers or equipment.ardupilot:
            news = Ticker(bus.clock, 0.25, phase=0.017)
            yield optional("publisher", partial(publishing.publish, bus, news, self._alarms), news)
        if equipment.plotter and (output := bus.nmea_out):
            line = Ticker(bus.clock, 0.04, phase=0.019)
            yield optional("nmea_out", partial(publishing.talk, bus, line, equipment.plotter, output), line)
            if all(output.link is not inlet.link for inlet in bus.inlets.values()):
                yield optional("nmea_out_link", output.run)
        if equipment.ardupilot and (self.config.mavlink.mission or self.config.mavlink.fence):
            give = partial(self.order, record=False)  # a replay reads the mission from the capture again
            yield optional("mission", partial(missions.follow, bus, self.helm, equipment.ardupilot, give))

    async def run(self) -> None:
        """Until cancelled."""
        for name in LINKS:
            if name not in self.bus.inlets:
                self.log.warning("not_fitted", link=name, detail=events.not_fitted(name, self.bus.config))
        if self.config.safety.open_loop:
            self.log.warning("notice", detail=OPEN_LOOP_WARNING)
        try:
            await self.supervisor.run()
        finally:
            self.health.log_deletions()
            self.log.info("health", **self.health.report())
            self.log.info("end")

    def order(self, order: Order, *, record: bool = True) -> asyncio.Future[Answer]:
        """The next control tick takes the order and answers it."""
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        queue = self.bus.orders
        # Half the queue is kept for urgent orders, so that a flood of others cannot keep them out.
        if len(queue) >= (queue.capacity if order.order in URGENT else queue.capacity // 2):
            answer.set_result(Answer(False, self.helm.modes.mode, ("too many orders at once",)))
        else:
            if record:
                self.storage.record("orders", order.model_dump_json(exclude_none=True).encode() + b"\n")
            queue.put(PendingOrder(GivenOrder(self.clock.now(), order), answer))
        return answer

    def refusals(self, verb: str = "engage") -> list[str]:
        """Why the boat may not be put in auto now."""
        return self.helm.refusals(self.bus.snapshot(self.clock.now()), verb)

    def links_up(self) -> bool:
        return not any(inlet.down for inlet in self.bus.inlets.values())

    async def hand_back(self, source: str) -> None:
        """Close the throttle and go to standby. If that fails, the commands expire on the boat's side."""
        clock, config = self.clock, self.config
        answer = self.order(Order(order="shutdown", source=source))
        deadline = clock.now() + max(config.safety.stop_ramp_s + 1, _CONFIRMATION_S)
        while clock.now() < deadline and not (answer.done() and self.helm.modes.mode == "standby"):
            await clock.sleep_until(clock.now() + self.ticker.period)
        await clock.sleep_until(clock.now() + 2 * self.ticker.period)
        while (status := self.bus.actuator.value) and status.driving:
            if clock.now() >= deadline:
                self.log.error(
                    "notice", detail="the stop is not confirmed: the boat may still be under power"
                )
                return
            await clock.sleep_until(clock.now() + self.ticker.period)

    def _task_faults(self) -> Causes:
        return {
            "task_failed" if failure.task.critical else "task_restarting": f"{name} {failure.cause}"
            for name, failure in self.supervisor.failures.items()
        }

    def _alarms(self) -> list[Alarm]:
        return [
            Alarm(
                each.name, each.cause, FAILSAFES[each.name].response != "warn", each.acknowledged, each.active
            )
            for each in self.helm.alarm_list.entries
        ]
