"""The person who gives a scenario's orders."""

from collections.abc import Sequence
from typing import Protocol

from bcmpc import Waypoint
from onboard.config import Config
from onboard.control.orders import Order
from onboard.files.route import Route
from onboard.files.schema import validate
from onboard.geodesy import LocalFrame
from onboard.sim.script import Scenario

_SOURCE = "scenario"


class Commanded(Protocol):
    config: Config

    def order(self, order: Order) -> object: ...

    def refusals(self, verb: str) -> list[str]: ...


def as_route(scenario: Scenario, waypoints: Sequence[Waypoint]) -> Route:
    frame = LocalFrame(scenario.origin.lat_deg, scenario.origin.lon_deg)
    rows = [(*frame.to_geodetic(point.north, point.east), point.speed) for point in waypoints]
    points = [dict(zip(("lat_deg", "lon_deg", "speed_mps"), row, strict=True)) for row in rows]
    return validate(Route, {"name": scenario.name, "waypoints": points}, f"{scenario.name}: route")


class Operator:
    def __init__(self, scenario: Scenario, service: Commanded) -> None:
        self._scenario = scenario
        self._pending = sorted(scenario.orders, key=lambda order: order.at_s)
        self._service = service
        self._next_contact = 0.0

    def step(self, now: float, *, in_contact: bool = True) -> None:
        if not in_contact:
            return
        if self._service.config.safety.operator_timeout_s and now >= self._next_contact:
            self._next_contact = now + 1
            self._service.order(Order(order="contact", source=_SOURCE))
        while self._pending and (next_order := self._pending[0]).at_s <= now:
            waits = next_order.when_ready and next_order.order in ("engage", "identify", "hold")
            overtaken = len(self._pending) > 1 and self._pending[1].at_s <= now
            if waits and not overtaken and self._service.refusals(next_order.order):
                return
            points = self._pending.pop(0).route
            route = as_route(self._scenario, self._scenario.waypoints(points)) if points else None
            self._service.order(Order(order=next_order.order, route=route, source=_SOURCE))
