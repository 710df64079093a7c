"""The default profile's prediction: where each edge of the tree takes the boat.

An edge is a turn and then a straight run, so three points describe it. Arrays are in single precision and
positions are relative to the boat.
"""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bcmpc.current import possible_speed
from bcmpc.decision import Manoeuvre
from bcmpc.maths import Floats, Indices, Points, clamp, direction, wrap
from bcmpc.plan import Change, Plan
from bcmpc.problem import Problem
from bcmpc.seamanship.agility import Agility
from bcmpc.seamanship.branches import Branches, Level
from bcmpc.seamanship.regions import urgency

_STEERAGE_MPS = 0.5
_LEAST_LOOKAHEAD_M = 60.0
_ONWARD = math.cos(math.radians(30))
_CARRIED_S = 22.0  # about as long as a slow boat takes to bring her bow from down the stream to across it
_TABLE_ROWS = 1024
_DRAWN_PER_SEGMENT = 3
FULL_VIEW_MPS, MOST_STRETCH = (
    5.0,
    2.0,
)  # a slower boat looks further ahead in time, to see as far over the water


class _Nodes(NamedTuple):
    position: Points
    course: Floats
    goal: Floats  # the course that is being turned to
    speed: Floats
    progress: Floats  # along the route, from the boat's place on it
    spare: Floats  # time left over at the route's end


class RouteAhead:
    """The stretch of the desired trajectory that the tree can reach, as a table for quick look-up."""

    def __init__(self, problem: Problem, top_speed: float, horizon: float, current: float) -> None:
        trajectory, start = problem.trajectory, problem.memory.progress
        self.length = trajectory.length - start
        reach = max((top_speed + current) * horizon, 1.0)
        distances = start + np.linspace(0, reach, _TABLE_ROWS)
        self._rows_per_m = (_TABLE_ROWS - 1) / reach
        self.distances = (np.minimum(distances, trajectory.length) - start).astype(np.float32)
        self.points = (trajectory.position(distances) - problem.origin).astype(np.complex64)
        courses = trajectory.course(distances)
        self.courses = (courses - courses[0] + wrap(courses[0])).astype(np.float32)
        self.tangents = direction(self.courses)
        self.speeds = np.minimum(problem.cruise(distances), top_speed).astype(np.float32)
        self.bends = bool(np.ptp(self.courses) > 1e-3)

    def rows(self, progress: Floats) -> Indices:
        return clamp(progress * self._rows_per_m + 0.5, 0.0, _TABLE_ROWS - 1.0).astype(np.intp)

    def bend(self, rows: Indices, run: Floats) -> tuple[Points, Floats]:
        """How far the route has left its tangent at `rows` after `run` metres, in position and in course."""
        ahead = self.rows(self.distances[rows] + run)
        straight = self.tangents[rows] * (self.distances[ahead] - self.distances[rows])
        return self.points[ahead] - self.points[rows] - straight, self.courses[ahead] - self.courses[rows]


