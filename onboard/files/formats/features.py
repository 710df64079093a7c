"""GeoJSON: lines or points are a route, and polygons are a fence."""

from typing import Any

from onboard.errors import InputError
from onboard.files import geojson
from onboard.files.formats.contents import Contents, Fields, Zone, point, same_place, speeds_in, tidy_name


def read_features(document: Any, source: str) -> Contents:
    contents = Contents(lacks="LineString or Point to follow")
    lines: list[tuple[Fields, str]] = []
    points: list[Fields] = []
    for kind, coordinates, properties, place in geojson.geometries(document, source):
        speeds, name = speeds_in(properties), tidy_name(properties.get("name"))
        for part in geojson.as_list(coordinates, place, "parts") if "multi" in kind else [coordinates]:
            if kind.endswith("point"):
                points.append(point(*geojson.position(part, place), **speeds))
            elif kind.endswith("linestring"):
                waypoints = [point(*each, **speeds) for each in _positions(part, place)]
                if (each_speed := properties.get("speeds_mps")) is not None:
                    if len(geojson.as_list(each_speed, place, "speeds")) != len(waypoints):
                        raise InputError(f"{place}: 'speeds_mps' needs one value for each position")
                    pairs = zip(waypoints, each_speed, strict=True)
                    waypoints = [
                        each | ({} if speed is None else {"speed_mps": speed}) for each, speed in pairs
                    ]
                lines += [({"name": name, "waypoints": waypoints}, place)] if waypoints else []
            else:
                rings = geojson.as_list(part, place, "rings")
                contents.zones.append(Zone(tuple(_positions(ring, place) for ring in rings)))
    named = _chains(lines)
    contents.routes = _chains(lines, across_names=True) or ([{"waypoints": points}] if points else [])
    if len(contents.routes) > 1:
        contents.routes = named
    elif len(named) > 1:
        contents.by_name_only = named
    return contents


def _positions(line: Any, place: str) -> tuple[geojson.LatLon, ...]:
    return tuple(geojson.position(each, place) for each in geojson.as_list(line, place, "positions"))


def _chains(lines: list[tuple[Fields, str]], *, across_names: bool = False) -> list[Fields]:
    """Lines that join end to end are one route. A gap is a mistake, unless a new name begins there."""
    routes: list[Fields] = []
    name = None
    for line, place in lines:
        renamed, name = line["name"] not in (None, name), line["name"] or name
        joins = routes and same_place(routes[-1]["waypoints"][-1], line["waypoints"][0])
        if joins and (across_names or not renamed):
            routes[-1]["name"] = routes[-1]["name"] or name
            routes[-1]["waypoints"] += line["waypoints"][1:]
        elif renamed or not routes:
            routes.append({"name": name, "waypoints": list(line["waypoints"])})
        else:
            raise InputError(f"{place}: this line does not start where the one before it ends")
    return routes
