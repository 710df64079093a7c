"""A route is work to be done: what has been missed of it, and the ways back to where it was left."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bcmpc.decision import Memory, Unsailed
from bcmpc.lane.laying import Passing
from bcmpc.lane.pattern import Pattern
from bcmpc.lane.turns import Pose, length_of, turning_ways
from bcmpc.maths import Floats, Points
from bcmpc.route import Departure, Trajectory
from bcmpc.situation import BoatState

Room = Callable[[Points], Floats]  # from own hull to anything fixed

_ON_LANE_M, _ON_LEG_M = 5.0, 100.0
_DRIVEN_OFF_M = 12.0  # farther than poor steering takes the boat
_IN_THE_WAY_M = 45.0  # what is fixed and this near to a lane accounts for leaving it
_MOST_RETURNS = 2  # on one lane, so that nothing keeps the boat there for ever
_LEAST_REPORTED_M = 15.0
_RUN_IN_M = 25.0  # to be steady on the lane again by the place where it was left
_TURNING_MPS = 1.5
_CLEAR_M, _DETOUR_PER_LACK = 10.0, 100.0
_REFUGES = np.outer([50, 90, 130, 180, 260, 380], np.exp(1j * math.tau * np.arange(16) / 16)).ravel()
_REFUGE_ROOM_M = 30.0  # to turn round in
_GETTING_AWAY_S = 15.0  # lost in turning towards a refuge
_REFUGE_TIMES = np.arange(0, 300, 4.0)
_GOOD_ENOUGH = 0.95  # of the best refuge's clearance


def tally(
    pattern: Pattern, route: Trajectory, before: float, memory: Memory, here: complex, room: Room
) -> tuple[Unsailed | None, Unsailed | None]:
    """The stretch that is being missed, and one that is now given up. The boat was last at `before`."""
    missed, waypoint = memory.missed, route.next_waypoint(memory.progress)
    if memory.progress < route.joined_at or (missed and missed.owed):
        return missed, None
    surveying, off = waypoint in pattern.lanes, abs(route.offset(here, memory.progress).imag)
    start, end = route.position(np.array([max(before, route.joined_at), memory.progress])).tolist()
    if off > (_ON_LANE_M if surveying else _ON_LEG_M) and (missed is None or missed.waypoint == waypoint):
        missed = missed or Unsailed(waypoint, (start.real, start.imag), (start.real, start.imag), 0.0)
        since = (
            np.linspace(complex(*missed.start), end + _IN_THE_WAY_M * pattern.start(waypoint).ahead)
            if surveying
            else None
        )
        tries = memory.returns[1] if memory.returns[0] == waypoint else 0
        owed = (
            since is not None
            and off > _DRIVEN_OFF_M
            and tries < _MOST_RETURNS
            and room(since).min() > _IN_THE_WAY_M
        )
        length = missed.length + abs(end - start)
        return replace(missed, end=(end.real, end.imag), length=length, owed=bool(owed)), None
    return None, missed if missed and _is_news(pattern, missed) else None


def _is_news(pattern: Pattern, missed: Unsailed) -> bool:
    """Any stretch of a survey lane. Giving way on another leg is none, unless most of the leg went with it."""
    if missed.waypoint in pattern.lanes:
        return missed.length >= _LEAST_REPORTED_M
    return missed.length > max(pattern.length(missed.waypoint) / 2, _ON_LEG_M)


class WayBack:
    """From where the boat is to where its work was left."""

    def __init__(
        self, pattern: Pattern, route: Trajectory, memory: Memory, own: BoatState, room: Room
    ) -> None:
        self._own, self._room, self._radius = own, room, pattern.radius(_TURNING_MPS)
        self._here = Pose(complex(own.north, own.east), complex(math.cos(own.course), math.sin(own.course)))
        waypoint = route.next_waypoint(memory.progress)
        if memory.missed and memory.missed.waypoint in pattern.lanes:
            waypoint, left = memory.missed.waypoint, complex(*memory.missed.start)
        elif waypoint in pattern.lanes:
            left = complex(route.position(np.array(max(memory.progress, route.joined_at))))
        else:
            waypoint += 1
            left = pattern.start(waypoint).point
        start = pattern.start(waypoint)
        along = max(((left - start.point) / start.ahead).real - _RUN_IN_M, 0.0)
        self.waypoint, self._target = waypoint, Pose(start.point + along * start.ahead, start.ahead)

    def directly(self) -> Departure:
        return self._departure(self._way(self._here, self._target))

    def by_a_refuge(self, passings: list[Passing], speed: float) -> Departure | None:
        """By the nearest place that is as clear of them all as can be had. The lane then waits there."""
        here, distances = self._here.point, np.abs(_REFUGES)
        ways = here + _REFUGES[:, None] * np.linspace(0.2, 1, 20)
        room = self._room(ways)
        usable = (room.min(axis=1) > _CLEAR_M) & (room[:, -1] > _REFUGE_ROOM_M)
        if not usable.any():
            return None
        gone = np.clip(speed * (_REFUGE_TIMES - _GETTING_AWAY_S) / distances[:, None], 0, 1)
        shares = [
            each.vessel.gaps(_REFUGES[:, None] * gone, _REFUGE_TIMES).min(axis=1) / each.berth
            for each in passings
        ]
        clear = np.where(usable, np.minimum(np.min(shares, axis=0), 1 / _GOOD_ENOUGH), -np.inf)
        best = int(np.argmax(clear >= clear.max() - (1 - _GOOD_ENOUGH)))
        refuge = Pose(here + _REFUGES[best], _REFUGES[best] / distances[best])
        return self._departure(self._way(self._here, refuge) + self._way(refuge, self._target))

    def _way(self, start: Pose, end: Pose) -> list[complex]:
        def cost(way: list[complex]) -> float:
            points = np.linspace(way[:-1], way[1:], 8).ravel()
            return length_of(way) + _DETOUR_PER_LACK * max(_CLEAR_M - float(self._room(points).min()), 0.0)

        return min(turning_ways(start, end, self._radius), key=cost)

    def _departure(self, way: list[complex]) -> Departure:
        own, via = self._own, [self._here.point]
        for point in way:
            if abs(point - via[-1]) > 1:
                via.append(point)
        points = tuple((round(point.real, 1), round(point.imag, 1)) for point in via[1:])
        return Departure(own.north, own.east, own.speed, self.waypoint, True, points)
