"""The files of Mission Planner and QGroundControl."""

import math
import re
from collections.abc import Iterator
from typing import Any

from onboard.errors import InputError
from onboard.files.formats.contents import Contents, Zone
from onboard.files.formats.mission import MissionItem, read_mission, without_home
from onboard.files.geojson import LatLon, as_list, lower_keys

WAYPOINTS_HEADER = re.compile(r"^[ \t\"]*+QGC[ \t,;]++WPL\b", re.IGNORECASE | re.MULTILINE)
OUTLINE_HEADER = re.compile(r"\s*+#\s*+saved by (APM|Mission) Planner", re.IGNORECASE)
_COLUMNS = "index, current, frame, command, four parameters, latitude, longitude, altitude and autocontinue"


def read_waypoints(text: str, source: str) -> Contents:
    """A `.waypoints` file: a mission or a fence."""
    items, begun = [], False
    for place, line in _lines(text, source):
        if not begun:
            begun = bool(WAYPOINTS_HEADER.match(line))
            continue
        values = _numbers(line, place)
        if len(values) not in (11, 12) or not all(value.is_integer() for value in values[:4]):
            raise InputError(f"{place}: expected {_COLUMNS}")
        seq, _, frame, command = map(int, values[:4])
        items.append(MissionItem(seq, command, tuple(values[4:8]), values[8], values[9], frame))
    return read_mission(without_home(items), source)


def read_outline(text: str, source: str) -> Contents:
    """A `.poly` or `.fen` file. The second begins with a point to return to, which is no corner."""
    corners = [_lat_lon(_numbers(line, place), place) for place, line in _lines(text, source)]
    returns = len(corners) > 4 and corners[1] == corners[-1]
    return Contents(zones=[Zone((tuple(corners[returns:]),))])


def _lines(text: str, source: str) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if (line := line.partition("#")[0]).strip(" \t,;\u00a0"):
            yield f"{source}, line {number}", line.strip()


def _numbers(line: str, place: str) -> list[float]:
    """Commas are decimal commas, unless nothing else parts the numbers."""
    cells = line.replace(";", " ").replace('"', "").split()
    if len(cells) == 1 or cells[0].endswith(","):
        cells = line.replace(",", " ").replace('"', "").split()
    return [_number(cell.replace(",", "."), place) for cell in cells]


def _number(value: Any, place: str) -> float:
    try:
        return math.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: {repr(value)[:40]} is not a number") from None


def _lat_lon(values: Any, place: str) -> LatLon:
    lat, lon, *_ = *(_number(value, place) for value in as_list(values, place, "numbers")), math.nan, math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"{place}: {str(values)[:60]} is not a latitude and longitude")
    return lat, lon


def read_plan(document: dict[str, Any], source: str) -> Contents:
    """A `.plan` file, with keys in lower case. Its cruise speed only serves an estimate of time."""
    items: list[MissionItem] = []
    warnings = []
    for entry in map(
        lower_keys, as_list(lower_keys(document.get("mission")).get("items", []), source, "items")
    ):
        if str(entry.get("type")).lower() != "complexitem":
            items.append(_plan_item(entry, len(items) + 1, source))
        elif inner := lower_keys(entry.get("transectstylecomplexitem")).get("items"):
            for each in as_list(inner, source, "survey items"):
                items.append(_plan_item(lower_keys(each), len(items) + 1, source))
        else:
            kind = str(entry.get("complexitemtype"))[:40]
            warnings.append(f"the {kind} after item {len(items)}: left out, because it lists no waypoints")
    contents = read_mission(items, source)
    for route in contents.routes:
        route["warnings"] = warnings + route["warnings"]
    contents.zones += _plan_zones(lower_keys(document.get("geofence")), f"{source}, geoFence")
    return contents


def _plan_item(entry: dict[str, Any], number: int, source: str) -> MissionItem:
    place = f"{source}, item {number}"
    params = as_list(entry.get("params"), place, "params")
    if "coordinate" in entry:  # as older versions save it
        params = params[:4] + as_list(entry["coordinate"], place, "latitude and longitude")
    command, frame, *values = (
        _number(value, place) for value in (entry.get("command"), entry.get("frame", 0), *params)
    )
    if len(values) < 6 or not (command.is_integer() and frame.is_integer()):
        raise InputError(f"{place}: expected a command, a frame and seven params")
    return MissionItem(number, int(command), tuple(values[:4]), values[4], values[5], int(frame))


def _plan_zones(fence: dict[str, Any], place: str) -> Iterator[Zone]:
    polygons = [fence] if fence.get("polygon") else as_list(fence.get("polygons", []), place, "polygons")
    for shape in map(lower_keys, polygons):
        ring = tuple(_lat_lon(corner, place) for corner in as_list(shape.get("polygon"), place, "corners"))
        yield Zone((ring,), not shape.get("inclusion", True))
    for shape in map(lower_keys, as_list(fence.get("circles", []), place, "circles")):
        circle = lower_keys(shape.get("circle"))
        centre, radius = _lat_lon(circle.get("center"), place), _number(circle.get("radius"), place)
        yield Zone(((centre,),), not shape.get("inclusion", True), radius)
