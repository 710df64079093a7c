"""Land and geofences: GeoJSON polygons."""

from pathlib import Path
from typing import Any

from onboard.errors import InputError
from onboard.files import geojson
from onboard.files.geojson import LatLon
from onboard.files.text import MEGABYTE, parse_json, read_text

Area = tuple[tuple[LatLon, ...], ...]  # the outline, then any holes
MAX_VERTICES = 200_000


def load_areas(path: Path) -> tuple[Area, ...]:
    areas: list[Area] = []
    document = parse_json(read_text(path, 20 * MEGABYTE), str(path))
    for kind, coordinates, _, place in geojson.geometries(document, str(path)):
        if kind == "polygon":
            areas.append(_area(coordinates, place))
        elif kind == "multipolygon":
            areas.extend(_area(rings, place) for rings in geojson.as_list(coordinates, place, "polygons"))
        else:
            # Skipping a coastline drawn as a line would leave the boat believing in open water.
            raise InputError(f"{place}: a {kind[:30]} encloses nothing; only polygons can be used")
    if not areas:
        raise InputError(f"{path}: holds no polygon")
    if sum(len(ring) for area in areas for ring in area) > MAX_VERTICES:
        raise InputError(f"{path}: more than the limit of {MAX_VERTICES:,} vertices; clip or simplify it")
    return tuple(areas)


def _area(rings: Any, place: str) -> Area:
    area = tuple(
        tuple(geojson.position(point, place) for point in geojson.as_list(ring, place, "positions"))
        for ring in geojson.as_list(rings, place, "rings")
    )
    if not area or any(len(set(ring)) < 3 for ring in area):
        raise InputError(f"{place}: a polygon's ring needs at least three different positions")
    return area
