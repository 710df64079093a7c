"""What a person can ask of the service, and what it answers."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from onboard.files.route import Route
from onboard.files.schema import Settings

Mode = Literal["standby", "auto", "stop"]
Verb = Literal["engage", "stop", "standby", "identify", "hold", "acknowledge", "silence"]
# These take the helm from the service, so no limit may turn them away.
URGENT = ("stop", "standby", "shutdown")
ALARM_ORDERS = ("acknowledge", "silence")


class Order(Settings):
    """`contact` only says that the operator is still there; `shutdown` comes from a signal."""

    order: Verb | Literal["route", "contact", "shutdown"]
    route: Route | None = None
    source: str = "operator"
    alarm: str | None = None  # the one to acknowledge or silence; None: all
    up_to: int | None = None  # the number of the newest that its giver has seen

    @model_validator(mode="after")
    def _route_comes_with_its_order(self) -> Self:
        if (self.order == "route") != (self.route is not None):
            raise ValueError("a route goes with the order 'route', and with no other")
        return self


@dataclass(frozen=True, slots=True)
class Answer:
    accepted: bool
    mode: Mode
    reasons: tuple[str, ...] = ()  # why it was refused
    alarms: tuple[str, ...] | None = None  # those that it has acknowledged or silenced
