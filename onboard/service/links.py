"""The real links that a configuration names."""

from collections.abc import Mapping

from drivers.capture import Channel
from drivers.links import Link, SharedLink, open_link, open_output, parse_link
from drivers.mavlink.codec import dialect
from drivers.mavlink.vehicle import Vehicle
from drivers.navico import NavicoLink
from onboard.config import Config


def open_links(config: Config, *, operate_radar: bool = True) -> dict[Channel, Link]:
    """Those that are fitted. Nothing is opened until a link runs."""
    links: dict[Channel, Link] = {}
    if (radar := config.radar).link:
        links["radar"] = NavicoLink(
            radar.link,
            interface=radar.interface,
            channel=radar.channel,
            discover=radar.discover,
            control=radar.control if operate_radar else None,
        )
    if config.actuator.protocol == "mavlink" and config.actuator.link:
        dialect()  # if it is missing, say so now
    for name in ("navigation", "ais", "actuator"):
        if (url := config.link(name)) is None:
            continue
        twins = [other for other in links if other != "radar" and _one_connection(config, name, other)]
        links[name] = SharedLink(links[twins[0]]) if twins else _open(config, name, url)
        links |= dict.fromkeys(twins, links[name])
    return links


def open_nmea_out(config: Config, links: Mapping[Channel, Link]) -> Link | None:
    """A multiplexer's serial port or TCP server that is an input already is written to through that link."""
    if (url := config.nmea_out.link) is None or not config.has_plotter_link:
        return None
    twins = [link for name, link in links.items() if _one_connection(config, "nmea_out", name)]
    return twins[0] if twins else open_output(url, config.nmea_out.interface)


def _is_output(config: Config, name: str) -> bool:
    return name == "nmea_out" or (name == "actuator" and config.actuator.protocol == "nmea")


def _one_connection(config: Config, one: str, other: str) -> bool:
    """Listening on a UDP address and sending to it are two things."""
    if not config.share_a_link(one, other):
        return False
    is_udp = parse_link(config.link(one) or "").scheme == "udp"
    return not is_udp or _is_output(config, one) == _is_output(config, other)


def _open(config: Config, name: Channel, url: str) -> Link:
    if _is_output(config, name):
        # With a TCP link of its own, the autopilot is the server, as pypilot is.
        serves = config.share_a_link(name, "nmea_out") or parse_link(url).scheme != "tcp"
        return open_output(url, config.nmea_out.interface) if serves else open_link(url)
    autopilot = None if name == "ais" else Vehicle(config.mavlink.system_id).sent_datagram
    return open_link(url, getattr(getattr(config, name), "interface", None), answers=autopilot)
