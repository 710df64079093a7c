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


class FirstOrders(NamedTuple):
    guidance: float  # the course that leads back to the line
    speeds: Floats
    turns: Floats


def first_orders(
    problem: Problem, level: Level, outlook: Outlook, cruise: float, top_speed: float
) -> FirstOrders:
    root_speed, root_course = problem.root.settled()
    line, period = problem.line, problem.parameters.period_s
    lead = max(problem.situation.own.speed, 0.0) * period + _carried(problem, cruise, root_course)
    ahead = problem.along + np.array([lead, 0.0, 1.5 * lead])
    line_course, offset = float(line.course(ahead)[0]), line.offset(problem.origin, float(ahead[0]))
    if problem.lane:  # on an arc, the tangent ahead would put a boat that is on the line inside it
        offset = complex(offset.real, line.offset(problem.origin, problem.along).imag)
    lookahead = max(outlook.lookahead_s * cruise, outlook.least_lookahead_m, abs(offset.imag))
    if line.length - ahead[0] < lookahead:
        lookahead = min(lookahead, max(line.length - float(ahead[0]), 0.0) - offset.real)
    guidance = line_course + math.atan2(-offset.imag, lookahead)

    allowed = min(problem.speed_limit, top_speed)
    cruise = min(float(problem.cruise(ahead).min()), allowed)
    following, otherwise = min(cruise, problem.stopping_speed), max(cruise, min(_getaway(problem), allowed))
    speeds = level.speed_shares * np.where(level.follows, following, otherwise)
    courses = np.where(
        level.holds, problem.memory.plan.settled()[1], np.where(level.follows, guidance, line_course)
    )
    turns = np.where(level.turns != 0, level.turns, wrap(courses - root_course))
    under_way = (speeds > 0) | (root_speed > STEERAGE_MPS and not problem.memory.arrived)
    return FirstOrders(guidance, speeds, turns * under_way)


def later_orders(
    problem: Problem,
    level: Level,
    outlook: Outlook,
    route: RouteAhead,
    nodes: Nodes,
    places: Places,
    step: float,
) -> tuple[Floats, Floats]:
    """The speeds and the turns."""
    cruise, across = route.speeds[places.rows], places.offset.imag
    if problem.lane:  # its speeds change within an edge
        cruise = np.minimum(cruise, route.speeds[route.rows(nodes.progress + nodes.speed * step)])
        cruise = np.where(
            level.follows, cruise, np.maximum(cruise, min(_getaway(problem), problem.speed_limit))
        )
    lookahead = np.maximum(cruise * max(outlook.lookahead_s, step), outlook.least_lookahead_m)
    sight = (
        np.arctan2(-across, np.minimum(np.maximum(lookahead, np.abs(across)), places.left)) * level.follows
    )
    guided = route.courses[places.rows] + sight - nodes.course
    guided -= math.tau * np.rint(guided * (1 / math.tau))
    # A boat that could turn on the spot later would always put off leaving until then.
    under_way = (level.speed_shares > 0) | (nodes.speed > STEERAGE_MPS)
    turns = np.where(level.holds, nodes.goal - nodes.course + level.turns, guided)
    return cruise * level.speed_shares, turns * under_way


def _getaway(problem: Problem) -> float:
    """The speed with which a boat can leave a lane that has it slow or waiting."""
    if not problem.lane:
        return 0.0
    speed = float(problem.trajectory.cruise(np.array(problem.memory.progress)))
    roles = problem.lane.roles.values()
    if "head-on" in roles and "overtaken" not in roles:  # rule 6: no more than it takes to steer
        return min(speed, problem.parameters.lane.close_speed_mps)
    return speed


def _carried(problem: Problem, cruise: float, course: float) -> float:
    """How much sooner a turn must begin, because the current hurries the boat round a wider arc."""
    if not (current := complex(*problem.situation.current)):
        return 0.0
    if problem.lane:  # which may slow for a turn to less than the current allows
        reach = _CARRIED_S * abs(current) + problem.parameters.period_s * cruise
        cruise = float(problem.cruise(problem.along + np.linspace(0, reach, 8)).min()) or cruise
    return _CARRIED_S * max(possible_speed(problem.vessel, current, cruise, course) - cruise, 0.0)
