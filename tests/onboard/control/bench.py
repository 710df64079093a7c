"""A helm on a bench: no service, no boat and no planner, only snapshots in and verdicts out."""

from dataclasses import replace
from functools import cache

from bcmpc import BoatState, Planner, Situation, Waypoint
from drivers.messages import ActuatorStatus
from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.control.helm import Helm
from onboard.control.orders import Order
from onboard.control.snapshot import Coverage, GivenOrder, LinkState, Rotation, Snapshot
from onboard.control.verdict import FaultChange
from onboard.files.route import Route
from onboard.geodesy import LocalFrame
from onboard.guidance.plans import Planned
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import NavigationHealth

FRAME = LocalFrame(60, 10)
ROUTE = Route(waypoints=[{"lat_deg": 60.1, "lon_deg": 10}])
TICK_S = 0.125  # exact in binary, so that a test can stand on a limit
HEALTHY = NavigationHealth(None, heading_known=True)


@cache
def setup_with(*settings):
    return load_setup(override(Config(), {"controller.rate_hz": 1 / TICK_S, **dict(settings)}, "test"))


@cache
def site_with(**polygons):
    """`land` and `geofence` are one outline each, in metres."""
    areas = {name: ((tuple(FRAME.to_geodetic(*each) for each in ring),),) for name, ring in polygons.items()}
    return setup_with().model_copy(update=areas).site(FRAME)


@cache
def straight_on(speed=5.0):
    """The planner, and what it sees and decides on an empty sea."""
    setup, situation = setup_with(), Situation(0.0, BoatState(0, 0, 0, speed))
    planner = Planner(setup.config.planner, setup.vessel, [Waypoint(11_000, 0, speed)])
    return planner, situation, planner.plan(situation)


def answer(request, speed=5.0):
    planner, situation, decision = straight_on(speed)
    memory = replace(decision.memory, plan=replace(decision.plan, start=request.start))
    decision = replace(decision, memory=memory, route_point=(request.own.north, 0.0))
    return Planned(request, planner, situation, replace(decision, route_left=11_000 - request.own.north))


def healthy(now, sequence=0, without=(), **changes):
    """Everything fitted and fresh, on a boat that runs north at 5 m/s."""
    fields = {
        "links": {name: LinkState(None, now) for name in ("radar", "navigation", "ais", "actuator")},
        "site": site_with(),
        "own": OwnState(now, 5 * now, 0, 5, 0, 0, 0),
        "navigation": HEALTHY,
        "navigation_time": now,
        "rotation": Rotation(now, 2.5, 0),
        "coverage": Coverage(now, 1800, None),
        "picture": Picture(now),
        "actuator": ActuatorStatus(now, sequence, "ready", None, None),
    }
    fields["links"] = {name: link for name, link in fields["links"].items() if name not in without}
    fields["links"] |= changes.pop("links", {})
    return Snapshot(now, **fields | changes)


class Bench:
    def __init__(self, settings=None, route=ROUTE, start=100.0, **changes):
        self.now, self.sequence, self.notes, self.plan = start, 0, [], None
        self.changes = changes  # to every snapshot
        self.picture = Picture(start)
        self.helm = Helm(setup_with(*(settings or {}).items()).outfit(), healthy(start, **changes), route)

    def tick(self, *orders, after=TICK_S, age=0.0, reported=None, **changes):
        self.now, self.sequence = self.now + after, self.sequence + 1
        orders = [Order(order=each) if isinstance(each, str) else each for each in orders]
        if self.now - self.picture.time >= 1:
            self.picture = Picture(self.now)
        fields = {"plan": self.plan, "picture": self.picture} | self.changes | changes
        self.seen = healthy(self.now, self.sequence, **fields)
        given = [GivenOrder(self.now - age, order) for order in orders]
        verdict = self.verdict = self.helm.tick(self.seen, self.sequence, given, reported or {})
        self.notes += verdict.notes
        if verdict.request:
            self.plan = answer(verdict.request)
        return verdict

    def run(self, seconds, **keywords):
        for _ in range(round(seconds / TICK_S)):
            self.tick(**keywords)
        return self

    def engaged(self, **changes):
        assert self.tick("engage", **changes).answers[0].accepted
        self.notes.clear()
        return self

    @property
    def state(self):
        return self.helm.modes.mode, self.helm.modes.last.reason

    @property
    def command(self):
        return self.verdict.steering.command

    @property
    def raised(self):
        return {each.fault: each.cause for each in self.notes if isinstance(each, FaultChange) and each.cause}
