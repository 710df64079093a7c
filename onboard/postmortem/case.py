"""All that is known about one run."""

from functools import cached_property

import numpy as np

from onboard.postmortem.history import fault_spells, mode_spells
from onboard.postmortem.manoeuvres import find_manoeuvres
from onboard.postmortem.passings import Passing, find_passings
from onboard.postmortem.record import FIX_GAP_S, Record
from onboard.postmortem.tables import positions
from onboard.postmortem.truth import read_truth
from onboard.sim import conduct


class Case:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.context = record.context
        self.truth = read_truth(record)
        self.modes = mode_spells(record)
        self.faults = fault_spells(record)
        self.manoeuvres = find_manoeuvres(record, self.faults)
        self.passings = find_passings(record)
        judged = self.truth.outcome.passings if self.truth.outcome else []
        self.judged = [each for each in judged if record.began - 1 <= each.closest_at_s <= record.ended + 1]
        self.collisions = [each for each in self.judged if each.clearance_m == 0]

    @cached_property
    def auto_s(self) -> float:
        return sum(spell.end - spell.start for spell in self.modes if spell.change.mode == "auto")

    @cached_property
    def sailed_m(self) -> float:
        """From a fix every few seconds, so that the noise of a boat at rest adds up to little."""
        own = self.record.own
        if len(own) < 2:
            return 0.0
        own = own[[*np.unique(own["t"] // 2, return_index=True)[1], -1]]
        return float(np.abs(np.diff(positions(own)))[np.diff(own["t"]) < 2 + FIX_GAP_S].sum())

    @property
    def broke_off(self) -> bool:
        record = self.record
        return not record.cut_short and not any(note["event"] == "end" for note in record.notes)

    def true_ship(self, passing: Passing) -> str | None:
        return self.truth.ship_at(passing.t, passing.point, doubt=0.05 * passing.distance)

    def tracked(self, true: conduct.Passing) -> Passing | None:
        """The service's own view of a true passing."""
        hers = (each for each in self.passings if each.window[0] <= true.closest_at_s <= each.window[1] + 60)
        hers = (each for each in hers if self.true_ship(each) == true.id)
        return min(hers, key=lambda each: abs(each.t - true.closest_at_s), default=None)

    def verdict(self, passing: Passing) -> conduct.Passing | None:
        """The simulator's judgement of a tracked passing."""
        ship, (start, end) = self.true_ship(passing), passing.window
        return next(
            (each for each in self.judged if each.id == ship and start <= each.closest_at_s <= end), None
        )
