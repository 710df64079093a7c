"""Land and geofences: polygons in WGS 84, whatever the file's own coordinates were."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyproj
import shapely

from onboard.errors import InputError
from onboard.files.geojson import LatLon
from onboard.files.outlines import Drawing, Drawn, read_drawing
from onboard.messages import Floats

Area = tuple[tuple[LatLon, ...], ...]  # the outline, then any holes
MAX_VERTICES = 200_000
_SPECK_DEG = 1e-5  # about a metre
_LONGEST_PROJECTED_EDGE = 1000.0  # metres or feet. Such a piece is as good as straight in degrees too
_MOST_PIECES = 1000  # of one ring
_ON_EDGE_DEG = 2e-5
_CUT_DEG = 1e-3  # no real shore runs due north or east for 100 m at the very edge of its file


@dataclass(frozen=True)
class Land:
    areas: tuple[Area, ...] = ()
    extent: tuple[Area, ...] = ()  # the box at which it was cut off, if it was


def load_areas(path: Path) -> tuple[Area, ...]:
    return load_land(path).areas


def load_land(path: Path) -> Land:
    drawing = read_drawing(path)
    if sum(len(ring) for part in drawing.parts for ring in part.rings) > MAX_VERTICES:
        raise InputError(f"{path}: more than the limit of {MAX_VERTICES:,} vertices; clip or simplify it")
    polygons = [part for part in drawing.parts if part.kind == "polygon"]
    polygons += _closed_lines([part for part in drawing.parts if part.kind != "polygon"])
    if not polygons:
        raise InputError(f"{path}: holds no polygon")
    if drawing.crs is not None:
        polygons = _converted(polygons, drawing.crs, path)
    return Land(tuple(map(_area, polygons)), _extent(drawing, polygons))


def areas_of(shapes: shapely.Geometry | np.ndarray) -> tuple[Area, ...]:
    """From shapes in longitude and latitude, to the centimetre."""
    return tuple(
        tuple(_positions(shapely.get_coordinates(ring).round(7)) for ring in shapely.get_rings(part))
        for part in shapely.get_parts(shapely.get_parts(shapes))
        if isinstance(part, shapely.Polygon) and not part.is_empty
    )


def _closed_lines(parts: list[Drawn]) -> Iterator[Drawn]:
    """A coastline is an island if it closes, alone or with the lines that it joins."""
    open_lines: dict[tuple[float, ...], Drawn] = {}
    lines = []
    for part in parts:
        if part.kind == "point" or len(part.rings[0]) < 2 or not np.isfinite(part.rings[0]).all():
            raise InputError(f"{part.place}: a {part.kind} encloses nothing; only polygons can be used")
        if (part.rings[0][0] == part.rings[0][-1]).all():
            yield part
        else:
            lines.append(shapely.LineString(part.rings[0]))
            open_lines |= {tuple(end): part for end in part.rings[0][[0, -1]].tolist()}
    for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))):
        part = open_lines.get(line.coords[0], parts[0])
        if not line.is_closed:
            # Skipping it would leave the boat believing in open water.
            raise InputError(f"{part.place}: a linestring encloses nothing unless it ends where it starts")
        yield replace(part, rings=[shapely.get_coordinates(line)])


def _converted(polygons: list[Drawn], crs: str, path: Path) -> list[Drawn]:
    try:
        source = pyproj.CRS(crs).to_2d()
        # A ballpark conversion leaves out the change of datum, which is the 100 m that matter.
        to_wgs84 = pyproj.Transformer.from_crs(source, "OGC:CRS84", always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{path}: its coordinate system, {crs[:80]!r}, cannot be converted to WGS 84"
        ) from None

    def convert(ring: Floats) -> Floats:
        if source.is_projected and len(ring) > 1 and np.isfinite(ring).all():
            line = shapely.LineString([*ring, ring[0]])
            longest = max(_LONGEST_PROJECTED_EDGE, line.length / _MOST_PIECES)
            ring = shapely.get_coordinates(line.segmentize(longest)) if line.length > longest else ring
        return np.column_stack(to_wgs84.transform(*ring.T.tolist()))

    return [replace(polygon, rings=list(map(convert, polygon.rings))) for polygon in polygons]


def _area(polygon: Drawn) -> Area:
    for ring in polygon.rings:
        if len(wrong := ring[~(np.abs(ring) <= (360, 90)).all(axis=1)]):
            raise InputError(
                f"{polygon.place}: {wrong[0].tolist()} is not [longitude, latitude] in degrees; "
                "a file in other coordinates must declare them"
            )
    if not polygon.rings or not len(polygon.rings[0]):
        raise InputError(f"{polygon.place}: a polygon's ring needs at least three different positions")
    outline, *holes = map(_positions, polygon.rings)
    if len(set(outline)) < 3 or (len(outline) < 9 and not shapely.MultiPoint(outline).convex_hull.area):
        # Rounding has collapsed it, but there was a rock.
        speck = shapely.MultiPoint(outline).convex_hull.buffer(_SPECK_DEG, quad_segs=1)
        return (tuple((lat, lon) for lat, lon in speck.exterior.coords),)
    return outline, *(hole for hole in holes if len(set(hole)) >= 3)


def _positions(ring: Floats) -> tuple[LatLon, ...]:
    lons = np.where(np.abs(ring[:, 0]) > 180, (ring[:, 0] + 180) % 360 - 180, ring[:, 0])
    return tuple(zip(ring[:, 1].tolist(), lons.tolist(), strict=True))


def _extent(drawing: Drawing, polygons: list[Drawn]) -> tuple[Area, ...]:
    """Many programs write a `bbox` that merely surrounds the features. It counts where land is cut by it."""
    match drawing.bbox:
        case [west, south, east, north] | [west, south, _, east, north, _]:
            box = [
                float(side) if isinstance(side, int | float) else math.nan
                for side in (west, south, east, north)
            ]
        case _:
            return ()
    points = np.vstack([part for polygon in polygons for part in (polygon.rings[0], [(np.nan, np.nan)])])
    low, high = np.array(box[:2]), np.array(box[2:])
    on_side = np.abs(np.tile(points, 2) - box) < _ON_EDGE_DEG
    cut = (on_side[1:] & on_side[:-1]).any(axis=1) & (np.abs(np.diff(points, axis=0)).max(axis=1) > _CUT_DEG)
    return areas_of(shapely.box(*low, *high)) if cut.any() and (low < high).all() else ()
