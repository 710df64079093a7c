"""Where clients' orders are checked and passed to the helm, and rejections are logged."""

import asyncio
from dataclasses import asdict
from typing import get_args

import orjson

from onboard.console.access import Allowance, Rejection
from onboard.console.radar_desk import adjust_radar
from onboard.console.route_desk import RouteDesk
from onboard.control.failsafes import FAILSAFES
from onboard.control.orders import ALARM_ORDERS, URGENT, Order, Verb
from onboard.service import Service
from onboard.service.events import Fields

MAX_ORDER_BYTES = 1000
_VERBS = (*get_args(Verb), "contact")
_ANSWER_WAIT_S = 2.0


class Desk:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._clock = service.bus.clock
        self._orders = Allowance(per_second=5, burst=20)
        self._contacts = Allowance(per_second=1.25, burst=1)  # the shortest timeout is 2 s
        self._log_lines = Allowance(per_second=0.5, burst=10)
        self._unlogged = 0
        self._urgent: dict[str, asyncio.Task[Fields]] = {}
        self._routes = RouteDesk(service, self._give)

    async def order(self, message: Fields, peer: str) -> Fields:
        verb, source = message.get("order"), f"{client_name(message.get('client'))} at {peer}"
        if verb == "radar":
            self._take_turn(verb)
            return adjust_radar(self._service, message, source)
        which = _which_alarms(message) if verb in ALARM_ORDERS else {}
        if verb not in _VERBS or message.keys() - {"order", "client", *which}:
            raise Rejection(400, f'expected {{"order": ...}} with one of: {", ".join(_VERBS)}, goto, radar')
        order = Order.model_validate({"order": verb, "source": source, **which})
        if verb == "contact":
            self.contact(order.source)
            return {"accepted": True, "mode": self._service.helm.modes.mode, "reasons": ()}
        if self._orders.take(self._clock.now()):
            self._urgent.clear()  # a later one must come after this order
            return await self._give(order)
        if verb not in URGENT:
            raise Rejection(429, f"{verb}: too many orders; wait a moment")
        # In a flood, those of one kind that wait for the same tick go as one.
        if verb not in self._urgent or self._urgent[verb].done():
            self._urgent[verb] = asyncio.create_task(self._give(order))
        return await asyncio.shield(self._urgent[verb])

    def contact(self, source: str) -> None:
        if self._service.bus.config.safety.operator_timeout_s and self._contacts.take(self._clock.now()):
            self._service.order(Order(order="contact", source=source))

    def routes(self, what: str) -> RouteDesk:
        self._take_turn(what)
        return self._routes

    def rejected(self, rejection: Rejection, request: str, peer: str) -> Fields:
        """Log it, and make the answer."""
        if self._log_lines.take(self._clock.now()):
            self._service.log.warning(
                "request_rejected",
                request=request,
                peer=peer,
                status=rejection.status,
                cause=str(rejection)[:300],
                unlogged=self._unlogged,
            )
            self._unlogged = 0
        else:
            self._unlogged += 1
        return {"accepted": False, "reasons": str(rejection).splitlines(), **rejection.extra}

    def _take_turn(self, what: str) -> None:
        if not self._orders.take(self._clock.now()):
            raise Rejection(429, f"{what}: too many orders; wait a moment")

    async def _give(self, order: Order) -> Fields:
        try:
            answer = await asyncio.wait_for(self._service.order(order), _ANSWER_WAIT_S)
        except TimeoutError:
            raise Rejection(504, f"{order.order}: the control task does not answer") from None
        return {key: value for key, value in asdict(answer).items() if value is not None}


def _which_alarms(message: Fields) -> Fields:
    name, up_to = message.get("alarm"), message.get("up_to")
    if name is not None and not (isinstance(name, str) and name in FAILSAFES):
        raise Rejection(400, "alarm: there is no fault of that name; the status lists those that stand")
    if up_to is not None and type(up_to) is not int:
        raise Rejection(400, "up_to: expected an alarm's number")
    return {"alarm": name, "up_to": up_to}


def client_name(claimed: object) -> str:
    """What goes into the log is ours, not the client's own words."""
    return claimed if isinstance(claimed, str) and claimed in ("console", "ctl") else "api"


def parse_message(data: bytes | str) -> Fields:
    """Empty, if it is not a JSON object."""
    try:
        fields = orjson.loads(data)
    except orjson.JSONDecodeError:
        return {}
    return fields if isinstance(fields, dict) else {}
