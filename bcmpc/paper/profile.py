"""The paper's objective, G = w_al·align + w_av·avoid + w_t·tran, minimised over its tree."""

import cmath
import math
from dataclasses import replace

import numpy as np

from bcmpc.decision import Memory
from bcmpc.maths import Floats, Points, wrap
from bcmpc.paper.penalties import elliptical_share, penalty, relative_sizes
from bcmpc.paper.tree import Tree
from bcmpc.parameters import PlannerParameters
from bcmpc.plan import Change, course_profile, speed_profile
from bcmpc.problem import Problem, Solution, within_reach
from bcmpc.situation import Obstacle, Situation
from bcmpc.vessel import VesselModel

_SAME_MANOEUVRE = 1e-6


class PaperProfile:
    def __init__(self, parameters: PlannerParameters, vessel: VesselModel) -> None:
        self._tuning, self._vessel = parameters.paper, vessel

    def solve(self, problem: Problem) -> Solution:
        tuning, tree = self._tuning, Tree(problem)
        costs = {"align": tuning.align_weight * self._align(tree)}
        # The paper's trajectory has one speed. Its flat price for a change would keep the boat from
        # gathering speed at the start, and from the small corrections that end a route.
        costs["transition"] = (tuning.transition_weight if tree.steady else 0.0) * self._transition(
            problem, tree
        )
        obstacles, samples = problem.situation.obstacles, _Samples(tree)
        for obstacle in obstacles:
            exposure = self._exposure(samples, obstacle, problem.origin)
            costs[f"avoid:{obstacle.id}"] = tuning.avoid_weight * obstacle.weight * exposure
        chosen = int(np.argmin(sum(costs.values())))

        now, parameters = problem.situation.time, problem.parameters
        manoeuvres, speed_hold, course_hold = (
            tree.manoeuvres(chosen),
            parameters.speed_hold,
            parameters.course_hold,
        )
        plan = problem.root.followed_by(
            [Change(now + m.time, m.speed_change / speed_hold, speed_hold) for m in manoeuvres],
            [Change(now + m.time, m.course_change / course_hold, course_hold) for m in manoeuvres],
            now + float(tree.times[-1]),
        )
        path = tree.positions(slice(chosen, chosen + 1))[0].astype(complex) + problem.origin
        clearances = _clearances(path, tree.times, obstacles)
        # The boat chases the particle across corners, so it has passed whatever the particle has left behind.
        progress = max(problem.memory.progress, problem.memory.particle - abs(tree.desired_positions[0]))
        memory = replace(problem.memory, plan=plan, progress=float(progress))
        return Solution(memory, tree, chosen, costs, clearances)

    def relevant(self, situation: Situation) -> Situation:
        horizon = sum(self._tuning.step_times_s)
        reach = max(self._vessel.top_speed, situation.own.speed) * horizon + self._tuning.largest_region
        near = tuple(
            each for each in situation.obstacles if within_reach(situation.own, each, reach, horizon)
        )
        return replace(situation, obstacles=near, fixed_echoes=())

    def threatened(self, situation: Situation, memory: Memory) -> bool:
        return False  # the paper plans at a fixed rate

    def regions(self, obstacle: Obstacle) -> list[Points]:
        velocity = complex(obstacle.v_north, obstacle.v_east)
        share, rays = elliptical_share(abs(velocity), self._tuning), np.exp(1j * np.linspace(0, math.tau, 49))
        turned = rays * cmath.rect(1, cmath.phase(velocity))
        sizes = zip(
            relative_sizes(rays.real, rays.imag, self._tuning), self._tuning.minor_axes_m, strict=True
        )
        return [turned * (share * size + (1 - share) * radius) for size, radius in sizes]

    def _align(self, tree: Tree) -> Floats:
        desired = tree.desired_positions.astype(np.complex64)
        total = np.zeros(len(tree.lineage[0]))
        courses = wrap(tree.desired_courses).astype(np.float32)
        for level, edges in zip(tree.levels, tree.lineage, strict=True):
            angle = level.courses - courses[level.samples]
            angle -= math.tau * np.rint(angle * (1 / math.tau))
            error = np.abs(level.positions - desired[level.samples])
            total += (error + self._tuning.course_weight_m * np.abs(angle)).sum(axis=1)[edges]
        return total * self._tuning.sample_time_s

    def _transition(self, problem: Problem, tree: Tree) -> Floats:
        """0 for the first manoeuvre that is nearest to the previous plan, 1 for every other."""
        first, parameters = tree.levels[0], problem.parameters
        times = tree.times[first.samples]
        instants = (problem.root.start + times).tolist()
        pairs = [(problem.memory.plan.at(t), problem.root.at(t)) for t in instants]
        speeds = np.outer(
            first.speed_changes, speed_profile(times, parameters.speed_hold, parameters.ramp_time_s)
        )
        courses = np.outer(
            first.course_changes, course_profile(times, parameters.course_hold, parameters.ramp_time_s)
        )
        speed_gap = np.abs(speeds - [old.speed - root.speed for old, root in pairs]).sum(axis=1)
        course_gap = np.abs(courses - [wrap(old.course - root.course) for old, root in pairs]).sum(axis=1)
        nearest = speed_gap <= speed_gap.min() + _SAME_MANOEUVRE
        nearest &= course_gap <= course_gap[nearest].min() + _SAME_MANOEUVRE
        return np.where(nearest, 0.0, 1.0)[tree.lineage[0]]

    def _exposure(self, samples: "_Samples", obstacle: Obstacle, origin: complex) -> Floats:
        """The penalty integrated along each candidate. Only samples near the obstacle are evaluated."""
        tuning = self._tuning
        velocity = complex(obstacle.v_north, obstacle.v_east)
        ahead, start = cmath.rect(1, cmath.phase(velocity)), complex(obstacle.north, obstacle.east) - origin
        cos, sin, offset = ahead.real, ahead.imag, start / ahead
        to_her_frame = [[cos, sin, -abs(velocity), -offset.real], [-sin, cos, 0, -offset.imag]]
        x, y = np.array(to_her_frame, np.float32) @ samples.rows
        a, b = tuning.major_axes_m[2], tuning.minor_axes_m[2]
        near = np.flatnonzero((x > -b) & (x < a) & (y > -b) & (y < b + tuning.colregs_distance_m))
        if not len(near):
            return np.zeros(samples.lineage.shape[1])
        values = np.zeros_like(x)
        values[near] = penalty(x.take(near), y.take(near), abs(velocity), tuning)
        by_edge = np.add.reduceat(values, samples.edge_starts).astype(float)
        exposure: Floats = by_edge[samples.lineage].sum(axis=0) * tuning.sample_time_s
        return exposure


class _Samples:
    """Every predicted point once, in flat arrays, with the edges numbered through the whole tree."""

    def __init__(self, tree: Tree) -> None:
        levels, times = tree.levels, tree.times.astype(np.float32)
        counts = [len(level.parents) for level in levels]
        positions = np.concatenate([level.positions.ravel() for level in levels])
        times = np.concatenate([np.tile(times[level.samples], len(level.parents)) for level in levels])
        self.rows = np.array([positions.real, positions.imag, times, np.ones_like(times)], np.float32)
        lengths = np.repeat([level.positions.shape[1] for level in levels], counts)
        self.edge_starts = np.cumsum(lengths) - lengths
        self.lineage = np.array(tree.lineage) + np.cumsum([0, *counts[:-1]])[:, None]


def _clearances(path: Points, times: Floats, obstacles: tuple[Obstacle, ...]) -> dict[str, float]:
    starts = np.array([complex(o.north, o.east) for o in obstacles])[:, None]
    velocities = np.array([complex(o.v_north, o.v_east) for o in obstacles])[:, None]
    nearest = np.abs(starts + velocities * times - path).min(axis=1).tolist()
    return {o.id: max(distance - o.length / 2, 0.0) for o, distance in zip(obstacles, nearest, strict=True)}
