"""Fences from ground stations and KML: zones to keep in and out of, as the water where the boat may be."""

from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod

from onboard.errors import InputError
from onboard.files.areas import Area, load_areas
from onboard.files.formats.contents import Contents, Zone
from onboard.files.formats.detection import UnknownFormat, read_contents
from onboard.files.outlines import is_gis_file
from onboard.files.text import MEGABYTE, read_bytes

FENCE_FORMATS = (
    "GeoJSON, Shapefile, GeoPackage, KML, KMZ, QGroundControl's .plan, "
    "and Mission Planner's .waypoints, .fen and .poly"
)
_MAX_ZONES = 1000
_MAX_RADIUS_M = 500_000
_CIRCLE_CORNERS = 120  # its sides then stray by 0.03 % of the radius, always to the safe side
_OPEN_WATER_DEG = 1.0  # how far the fence reaches round zones that only say where not to go


def load_fence(path: Path) -> tuple[Area, ...]:
    if is_gis_file(path):
        return load_areas(path)
    data = read_bytes(path, 20 * MEGABYTE)
    letters = data.replace(b"\0", b"").lower()  # in any encoding
    if b'"coordinates"' in letters and not data.startswith(b"PK"):
        return load_areas(path)
    try:
        return fence_areas(read_contents(read_bytes(path), str(path)), str(path))
    except UnknownFormat:
        raise InputError(f"{path}: not a fence. These formats are read: {FENCE_FORMATS}") from None


def fence_areas(contents: Contents, source: str) -> tuple[Area, ...]:
    zones = contents.zones
    if not zones:
        raise InputError(f"{source}: holds {'a route, and ' if contents.routes else ''}no polygon or circle")
    if len(zones) > _MAX_ZONES:
        raise InputError(f"{source}: more than the limit of {_MAX_ZONES:,} polygons and circles")
    shapes = [_shape(zone, f"{source}, zone {number}") for number, zone in enumerate(zones, start=1)]
    if shapely.total_bounds(shapes)[3] - shapely.total_bounds(shapes)[1] > 180:
        raise InputError(f"{source}: the fence crosses the 180th meridian; give it as GeoJSON")
    inside = [shape for shape, zone in zip(shapes, zones, strict=True) if not zone.keep_out]
    outside = shapely.union_all([shape for shape, zone in zip(shapes, zones, strict=True) if zone.keep_out])
    allowed = shapely.union_all(inside) if inside else _open_water(outside)
    # Zones that share no water cannot all hold, so there the autopilot too must be set to take any of them.
    if inside and contents.zones_all_hold and shapely.area(shared := shapely.intersection_all(inside)):
        allowed = shared
    parts = shapely.get_parts(shapely.difference(allowed, outside))
    areas = tuple(
        tuple(tuple((lat, lon) for lat, lon in ring.coords) for ring in (part.exterior, *part.interiors))
        for part in parts
        if isinstance(part, shapely.Polygon) and part.area
    )
    if not areas:
        raise InputError(f"{source}: its zones leave no water for the boat")
    return areas


def _shape(zone: Zone, place: str) -> shapely.Geometry:
    """In degrees of latitude and longitude."""
    if zone.radius_m is None:
        if not zone.rings or any(len(set(ring)) < 3 for ring in zone.rings):
            raise InputError(f"{place}: a polygon's ring needs at least three different positions")
        return shapely.make_valid(shapely.Polygon(zone.rings[0], zone.rings[1:]), method="structure")
    if not 0 < zone.radius_m <= _MAX_RADIUS_M:
        raise InputError(f"{place}: a circle's radius must be above 0 and at most {_MAX_RADIUS_M:,} m")
    radius = zone.radius_m / (np.cos(np.pi / _CIRCLE_CORNERS) if zone.keep_out else 1)
    lat, lon, radii = (np.full(_CIRCLE_CORNERS, value) for value in (*zone.rings[0][0], radius))
    lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, np.arange(_CIRCLE_CORNERS) * 360 / _CIRCLE_CORNERS, radii)
    return shapely.make_valid(shapely.Polygon(np.column_stack([lat, lon])), method="structure")


def _open_water(keep_out: shapely.Geometry) -> shapely.Geometry:
    box = shapely.envelope(keep_out).buffer(_OPEN_WATER_DEG, join_style="mitre")
    return box.intersection(shapely.box(-89.9, -180, 89.9, 180))
