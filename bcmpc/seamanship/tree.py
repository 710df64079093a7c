"""The default profile's prediction: where each edge of the tree takes the boat.

An edge is a turn and then a straight run, so three points describe it. Arrays are in single precision and
positions are relative to the boat.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bcmpc.agility import Agility
from bcmpc.current import possible_speed
from bcmpc.decision import Manoeuvre
from bcmpc.maths import Floats, Indices, Points, clamp, direction, wrap
from bcmpc.plan import Change, Plan
from bcmpc.problem import Problem
from bcmpc.seamanship.branches import Branches, Level
from bcmpc.seamanship.orders import Nodes, Places, first_orders, later_orders
from bcmpc.seamanship.outlook import STEERAGE_MPS, Outlook, RouteAhead

_ONWARD = math.cos(math.radians(30))  # an edge that heads nearer to the line than this is making way along it
_DRAWN_PER_SEGMENT = 3  # points in a path, which is enough to show a turn as an arc


class _Change(NamedTuple):
    """What each edge of a level sets out to do, and how long the boat needs for it."""

    ordered: Floats
    speed: Floats  # as near to that as the current allows
    turn: Floats
    speed_time: Floats
    turn_time: Floats


class _Motion(NamedTuple):
    """What comes of it within the edge."""

    knot_time: Floats  # when the turn ends
    turned: Floats
    arc: Floats  # the distance run by then
    run: Floats
    speed: Floats


class Tree:
    def __init__(self, problem: Problem, branches: Branches, agility: Agility, top_speed: float) -> None:
        self._problem, self._agility, self.branches = problem, agility, branches
        self.outlook, own = Outlook.of(problem), problem.situation.own
        top_speed = min(top_speed, problem.speed_limit)
        self.cruise = max(min(float(problem.cruise(np.array(problem.lane.along))), top_speed), STEERAGE_MPS)
        self.starts = np.cumsum([0.0, *self.outlook.steps])
        self.horizon = float(self.starts[-1])
        self.fastest = max(own.speed, top_speed)
        self._current = complex(*problem.situation.current)
        self.route = RouteAhead(problem, top_speed, self.horizon, abs(self._current))

        count = branches.edge_count
        self.points = np.empty((3, count), np.complex64)  # start, end of the turn, end
        self.point_times = np.empty((3, count), np.float32)
        self._goal_speeds, self._course_changes = np.empty((2, count), np.float32)
        self._bent: dict[int, tuple[Indices, Floats]] = {}
        self.overtime: Floats | float = 0.0
        self.root_speed, self.root_course = problem.root.settled()
        self.first_speeds, self.first_turns = first_orders(
            problem, branches.levels[0], self.outlook, self.cruise, agility.top_speed
        )

        # Feedback: the prediction starts from the measured state, not from the reference.
        course = self.root_course + wrap(own.course - problem.root.at(problem.root.start).course)
        state = (np.array([value], np.float32) for value in (course, course, max(own.speed, 0.0), 0.0, 0.0))
        nodes = Nodes(np.zeros(1, np.complex64), *state)
        for depth, level in enumerate(branches.levels):
            nodes = self._grow(Nodes(*(values[level.parents] for values in nodes)), level, depth)
        self._note_what_is_left(nodes)

    def _note_what_is_left(self, leaves: Nodes) -> None:
        route, (rows, offset, _) = self.route, self._places(leaves)
        self.spare = leaves.spare
        self.progress = np.minimum(
            np.minimum(leaves.progress, route.distances[rows] + offset.real), route.length
        )
        self.off_route = np.where(self.progress < route.length, np.abs(offset.imag), np.abs(offset))
        made_good = leaves.speed * np.cos(leaves.course - route.courses[rows])
        shortfall = 1 - made_good / np.maximum(route.speeds[rows], STEERAGE_MPS)
        self.slowness = np.maximum(shortfall, 0) * (self.progress < route.length - 1.0 * self.cruise)

    def _places(self, nodes: Nodes) -> Places:
        route = self.route
        rows = route.rows(nodes.progress)
        offset = (nodes.position - route.points[rows]) * route.tangents[rows].conj()
        return Places(rows, offset, route.length - route.distances[rows] - offset.real)

    def _grow(self, nodes: Nodes, level: Level, depth: int) -> Nodes:
        places = self._places(nodes)
        change = self._change(nodes, level, places, depth)
        step: Any = self.outlook.steps[depth]
        if depth == len(self.outlook.steps) - 1 and not self._problem.lane.laid:
            self.overtime = self._overtime(nodes, level, places, change)
            step = step + self.overtime
        motion, spare = self._until_the_end(_motion(nodes.speed, change, step), level, places, step)
        if self._current:  # drifting onwards is no gain to a boat that has given up its steerage for it
            spare -= (
                step
                * (1 - level.speed_shares)
                * clamp((change.speed - change.ordered) / self.cruise, 0.0, 1.0)
            )
        knot, end, swing, along = self._shape(nodes, level, places, motion, depth)

        edges, start = level.edges, self.starts[depth]
        self.points[:, edges] = nodes.position, nodes.position + knot, nodes.position + end
        self.point_times[0, edges], self.point_times[2, edges] = start, start + step
        self.point_times[1, edges] = start + motion.knot_time
        self._goal_speeds[edges] = change.ordered
        self._course_changes[edges] = nodes.course + change.turn - nodes.goal
        # Cutting a corner gains nothing: progress is never more than the distance run.
        reached = self.route.distances[places.rows] + places.offset.real + along
        progress, course = np.minimum(reached, nodes.progress + motion.run), nodes.course + swing
        return Nodes(
            nodes.position + end,
            course + motion.turned,
            course + change.turn,
            motion.speed,
            progress,
            nodes.spare + spare,
        )

    def _change(self, nodes: Nodes, level: Level, places: Places, depth: int) -> _Change:
        problem, step = self._problem, self.outlook.steps[depth]
        if depth == 0:
            ordered = self.first_speeds.astype(np.float32)
            turn = (self.root_course + self.first_turns).astype(np.float32) - nodes.course
        else:
            ordered, turn = later_orders(level, self.outlook, self.route, nodes, places, step)
        speed, ramp = ordered, problem.parameters.ramp_time_s
        if self._current:
            speed = possible_speed(problem.vessel, self._current, ordered, nodes.course + turn).astype(
                np.float32
            )
        acceleration, turn_rate = self._agility.limits(ordered if self._current else nodes.speed, ordered)
        speed_time = np.abs(speed - nodes.speed) / acceleration + ramp
        return _Change(ordered, speed, turn, speed_time, np.abs(turn) / turn_rate + 2 * ramp)

    def _overtime(self, nodes: Nodes, level: Level, places: Places, change: _Change) -> Floats:
        """Those who were delayed get the time back, or dawdling would push trouble out of sight."""
        lost = (nodes.progress.max() - nodes.progress) / np.float32(self.cruise)
        lost += change.turn_time + change.speed_time / 2
        onward = level.follows | (
            np.cos(nodes.course + change.turn - self.route.courses[places.rows]) > _ONWARD
        )
        return np.asarray(np.minimum(lost, 2 * self.horizon) * (onward & (level.speed_shares == 1)))

    def _until_the_end(
        self, motion: _Motion, level: Level, places: Places, step: Any
    ) -> tuple[_Motion, Floats]:
        """Whoever follows the line stops at its end, and has time to spare."""
        if self.route.length >= self.route.distances[-1] + 1:
            return motion, np.zeros_like(motion.run)
        run = np.where(
            level.follows, np.minimum(motion.run, np.hypot(places.left, places.offset.imag)), motion.run
        )
        spare = step * (motion.run - run) / np.maximum(motion.run, 1e-3)
        return motion._replace(run=run, arc=np.minimum(motion.arc, run)), spare

    def _shape(
        self, nodes: Nodes, level: Level, places: Places, motion: _Motion, depth: int
    ) -> tuple[Points, Points, Floats | float, Floats]:
        """The ends of the turn and of the edge, the swing that the line adds, and the run along it."""
        route, turned, rows = self.route, motion.turned, places.rows
        knot = direction(nodes.course + turned / 2) * (motion.arc * (1 - turned * turned / 24))  # the chord
        end = knot + direction(nodes.course + turned) * (motion.run - motion.arc)
        along = (end * route.tangents[rows].conj()).real
        if not (route.bends and depth):
            return knot, end, 0.0, along
        guided = np.maximum(along, 0) * ~level.holds  # an edge that steers by the line is bent with it
        at_knot, (shift, swing) = np.minimum(motion.arc, guided), route.bend(rows, guided)
        self._bent[depth] = rows, np.stack([at_knot, guided])
        return knot + route.bend(rows, at_knot)[0], end + shift, swing, along

    @cached_property
    def nearness(self) -> Floats:
        """Each edge's urgency with regard to what does not move, and so cannot be waited out."""
        return self.outlook.urgency(np.abs(self.points[0] + self.points[2]) * (0.5 / self.cruise))

    def sample(
        self, depth: int, turn_count: int, run_count: int, only: Indices | slice = slice(None)
    ) -> Points:
        """[sample, edge] of one level: even steps along the turn and then along the run."""
        start, knot, end = self.points[:, self.branches.levels[depth].edges][:, only]
        in_turn, in_run = (
            np.arange(1, n + 1, dtype=np.float32)[:, None] / n for n in (turn_count, run_count)
        )
        run = knot + (end - knot) * in_run
        if bent := self._bent.get(depth):
            rows, (first, last) = bent[0][only], bent[1][:, only]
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
        places = np.arange(len(self.outlook.steps) * count + 1) / count
        return np.asarray(np.interp(places, range(len(self.starts)), self.starts))

    def positions(self, leaves: slice) -> Points:
        parts = [np.zeros((1, self.branches.lineage[0, leaves].size), np.complex64)]
        count = _DRAWN_PER_SEGMENT
        for depth, level in enumerate(self.branches.levels):
            edges = self.branches.lineage[depth, leaves]
            points = np.vstack(
                [self.points[0, edges], self.sample(depth, count, count, edges - level.edges.start)]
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


def _motion(speed: Floats, change: _Change, step: Any) -> _Motion:
    knot_time, changing = np.minimum(change.turn_time, step), np.minimum(change.speed_time, step)
    rate, early = (change.speed - speed) / change.speed_time, np.minimum(knot_time, changing)
    return _Motion(
        knot_time,
        change.turn * (knot_time / change.turn_time),
        speed * knot_time + rate * early * (knot_time - early / 2),
        speed * step + rate * changing * (step - changing / 2),
        np.maximum(speed + rate * changing, 0),
    )
