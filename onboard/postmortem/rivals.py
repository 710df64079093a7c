"""The chosen trajectory, and the best of each other thing that the boat could have done."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bcmpc import Decision, Manoeuvre
from onboard.postmortem import words

_TURN = math.radians(5)
_SPEED_CHANGE_MPS = 0.5
_LETTERS = "ABCDEFGH"


@dataclass(frozen=True)
class Candidate:
    letter: str
    index: int
    kind: str
    total: float
    costs: dict[str, float]
    manoeuvres: tuple[Manoeuvre, ...]

    def describe(self) -> str:
        return describe(self.manoeuvres)


def describe(manoeuvres: Iterable[Manoeuvre]) -> str:
    steps = [(each.time, what) for each in manoeuvres if (what := _action(each))]
    if not steps:
        return "hold course and speed"
    opening = [] if steps[0][0] < 0.5 else ["hold on"]
    return "; ".join(opening + [f"{what} {f'after {t:.0f} s' if t >= 0.5 else 'now'}" for t, what in steps])


def rivals(decision: Decision) -> list[Candidate]:
    """The chosen first. The next cheapest are all but copies of it, so they are not the only rivals shown."""
    totals = np.sum(list(decision.costs.values()), axis=0, dtype=float)
    others = [index for index in np.argsort(totals, kind="stable").tolist() if index != decision.chosen]
    best = {_kind(decision.manoeuvres(decision.chosen)[0]): decision.chosen}
    for index in others:
        best.setdefault(_kind(decision.manoeuvres(index)[0]), index)
    kinds = dict.fromkeys(others[:1], "runner-up")
    kinds |= {index: kind for kind, index in best.items()} | {decision.chosen: "chosen"}
    shown = [index for index in (decision.chosen, *others) if index in kinds]
    return [
        Candidate(
            letter,
            index,
            kinds[index],
            float(totals[index]),
            {term: float(values[index]) for term, values in decision.costs.items()},
            decision.manoeuvres(index),
        )
        for letter, index in zip(_LETTERS, shown, strict=False)
    ]


def _kind(first: Manoeuvre) -> str:
    if abs(first.course_change) >= _TURN:
        return "starboard" if first.course_change > 0 else "port"
    if abs(first.speed_change) >= _SPEED_CHANGE_MPS:
        return "faster" if first.speed_change > 0 else "slower"
    return "hold on"


def _action(manoeuvre: Manoeuvre) -> str:
    changes = []
    if abs(degrees := math.degrees(manoeuvre.course_change)) >= 1.5:
        changes.append(words.turn(degrees))
    if abs(change := manoeuvre.speed_change) >= 0.15:
        changes.append(f"{abs(change):.1f} m/s {'faster' if change > 0 else 'slower'}")
    return " and ".join(changes)
