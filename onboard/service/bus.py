"""Every queue between the tasks, with its type and size."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, replace

from bcmpc import Obstacle
from drivers.ais import AisMessage
from drivers.capture import Channel
from drivers.links import Link
from drivers.messages import ActuatorCommand, ActuatorStatus, AisPosition, AisStatic, RadarStatus
from drivers.navico import RadarSetup
from onboard.config.setup import Setup
from onboard.control.failsafes import Causes
from onboard.control.orders import Answer
from onboard.control.snapshot import Coverage, GivenOrder, Interruptions, LinkState, Rotation, Snapshot
from onboard.control.verdict import Steering
from onboard.geodesy import LocalFrame
from onboard.guidance.keeper import Laid
from onboard.guidance.plans import Planned, PlanRequest
from onboard.guidance.router import Router
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import NavigationHealth
from onboard.perception.poses import PoseHistory
from onboard.perception.radar import RadarPicture
from onboard.perception.soundings import Sounding
from onboard.perception.sweeps import Sweep
from onboard.runtime.clock import Clock
from onboard.runtime.inlet import Inlet, Record
from onboard.runtime.log import Log
from onboard.runtime.output import Output
from onboard.runtime.queues import Latest, Queue
from onboard.service.equipment import Equipment


@dataclass(frozen=True, slots=True)
class PendingOrder:
    given: GivenOrder
    answer: asyncio.Future[Answer]


class Bus:
    def __init__(
        self,
        setup: Setup,
        links: Mapping[Channel, Link],
        clock: Clock,
        log: Log,
        record: Record,
        nmea_out: Link | None,
    ) -> None:
        self.setup = setup
        self.config = setup.config
        self.clock = clock
        self.log = log
        self.inlets = {name: Inlet(name, link, clock, log, record) for name, link in links.items()}
        self.equipment = Equipment(self.config)
        self.nmea_out = Output("nmea_out", nmea_out, log) if nmea_out else None

        self.site: Latest[Site] = Latest(clock)
        self.router: Latest[Router] = Latest(clock)
        self.opening: tuple[LocalFrame, asyncio.Task[None]] | None = None  # of the site
        self.own: Latest[OwnState] = Latest(clock)
        self.navigation: Latest[NavigationHealth] = Latest(clock)
        self.unit_clock: Latest[float] = Latest(clock)  # UTC at our time 0, by the navigation unit
        self.sounding: Latest[Sounding] = Latest(clock)
        antenna = self.config.radar.antenna
        self.poses = PoseHistory((antenna.forward_m, antenna.starboard_m), self.config.safety.patience())

        self.radar_status: Latest[RadarStatus] = Latest(clock)
        self.radar_setup: Latest[RadarSetup] = Latest(clock)
        self.rotation: Latest[Rotation] = Latest(clock)
        self.sweeps: Queue[Sweep] = Queue(clock, 2)
        self.coverage: Latest[Coverage] = Latest(clock)
        self.radar: Latest[RadarPicture] = Latest(clock)

        self.reports: Queue[AisPosition | AisStatic] = Queue(clock, 4096)
        self.ais_message: Latest[AisMessage] = Latest(clock)
        self.exact_targets: Latest[tuple[Obstacle, ...]] = Latest(clock)
        self.picture: Latest[Picture] = Latest(clock)

        self.way_requests: Queue[PlanRequest] = Queue(clock, 1)
        self.laid: Latest[Laid] = Latest(clock)
        self.plan_requests: Queue[PlanRequest] = Queue(clock, 1)
        self.plan: Latest[Planned] = Latest(clock)

        self.orders: Queue[PendingOrder] = Queue(clock, 64)
        self.warnings: Latest[Causes] = Latest(clock)
        self.steering: Latest[Steering] = Latest(clock)
        self.commands: Queue[tuple[ActuatorCommand, float]] = Queue(clock, 1)
        self.actuator: Latest[ActuatorStatus] = Latest(clock)
        self.interruptions: Latest[Interruptions] = Latest(clock)

    def put_status(self, status: ActuatorStatus) -> None:
        self.actuator.put(replace(status, refusal=status.refusal or self.equipment.plans.refusal))
        self.interruptions.put((self.interruptions.value or Interruptions()).after(status))

    def snapshot(self, now: float) -> Snapshot:
        return Snapshot(
            now,
            {name: LinkState(inlet.down, inlet.heard) for name, inlet in self.inlets.items()},
            site=self.site.value,
            own=self.own.value,
            navigation=self.navigation.value,
            navigation_time=self.navigation.time,
            radar_status=self.radar_status.value,
            rotation=self.rotation.value,
            coverage=self.coverage.value,
            picture=self.picture.value,
            plan=self.plan.value,
            actuator=self.actuator.value,
            interruptions=self.interruptions.value,
            ais_time=self.ais_message.time,
            sounding=self.sounding.value,
        )

    def drops(self) -> dict[str, int]:
        """What each link and queue has had to drop since the start."""
        return {
            **{name: inlet.link.dropped + inlet.queue.dropped for name, inlet in self.inlets.items()},
            "sweeps": self.sweeps.dropped,
            "reports": self.reports.dropped,
            "commands": self.commands.dropped,
        }
