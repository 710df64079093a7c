"""MAVLink mission and fence items as a route and zones, whether they come from a file or an autopilot."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from onboard.errors import InputError
from onboard.files.formats.contents import Contents, Fields, Zone, point
from onboard.files.geojson import LatLon

_WAYPOINT, _LOITER_FOR_EVER, _RETURN, _CHANGE_SPEED = 16, 17, 20, 178
_BREACH_RETURN, _INSIDE_POLYGON, _OUTSIDE_POLYGON, _INSIDE_CIRCLE, _OUTSIDE_CIRCLE = range(5000, 5005)
_GLOBAL_FRAMES = (0, 2, 3, 5, 6, 10, 11)
_HORIZONTAL_SPEEDS, _DEFAULT_SPEED = (0, 1), -2
_ITEMS_NAMED = 5
_PASSES = "the boat passes through its position, and does not stay"
# Commands whose position becomes a waypoint, with what is lost of them.
_GO_THERE = {
    _WAYPOINT: "",
    _LOITER_FOR_EVER: "the route ends there; `route_end` says what the boat does then",
    18: _PASSES,
    19: _PASSES,
    21: _PASSES,
    31: _PASSES,
    82: "the leg to it is straight",
}
_LEFT_OUT = {
    _RETURN: "the route ends before it, since home is wherever the boat was armed; add a waypoint there",
    177: "not followed; every item is sailed once, in order",
}
_NAMES = {
    16: "NAV_WAYPOINT",
    17: "NAV_LOITER_UNLIM",
    18: "NAV_LOITER_TURNS",
    19: "NAV_LOITER_TIME",
    20: "NAV_RETURN_TO_LAUNCH",
    21: "NAV_LAND",
    22: "NAV_TAKEOFF",
    31: "NAV_LOITER_TO_ALT",
    82: "NAV_SPLINE_WAYPOINT",
    93: "NAV_DELAY",
    112: "CONDITION_DELAY",
    114: "CONDITION_DISTANCE",
    115: "CONDITION_YAW",
    177: "DO_JUMP",
    178: "DO_CHANGE_SPEED",
    179: "DO_SET_HOME",
    181: "DO_SET_RELAY",
    183: "DO_SET_SERVO",
    194: "DO_SET_REVERSE",
    201: "DO_SET_ROI",
    203: "DO_DIGICAM_CONTROL",
    205: "DO_MOUNT_CONTROL",
    206: "DO_SET_CAM_TRIGG_DIST",
    530: "SET_CAMERA_MODE",
    2000: "IMAGE_START_CAPTURE",
    2001: "IMAGE_STOP_CAPTURE",
    5100: "NAV_RALLY_POINT",
}


class MissionItem(NamedTuple):
    seq: int  # as the ground station numbers it
    command: int
    params: tuple[float, ...]  # param1 to param4; NaN where not set
    lat_deg: float
    lon_deg: float
    frame: int = 0


def without_home(items: Sequence[MissionItem]) -> Sequence[MissionItem]:
    """ArduPilot keeps its home position as item 0 of a mission."""
    return items[1:] if items and items[0].seq == 0 and items[0].command in (0, _WAYPOINT) else items


def read_mission(items: Sequence[MissionItem], source: str) -> Contents:
    """Give the result to `route.choose_route` or `fence.fence_areas`."""
    fence = range(_BREACH_RETURN, _OUTSIDE_CIRCLE + 1)
    route = _route([item for item in items if item.command not in fence], source)
    zones = _zones([item for item in items if item.command in fence[1:]], source)
    return Contents([route] if route["waypoints"] else [], zones=zones, zones_all_hold=True)


def _route(items: Sequence[MissionItem], source: str) -> Fields:
    points: list[Fields] = []
    losses: dict[tuple[int, str], list[int]] = defaultdict(list)
    speed, ended = None, False
    for item in items:
        if ended:
            loss = "left out, because the mission ends before it"
        elif item.command == _CHANGE_SPEED:
            speed, loss = _changed_speed(item, speed)
        elif item.command not in _GO_THERE:
            loss = _LEFT_OUT.get(item.command, "left out; only positions and speeds are followed")
        elif (item.lat_deg == 0 and item.lon_deg == 0) or math.isnan(item.lat_deg + item.lon_deg):
            loss = "left out, because it has no position"
        else:
            points.append(point(*_position(item, source), speed_mps=speed))
            waits = item.command == _WAYPOINT and item.params[0] > 0
            loss = _PASSES if waits else _GO_THERE[item.command]
        ended |= item.command in (_RETURN, _LOITER_FOR_EVER)
        if loss:
            losses[item.command, loss].append(item.seq)
    warnings = [f"{_named(numbers, command)}: {loss}" for (command, loss), numbers in losses.items()]
    return {"waypoints": points, "warnings": warnings}


def _changed_speed(item: MissionItem, speed: float | None) -> tuple[float | None, str]:
    kind, wanted, throttle = item.params[:3]
    if kind not in _HORIZONTAL_SPEEDS:
        return speed, "left out, because it is no speed over the water"
    if wanted > 0 or wanted == _DEFAULT_SPEED:
        return wanted if wanted > 0 else None, ""
    return speed, "left out, because it sets a throttle and no speed" if throttle > 0 else ""


def _named(numbers: list[int], command: int) -> str:
    listed = ", ".join(map(str, numbers[:_ITEMS_NAMED]))
    more = f" and {len(numbers) - _ITEMS_NAMED} more" if len(numbers) > _ITEMS_NAMED else ""
    name = f"{_NAMES[command]}, " if command in _NAMES else ""
    return f"item{'s' if len(numbers) > 1 else ''} {listed}{more} ({name}command {command})"


def _position(item: MissionItem, source: str) -> LatLon:
    if item.frame not in _GLOBAL_FRAMES:
        raise InputError(f"{source}, item {item.seq}: frame {item.frame} is not latitude and longitude")
    if not (abs(item.lat_deg) <= 90 and abs(item.lon_deg) <= 180):
        raise InputError(
            f"{source}, item {item.seq}: {item.lat_deg:g}, {item.lon_deg:g} is not a latitude and longitude"
        )
    return item.lat_deg, item.lon_deg


def _zones(items: Sequence[MissionItem], source: str) -> list[Zone]:
    zones, remaining = [], iter(items)
    for first in remaining:
        size = first.params[0]  # a circle's radius, or the number of a polygon's corners
        if first.command in (_INSIDE_CIRCLE, _OUTSIDE_CIRCLE):
            zones.append(Zone(((_position(first, source),),), first.command == _OUTSIDE_CIRCLE, size))
            continue
        corners = [first, *islice(remaining, int(size) - 1 if 3 <= size <= len(items) else 0)]
        if len(corners) != size or any(each.command != first.command for each in corners):
            raise InputError(
                f"{source}, item {first.seq}: a fence polygon lacks some of its {size:g} corners"
            )
        ring = tuple(_position(corner, source) for corner in corners)
        zones.append(Zone((ring,), first.command == _OUTSIDE_POLYGON))
    return zones
