"""UDP, TCP and serial links that reconnect by themselves."""

from drivers.links.address import LinkAddress, parse_link
from drivers.links.base import Link, Receiver
from drivers.links.outputs import open_output
from drivers.links.shared import SharedLink
from drivers.links.transports import open_link

__all__ = ["Link", "LinkAddress", "Receiver", "SharedLink", "open_link", "open_output", "parse_link"]
