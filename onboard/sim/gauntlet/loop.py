"""The fast loop: the service's own helm, planning and keeper of ways, with no bus, bytes or log."""

import random

import numpy as np

from drivers.capture import Channel
from drivers.mavlink.modes import GUIDED, HOLD
from drivers.messages import ActuatorCommand, ActuatorStatus
from onboard.config import Config, override
from onboard.control.helm import Helm
from onboard.control.modes import ModeChange
from onboard.control.orders import Order
from onboard.control.snapshot import Coverage, GivenOrder, LinkState, Rotation, Snapshot
from onboard.control.verdict import FaultChange, Note
from onboard.errors import InputError
from onboard.geodesy import LocalFrame
from onboard.guidance.keeper import Keeper, Laid
from onboard.guidance.plans import Planned, PlanRequest
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import NavigationHealth
from onboard.sim.autopilots.ardupilot import SimulatedArduPilot
from onboard.sim.autopilots.fitting import fit_actuator
from onboard.sim.devices import Actuator
from onboard.sim.fixes import TRAFFIC_STEP_S
from onboard.sim.gauntlet.senses import Senses
from onboard.sim.operator import Operator
from onboard.sim.plants import Plant
from onboard.sim.results import Logbook
from onboard.sim.script import Scenario
from onboard.sim.simulation import scenario_setup
from onboard.sim.traffic import Traffic
from onboard.sim.voyage import Voyage, VoyageRecorder
from onboard.sim.world import launch, own_ship

_RATE_HZ = 10
_HEALTHY = NavigationHealth(None, heading_known=True)


class FastLoop:
    """Its sea is that of `onboard sim` with seed 0."""

    def __init__(self, scenario: Scenario, config: Config) -> None:
        self._scenario, self.config = scenario, override(config, {"controller.rate_hz": _RATE_HZ}, "gauntlet")
        self._frame = LocalFrame(scenario.origin.lat_deg, scenario.origin.lon_deg)
        sea, traffic = np.random.default_rng(0).spawn(2)
        self._boat, self._noise = launch(scenario, config, sea), random.Random(0)
        self._traffic = Traffic(scenario, traffic)
        actuator = fit_actuator(scenario, config, self._boat, self._frame)
        if scenario.faults or not scenario.charted or not isinstance(actuator, Actuator | SimulatedArduPilot):
            raise InputError(
                f"{scenario.name}: the gauntlet has no faults, uncharted land or boats without a throttle"
            )
        self._actuator = actuator
        self._senses = Senses(scenario, config, self._frame, self._noise)
        setup = scenario_setup(scenario, self.config)
        router = setup.router(self._frame)
        self._site, self._keeper = router.site, Keeper(router)
        self._planning = setup.planning(router.site)
        self._links: dict[Channel, LinkState] = dict.fromkeys(
            ("navigation", "actuator", "ais" if scenario.sensors == "ais" else "radar"), LinkState(None, 0.0)
        )
        self._seen = Snapshot(0.0, self._links)
        self._helm = Helm(setup.outfit(), self._seen, setup.route)
        self._orders: list[GivenOrder] = []
        self._laid: Laid | None = None
        self._plan: Planned | None = None
        self._cycle: int | None = None
        self._logbook = Logbook()
        self.rulings = self.overruled = 0
        self.boats: list[Plant] = []  # as it was at each time of the voyage

    def order(self, order: Order) -> None:
        self._orders.append(GivenOrder(self._seen.time, order))

    def refusals(self, verb: str) -> list[str]:
        return self._helm.refusals(self._seen, verb)

    def run(self) -> Voyage:
        boat, recorder, operator = self._boat, VoyageRecorder(), Operator(self._scenario, self)
        picture = None
        for tick in range(int(self._scenario.duration_s * _RATE_HZ) + 1):
            now = tick / _RATE_HZ
            own = self._navigate(now)
            if tick % round(TRAFFIC_STEP_S * _RATE_HZ) == 0:
                self._traffic.step(now, own_ship(boat))
                recorder.add(now, own_ship(boat), ships := self._traffic.ships(now))
                recorder.headings.append(boat.heading)
                self.boats.append(boat.fork())
                if tick % _RATE_HZ == 0:
                    picture = self._senses.picture(now, own, ships)
            self._seen = self._snapshot(now, max(tick - 1, 0), own, picture)
            operator.step(now)
            orders, self._orders = self._orders, []
            verdict = self._helm.tick(self._seen, tick, orders, {})
            for note in verdict.notes:
                self._note(now, note)
            if verdict.request and picture:
                self._answer(verdict.request, picture)
            self._command(now, verdict.steering.command)
            boat.step(1 / _RATE_HZ, *self._actuator.demand(now, boat, {}))
        return self._logbook.complete(recorder.finish([], []))

    def _navigate(self, now: float) -> OwnState:
        """With the errors of the simulated navigation unit."""
        boat, gauss = self._boat, self._noise.gauss
        motion = (value + gauss(0, 0.02) for value in (boat.north, boat.east, boat.v_north, boat.v_east))
        north, east, v_north, v_east = motion
        heading, yaw_rate = boat.heading + gauss(0, 0.0005), boat.yaw_rate + gauss(0, 0.001)
        return OwnState(now, north, east, v_north, v_east, heading, yaw_rate)

    def _snapshot(self, now: float, heard: int, own: OwnState, picture: Picture | None) -> Snapshot:
        radar, scanned = self.config.sim.radar, self._senses.scanned
        if isinstance(self._actuator, Actuator):
            status = ActuatorStatus(now, heard, "ready", self._boat.throttle, self._boat.rudder)
        else:
            cap, effort = self.config.sim.speed_cap_mps, round(abs(self._boat.throttle), 2)
            status = ActuatorStatus(now, heard, "ready", None, None, top_speed=cap, effort=effort)
        return Snapshot(
            now,
            self._links,
            site=self._site,
            own=own,
            navigation=_HEALTHY,
            navigation_time=now,
            rotation=Rotation(now, radar.period_s, 0),
            coverage=Coverage(scanned, radar.range_m, None) if scanned else None,
            picture=picture,
            plan=self._plan,
            actuator=status,
            ais_time=now,
        )

    def _answer(self, request: PlanRequest, picture: Picture) -> None:
        if request.cycle != self._cycle:
            self._cycle = request.cycle
            self._laid = self._keeper.update(request, self._plan, picture.fixed_echoes) or self._laid
        way = self._laid.way if self._laid and self._laid.passage is request.passage else None
        if answer := self._planning.answer(request, picture, way):
            self._planning.accept(answer.planned)
            self._plan = answer.planned
        if self._plan and request.engagement is not None and not request.passage.holding:
            self.rulings += 1
            self.overruled += self._plan.overruled

    def _command(self, now: float, command: ActuatorCommand) -> None:
        if isinstance(self._actuator, Actuator):
            self._actuator.obey(now, command)
        elif command.active:
            rover, setpoint = self._actuator.rover, command.setpoint
            rover.enter(GUIDED if setpoint else HOLD)
            if setpoint:
                true_north = self._frame.true_north(self._boat.north, self._boat.east)
                rover.aim(now, setpoint.speed, setpoint.course + true_north)

    def _note(self, now: float, note: Note) -> None:
        if isinstance(note, ModeChange):
            self._logbook.modes.append((now, note.mode, note.reason))
        elif isinstance(note, FaultChange):
            self._logbook.fault(now, note.fault, active=note.cause is not None)
