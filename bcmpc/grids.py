"""Distance to land, to the geofence and to fixed echoes, from grids that make each look-up cheap."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from bcmpc.maths import Flags, Floats, Indices, Points, as_rows, clamp
from bcmpc.outline import along
from bcmpc.situation import Situation
from bcmpc.waters import Waters

SHORE = "shore"  # stands for land, foul water, the fence and fixed echoes, among the ids of obstacles
_CELL_M = 4.0
_TILE_CELLS = 160
_TILE_M = _CELL_M * _TILE_CELLS
_TILES_KEPT = 256
_MOST_TILES_A_SIDE = 12
_MOST_ECHO_CELLS_A_SIDE = 400
_MOSAICS_KEPT = 8  # the lane and the tree look at several boxes, and each box moves on
_HALF_BEAM = math.radians(2.6)  # a small radar draws every shore so much nearer to the middle of the water
_CELL_CORE = 0.2  # of a cell's size. The pulse draws an edge a cell too near, so its middle is a safe guess
_BETWEEN_CELLS = 0.75  # of a cell's size: just over half a diagonal
_SURE_M, _SURE_S = 80.0, 25.0  # farther off, a way that seems shut is only taken to be tight
_UNSURE_SLOPE, _UNSURE_GAP_M = 0.15, 8.0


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

    def finely_at(self, points: Points, origin: complex) -> Floats:
        """The same between cell centres too, at three times the cost."""
        cells, (rows, columns) = (points + (origin - self.corner)) * (1 / self.cell), self.distances.shape
        down, across = clamp(cells.real, 0.0, rows - 1.001), clamp(cells.imag, 0.0, columns - 1.001)
        row, column = np.floor(down), np.floor(across)
        first = row.astype(np.int32) * columns + column.astype(np.int32)
        a, b, c, d = (self.distances.take(first + step) for step in (0, 1, columns, columns + 1))
        across -= column
        above, below = a + (b - a) * across, c + (d - c) * across
        return np.asarray(above + (below - above) * (down - row))


class ChartGrids:
    """The chart as tiles of distances up to `reach`, each made when the boat first comes near it."""

    def __init__(self, waters: Waters, reach: float) -> None:
        self.waters, self.reach = waters, reach
        self.charted = bool(waters.barriers)
        self._tile = lru_cache(_TILES_KEPT)(self._make_tile)
        self._mosaic = lru_cache(_MOSAICS_KEPT)(self._make_mosaic)

    def around(self, low: complex, high: complex) -> Grid | None:
        """A grid that covers this box, or None if all of it is open water."""
        if not self.charted:
            return None
        return self._mosaic(_tile_range(low.real, high.real), _tile_range(low.imag, high.imag))

    def _make_mosaic(self, rows: range, columns: range) -> Grid | None:
        distances = np.block([[self._tile(row, column) for column in columns] for row in rows])
        if distances.min() >= self.reach:
            return None
        return Grid(complex(rows[0], columns[0]) * _TILE_M, _CELL_M, distances)

    def _make_tile(self, row: int, column: int) -> Floats:
        pad = math.ceil(self.reach / _CELL_M)
        size, corner = _TILE_CELLS + 2 * pad, np.array([row, column]) * _TILE_M - pad * _CELL_M
        edges = [outline.edges_in(corner, corner + (size - 1) * _CELL_M) for outline in self.waters.barriers]
        shore = np.vstack([part for each in edges for part in (along(*each, _CELL_M / 2), each[1])])
        cells = np.rint((shore - corner) / _CELL_M).astype(np.intp)
        if not len(cells):
            distance = -self.reach if self.waters.forbidden(corner[None] + pad * _CELL_M)[0] else self.reach
            return np.broadcast_to(np.float32(distance), (_TILE_CELLS, _TILE_CELLS))
        clear = np.ones((size, size), bool)
        clear[cells[:, 0], cells[:, 1]] = False
        # The outline splits the tile into patches, and one point of each tells whether it is water.
        labels, _ = ndimage.label(clear)
        firsts = np.unique(labels, return_index=True)[1]
        water = (
            clear
            & ~self.waters.forbidden(corner + _CELL_M * np.column_stack(np.divmod(firsts, size)))[labels]
        )
        # Inside, an edge may be only a seam between two polygons, so the depth is taken from the water.
        inland = _distances(~water, _CELL_M) - np.float32(_CELL_M) if water.any() else self.reach
        afloat = _to_nearest(clear, cells, (shore - corner) / _CELL_M) * _CELL_M
        distances = np.clip(np.where(water, afloat, -inland), -self.reach, self.reach)
        return distances[pad:-pad, pad:-pad].astype(np.float32)


class Ground:
    """What does not move, as one plan sees it. Points are relative to the boat."""

    def __init__(self, chart: ChartGrids, situation: Situation) -> None:
        self._chart, self.reach, self.waters = chart, chart.reach, chart.waters
        self.origin = complex(situation.own.north, situation.own.east)
        self._echo_size, self._sure_within = situation.echo_size, max(_SURE_M, _SURE_S * situation.own.speed)
        self.echoes = _echo_grid(as_rows(situation.fixed_echoes), situation.echo_size, self.reach)

    def __bool__(self) -> bool:
        return self._chart.charted or self.echoes is not None

    def charted(self, points: Points) -> Grid | None:
        """A grid that covers these points, or None if all round them is open water."""
        low, high = (self.origin + complex(pick(points.real), pick(points.imag)) for pick in (np.min, np.max))
        return self._chart.around(low, high)

    def by_chart(self, points: Points, grid: Grid | None) -> Floats:
        return grid.finely_at(points, self.origin) if grid else np.full(points.shape, self.reach, np.float32)

    def by_radar(self, points: Points) -> Floats:
        """Less what the radar adds to everything, which shuts gaps that open as the boat comes nearer."""
        if self.echoes is None:
            return np.full(points.shape, self.reach, np.float32)
        size, ranges = self._echo_size, np.abs(points)
        to_centres = self.echoes.finely_at(points, self.origin) + size / 2
        # Between two cells of one shore there is no gap, however far off they are.
        off_the_cells = clamp((to_centres - _BETWEEN_CELLS * size) * (2 / size), 0.0, 1.0)
        distances = to_centres - _CELL_CORE * size + _HALF_BEAM * ranges * off_the_cells
        return np.maximum(
            distances, clamp((ranges - self._sure_within) * _UNSURE_SLOPE, -size, _UNSURE_GAP_M)
        )

    def bloom(self, points: Points) -> Floats:
        """How much nearer than it is the radar draws a bank that is abreast of these points."""
        return np.asarray((0.5 - _CELL_CORE) * self._echo_size + _HALF_BEAM * np.abs(points))


def _echo_grid(points: Floats, size: float, reach: float) -> Grid | None:
    if not len(points):
        return None
    cell = max(min(size, 10.0), _CELL_M, float(np.ptp(points, axis=0).max()) / _MOST_ECHO_CELLS_A_SIDE)
    pad = math.ceil((reach + size) / cell) + 1
    before_the_first = np.ceil((points[0] - points.min(axis=0)) / cell - 1e-6) + pad
    corner = points[0] - before_the_first * cell  # so that the radar's cells fall on the grid's
    cells = np.rint((points - corner) / cell).astype(np.intp)
    clear = np.ones(cells.max(axis=0) + pad + 1, bool)
    clear[cells[:, 0], cells[:, 1]] = False
    return Grid(complex(*corner), cell, _distances(clear, cell) - np.float32(size / 2))


def _distances(clear: Flags, cell: float) -> Floats:
    return np.asarray(ndimage.distance_transform_edt(clear), np.float32) * np.float32(cell)


def _to_nearest(clear: Flags, cells: Indices, points: Floats) -> Floats:
    """In cells, to one of the `points` in the nearest cell that has any: finer than to that cell's centre."""
    held = np.zeros(clear.shape, np.complex64)
    held[cells[:, 0], cells[:, 1]] = points @ [1, 1j]
    nearest = np.asarray(ndimage.distance_transform_edt(clear, return_distances=False, return_indices=True))
    rows, columns = np.indices(clear.shape, np.float32)
    return np.asarray(np.abs(held[nearest[0], nearest[1]] - rows - 1j * columns))


def _tile_range(low: float, high: float) -> range:
    first, last = math.floor(low / _TILE_M), math.floor((high + _CELL_M) / _TILE_M)
    excess = max(last + 1 - first - _MOST_TILES_A_SIDE, 0) // 2
    return range(first + excess, last + 1 - excess)
