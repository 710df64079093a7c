"""Every queue between the tasks, with its type and size."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass

from bcmpc import BoatState, Decision, Obstacle, Planner, Reference, Situation
from drivers.capture import Channel
from drivers.links import Link
from drivers.messages import ActuatorCommand, ActuatorStatus, AisPosition, AisStatic, RadarStatus
from onboard.control.failsafes import Causes
from onboard.files.route import Route
from onboard.messages import OwnState, Picture
from onboard.orders import Answer, Mode, Order
from onboard.perception.navigation import NavigationHealth, PoseHistory
from onboard.perception.radar import RadarPicture
from onboard.perception.sweeps import Sweep
from onboard.runtime.clock import Clock
from onboard.runtime.inlet import Inlet, Record
from onboard.runtime.log import Log
from onboard.runtime.queues import Latest, Queue
from onboard.setup import Setup
from onboard.site import Site


@dataclass(frozen=True, slots=True)
class Rotation:
    """Spokes are arriving."""

    period: float | None
    lost_spokes: int  # since the start


@dataclass(frozen=True, slots=True)
class Coverage:
    """What the last revolution was worth as a lookout."""

    end: float
    range: float
    problem: str | None


@dataclass(frozen=True, slots=True)
class Passage:
    """The route, and how far along it the boat has come."""

    number: int  # counts the routes loaded
    route: Route
    first_waypoint: int = 0


@dataclass(frozen=True, slots=True)
class PlanRequest:
    start: float
    own: BoatState
    passage: Passage
    engagement: int | None  # counts the engagements; None asks for advice only
    cycle: int  # a new value calls for a plan; the same one, only for a look for new threats
    speed_limit: float | None


@dataclass(frozen=True, slots=True)
class Planned:
    request: PlanRequest
    planner: Planner
    situation: Situation
    decision: Decision


@dataclass(frozen=True, slots=True)
class PendingOrder:
    time: float
    order: Order
    answer: asyncio.Future[Answer]


@dataclass(frozen=True, slots=True)
class Steering:
    """The outcome of one control tick."""

    mode: Mode
    command: ActuatorCommand
    reference: Reference | None


class Bus:
    def __init__(
        self, setup: Setup, links: Mapping[Channel, Link], clock: Clock, log: Log, record: Record
    ) -> None:
        self.setup = setup
        self.config = setup.config
        self.clock = clock
        self.log = log
        self.inlets = {name: Inlet(name, link, clock, log, record) for name, link in links.items()}

        self.site: Latest[Site] = Latest(clock)
        self.own: Latest[OwnState] = Latest(clock)
        self.navigation: Latest[NavigationHealth] = Latest(clock)
        antenna = self.config.radar.antenna
        self.poses = PoseHistory(
            (antenna.forward_m, antenna.starboard_m), self.config.safety.dead_reckoning_s
        )

        self.radar_status: Latest[RadarStatus] = Latest(clock)
        self.rotation: Latest[Rotation] = Latest(clock)
        self.sweeps: Queue[Sweep] = Queue(clock, 2)
        self.coverage: Latest[Coverage] = Latest(clock)
        self.radar: Latest[RadarPicture] = Latest(clock)

        self.reports: Queue[AisPosition | AisStatic] = Queue(clock, 4096)
        self.exact_targets: Latest[tuple[Obstacle, ...]] = Latest(clock)
        self.picture: Latest[Picture] = Latest(clock)

        self.plan_requests: Queue[PlanRequest] = Queue(clock, 1)
        self.plan: Latest[Planned] = Latest(clock)

        self.orders: Queue[PendingOrder] = Queue(clock, 64)
        self.warnings: Latest[Causes] = Latest(clock)
        self.steering: Latest[Steering] = Latest(clock)
        self.commands: Queue[tuple[ActuatorCommand, float]] = Queue(clock, 1)
        self.actuator: Latest[ActuatorStatus] = Latest(clock)

    def drops(self) -> dict[str, int]:
        """What each link and queue has had to drop since the start."""
        return {
            **{name: inlet.link.dropped + inlet.queue.dropped for name, inlet in self.inlets.items()},
            "sweeps": self.sweeps.dropped,
            "reports": self.reports.dropped,
            "commands": self.commands.dropped,
        }
