"""What does not move: how far it is from own hull, what nearness costs, and the speed that it allows."""

from typing import NamedTuple

import numpy as np

from bcmpc.grids import Ground
from bcmpc.lane import costs
from bcmpc.lane.vessels import Vessel
from bcmpc.maths import Floats, Points
from bcmpc.parameters import PlannerParameters

TOUCHING_M = 1.5  # a place this near to anything is no way
_TOUCHING_RATE = 5000.0  # more than the longest wait or detour that a lattice holds
_CHARTED_SHARE = 0.6  # of the least gap: a charted bank neither swings nor is misreported


class Gaps(NamedTuple):
    charted: Floats  # foul water and the fence
    seen: Floats  # the radar's fixed echoes
    hulls: Floats  # vessels at rest

    @property
    def shore(self) -> Floats:
        return np.minimum(self.charted, self.seen)

    @property
    def least(self) -> Floats:
        return np.minimum(self.shore, self.hulls)


class Fixed:
    """Points are relative to the boat."""

    def __init__(
        self, ground: Ground, vessels: list[Vessel], radius: float, parameters: PlannerParameters
    ) -> None:
        self.ground, self._radius, self._parameters = ground, radius, parameters
        self.at_rest = [vessel for vessel in vessels if not vessel.under_way]

    def gaps(self, points: Points) -> Gaps:
        ground, hulls = self.ground, np.full(points.shape, np.inf, np.float32)
        for vessel in self.at_rest:
            hull = vessel.hull
            near = np.abs(points - hull.centre) < hull.sizes[2] + hull.half_length + hull.radius
            hulls[near] = np.minimum(hulls[near], vessel.gaps(points[near]))
        charted, seen = ground.by_chart(points, ground.charted(points)), ground.by_radar(points)
        charted, seen = (
            np.where(each < ground.reach - 1, each - self._radius, np.inf) for each in (charted, seen)
        )
        return Gaps(charted, seen, hulls)

    def room(self, point: complex) -> float:
        return float(self.gaps(np.array([point])).least[0])

    def safe_speeds(self, gaps: Gaps) -> Floats:
        least = np.minimum(gaps.shore / _CHARTED_SHARE, gaps.hulls)
        return costs.safe_speed(least, self._parameters.lane)

    def rates(self, gaps: Gaps, berths: Floats) -> Floats:
        """`berths` are the gaps that the room allows."""
        tuning, least = self._parameters.default, self._parameters.lane.least_gap_m
        by_shore, by_hull = tuning.shore_regions_m[1:], np.multiply(tuning.fixed_scale, tuning.regions_m[1:])
        rates = _TOUCHING_RATE * (gaps.least < TOUCHING_M)
        for gap, tightest, (safety, margin) in (
            (gaps.charted, _CHARTED_SHARE * least, by_shore),
            (gaps.seen, least, by_shore),
            (gaps.hulls, least, by_hull),
        ):
            berth = np.minimum(np.maximum(berths, tightest), safety)
            rates += costs.squeeze(gap, tightest) + costs.closeness(gap, berth) + costs.crowding(gap, margin)
        return np.asarray(rates)
