"""The cost of coming near what does not move: foul water, the geofence and the radar's fixed echoes."""

import math
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import Floats
from bcmpc.parameters import DefaultTuning
from bcmpc.seamanship.grids import ChartGrids, Grid, echo_grid
from bcmpc.seamanship.regions import exposure, penalty
from bcmpc.seamanship.tree import Tree
from bcmpc.situation import Situation
from bcmpc.waters import Waters

_SAMPLE_M = 20.0
_MOST_SAMPLES = 40
_LONGEST_TURN_S = 15.0
_THROUGH_SHARE = 0.8  # of the route follower's progress
_NARROWS_FIT, _LEAST_SCALE = 0.6, 0.2
_LEAST_PASSAGE_SCALE = 0.1  # fits a gap of 25 m
_FREE_SHARE = 0.9  # of a passage's room; the rest is for the grid's cells and the steering
_ON_PASSAGE_M, _TRUSTED_AFTER_S = 30.0, 30.0
_TOUCHING_M = 1.0
_ECHO_PATIENCE_S = 30.0


@dataclass(frozen=True, slots=True)
class ShoreView:
    costs: Floats  # of each candidate
    gaps: Floats  # the least along each edge, from own hull
    safe_gap: float
    can_wait: bool  # nothing but distant echoes lies on the route, and they may yet prove to be vessels


class Shore:
    def __init__(
        self, waters: Waters, tuning: DefaultTuning, own_length: float, top_speed: float, passage: bool
    ) -> None:
        self._passage = passage
        self._tuning, self._half_length = tuning, own_length / 2
        self.reach = tuning.shore_regions_m[2] + self._half_length + tuning.shore_time_s * top_speed
        self._chart = ChartGrids(waters, self.reach)

    def view(self, tree: Tree, situation: Situation) -> ShoreView | None:
        """None if the whole tree lies in open water."""
        if not (self._chart.charted or situation.fixed_echoes):
            return None
        origin = complex(situation.own.north, situation.own.east)
        ends = np.concatenate([tree.points[1:].ravel(), tree.route.points, [0]])
        low, high = (origin + complex(pick(ends.real), pick(ends.imag)) for pick in (np.min, np.max))
        grids = [
            self._chart.around(low, high),
            echo_grid(situation.fixed_echoes, situation.echo_size, low, high, self.reach),
        ]
        if not any(grids):
            return None
        charted, seen = self._distances(tree, grids, origin, situation.own.speed) - self._half_length
        on_route = float(min(grid.at(tree.route.points, origin).min() for grid in grids if grid))
        on_route -= self._half_length
        tuning, lineage = self._tuning, tree.branches.lineage
        if self._passage and abs(tree.route.points[0]) < _ON_PASSAGE_M:
            # Far ahead, the passage itself is a better guess at where its follower will be than the tree's.
            far = lineage[tree.starts[:-1] >= _TRUSTED_AFTER_S, 0]
            charted[far] = np.maximum(charted[far], on_route)
        gaps, allowance = np.minimum(charted, seen), tuning.shore_time_s * tree.cruise
        scale, sizes = self._fitted(tree, gaps.take(lineage).min(axis=0), on_route, allowance)
        values = penalty(gaps / scale - allowance, sizes, tree.nearness, tuning)
        costs = exposure(values, values * (tree.point_times[2] - tree.point_times[0]), lineage)

        follower, clear = lineage[:, 0], tuning.shore_regions_m[1] + allowance
        soon = follower[tree.starts[:-1] < _ECHO_PATIENCE_S]
        can_wait = charted[follower].min() > clear and seen[soon].min() > clear and costs[0] > 0
        return ShoreView(costs, gaps, scale * sizes[1], bool(can_wait))

    def _fitted(
        self, tree: Tree, least_gaps: Floats, on_route: float, allowance: float
    ) -> tuple[float, tuple[float, ...]]:
        """The regions' scale and sizes, shrunk to fit the narrows that the route leads through."""
        collision, safety, margin = sizes = self._tuning.shore_regions_m
        if max(least_gaps[0], on_route) <= _TOUCHING_M:  # the route itself is foul
            return 1.0, sizes
        scale = max(_NARROWS_FIT * _widest_way(tree, least_gaps) / (safety + allowance), _LEAST_SCALE)
        if not self._passage or on_route <= _TOUCHING_M:
            return min(scale, 1.0), sizes
        # The search has already weighed this way against wider ones, so following it costs nothing.
        scale = min(scale, max(_NARROWS_FIT * on_route / (safety + allowance), _LEAST_PASSAGE_SCALE), 1.0)
        room = _FREE_SHARE * min(on_route, max(least_gaps[0], 0.0)) / scale - allowance
        return scale, (collision, safety, min(max(room, safety + 1), margin))

    def _distances(self, tree: Tree, grids: list[Grid | None], origin: complex, speed: float) -> Floats:
        """[grid, edge]: the least distance at points 20 m apart, or wider on long, far-off edges."""
        distances = np.full((len(grids), tree.branches.edge_count), self.reach, np.float32)
        samples_per_s = max(speed, float(tree.route.speeds.max()), 1.0) / _SAMPLE_M
        for depth, level in enumerate(tree.branches.levels):
            duration = float(tree.point_times[2, level.edges].max() - tree.starts[depth])
            in_turn, in_run = (
                math.ceil(samples_per_s * t) for t in (min(duration, _LONGEST_TURN_S), duration)
            )
            points = tree.sample(depth, min(in_turn, _MOST_SAMPLES), min(in_run, _MOST_SAMPLES))
            for row, grid in zip(distances, grids, strict=True):
                if grid:
                    row[level.edges] = grid.at(points, origin).min(axis=0)
        return np.minimum(distances, self.reach)


def _widest_way(tree: Tree, least_gaps: Floats) -> float:
    through = tree.arrives if tree.arrives[0] else tree.progress >= _THROUGH_SHARE * tree.progress[0]
    return float(least_gaps[through].max(initial=least_gaps[0]))
