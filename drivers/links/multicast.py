"""IPv4 multicast on a chosen interface."""

import socket
import struct
from contextlib import suppress
from ipaddress import IPv4Address

from drivers.links.base import Connection

_IP_MULTICAST_ALL = 49
_INTERFACE_CHECK_SECONDS = 2.0


def join_group(connection: Connection, endpoint: tuple[str, int], interface: str | None) -> socket.socket:
    listener = connection.resources.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    listener.setblocking(False)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a plotter may be listening too
    listener.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)  # only what this socket joined
    listener.bind(endpoint)
    request = _request(endpoint[0], interface)
    listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)

    def check_interface() -> None:
        # An adapter that is plugged in again comes back with a new index and without our membership.
        if _request(endpoint[0], interface) != request:
            connection.end(f"the interface {interface} was replaced")

    connection.every(_INTERFACE_CHECK_SECONDS, check_interface)
    return listener


def send_through(sender: socket.socket, interface: str | None) -> None:
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, _request("0.0.0.0", interface))


def _request(group: str, interface: str | None) -> bytes:
    """A struct ip_mreqn for an interface given by name or address. None leaves it to the routing table."""
    with suppress(ValueError):
        return struct.pack("4s4si", socket.inet_aton(group), IPv4Address(interface or 0).packed, 0)
    try:
        return struct.pack("4s4xi", socket.inet_aton(group), socket.if_nametoindex(interface or ""))
    except (OSError, ValueError):
        raise OSError(f"there is no network interface {interface!r}") from None
