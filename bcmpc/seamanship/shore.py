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
_ECHO_PATIENCE_S = 30.0


@dataclass(frozen=True, slots=True)
class ShoreView:
    costs: Floats  # of each candidate
    gaps: Floats  # the least along each edge, from own hull
    safe_gap: float
    can_wait: bool  # nothing but distant echoes lies on the route, and they may yet prove to be vessels


class Shore:
    def __init__(self, waters: Waters, tuning: DefaultTuning, own_length: float, top_speed: float) -> None:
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
        tuning, lineage, gaps = self._tuning, tree.branches.lineage, np.minimum(charted, seen)
        allowance, safety = tuning.shore_time_s * tree.cruise, tuning.shore_regions_m[1]
        scale = _narrows_scale(tree, gaps.take(lineage).min(axis=0), safety + allowance)
        values = penalty(gaps / scale - allowance, tuning.shore_regions_m, tree.nearness, tuning)
        costs = exposure(values, values * (tree.point_times[2] - tree.point_times[0]), lineage)

        follower, clear = lineage[:, 0], tuning.shore_regions_m[1] + allowance
        soon = follower[tree.starts[:-1] < _ECHO_PATIENCE_S]
        can_wait = charted[follower].min() > clear and seen[soon].min() > clear and costs[0] > 0
        return ShoreView(costs, gaps, scale * safety, bool(can_wait))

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


def _narrows_scale(tree: Tree, least_gaps: Floats, wanted: float) -> float:
    """Where the route leads through narrows and there is no wider way, the regions shrink to fit them."""
    if least_gaps[0] <= 1:  # the route itself is foul
        return 1.0
    through = tree.arrives if tree.arrives[0] else tree.progress >= _THROUGH_SHARE * tree.progress[0]
    widest = float(least_gaps[through].max(initial=least_gaps[0]))
    return min(max(_NARROWS_FIT * widest / wanted, _LEAST_SCALE), 1.0)
