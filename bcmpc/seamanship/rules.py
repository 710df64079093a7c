"""The rules of the road as costs. All are small beside the cost of coming close, so staying clear wins."""

import cmath
import math

import numpy as np

from bcmpc.decision import Encounter
from bcmpc.maths import Flags, Floats, clamp, wrap
from bcmpc.parameters import DefaultTuning
from bcmpc.seamanship.branches import RESUME, Order
from bcmpc.seamanship.encounters import GIVE_WAY, STAND_ON, approach
from bcmpc.seamanship.regions import Hull
from bcmpc.seamanship.tree import Tree

_APPARENT_TURN, _APPARENT_SHARE = math.radians(30), 0.5
_NOTICED_TURN = math.radians(5)
_TURN_STANDS_S = 19.0
_CONVERGING = math.radians(45)
_SIDE_MATTERS_MARGINS = 3.0
_NEEDLESS_S = 300.0  # more than any shortcut within the horizon can seem to save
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
        for order in branches.first_orders
    ]
    later = _LATER_ALTERATION * (1 + tuning.later_turn_deg / 180) * branches.alters_later
    cost: Floats = tuning.alteration_cost_s * (np.array(alterations)[branches.lineage[0]] + later)
    return cost


def reversal(tree: Tree, last_turn: tuple[float, float] | None, now: float, tuning: DefaultTuning) -> Floats:
    """Rule 8b: a bold turn that is mostly taken back at once is a slight one, and a confusing one."""
    ordered, turn = last_turn or (-math.inf, 0.0)
    undoes = (tree.first_turns * np.sign(turn) < -_NOTICED_TURN) & (now - ordered < _TURN_STANDS_S)
    cost: Floats = tuning.timing_cost_s * undoes[tree.branches.lineage[0]]
    return cost


def needless(tree: Tree, costs: dict[str, Floats]) -> Floats:
    """In a current, corners are predicted too roughly to be improved on: with nothing to avoid, follow."""
    clear = not any(values[0] for term, values in costs.items() if term.startswith(("avoid", "shore")))
    cost: Floats = clear * _NEEDLESS_S * (tree.branches.lineage[0] != 0)
    return cost


def wrong_side(tree: Tree, encounter: Encounter, hull: Hull, x: Floats, y: Floats) -> Flags:
    """Rules 13 to 15: the candidates that pass down her starboard side, or ahead of her if she crosses."""
    crossing = encounter.role == "give-way" or (
        encounter.role == "overtaking"
        and wrap(cmath.phase(hull.velocity) - encounter.own_course) < -_CONVERGING
    )
    along, across = (x, y) if crossing else (y, x)  # a forbidden ray from her hull
    before, after = across[:-1], across[1:]
    share = np.abs(before) / (np.abs(before - after) + 1e-6)
    where = along[:-1] + share * (along[1:] - along[:-1])
    crosses = (before * after < 0) & (where > 0) & (where < _SIDE_MATTERS_MARGINS * hull.sizes[2])
    lineage = tree.branches.lineage
    wrong: Flags = (crosses[0] | crosses[1]).take(lineage).any(axis=0)
    if (
        encounter.role == "overtaking" and not crossing
    ):  # a slow pass may not be level with her by the horizon
        wrong |= (x[2, lineage[-1]] < 0) & (y[2, lineage[-1]] > hull.sizes[1] / 2)
    return wrong


def unresolved(tree: Tree, encounter: Encounter, hull: Hull, x: Floats, y: Floats) -> Floats:
    """How squarely each candidate ends in line with her, not yet past. Hanging back would never end that."""
    leaves = tree.branches.levels[-1].edges
    short_of_her = x[2, leaves] < 0 if encounter.role == "overtaking" else x[2, leaves] > 0
    return short_of_her * clamp(2 - 2 * (np.abs(y[2, leaves]) - hull.radius) / hull.sizes[1], 0.0, 1.0)


def timing(
    tree: Tree, last: Order, meetings: list[tuple[Encounter, Hull]], waiting: bool, tuning: DefaultTuning
) -> Floats:
    """Rules 8, 16 and 17: give way early and plainly; stand on, and then do not turn towards her."""
    branches, first = tree.branches, tree.branches.lineage[0]
    velocity = cmath.rect(tree.root_speed, tree.root_course)
    due = giving_way = must_give_way = keep_to_starboard = False
    cost = np.zeros(len(first))
    for encounter, hull in meetings:
        time, gap = approach(hull, velocity)
        if time == 0:  # perhaps only because the boat is waiting for her
            time, gap = approach(hull, cmath.rect(tree.cruise, tree.root_course))
        if encounter.role == "safe" or time == 0:
            continue
        entry = time - hull.sizes[1] / max(abs(hull.velocity - velocity), 0.1)
        if entry > (tuning.stand_on_time_s if encounter.role in STAND_ON else tuning.give_way_time_s):
            waiting = True
        else:
            due = True
            must_give_way |= encounter.role in GIVE_WAY and gap < hull.sizes[1]
        giving_way |= encounter.role in GIVE_WAY
        keep_to_starboard |= encounter.role in ("head-on", "give-way")
        if encounter.role == "stand-on":
            to_port = (branches.levels[0].turns < 0)[first] | branches.turns_to_port_later
            if (hull.centre / cmath.rect(1, tree.root_course)).imag < 0:
                to_port |= _turns_towards(tree, hull, velocity)[first]
            cost = np.maximum(cost, tuning.port_turn_cost_s * to_port)
    if waiting or due:  # rule 8b: no succession of small alterations
        turns = np.abs(branches.levels[0].turns)
        cost += tuning.timing_cost_s / 2 * ((turns > 0) & (turns < _APPARENT_TURN))[first]
    if last != RESUME:
        return cost

    deviates = first != branches.first_orders.index(RESUME)
    apparent = (np.abs(tree.first_turns) >= _APPARENT_TURN) | (
        branches.levels[0].speed_shares <= _APPARENT_SHARE
    )
    if keep_to_starboard:
        cost += tuning.port_turn_cost_s / 2 * (branches.levels[0].turns < 0)[first]
    if must_give_way:
        cost += tuning.timing_cost_s * ((branches.time_off_route > 0) & ~apparent[first])
    elif waiting and not due:
        cost += tuning.timing_cost_s * deviates
    if giving_way:
        cost += tuning.timing_cost_s * (deviates & ~apparent[first])
    return cost


def _turns_towards(tree: Tree, hull: Hull, velocity: complex) -> Flags:
    """The first manoeuvres that turn to port, other than those that stay well clear on the present side."""
    relative = hull.velocity - tree.first_speeds * np.exp(1j * (tree.root_course + tree.first_turns))
    miss = (hull.centre * relative.conj()).imag / (np.abs(relative) + 1e-6)
    present = hull.velocity - velocity
    miss_now = (hull.centre * present.conjugate()).imag / (abs(present) + 1e-6)
    side = math.copysign(1, miss_now) if abs(miss_now) > hull.sizes[1] else 0.0
    towards: Flags = (tree.first_turns < -_NOTICED_TURN) & (miss * side < hull.sizes[1])
    return towards
