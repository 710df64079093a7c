"""From what a link delivered to what is probably wrong with it."""

from collections.abc import Iterator
from typing import NamedTuple

from drivers.links import LinkAddress, parse_link
from drivers.navico import NavicoLink
from drivers.navico.link import RECEIVE_BUFFER_BYTES
from onboard.config import Config, RadarSection
from onboard.diagnostics.ardupilot import ArduPilotObserver
from onboard.diagnostics.observers import ActuatorObserver, NavigationObserver, Observer, RadarObserver
from onboard.diagnostics.probe import Probe
from onboard.diagnostics.sources import source_warnings
from onboard.perception.navigation import LONGEST_SILENCE_S
from onboard.perception.sectors import bow_problem

_NAMES = {"radar": "radar data", "navigation": "navigation data", "ais": "AIS", "actuator": "actuator status"}
_LINK_CAUSES = {
    "in use": "probably by a running service; stop it, or ask it with `onboard ctl status`",
    "refused": "nothing listens there; check the port, and that the device is on and set up as a TCP server",
    "cannot assign": "udp:// names an address of this computer (0.0.0.0 is any), not the sender's",
    "permission denied": "this user may not open it; serial ports usually need the group dialout",
    "no such file": "the adapter is unplugged or has another name; look in /dev/serial/by-id",
    "no such device": "no route leads to the multicast group; set the link's interface",
    "no network interface": "`ip link` lists the names",
    "closed by the peer": "the device hung up; it may take only one client at a time",
    "name": "the host name cannot be looked up; try its IP address",
    "serial port": "check the device's name",
    "": "check the cable, the power, the address, and that this computer is on the same subnet",
}


class Finding(NamedTuple):
    fatal: bool  # the service could not work with this
    text: str


def findings(probe: Probe, config: Config) -> Iterator[Finding]:
    address = parse_link(config.link(probe.channel) or "")
    observer = probe.observer
    if not probe.tried:
        yield Finding(True, "not tried, in case a running service is steering through it")
    elif probe.down:
        cause = next(cause for symptom, cause in _LINK_CAUSES.items() if symptom in probe.down)
        yield Finding(True, f"{probe.down}: {cause}")
    elif probe.channel == "actuator" and config.actuator.protocol == "nmea":
        yield Finding(False, "the link opens, but an NMEA autopilot does not answer: try it under way")
    elif isinstance(observer, ArduPilotObserver) and _holds_frames(observer):
        yield from (Finding(*each) for each in observer.findings())
    elif isinstance(observer, NavigationObserver) and observer.decoder.problem and _holds_frames(observer):
        yield Finding(True, observer.decoder.problem)
    elif isinstance(observer, RadarObserver) and (observer.decoder.formats or address.is_multicast):
        yield from _radar(observer, config.radar)
        if problem := bow_problem(observer.no_transmit, config.detector.bearing_offset_deg):
            yield Finding(True, f"{problem}; change its no-transmit sectors from a plotter")
    elif not observer.count:
        yield _undecoded(probe, address) if probe.bytes else _silent(probe, address)
    elif isinstance(observer, NavigationObserver):
        yield from _navigation(observer, config)
    elif isinstance(observer, ActuatorObserver):
        yield from _actuator(observer)
    if probe.losses and not probe.down and probe.channel != "radar":  # a radar's link reopens on discovery
        yield Finding(False, f"the link dropped {probe.losses} times: a loose cable, or a second client")
    if isinstance(probe.link, NavicoLink) and 0 < probe.link.receive_buffer_bytes < RECEIVE_BUFFER_BYTES:
        yield Finding(
            False, f"the receive buffer is small: sysctl -w net.core.rmem_max={RECEIVE_BUFFER_BYTES}"
        )


def _holds_frames(observer: Observer) -> bool:
    """Noise alone, as from a wrong baud rate, is better explained without a word of MAVLink."""
    return bool(observer.count or observer.decoder.counts.keys() & {"messages", "other_systems"})


