"""The planner's face: it keeps track of the route, asks for a lane, and leaves the search to a profile."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Decision, Memory
from bcmpc.grids import ChartGrids, Ground
from bcmpc.lane.level import HandedDown, Voyage, hand_down
from bcmpc.lane.pattern import Pattern
from bcmpc.lane.work import worth_telling
from bcmpc.maths import Floats
from bcmpc.paper.profile import PaperProfile
from bcmpc.parameters import PlannerParameters
from bcmpc.plan import Plan
from bcmpc.problem import Problem, Profile
from bcmpc.route import Trajectories, Trajectory
from bcmpc.seamanship.profile import DefaultProfile
from bcmpc.situation import Chart, Obstacle, Situation, Waypoint
from bcmpc.vessel import VesselModel
from bcmpc.waters import Waters

_NO_CHART = Chart()
_ABEAM_RADII = 4  # passing the end this near is arriving too: a boat cannot move sideways to it


class Planner:
    """Plans along one route. It has no state of its own: that travels in `Memory`."""

    def __init__(
        self,
        parameters: PlannerParameters,
        vessel: VesselModel,
        route: Sequence[Waypoint],
        chart: Chart | Waters = _NO_CHART,
    ) -> None:
        """Planners on many routes can share one `Waters`, which spares each the preparing of the chart."""
        if not route:
            raise ValueError("the route has no waypoints")
        for number, waypoint in enumerate(route):
            if not (math.isfinite(waypoint.north + waypoint.east) and 0 < waypoint.speed < math.inf):
                raise ValueError(f"waypoint {number} needs a finite position and a speed above 0")
        self._parameters, self._vessel = parameters, vessel
        self._route = tuple(replace(w, speed=min(w.speed, vessel.top_speed)) for w in route)
        waters, tuning = chart if isinstance(chart, Waters) else Waters(chart), parameters.default
        fastest = max(waypoint.speed for waypoint in self._route)
        self._grids = ChartGrids(
            waters, tuning.shore_regions_m[2] + vessel.length_m / 2 + tuning.shore_time_s * fastest
        )
        self._profile: Profile
        if parameters.profile == "paper":
            self._trajectories = Trajectories(self._route, parameters)
            self._voyage, self._profile = None, PaperProfile(parameters, vessel)
            return
        agility = Agility(parameters, vessel)
        pattern = Pattern(self._route, agility, waters, parameters.lane.overrun_m)
        self._trajectories = Trajectories(self._route, parameters, pattern.turn_after)
        self._voyage = Voyage(parameters, agility, vessel.length_m, pattern, self._trajectory)
        self._profile = DefaultProfile(parameters, vessel, agility, self._route, self._grids.reach)

    @property
    def end(self) -> complex:
        """Of the route, as north + i·east."""
        return complex(self._route[-1].north, self._route[-1].east)

    def plan(self, situation: Situation, memory: Memory | None = None) -> Decision:
        """The best trajectory from `situation.time` on. No memory: the boat was engaged just now."""
        situation = self.relevant(situation)
        _check(situation)
        if situation.fixed_speed and self._parameters.profile == "paper":
            raise ValueError("the paper's profile cannot plan for a fixed speed")
        memory = memory or self.join(situation)
        ground = Ground(self._grids, situation)
        above = self._hand_down(situation, ground, memory)
        memory, trajectory = above.memory, self._trajectory(above.memory)
        root = memory.plan.cut(situation.time)
        if above.lane and above.lane.ground is not None:
            ground = above.lane.ground
        problem = Problem(
            self._parameters, self._vessel, trajectory, situation, memory, root, ground, above.lane
        )
        found = self._profile.solve(problem)
        place = complex(trajectory.position(np.array(memory.progress)))
        return Decision(
            found.memory,
            found.chosen,
            found.costs,
            found.encounters,
            found.clearances,
            found.alarm,
            trajectory.next_waypoint(memory.progress),
            found.candidates,
            problem.origin,
            (place.real, place.imag),
            self._trajectories.left(memory.departure, memory.progress),
            found.speed_advice,
            above.lane,
            above.unsailed,
            memory.progress < trajectory.joined_at,
        )

    def join(self, situation: Situation, memory: Memory | None = None, *, resuming: bool = False) -> Memory:
        """The memory with which to start on this route.

        `resuming`: the boat has been on its first leg. A `memory` from another route keeps the manoeuvre in
        hand, and what is known of other vessels.
        """
        own, now = situation.own, situation.time
        departure = self._trajectories.depart(own, resuming=resuming)
        if memory is None:
            return Memory(Plan(now, now, own.speed, own.course, self._parameters.ramp_time_s), departure)
        return replace(
            memory, departure=departure, progress=0.0, particle=0.0, arrived=False, lane=None, missed=None
        )

    def threatened(self, situation: Situation, decision: Decision) -> bool:
        """Whether a danger that `decision` did not know of calls for a new plan at once."""
        return self._profile.threatened(situation, decision.memory)

    def relevant(self, situation: Situation) -> Situation:
        """The same situation without what is too far away to affect the plan."""
        return self._profile.relevant(situation)

    def regions(self, obstacle: Obstacle) -> tuple[Floats, ...]:
        """Closed outlines of the collision, safety and margin regions, each [point, north and east]."""
        return tuple(
            np.column_stack([outline.real + obstacle.north, outline.imag + obstacle.east])
            for outline in self._profile.regions(obstacle)
        )

    def _trajectory(self, memory: Memory) -> Trajectory:
        return self._trajectories.at(memory.departure, max(memory.progress, memory.particle))

    def _hand_down(self, situation: Situation, ground: Ground, memory: Memory) -> HandedDown:
        """Brings the boat's and the path particle's places on the route up to date, and asks for a lane."""
        own, elapsed = situation.own, max(situation.time - memory.plan.start, 0.0)
        trajectory = self._trajectory(memory)
        progress = trajectory.progress(ground.origin, memory.progress, own.speed * elapsed)
        limit = self._vessel.top_speed if situation.speed_limit is None else max(situation.speed_limit, 0.0)
        particle = float(trajectory.particle(memory.particle, np.array([elapsed]), limit)[0][0])
        advanced = replace(memory, progress=progress, particle=particle)
        above = HandedDown(replace(advanced, lane=None))
        if self._voyage and not memory.arrived:
            above = hand_down(self._voyage, situation, ground, advanced, memory.progress)
        if memory.arrived or not self._arrives(situation, above):
            return above
        last = worth_telling(self._voyage.pattern, above.memory.missed) if self._voyage else None
        return HandedDown(
            replace(above.memory, arrived=True, missed=None), above.lane, above.unsailed or last
        )

    def _arrives(self, situation: Situation, above: HandedDown) -> bool:
        trajectory = self._trajectory(above.memory)
        lane, radius = above.lane, self._parameters.arrival_radius_m
        end = trajectory.length - (lane.shortfall.distance if lane and lane.shortfall else 0.0)
        here = complex(situation.own.north, situation.own.east)
        left, away = end - above.memory.progress, abs(trajectory.offset(here, end))
        there = (left <= 2 * radius and away <= radius) or (left < 1 and away <= _ABEAM_RADII * radius)
        if above.memory.missed and above.memory.missed.owed:
            return False
        by_the_lane = lane.may_rest if lane else None
        return there and (self._profile.may_rest(situation) if by_the_lane is None else by_the_lane)


def _check(situation: Situation) -> None:
    """A NaN would compare as far from everything, so it must not get into the search."""
    own = situation.own
    optional = (own.throttle or 0.0) + (own.rudder or 0.0) + (situation.speed_limit or 0.0)
    optional += sum(situation.current)
    if not math.isfinite(
        situation.time + own.north + own.east + own.course + own.speed + own.yaw_rate + optional
    ):
        raise ValueError(f"the time, speed limit, current or own ship's state is not finite: {own}")
    for o in situation.obstacles:
        motion = o.north + o.east + o.v_north + o.v_east + (o.heading or 0.0) + o.reckoned_s
        if not math.isfinite(motion + o.length + o.width + o.position_sigma + o.velocity_sigma + o.weight):
            raise ValueError(f"an obstacle is not finite: {o}")
    if not math.isfinite(sum(map(sum, situation.fixed_echoes))):
        raise ValueError("a fixed echo is not finite")
    if len({obstacle.id for obstacle in situation.obstacles}) < len(situation.obstacles):
        raise ValueError("two obstacles have the same id")
