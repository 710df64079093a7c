"""The question that a profile's search is given, and its answer."""

import math
from dataclasses import dataclass
from typing import Protocol

from bcmpc.decision import Candidates, Memory
from bcmpc.lane.model import Lane
from bcmpc.maths import Floats, Points
from bcmpc.parameters import PlannerParameters
from bcmpc.plan import Plan
from bcmpc.route import Trajectory
from bcmpc.situation import BoatState, Obstacle, Situation
from bcmpc.vessel import VesselModel

_UNDER_WAY_MPS = 0.7


@dataclass(frozen=True, slots=True)
class Problem:
    parameters: PlannerParameters
    vessel: VesselModel
    trajectory: Trajectory
    situation: Situation
    memory: Memory  # its plan is the previous one; its place on the route is up to date
    root: Plan  # the previous plan, cut short now
    lane: Lane

    @property
    def origin(self) -> complex:
        return complex(self.situation.own.north, self.situation.own.east)

    @property
    def held_speed(self) -> float | None:
        """The speed that cannot be changed. A boat that lies still is planned for as if it could make way."""
        situation = self.situation
        return situation.own.speed if situation.fixed_speed and situation.own.speed > _UNDER_WAY_MPS else None

    def cruise(self, distances: Floats) -> Floats:
        """The speed at these places along the line."""
        cruise = self.lane.line.cruise(distances)
        return cruise if self.held_speed is None else 0 * cruise + self.held_speed

    @property
    def speed_limit(self) -> float:
        return self.held_speed or self.allowed_speed

    @property
    def allowed_speed(self) -> float:
        limit = self.situation.speed_limit
        allowed = self.vessel.top_speed if limit is None else min(max(limit, 0.0), self.vessel.top_speed)
        return 0.0 if self.memory.arrived else allowed

    @property
    def to_go(self) -> float:
        return max(self.lane.line.length - self.lane.along, abs(self.lane.line.end - self.origin))

    @property
    def stopping_speed(self) -> float:
        """The most that can be asked for now if the boat is to come to rest at the route's end."""
        return self.held_speed or self.lane.line.stopping_speed(self.to_go, 1.5 * self.parameters.period_s)


@dataclass(frozen=True, slots=True)
class Solution:
    memory: Memory
    candidates: Candidates
    chosen: int
    costs: dict[str, Floats]
    clearances: dict[str, float]
    alarm: str | None = None
    speed_advice: float | None = None


class Profile(Protocol):
    def solve(self, problem: Problem) -> Solution: ...

    def relevant(self, situation: Situation) -> Situation: ...

    def threatened(self, situation: Situation, memory: Memory) -> bool: ...

    def regions(self, obstacle: Obstacle) -> list[Points]: ...


def within_reach(own: BoatState, obstacle: Obstacle, reach: float, horizon: float) -> bool:
    """Whether her hull comes within `reach` of the boat's present position in `horizon` seconds."""
    x, y, u, v = obstacle.north - own.north, obstacle.east - own.east, obstacle.v_north, obstacle.v_east
    time = min(max(-(x * u + y * v) / (u * u + v * v + 1e-9), 0.0), horizon)
    return not math.hypot(x + u * time, y + v * time) > reach + obstacle.length  # NaN stays, to be refused
