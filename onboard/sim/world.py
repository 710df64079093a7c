"""The boat, its devices and the traffic, stepped together. It knows no clock and no kind of link."""

import math
import random
from collections.abc import Callable, Collection

import numpy as np

from bcmpc import Obstacle
from drivers.capture import Channel
from onboard.config import LINKS, Config
from onboard.config.setup import configured_vessel
from onboard.config.sizing import sized
from onboard.geodesy import LocalFrame, compass_degrees
from onboard.runtime.log import json_line
from onboard.sim.autopilots.ardupilot import SimulatedArduPilot
from onboard.sim.autopilots.fitting import fit_actuator
from onboard.sim.devices import AisReceiver, Seapath, mounted_at
from onboard.sim.faults import Faults
from onboard.sim.fixes import TRAFFIC_STEP_S
from onboard.sim.plants import Plant, make_plant
from onboard.sim.radar import RadarSimulator
from onboard.sim.scenario import Scenario
from onboard.sim.surroundings import radar_land
from onboard.sim.traffic import Ship, Traffic
from onboard.sim.voyage import VoyageRecorder

START_UTC_S = 1_780_315_200  # noon on 1 June 2026: any date will do, as long as it is always the same
_LONGEST_STEP_S = 0.05
_SHORT_RANGE_M = 98.0
_FLOOD_DATAGRAMS_PER_S = 12_000


def played_links(config: Config) -> list[Channel]:
    """An autopilot that navigates does so on the actuator's link."""
    fitted = [name for name in LINKS if config.link(name)]
    return [name for name in fitted if name != "navigation" or not config.autopilot_navigates]


class World:
    def __init__(
        self,
        scenario: Scenario,
        config: Config,
        seed: int,
        channels: Collection[Channel],
        send: Callable[[Channel, bytes], None],
    ) -> None:
        self._scenario = scenario
        self._config = config
        self._channels = channels
        self._send = send
        # A generator each, so that the choice of sensors changes neither the sea nor the traffic.
        sea, traffic, radar, noise = np.random.default_rng(seed).spawn(4)
        navigation_noise, ais_noise, self._garbage = (
            random.Random(int(n)) for n in noise.integers(2**32, size=3)
        )
        self.frame = LocalFrame(scenario.origin.lat_deg, scenario.origin.lon_deg)
        self.boat = launch(scenario, config, sea)
        self.traffic = Traffic(scenario, traffic)
        self.actuator = fit_actuator(scenario, config, self.boat, self.frame)
        self.recorder = VoyageRecorder()
        self._seapath = Seapath(config, self.frame, START_UTC_S, navigation_noise)
        self._ais = AisReceiver(self.frame, ais_noise)
        self._radar = (
            RadarSimulator(config.sim.radar, radar_land(scenario), radar) if "radar" in channels else None
        )
        self.step_s = _LONGEST_STEP_S / math.ceil(_LONGEST_STEP_S / self._seapath.period - 1e-9)
        self._traffic_every = round(TRAFFIC_STEP_S / self.step_s)
        self._steps = 0
        self._demand = 0.0, 0.0
        self.faults: Faults = {}

    def advance(self, until: float) -> None:
        """Catch up with the clock. What fell due meanwhile arrives in a burst, as it would from a socket."""
        while (now := round(self._steps * self.step_s, 6)) <= until:
            if self._steps:
                self.boat.step(self.step_s, *self._demand)
            if self._scenario.faults:
                self._start_faults(now)
            self._demand = self.actuator.demand(now, self.boat, self.faults)
            if self._steps % self._traffic_every == 0:
                self._step_traffic(now)
            self._emit("navigation", navigation := self._seapath.output(now, self.boat, self.faults))
            if isinstance(self.actuator, SimulatedArduPilot):
                self.actuator.sense(now, navigation)
            self._emit("actuator", self.actuator.output(now, self.boat, self.faults))
            if self._radar is not None:
                self._step_radar(now, self._radar)
            self._steps += 1

    def command(self, now: float, data: bytes) -> None:
        """Bytes from the service to the actuator."""
        if "actuator_not_reading" not in self.faults:
            self.actuator.receive(now, data)

    def describe(self, now: float) -> str:
        own, command = own_ship(self.boat), self.actuator.command
        text = f"{own.speed:4.1f} m/s, course {round(compass_degrees(own.course)) % 360:03}°"
        if command is not None and command.active:
            text += f", throttle {command.throttle:.2f}, rudder {command.rudder:+.2f}"
        ranges = {
            ship.name or ship.id: math.hypot(ship.north - own.north, ship.east - own.east)
            for ship in self.traffic.ships(now)
        }
        nearest = min(ranges, key=ranges.__getitem__, default=None)
        return text if nearest is None else f"{text}; nearest is {nearest} at {ranges[nearest]:.0f} m"

    def _emit(self, channel: Channel, data: bytes) -> None:
        if data and channel in self._channels:
            self._send(channel, data)

    def _start_faults(self, now: float) -> None:
        active = [fault for fault in self._scenario.faults if fault.at_s <= now < fault.until_s]
        self.faults = {fault.fault: fault.size for fault in active}
        flooded = {fault.target for fault in active if fault.fault == "flood"}
        for channel in self._channels:
            for _ in range(round(_FLOOD_DATAGRAMS_PER_S * self.step_s) if channel in flooded else 0):
                self._send(channel, self._garbage.randbytes(60))

    def _step_traffic(self, now: float) -> None:
        own = own_ship(self.boat)
        self.traffic.step(now, own)
        ships = self.traffic.ships(now)
        self.recorder.add(now, own, ships)
        self.recorder.headings.append(self.boat.heading)
        if "ais" in self._channels and "ais_silent" not in self.faults:
            for sentence in self._ais.output(now, ships):
                self._send("ais", sentence)
        if "targets" in self._channels and (origin := self._seapath.first_position):
            self._send("targets", json_line([exact_obstacle(ship, *origin) for ship in ships]))

    def _step_radar(self, now: float, radar: RadarSimulator) -> None:
        radar.transmitting = "radar_standby" not in self.faults
        radar.extra_clutter = self.faults.get("radar_cluttered") or 0.0
        radar.blind = "radar_blind" in self.faults
        radar.range_m = (
            _SHORT_RANGE_M if "radar_short_range" in self.faults else self._config.sim.radar.range_m
        )
        north, east = mounted_at(self._config.radar.antenna, self.boat)
        for datagram in radar.frames(now, north, east, self.boat.heading, self.traffic.ships):
            if "radar_silent" not in self.faults:
                self._send("radar", datagram)


def launch(scenario: Scenario, config: Config, sea: np.random.Generator) -> Plant:
    course, speed = math.radians(scenario.own.course_deg), scenario.own.speed_mps
    vessel = configured_vessel(config)
    name = sized(config, vessel).sim.plant
    return make_plant(name, scenario.environment, course=course, speed=speed, rng=sea, length=vessel.length_m)


def own_ship(boat: Plant) -> Ship:
    speed = math.hypot(boat.v_north, boat.v_east)
    course = math.atan2(boat.v_east, boat.v_north) if speed > 0.3 else boat.heading
    return Ship("own", "own", None, boat.north, boat.east, course, speed, *boat.hull)


def exact_obstacle(ship: Ship, origin_north: float, origin_east: float) -> Obstacle:
    return Obstacle(
        ship.id,
        ship.north - origin_north,
        ship.east - origin_east,
        ship.speed * math.cos(ship.course),
        ship.speed * math.sin(ship.course),
        ship.length,
        ship.width,
        ship.course,
        fixed=ship.speed == 0,
    )
