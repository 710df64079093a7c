"""What the helm decides at each tick."""

from dataclasses import dataclass

from bcmpc import Reference
from drivers.messages import ActuatorCommand
from onboard.control.modes import ModeChange
from onboard.control.orders import Answer, Mode, Order
from onboard.control.station import Station
from onboard.guidance.plans import PlanRequest


@dataclass(frozen=True, slots=True)
class Steering:
    mode: Mode
    command: ActuatorCommand
    reference: Reference | None
    drift: complex = 0j  # north + i·east, in m/s: how wind and current are thought to carry the boat


@dataclass(frozen=True, slots=True)
class FaultChange:
    fault: str
    cause: str | None  # None: it has cleared
    holds: bool = False  # it is set to hold station, not to stop


@dataclass(frozen=True, slots=True)
class OrderTaken:
    order: Order
    objections: tuple[str, ...]
    alarms: tuple[str, ...] = ()  # acknowledged or silenced


@dataclass(frozen=True, slots=True)
class HoldChange:
    station: Station
    state: str  # the station's, or "ended"


Note = FaultChange | OrderTaken | ModeChange | HoldChange


@dataclass(frozen=True, slots=True)
class Verdict:
    steering: Steering
    request: PlanRequest | None
    answers: tuple[Answer, ...]  # one to each order
    notes: tuple[Note, ...]  # for the log, in the order in which they happened
