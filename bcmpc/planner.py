"""The planner's face: it keeps track of the route, asks for a lane, and leaves the search to a profile."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Decision, Memory
from bcmpc.grids import ChartGrids, Ground
from bcmpc.lane.model import Boat, Lane
from bcmpc.maths import Floats
from bcmpc.navigator import Navigator, Way
from bcmpc.paper.profile import PaperProfile
from bcmpc.parameters import PlannerParameters
from bcmpc.plan import Plan
from bcmpc.problem import Problem, Profile
from bcmpc.route import Trajectories, Trajectory
from bcmpc.seamanship.profile import DefaultProfile
from bcmpc.situation import Chart, Obstacle, Situation, Waypoint
from bcmpc.survey.pattern import Pattern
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
            self._navigator, self._profile = None, PaperProfile(parameters, vessel)
            return
        agility = Agility(parameters, vessel)
        pattern = Pattern(self._route, agility, waters, parameters.lane, vessel.scale)
        self._trajectories = Trajectories(self._route, parameters, pattern.turn_after)
        self._profile = profile = DefaultProfile(parameters, vessel, agility, self._route, self._grids.reach)
        boat = Boat(parameters, agility, vessel.length_m)
        self._navigator = Navigator(boat, pattern, self._trajectories, profile.horizon)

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
        way = self._way(situation, memory or self.join(situation))
        memory, trajectory = way.memory, self._trajectory(way.memory)
        root = memory.plan.cut(situation.time)
        problem = Problem(self._parameters, self._vessel, trajectory, situation, memory, root, way.lane)
        found = self._profile.solve(problem)
        place = complex(trajectory.position(np.array(memory.progress)))
        return Decision(
            found.memory,
            found.chosen,
            found.costs,
            {each.id: each.role for each in memory.encounters},
            found.clearances,
            found.alarm,
            trajectory.next_waypoint(memory.progress),
            found.candidates,
            problem.origin,
            (place.real, place.imag),
            self._trajectories.left(memory.departure, memory.progress),
            found.speed_advice,
            way.lane if way.lane.laid else None,
            way.unsailed,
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

    def _way(self, situation: Situation, memory: Memory) -> Way:
        """Brings the boat's and the path particle's places on the route up to date, and asks for a lane."""
        own, elapsed = situation.own, max(situation.time - memory.plan.start, 0.0)
        trajectory, ground = self._trajectory(memory), Ground(self._grids, situation)
        progress = trajectory.progress(ground.origin, memory.progress, own.speed * elapsed)
        limit = self._vessel.top_speed if situation.speed_limit is None else max(situation.speed_limit, 0.0)
        particle = float(trajectory.particle(memory.particle, np.array([elapsed]), limit)[0][0])
        advanced = replace(memory, progress=progress, particle=particle)
        if self._navigator:
            way = self._navigator.way(situation, ground, advanced, memory.progress)
        else:
            way = Way(replace(advanced, lane=None), Lane(self._trajectory(advanced), progress, ground))
        if memory.arrived or not self._arrives(ground.origin, way):
            return way
        last = self._navigator.given_up(way.memory) if self._navigator else None
        return Way(replace(way.memory, arrived=True, missed=None), way.lane, way.unsailed or last)

    def _arrives(self, here: complex, way: Way) -> bool:
        trajectory, radius, missed = (
            self._trajectory(way.memory),
            self._parameters.arrival_radius_m,
            way.memory.missed,
        )
        end = trajectory.length - (way.lane.shortfall.distance if way.lane.shortfall else 0.0)
        left, away = end - way.memory.progress, abs(trajectory.offset(here, end))
        there = (left <= 2 * radius and away <= radius) or (left < 1 and away <= _ABEAM_RADII * radius)
        return there and way.lane.may_rest and not (missed and missed.owed)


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
