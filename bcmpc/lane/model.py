"""What the lane level hands down."""

import math
from dataclasses import dataclass, field

from bcmpc.grids import Ground
from bcmpc.line import Line
from bcmpc.regions import Hull
from bcmpc.situation import Role


@dataclass(frozen=True, slots=True)
class Shortfall:
    """The last waypoint is taken, and the lane ends before it."""

    distance: float
    obstacle: str | None  # None: a fixed echo, foul water or the fence


@dataclass(frozen=True, slots=True, eq=False)
class Lane:
    line: Line  # its speed is 0 from where the boat is to wait
    along: float  # the boat's place on it
    hulls: dict[str, Hull]  # of every obstacle, with regions that fit the lane
    roles: dict[str, Role]  # of the vessels that follow the channel and will be met
    shore_safety: float  # the safety distance from land, the geofence and fixed echoes
    unhindered: tuple[float, float]  # the speed and course that it would ask for now, with nobody about
    to_starboard: float = 0.0  # of the route: where in the channel it would keep here, with nobody about
    holding_on: dict[str, Hull] = field(default_factory=dict)  # the straight tracks of those guessed to turn
    reasons: tuple[str, ...] = ()  # the obstacles for which it leaves the line or slows, the first met first
    waits: bool = False
    stops_in: float = math.inf  # the distance to where it waits, or finds no way on
    blocked_in: float = math.inf  # the distance to where there is no way on
    shortfall: Shortfall | None = None
    may_rest: bool | None = True  # no vessel will pass close to its end. None: open water has its own rule
    ground: Ground | None = None  # with the land that the radar's banks hide
    convoy: dict[str, float] = field(default_factory=dict)  # who keeps company, and from what gap
