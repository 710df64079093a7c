"""The shortest way by water, by a visibility graph. It shares no method with the search that it judges."""

import math

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bcmpc.maths import Indices, Points
from bcmpc.outline import Shapes
from bcmpc.situation import Point

_TOLERANCE_M = 0.5


def shortest(
    foul: Shapes, within: shapely.Geometry, ends: tuple[Point, Point], margin: float, most: float
) -> float:
    """Keeping `margin` from all that is `foul`. Infinite if there is no way of `most` metres or less."""
    turns = np.exp(1j * np.linspace(0, math.tau, 64))
    start, end = (complex(*point) for point in ends)
    across = math.sqrt(max(most**2 - abs(end - start) ** 2, 1))
    rim = (start + end) / 2 + (end - start) / abs(end - start) * (
        most * turns.real + 1j * across * turns.imag
    ) / 2
    ellipse = shapely.Polygon(np.column_stack([rim.real, rim.imag]))
    near = shapely.intersection(foul[shapely.dwithin(foul, ellipse, margin)], ellipse.buffer(2 * margin))
    grown = shapely.buffer(shapely.simplify(near, _TOLERANCE_M), margin - 2 * _TOLERANCE_M, quad_segs=4)
    water = shapely.get_parts(ellipse.intersection(within).difference(shapely.union_all(grown)))
    shared = water[shapely.covers(water, shapely.MultiPoint(ends))]
    if not len(shared):
        return math.inf
    lake = shapely.orient_polygons(shared[0].simplify(_TOLERANCE_M))
    points, ones, others = _tangents(lake, start, end)
    corners = np.column_stack([points.real, points.imag])
    shapely.prepare(roomy := lake.buffer(0.01, join_style="mitre"))
    seen = shapely.contains_properly(
        roomy, shapely.linestrings(np.stack([corners[ones], corners[others]], axis=1))
    )
    ones, others = ones[seen].astype(np.int32), others[seen].astype(np.int32)
    graph = csr_array((np.abs(points[ones] - points[others]), (ones, others)), (len(points), len(points)))
    length = float(dijkstra(graph, False, [0])[0, 1])
    return length if length <= most else math.inf


def _tangents(lake: shapely.Geometry, start: complex, end: complex) -> tuple[Points, Indices, Indices]:
    """The ends and the corners that jut out, and the pairs between which a taut string could run."""
    rings = [shapely.get_coordinates(ring)[:-1] @ [1, 1j] for ring in shapely.get_rings(lake)]
    here, before, after = (np.concatenate([np.roll(ring, shift) for ring in rings]) for shift in (0, 1, -1))
    juts = ((after - here) * (here - before).conj()).imag < 0
    points = np.append([start, end], here[juts])
    sides = [np.append([0, 0], (each - here)[juts]).conj()[:, None] for each in (before, after)]
    towards = points - points[:, None]
    grazes = (towards * sides[0]).imag * (towards * sides[1]).imag >= -1e-6
    ones, others = np.nonzero(np.triu(grazes & grazes.T, 1))
    return points, ones, others
