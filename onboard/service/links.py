"""The real links that a configuration names."""

from collections.abc import Mapping

from drivers.capture import Channel
from drivers.links import Link, SharedLink, open_link, open_output, parse_link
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
    navigation, ais = config.navigation, config.ais
    if navigation.link:
        autopilot = Vehicle(config.mavlink.system_id).sent_datagram  # it must be asked for its streams
        links["navigation"] = open_link(navigation.link, navigation.interface, answers=autopilot)
    if ais.link and navigation.link and parse_link(ais.link) == parse_link(navigation.link):
        links["ais"] = links["navigation"] = SharedLink(links["navigation"])
    elif ais.link:
        links["ais"] = open_link(ais.link, ais.interface)
    if config.actuator.link:
        links["actuator"] = open_link(config.actuator.link)
    return links


def open_nmea_out(config: Config, links: Mapping[Channel, Link]) -> Link | None:
    """A multiplexer's serial port or TCP server that is an input already is written to through that link."""
    if (url := config.nmea_out.link) is None:
        return None
    address = parse_link(url)
    for name, link in links.items():
        if address.scheme != "udp" and address == parse_link(config.link(name) or ""):
            return link
    return open_output(url, config.nmea_out.interface)
