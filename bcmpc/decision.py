"""What the planner answers, and what it carries from one plan to the next."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from bcmpc.lane.model import Lane, Trace
from bcmpc.maths import Floats, Points
from bcmpc.plan import Plan
from bcmpc.route import Departure
from bcmpc.situation import Point
from bcmpc.traffic.sighting import Encounter

Steering = Literal["follow", "parallel", "hold"]


@dataclass(frozen=True, slots=True)
class Unsailed:
    """A stretch of the route that the boat has been away from."""

    waypoint: int  # that the stretch leads to
    start: Point
    length: float
    owed: bool = False  # nothing fixed was in the way, so the boat is to go back for it


@dataclass(frozen=True, slots=True)
class Memory:
    """Everything that a decision depends on besides the situation."""

    plan: Plan
    departure: Departure
    progress: float = 0.0  # the boat's place on the desired trajectory
    particle: float = 0.0  # where the paper's timetable has it
    arrived: bool = False
    steering: Steering = "follow"
    speed_share: float = 1.0  # of the route's speed
    encounters: tuple[Encounter, ...] = ()
    shore_gap: float | None = None  # predicted for the first two levels
    last_turn: tuple[float, float] | None = None  # when an alteration was ordered, and how much
    alarmed: bool = False
    version: Literal[1] = 1
    lane: Trace | None = None
    missed: Unsailed | None = None  # so far
    returns: tuple[int, int] = (0, 0)  # a waypoint, and how often the boat has gone back on the leg to it


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """One edge of the tree."""

    time: float  # from the start of the plan
    speed_change: float
    course_change: float


class Candidates(Protocol):
    """A tree of trajectories, indexed by leaf."""

    @property
    def times(self) -> Floats: ...

    def positions(self, leaves: slice) -> Points:
        """[leaf, time], relative to the boat."""

    def manoeuvres(self, leaf: int) -> tuple[Manoeuvre, ...]: ...


@dataclass(frozen=True, eq=False)
class Decision:
    memory: Memory  # for the next call of `Planner.plan`
    chosen: int  # the index of the cheapest candidate
    costs: dict[str, Floats]  # weighted terms, each with one value per candidate
    encounters: dict[str, str]
    clearances: dict[str, float]  # to each hull, predicted along the chosen path
    alarm: str | None
    next_waypoint: int
    _candidates: Candidates = field(repr=False)
    _origin: complex = field(repr=False)
    route_point: Point = (0.0, 0.0)  # the boat's place on the desired trajectory
    route_left: float = 0.0  # from there to its end
    speed_advice: float | None = None  # with `Situation.fixed_speed`, the speed that the person should make
    lane: Lane | None = field(default=None, repr=False)  # None where it is just the route
    unsailed: Unsailed | None = None  # a stretch that this decision gives up
    rejoining: bool = False  # the boat is on its way back to where a survey lane was left

    @property
    def plan(self) -> Plan:
        return self.memory.plan

    @property
    def arrived(self) -> bool:
        """The boat has reached the route's end, and the plan brings it to rest."""
        return self.memory.arrived

    @property
    def times(self) -> Floats:
        """Of the points in `path` and `paths`, from the start of the plan."""
        return self._candidates.times

    @cached_property
    def path(self) -> Floats:
        """The predicted north and east of the chosen candidate, [time, 2]."""
        return self._north_east(slice(self.chosen, self.chosen + 1)).reshape(-1, 2)

    def paths(self) -> Floats:
        """The same for every candidate, [candidate, time, 2]."""
        return self._north_east(slice(None))

    def manoeuvres(self, index: int) -> tuple[Manoeuvre, ...]:
        return self._candidates.manoeuvres(index)

    def _north_east(self, leaves: slice) -> Floats:
        points = self._candidates.positions(leaves).astype(complex) + self._origin
        return np.stack([points.real, points.imag], axis=-1)