class Tree:
    def __init__(self, problem: Problem, branches: Branches, agility: Agility, top_speed: float) -> None:
        self._problem, self._agility, self.branches = problem, agility, branches
        self._tuning, own = problem.parameters.default, problem.situation.own
        cruise = float(problem.cruise(np.array(problem.memory.progress)))
        top_speed = min(top_speed, problem.speed_limit)
        self.cruise = max(min(cruise, top_speed), _STEERAGE_MPS)
        first, *later = self._tuning.step_times_s
        self.stretch = min(max(FULL_VIEW_MPS / cruise, 1.0), MOST_STRETCH)
        self.steps = [first, *(step * self.stretch for step in later)]
        self.starts = np.cumsum([0.0, *self.steps])
        self.horizon = float(self.starts[-1])
        self._current = complex(*problem.situation.current)
        self.route = RouteAhead(problem, top_speed, self.horizon, abs(self._current))

        count = branches.edge_count
        self.points = np.empty((3, count), np.complex64)  # start, end of the turn, end
        self.point_times = np.empty((3, count), np.float32)
        self._goal_speeds, self._course_changes = np.empty((2, count), np.float32)
        self._bent: list[tuple[Indices, Floats] | None] = []
        self.root_speed, self.root_course = problem.root.settled()
        self.guidance_course, self.first_speeds, self.first_turns = self._first_manoeuvres()

        # Feedback: the prediction starts from the measured state, not from the reference.
        course = self.root_course + wrap(own.course - problem.root.at(problem.root.start).course)
        state = (np.array([value], np.float32) for value in (course, course, max(own.speed, 0.0), 0.0, 0.0))
        nodes = _Nodes(np.zeros(1, np.complex64), *state)
        for depth, level in enumerate(branches.levels):
            nodes = self._grow(_Nodes(*(values[level.parents] for values in nodes)), level, depth)
        rows = self.route.rows(nodes.progress)
        offset = (nodes.position - self.route.points[rows]) * self.route.tangents[rows].conj()
        # What is left at the horizon, for each leaf.
        self.spare = nodes.spare
        self.progress = np.minimum(nodes.progress, self.route.distances[rows] + offset.real)
        self.progress = np.minimum(self.progress, self.route.length)
        self.off_route = np.where(self.progress < self.route.length, np.abs(offset.imag), np.abs(offset))
        self.arrives = (
            self.route.length - self.progress + self.off_route
        ) < problem.parameters.arrival_radius_m
        made_good = nodes.speed * np.cos(nodes.course - self.route.courses[rows])
        shortfall = 1 - made_good / np.maximum(self.route.speeds[rows], _STEERAGE_MPS)
        self.slowness = np.maximum(shortfall, 0) * (self.progress < self.route.length - 1.0 * self.cruise)

    def _first_manoeuvres(self) -> tuple[float, Floats, Floats]:
        """The line-of-sight course, and the speed and the turn that each of the first edges orders."""
        problem, level = self._problem, self.branches.levels[0]
        lead = max(problem.situation.own.speed, 0.0) * problem.parameters.period_s + self._carried()
        ahead = problem.memory.progress + np.array([lead, 0.0, 1.5 * lead])
        route_course = float(problem.trajectory.course(ahead)[0])
        offset = (problem.origin - complex(problem.trajectory.position(ahead)[0])) / cmath.rect(
            1, route_course
        )
        left = max(problem.trajectory.length - float(ahead[0]), 0.0) - offset.real
        lookahead = max(self._tuning.lookahead_s * self.cruise, _LEAST_LOOKAHEAD_M, abs(offset.imag))
        if problem.trajectory.length - ahead[0] < lookahead:
            lookahead = min(lookahead, left)
        guidance = route_course + math.atan2(-offset.imag, lookahead)

        cruise = min(float(problem.cruise(ahead).min()), problem.speed_limit, self._agility.top_speed)
        speeds = level.speed_shares * np.where(level.follows, min(cruise, problem.stopping_speed), cruise)
        courses = np.where(
            level.holds, problem.memory.plan.settled()[1], np.where(level.follows, guidance, route_course)
        )
        turns = np.where(level.turns != 0, level.turns, wrap(courses - self.root_course))
        under_way = (speeds > 0) | (self.root_speed > _STEERAGE_MPS and not problem.memory.arrived)
        return guidance, speeds, turns * under_way

    def _carried(self) -> float:
        """How much sooner a turn must begin, because the current hurries the boat round a wider arc."""
        if not self._current:
            return 0.0
        speed = possible_speed(self._problem.vessel, self._current, self.cruise, self.root_course)
        return _CARRIED_S * max(speed - self.cruise, 0.0)

    def _grow(self, nodes: _Nodes, level: Level, depth: int) -> _Nodes:
        route, ramp = self.route, self._problem.parameters.ramp_time_s
        step: Any = self.steps[depth]
        rows = route.rows(nodes.progress)
        back = route.tangents[rows].conj()
        offset = (nodes.position - route.points[rows]) * back  # along the route and across it
        left = route.length - route.distances[rows] - offset.real
        if depth == 0:
            speed = self.first_speeds.astype(np.float32)
            turn = (self.root_course + self.first_turns).astype(np.float32) - nodes.course
        else:
            speed, turn = self._later_manoeuvres(nodes, level, step, rows, offset.imag, left)

        ordered = speed
        if self._current:
            speed = possible_speed(self._problem.vessel, self._current, speed, nodes.course + turn)
            speed = speed.astype(np.float32)
        change = speed - nodes.speed
        acceleration, turn_rate = self._agility.limits(ordered if self._current else nodes.speed, ordered)
        speed_time, turn_time = np.abs(change) / acceleration + ramp, np.abs(turn) / turn_rate + 2 * ramp
        if depth == len(self.steps) - 1:
            # Those who were delayed get the time back here, or dawdling would push trouble out of sight.
            lost = (nodes.progress.max() - nodes.progress) / np.float32(self.cruise)
            lost += turn_time + speed_time / 2
            onward = level.follows | (np.cos(nodes.course + turn - route.courses[rows]) > _ONWARD)
            self.overtime = np.minimum(lost, 2 * self.horizon) * (onward & (level.speed_shares == 1))
            step = step + self.overtime
        knot_time, changing = np.minimum(turn_time, step), np.minimum(speed_time, step)
        turned, rate = turn * (knot_time / turn_time), change / speed_time
        run = nodes.speed * step + rate * changing * (step - changing / 2)
        early = np.minimum(knot_time, changing)
        arc = nodes.speed * knot_time + rate * early * (knot_time - early / 2)
        spare = nodes.spare
        if self._current:  # drifting onwards is no gain to a boat that has given up its steerage for it
            spare = spare - step * (1 - level.speed_shares) * clamp((speed - ordered) / self.cruise, 0.0, 1.0)
        if route.length < route.distances[-1] + 1:  # whoever follows the route stops at its end
            free, run = run, np.where(level.follows, np.minimum(run, np.hypot(left, offset.imag)), run)
            spare = spare + step * (free - run) / np.maximum(free, 1e-3)
            arc = np.minimum(arc, run)
        course, goal = nodes.course + turned, nodes.course + turn
        knot = direction(nodes.course + turned / 2) * (arc * (1 - turned * turned / 24))  # the arc's chord
        end = knot + direction(course) * (run - arc)
        along = (end * back).real

        self._bent.append(None)
        if route.bends and depth:  # an edge that steers by the route is bent with it
            guided = np.maximum(along, 0) * ~level.holds
            shift, swing = route.bend(rows, guided)
            end, course, goal = end + shift, course + swing, goal + swing
            knot_along = np.minimum(arc, guided)
            knot += route.bend(rows, knot_along)[0]
            self._bent[-1] = rows, np.stack([knot_along, guided])

        edges, start = level.edges, self.starts[depth]
        end += nodes.position
        self.points[0, edges], self.points[1, edges], self.points[2, edges] = (
            nodes.position,
            nodes.position + knot,
            end,
        )
        self.point_times[0, edges], self.point_times[2, edges] = start, start + step
        self.point_times[1, edges] = knot_time + start
        self._goal_speeds[edges], self._course_changes[edges] = ordered, nodes.course + turn - nodes.goal
        # Cutting a corner gains nothing: progress is never more than the distance run.
        progress = np.minimum(route.distances[rows] + offset.real + along, nodes.progress + run)
        return _Nodes(end, course, goal, np.maximum(nodes.speed + rate * changing, 0), progress, spare)

    def _later_manoeuvres(
        self, nodes: _Nodes, level: Level, step: float, rows: Indices, across: Floats, left: Floats
    ) -> tuple[Floats, Floats]:
        cruise = self.route.speeds[rows]
        lookahead = np.maximum(cruise * max(self._tuning.lookahead_s, step), _LEAST_LOOKAHEAD_M)
        sight = np.arctan2(-across, np.minimum(np.maximum(lookahead, np.abs(across)), left)) * level.follows
        guided = self.route.courses[rows] + sight - nodes.course
        guided -= math.tau * np.rint(guided * (1 / math.tau))
        # A boat that could turn on the spot later would always put off leaving until then.
        under_way = (level.speed_shares > 0) | (nodes.speed > _STEERAGE_MPS)
        turns = np.where(level.holds, nodes.goal - nodes.course + level.turns, guided)
        return cruise * level.speed_shares, turns * under_way

    @cached_property
    def nearness(self) -> Floats:
        """Each edge's urgency with regard to what does not move, and so cannot be waited out."""
        return urgency(np.abs(self.points[0] + self.points[2]) * (0.5 / self.cruise))

    def sample(self, depth: int, turn_count: int, run_count: int) -> Points:
        """[sample, edge] of one level: even steps along the turn and then along the run."""
        start, knot, end = self.points[:, self.branches.levels[depth].edges]
        in_turn, in_run = (
            np.arange(1, n + 1, dtype=np.float32)[:, None] / n for n in (turn_count, run_count)
        )
        run = knot + (end - knot) * in_run
        if bent := self._bent[depth]:
            rows, (first, last) = bent
            at_knot, at_end = self.route.bend(rows, first)[0], self.route.bend(rows, last)[0]
            run += (
                self.route.bend(rows, first + (last - first) * in_run)[0]
                - at_knot
                - (at_end - at_knot) * in_run
            )
        return np.vstack([start + (knot - start) * in_turn, run])

    def plan(self, leaf: int) -> Plan:
        """The reference that makes the first manoeuvre of a candidate, as fast as the boat allows."""
        problem, first = self._problem, self.branches.lineage[0, leaf]
        parameters, now = problem.parameters, problem.situation.time
        speed, turn = float(self.first_speeds[first]), float(self.first_turns[first])
        acceleration, turn_rate = self._agility.limits(np.array(self.root_speed), np.array(speed))
        change = speed - self.root_speed
        speed_hold = max(abs(change) / float(acceleration), parameters.speed_hold)
        turn_hold = max(abs(turn) / float(turn_rate), parameters.course_hold)
        # Ending one turn and starting the opposite at the same instant would double the yaw acceleration.
        reverses = any(running.rate * turn < 0 for running in problem.root.course_changes)
        return problem.root.followed_by(
            [Change(now, change / speed_hold, speed_hold)],
            [Change(now + reverses * parameters.ramp_time_s, turn / turn_hold, turn_hold)],
            now + self.horizon,
        )

    @property
    def times(self) -> Floats:
        count = 2 * _DRAWN_PER_SEGMENT
        places = np.arange(len(self.steps) * count + 1) / count
        return np.asarray(np.interp(places, range(len(self.starts)), self.starts))

    def positions(self, leaves: slice) -> Points:
        parts = [np.zeros((1, self.branches.lineage[0, leaves].size), np.complex64)]
        count = _DRAWN_PER_SEGMENT
        for depth, level in enumerate(self.branches.levels):
            edges = self.branches.lineage[depth, leaves]
            points = np.vstack(
                [self.points[0, edges], self.sample(depth, count, count)[:, edges - level.edges.start]]
            )
            start, knot, end = self.point_times[:, edges]
            times = np.linspace(self.starts[depth], self.starts[depth + 1], 2 * count + 1)[1:, None]
            share = clamp((times - start) / (knot - start), 0.0, 1.0)
            place = count * (share + np.maximum(times - knot, 0) / np.maximum(end - knot, 1e-3))
            below = np.minimum(place.astype(np.intp), 2 * count - 1)
            before, after = np.take_along_axis(points, below, 0), np.take_along_axis(points, below + 1, 0)
            parts.append(before + (after - before) * (place - below))
        return np.vstack(parts).T

    def manoeuvres(self, leaf: int) -> tuple[Manoeuvre, ...]:
        """As ordered: one that runs on into the next level is not counted again there."""
        edges = self.branches.lineage[:, leaf]
        speeds = np.diff(self._goal_speeds[edges], prepend=self.root_speed).tolist()
        turns = [float(self.first_turns[edges[0]]), *self._course_changes[edges[1:]].tolist()]
        return tuple(map(Manoeuvre, self.starts.tolist(), speeds, turns))
