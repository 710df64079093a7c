"""The survey lanes in a route, and the turns between them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from bcmpc.agility import Agility
from bcmpc.parameters import LaneTuning
from bcmpc.situation import Waypoint
from bcmpc.survey.turns import Pose, turning_ways
from bcmpc.waters import Waters

_PARALLEL = math.cos(math.radians(10))  # lanes that are drawn by hand are no more exact
_SPACING_M = 2.0, 200.0  # nearer is the same leg again, and farther is more than any sonar's swath
_LENGTH_IN_SPACINGS = 2.0  # at least; a squarer pattern is a tour
_NEIGHBOURS = 6  # legs ahead, so that a pattern that skips lanes is one too
_LEAST_REVERSALS = 2  # one is a way out and back
_TURN_RESERVE = 1.1  # of the least radius, so that there is rudder left for errors
_RUN_IN_M = 7.0  # a breeze sets the smallest boats wide in a turn, so they get this to settle before a lane
_RUN_IN_OFF_SHORE_M = 10.0  # any nearer, and the guard would take the turn over
_OFF_SHORE_GAPS = 1.5  # least gaps that a turn leaves, since the boat may run wide


class Pattern:
    """A lane is a leg with others close beside it. It is named by the waypoint that it leads to."""

    def __init__(
        self,
        route: Sequence[Waypoint],
        agility: Agility,
        waters: Waters,
        tuning: LaneTuning,
        scale: float = 1.0,
    ) -> None:
        self._points = np.array([complex(each.north, each.east) for each in route])
        self._agility, self.lanes = agility, self._lanes()
        self._route, self._waters, self._tuning = route, waters, tuning
        self.scale = scale
        # For each leg: whether it is a lane, and whether it is one or leads to one from another.
        self.is_lane = np.isin(np.arange(len(route)), list(self.lanes))
        self.includes = self.is_lane | (np.roll(self.is_lane, 1) & np.roll(self.is_lane, -1))
        self.includes[0] = False
        self.turn_after = cache(self._turn_after)

    def _turn_after(self, lane: int) -> list[complex]:
        """The points by which the boat turns into the next lane. There are none where it sails as drawn."""
        if not (lane in self.lanes and lane + 2 in self.lanes and lane + 1 not in self.lanes):
            return []
        corners = self._points[lane : lane + 2]
        free = float(self._waters.room(np.column_stack([corners.real, corners.imag])).min())
        overrun = min(self._tuning.overrun_m, free - _OFF_SHORE_GAPS * self._tuning.least_gap_m)
        spare = min(self._tuning.overrun_m, free - _RUN_IN_OFF_SHORE_M)
        return self._turn(lane, overrun, spare, self._route[lane + 1].speed) or []

    def start(self, lane: int) -> Pose:
        leg = self._points[lane] - self._points[lane - 1]
        return Pose(complex(self._points[lane - 1]), complex(leg / abs(leg)))

    def length(self, leg: int) -> float:
        return float(abs(self._points[leg] - self._points[leg - 1])) if leg else math.inf

    def radius(self, speed: float) -> float:
        return _TURN_RESERVE * float(self._agility.radius(np.array(speed)))

    def _lanes(self) -> frozenset[int]:
        legs = np.diff(self._points)
        lengths = np.abs(legs) + 1e-9
        ahead, middles = legs / lengths, self._points[1:] - legs / 2
        lanes: set[int] = set()
        for step in range(1, _NEIGHBOURS + 1):
            apart = (middles[step:] - middles[:-step]) / (ahead[:-step] + 1e-12)
            spacing, shorter = np.abs(apart.imag), np.minimum(lengths[step:], lengths[:-step])
            beside = (np.abs((ahead[step:] * ahead[:-step].conj()).real) > _PARALLEL) & (
                spacing > _SPACING_M[0]
            )
            beside &= spacing < np.minimum(_SPACING_M[1], shorter / _LENGTH_IN_SPACINGS)
            beside &= np.abs(apart.real) < np.maximum(lengths[step:], lengths[:-step]) / 2
            lanes.update(*((leg + 1, leg + 1 + step) for leg in np.flatnonzero(beside).tolist()))
        courses = ahead[np.array(sorted(lanes), np.intp) - 1]
        reversals = ((courses[1:] * courses[:-1].conj()).real < 0).sum()
        return frozenset(lanes if reversals >= _LEAST_REVERSALS else ())

    def _turn(self, lane: int, overrun: float, spare: float, speed: float) -> list[complex] | None:
        """As wide as the lanes are apart, begun as late as `overrun` allows, with a run-in within `spare`."""
        ahead, (begins, onward) = self.start(lane).ahead, self.start(lane + 2)
        ends = complex(self._points[lane])
        if (onward / ahead).real > -_PARALLEL:
            return None
        across = (begins - ends) / ahead
        radius = min(
            max(abs(across.imag) / 2 - 0.01, self.radius(min(self._agility.crawl, speed))), self.radius(speed)
        )
        way = turning_ways(Pose(ends, ahead), Pose(begins, onward), radius)[0]
        reach = max(((point - ends) / ahead).real for point in way) - max(across.real, 0.0)
        shortest = min(abs(ends - self._points[lane - 1]), abs(self._points[lane + 2] - begins))
        early = max(reach - overrun, 0.0) or -min(max(spare - reach, 0.0), _RUN_IN_M * (1 - self.scale))
        return [point - early * ahead for point in way] if early < shortest / 3 else None
