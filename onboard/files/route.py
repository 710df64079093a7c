"""Routes, from any of the formats in `formats`."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

import yaml
from pydantic import Field, model_validator

from drivers.units import KNOT
from onboard.errors import InputError
from onboard.files.formats.contents import MAX_NAME_LETTERS, Contents, Fields, tidy_name
from onboard.files.formats.detection import UnknownFormat, read_contents
from onboard.files.geojson import lower_keys
from onboard.files.schema import Settings, validate
from onboard.files.text import read_bytes

MAX_WAYPOINTS = 20_000
MAX_SPEED_MPS = 30
ROUTE_FORMATS = (
    "GPX, KML, KMZ, RTZ, GeoJSON, Mission Planner's .waypoints, QGroundControl's .plan, "
    "CSV with a header that names latitude and longitude, and YAML with 'waypoints'"
)
_MAX_WARNINGS = 20
_ROUTES_LISTED = 20


class SeveralRoutes(InputError):
    """A choice is needed."""

    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message)
        self.names = names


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
    name: str | None = Field(None, max_length=MAX_NAME_LETTERS, coerce_numbers_to_str=True)
    max_speed_kn: float | None = Field(None, gt=0)
    """A limit on that leg, wherever its speed comes from."""


class Route(_HasSpeed):
    """Its speed holds on every leg without one of its own."""

    version: Literal[1] = 1
    name: str | None = Field(None, max_length=MAX_NAME_LETTERS, coerce_numbers_to_str=True)
    waypoints: tuple[RoutePoint, ...] = Field(min_length=1, max_length=MAX_WAYPOINTS)
    warnings: tuple[Annotated[str, Field(max_length=300)], ...] = Field((), max_length=_MAX_WARNINGS)
    """What the file asked for that will not be done."""

    def speeds(self, default: float) -> list[float]:
        return [
            min(point.speed or self.speed or default, (point.max_speed_kn or math.inf) * KNOT)
            for point in self.waypoints
        ]


def load_route(path: Path, name: str | None = None) -> Route:
    return parse_route(read_bytes(path), str(path), name)


def save_route(route: Route, path: Path) -> None:
    fields = route.model_dump(
        mode="json", exclude_none=True, exclude=None if route.warnings else {"warnings"}
    )
    path.write_text(yaml.safe_dump(fields, sort_keys=False))


def parse_route(data: str | bytes, source: str, name: str | None = None) -> Route:
    try:
        contents = read_contents(data.encode(errors="replace") if isinstance(data, str) else data, source)
    except UnknownFormat:
        raise InputError(f"{source}: not a route. These formats are read: {ROUTE_FORMATS}") from None
    return choose_route(contents, source, name)


def choose_route(contents: Contents, source: str, name: str | None = None) -> Route:
    """The only route, or the one with this name or number."""
    if not contents.routes and contents.zones:
        raise InputError(f"{source}: this is a fence, not a route; name it as safety.geofence")
    if not contents.routes:
        raise InputError(f"{source}: holds no {contents.lacks}")
    fields = dict(_chosen(contents, source, name))
    if isinstance(warnings := fields.get("warnings", []), list):
        if contents.zones:
            warnings = [
                "the file's fence or polygons hold only if it is also named as safety.geofence",
                *warnings,
            ]
        if len(warnings) > _MAX_WARNINGS:
            warnings = [*warnings[: _MAX_WARNINGS - 1], f"and {len(warnings) - _MAX_WARNINGS + 1} more"]
        fields |= {"warnings": warnings} if warnings else {}
    if isinstance(points := fields.get("waypoints"), list) and len(points) > MAX_WAYPOINTS:
        raise InputError(f"{source}: {len(points):,} waypoints; a route has at most {MAX_WAYPOINTS:,}")
    return validate(Route, fields, source)


def _chosen(contents: Contents, source: str, wanted: str | None) -> Fields:
    wanted = tidy_name(wanted)
    if wanted is None and len(contents.routes) == 1:
        return contents.routes[0]
    routes = contents.routes + contents.by_name_only
    names = [tidy_name(lower_keys(route).get("name")) or "" for route in routes]
    numbers = [str(number) for number in range(1, len(routes) + 1)]
    problem = f"holds no route called {wanted!r}, only" if wanted else f"holds {len(routes)} routes"
    if wanted:
        folded = [name.casefold() for name in names]
        for labels, label in ((names, wanted), (folded, wanted.casefold()), (numbers, wanted)):
            if labels.count(label) == 1:
                return routes[labels.index(label)]
        if wanted.casefold() in folded:
            problem = f"holds several routes called {wanted!r}"
    listed = [
        f"{number} {name[:60]!r}" if name else f"{number} (no name)"
        for number, name in zip(numbers, names, strict=True)
    ]
    raise SeveralRoutes(
        f"{source}: {problem}: {', '.join(listed[:_ROUTES_LISTED])}{', …' * (len(routes) > _ROUTES_LISTED)}. "
        "Choose one by name or number, with the key route_name, `ctl route --name` or HTTP's ?route=",
        names[:_ROUTES_LISTED],
    )
