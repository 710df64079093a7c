"""Distance to land, to the geofence and to fixed echoes, from grids that make each look-up cheap."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from bcmpc.maths import Flags, Floats, Points, clamp
from bcmpc.outline import along
from bcmpc.situation import Point
from bcmpc.waters import Waters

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

    def __init__(self, waters: Waters, reach: float) -> None:
        self._waters, self._reach = waters, reach
        self.charted = bool(waters.barriers)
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
        edges = [outline.edges_in(corner, corner + (size - 1) * _CELL_M) for outline in self._waters.barriers]
        shore = np.vstack([part for each in edges for part in (along(*each, _CELL_M / 2), each[1])])
        cells = np.rint((shore - corner) / _CELL_M).astype(np.intp)
        if not len(cells):
            distance = (
                -self._reach if self._waters.forbidden(corner[None] + pad * _CELL_M)[0] else self._reach
            )
            return np.broadcast_to(np.float32(distance), (_TILE_CELLS, _TILE_CELLS))
        clear = np.ones((size, size), bool)
        clear[cells[:, 0], cells[:, 1]] = False
        # The outline splits the tile into patches, and one point of each tells whether it is water.
        labels, _ = ndimage.label(clear)
        firsts = np.unique(labels, return_index=True)[1]
        water = (
            clear
            & ~self._waters.forbidden(corner + _CELL_M * np.column_stack(np.divmod(firsts, size)))[labels]
        )
        # Inside, an edge may be only a seam between two polygons, so the depth is taken from the water.
        inland = _distances(~water, _CELL_M) - np.float32(_CELL_M) if water.any() else self._reach
        distances = np.clip(np.where(water, _distances(water, _CELL_M), -inland), -self._reach, self._reach)
        return distances[pad:-pad, pad:-pad].astype(np.float32)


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
