"""What is valid in a configuration, yet worth knowing before casting off."""

import os
import socket
from collections.abc import Iterator
from pathlib import Path

import shapely

from drivers.links import parse_link
from onboard.config import LINKS, Config
from onboard.config.setup import Setup
from onboard.geodesy import LocalFrame


def describe_setup(setup: Setup) -> Iterator[str]:
    config = setup.config
    for name in LINKS:
        yield f"{name}: {config.link(name) or 'not fitted'}"
    if config.nmea_out.link:
        yield f"nmea_out: {config.nmea_out.link}"
    if setup.route:
        yield f"route: {config.route}, {len(setup.route.waypoints):,} waypoints"
    if config.land:
        yield f"land: {config.land}, {len(setup.land):,} polygons"
    if config.safety.geofence:
        yield f"geofence: {config.safety.geofence}, {len(setup.geofence):,} polygons"
    vessel = setup.vessel
    yield f"vessel: {config.vessel or 'built in'}, {vessel.length_m:g} m, {vessel.top_speed:g} m/s"


def warnings(setup: Setup) -> Iterator[str]:
    yield from _link_warnings(setup.config)
    if not setup.vessel.identified:
        yield "the vessel model is a stand-in; fit your own boat's with `onboard identify`"
    yield from _route_warnings(setup)
    directory = setup.config.log.directory.absolute()
    existing = next(folder for folder in (directory, *directory.parents) if os.access(folder, os.F_OK))
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        yield f"log.directory: {existing} is not a directory that this user can write to"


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
        if address.is_multicast and interface is None:
            yield f"{name}.interface is not set, so the group is joined wherever the default route leads"
        elif interface and interface not in interfaces and not interface.replace(".", "").isdecimal():
            yield f"{name}.interface: there is no {interface!r} here, only {', '.join(interfaces)}"


def _route_warnings(setup: Setup) -> Iterator[str]:
    if (route := setup.route) is None:
        yield "there is no route; load one with `onboard ctl route FILE` before engaging"
        return
    if (fastest := max(route.speeds(setup.config.default_speed_mps))) > setup.vessel.top_speed:
        yield f"the route asks for {fastest:g} m/s, which is more than the boat's top speed"
    site = setup.site(LocalFrame(route.waypoints[0].lat_deg, route.waypoints[0].lon_deg))
    points = [(waypoint.north, waypoint.east) for waypoint in site.waypoints(route)]
    if outside := [number for number, point in enumerate(points, 1) if site.outside_fence(*point)]:
        yield f"waypoint {outside[0]} is outside the geofence ({len(outside)} in all)"
    land = shapely.STRtree([shapely.Polygon(outline, holes) for outline, *holes in site.chart.land])
    legs = [shapely.LineString(leg) for leg in zip(points[:1] + points, points, strict=False)]
    if aground := sorted(set(land.query(legs, "intersects")[0].tolist())):
        yield f"the route touches land on the way to waypoint {aground[0] + 1} ({len(aground)} legs in all)"
