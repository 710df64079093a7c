"""The lane that BC-MPC is given to follow, and what the lane is told of the boat."""

import math
from dataclasses import dataclass, field

from bcmpc.agility import Agility
from bcmpc.grids import Ground
from bcmpc.guard.floor import floor_of
from bcmpc.line import Line
from bcmpc.maths import Floats
from bcmpc.parameters import PlannerParameters
from bcmpc.regions import Hull
from bcmpc.traffic.sighting import Vessel

_STATION_LENGTHS = 1.2  # a boat cannot answer to anything much finer than its own length
_STATION_M = 3.0, 10.0  # finer would cost time and see less far; coarser would miss a moored boat


def station_for(length: float) -> float:
    """The distance from one of a lane's stations to the next, for a boat of this length."""
    return min(max(_STATION_LENGTHS * length, _STATION_M[0]), _STATION_M[1])


@dataclass(frozen=True, slots=True, eq=False)
class Boat:
    parameters: PlannerParameters
    agility: Agility
    length: float

    @property
    def station(self) -> float:
        return station_for(self.length)

    @property
    def floor(self) -> float:
        """A smaller gap is no way through, since the guard would refuse it."""
        return floor_of(self.length)


@dataclass(frozen=True, slots=True)
class Trace:
    """The last lane, which the next one keeps to unless another is better."""

    first: float  # the place on the desired trajectory of its first station
    offsets: tuple[float, ...]  # to starboard, at each station
    urgent: bool = False  # it was about to pass a vessel more closely than open water would allow


@dataclass(frozen=True, slots=True)
class Shortfall:
    """The last waypoint is taken, and the lane ends before it."""

    distance: float
    obstacle: str | None  # None: a fixed echo, foul water or the fence


@dataclass(frozen=True, slots=True, eq=False)
class Passing:
    """How one way of sailing passes a vessel."""

    vessel: Vessel
    room: float  # the gap that she is to be given
    gaps: Floats  # the gap that she gets, for each second

    @property
    def gap(self) -> float:
        return float(self.gaps.min())

    @property
    def time(self) -> float:
        return float(self.gaps.argmin())

    def gap_within(self, seconds: float) -> float:
        return float(self.gaps[: round(seconds) + 1].min())


@dataclass(frozen=True, slots=True, eq=False)
class Lane:
    """In open water it is the route itself with the full regions, and the last fields are left out."""

    line: Line  # its speed is 0 from where the boat is to wait
    along: float  # the boat's place on it
    ground: Ground
    vessels: list[Vessel] = field(default_factory=list)  # with regions that fit the lane
    shore_safety: float = math.inf  # the safety distance from land, the geofence and fixed echoes
    may_rest: bool = True  # no vessel will pass close to its end
    trace: Trace | None = None
    passings: tuple[Passing, ...] = ()  # of the vessels under way
    unhindered: tuple[float, float] = (0.0, 0.0)  # the speed and course to steer if nothing were in the way
    to_starboard: float = 0.0  # of the route: where in the channel the boat would then keep
    reasons: tuple[str, ...] = ()  # for which it leaves that line or slows, the first met first
    waits: bool = False
    stops_in: float = math.inf  # the distance to where it waits, or finds no way on
    blocked_in: float = math.inf  # the distance to where there is no way on
    shortfall: Shortfall | None = None

    @property
    def laid(self) -> bool:
        """Whether it was searched for, and so has settled when and on which side everything is passed."""
        return self.trace is not None

    @property
    def hulls(self) -> dict[str, Hull]:
        return {each.id: each.hull for each in self.vessels if not each.holds_on}
