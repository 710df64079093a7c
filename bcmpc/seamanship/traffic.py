"""The costs of meeting each vessel: coming near her, and passing her on the wrong side."""

import numpy as np

from bcmpc.decision import Encounter
from bcmpc.maths import Floats
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import ACROSS_A_SHIP_S, Hull, exposure, penalty
from bcmpc.seamanship import rules
from bcmpc.seamanship.branches import Order
from bcmpc.seamanship.encounters import GIVE_WAY
from bcmpc.seamanship.tree import Tree

_CAUTION_IN_FORCE = 0.3
_CHANGING_SIDES_S = 500.0  # in a lane. She expects the boat on its own side, so a squeeze there is better


class Traffic:
    """Holds what is the same for every vessel, laid out for speed."""

    def __init__(self, tree: Tree, in_force: Order, tuning: DefaultTuning) -> None:
        self._tree, self._tuning, times = tree, tuning, tree.point_times
        self._north, self._east = (
            np.ascontiguousarray(tree.points.real),
            np.ascontiguousarray(tree.points.imag),
        )
        self._middles, self._durations = (times[1:] + times[:-1]) / 2, times[1:] - times[:-1]
        self._urgencies = tree.outlook.urgency(self._middles)
        # Hysteresis: a new order must allow for more of the uncertainty than the one in force.
        cautions = [_CAUTION_IN_FORCE if order == in_force else 1.0 for order in tree.branches.first_orders]
        self._cautions = np.array(cautions, np.float32)[tree.branches.first_edges]

    def meet(
        self, encounter: Encounter, hull: Hull, *, by_the_rules: bool
    ) -> tuple[dict[str, Floats], Floats]:
        """The cost terms of each candidate, and the least gap to her hull along each edge."""
        tree, tuning = self._tree, self._tuning
        x, y = hull.view(self._north, self._east, tree.point_times)
        gaps, reaches = hull.distances(x, y)
        costs = {"avoid": self._avoid(encounter, hull, reaches)}
        if by_the_rules and encounter.close and encounter.role in GIVE_WAY:
            costs["side"] = tuning.wrong_side_cost_s * rules.wrong_side(tree, encounter, hull, x, y)
            if encounter.role != "give-way":
                costs["unresolved"] = tuning.unresolved_cost_s * rules.unresolved(tree, encounter, hull, x, y)
        if not by_the_rules and encounter.role in ("head-on", "overtaken"):
            costs["side"] = _CHANGING_SIDES_S * rules.changing_sides(tree, encounter, hull, x, y)
        if by_the_rules and hull.bow_run:
            costs["bow"] = ACROSS_A_SHIP_S * rules.across_a_ship(tree, hull, x, y)
        return costs, np.minimum(gaps[0], gaps[1])

    def _avoid(self, encounter: Encounter, hull: Hull, reaches: Floats) -> Floats:
        tuning, lineage = self._tuning, self._tree.branches.lineage
        if reaches.min() >= hull.sizes[2] + tuning.max_uncertainty_m:
            return np.zeros(lineage.shape[1], np.float32)
        moving = encounter.role != "fixed"
        urgencies = self._urgencies * hull.trust(self._middles) if moving else self._tree.nearness
        values = penalty(
            reaches - self._cautions * hull.doubt(self._middles, tuning), hull.sizes, urgencies, tuning
        )
        stays = values * self._durations
        return exposure(np.maximum(values[0], values[1]), stays[0] + stays[1], lineage)