def _silent(probe: Probe, address: LinkAddress) -> Finding:
    if address.scheme == "serial":
        cause = "the device is off, its output is not enabled, or the wires are crossed"
    elif address.scheme == "tcp":
        cause = "the connection is accepted, but this may be the wrong port, or its output is not enabled"
    elif address.is_loopback:
        cause = f"{address.host} hears only this computer; for real equipment give its group, or 0.0.0.0"
    else:
        cause = f"the device is off or does not send to port {address.port} here, or a firewall drops it"
    if probe.channel == "ais":
        return Finding(False, f"nothing came, which is normal with no vessel in range; otherwise {cause}")
    return Finding(True, f"nothing came: {cause}")


def _undecoded(probe: Probe, address: LinkAddress) -> Finding:
    counts = probe.observer.decoder.counts
    came = f"{probe.bytes:,} bytes came, but no {probe.observer.unit}"
    if counts["bad_unsupported_format_3"]:
        return Finding(True, f"{came}: this is Seapath format 3; set the unit to format 26, 23, 11 or NMEA")
    if others := sorted(probe.carries - {probe.channel}):
        # A multiplexer with no vessel in range looks the same to the AIS link.
        return Finding(
            probe.channel != "ais", f"{came}: it carries {_NAMES[others[0]]}; are two links swapped?"
        )
    if counts["other_sentences"] or probe.carries:
        wanted = {"navigation": "GGA, GNS, RMC or GLL", "ais": "VDM", "actuator": "PASVS"}[probe.channel]
        return Finding(probe.channel != "ais", f"{came}: the sentences include no usable {wanted}")
    if counts["bad_no_checksum"] > counts["bad_bytes"]:
        return Finding(True, f"{came}: the sentences have no checksums; turn them on")
    if address.scheme == "serial":
        return Finding(True, f"{came}: the baud rate is probably not {address.baud}, or A and B are reversed")
    return Finding(True, f"{came}: damaged, or in a format that is not supported")


def _radar(radar: RadarObserver, section: RadarSection) -> Iterator[Finding]:
    counts = radar.decoder.counts
    if radar.count:
        if radar.revolutions and radar.blind_revolutions == radar.revolutions:
            yield Finding(True, "the spokes hold no picture: the radar is starting, or much of it is lost")
        if counts["lost_spokes"] > 0.01 * counts["spokes"]:
            yield Finding(False, "spokes are being lost: use a cable, not Wi-Fi, and check the switch")
    elif radar.state == "transmit":
        yield Finding(True, "it transmits, but no spokes come: something on the way drops IP fragments")
    elif radar.state:
        starter = (
            "the service will start it"
            if section.control
            else "start it from a plotter, or set radar.control"
        )
        yield Finding(section.control is None, f"no spokes, for its state is {radar.state}: {starter}")
    elif radar.beacon:
        yield Finding(
            True, "a radar is there, but on other addresses: set radar.discover, and check radar.channel"
        )
    else:
        place = section.interface or "the default interface"
        yield Finding(
            True,
            f"nothing came from a radar on {place}: check its power and cable, radar.interface, the "
            "firewall, and rp_filter (a radar may send from 169.254.x.x). A HALO needs radar.discover",
        )


def _navigation(navigation: NavigationObserver, config: Config) -> Iterator[Finding]:
    if navigation.qualities["invalid"] == navigation.count:
        yield Finding(True, "every fix is invalid: the unit is still starting, or its antennas see no sky")
        return
    chosen = navigation.sources.position.chosen
    if navigation.qualities["invalid"] and (chosen is None or chosen.usable < chosen.count):
        yield Finding(False, "some fixes are invalid")
    if navigation.rate and navigation.rate * config.safety.patience(LONGEST_SILENCE_S) < 1:
        yield Finding(True, "fixes come too seldom to steer by: set the unit to 1 Hz or more")
    if "heading" in navigation.lacking:
        yield Finding(False, "no true heading, so the course stands in for it: enable HDT, THS or HDG")
    for warning in source_warnings(navigation.sources, config.navigation):
        yield Finding(False, warning)


def _actuator(actuator: ActuatorObserver) -> Iterator[Finding]:
    state = actuator.latest and actuator.latest.state
    if state == "fault":
        yield Finding(True, "the boat's side reports a fault")
    if state == "manual":
        yield Finding(False, "a person has the helm, so engaging would be refused")
    if actuator.rate and actuator.rate < 1.8:
        yield Finding(False, "it should answer at least twice a second")
