"""The default profile's objective, in seconds of delay, and the least costly candidate."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Memory
from bcmpc.grids import SHORE
from bcmpc.maths import Flags, Floats, Indices, Points, distance_to_segment
from bcmpc.parameters import PlannerParameters
from bcmpc.problem import Problem, Solution, within_reach
from bcmpc.regions import Hull, ship_share
from bcmpc.seamanship import actions, fixed_speed, nearness, sides
from bcmpc.seamanship.branches import Branches, Order
from bcmpc.seamanship.nearness import Nearness
from bcmpc.seamanship.outlook import FULL_VIEW_MPS, stretch_at
from bcmpc.seamanship.tree import Tree
from bcmpc.situation import Obstacle, Situation, Waypoint
from bcmpc.traffic.encounters import THREAT_WITHIN_S, is_new_threat
from bcmpc.traffic.sighting import recall
from bcmpc.vessel import VesselModel

_SLOWNESS_LASTS_S = 60.0  # a boat that is slow at the horizon is taken to stay so for this long
_DETOUR_PER_OFFSET = 0.5  # a metre off the line takes about so many more to sail back
_ALARM_WITHIN_S = 60.0  # trouble that is later may yet be mended by another plan
_ALARM_ON, _ALARM_OFF = 0.75, 0.85  # of the safety region. They differ so that the alarm does not flicker
_ECHO_WITHIN_PERIODS = 3  # a new echo that is reached later can wait for the next regular plan

_branches = lru_cache(8)(Branches)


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
        self._agility = agility
        speeds = [waypoint.speed for waypoint in route]
        self._top_speed = min(max(speeds), self._agility.top_speed)
        self.horizon = sum(self._tuning.step_times_s) * stretch_at(min(speeds))

    def solve(self, problem: Problem) -> Solution:
        branches = _branches(self._tuning, in_a_lane=problem.lane.laid)
        tree = Tree(problem, branches, self._agility, problem.held_speed or self._top_speed)
        costs, vessels, shore = self._costs(problem, tree)
        free = int(np.argmin(sum(costs.values())))
        if problem.held_speed:
            costs["fixed_speed"] = fixed_speed.forbidding(branches)
        chosen = int(np.argmin(sum(costs.values())))

        edges = branches.lineage[:, chosen]
        order, alarm = branches.first_orders[edges[0]], _alarm(problem, tree, edges, vessels, shore)
        memory = replace(
            problem.memory,
            plan=tree.plan(chosen),
            steering=order.steering,
            speed_share=order.speed_share,
            shore_gap=float(shore.gaps[edges[:2]].min()) if shore else None,
            last_turn=(problem.situation.time, order.turn) if order.turn else problem.memory.last_turn,
            alarmed=alarm is not None,
        )
        clearances = {name: max(float(each.gaps[edges].min()), 0.0) for name, each in vessels.items()}
        advice = fixed_speed.advice(problem, tree, costs, chosen, free, alarmed=alarm is not None)
        return Solution(memory, tree, chosen, costs, clearances, alarm, advice)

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
                own, each, reach + ship * tuning.ship_abeam_m, self.horizon + ship * tuning.ship_bow_time_s
            )
        )
        reach = run + self._shore_reach + situation.echo_size
        echoes = [p for p in situation.fixed_echoes if not math.dist(p, (own.north, own.east)) > reach]
        return replace(situation, obstacles=obstacles, fixed_echoes=tuple(echoes))

    def threatened(self, situation: Situation, memory: Memory) -> bool:
        """Whether holding on leads, soon, much nearer to something than it did when the plan was made."""
        own, tuning, velocity = situation.own, self._tuning, cmath.rect(*memory.plan.settled())
        here, reach = complex(own.north, own.east), abs(velocity) * THREAT_WITHIN_S + tuning.regions_m[2]
        close = [each for each in situation.obstacles if within_reach(own, each, reach, THREAT_WITHIN_S)]
        known = recall(situation, memory.encounters, situation.time - memory.plan.start) if close else {}
        if any(
            is_new_threat(Hull.of(o, here, self._length, tuning), known.get(o.id), here, velocity)
            for o in close
        ):
            return True
        near = tuning.shore_regions_m[0] + situation.echo_size / 2
        if memory.shore_gap is not None and memory.shore_gap < 2 * near:  # the plan knew that it was close
            return False
        ahead = here + velocity * _ECHO_WITHIN_PERIODS * self._period
        reach = abs(ahead - here) + near
        nearby = (p for p in situation.fixed_echoes if abs(p[0] - here.real) < reach > abs(p[1] - here.imag))
        return any(distance_to_segment(complex(*echo), here, ahead) < near for echo in nearby)

    def regions(self, obstacle: Obstacle) -> list[Points]:
        return Hull.of(obstacle, 0j, self._length, self._tuning).outlines(self._tuning)

    def _costs(
        self, problem: Problem, tree: Tree
    ) -> tuple[dict[str, Floats], dict[str, Nearness], Nearness | None]:
        """The terms of the objective, and how near the candidates come to each vessel and to the shore."""
        tuning, memory, lane = self._tuning, problem.memory, problem.lane
        in_force = Order(memory.steering, memory.speed_share)
        passes = nearness.passes(tree, lane.vessels, in_force, tuning)
        vessels = {each.vessel.id: each.nearness for each in passes if not each.vessel.holds_on}
        shore = nearness.shore(tree, lane, self._length, tuning)
        if lane.laid:  # it has settled when, and on which side, each vessel is passed
            timing, terms = actions.leaving_the_lane(tree), [sides.as_the_lane_does(tree, p) for p in passes]
        else:
            clear = _keeping_clear(tree, [*vessels.values(), *filter(None, [shore])])
            timing = actions.by_the_rules(tree, in_force, lane.vessels, clear, tuning)
            terms = [sides.by_the_rules(tree, each, tuning) for each in passes]

        costs = {"align": self._align(tree), "transition": actions.transition(tree, in_force, tuning)}
        costs["timing"] = timing + actions.reversal(tree, memory.last_turn, problem.situation.time, tuning)
        costs |= {SHORE: shore.costs} if shore else {}
        for passing, more in zip(passes, terms, strict=True):
            for name, term in {"avoid": passing.nearness.costs, **more}.items():
                key = f"{name}:{passing.vessel.id}"  # of her two tracks, the worse counts
                costs[key] = np.maximum(costs.get(key, 0), passing.vessel.obstacle.weight * term)
        return costs, vessels, shore

    def _align(self, tree: Tree) -> Floats:
        """The delay by the horizon, with what will still be lost after it. There is no timetable to catch."""
        made_good = (tree.progress - _DETOUR_PER_OFFSET * tree.off_route) / tree.cruise
        delay: Floats = (tree.overtime - tree.spare - made_good) / tree.outlook.stretch
        delay += _SLOWNESS_LASTS_S * tree.slowness
        # Nothing beats following the line. What seems to is a cut corner, or an error that can park the boat.
        delay = np.maximum(delay, delay[0]) + self._tuning.off_route_cost * tree.branches.time_off_route
        return np.asarray(delay - delay.min())


def _keeping_clear(tree: Tree, things: list[Nearness]) -> Flags:
    """The candidates that would at no time be cause for alarm."""
    clear = np.ones(tree.branches.edge_count, bool)
    for each in things:
        clear &= each.gaps >= _ALARM_OFF * each.safe_gap
    return np.asarray(clear.take(tree.branches.lineage).all(axis=0))


def _alarm(
    problem: Problem, tree: Tree, edges: Indices, vessels: dict[str, Nearness], shore: Nearness | None
) -> str | None:
    """`edges` are those of the chosen candidate."""
    soon, share = (
        edges[tree.starts[:-1] < _ALARM_WITHIN_S],
        _ALARM_OFF if problem.memory.alarmed else _ALARM_ON,
    )
    if close := [name for name, each in vessels.items() if each.gaps[soon].min() < share * each.safe_gap]:
        return f"no manoeuvre keeps a safe distance from {', '.join(close[:3])}"
    if shore and shore.gaps[soon].min() < share * shore.safe_gap:
        return "no manoeuvre keeps a safe distance from land, the geofence or a fixed echo"
    return "the way ahead is blocked" if problem.lane.blocked_in < _ALARM_WITHIN_S * tree.cruise else None
