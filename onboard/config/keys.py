"""The configuration: every key once, with its type, unit, range and default."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bcmpc import PlannerParameters
from drivers.capture import Channel
from drivers.links import parse_link
from drivers.navico import RadarControl
from drivers.seapath import Preferences
from onboard.config.console import ConsoleSection
from onboard.config.equipment import (
    USUAL_ACTUATOR_LINK,
    ActuatorSection,
    AnyLink,
    MavlinkSection,
    NmeaOutSection,
    link_of,
)
from onboard.config.sim import SimSettings
from onboard.control.settings import ControllerSettings, HoldSection, IdentificationSettings, SafetySection
from onboard.files.charts.model import ChartSection
from onboard.files.route import MAX_SPEED_MPS
from onboard.files.schema import Settings
from onboard.guidance.settings import PassageSection
from onboard.perception.settings import DetectorSettings, FusionSettings, TrackerSettings

LINKS: tuple[Channel, ...] = ("radar", "navigation", "ais", "actuator")


SourceNames = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value or ())
]


class LeverArm(Settings):
    forward_m: float = Field(0, ge=-100, le=100)
    """Ahead of the point that the boat turns about."""
    starboard_m: float = Field(0, ge=-100, le=100)
    """To starboard of that point."""


class RadarSection(Settings):
    link: Annotated[str, link_of("udp://")] | None = "udp://127.0.0.1:6678"
    """Where the spokes arrive: a multicast group or a local address. Null: not fitted."""
    interface: str | None = None
    """The network interface on which to join the groups."""
    channel: Literal["A", "B"] = "A"
    """Which of a dual-range radar's two pictures to use."""
    discover: bool = False
    """Take the addresses from the radar's beacon. A HALO needs this."""
    control: RadarControl | None = None
    """Null only listens. With a value, even `{}`, the service commands the radar and keeps it alive."""
    antenna: LeverArm = LeverArm()

    @model_validator(mode="after")
    def _commands_have_an_address(self) -> Self:
        if self.link and self.control and not (self.discover or parse_link(self.link).is_multicast):
            raise ValueError("control needs the radar's multicast address as link, or discover: true")
        return self


class AtRest(Settings):
    lat_deg: float = Field(0, ge=-89, le=89)
    """Without navigation, the boat is taken to lie still here."""
    lon_deg: float = Field(0, ge=-180, le=180)
    """Its longitude."""
    heading_deg: float = Field(0, ge=0, le=360)
    """Its true heading."""


class NavigationSection(Settings):
    link: AnyLink | None = "udp://127.0.0.1:14150"
    """NMEA, a Seapath's binary output, or MAVLink. Null: not fitted, and the boat cannot be engaged."""
    interface: str | None = None
    """The network interface, for a multicast link."""
    antenna: LeverArm = LeverArm()
    at_rest: AtRest = AtRest()
    latency_s: float = Field(0, ge=0, le=1)
    """How old a fix is on arrival when the link is at its best. Delays beyond that are measured."""
    pc_clock_is_right: bool = False
    """The PC keeps GPS time to a tenth of a second, so every delay can be measured against its clock."""
    prefer_position: SourceNames = ()
    """Sources to follow while they are sound, the best first: such as `GPGGA`, a talker, or a sentence."""
    prefer_heading: SourceNames = ()
    """Likewise. `check --live` lists the names."""
    variation_deg: float | None = Field(None, ge=-180, le=180)
    """The magnetic variation, east positive, for a compass that gives none. Null: take it from RMC."""

    def preferences(self) -> Preferences:
        variation = None if self.variation_deg is None else math.radians(self.variation_deg)
        return Preferences(self.prefer_position, self.prefer_heading, variation)


class AisSection(Settings):
    link: AnyLink | None = "udp://127.0.0.1:10110"
    """The AIS receiver. Null: not fitted."""
    interface: str | None = None
    """The network interface, for a multicast link."""
    own_mmsi: int | None = Field(None, ge=1, le=999_999_999)
    """Reports with this MMSI are our own, never an obstacle."""


class LogSection(Settings):
    directory: Path = Path("runs")
    """Gets one run directory per start."""
    command_rate_hz: float = Field(10, gt=0, le=100)
    """How often a `command` event is logged."""
    part_mb: float = Field(100, ge=0.01, le=4000)
    """The size at which logs and captures rotate; at most a quarter of their budget."""
    budget_mb: float = Field(2000, ge=0.1)
    """For the logs of all the service's runs in the directory. The oldest go first, incidents last."""
    close_passing_m: float = Field(100, ge=0, le=2000)
    """Passing a vessel nearer than this, with both under way, is such an incident."""
    capture: bool = True
    """Record the raw input. A radar gives 1.6 GB an hour."""
    capture_budget_mb: float = Field(10000, ge=0.1)
    """Likewise, for captures."""


