"""From a path of many nodes to a few long legs that keep the margin, or the middle where there is no room."""

import numpy as np
from scipy.sparse import csr_array

from bcmpc.maths import Floats, Indices
from bcmpc.outline import runs
from bcmpc.passage.region import Region
from bcmpc.passage.roadmap import cheapest

_FELT_WITHIN = 1.2  # margins. A taut way cuts into the zone that costs, and comes to rest at about one
_CLOSENESS_WEIGHT = 2.0
_WAYPOINT_TOLL_M = 30.0  # a waypoint must save this much
_FINE_PER_COARSE = 8
_SAMPLES_PER_GAP = 5
_COMPASS = np.array([(0, 0), *((np.cos(turn), np.sin(turn)) for turn in np.arange(8) * np.pi / 4)])
_NUDGES = 0.8, 0.4, 0.2, 0.1  # of a waypoint's room


def straightened(region: Region, path: Floats) -> Floats:
    """The legs out of a berth and into one stay as they are."""
    first, last = int(region.is_berth(path[0])), len(path) - int(region.is_berth(path[-1]))
    if last - first < 3:
        return path
    way = _fewest(region, path[first:last], _WAYPOINT_TOLL_M / 3)
    for shares in (_NUDGES[:2], _NUDGES[1:]):
        way = _fewest(region, _nudged(region, way, shares), _WAYPOINT_TOLL_M)
    return np.vstack([path[:first], _nudged(region, way, _NUDGES[2:]), path[last:]])


def _costs(region: Region, starts: Floats, ends: Floats) -> Floats:
    """Each leg's length, with metres near the shore counting for more; infinite if it is too near."""
    parameters = region.parameters
    felt, fine = _FELT_WITHIN * parameters.full_clearance, parameters.least_gap_m / _SAMPLES_PER_GAP
    coarse, lengths = fine * _FINE_PER_COARSE, np.hypot(*(ends - starts).T)
    counts = np.maximum(np.ceil(lengths / coarse), 1).astype(np.intp)
    leg, place = runs(counts)
    steps = ((ends - starts) / counts[:, None])[leg]
    middles = starts[leg] + steps * (place[:, None] + 0.5)
    room = region.room(middles, felt)
    weights = np.log(felt / np.maximum(room, 1e-3)) ** 2
    # Only where the shore is close does the room change much within a step.
    close = (room < coarse / 2 + 2 * parameters.least_clearance) & (room >= parameters.least_clearance)
    weights[room < parameters.least_clearance] = np.inf
    close &= np.bincount(leg, weights)[leg] < np.inf
    shares = (np.arange(_FINE_PER_COARSE)[:, None] + 0.5) / _FINE_PER_COARSE - 0.5
    room = region.room(middles[close, None] + steps[close, None] * shares, felt)
    weights[close] = np.where(
        room < parameters.least_clearance, np.inf, np.log(felt / np.maximum(room, 1e-3)) ** 2
    ).mean(axis=1)
    weights = (1 + _CLOSENESS_WEIGHT * weights) * region.doubt(middles)
    return np.asarray(np.bincount(leg, weights) * np.maximum(lengths, 1e-6) / counts)


def _fewest(region: Region, way: Floats, toll: float) -> Floats:
    """The cheapest choice among the points, as a shortest path over short cuts of all sizes."""
    ones, others = _short_cuts(len(way))
    costs = _costs(region, way[ones], way[others]) + toll
    as_given = others == ones + 1
    costs[as_given] = np.minimum(costs[as_given], 1e9)  # proven clear before, whatever rounding says now
    graph = csr_array((costs, (ones.astype(np.int32), others.astype(np.int32))), (len(way), len(way)))
    return way[cheapest(graph, len(way) - 1, directed=True)[0]]


def _short_cuts(count: int) -> tuple[Indices, Indices]:
    """Longer ones start at fewer points, or their total length would grow as the cube of the way's."""
    spans = np.unique(np.round(np.sqrt(2) ** np.arange(2 * np.log2(count) + 1)).astype(np.intp))
    starts = [np.arange(0, count - 1, max(span // 3, 1)) for span in spans]
    ends = [np.minimum(start + span, count - 1) for start, span in zip(starts, spans, strict=True)]
    return np.divmod(np.unique(np.concatenate(starts) * count + np.concatenate(ends)), count)


def _nudged(region: Region, way: Floats, shares: tuple[float, ...]) -> Floats:
    """Every other waypoint at once moves to the best of the places round it."""
    way = way.copy()
    for share in shares:
        for moving in (np.arange(first, len(way) - 1, 2) for first in (1, 2) if first < len(way) - 1):
            steps = share * region.room(way[moving], 2 * region.parameters.full_clearance)
            places = way[moving, None] + steps[:, None, None] * _COMPASS
            before, after = (np.repeat(way[moving + side], len(_COMPASS), axis=0) for side in (-1, 1))
            tried = places.reshape(-1, 2)
            costs = _costs(region, np.vstack([before, tried]), np.vstack([tried, after]))
            way[moving] = places[
                range(len(moving)), costs.reshape(2, len(moving), -1).sum(axis=0).argmin(axis=1)
            ]
    return way
