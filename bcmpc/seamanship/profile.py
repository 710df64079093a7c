"""The default profile's objective, in seconds of delay: align + transition + rules + avoid + shore."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcmpc.decision import Encounter, Memory
from bcmpc.maths import Floats, Points, distance_to_segment
from bcmpc.parameters import PlannerParameters
from bcmpc.problem import Problem, Solution, within_reach
from bcmpc.seamanship import rules
from bcmpc.seamanship.agility import Agility
from bcmpc.seamanship.branches import Branches
from bcmpc.seamanship.encounters import GIVE_WAY, assess, recall, smoothed
from bcmpc.seamanship.regions import Hull, exposure, penalty, urgency
from bcmpc.seamanship.shore import Shore, echo_grid
from bcmpc.seamanship.tree import FULL_VIEW_MPS, MOST_STRETCH, Tree
from bcmpc.situation import Chart, Obstacle, Situation, Waypoint
from bcmpc.vessel import VesselModel

_SLOWNESS_LASTS_S = 60.0
_DETOUR_PER_OFFSET = 0.4
_SHORE_SAMPLE_M = 20.0
_MOST_SHORE_SAMPLES = 40
_NARROWS_PROGRESS, _LEAST_NARROWS_SCALE = 0.8, 0.2
_ALARM_WITHIN_S = 60.0
_ALARM_ON, _ALARM_OFF = 0.75, 0.85  # of the safety region
_THREAT_WITHIN_S = 60.0
_THREAT_GROWTH_M = 40.0


class DefaultProfile:
    def __init__(
        self, parameters: PlannerParameters, vessel: VesselModel, route: Sequence[Waypoint], chart: Chart
    ) -> None:
        self._tuning, self._length = parameters.default, vessel.length_m
        self._period = parameters.period_s
        self._branches, self._agility = Branches(self._tuning), Agility(parameters, vessel)
        speeds = [waypoint.speed for waypoint in route]
        self._top_speed = min(max(speeds), self._agility.top_speed)
        self._horizon = sum(self._tuning.step_times_s) * min(
            max(FULL_VIEW_MPS / min(speeds), 1), MOST_STRETCH
        )
        self._shore_reach = self._tuning.shore_regions_m[2] + self._shore_allowance(self._top_speed)
        self._shore = Shore(chart, self._shore_reach)

    def solve(self, problem: Problem) -> Solution:
        tuning, memory, obstacles = self._tuning, problem.memory, problem.situation.obstacles
        tree = Tree(problem, self._branches, self._agility, self._top_speed)
        meetings = self._meetings(problem, tree)
        costs = {
            "align": self._align(tree),
            "transition": rules.transition(tree, memory, tuning),
            "timing": rules.timing(tree, memory, meetings, tuning),
        }
        gaps = self._add_traffic(costs, tree, obstacles, meetings)
        shore_gaps = self._add_shore(costs, tree, problem)
        chosen = int(np.argmin(sum(costs.values())))

        edges = self._branches.lineage[:, chosen]
        soon = edges[tree.starts[:-1] < _ALARM_WITHIN_S]
        share = _ALARM_OFF if memory.alarmed else _ALARM_ON
        close = [
            e.id
            for (e, hull), gap in zip(meetings, gaps, strict=True)
            if gap[soon].min() < share * hull.sizes[1]
        ]
        shore_gap = None if shore_gaps is None else float(shore_gaps[soon].min())
        aground = shore_gap is not None and shore_gap < share * tuning.shore_regions_m[1]
        order = self._branches.first_orders[edges[0]]
        waiting = order.speed_share == self._branches.levels[-1].speed_shares[chosen] == 0
        alarm = _alarm(close, aground, waiting and not memory.arrived and problem.speed_limit > 0)
        memory = replace(
            memory,
            plan=tree.plan(chosen),
            steering=order.steering,
            speed_share=order.speed_share,
            encounters=tuple(encounter for encounter, _ in meetings),
            shore_gap=shore_gap,
            alarmed=alarm is not None,
        )
        clearances = {o.id: max(float(gap[edges].min()), 0.0) for o, gap in zip(obstacles, gaps, strict=True)}
        roles: dict[str, str] = {encounter.id: encounter.role for encounter, _ in meetings}
        return Solution(memory, tree, chosen, costs, clearances, roles, alarm)

    def relevant(self, situation: Situation) -> Situation:
        own, tuning = situation.own, self._tuning
        run = max(own.speed, self._top_speed, FULL_VIEW_MPS) * sum(tuning.step_times_s)
        # Twice the margin leaves room for the stretch ahead of a fast ship's bow.
        obstacles = within_reach(
            situation, run + 2 * tuning.regions_m[2] + tuning.max_uncertainty_m, self._horizon
        )
        reach = run + self._shore_reach + situation.echo_size
        echoes = [p for p in situation.fixed_echoes if math.hypot(p[0] - own.north, p[1] - own.east) <= reach]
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
            meetings.append((assess(obstacle, hull, previous, velocities), hull))
        return meetings

    def _align(self, tree: Tree) -> Floats:
        """The delay by the horizon, with what will still be lost after it. There is no timetable to catch."""
        made_good = (tree.progress - _DETOUR_PER_OFFSET * tree.off_route) / tree.cruise
        delay: Floats = (tree.overtime - made_good) / tree.stretch + _SLOWNESS_LASTS_S * tree.slowness
        delay += self._tuning.off_route_cost * self._branches.time_off_route
        delay -= delay.min()
        return delay

    def _add_traffic(
        self,
        costs: dict[str, Floats],
        tree: Tree,
        obstacles: tuple[Obstacle, ...],
        meetings: list[tuple[Encounter, Hull]],
    ) -> list[Floats]:
        """Adds each obstacle's terms, and returns for each the least gap along every edge."""
        if not obstacles:
            return []
        tuning, lineage, times = self._tuning, self._branches.lineage, tree.point_times
        north, east = np.ascontiguousarray(tree.points.real), np.ascontiguousarray(tree.points.imag)
        middles, durations = (times[1:] + times[:-1]) / 2, times[1:] - times[:-1]
        weights, gaps = urgency(middles), []
        for obstacle, (encounter, hull) in zip(obstacles, meetings, strict=True):
            x, y = hull.view(north, east, times)
            gap, reach = hull.distances(x, y)
            gaps.append(np.minimum(gap[0], gap[1]))
            cost: Floats = np.zeros(lineage.shape[1], np.float32)
            if reach.min() < hull.sizes[2] + tuning.max_uncertainty_m:
                values = penalty(reach - hull.doubt(middles, tuning), hull.sizes, weights, tuning)
                stays = values * durations
                cost = obstacle.weight * exposure(
                    np.maximum(values[0], values[1]), stays[0] + stays[1], lineage
                )
            costs[f"avoid:{obstacle.id}"] = cost
            if encounter.role in GIVE_WAY:
                wrong = rules.wrong_side(tree, encounter, hull, x, y)
                costs[f"side:{obstacle.id}"] = obstacle.weight * tuning.wrong_side_cost_s * wrong
            if encounter.role in ("head-on", "overtaking"):
                in_line = rules.unresolved(tree, encounter, hull, x, y)
                costs[f"unresolved:{obstacle.id}"] = obstacle.weight * tuning.unresolved_cost_s * in_line
        return gaps

    def _add_shore(self, costs: dict[str, Floats], tree: Tree, problem: Problem) -> Floats | None:
        """Adds the term for land, geofence and fixed echoes, and returns the least gap along every edge."""
        gaps = self._shore_gaps(tree, problem)
        if gaps is None:
            return None
        tuning, lineage = self._tuning, self._branches.lineage
        allowed = gaps - self._shore_allowance(tree.cruise)
        # Where the route leads through narrows and there is no wider way, the regions shrink to fit.
        least, scale = gaps.take(lineage).min(axis=0), 1.0
        if least[0] > self._length:
            gets_through = tree.progress >= _NARROWS_PROGRESS * tree.progress[0]
            if tree.arrives[0]:
                gets_through = tree.arrives
            widest = float(least[gets_through].max(initial=least[0]))
            wanted = tuning.shore_regions_m[1] + self._shore_allowance(tree.cruise)
            scale = min(max(0.6 * widest / wanted, _LEAST_NARROWS_SCALE), 1.0)
            allowed = gaps / scale - self._shore_allowance(tree.cruise)
        start, _, end = tree.point_times
        values = penalty(allowed, tuning.shore_regions_m, urgency((start + end) / 2), tuning)
        costs["shore"] = exposure(values, values * (end - start), lineage)
        return gaps - self._length / 2

    def _shore_gaps(self, tree: Tree, problem: Problem) -> Floats | None:
        situation, origin = problem.situation, problem.origin
        ends = np.concatenate([tree.points[1:].ravel(), tree.route.points, [0]])
        low, high = (origin + complex(pick(ends.real), pick(ends.imag)) for pick in (np.min, np.max))
        grids = [self._shore.around(low, high)]
        if situation.fixed_echoes:
            grids.append(echo_grid(situation.fixed_echoes, situation.echo_size, low, high, self._shore_reach))
        if not any(grids):
            return None
        speed, gaps = max(situation.own.speed, float(tree.route.speeds.max())), []
        for depth, step in enumerate(tree.steps):
            counts = [speed * time / _SHORE_SAMPLE_M for time in (min(step, 15.0), step)]
            points = tree.sample(depth, *(min(max(math.ceil(n), 1), _MOST_SHORE_SAMPLES) for n in counts))
            gaps.append(np.min([grid.at(points, origin).min(axis=0) for grid in grids if grid], axis=0))
        return np.concatenate(gaps)

    def _shore_allowance(self, speed: float) -> float:
        return self._length / 2 + self._tuning.shore_time_s * speed


def _gap_soon(other: Obstacle | Encounter, here: complex, velocity: complex) -> float:
    start, closing = complex(other.north, other.east) - here, complex(other.v_north, other.v_east) - velocity
    return distance_to_segment(0j, start, start + closing * _THREAT_WITHIN_S)


def _alarm(close: list[str], aground: bool, waiting: bool) -> str | None:
    if close:
        return f"no manoeuvre keeps a safe distance from {', '.join(close[:3])}"
    if aground:
        return "no manoeuvre keeps a safe distance from land, the geofence or a fixed echo"
    return "the way ahead is blocked" if waiting else None
