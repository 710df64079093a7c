"""The real service against the simulated world, on the virtual clock."""

import asyncio
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bcmpc import Waypoint
from drivers.capture import Channel
from drivers.links import Link, SharedLink
from onboard.config import Config, override
from onboard.config.setup import Setup, configured_vessel
from onboard.config.sizing import sized
from onboard.errors import InputError
from onboard.runtime.log import Sink
from onboard.runtime.memory_link import MemoryLink
from onboard.runtime.queues import Ticker
from onboard.service import Service
from onboard.service.storage import Storage
from onboard.sim.operator import Operator, as_route
from onboard.sim.results import Logbook
from onboard.sim.sabotage import FaultyClock, Saboteur
from onboard.sim.scenario import Scenario, Sensors
from onboard.sim.surroundings import as_charted
from onboard.sim.voyage import Voyage, Wanted
from onboard.sim.world import START_UTC_S, World, played_links
from onboard.sim.wrong_model import distorted

_UNUSED_LINKS = {"radar": ("ais",), "ais": ("radar",), "both": (), "exact": ("radar", "ais")}


def scenario_config(scenario: Scenario, config: Config, overrides: Mapping[str, Any] | None = None) -> Config:
    """The scenario's own settings go over the file's, and the command line's over both."""
    if any(str(key).lower().split(".")[0] == "chart" for key in (*scenario.overrides, *(overrides or {}))):
        raise InputError("a simulation takes its chart from the scenario's own `chart`, not from a setting")
    return override(override(config, scenario.overrides, f"{scenario.name}: set"), overrides or {}, "--set")


def scenario_setup(scenario: Scenario, config: Config) -> Setup:
    """The scenario's route and chart take the place of those in the configuration."""
    waypoints, vessel = scenario.waypoints(), configured_vessel(config)
    setup = Setup(
        config=sized(config, vessel),
        vessel=distorted(vessel, config.sim.model_inertia_factor, config.sim.model_damping_factor),
        route=as_route(scenario, [Waypoint(0.0, 0.0, waypoints[0].speed), *waypoints]),
    ).model_copy(update=as_charted(scenario))
    # What is to come from the autopilot is on the simulated one.
    setup = setup.model_copy(update={"route": None}) if config.mavlink.mission else setup
    return setup.model_copy(update={"geofence": ()}) if config.mavlink.fence else setup


class Simulation:
    def __init__(
        self,
        scenario: Scenario,
        config: Config,
        *,
        seed: int,
        sensors: Sensors,
        out: Path | None = None,
        record: bool = False,
        sinks: Sequence[Sink] = (),
    ) -> None:
        config = override(config, dict.fromkeys(_UNUSED_LINKS[sensors]), "--sensors")
        channels = played_links(config)
        if sensors == "exact":
            channels.append("targets")
        self._scenario = scenario
        self._logbook = Logbook()
        self._wanted: list[Wanted] = []
        self.clock = FaultyClock(START_UTC_S * 10**9, timed=True)
        self.links = {
            name: MemoryLink(lambda data: self.world.command(self.clock.now(), data)) for name in channels
        }
        self.world = World(
            scenario, config, seed, channels, lambda name, data: self.links[name].deliver(data)
        )
        setup = scenario_setup(scenario, config)
        self._storage = Storage(setup, self.clock, "sim", out, capture=record)
        self.nmea_out = MemoryLink() if config.has_plotter_link else None  # no socket, on this clock
        links: dict[Channel, Link] = {**self.links}
        if config.autopilot_navigates:
            links["navigation"] = links["actuator"] = SharedLink(links["actuator"])
        self.service = Service(
            setup, links, self.clock, self._storage, [self._logbook, *sinks], self.nmea_out
        )
        self._operator = Operator(scenario, self.service)
        self._saboteur = Saboteur(scenario.faults, self.service, self.clock, self._storage)

    def run(self) -> Voyage:
        try:
            self.clock.run(self._sail())
        finally:
            self._storage.close()
        return self._logbook.complete(self.world.recorder.finish([], [], self._wanted))

    async def _sail(self) -> None:
        world, now = self.world, 0.0
        ticker = Ticker(self.clock, world.step_s, phase=0.001)
        async with asyncio.TaskGroup() as group:
            service = group.create_task(self.service.run())
            terminating = None
            while now < self._scenario.duration_s and not self._passage_is_over():
                now = await ticker.next()
                world.advance(min(now, self._scenario.duration_s))
                self._operator.step(now, in_contact="operator_lost" not in world.faults)
                if self._scenario.faults:
                    self._apply_faults(now)
                    if "sigterm" in world.faults and terminating is None:
                        terminating = group.create_task(self.service.hand_back("SIGTERM"))
                        terminating.add_done_callback(lambda _: service.cancel())
            service.cancel()

    def _passage_is_over(self) -> bool:
        return self._scenario.expect.must_arrive and self.service.helm.modes.last.reason == "arrived"

    def _apply_faults(self, now: float) -> None:
        for name, link in self.links.items():
            link.set_down("a scheduled fault" if f"{name}_down" in self.world.faults else None)
        self._saboteur.step(now, self.world.faults)
        due = self._scenario.expect.alarms and (not self._wanted or now - self._wanted[-1][0] > 0.24)
        if due and (reference := self.service.helm.pilot.reference):
            self._wanted.append((now, reference.speed, reference.course))
