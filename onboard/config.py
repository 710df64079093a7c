"""The configuration: every key once, with its type, unit, range and default."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from bcmpc import PlannerParameters
from drivers.capture import Channel
from drivers.links import parse_link
from drivers.navico import RadarControl
from onboard.console.settings import ConsoleSection
from onboard.control.settings import ControllerSettings, IdentificationSettings
from onboard.files.route import MAX_SPEED_MPS
from onboard.files.schema import Settings, fold_keys, parse_overrides, validate
from onboard.files.text import parse_yaml, read_text
from onboard.perception.settings import DetectorSettings, FusionSettings, TrackerSettings
from onboard.sim_settings import SimSettings

LINKS: tuple[Channel, ...] = ("radar", "navigation", "ais", "actuator")
_PATH_KEYS = ("route", "land", "vessel", "safety.geofence", "log.directory")


def _link_of(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        parse_link(url)
        if not url.strip().lower().startswith(schemes):
            raise ValueError(f"must start with {' or '.join(schemes)}")
        return url

    return AfterValidator(check)


AnyLink = Annotated[str, _link_of("udp://", "tcp://", "serial://")]


class LeverArm(Settings):
    forward_m: float = Field(0, ge=-100, le=100)
    """Ahead of the point that the boat turns about."""
    starboard_m: float = Field(0, ge=-100, le=100)
    """To starboard of that point."""


class RadarSection(Settings):
    link: Annotated[str, _link_of("udp://")] | None = "udp://127.0.0.1:6678"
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
    """The Seapath's NMEA or binary output. Null: not fitted, and the boat cannot be engaged."""
    interface: str | None = None
    """The network interface, for a multicast link."""
    antenna: LeverArm = LeverArm()
    at_rest: AtRest = AtRest()


class AisSection(Settings):
    link: AnyLink | None = "udp://127.0.0.1:10110"
    """The AIS receiver. Null: not fitted."""
    interface: str | None = None
    """The network interface, for a multicast link."""
    own_mmsi: int | None = Field(None, ge=1, le=999_999_999)
    """Reports with this MMSI are our own, never an obstacle."""


class ActuatorSection(Settings):
    link: Annotated[str, _link_of("tcp://", "serial://")] | None = "tcp://127.0.0.1:2345"
    """The boat's throttle and rudder. Null: the service only advises."""
    valid_ms: int = Field(500, ge=100, le=2000)
    """How long the boat's side may obey one command."""


class LogSection(Settings):
    directory: Path = Path("runs")
    """Gets one run directory per start."""
    command_rate_hz: float = Field(10, gt=0, le=100)
    """How often a `command` event is logged."""
    part_mb: float = Field(100, ge=0.01, le=4000)
    """The size at which logs and captures rotate; at most a quarter of their budget."""
    budget_mb: float = Field(2000, ge=0.1)
    """For the logs of all the service's runs in the directory. The oldest parts go first."""
    capture: bool = True
    """Record the raw input. A radar gives 1.6 GB an hour."""
    capture_budget_mb: float = Field(10000, ge=0.1)
    """Likewise, for captures."""


class SafetySection(Settings):
    dead_reckoning_s: float = Field(2, ge=0.2, le=10)
    """How long to carry on without a good fix."""
    stop_ramp_s: float = Field(2, ge=0.1, le=10)
    """The time that a stop takes to close a full throttle."""
    radar_stop_s: float = Field(15, ge=5, le=120)
    """How long to carry on without a good radar picture."""
    radar_lookahead_s: float = Field(30, ge=5, le=300)
    """The radar must reach as far as the boat goes in this time."""
    slow_speed_mps: float = Field(2, ge=0.5, le=10)
    """The speed limit without a good radar picture."""
    allow_ais_alone: bool = False
    """Carry on slowly without radar, for as long as the AIS link is up."""
    actuator_timeout_s: float = Field(1.5, ge=0.6, le=10)
    """How old the last command that the actuator has acknowledged may be."""
    geofence: Path | None = None
    """GeoJSON polygons that the boat must stay inside."""
    operator_timeout_s: float | None = Field(None, ge=2, le=86400)
    """Stop when no console or `onboard ctl` has been heard for this long."""
    clear_after_s: float = Field(2, ge=0, le=60)
    """A fault clears once its cause has been absent for this long."""


class Config(Settings):
    version: Literal[1] = 1
    """Of the configuration format."""
    route: Path | None = None
    """GPX, GeoJSON or YAML."""
    default_speed_mps: float = Field(5, gt=0, le=MAX_SPEED_MPS)
    """On legs to which the route gives no speed."""
    land: Path | None = None
    """GeoJSON polygons of land."""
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

    @field_validator(*LINKS, mode="before")
    @classmethod
    def _null_is_not_fitted(cls, value: Any) -> Any:
        return {"link": None} if value is None else value

    @model_validator(mode="after")
    def _commands_outlive_a_tick(self) -> Self:
        if self.actuator.valid_ms < 2000 / self.controller.rate_hz:
            raise ValueError("actuator.valid_ms must last at least two ticks of controller.rate_hz")
        return self

    def link(self, name: str) -> str | None:
        url: str | None = getattr(self, name).link
        return url


def load_config(path: Path | None = None, overrides: Sequence[str] | None = None) -> Config:
    """The file's values over the defaults, and `dotted.key=value` overrides over those."""
    config = Config()
    if path is not None:
        data = parse_yaml(read_text(path), str(path))
        config = validate(Config, {} if data is None else data, str(path))
        config = override(config, _beside(path, config), str(path))
    return override(config, parse_overrides(overrides), "--set")


def override(config: Config, values: Mapping[str, Any], source: str) -> Config:
    """`config` with some dotted keys changed. Choosing a profile starts its section from that profile."""
    if not values:
        return config
    data = _given(config)
    for key, value in values.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        _merge(data, fold_keys(Config, value, source))
    return validate(Config, data, source)


def _given(config: Config) -> dict[str, Any]:
    """What differs from the defaults, so that a profile's own values do not outlive a change of profile."""
    data = config.model_dump()
    for name in ("planner", "tracker"):
        section = getattr(config, name)
        defaults = type(section).model_validate({"profile": section.profile}).model_dump()
        data[name] = {"profile": section.profile, **_differences(data[name], defaults)}
    return data


def _differences(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _differences(value, defaults[key]) if isinstance(value, dict) and defaults[key] else value
        for key, value in values.items()
        if value != defaults[key]
    }


def _merge(into: dict[str, Any], values: dict[str, Any]) -> None:
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            _merge(into[key], value)
        else:
            into[key] = value


def _beside(file: Path, config: Config) -> dict[str, Path]:
    """The paths that a file gives, taken from the file's own folder."""
    paths = {}
    for key in _PATH_KEYS:
        section, _, name = key.rpartition(".")
        holder = getattr(config, section) if section else config
        if name in holder.model_fields_set and (path := getattr(holder, name)) is not None:
            paths[key] = file.parent / path.expanduser()
    return paths
