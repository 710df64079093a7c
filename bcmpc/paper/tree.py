"""The paper's search space: a tree whose edges are manoeuvres sampled from the possible accelerations."""

from dataclasses import dataclass

import numpy as np

from bcmpc.decision import Manoeuvre
from bcmpc.maths import Flags, Floats, Indices, Points, clamp, direction, wrap
from bcmpc.plan import course_profile, speed_profile
from bcmpc.problem import Problem

_EPSILON = 0.05  # the paper's ε, which keeps the LOS speed finite across the path


@dataclass(frozen=True, slots=True)
class Level:
    """The edges at one depth. Predictions are [edge, sample], at the end of each sample interval."""

    start: float
    samples: slice  # into `Tree.times`
    parents: Indices
    speed_changes: Floats
    course_changes: Floats
    positions: Points
    courses: Floats


@dataclass(frozen=True, slots=True)
class _Nodes:
    position: Points
    speed: Floats  # desired
    course: Floats


class Tree:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._tuning = problem, problem.parameters.paper
        tuning, trajectory = self._tuning, problem.trajectory
        ends = np.rint(np.cumsum(tuning.step_times_s) / tuning.sample_time_s).astype(int)
        self.times: Floats = tuning.sample_time_s * np.arange(ends[-1] + 1.0)
        along, self._desired_speeds = trajectory.particle(
            problem.memory.particle, self.times, problem.speed_limit
        )
        self.desired_positions = trajectory.position(along) - problem.origin
        self.desired_courses = trajectory.course(along)
        self.homing = bool(along[-1] >= trajectory.length - 1e-6)  # the route ends within the horizon
        self.steady = not self.homing and np.ptp(self._desired_speeds) < 0.5
        self._ended = along >= trajectory.length - problem.parameters.arrival_radius_m
        self._speed_errors, self._course_errors = self._errors(self.times)

        speed, course = problem.root.settled()
        nodes = _Nodes(np.zeros(1, np.complex64), np.array([speed]), np.array([course]))
        self.levels: list[Level] = []
        for depth, (first, last) in enumerate(zip([0, *ends], ends, strict=False)):
            nodes = self._grow(nodes, depth, int(first), int(last))
        self.lineage = [np.arange(len(nodes.speed))]  # for each level, the edge on the way to each leaf
        for level in self.levels[:0:-1]:
            self.lineage.insert(0, level.parents[self.lineage[0]])

    def positions(self, leaves: slice) -> Points:
        parts = [
            level.positions[edges[leaves]] for level, edges in zip(self.levels, self.lineage, strict=True)
        ]
        return np.hstack([np.zeros((len(parts[0]), 1), np.complex64), *parts])

    def manoeuvres(self, leaf: int) -> tuple[Manoeuvre, ...]:
        return tuple(
            Manoeuvre(
                level.start, float(level.speed_changes[at[leaf]]), float(level.course_changes[at[leaf]])
            )
            for level, at in zip(self.levels, self.lineage, strict=True)
        )

    def _errors(self, times: Floats) -> tuple[Floats, Floats]:
        """What to add to a candidate's desired speed and course to predict the real ones.

        That is the control error, which decays exponentially, and the tail of a manoeuvre that was cut short.
        """
        own, root = self._problem.situation.own, self._problem.root
        now = root.at(root.start)
        speeds = (own.speed - now.speed) * np.exp(-times / self._tuning.speed_error_time_s)
        courses = wrap(own.course - now.course) * np.exp(-times / self._tuning.course_error_time_s)
        if root.speed_changes or root.course_changes:
            speed, course = root.settled()
            for index in np.flatnonzero(times < 2 * root.ramp_time):
                reference = root.at(root.start + float(times[index]))
                speeds[index] += reference.speed - speed
                courses[index] += wrap(reference.course - course)
        return speeds, courses

    def _grow(self, nodes: _Nodes, depth: int, first: int, last: int) -> _Nodes:
        speed_options, course_options = self._options(nodes, depth, first)
        usable = self._usable(nodes.speed[:, None] + speed_options, depth)
        parents, i, j = np.nonzero(usable[:, :, None] & np.ones(course_options.shape[1], bool))
        speed_changes, course_changes = speed_options[parents, i], course_options[parents, j]

        span, ramp = slice(first, last + 1), self._problem.parameters.ramp_time_s
        since = self.times[span] - self.times[first]
        speed, course = nodes.speed[parents], nodes.course[parents]
        speed_shape = speed_profile(since, self._problem.parameters.speed_hold, ramp)
        course_shape = course_profile(since, self._problem.parameters.course_hold, ramp)
        speeds = _predict(speed, speed_changes, speed_shape, self._speed_errors[span])
        courses = _predict(course, course_changes, course_shape, self._course_errors[span])
        steps = direction(courses[:, :-1]) * (speeds[:, :-1] * np.float32(self._tuning.sample_time_s))
        steps[:, 0] += nodes.position[parents]
        positions = np.cumsum(steps, axis=1)  # Euler's method, as in the paper
        samples = slice(first + 1, last + 1)
        start = float(self.times[first])
        self.levels.append(
            Level(start, samples, parents, speed_changes, course_changes, positions, courses[:, 1:])
        )
        return _Nodes(positions[:, -1], speed + speed_changes, course + course_changes)

    def _options(self, nodes: _Nodes, depth: int, sample: int) -> tuple[Floats, Floats]:
        """The changes of speed and of course that each node can make, [node, option]."""
        parameters, vessel, own = self._problem.parameters, self._problem.vessel, self._problem.situation.own
        ramp = parameters.ramp_time_s
        if depth == 0:
            limits = vessel.acceleration_limits(
                np.array([own.speed]), own.yaw_rate, own.throttle, own.rudder, ramp
            )
        else:
            limits = vessel.acceleration_limits(nodes.speed, 0.0, None, None, ramp)
        slower, faster = (limit * parameters.speed_hold for limit in limits[:2])
        to_port, to_starboard = (limit * ramp * parameters.course_hold for limit in limits[2:])
        speed, course = self._guidance(nodes, sample)
        if depth == 0 and (ceiling := self._ceiling()) < speed[0]:
            speed = np.array([ceiling])
        counts = self._tuning.speed_manoeuvres[depth], self._tuning.course_manoeuvres[depth]
        return (
            sample_changes(slower, faster, speed - nodes.speed, counts[0], keep_zero=depth == 0),
            sample_changes(
                to_port, to_starboard, wrap(course - nodes.course), counts[1], keep_zero=depth == 0
            ),
        )

    def _guidance(self, nodes: _Nodes, sample: int) -> tuple[Floats, Floats]:
        """The LOS speed and course at each node."""
        offset = nodes.position - self.desired_positions[sample]
        if self._ended[sample]:  # the particle has stopped, so there is no line to see along
            return np.sqrt(self._problem.trajectory.braking * np.abs(offset)), np.angle(-offset)
        path_course = self.desired_courses[sample]
        error = offset * np.exp(-1j * path_course)  # along the path and across it
        cosine = np.cos(nodes.course + self._course_errors[sample] - path_course)
        speed = self._desired_speeds[sample] - self._tuning.along_track_gain_per_s * error.real
        speed = speed / np.where(np.abs(cosine) > _EPSILON, cosine, _EPSILON)
        course = path_course + np.arctan(-error.imag / self._tuning.lookahead_m)
        return clamp(speed, 0.0, self._problem.vessel.top_speed), course

    def _ceiling(self) -> float:
        return min(self._problem.speed_limit, self._problem.stopping_speed)

    def _usable(self, speeds: Floats, depth: int) -> Flags:
        """Which steady states are feasible and allowed. A node that has none keeps its nearest."""
        problem = self._problem
        ceiling = self._ceiling() if depth == 0 else problem.speed_limit
        cruise = float(problem.trajectory.cruise(np.array(problem.memory.progress)))
        floor = 0.0 if self.homing else min(self._tuning.min_speed_mps, cruise, ceiling)
        excess = np.maximum(np.maximum(floor - speeds, speeds - ceiling), 0.0)
        excess += np.where(problem.vessel.feasible(speeds, 0.0), 0.0, 1e3 + speeds)
        usable: Flags = excess <= excess.min(axis=1, keepdims=True) + 1e-9
        return usable


def sample_changes(low: Floats, high: Floats, desired: Floats, count: int, *, keep_zero: bool) -> Floats:
    """`count` even samples of each node's range; the desired change, if in range, replaces the nearest.

    With `keep_zero` the sample nearest to zero becomes zero and stays, so the boat can always hold on.
    """
    if count == 1:
        return np.zeros((len(low), 1))
    samples = low[:, None] + (high - low)[:, None] * (np.arange(count) / (count - 1))
    nodes = np.arange(len(low))
    gaps = np.abs(samples - desired[:, None])
    wanted = (low <= desired) & (desired <= high)
    if keep_zero:
        zero = np.argmin(np.abs(samples), axis=1)
        samples[nodes, zero], gaps[nodes, zero] = 0.0, np.inf
        wanted &= np.abs(desired) > 1e-6
    nearest = np.argmin(gaps, axis=1)
    samples[nodes, nearest] = np.where(wanted, desired, samples[nodes, nearest])
    return samples


def _predict(initial: Floats, changes: Floats, shape: Floats, errors: Floats) -> Floats:
    single = np.float32
    desired = initial.astype(single)[:, None] + changes.astype(single)[:, None] * shape.astype(single)
    return desired + errors.astype(single)
