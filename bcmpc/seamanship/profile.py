"""The default profile's objective, in seconds of delay, and the least costly candidate."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Encounter, Memory
from bcmpc.maths import Flags, Floats, Points, distance_to_segment
from bcmpc.parameters import PlannerParameters
from bcmpc.problem import Problem, Solution, within_reach
from bcmpc.regions import Hull, ship_share
from bcmpc.seamanship import fixed_speed, rules
from bcmpc.seamanship.branches import Branches, Order
from bcmpc.seamanship.encounters import assess, recall, smoothed
from bcmpc.seamanship.outlook import FULL_VIEW_MPS, stretch_at
from bcmpc.seamanship.shore import ShoreView, shore_view
from bcmpc.seamanship.timing import reversal, timing
from bcmpc.seamanship.traffic import Traffic
from bcmpc.seamanship.tree import Tree
from bcmpc.situation import Obstacle, Situation, Waypoint
from bcmpc.vessel import VesselModel

_SLOWNESS_LASTS_S = 60.0
_DETOUR_PER_OFFSET = 0.5
_ALARM_WITHIN_S = 60.0
_ALARM_ON, _ALARM_OFF = 0.75, 0.85  # of the safety region
_THREAT_WITHIN_S = 60.0
_THREAT_GROWTH_M = 40.0
_REST_CLEAR_FOR_S = 600.0  # in open water. A lane looks less far: in a harbour some vessel is always due


class _Sighting(NamedTuple):
    encounter: Encounter
    hull: Hull
    gaps: Floats  # the least along each edge


class DefaultProfile:
    def __init__(
        self,
        parameters: PlannerParameters,
        vessel: VesselModel,
        agility: Agility,
        route: Sequence[Waypoint],
        shore_reach: float,
    ) -> None:
        self._tuning, self._length = parameters.default, vessel.length_m
        self._period, self._shore_reach = parameters.period_s, shore_reach
        self._branches, self._agility = Branches(self._tuning), agility
        speeds = [waypoint.speed for waypoint in route]
        self._top_speed = min(max(speeds), self._agility.top_speed)
        self._horizon = sum(self._tuning.step_times_s) * stretch_at(min(speeds))

    def solve(self, problem: Problem) -> Solution:
        tuning, memory, obstacles = self._tuning, problem.memory, problem.situation.obstacles
        tree = Tree(problem, self._branches, self._agility, problem.held_speed or self._top_speed)
        meetings, in_force = self._meetings(problem, tree), Order(memory.steering, memory.speed_share)
        shore = shore_view(problem, tree)
        costs = {"align": self._align(tree), "transition": rules.transition(tree, in_force, tuning)}
        costs["timing"] = reversal(tree, memory.last_turn, problem.situation.time, tuning)
        if shore:
            costs["shore"] = shore.costs
        sightings, traffic = [], Traffic(tree, in_force, tuning)
        for obstacle, (encounter, hull) in zip(obstacles, meetings, strict=True):
            terms, gaps = traffic.meet(encounter, hull, by_the_rules=not problem.lane)
            if straight := problem.lane and problem.lane.holding_on.get(obstacle.id):
                more, _ = traffic.meet(replace(encounter, role="safe"), straight, by_the_rules=False)
                terms["avoid"] = np.maximum(terms["avoid"], more["avoid"])
            costs |= {f"{name}:{obstacle.id}": obstacle.weight * term for name, term in terms.items()}
            sightings.append(_Sighting(encounter, hull, gaps))
        if problem.lane:  # which has settled when, and on which side, each vessel is passed
            costs["timing"] += rules.leaving_the_lane(tree, problem.lane)
        else:
            clear = self._clear(sightings, shore, tree)
            costs["timing"] += timing(tree, in_force, meetings, bool(shore and shore.can_wait), clear, tuning)
        free = int(np.argmin(sum(costs.values())))
        if problem.held_speed:
            costs["fixed_speed"] = fixed_speed.forbidding(self._branches)
        chosen = int(np.argmin(sum(costs.values())))

        edges = self._branches.lineage[:, chosen]
        order, alarm = (
            self._branches.first_orders[edges[0]],
            self._alarm(problem, tree, chosen, sightings, shore),
        )
        memory = replace(
            memory,
            plan=tree.plan(chosen),
            steering=order.steering,
            speed_share=order.speed_share,
            encounters=tuple(encounter for encounter, _ in meetings),
            shore_gap=float(shore.gaps[edges[:2]].min()) if shore else None,
            last_turn=(problem.situation.time, order.turn) if order.turn else memory.last_turn,
            alarmed=alarm is not None,
        )
        clearances = {s.encounter.id: max(float(s.gaps[edges].min()), 0.0) for s in sightings}
        roles: dict[str, str] = {s.encounter.id: s.encounter.role for s in sightings}
        advice = fixed_speed.advice(problem, tree, costs, chosen, free, alarmed=alarm is not None)
        return Solution(memory, tree, chosen, costs, clearances, roles, alarm, advice)

    def relevant(self, situation: Situation) -> Situation:
        own, tuning = situation.own, self._tuning
        run = max(own.speed, self._top_speed, FULL_VIEW_MPS) * sum(tuning.step_times_s)
        # Twice the margin leaves room for the stretch ahead of a fast ship's bow.
        reach = run + 2 * tuning.regions_m[2] + tuning.max_uncertainty_m
        obstacles = tuple(
            each
            for each in situation.obstacles
            for ship in [ship_share(each, tuning) if each.length > tuning.ship_length_m / 2 else 0.0]
            if within_reach(
                own, each, reach + ship * tuning.ship_abeam_m, self._horizon + ship * tuning.ship_bow_time_s
            )
        )
        reach = run + self._shore_reach + situation.echo_size
        echoes = [p for p in situation.fixed_echoes if not math.dist(p, (own.north, own.east)) > reach]
        return replace(situation, obstacles=obstacles, fixed_echoes=tuple(echoes))

    def threatened(self, situation: Situation, memory: Memory) -> bool:
        """Whether holding on leads, soon, much nearer to something than it did when the plan was made."""
        here, velocity = complex(situation.own.north, situation.own.east), cmath.rect(*memory.plan.settled())
        known = None
        for obstacle in situation.obstacles:
            gap = _gap_soon(obstacle, here, velocity) - obstacle.length / 2
            if gap < self._tuning.regions_m[1] * (self._tuning.fixed_scale if obstacle.fixed else 1):
                known = recall(situation, memory) if known is None else known
                before = known.get(obstacle.id)
                if (
                    not before
                    or _gap_soon(before, here, velocity) - obstacle.length / 2 > gap + _THREAT_GROWTH_M
                ):
                    return True
        near = self._tuning.shore_regions_m[0] + situation.echo_size / 2
        if memory.shore_gap is not None and memory.shore_gap < 2 * near:
            return False
        ahead = here + velocity * 3 * self._period
        reach = abs(ahead - here) + near
        nearby = (p for p in situation.fixed_echoes if abs(p[0] - here.real) < reach > abs(p[1] - here.imag))
        return any(distance_to_segment(complex(*echo), here, ahead) < near for echo in nearby)

    def may_rest(self, situation: Situation) -> bool:
        """A boat that has arrived avoids nothing, so it must not arrive in the path of a vessel."""
        here = complex(situation.own.north, situation.own.east)
        hulls = (Hull.of(each, here, self._length, self._tuning) for each in situation.obstacles)
        return not any(hull.fouls(0j, _REST_CLEAR_FOR_S) for hull in hulls)

    def regions(self, obstacle: Obstacle) -> list[Points]:
        return Hull.of(obstacle, 0j, self._length, self._tuning).outlines(self._tuning)

    def _meetings(self, problem: Problem, tree: Tree) -> list[tuple[Encounter, Hull]]:
        situation, known = problem.situation, recall(problem.situation, problem.memory)
        elapsed = situation.time - problem.memory.plan.start
        velocities = [
            cmath.rect(max(tree.root_speed, 1e-3), tree.root_course),
            cmath.rect(tree.cruise, tree.guidance_course),
        ]
        meetings = []
        for obstacle in situation.obstacles:
            previous = known.get(obstacle.id)
            hull = Hull.of(smoothed(obstacle, previous, elapsed), problem.origin, self._length, self._tuning)
            encounter = assess(obstacle, hull, previous, velocities, tree.horizon)
            if lane := problem.lane:
                hull = lane.hulls.get(obstacle.id, hull)
                encounter = replace(encounter, convoy_gap=lane.convoy.get(obstacle.id))
                if role := lane.roles.get(
                    obstacle.id
                ):  # at a bend, her bearing would make her a crossing vessel
                    bearing = cmath.phase(hull.centre)
                    encounter = replace(encounter, role=role, own_course=tree.root_course, bearing=bearing)
            meetings.append((encounter, hull))
        return meetings

    def _clear(self, sightings: list[_Sighting], shore: ShoreView | None, tree: Tree) -> Flags:
        """The candidates that would at no time be cause for alarm."""
        clear = (
            shore.gaps >= _ALARM_OFF * shore.safe_gap if shore else np.ones(tree.branches.edge_count, bool)
        )
        for each in sightings:
            clear &= each.gaps >= _ALARM_OFF * each.hull.safe_gap
        return np.asarray(clear.take(tree.branches.lineage).all(axis=0))

    def _align(self, tree: Tree) -> Floats:
        """The delay by the horizon, with what will still be lost after it. There is no timetable to catch."""
        made_good = (tree.progress - _DETOUR_PER_OFFSET * tree.off_route) / tree.cruise
        delay: Floats = (
            tree.overtime - tree.spare - made_good
        ) / tree.outlook.stretch + _SLOWNESS_LASTS_S * tree.slowness
        # Nothing beats following the line. What seems to is a cut corner, or an error that can park the boat.
        delay = np.maximum(delay, delay[0])
        delay += self._tuning.off_route_cost * self._branches.time_off_route
        delay -= delay.min()
        return delay

    def _alarm(
        self, problem: Problem, tree: Tree, chosen: int, sightings: list[_Sighting], shore: ShoreView | None
    ) -> str | None:
        edges = self._branches.lineage[:, chosen]
        soon = edges[tree.starts[:-1] < _ALARM_WITHIN_S]
        share = _ALARM_OFF if problem.memory.alarmed else _ALARM_ON
        if close := [s.encounter.id for s in sightings if s.gaps[soon].min() < share * s.hull.safe_gap]:
            return f"no manoeuvre keeps a safe distance from {', '.join(close[:3])}"
        if shore and shore.gaps[soon].min() < share * shore.safe_gap:
            return "no manoeuvre keeps a safe distance from land, the geofence or a fixed echo"
        return "the way ahead is blocked" if self._blocked(problem, tree, chosen, sightings) else None

    def _blocked(self, problem: Problem, tree: Tree, chosen: int, sightings: list[_Sighting]) -> bool:
        if problem.lane:
            return problem.lane.blocked_in < _ALARM_WITHIN_S * tree.cruise
        stops = self._branches.first_orders[self._branches.lineage[0, chosen]].speed_share == 0
        never_resumes = self._branches.levels[-1].speed_shares[chosen] == 0
        waits = any(each.encounter.role not in ("safe", "fixed") for each in sightings)
        return bool(stops and never_resumes and not waits and problem.speed_limit > 0)


def _gap_soon(other: Obstacle | Encounter, here: complex, velocity: complex) -> float:
    start, closing = complex(other.north, other.east) - here, complex(other.v_north, other.v_east) - velocity
    return distance_to_segment(0j, start, start + closing * _THREAT_WITHIN_S)
