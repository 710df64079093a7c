"""Distance to land, to the geofence and to fixed echoes, from grids that make each look-up cheap."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy import ndimage

from bcmpc.maths import Flags, Floats, Points, clamp
from bcmpc.situation import Chart, Point, Polygon

_CELL_M = 4.0
_TILE_CELLS = 160
_TILE_M = _CELL_M * _TILE_CELLS
_TILES_KEPT = 256
_MOST_TILES_A_SIDE = 12
_MOST_ECHO_CELLS_A_SIDE = 400


@dataclass(frozen=True, slots=True)
class Grid:
    """Distances at cell centres, negative inside. Beyond its edge, the edge's values hold."""

    corner: complex  # the centre of the first cell
    cell: float
    distances: Floats

    def at(self, points: Points, origin: complex) -> Floats:
        """`points` are relative to `origin`."""
        shift, (rows, columns) = (origin - self.corner) / self.cell, self.distances.shape
        row = clamp(points.real * (1 / self.cell) + (shift.real + 0.5), 0.0, rows - 1.0).astype(np.int32)
        column = clamp(points.imag * (1 / self.cell) + (shift.imag + 0.5), 0.0, columns - 1.0).astype(
            np.int32
        )
        return np.asarray(self.distances.take(row * columns + column))


class ChartGrids:
    """The chart as tiles of distances up to `reach`, each made when the boat first comes near it."""

    def __init__(self, chart: Chart, reach: float) -> None:
        self._reach = reach
        self._land, self._fence = _union(chart.land), _union(chart.geofence)
        edges = [
            np.asarray(shapely.linestrings(_pairs(ring)))
            for area in (self._land, self._fence)
            for ring in _rings(area)
        ]
        self._edges = shapely.STRtree(np.hstack(edges) if edges else [])
        self.charted = bool(edges)
        self._tile = lru_cache(_TILES_KEPT)(self._make_tile)
        self._mosaic = lru_cache(1)(self._make_mosaic)

    def around(self, low: complex, high: complex) -> Grid | None:
        """A grid that covers this box, or None if all of it is open water."""
        if not self.charted:
            return None
        return self._mosaic(_tile_range(low.real, high.real), _tile_range(low.imag, high.imag))

    def _make_mosaic(self, rows: range, columns: range) -> Grid | None:
        distances = np.block([[self._tile(row, column) for column in columns] for row in rows])
        if distances.min() >= self._reach:
            return None
        return Grid(complex(rows[0], columns[0]) * _TILE_M, _CELL_M, distances)

    def _make_tile(self, row: int, column: int) -> Floats:
        pad = math.ceil(self._reach / _CELL_M)
        size, corner = _TILE_CELLS + 2 * pad, np.array([row, column]) * _TILE_M - pad * _CELL_M
        box = (*corner, *(corner + (size - 1) * _CELL_M))
        edges = self._edges.geometries[self._edges.query(shapely.box(*box))]
        outline = shapely.segmentize(shapely.clip_by_rect(edges, *box), _CELL_M / 2)
        cells = np.rint((shapely.get_coordinates(outline) - corner) / _CELL_M).astype(np.intp)
        if not len(cells):
            distance = -self._reach if self._forbidden(corner[None] + pad * _CELL_M)[0] else self._reach
            return np.broadcast_to(np.float32(distance), (_TILE_CELLS, _TILE_CELLS))
        clear = np.ones((size, size), bool)
        clear[cells[:, 0], cells[:, 1]] = False
        # The outline splits the tile into patches, and one point of each tells whether it is water.
        labels, _ = ndimage.label(clear)
        firsts = np.unique(labels, return_index=True)[1]
        inside = self._forbidden(corner + _CELL_M * np.column_stack(np.divmod(firsts, size)))[labels]
        distances = np.minimum(_distances(clear, _CELL_M), self._reach)
        return np.where(inside, -distances, distances)[pad:-pad, pad:-pad].copy()

    def _forbidden(self, points: Floats) -> Flags:
        ashore: Flags = shapely.contains_xy(self._land, points)
        return ashore if shapely.is_empty(self._fence) else ashore | ~shapely.contains_xy(self._fence, points)


def echo_grid(
    echoes: tuple[Point, ...], size: float, low: complex, high: complex, reach: float
) -> Grid | None:
    """Distances to the fixed echoes within `reach` of a box, or None if there are none."""
    points = np.array(echoes).reshape(-1, 2)
    least, most = np.array([low.real, low.imag]) - reach, np.array([high.real, high.imag]) + reach
    points = points[((points >= least) & (points <= most)).all(axis=1)]
    if not len(points):
        return None
    cell = max(min(size, 10.0), _CELL_M, float(np.ptp(points, axis=0).max()) / _MOST_ECHO_CELLS_A_SIDE)
    pad = math.ceil((reach + size) / cell) + 1
    corner = points.min(axis=0) - pad * cell
    cells = np.rint((points - corner) / cell).astype(np.intp)
    clear = np.ones(cells.max(axis=0) + pad + 1, bool)
    clear[cells[:, 0], cells[:, 1]] = False
    return Grid(complex(*corner), cell, _distances(clear, cell) - np.float32(size / 2))


def _distances(clear: Flags, cell: float) -> Floats:
    return np.asarray(ndimage.distance_transform_edt(clear), np.float32) * np.float32(cell)


def _tile_range(low: float, high: float) -> range:
    first, last = math.floor(low / _TILE_M), math.floor((high + _CELL_M) / _TILE_M)
    excess = max(last + 1 - first - _MOST_TILES_A_SIDE, 0) // 2
    return range(first + excess, last + 1 - excess)


def _union(polygons: tuple[Polygon, ...]) -> shapely.Geometry:
    shapes = [shapely.Polygon(outline, holes) for outline, *holes in polygons]
    area = shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    shapely.prepare(area)
    return area


def _rings(area: shapely.Geometry) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def _pairs(ring: Floats) -> Floats:
    return np.stack([ring[:-1], ring[1:]], axis=1)
