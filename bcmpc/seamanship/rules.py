"""The rules of the road as costs. All are small beside the cost of coming close, so staying clear wins."""

import cmath
import math

import numpy as np

from bcmpc.decision import Encounter
from bcmpc.lane.model import Lane
from bcmpc.maths import Flags, Floats, clamp, wrap
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import Hull
from bcmpc.seamanship.branches import RESUME, Order
from bcmpc.seamanship.tree import Tree

_CONVERGING = math.radians(45)
_SIDE_MATTERS_MARGINS = 5.0  # about a kilometre, beyond which it is no passing
_LEAVING_LEVELS = 4  # of the tree: time enough to get off a ship's track
_TURNING_ABOUT = 3.0  # alterations more: it ends in a round turn, and stopping is mostly as good
_LEAVING_THE_LANE_S = 300.0  # more than any shortcut seems to save; about a metre into a fitted safety region
_LANES_END_M = 60.0  # too little in which to sheer out and wait
_LATER_ALTERATION = 1.25  # of two equal alterations, the earlier is the better


def transition(tree: Tree, last: Order, tuning: DefaultTuning) -> Floats:
    """The price of each alteration. Carrying on is free, and so is resuming the route."""
    branches = tree.branches
    alterations = [
        0.0
        if order in (last, RESUME)
        else (order.speed_share != last.speed_share)
        + (bool(order.turn) or order.steering not in (last.steering, "follow"))
        + abs(order.turn) / math.pi
        + _TURNING_ABOUT * (abs(order.turn) > math.pi * 2 / 3)
        for order in branches.first_orders
    ]
    later = _LATER_ALTERATION * (1 + tuning.later_turn_deg / 180) * branches.alters_later
    cost: Floats = tuning.alteration_cost_s * (np.array(alterations)[branches.lineage[0]] + later)
    return cost


def leaving_the_lane(tree: Tree, lane: Lane) -> Floats:
    """The lane sees farther, so it is left only for real danger, or where it ends in open water."""
    leads_on = lane.may_rest is not None or lane.line.length - lane.along > _LANES_END_M
    cost: Floats = leads_on * _LEAVING_THE_LANE_S * (tree.branches.lineage[0] != 0)
    return cost


def wrong_side(tree: Tree, encounter: Encounter, hull: Hull, x: Floats, y: Floats) -> Flags:
    """Rules 13 to 15: the candidates that pass down her starboard side, or ahead of her if she crosses."""
    crossing = encounter.role == "give-way" or (
        encounter.role == "overtaking"
        and wrap(cmath.phase(hull.velocity) - encounter.own_course) < -_CONVERGING
    )
    wrong = _crosses(tree, *((x, y) if crossing else (y, x)), _SIDE_MATTERS_MARGINS * hull.sizes[2])
    lineage = tree.branches.lineage
    if (
        encounter.role == "overtaking" and not crossing
    ):  # a slow pass may not be level with her by the horizon
        wrong |= (x[2, lineage[-1]] < 0) & (y[2, lineage[-1]] > hull.sizes[1] / 2)
    return wrong


def changing_sides(tree: Tree, encounter: Encounter, hull: Hull, x: Floats, y: Floats) -> Flags:
    """Rule 9: the candidates that leave a lane to pass her on the channel's port side, unless it does too."""
    to_port = _crosses(
        tree, y if encounter.role == "head-on" else -y, x, _SIDE_MATTERS_MARGINS * hull.sizes[2]
    )
    return np.asarray(to_port & ~to_port[0])


def unresolved(tree: Tree, encounter: Encounter, hull: Hull, x: Floats, y: Floats) -> Floats:
    """How squarely each candidate ends in line with her, not yet past. Hanging back would never end that."""
    leaves = tree.branches.levels[-1].edges
    short_of_her = x[2, leaves] < 0 if encounter.role == "overtaking" else x[2, leaves] > 0
    return short_of_her * clamp(2 - 2 * (np.abs(y[2, leaves]) - hull.radius) / hull.sizes[1], 0.0, 1.0)


def across_a_ship(tree: Tree, hull: Hull, x: Floats, y: Floats) -> Flags:
    """The candidates that cross her bow. A boat that is on her track already may leave it either way."""
    on_her_track = abs(y[0, 0]) < hull.radius + hull.safe_gap / 2
    return _crosses(tree, x, y, hull.half_length + hull.bow_run, first_level=_LEAVING_LEVELS * on_her_track)


def _crosses(tree: Tree, along: Floats, across: Floats, reach: float, first_level: int = 0) -> Flags:
    """A ray from her hull."""
    before, after = across[:-1], across[1:]
    share = np.abs(before) / (np.abs(before - after) + 1e-6)
    where = along[:-1] + share * (along[1:] - along[:-1])
    crosses = (before * after < 0) & (where > 0) & (where < reach)
    return np.asarray((crosses[0] | crosses[1]).take(tree.branches.lineage[first_level:]).any(axis=0))
