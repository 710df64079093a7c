"""Routes from GPX, GeoJSON or YAML, told apart by content."""

import re
from pathlib import Path
from typing import Any, Literal, Self
from xml.etree.ElementTree import Element, ParseError

import yaml
from defusedxml import DefusedXmlException, ElementTree
from pydantic import Field, model_validator

from drivers.units import KNOT
from onboard.errors import InputError
from onboard.files import geojson
from onboard.files.schema import Settings, validate
from onboard.files.text import parse_json, parse_yaml, read_text

MAX_WAYPOINTS = 2000
MAX_SPEED_MPS = 30
_SPEED_KEYS = {"speed_mps": "speed_mps", "speed": "speed_mps", "speed_kn": "speed_kn"}


class _HasSpeed(Settings):
    speed_mps: float | None = Field(None, gt=0, le=MAX_SPEED_MPS)
    speed_kn: float | None = Field(None, gt=0, le=round(MAX_SPEED_MPS / KNOT))

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        if self.speed_mps and self.speed_kn:
            raise ValueError("give speed_mps or speed_kn, not both")
        return self

    @property
    def speed(self) -> float | None:
        return self.speed_kn * KNOT if self.speed_kn else self.speed_mps


class RoutePoint(_HasSpeed):
    """Its speed is that of the leg that leads to it."""

    lat_deg: float = Field(ge=-90, le=90)
    lon_deg: float = Field(ge=-180, le=180)
    name: str | None = Field(None, max_length=200, coerce_numbers_to_str=True)


class Route(_HasSpeed):
    """Its speed holds on every leg without one of its own."""

    version: Literal[1] = 1
    name: str | None = Field(None, max_length=200, coerce_numbers_to_str=True)
    waypoints: tuple[RoutePoint, ...] = Field(min_length=1, max_length=MAX_WAYPOINTS)

    def speeds(self, default: float) -> list[float]:
        return [point.speed or self.speed or default for point in self.waypoints]


def load_route(path: Path) -> Route:
    return parse_route(read_text(path), str(path))


def save_route(route: Route, path: Path) -> None:
    path.write_text(yaml.safe_dump(route.model_dump(mode="json", exclude_none=True), sort_keys=False))


def parse_route(text: str, source: str) -> Route:
    start = text.lstrip()[:1]
    if start == "<":
        return validate(Route, _from_gpx(text.lstrip(), source), source)
    is_json = re.match(r'\s*\{\s*"', text)
    data = parse_json(text, source) if is_json else parse_yaml(text, source)
    if not isinstance(data, dict):
        raise InputError(f"{source}: not a route: expected GPX, GeoJSON, or YAML with 'waypoints'")
    if "type" in geojson.lower_keys(data):
        data = _from_geojson(data, source)
    return validate(Route, data, source)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _children(element: Element, tag: str) -> list[Element]:
    return [child for child in element.iter() if _tag(child) == tag]


def _name(element: Element) -> str | None:
    return next((child.text for child in element if _tag(child) == "name"), None)


def _from_gpx(text: str, source: str) -> dict[str, Any]:
    try:
        root = ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{source}: not valid GPX: {error}") from None
    for holder_tag, point_tag in (("rte", "rtept"), ("trk", "trkpt"), ("gpx", "wpt")):
        holders = [holder for holder in _children(root, holder_tag) if _children(holder, point_tag)]
        if len(holders) > 1:
            raise InputError(
                f"{source}: holds {len(holders)} <{holder_tag}> elements; keep the one to follow"
            )
        if holders:
            points = [_gpx_point(point) for point in _children(holders[0], point_tag)]
            return {"name": _name(holders[0]), "waypoints": points}
    raise InputError(f"{source}: holds no GPX route, track or waypoint")


def _gpx_point(element: Element) -> dict[str, Any]:
    attributes = geojson.lower_keys(element.attrib)
    speeds = _speeds({_tag(child): (child.text or "").strip() for child in element.iter()})
    if _tag(element) == "trkpt" and re.fullmatch(r"[0.]+", speeds.get("speed_mps", "")):
        speeds = {}  # a recorded track notes that the boat lay still; that is not an order
    return {
        "lat_deg": attributes.get("lat"),
        "lon_deg": attributes.get("lon"),
        "name": _name(element),
        **speeds,
    }


def _speeds(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        ours: properties[key] for key, ours in _SPEED_KEYS.items() if properties.get(key) not in (None, "")
    }


def _from_geojson(document: Any, source: str) -> dict[str, Any]:
    lines: list[dict[str, Any]] = []
    points: list[dict[str, Any]] = []
    name = None
    for kind, coordinates, properties, place in geojson.geometries(document, source):
        if kind in ("point", "multipoint"):
            for point in (
                [coordinates] if kind == "point" else geojson.as_list(coordinates, place, "positions")
            ):
                points.append(_geojson_point(point, place, _speeds(properties)))
        elif kind in ("linestring", "multilinestring"):
            name = name or properties.get("name")
            for line in (
                [coordinates] if kind == "linestring" else geojson.as_list(coordinates, place, "lines")
            ):
                _append_line(lines, geojson.as_list(line, place, "positions"), _speeds(properties), place)
    if not lines and not points:
        raise InputError(f"{source}: holds no LineString or Point to follow")
    return {"name": name, "waypoints": lines or points}


def _append_line(route: list[dict[str, Any]], line: list[Any], speeds: dict[str, Any], place: str) -> None:
    points = [_geojson_point(coordinates, place, speeds) for coordinates in line]
    if route and points:
        joint = points.pop(0)
        if any(abs(joint[key] - route[-1][key]) > 1e-5 for key in ("lat_deg", "lon_deg")):
            raise InputError(f"{place}: this line does not start where the one before it ends")
    route.extend(points)


def _geojson_point(coordinates: Any, place: str, speeds: dict[str, Any]) -> dict[str, Any]:
    lat, lon = geojson.position(coordinates, place)
    return {"lat_deg": lat, "lon_deg": lon, **speeds}
