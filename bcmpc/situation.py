"""What the planner is told, and the reference that it answers with.

SI units and radians, in a north-east frame with courses clockwise from north. Everything here is made of
plain numbers and tuples, so it survives a trip through JSON unchanged.
"""

from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]
Ring = tuple[Point, ...]
Polygon = tuple[Ring, ...]  # the outline, then any holes
Role = Literal["safe", "head-on", "give-way", "overtaking", "stand-on", "overtaken", "fixed"]


@dataclass(frozen=True, slots=True)
class BoatState:
    north: float
    east: float
    course: float  # the heading, where the boat is too slow to have a course
    speed: float
    yaw_rate: float = 0.0
    throttle: float | None = None  # None: whatever holds this speed and yaw rate
    rudder: float | None = None


@dataclass(frozen=True, slots=True)
class Obstacle:
    """A vessel or a fixed object. The position is the middle of its hull at the situation's time."""

    id: str  # keeps an encounter's history from one plan to the next
    north: float
    east: float
    v_north: float = 0.0
    v_east: float = 0.0
    length: float = 0.0  # 0 where unknown
    width: float = 0.0
    heading: float | None = None
    position_sigma: float = 0.0
    velocity_sigma: float = 0.0
    fixed: bool = False
    weight: float = 1.0
    reckoned_s: float = 0.0  # for so long the position has been carried straight on from her last report


@dataclass(frozen=True, slots=True)
class Waypoint:
    north: float
    east: float
    speed: float  # on the leg that leads here


# The kinds of feature. Where foul ones overlap, the first is named.
FOUL = ("structure", "low_bridge", "mark", "danger", "shoal", "prohibited")
CAUTIONS = ("unknown_height", "restricted")  # may be sailed, with a warning


@dataclass(frozen=True, slots=True)
class Feature:
    kind: str  # of FOUL or CAUTIONS; any other is only there to be shown
    polygon: Polygon
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Chart:
    land: tuple[Polygon, ...] = ()
    geofence: tuple[Polygon, ...] = ()  # stay inside their union; empty: no fence
    features: tuple[Feature, ...] = ()
    coverage: tuple[Polygon, ...] = ()  # beyond it the water is unknown; empty: the chart has no edge


@dataclass(frozen=True, slots=True)
class Situation:
    time: float  # the instant at which the new plan takes over
    own: BoatState
    obstacles: tuple[Obstacle, ...] = ()
    fixed_echoes: tuple[Point, ...] = ()  # centres of solid cells, `echo_size` wide
    echo_size: float = 10.0
    speed_limit: float | None = None
    current: Point = (0.0, 0.0)  # the water's velocity. It bounds the speed over ground that is possible
    fixed_speed: bool = False  # a person has the throttle: plan the course alone, and advise on the speed


@dataclass(frozen=True, slots=True)
class Reference:
    """The desired motion at one instant."""

    speed: float
    acceleration: float
    course: float
    yaw_rate: float
    yaw_acceleration: float
