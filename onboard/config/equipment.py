"""The keys for what a boat already has: its autopilot and its chart plotter."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from drivers.links import parse_link
from onboard.files.schema import Settings


def link_of(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        parse_link(url)
        if not url.strip().lower().startswith(schemes):
            raise ValueError(f"must start with {' or '.join(schemes)}")
        return url

    return AfterValidator(check)


AnyLink = Annotated[str, link_of("udp://", "tcp://", "serial://")]


USUAL_ACTUATOR_LINK = "tcp://127.0.0.1:2345"


class ActuatorSection(Settings):
    protocol: Literal["pasvc", "mavlink", "nmea"] = "pasvc"
    """Our own throttle and rudder; speed and course to ArduPilot; or a course to an ordinary autopilot."""
    link: AnyLink | None = USUAL_ACTUATOR_LINK
    """What steers the boat. Null: the service only advises. With `nmea`, leave it out to use `nmea_out`."""
    valid_ms: int = Field(500, ge=100, le=2000)
    """How long the boat's side may obey one command."""
    top_speed_mps: float | None = Field(None, ge=0.5, le=18)
    """Under an autopilot, this and the turn rate do in place of a vessel file."""
    turn_rate_dps: float | None = Field(None, ge=1, le=90)
    """The fastest turn that the autopilot makes."""
    steers_by: Literal["heading", "course"] = "heading"
    """With `nmea`: what the autopilot holds. `course` is over the ground, as in pypilot's `nav` mode."""

    @property
    def is_autopilot(self) -> bool:
        return self.protocol != "pasvc"

    @field_validator("link")
    @classmethod
    def _suits_the_protocol(cls, link: str | None, known: ValidationInfo) -> str | None:
        address, protocol = parse_link(link) if link else None, known.data.get("protocol")
        if address and address.scheme == "udp" and protocol == "pasvc":
            raise ValueError("must start with tcp:// or serial://, unless protocol is mavlink or nmea")
        if address and address.is_multicast and protocol == "mavlink":
            raise ValueError("must be an address of this computer, not a multicast group")
        return link

    @model_validator(mode="after")
    def _agility_is_an_autopilots(self) -> Self:
        if (self.top_speed_mps or self.turn_rate_dps) and not self.is_autopilot:
            raise ValueError("top_speed_mps and turn_rate_dps are for an autopilot; use a vessel file")
        if self.steers_by == "course" and self.protocol != "nmea":
            raise ValueError("steers_by: course is for an ordinary autopilot, with protocol: nmea")
        return self


class MavlinkSection(Settings):
    """For an ArduPilot boat."""

    system_id: int | None = Field(None, ge=1, le=255)
    """The boat's. Null: system 1, or else the only ArduPilot boat that is heard."""
    mission: bool = False
    """Take the autopilot's mission as the route. A change in auto stops the boat."""
    fence: bool = False
    """Likewise, its fence as the geofence."""


class NmeaOutSection(Settings):
    """For a chart plotter."""

    link: AnyLink | None = None
    """UDP is sent to this address, and TCP is served on it. Null: not fitted."""
    interface: str | None = None
    """The network interface, for a multicast link."""
    own_ship: bool = True
    """Send own position and heading. Turn it off where the plotter has them from elsewhere."""
    ais: bool = True
    """Pass AIS on. Turn it off where the plotter has the receiver already."""
