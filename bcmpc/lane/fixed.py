"""What does not move, and how far it is from own hull. Points are relative to the boat."""

from typing import NamedTuple

import numpy as np

from bcmpc.grids import Ground
from bcmpc.maths import Flags, Floats, Points
from bcmpc.traffic.sighting import Vessel


class Gaps(NamedTuple):
    """Each is infinite where nothing of its kind is near."""

    charted: Floats  # foul water and the fence
    seen: Floats  # the radar's fixed echoes
    hulls: Floats  # vessels at rest

    @property
    def shore(self) -> Floats:
        return np.minimum(self.charted, self.seen)

    @property
    def least(self) -> Floats:
        return np.minimum(self.shore, self.hulls)

    def is_shut(self, floor: float) -> Flags:
        """A hull needs twice the floor: her next report may move her, when the boat can no longer stop."""
        return np.asarray((self.shore < floor) | (self.hulls < 2 * floor))


class Fixed:
    def __init__(self, ground: Ground, vessels: list[Vessel], own_length: float) -> None:
        self.ground, self._radius = ground, own_length / 2
        self.at_rest = [vessel for vessel in vessels if not vessel.under_way]

    def gaps(self, points: Points) -> Gaps:
        ground, hulls = self.ground, np.full(points.shape, np.inf, np.float32)
        for vessel in self.at_rest:
            hull = vessel.hull
            near = np.abs(points - hull.centre) < hull.sizes[2] + hull.half_length + hull.radius
            hulls[near] = np.minimum(hulls[near], vessel.gaps(points[near]))
        charted, seen = (
            np.where(each < ground.reach - 1, each - self._radius, np.inf)
            for each in (ground.by_chart(points, ground.charted(points)), ground.by_radar(points))
        )
        return Gaps(charted, seen, hulls)
