"""What is valid in a configuration, yet worth knowing before casting off."""

import os
import socket
from collections.abc import Iterator
from pathlib import Path

from drivers.links import parse_link
from onboard.config import LINKS, Config
from onboard.config.setup import Setup
from onboard.control.settings import OPEN_LOOP_WARNING
from onboard.files.charts.cache import cache_folder
from onboard.geodesy import LocalFrame
from onboard.guidance.checks import check_route
from onboard.guidance.plans import Passage

_MAVLINK_BAUD = 57_600


def describe_setup(setup: Setup) -> Iterator[str]:
    config = setup.config
    for name in LINKS:
        protocol = (
            f", {config.actuator.protocol}" if name == "actuator" and config.actuator.is_autopilot else ""
        )
        yield f"{name}: {config.link(name) or 'not fitted'}{protocol}"
    if config.nmea_out.link:
        yield f"nmea_out: {config.nmea_out.link}"
    if setup.route:
        yield f"route: {config.route}, {len(setup.route.waypoints):,} waypoints"
    for cell in setup.chart.cells if setup.chart else ():
        yield f"chart: {cell.name}, 1:{cell.scale:,}, edition {cell.edition}.{cell.update} of {cell.issued}"
    if config.land:
        yield f"land: {config.land}, {len(setup.land):,} polygons"
    if config.safety.geofence:
        yield f"geofence: {config.safety.geofence}, {len(setup.geofence):,} polygons"
    vessel = setup.vessel
    yield f"vessel: {config.vessel or 'built in'}, {vessel.length_m:g} m, {vessel.top_speed:g} m/s"
    if vessel.goes_astern or vessel.turns_on_the_spot:
        able = {"goes astern to stop": vessel.goes_astern, "turns on the spot": vessel.turns_on_the_spot}
        yield f"the boat {' and '.join(words for words in able if able[words])}"
    if vessel.scale < 1:
        planner = config.planner
        yield (
            f"sized for a small boat: arrives within {planner.arrival_radius_m:g} m, holds within "
            f"{config.hold.radius_m:g} m, keeps {planner.default.shore_regions_m[1]:g} m from the shore, "
            f"and plans every {planner.period_s:g} s"
        )


def warnings(setup: Setup) -> Iterator[str]:
    yield from _link_warnings(setup.config)
    if setup.config.safety.open_loop:
        yield OPEN_LOOP_WARNING
    if setup.stand_in:
        yield setup.stand_in
    yield from _route_warnings(setup)
    if not _can_be_written(directory := setup.config.log.directory):
        yield f"log.directory: {directory.absolute()} is not a directory that this user can write to"
    if setup.chart and not _can_be_written(cache := cache_folder(setup.config.chart)):
        yield f"chart.cache: this user cannot write to {cache}, so the chart is prepared anew at each start"


def _link_warnings(config: Config) -> Iterator[str]:
    if config.radar.link is None and config.ais.link is None:
        yield "with neither radar nor AIS, nothing can be seen or avoided"
    for name in ("navigation", "actuator"):
        if config.link(name) is None:
            yield f"without {name} the boat cannot be engaged"
    interfaces = [name for _, name in socket.if_nameindex()]
    for name in (*LINKS, "nmea_out"):
        if (url := config.link(name)) is None:
            continue
        address, interface = parse_link(url), getattr(getattr(config, name), "interface", None)
        if address.device and not os.access(Path(address.device), os.R_OK | os.W_OK):
            yield f"{name}.link: {address.device} is missing here, or closed to this user"
        if name == "actuator" and config.actuator.protocol == "mavlink" and 0 < address.baud < _MAVLINK_BAUD:
            yield f"{name}.link: MAVLink needs {_MAVLINK_BAUD} baud or more, not {address.baud}"
        if address.is_multicast and interface is None:
            yield f"{name}.interface is not set, so the group is joined wherever the default route leads"
        elif interface and interface not in interfaces and not interface.replace(".", "").isdecimal():
            yield f"{name}.interface: there is no {interface!r} here, only {', '.join(interfaces)}"


def _route_warnings(setup: Setup) -> Iterator[str]:
    if setup.route is None and setup.config.mavlink.mission:
        return
    if (route := setup.route) is None:
        yield "there is no route; load one with `onboard ctl route FILE` before engaging"
        return
    router = setup.router(LocalFrame(route.waypoints[0].lat_deg, route.waypoints[0].lon_deg))
    checked = check_route(router, Passage(1, route), None)
    yield from (*checked.refusals, *checked.warnings)


def _can_be_written(directory: Path) -> bool:
    directory = directory.absolute()
    existing = next(folder for folder in (directory, *directory.parents) if os.access(folder, os.F_OK))
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)
