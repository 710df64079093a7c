"""UDP, TCP and serial links that reconnect by themselves."""

from drivers.links.address import LinkAddress, parse_link
from drivers.links.base import Link, Receiver
from drivers.links.transports import open_link

__all__ = ["Link", "LinkAddress", "Receiver", "open_link", "parse_link"]
