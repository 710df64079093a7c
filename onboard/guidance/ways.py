"""A route as it is to be sailed, and what its check has found."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from bcmpc import BoatState, Waypoint
from bcmpc.situation import Point


def point_of(thing: Waypoint | BoatState) -> Point:
    return thing.north, thing.east


@dataclass(frozen=True, slots=True)
class Detour:
    waypoint: int  # the index of the one that it leads to
    cause: str  # what lies in the way
    extra: float  # metres


@dataclass(frozen=True, slots=True)
class Way:
    """From the boat, or from the start of the leg that it is on, to the route's end."""

    waypoints: tuple[Waypoint, ...]
    leads_to: tuple[int, ...]  # for each, the index of the route's waypoint that is next
    detours: tuple[Detour, ...] = ()
    number: int = field(default=0, compare=False)  # in the log

    @property
    def points(self) -> list[Point]:
        return [point_of(waypoint) for waypoint in self.waypoints]

    @property
    def length(self) -> float:
        return sum(math.dist(*leg) for leg in pairwise(self.points))

    @property
    def duration(self) -> float:
        legs = zip(pairwise(self.points), self.waypoints[1:], strict=True)
        return sum(math.dist(*leg) / end.speed for leg, end in legs)


@dataclass(frozen=True, slots=True)
class Checked:
    way: Way | None  # None: it is too far off to have one
    as_drawn: bool = True
    warnings: tuple[str, ...] = ()
    refusals: tuple[str, ...] = ()  # why it cannot be sailed to its end
    adrift: str | None = None  # why no way can start from where the boat is
