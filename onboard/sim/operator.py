"""The person who gives a scenario's orders."""

from collections.abc import Collection

from onboard.control.orders import Order
from onboard.service import Service
from onboard.sim.faults import ScheduledOrder

_SOURCE = "scenario"


class Operator:
    def __init__(self, orders: Collection[ScheduledOrder], service: Service) -> None:
        self._pending = sorted(orders, key=lambda order: order.at_s)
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
            self._service.order(Order(order=self._pending.pop(0).order, source=_SOURCE))
