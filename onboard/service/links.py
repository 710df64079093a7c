"""The real links that a configuration names."""

from drivers.capture import Channel
from drivers.links import Link, SharedLink, open_link, parse_link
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
        links["navigation"] = open_link(navigation.link, navigation.interface)
    if ais.link and navigation.link and parse_link(ais.link) == parse_link(navigation.link):
        links["ais"] = links["navigation"] = SharedLink(links["navigation"])
    elif ais.link:
        links["ais"] = open_link(ais.link, ais.interface)
    if config.actuator.link:
        links["actuator"] = open_link(config.actuator.link)
    return links
