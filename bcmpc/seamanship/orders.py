"""From what an edge of the tree orders to a speed and a turn: line-of-sight guidance, now and later."""

import math
from typing import NamedTuple

import numpy as np

from bcmpc.current import possible_speed
from bcmpc.maths import Floats, Indices, Points, wrap
from bcmpc.problem import Problem
from bcmpc.seamanship.branches import Level
from bcmpc.seamanship.outlook import STEERAGE_MPS, Outlook, RouteAhead

_CARRIED_S = 22.0  # about as long as a slow boat takes to bring her bow from down the stream to across it


class Nodes(NamedTuple):
    position: Points
    course: Floats
    goal: Floats  # the course that is being turned to
    speed: Floats
    progress: Floats  # along the line, from the boat's place on it
    spare: Floats  # time left over at the line's end


class Places(NamedTuple):
    """Of nodes, by the line."""

    rows: Indices
    offset: Points  # along it and across it
    left: Floats  # to its end


def first_orders(
    problem: Problem, level: Level, outlook: Outlook, cruise: float, top_speed: float
) -> tuple[Floats, Floats]:
    """The speeds and the turns. They look one period ahead, since they will stand for so long."""
    (root_speed, root_course), line, along = problem.root.settled(), problem.lane.line, problem.lane.along
    lead = max(problem.situation.own.speed, 0.0) * problem.parameters.period_s + _carried(
        problem, root_course
    )
    ahead, across = along + np.array([lead, 0.0, 1.5 * lead]), line.offset(problem.origin, along).imag
    lookahead = max(outlook.lookahead_s * cruise, outlook.least_lookahead_m, abs(across))
    if (left := line.length - along - lead) < lookahead:
        lookahead = min(lookahead, max(left, 0.0) - line.offset(problem.origin, along + lead).real)
    line_course = float(line.course(ahead)[0])
    guided = line_course + level.follows * math.atan2(-across, lookahead)
    courses = np.where(level.holds, problem.memory.plan.settled()[1], guided)
    turns = np.where(level.turns != 0, level.turns, wrap(courses - root_course))

    cruise = min(float(problem.cruise(ahead).min()), problem.speed_limit, top_speed)
    speeds = level.speed_shares * np.where(level.follows, min(cruise, problem.stopping_speed), cruise)
    under_way = (speeds > 0) | (root_speed > STEERAGE_MPS and not problem.memory.arrived)
    return speeds, turns * under_way


def later_orders(
    level: Level, outlook: Outlook, route: RouteAhead, nodes: Nodes, places: Places, step: float
) -> tuple[Floats, Floats]:
    """The speeds and the turns."""
    across, reached = places.offset.imag, route.rows(nodes.progress + nodes.speed * step)
    cruise = np.minimum(route.speeds[places.rows], route.speeds[reached])
    lookahead = np.maximum(cruise * max(outlook.lookahead_s, step), outlook.least_lookahead_m)
    sight = np.arctan2(-across, np.minimum(np.maximum(lookahead, np.abs(across)), places.left))
    guided = route.courses[places.rows] + sight * level.follows - nodes.course
    guided -= math.tau * np.rint(guided * (1 / math.tau))
    # A boat that could turn on the spot later would always put off leaving until then.
    under_way = (level.speed_shares > 0) | (nodes.speed > STEERAGE_MPS)
    turns = np.where(level.holds, nodes.goal - nodes.course + level.turns, guided)
    return cruise * level.speed_shares, turns * under_way


def _carried(problem: Problem, course: float) -> float:
    """How much sooner a turn must begin, because a current hurries the boat round it faster than it wants."""
    current = complex(*problem.situation.current)
    reach = _CARRIED_S * abs(current) + problem.parameters.period_s * max(problem.situation.own.speed, 0.0)
    wanted = float(problem.cruise(problem.lane.along + np.linspace(0, reach, 8)).min())
    return (
        _CARRIED_S * max(possible_speed(problem.vessel, current, wanted, course) - wanted, 0.0) * (wanted > 0)
    )
