"""The ways from where the boat is to where its survey was left: directly, or by a place to wait."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from bcmpc.decision import Memory
from bcmpc.lane.fixed import Fixed
from bcmpc.lane.model import Passing
from bcmpc.maths import Floats
from bcmpc.route import Departure, Trajectory
from bcmpc.situation import BoatState
from bcmpc.survey.pattern import Pattern
from bcmpc.survey.turns import Pose, length_of, turning_ways

_TURNING_MPS = 1.5  # slow enough for a tight circle, and fast enough to steer in a breeze
_RUN_IN_RADII = 1.5  # of that circle: to be steady on the lane again by the place where it was left
_CLEAR_M, _DETOUR_PER_LACK = 10.0, 100.0  # a way that comes nearer to anything is a last resort
_NEAR_S = 110.0  # a vessel that is passed within this time is one to give way to now
_SQUEEZED_SHARE = 0.85  # of her room. If waiting on the lane gives her less, the boat stands aside,
_GAIN_SHARE = 0.15  # provided that this much is gained by it
# The places that are tried, out to where even a ship has her room.
_REFUGES: Floats = np.outer([50, 90, 130, 180, 260, 380], np.exp(1j * math.tau * np.arange(16) / 16)).ravel()
_WAYS_TO_REFUGES: Floats = np.outer(_REFUGES, np.linspace(0.2, 1, 20))
_GETTING_AWAY_S = 15.0  # lost in turning towards a refuge
_REFUGE_TIMES = np.arange(0, 300, 4.0)  # the time to get there, and the longest wait that a lane foresees
_AS_GOOD_SHARE = 0.05  # of her room. It is not worth going farther for less


class WayBack:
    def __init__(
        self,
        pattern: Pattern,
        route: Trajectory,
        memory: Memory,
        own: BoatState,
        fixed: Fixed,
        passings: Sequence[Passing],
    ) -> None:
        """`passings` are as they would be if the boat kept to its route."""
        size = math.sqrt(pattern.scale)
        self._own, self._fixed, self._radius = own, fixed, pattern.radius(size * _TURNING_MPS)
        self._clear = size * _CLEAR_M
        self._passings = passings
        self.hindered = [p for p in passings if 0 < p.time < _NEAR_S and p.gap < p.vessel.hull.sizes[2]]
        self._here = Pose(fixed.ground.origin, cmath.rect(1, own.course))
        self._speed = float(route.cruise(np.array(memory.progress)))
        self.waypoint = route.next_waypoint(memory.progress)
        if memory.missed and memory.missed.waypoint in pattern.lanes:
            self.waypoint, left = memory.missed.waypoint, complex(*memory.missed.start)
        elif self.waypoint in pattern.lanes:
            left = complex(route.position(np.array(max(memory.progress, route.joined_at))))
        else:  # between two lanes
            self.waypoint += 1
            left = pattern.start(self.waypoint).point
        start = pattern.start(self.waypoint)
        along = max(((left - start.point) / start.ahead).real - _RUN_IN_RADII * self._radius, 0.0)
        self._target = Pose(start.point + along * start.ahead, start.ahead)

    def directly(self) -> Departure:
        return self._departure(self._way(self._here, self._target))

    def by_a_refuge(self) -> Departure | None:
        """By the nearest place that is as clear of them all as can be had. The lane then waits there."""
        if all(each.gap >= _SQUEEZED_SHARE * each.room for each in self.hindered):
            return None
        room, distances = self._fixed.gaps(_WAYS_TO_REFUGES).least, np.abs(_REFUGES)
        usable = (room.min(axis=1) > self._clear) & (room[:, -1] > 2 * self._radius)
        if not usable.any():
            return None
        gone = np.clip(self._speed * (_REFUGE_TIMES - _GETTING_AWAY_S) / distances[:, None], 0, 1)
        tracks: Floats = _REFUGES[:, None] * gone
        shares = [each.vessel.gaps(tracks, _REFUGE_TIMES).min(axis=1) / each.room for each in self._passings]
        clear = np.where(usable, np.minimum(np.min(shares, axis=0), 1 + _AS_GOOD_SHARE), -np.inf)
        best = int(np.argmax(clear >= clear.max() - _AS_GOOD_SHARE))
        refuge = Pose(self._here.point + _REFUGES[best], _REFUGES[best] / distances[best])
        return self._departure(self._way(self._here, refuge) + self._way(refuge, self._target))

    def _way(self, start: Pose, end: Pose) -> list[complex]:
        def cost(way: list[complex]) -> float:
            gaps = self._fixed.gaps(np.linspace(way[:-1], way[1:], 8).ravel() - self._here.point)
            return length_of(way) + _DETOUR_PER_LACK * max(self._clear - float(gaps.least.min()), 0.0)

        return min(turning_ways(start, end, self._radius), key=cost)

    def _departure(self, way: list[complex]) -> Departure:
        own, via = self._own, [self._here.point]
        for point in way:
            if abs(point - via[-1]) > 1:
                via.append(point)
        points = tuple((round(float(point.real), 1), round(float(point.imag), 1)) for point in via[1:])
        return Departure(own.north, own.east, own.speed, self.waypoint, True, points)


def is_better(aside: Sequence[Passing], staying: Sequence[Passing]) -> bool:
    """Whether the vessel that gets the least of her room gets clearly more if the boat stands aside."""
    rooms = {each.vessel.id: each.room for each in staying}
    shares = [min(p.gap / rooms.get(p.vessel.id, p.room) for p in each) for each in (aside, staying)]
    return min(shares[0], 1.0) > shares[1] + _GAIN_SHARE
