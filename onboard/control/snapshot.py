"""What the helm is told at each tick."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from drivers.capture import Channel
from drivers.messages import ActuatorStatus, RadarStatus
from onboard.control.orders import Order
from onboard.guidance.plans import Planned
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import NavigationHealth
from onboard.perception.soundings import Sounding


@dataclass(frozen=True, slots=True)
class LinkState:
    down: str | None  # why
    heard: float  # when it last gave bytes


@dataclass(frozen=True, slots=True)
class Rotation:
    """Spokes are arriving."""

    time: float  # of the latest
    period: float | None
    lost_spokes: int  # since the start


@dataclass(frozen=True, slots=True)
class Coverage:
    """What the last revolution was worth as a lookout."""

    end: float
    range: float
    problem: str | None


@dataclass(frozen=True, slots=True)
class Interruptions:
    """Statuses since the start that were not "ready". Several may come between two ticks."""

    manual: int = 0
    fault: int = 0

    def after(self, status: ActuatorStatus) -> "Interruptions":
        return Interruptions(self.manual + (status.state == "manual"), self.fault + (status.state == "fault"))


@dataclass(frozen=True, slots=True)
class GivenOrder:
    time: float
    order: Order


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The newest of everything. None: there has been none yet."""

    time: float
    links: Mapping[Channel, LinkState]  # those that are fitted
    site: Site | None = None
    own: OwnState | None = None
    navigation: NavigationHealth | None = None
    navigation_time: float = -math.inf  # of the last fix, believed or not
    radar_status: RadarStatus | None = None
    rotation: Rotation | None = None
    coverage: Coverage | None = None
    picture: Picture | None = None
    plan: Planned | None = None
    actuator: ActuatorStatus | None = None
    interruptions: Interruptions | None = None
    ais_time: float = -math.inf  # of the last message that could be decoded
    sounding: Sounding | None = None

    def true_bearing(self, bearing: float) -> float:
        """From grid north to true north, where the boat is."""
        own, site = self.own, self.site
        return (bearing - (site.frame.true_north(own.north, own.east) if own and site else 0.0)) % math.tau