class Config(Settings):
    version: Literal[1] = 1
    """Of the configuration format."""
    route: Path | None = None
    """A file in one of the [route formats](routes.md)."""
    route_name: str | None = Field(None, coerce_numbers_to_str=True)
    """The name or number of the route to follow, where that file holds several."""
    default_speed_mps: float = Field(5, gt=0, le=MAX_SPEED_MPS)
    """On legs to which the route gives no speed."""
    land: Path | None = None
    """Polygons of land: GeoJSON, a Shapefile or a GeoPackage."""
    vessel: Path | None = None
    """The model that `onboard identify` saves. Null: the stand-in model of the Telemetron."""
    radar: RadarSection = RadarSection()
    navigation: NavigationSection = NavigationSection()
    ais: AisSection = AisSection()
    actuator: ActuatorSection = ActuatorSection()
    console: ConsoleSection = ConsoleSection()
    log: LogSection = LogSection()
    safety: SafetySection = SafetySection()
    detector: DetectorSettings = DetectorSettings()
    tracker: TrackerSettings = TrackerSettings()
    fusion: FusionSettings = FusionSettings()
    planner: PlannerParameters = PlannerParameters()
    controller: ControllerSettings = ControllerSettings()
    identification: IdentificationSettings = IdentificationSettings()
    sim: SimSettings = SimSettings()
    mavlink: MavlinkSection = MavlinkSection()
    nmea_out: NmeaOutSection = NmeaOutSection()
    chart: ChartSection = ChartSection()
    passage: PassageSection = PassageSection()
    route_end: Literal["stop", "hold"] = "stop"
    """What the boat does when it has arrived: stop and drift, or [hold station](holding.md)."""
    hold: HoldSection = HoldSection()

    @field_validator(*LINKS, "nmea_out", mode="before")
    @classmethod
    def _null_is_not_fitted(cls, value: Any) -> Any:
        return {"link": None} if value is None else value

    @model_validator(mode="after")
    def _holding_has_a_throttle(self) -> Self:
        if self.actuator.protocol == "nmea" and (self.route_end == "hold" or self.hold.failsafes):
            raise ValueError(
                "route_end: hold and hold.failsafes need a throttle, and this actuator only steers"
            )
        return self

    @model_validator(mode="after")
    def _commands_outlive_a_tick(self) -> Self:
        if self.actuator.valid_ms < 2000 / self.controller.rate_hz:
            raise ValueError("actuator.valid_ms must last at least two ticks of controller.rate_hz")
        return self

    @model_validator(mode="after")
    def _equipment_fits_together(self) -> Self:
        protocol = self.actuator.protocol
        if protocol == "nmea" and self.actuator.link and not self.link("actuator"):
            raise ValueError(
                "actuator.protocol: nmea steers through nmea_out.link; set that, or actuator.link"
            )
        if protocol == "nmea" and self.planner.profile == "paper":
            raise ValueError("actuator.protocol: nmea needs the default planner; the paper's changes speed")
        if protocol != "nmea" and self.share_a_link("actuator", "nmea_out"):
            raise ValueError("nmea_out.link is the actuator's too, which needs actuator.protocol: nmea")
        if protocol != "mavlink" and (self.mavlink.mission or self.mavlink.fence):
            raise ValueError("mavlink.mission and mavlink.fence need actuator.protocol: mavlink")
        if self.mavlink.fence and self.safety.geofence:
            raise ValueError("mavlink.fence and safety.geofence both give the geofence; keep one")
        return self

    @property
    def autopilot_navigates(self) -> bool:
        """One MAVLink link serves for both."""
        return self.actuator.protocol == "mavlink" and self.share_a_link("actuator", "navigation")

    @property
    def has_plotter_link(self) -> bool:
        """False too where `nmea_out` steers, for the link is then the actuator's."""
        return self.nmea_out.link is not None and not self.share_a_link("actuator", "nmea_out")

    def share_a_link(self, one: str, other: str) -> bool:
        first, second = self.link(one), self.link(other)
        return first is not None and second is not None and parse_link(first) == parse_link(second)

    def link(self, name: str) -> str | None:
        actuator = self.actuator
        if (
            name == "actuator"
            and actuator.protocol == "nmea"
            and actuator.link in (None, USUAL_ACTUATOR_LINK)
        ):
            return self.nmea_out.link
        url: str | None = getattr(self, name).link
        return url
