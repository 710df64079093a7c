"""A region of the plane as the edges round it, which answers for many points at once.

Its polygons may overlap, and are never merged: that takes seconds on a real coast. Nothing changes once it is
made, so several threads may ask at once, which they may not of a prepared GEOS geometry.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bcmpc.maths import Flags, Floats, Indices
from bcmpc.situation import Point, Polygon

Shapes = NDArray[Any]  # of shapely geometries
_POINTS_AT_ONCE = 50_000  # bounds the memory that their crossings take
_EDGES_PER_PIECE = 16  # in the search tree: single edges take ten times as long to index


def shapes_of(polygons: Sequence[Polygon]) -> Shapes:
    """One valid geometry for each polygon."""
    if not polygons:
        return np.empty(0, object)
    rings = [ring for polygon in polygons for ring in polygon]
    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float)
    closed = shapely.linearrings(numbers.reshape(-1, 2), indices=runs([len(ring) for ring in rings])[0])
    shapes = np.asarray(
        shapely.polygons(np.asarray(closed), indices=runs([len(each) for each in polygons])[0])
    )
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def runs(counts: Sequence[int] | Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: which run each item is in, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts, dtype=np.intp) - np.asarray(counts, np.intp))[run]


def along(starts: Floats, ends: Floats, spacing: float) -> Floats:
    """Each segment's start, and points on it that are at most `spacing` apart."""
    counts = np.ceil(np.hypot(*(ends - starts).T) / spacing).astype(np.intp)
    segment, step = runs(counts)
    return np.asarray(starts[segment] + (ends - starts)[segment] * (step / counts[segment])[:, None])


class Outline:
    """The union of `shapes`; or with `outside`, all the rest of the plane."""

    def __init__(self, shapes: Shapes, *, outside: bool = False) -> None:
        self.shapes, self._outside = shapes, outside
        parts, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[1:] == ring[:-1])
        self._starts, self._ends, self._owners = points[first], points[first + 1], shape[part[ring[first]]]
        self._low, self._high = (pick(self._starts, self._ends).T.copy() for pick in (np.minimum, np.maximum))

        heads = np.flatnonzero(runs(np.bincount(ring[first]))[1] % _EDGES_PER_PIECE == 0)
        piece, step = runs(np.diff(heads, append=len(first)) + 1)
        pieces = shapely.linestrings(points[first[heads][piece] + step], indices=piece) if len(heads) else []
        self._pieces, self._piece_owners = shapely.STRtree(np.asarray(pieces, object)), self._owners[heads]

    def __bool__(self) -> bool:
        return len(self._starts) > 0

    @property
    def bounds(self) -> Floats:
        """The least and the greatest north and east of its edges."""
        return np.array([self._low.min(axis=1), self._high.max(axis=1)])

    def covers(self, points: Floats, shapes: float = np.inf) -> Flags:
        """By winding number, of the first so many `shapes`. Points that share their north cost least."""
        if not len(points):
            return np.zeros(0, bool)
        if len(points) > _POINTS_AT_ONCE:
            return np.concatenate([self.covers(half, shapes) for half in np.array_split(points, 2)])
        norths, row = np.unique(points[:, 0], return_inverse=True)
        edges, crossed_row, easts, turns = self._crossings(norths)
        turns = turns * (self._owners[edges] < shapes)
        # Complex numbers sort by row and then by east. Rings are closed, so each row's turns sum to 0.
        keys = crossed_row + 1j * easts
        order = np.argsort(keys)
        winding = np.append(0, np.cumsum(turns[order]))[np.searchsorted(keys[order], row + 1j * points[:, 1])]
        return np.asarray((winding != 0) != self._outside)

    def holds(self, point: Point) -> bool:
        return (len(self.shapes_at(point)) > 0) != self._outside

    def shapes_at(self, point: Point) -> Indices:
        edges, _, easts, turns = self._crossings(np.array(point[:1], float))
        return np.flatnonzero(np.bincount(self._owners[edges], turns * (easts < point[1])))

    def edges_in(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The starts and ends of the edges in a box, cut off at its sides."""
        near = ((self._high >= low[:, None]) & (self._low <= high[:, None])).all(axis=0)
        starts, steps = self._starts[near], self._ends[near] - self._starts[near]
        with np.errstate(divide="ignore", invalid="ignore"):
            sides = np.array([low - starts, high - starts]) / steps
        enter = np.where(steps == 0, 0, sides.min(axis=0)).max(axis=1, initial=0)[:, None]
        leave = np.where(steps == 0, 1, sides.max(axis=0)).min(axis=1, initial=1)[:, None]
        inside = (enter <= leave)[:, 0]
        return (starts + enter * steps)[inside], (starts + leave * steps)[inside]

    def distances(self, geometries: Shapes) -> Floats:
        """To the nearest edge, from whichever side."""
        distances = np.full(len(geometries), np.inf)
        (asked, _), found = self._pieces.query_nearest(geometries, return_distance=True, all_matches=False)
        distances[asked] = found
        return distances

    def pieces_near(self, geometry: shapely.Geometry, distance: float) -> tuple[Shapes, Indices]:
        """Stretches of edge, and the shape that each belongs to."""
        found = self._pieces.query(geometry, "dwithin", distance)
        return self._pieces.geometries[found], self._piece_owners[found]

    def _crossings(self, norths: Floats) -> tuple[Indices, Indices, Floats, Indices]:
        """Where edges cross lines of rising `norths`: the edge, the line, the east, and which way."""
        edges = np.flatnonzero((self._low[0] <= norths[-1]) & (self._high[0] > norths[0]))
        first, last = (np.searchsorted(norths, limit[0, edges]) for limit in (self._low, self._high))
        run, step = runs(last - first)
        edges, rows = edges[run], first[run] + step
        starts, steps = self._starts[edges], self._ends[edges] - self._starts[edges]
        easts = starts[:, 1] + steps[:, 1] * (norths[rows] - starts[:, 0]) / steps[:, 0]
        return edges, rows, easts, np.where(steps[:, 0] > 0, 1, -1)
