"""Rules 8 and 14 to 17 on the first action: when it is due, how plain it is, and to which side."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from bcmpc.decision import Encounter
from bcmpc.maths import Flags, Floats, wrap
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import Hull
from bcmpc.seamanship.branches import RESUME, Order
from bcmpc.seamanship.encounters import ABAFT_THE_BEAM, GIVE_WAY, STAND_ON, approach
from bcmpc.seamanship.tree import Tree

_APPARENT_TURN, _APPARENT_SHARE = math.radians(30), 0.5
_NOTICED_TURN = math.radians(5)
_ALTERED = math.radians(10)
_TURN_STANDS_S = 19.0
_PASSING_UP_STARBOARD = 3.0  # port turns, for not taking a clear way there: more than any detour or wait
_PRESSING_S = 100.0  # from here on, even a turn back to the route is one to port for her


@dataclass(frozen=True, slots=True)
class Duty:
    """Towards one vessel that has yet to be passed."""

    encounter: Encounter
    hull: Hull
    passed_in: float
    due: bool  # the time to act has come
    in_the_way: bool  # holding on leads into her safety region

    @property
    def gives_way(self) -> bool:
        return self.encounter.role in GIVE_WAY


def timing(
    tree: Tree,
    last: Order,
    meetings: list[tuple[Encounter, Hull]],
    can_wait: bool,
    clear: Flags,
    tuning: DefaultTuning,
) -> Floats:
    """`can_wait`: something else is in the way that need not be acted for yet.

    `clear`: the candidates that keep a safe distance from everything.
    """
    duties = [duty for meeting in meetings if (duty := _duty(tree, *meeting, tuning))]
    to_port = _to_port_of_a_stand_on(tree, duties) + _to_port_giving_way(tree, duties)
    cost: Floats = tuning.port_turn_cost_s * to_port
    if to_port.any() and (open_to_starboard := clear & (to_port == 0)).any():
        cost += _PASSING_UP_STARBOARD * tuning.port_turn_cost_s * ~open_to_starboard
    if duties or can_wait:
        cost += tuning.timing_cost_s / 2 * _slight_turns(tree)
    if last == RESUME:
        cost += tuning.timing_cost_s * (_mistimed(tree, duties, can_wait) + _hard_to_see(tree, duties))
        cost += tuning.port_turn_cost_s * _only_slowing_for_a_ship(tree, duties)
    return cost


def reversal(tree: Tree, last_turn: tuple[float, float] | None, now: float, tuning: DefaultTuning) -> Floats:
    """Rule 8b: a bold turn that is mostly taken back at once is a slight one, and a confusing one."""
    ordered, turn = last_turn or (-math.inf, 0.0)
    undoes = (tree.first_turns * np.sign(turn) < -_NOTICED_TURN) & (now - ordered < _TURN_STANDS_S)
    return tuning.timing_cost_s * _of_leaves(tree, undoes)


def _duty(tree: Tree, encounter: Encounter, hull: Hull, tuning: DefaultTuning) -> Duty | None:
    velocity = cmath.rect(tree.root_speed, tree.root_course)
    time, gap = approach(hull, velocity)
    if time == 0:  # perhaps only because the boat is waiting for her
        time, gap = approach(hull, cmath.rect(tree.cruise, tree.root_course))
    if encounter.role == "safe" or time == 0:
        return None
    entry = time - (hull.sizes[1] + hull.bow_run / 3) / max(abs(hull.velocity - velocity), 0.1)
    notice = tuning.stand_on_time_s if encounter.role in STAND_ON else tuning.give_way_time_s
    return Duty(encounter, hull, time, entry <= notice, gap < hull.sizes[1])


def _mistimed(tree: Tree, duties: list[Duty], can_wait: bool) -> Floats:
    """Rules 16 and 17a: give way when that is due, and until then hold on."""
    if any(duty.due and duty.gives_way and duty.in_the_way for duty in duties):
        return 1.0 * ((tree.branches.time_off_route > 0) & ~_apparent(tree))
    too_soon = (can_wait or bool(duties)) and not any(duty.due for duty in duties)
    return too_soon * 1.0 * _deviates(tree)


def _hard_to_see(tree: Tree, duties: list[Duty]) -> Floats:
    """Rule 8b."""
    return any(duty.gives_way for duty in duties) * 1.0 * (_deviates(tree) & ~_apparent(tree))


def _slight_turns(tree: Tree) -> Floats:
    """Rule 8b: no succession of small alterations."""
    turns = np.abs(tree.branches.levels[0].turns)
    return _of_leaves(tree, (turns > 0) & (turns < _APPARENT_TURN))


def _to_port_giving_way(tree: Tree, duties: list[Duty]) -> Flags:
    """Rules 14 and 15: a first alteration to port, be it now, or later and before she has passed."""
    turns = tree.branches.levels[0].turns[tree.branches.lineage[0]]
    unaltered = [
        duty.passed_in
        for duty in duties
        if duty.encounter.role in ("head-on", "give-way")
        and abs(wrap(tree.root_course - duty.encounter.own_course)) < _ALTERED
    ]
    later = (turns == 0) & _to_port_before(tree, max(unaltered, default=0.0))
    return np.asarray(bool(unaltered) & (turns < 0) | later)


def _only_slowing_for_a_ship(tree: Tree, duties: list[Duty]) -> Floats:
    """Rule 8c: from her bridge and her radar, a turn is seen long before a change of speed."""
    ship = any(duty.gives_way and duty.in_the_way and duty.hull.bow_run for duty in duties)
    level = tree.branches.levels[0]
    return ship * _of_leaves(
        tree, (level.speed_shares < 1) & ((level.turns < _APPARENT_TURN) | (level.speed_shares == 0))
    )


def _to_port_before(tree: Tree, time: float) -> Flags:
    """The candidates whose later alteration is to port, and comes sooner."""
    return np.asarray(np.append(tree.starts[:-1], np.inf)[tree.branches.port_turn_levels] < time)


def _to_port_of_a_stand_on(tree: Tree, duties: list[Duty]) -> Floats:
    """Rule 17c. It ends when she has been left astern, or the boat would run before her for ever."""
    to_port = np.zeros(tree.branches.lineage.shape[1])
    for duty in (duty for duty in duties if duty.encounter.role == "stand-on"):
        bearing = cmath.phase(duty.hull.centre / cmath.rect(1, tree.root_course))
        if abs(bearing) > ABAFT_THE_BEAM:
            continue
        turns = tree.branches.levels[0].turns < 0
        if bearing < 0 and duty.passed_in < _PRESSING_S:
            turns |= _turns_towards(tree, duty.hull)
        to_port = np.maximum(
            to_port, np.maximum(_of_leaves(tree, turns), _to_port_before(tree, duty.passed_in))
        )
    return to_port


def _turns_towards(tree: Tree, hull: Hull) -> Flags:
    """The first manoeuvres that turn to port, other than those that stay well clear on the present side."""
    relative = hull.velocity - tree.first_speeds * np.exp(1j * (tree.root_course + tree.first_turns))
    miss = (hull.centre * relative.conj()).imag / (np.abs(relative) + 1e-6)
    present = hull.velocity - cmath.rect(tree.root_speed, tree.root_course)
    miss_now = (hull.centre * present.conjugate()).imag / (abs(present) + 1e-6)
    side = math.copysign(1, miss_now) if abs(miss_now) > hull.sizes[1] else 0.0
    return np.asarray((tree.first_turns < -_NOTICED_TURN) & (miss * side < hull.sizes[1]))


def _apparent(tree: Tree) -> Flags:
    plain = (np.abs(tree.first_turns) >= _APPARENT_TURN) | (
        tree.branches.levels[0].speed_shares <= _APPARENT_SHARE
    )
    return np.asarray(plain[tree.branches.lineage[0]])


def _deviates(tree: Tree) -> Flags:
    return np.asarray(tree.branches.lineage[0] != tree.branches.first_orders.index(RESUME))


def _of_leaves(tree: Tree, of_first_orders: Flags) -> Floats:
    return np.asarray(of_first_orders[tree.branches.lineage[0]], float)
