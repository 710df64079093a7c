"""What an alteration costs: when it is made, how plain it is, and to which hand (rules 8 and 14 to 17)."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import Flags, Floats, wrap
from bcmpc.parameters import DefaultTuning
from bcmpc.seamanship.branches import RESUME, Order
from bcmpc.seamanship.tree import Tree
from bcmpc.traffic.encounters import ABAFT_THE_BEAM, GIVE_WAY, STAND_ON, approach
from bcmpc.traffic.sighting import Vessel

_APPARENT_TURN, _APPARENT_SHARE = math.radians(30), 0.5  # rule 8b: less is not seen from another vessel
_NOTICED_TURN = math.radians(5)  # less is only steering
_ALTERED = math.radians(10)  # once the course is so far from what it was, the first alteration has been made
_TURN_STANDS_S = 19.0  # for three more plans, so that she has time to see it
_TURNING_ABOUT, _ABOUT_ALTERATIONS = math.radians(120), 3.0  # it ends in a round turn: stopping is as good
_LATER_ALTERATIONS = 1.25  # of two equal alterations, the earlier is the better
_PASSING_UP_STARBOARD = 3.0  # port turns, for not taking a clear way there: more than any detour or wait
_PRESSING_S = 100.0  # from here on, even a turn back to the route is one to port for her
_LEAVING_THE_LANE_S = 300.0  # more than any shortcut seems to save; about a metre into a fitted safety region


@dataclass(frozen=True, slots=True)
class _Duty:
    """Towards one vessel that has yet to be passed."""

    vessel: Vessel
    passed_in: float
    due: bool  # the time to act has come
    must_give_way: bool  # it is the boat's duty, and holding on leads into her safety region


def transition(tree: Tree, last: Order, tuning: DefaultTuning) -> Floats:
    """The price of each alteration. Carrying on is free, and so is resuming the route."""
    now = [
        0.0
        if order in (last, RESUME)
        else (order.speed_share != last.speed_share)
        + (bool(order.turn) or order.steering not in (last.steering, "follow"))
        + abs(order.turn) / math.pi
        + _ABOUT_ALTERATIONS * (abs(order.turn) > _TURNING_ABOUT)
        for order in tree.branches.first_orders
    ]
    later = _LATER_ALTERATIONS * (1 + tuning.later_turn_deg / 180) * tree.branches.alters_later
    return np.asarray(tuning.alteration_cost_s * (_of_leaves(tree, np.array(now)) + later))


def reversal(tree: Tree, last_turn: tuple[float, float] | None, now: float, tuning: DefaultTuning) -> Floats:
    """Rule 8b: a bold turn that is mostly taken back at once is a slight one, and a confusing one."""
    ordered, turn = last_turn or (-math.inf, 0.0)
    undoes = (tree.first_turns * np.sign(turn) < -_NOTICED_TURN) & (now - ordered < _TURN_STANDS_S)
    return tuning.timing_cost_s * _of_leaves(tree, undoes)


def leaving_the_lane(tree: Tree) -> Floats:
    """The lane sees farther than the tree, so it is left only for real danger."""
    return _LEAVING_THE_LANE_S * _deviates(tree)


def by_the_rules(
    tree: Tree, last: Order, vessels: list[Vessel], clear: Flags, tuning: DefaultTuning
) -> Floats:
    """In open water. `clear` are the candidates that keep a safe distance from everything."""
    duties = [duty for vessel in vessels if (duty := _duty(tree, vessel, tuning))]
    if not duties:
        return np.zeros(len(clear))
    to_port = 1.0 * _to_port_giving_way(tree, duties) + _to_port_standing_on(tree, duties)
    if to_port.any() and (open_to_starboard := clear & (to_port == 0)).any():
        to_port += _PASSING_UP_STARBOARD * ~open_to_starboard
    turns = np.abs(tree.branches.levels[0].turns)
    slight = _of_leaves(tree, (turns > 0) & (turns < _APPARENT_TURN))  # rule 8b: no succession of small ones
    first = _first_action(tree, duties, tuning) if last == RESUME else 0.0
    return np.asarray(tuning.port_turn_cost_s * to_port + tuning.timing_cost_s / 2 * slight + first)


def _duty(tree: Tree, vessel: Vessel, tuning: DefaultTuning) -> _Duty | None:
    hull, velocity = vessel.hull, cmath.rect(tree.root_speed, tree.root_course)
    time, gap = approach(hull, velocity)
    if time == 0:  # perhaps only because the boat is waiting for her
        time, gap = approach(hull, cmath.rect(tree.cruise, tree.root_course))
    if vessel.role == "safe" or time == 0:
        return None
    entry = time - (hull.sizes[1] + hull.bow_run / 3) / max(abs(hull.velocity - velocity), 0.1)
    notice = tuning.stand_on_time_s if vessel.role in STAND_ON else tuning.give_way_time_s
    return _Duty(vessel, time, entry <= notice, vessel.role in GIVE_WAY and gap < hull.sizes[1])


def _first_action(tree: Tree, duties: list[_Duty], tuning: DefaultTuning) -> Floats:
    """Rules 8, 16 and 17a: hold on until it is time, and then act so that she can see it."""
    level, deviates = tree.branches.levels[0], _deviates(tree)
    turning, slowing = np.abs(tree.first_turns) >= _APPARENT_TURN, level.speed_shares <= _APPARENT_SHARE
    unseen = ~_of_leaves(tree, turning | slowing)
    too_soon = deviates * (not any(duty.due for duty in duties))
    too_late = (tree.branches.time_off_route > 0) * any(duty.due and duty.must_give_way for duty in duties)
    unclear = deviates * any(duty.vessel.role in GIVE_WAY for duty in duties)
    cost = tuning.timing_cost_s * (1.0 * too_soon + (1.0 * too_late + unclear) * unseen)
    if any(duty.must_give_way and duty.vessel.hull.bow_run for duty in duties):
        # Rule 8c: from a ship's bridge, a turn is seen long before a change of speed.
        only_slowing = (level.speed_shares < 1) & ((level.turns < _APPARENT_TURN) | (level.speed_shares == 0))
        cost += tuning.port_turn_cost_s * _of_leaves(tree, only_slowing)
    return np.asarray(cost)


def _to_port_giving_way(tree: Tree, duties: list[_Duty]) -> Flags:
    """Rules 14 and 15: a first alteration to port, be it now, or later and before she has passed."""
    turns = _of_leaves(tree, tree.branches.levels[0].turns)
    unaltered = [
        duty.passed_in
        for duty in duties
        if duty.vessel.role in ("head-on", "give-way")
        and abs(wrap(tree.root_course - duty.vessel.encounter.own_course)) < _ALTERED
    ]
    later = (turns == 0) & _to_port_before(tree, max(unaltered, default=0.0))
    return np.asarray(bool(unaltered) & (turns < 0) | later)


def _to_port_standing_on(tree: Tree, duties: list[_Duty]) -> Flags:
    """Rule 17c. It ends when she has been left astern, or the boat would run before her for ever."""
    to_port = np.zeros(tree.branches.lineage.shape[1], bool)
    for duty in duties:
        bearing = cmath.phase(duty.vessel.hull.centre / cmath.rect(1, tree.root_course))
        if duty.vessel.role == "stand-on" and abs(bearing) <= ABAFT_THE_BEAM:
            turns = tree.branches.levels[0].turns < 0
            if bearing < 0 and duty.passed_in < _PRESSING_S:
                turns |= _turns_towards(tree, duty.vessel)
            to_port |= _of_leaves(tree, turns) | _to_port_before(tree, duty.passed_in)
    return to_port


def _turns_towards(tree: Tree, vessel: Vessel) -> Flags:
    """The first manoeuvres that turn to port, other than those that stay well clear on the present side."""
    hull, speeds, turns = (
        vessel.hull,
        np.append(tree.first_speeds, tree.root_speed),
        np.append(tree.first_turns, 0),
    )
    relative = hull.velocity - speeds * np.exp(1j * (tree.root_course + turns))
    misses = (hull.centre * relative.conj()).imag / (np.abs(relative) + 1e-6)  # the last is for holding on
    side = np.sign(misses[-1]) * (abs(misses[-1]) > hull.sizes[1])
    return np.asarray((tree.first_turns < -_NOTICED_TURN) & (misses[:-1] * side < hull.sizes[1]))


def _to_port_before(tree: Tree, time: float) -> Flags:
    """The candidates whose later alteration is to port, and comes sooner."""
    return np.asarray(np.append(tree.starts[:-1], np.inf)[tree.branches.port_turn_levels] < time)


def _deviates(tree: Tree) -> Floats:
    return _of_leaves(tree, np.array([order != RESUME for order in tree.branches.first_orders]))


def _of_leaves(tree: Tree, of_first_orders: Floats) -> Floats:
    return np.asarray(of_first_orders[tree.branches.lineage[0]])
