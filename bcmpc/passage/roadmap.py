"""A graph of the water, and the cheapest path in it. This settles which side of each island the way goes.

A node is the centre of a disc of clear water. Nodes lie on a quadtree in open water, along the margin off
each shore, and along the middle of whatever is narrower than two margins. Two are joined where their discs
overlap widely enough, which proves the leg clear without another look at the chart.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from bcmpc.maths import Flags, Floats, Indices
from bcmpc.passage.region import Region, nearest_within

_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / 4
_SEEDS_PER_GAP = 1.5  # above √2, so that a gap holds seeds at whatever angle it lies
_SHRINKS = 5  # a disc is then within centimetres of its size
_TIGHT = 1.5  # times the least clearance
_STEPS = np.array([-1.8, -0.8, 0.8, 1.8])[:, None]  # along a gap, in radii
_NEIGHBOURS = 12  # the directions to so many make a path at most 3 % longer than a straight line
_NARROWS_WEIGHT = 0.25  # a metre at half the margin counts as 1.25 m, and in the least gap as 4.6 m
_EDGES_AT_ONCE = 100_000  # bounds the memory
_LINKS = 48  # the nodes that are tried from each end of the way
_BERTH_WEIGHT = 5.0  # a way leaves water that is narrower than the least gap as soon as it can


class Roadmap:
    def __init__(self, region: Region) -> None:
        self._region = region
        self._least, self._margin = region.parameters.least_clearance, region.parameters.full_clearance
        open_points, open_radii, seeds, size = self._quadtree()
        points, radii = _thinned(*self._along_the_gaps(*_thinned(*self._off_the_shores(seeds, size))))
        self._points = np.vstack([region.ends, open_points, points])
        self._radii = np.concatenate([region.room(region.ends, self._margin), open_radii, radii])
        self._graph = self._join()

    def path(self) -> tuple[Floats | None, float]:
        """From the start to the end, and what it costs."""
        nodes, cost = cheapest(self._graph, 1, directed=False)
        return (self._points[nodes] if cost < np.inf else None), cost

    def shut_in(self) -> list[bool]:
        """Whether the start, and the end, lie in water that does not reach the rim of the region."""
        at_rim = self._region.detour(self._points) + 2 * (self._radii + self._margin) > self._region.reach
        reached = dijkstra(self._graph, directed=False, indices=[0, 1], unweighted=True) < np.inf
        return [not at_rim[nodes].any() for nodes in reached]

    def _quadtree(self) -> tuple[Floats, Floats, Floats, float]:
        """Nodes in open water and their radii; and cells beside the shores, with their size."""
        region, finest = self._region, self._region.parameters.least_gap_m / _SEEDS_PER_GAP
        size = finest * 2 ** math.ceil(math.log2(float((region.high - region.low).max()) / finest))
        cells, points, radii = region.ends.mean(axis=0)[None], [np.empty((0, 2))], [np.empty(0)]
        while size > finest * 1.01:
            cells, size = _split(cells, size), size / 2
            cells = cells[region.holds(cells, size)]
            wet, room = ~region.waters.forbidden(cells), np.full(len(cells), np.inf)
            room[wet] = region.room(cells[wet], 2 * max(size, self._margin))
            if size > finest * 1.01:  # a dry cell may yet hold water
                room[~wet] = region.room(cells[~wet], size)
            clear = wet & (room >= max(size, self._margin))
            if size > self._margin:  # or a leg could skip a bridge, or a corner of uncharted water
                clear &= nearest_within(region.doubt_edges, cells, size)[0] == np.inf
            clear &= size <= max(region.reach / 16, self._margin)  # the rim, too, needs nodes along it
            known = clear & ((cells >= region.low) & (cells <= region.high)).all(axis=1)  # as the shore is
            points.append(cells[known])
            radii.append(room[known])
            cells = cells[~clear & (wet | (room < size * math.sqrt(0.5)))]
        return np.vstack(points), np.concatenate(radii), cells, size

    def _off_the_shores(self, seeds: Floats, size: float) -> tuple[Floats, Floats]:
        points, radii, sources = self._discs(seeds)
        tight = (radii > self._least / 2) & (radii < 2 * self._least)
        finer = _split(sources[tight], size)
        more_points, more_radii, _ = self._discs(finer[~self._region.waters.forbidden(finer)])
        points, radii = np.vstack([points, more_points]), np.concatenate([radii, more_radii])
        return points[radii >= self._least], radii[radii >= self._least]

    def _along_the_gaps(self, points: Floats, radii: Floats) -> tuple[Floats, Floats]:
        """Seeds leave holes in a tight gap and at its mouths, so each node gets more ahead and astern."""
        shore, tight = self._region.shore, points[radii < _TIGHT * self._least]
        if not len(tight):
            return points, radii
        across = tight - shore.data[nearest_within(shore, tight, np.inf)[1]]
        more = (tight[:, None] + _STEPS * (across[:, ::-1] * (1, -1))[:, None]).reshape(-1, 2)
        room = self._region.room(more, self._margin)
        return np.vstack([points, more[room >= self._least]]), np.append(radii, room[room >= self._least])

    def _discs(self, seeds: Floats) -> tuple[Floats, Floats, Floats]:
        """For each seed the largest clear disc, up to the margin, that touches its nearest shore.

        The shrinking-ball method: start too large, and shrink to pass through whatever lies inside.
        """
        shore = self._region.shore
        distances, nearest = nearest_within(shore, seeds, self._margin)
        useful = (distances > self._least / 4) & (distances < np.inf)
        seeds, feet = seeds[useful], shore.data[nearest[useful]]
        outwards = (seeds - feet) / distances[useful, None]
        radii, points, active = np.full(len(seeds), self._margin, float), seeds.copy(), np.arange(len(seeds))
        room = np.zeros(len(seeds))
        for _ in range(_SHRINKS):
            points[active] = feet[active] + outwards[active] * radii[active, None]
            room[active], nearest = nearest_within(shore, points[active], 1.01 * self._margin)
            intruded = room[active] < 0.97 * radii[active]
            active = active[intruded]
            chords = shore.data[nearest[intruded]] - feet[active]
            radii[active] = (chords**2).sum(axis=1) / (2 * (chords * outwards[active]).sum(axis=1))
        room[active] = 0  # not settled, so perhaps ashore
        return points, room, seeds

    def _join(self) -> csr_array:
        points, radii, count = self._points, self._radii, len(self._points)
        tree = KDTree(points, balanced_tree=False)
        lengths, others = map(np.asarray, tree.query(points, np.arange(2, min(_NEIGHBOURS + 1, count) + 1)))
        ones, others, lengths = np.repeat(np.arange(count), others.shape[1]), others.ravel(), lengths.ravel()
        # Each pair once: from its first node, unless that has too many nearer ones to list it.
        farthest = lengths.reshape(count, -1)[:, -1]
        keep = ((ones < others) | (lengths >= farthest[others])) & (np.minimum(ones, others) > 1)
        ones, others, lengths = ones[keep], others[keep], lengths[keep]
        parts = np.array_split(np.arange(len(ones)), len(ones) // _EDGES_AT_ONCE + 1)
        keep = np.concatenate([self._clear(ones[part], others[part], lengths[part]) for part in parts])
        ones, others, lengths = ones[keep], others[keep], lengths[keep]
        weights = self._weight(radii)
        costs = lengths * (weights[ones] + weights[others]) / 2
        if self._region.waters.doubts:
            doubt, between = (
                self._region.doubt(points),
                self._region.doubt((points[ones] + points[others]) / 2),
            )
            costs *= (doubt[ones] + 2 * between + doubt[others]) / 4
        edges = [(costs, ones, others), self._links(0, tree), self._links(1, tree)]
        costs, ones, others = map(np.concatenate, zip(*edges, strict=True))
        return csr_array((costs + 1e-6, (ones.astype(np.int32), others.astype(np.int32))), (count, count))

    def _clear(self, ones: Indices, others: Indices, lengths: Floats) -> Flags:
        """Where two discs are not proof enough, a third is put between them."""
        one, other = self._radii[ones], self._radii[others]
        clear = _waist(one, other, lengths) >= self._least
        open_ = np.flatnonzero(~clear & (lengths < one + other + self._least))
        middle = self._region.room(
            (self._points[ones[open_]] + self._points[others[open_]]) / 2, self._margin
        )
        halves = _waist(np.array([one[open_], other[open_]]), middle, lengths[open_] / 2)
        clear[open_] = halves.min(axis=0) >= self._least
        return clear

    def _links(self, end: int, tree: KDTree) -> tuple[Floats, Indices, Indices]:
        """An end may lie closer in than any node, so its legs are checked against the chart itself."""
        region, place = self._region, self._points[end]
        lengths, others = map(np.asarray, tree.query(place, np.arange(1, min(_LINKS, len(self._points)) + 1)))
        lengths, others = lengths[others > end], others[others > end]
        room, berth = region.exact_clearances(place, self._points[others]), region.is_berth(place)
        clear = room > (region.exact_clearances(place, place[None] + 1e-3) / 2 if berth else self._least)
        weights = self._weight(np.maximum(room, self._least)) * (_BERTH_WEIGHT if berth else 1)
        costs = lengths * weights * region.doubt((place + self._points[others]) / 2)
        return costs[clear], np.full(clear.sum(), end), others[clear]

    def _weight(self, room: Floats) -> Floats:
        return 1 + _NARROWS_WEIGHT * (self._margin / np.clip(room, self._least, self._margin) - 1) ** 2


def cheapest(graph: "csr_array[Any]", goal: int, *, directed: bool) -> tuple[list[int], float]:
    """The nodes from the first to `goal`, and the cost."""
    costs, previous = dijkstra(graph, directed, [0], return_predecessors=True)
    path = [goal]
    while (node := int(previous[0, path[-1]])) >= 0:
        path.append(node)
    return path[::-1], float(costs[0, goal])


def _split(cells: Floats, size: float) -> Floats:
    return np.asarray((cells[:, None] + size * _QUARTERS).reshape(-1, 2))


def _thinned(points: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The widest disc in each square, of a side between a quarter and a half of the radius."""
    order = np.argsort(-radii, kind="stable")
    levels = np.floor(np.log2(radii[order] / 1.75))
    squares = np.floor(points[order] / 2 ** levels[:, None]).astype(np.int64) % (1 << 24)
    keys = (levels.astype(np.int64) << 48) + (squares[:, 0] << 24) + squares[:, 1]
    kept = order[np.unique(keys, return_index=True)[1]]
    return points[kept], radii[kept]


def _waist(one: Floats, other: Floats, apart: Floats) -> Floats:
    """The least room between the centres of two clear discs: half the chord in which they meet."""
    apart = np.maximum(apart, 1e-6)
    foot = (apart**2 + one**2 - other**2) / (2 * apart)
    between = (foot > 0) & (foot < apart)
    return np.where(between, np.sqrt(np.maximum(one**2 - foot**2, 0)), np.minimum(one, other))
