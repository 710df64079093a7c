"""Routes as GPX or GeoJSON, for a plotter or for the `route` key."""

import json
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from onboard.errors import InputError
from onboard.files.route import Route

_EXTENSIONS = "urn:bcmpc-onboard:route:1"


def route_writer(path: Path) -> Callable[[Route], str]:
    writers = {".gpx": as_gpx, ".geojson": as_geojson, ".json": as_geojson}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: the name must end in .gpx or .geojson")
    return writers[path.suffix.lower()]


def as_gpx(route: Route) -> str:
    root = Element("gpx", version="1.1", creator="onboard", xmlns="http://www.topografix.com/GPX/1/1")
    holder = SubElement(root, "rte")
    SubElement(holder, "name").text = route.name
    for number, (point, speed) in enumerate(zip(route.waypoints, route.speeds(0), strict=True), start=1):
        element = SubElement(holder, "rtept", lat=f"{point.lat_deg:.7f}", lon=f"{point.lon_deg:.7f}")
        SubElement(element, "name").text = point.name or f"{number:03}"
        if speed:
            SubElement(SubElement(element, "extensions"), "speed", xmlns=_EXTENSIONS).text = f"{speed:g}"
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def as_geojson(route: Route) -> str:
    line = {
        "type": "LineString",
        "coordinates": [[point.lon_deg, point.lat_deg] for point in route.waypoints],
    }
    speeds = route.speeds(0)
    properties = {
        "name": route.name,
        **({"speeds_mps": [each or None for each in speeds]} if any(speeds) else {}),
    }
    feature = {"type": "Feature", "properties": properties, "geometry": line}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
