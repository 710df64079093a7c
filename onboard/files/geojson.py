"""The parts of GeoJSON that routes and charts share."""

import math
from collections.abc import Iterator
from typing import Any

from onboard.errors import InputError

LatLon = tuple[float, float]
_SHAPES = ("point", "linestring", "polygon")
_TYPES = {
    "feature",
    "featurecollection",
    "geometrycollection",
    *_SHAPES,
    *(f"multi{shape}" for shape in _SHAPES),
}


def geometries(node: Any, place: str) -> Iterator[tuple[str, Any, dict[str, Any], str]]:
    """Every geometry in a document, as its type in lower case, coordinates, properties and place."""
    yield from _walk(node, {}, place)


def _walk(
    node: Any, properties: dict[str, Any], place: str
) -> Iterator[tuple[str, Any, dict[str, Any], str]]:
    node = lower_keys(node)
    kind = str(node.get("type")).strip().lower()
    if kind not in _TYPES:
        raise InputError(f"{place}: 'type' is {repr(node.get('type'))[:40]}, which is not a GeoJSON type")
    if kind == "featurecollection":
        for number, feature in enumerate(as_list(node.get("features"), place, "features"), start=1):
            name = lower_keys(lower_keys(feature).get("properties")).get("name")
            yield from _walk(feature, {}, feature_place(place, number, name))
    elif kind == "geometrycollection":
        for geometry in as_list(node.get("geometries"), place, "geometries"):
            yield from _walk(geometry, properties, place)
    elif kind != "feature":
        yield kind, node.get("coordinates"), properties, place
    elif "geometry" not in node:
        raise InputError(f"{place}: it has no 'geometry'")
    elif node["geometry"] is not None:
        yield from _walk(node["geometry"], lower_keys(node.get("properties")), place)


def feature_place(source: str, number: int, name: Any) -> str:
    return f"{source}, feature {number}" + (f" ({name[:60]!r})" if name and isinstance(name, str) else "")


def declared_crs(document: Any, source: str) -> str | None:
    """As GeoJSON of 2008 gives it, which GIS programs still write."""
    if (crs := lower_keys(document).get("crs")) is None or isinstance(crs, str):
        return crs
    properties = lower_keys(lower_keys(crs).get("properties"))
    if name := properties.get("name") or ("code" in properties and f"EPSG:{properties['code']}"):
        return str(name)
    raise InputError(f"{source}: its 'crs' names no coordinate system")


def lower_keys(node: Any) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in node.items()} if isinstance(node, dict) else {}


def as_list(value: Any, place: str, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place}: expected a list of {what}")
    return value


def position(coordinates: Any, place: str) -> LatLon:
    try:
        lon, lat = (float(value) for value in as_list(coordinates, place, "longitude and latitude")[:2])
    except (TypeError, ValueError, OverflowError):
        lon = lat = math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(f"{place}: {str(coordinates)[:60]} is not [longitude, latitude] in degrees")
    return lat, lon if abs(lon) <= 180 else (lon + 180) % 360 - 180
