"""The part of the waters that one search looks at, with its shores as points in a k-d tree."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from bcmpc.maths import Flags, Floats, Indices
from bcmpc.outline import Outline, along
from bcmpc.passage.parameters import PassageParameters
from bcmpc.waters import Waters

_SAMPLES_PER_GAP = 6  # from the middle of the least gap, the shore then seems at most 1.4 % too far
_DOUBT_WEIGHT = 10.0  # a metre of uncharted water counts as this many
MOST_SHORE_POINTS = 1_000_000


class TooIntricateError(Exception):
    """There is more shore than one search may take on."""


class Region:
    """An ellipse: all that a way of at most `reach` from `start` to `end` can touch."""

    def __init__(
        self,
        waters: Waters,
        echoes: Floats,
        ends: Floats,
        reach: float,
        parameters: PassageParameters,
    ) -> None:
        self.waters, self.ends, self.reach, self.parameters = waters, ends, reach, parameters
        self._pad = 2 * parameters.full_clearance
        half = np.sqrt(reach**2 - (ends[1] - ends[0])[::-1] ** 2) / 2
        self.low, self.high = ends.mean(axis=0) - half, ends.mean(axis=0) + half
        spacing = parameters.least_gap_m / _SAMPLES_PER_GAP
        self.shore = _tree(np.vstack([echoes, self._points(waters.barriers, spacing)]))
        self.doubt_edges = _tree(self._points(waters.doubts, parameters.full_clearance / 2))
        self._echoes = shapely.multipoints(echoes) if len(echoes) else None

    def detour(self, points: Floats) -> Floats:
        """The length of the shortest way by each point, were there nothing in it."""
        return np.asarray(np.hypot(*(points - self.ends[0]).T) + np.hypot(*(points - self.ends[1]).T))

    def holds(self, points: Floats, pad: float) -> Flags:
        return self.detour(points) <= self.reach + 2 * pad

    def room(self, points: Floats, most: float) -> Floats:
        """The distance to the shore, from either side. Looking no farther than `most` is much quicker."""
        return np.asarray(np.minimum(nearest_within(self.shore, points, most)[0], most))

    def is_berth(self, point: Floats) -> bool:
        """Whether a point has less room than the way between the ends must have."""
        least = 1.1 * self.parameters.least_clearance
        return bool(self.room(point, least) < least)

    def exact_clearances(self, start: Floats, ends: Floats) -> Floats:
        """The least room on legs that fan out from a point in clear water."""
        legs = np.asarray(shapely.linestrings(np.stack([np.broadcast_to(start, ends.shape), ends], axis=1)))
        room = self.waters.distances(legs)
        return room if self._echoes is None else np.minimum(room, shapely.distance(legs, self._echoes))

    def doubt(self, points: Floats) -> Floats:
        """What a metre counts as at each point."""
        weights = np.ones(len(points))
        for outline in self.waters.doubts:
            weights[outline.covers(points)] = _DOUBT_WEIGHT
        return weights

    def _points(self, outlines: tuple[Outline, ...], spacing: float) -> Floats:
        found = [np.empty((0, 2))]
        for outline in outlines:
            starts, ends = outline.edges_in(self.low - self._pad, self.high + self._pad)
            if np.hypot(*(ends - starts).T).sum() > MOST_SHORE_POINTS * spacing:
                raise TooIntricateError
            found.append(along(starts, ends, spacing))
        return np.vstack(found)


def nearest_within(tree: KDTree, points: Floats, most: float) -> tuple[Floats, Indices]:
    """The distance to the tree's nearest point, infinite beyond `most`, and that point's index."""
    distances, indices = tree.query(points, distance_upper_bound=most)
    return np.asarray(distances), np.asarray(indices)


def _tree(points: Floats) -> KDTree:
    return KDTree(points, balanced_tree=False)
