"""On which side each vessel is passed. These costs are small beside that of coming close, which so wins."""

import cmath
import math

import numpy as np

from bcmpc.maths import Flags, Floats, clamp, wrap
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import ACROSS_A_SHIP_S
from bcmpc.seamanship.nearness import Pass
from bcmpc.seamanship.tree import Tree
from bcmpc.traffic.encounters import GIVE_WAY

_CONVERGING = math.radians(45)  # one who is overtaken while she crosses at over this angle is passed astern
_SIDE_MATTERS_MARGINS = 5.0  # about a kilometre, beyond which it is no passing
_LEAVING_LEVELS = 4  # of the tree: time enough to get off a ship's track
_CHANGING_SIDES_S = 500.0  # she expects the boat on its own side of a channel, so a squeeze there is better


def by_the_rules(tree: Tree, passing: Pass, tuning: DefaultTuning) -> dict[str, Floats]:
    """Rules 13 to 15 in open water, and keeping off a ship's bow."""
    hull, encounter, costs = passing.vessel.hull, passing.vessel.encounter, {}
    if encounter.close and encounter.role in GIVE_WAY:
        costs["side"] = tuning.wrong_side_cost_s * _wrong_side(tree, passing)
        if encounter.role != "give-way":
            costs["unresolved"] = tuning.unresolved_cost_s * _unresolved(tree, passing)
    if hull.bow_run:
        # A boat that is on her track already may leave it either way.
        first = _LEAVING_LEVELS * (abs(passing.abeam[0, 0]) < hull.radius + hull.safe_gap / 2)
        reach = hull.half_length + hull.bow_run
        costs["bow"] = ACROSS_A_SHIP_S * _crosses(tree, passing.ahead, passing.abeam, reach, first)
    return costs


def as_the_lane_does(tree: Tree, passing: Pass) -> dict[str, Floats]:
    """Rule 9: against leaving the lane to pass her on the channel's port side, unless the lane does too."""
    hand, reach = {"head-on": 1, "overtaken": -1}, _SIDE_MATTERS_MARGINS * passing.vessel.hull.sizes[2]
    if passing.vessel.role not in hand:
        return {}
    to_port = _crosses(tree, hand[passing.vessel.role] * passing.abeam, passing.ahead, reach)
    return {"side": _CHANGING_SIDES_S * (to_port & ~to_port[0])}


def _wrong_side(tree: Tree, passing: Pass) -> Flags:
    """The candidates that pass down her starboard side, or ahead of her if she crosses."""
    hull, encounter, ahead, abeam = (
        passing.vessel.hull,
        passing.vessel.encounter,
        passing.ahead,
        passing.abeam,
    )
    reach, leaves = _SIDE_MATTERS_MARGINS * hull.sizes[2], tree.branches.lineage[-1]
    if encounter.role == "head-on":
        return _crosses(tree, abeam, ahead, reach)
    if encounter.role == "give-way" or wrap(cmath.phase(hull.velocity) - encounter.own_course) < -_CONVERGING:
        return _crosses(tree, ahead, abeam, reach)
    # A slow overtaking may not be level with her by the horizon.
    begun = (ahead[2, leaves] < 0) & (abeam[2, leaves] > hull.sizes[1] / 2)
    return np.asarray(begun | _crosses(tree, abeam, ahead, reach))


def _unresolved(tree: Tree, passing: Pass) -> Floats:
    """How squarely each candidate ends in line with her, not yet past. Hanging back would never end that."""
    hull, leaves = passing.vessel.hull, tree.branches.levels[-1].edges
    ahead, abeam = passing.ahead[2, leaves], passing.abeam[2, leaves]
    short_of_her = ahead < 0 if passing.vessel.role == "overtaking" else ahead > 0
    return short_of_her * clamp(2 - 2 * (np.abs(abeam) - hull.radius) / hull.sizes[1], 0.0, 1.0)


def _crosses(tree: Tree, along: Floats, across: Floats, reach: float, first_level: int = 0) -> Flags:
    """The candidates that cross a ray from her middle. Their points are given along it and across it."""
    before, after = across[:-1], across[1:]
    share = np.abs(before) / (np.abs(before - after) + 1e-6)
    where = along[:-1] + share * (along[1:] - along[:-1])
    crosses = (before * after < 0) & (where > 0) & (where < reach)
    return np.asarray((crosses[0] | crosses[1]).take(tree.branches.lineage[first_level:]).any(axis=0))
