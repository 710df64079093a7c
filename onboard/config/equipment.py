"""The keys for what a boat already has: its autopilot and its chart plotter."""

from typing import Annotated

from pydantic import AfterValidator, Field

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


class MavlinkSection(Settings):
    """For an ArduPilot boat."""

    system_id: int | None = Field(None, ge=1, le=255)
    """The boat's. Null: system 1, or else the only ArduPilot boat that is heard."""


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
