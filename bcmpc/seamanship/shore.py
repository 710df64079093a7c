"""The cost of coming near what does not move: foul water, the geofence and the radar's fixed echoes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bcmpc.maths import Floats, Points, direction
from bcmpc.parameters import DefaultTuning
from bcmpc.problem import Problem
from bcmpc.regions import exposure, fitted_sizes, penalty
from bcmpc.seamanship.tree import Tree

_SAMPLE_M, _LANE_SAMPLE_M = 20.0, 8.0
_MOST_SAMPLES = 40
_LONGEST_TURN_S = 15.0
_THROUGH_SHARE = 0.8  # of the route follower's progress
_NARROWS_FIT, _LEAST_SCALE = 0.6, 0.2  # the safety region takes this share of the widest way, down to a fifth
_RUN_OUT_M = 10.0  # what a following wind adds to a stop, or the start of a turn takes
_DRIVING_ASHORE = 3.0  # times the cost of touching, which is more than lying there for the horizon adds
_SOON_LEVELS = 4  # about half a minute
_TOUCHING_M = 1.0
_ECHO_PATIENCE_S = 30.0

_LookUp = Callable[[Points], Floats]


@dataclass(frozen=True, slots=True)
class ShoreView:
    costs: Floats  # of each candidate
    gaps: Floats  # the least along each edge, from own hull
    safe_gap: float
    can_wait: bool = (
        False  # nothing but distant echoes lies on the route, and they may yet prove to be vessels
    )


def shore_view(problem: Problem, tree: Tree) -> ShoreView | None:
    """None if the whole tree lies in open water."""
    ground, tuning, half_length = problem.ground, problem.parameters.default, problem.vessel.length_m / 2
    if not ground:
        return None
    chart = ground.charted(np.concatenate([tree.points[1:].ravel(), tree.route.points, [0]]))
    if not (chart or ground.echoes):
        return None
    if problem.lane:
        fine = [
            partial(ground.by_chart, grid=chart) if chart else None,
            ground.by_radar if ground.echoes else None,
        ]
        gaps = _distances(problem, tree, fine, _LANE_SAMPLE_M).min(axis=0)
        gaps = _with_run_out(tree, gaps, fine) - half_length
        sizes = fitted_sizes(
            tuning.shore_regions_m, min(problem.lane.shore_safety, tuning.shore_regions_m[1])
        )
        here = min(float(look(np.zeros(1, complex))[0]) for look in fine if look) - half_length
        return ShoreView(
            _costs(tree, gaps, sizes, tuning) * _driving_ashore(tree, gaps, here), gaps, sizes[1]
        )

    coarse = [partial(grid.at, origin=ground.origin) if grid else None for grid in (chart, ground.echoes)]
    charted, seen = _distances(problem, tree, coarse, _SAMPLE_M) - half_length
    on_route = min(float(look(tree.route.points).min()) for look in coarse if look) - half_length
    gaps, allowance = np.minimum(charted, seen), tuning.shore_time_s * tree.cruise
    clear, follower = tuning.shore_regions_m[1] + allowance, tree.branches.lineage[:, 0]
    scale = _scale(tree, gaps, on_route, clear)
    costs = _costs(tree, gaps / scale - allowance, tuning.shore_regions_m, tuning)
    soon = follower[tree.starts[:-1] < _ECHO_PATIENCE_S]
    can_wait = charted[follower].min() > clear and seen[soon].min() > clear and costs[0] > 0
    return ShoreView(costs, gaps, scale * tuning.shore_regions_m[1], bool(can_wait))


def _with_run_out(tree: Tree, gaps: Floats, look_ups: Sequence[_LookUp | None]) -> Floats:
    """A boat that stops facing a bank may carry on into it, and has no astern with which to leave it."""
    last = tree.branches.levels[-1]
    stopped = np.flatnonzero((last.speed_shares == 0) & last.holds)
    edges = last.edges.start + stopped
    ahead = tree.points[2, edges] + _RUN_OUT_M * direction(tree.end_courses[stopped])
    gaps[edges] = np.min([gaps[edges], *(look(ahead) for look in look_ups if look)], axis=0)
    return gaps


def _driving_ashore(tree: Tree, gaps: Floats, here: float) -> Floats:
    """A boat that touches the shore would leave the regions soonest by driving through it. It must stop."""
    touching = (gaps < 0) & tree.under_power
    first = tree.branches.levels[0].edges
    touching[first] &= gaps[first] <= here  # or else it is leaving
    return np.where(touching.take(tree.branches.lineage[:_SOON_LEVELS]).any(axis=0), _DRIVING_ASHORE, 1.0)


def _costs(tree: Tree, gaps: Floats, sizes: tuple[float, ...], tuning: DefaultTuning) -> Floats:
    values = penalty(gaps, sizes, tree.nearness, tuning)
    return exposure(values, values * (tree.point_times[2] - tree.point_times[0]), tree.branches.lineage)


def _scale(tree: Tree, gaps: Floats, on_route: float, clear: float) -> float:
    """Of the regions, which shrink where no way on is wide enough for them."""
    least = gaps.take(tree.branches.lineage).min(axis=0)
    if max(least[0], on_route) <= _TOUCHING_M:  # the route itself is foul
        return 1.0
    through = tree.arrives if tree.arrives[0] else tree.progress >= _THROUGH_SHARE * tree.progress[0]
    return min(max(_NARROWS_FIT * float(least[through].max(initial=least[0])) / clear, _LEAST_SCALE), 1.0)


def _distances(problem: Problem, tree: Tree, look_ups: Sequence[_LookUp | None], spacing: float) -> Floats:
    """[look-up, edge]: the least distance at points `spacing` apart, or wider on long, far-off edges."""
    distances = np.full((len(look_ups), tree.branches.edge_count), problem.ground.reach, np.float32)
    samples_per_s = max(problem.situation.own.speed, float(tree.route.speeds.max()), 1.0) / spacing
    for depth, level in enumerate(tree.branches.levels):
        duration = float(tree.point_times[2, level.edges].max() - tree.starts[depth])
        in_turn, in_run = (math.ceil(samples_per_s * t) for t in (min(duration, _LONGEST_TURN_S), duration))
        points = tree.sample(depth, min(in_turn, _MOST_SAMPLES), min(in_run, _MOST_SAMPLES))
        for row, look in zip(distances, look_ups, strict=True):
            if look:
                row[level.edges] = look(points).min(axis=0)
    return np.minimum(distances, problem.ground.reach)
