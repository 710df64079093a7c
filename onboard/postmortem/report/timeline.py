"""The timeline: lanes of modes, faults and encounters, and the list beneath them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from onboard.postmortem import accounts, words
from onboard.postmortem.case import Case
from onboard.postmortem.history import Entry, entries
from onboard.postmortem.passings import Passing
from onboard.postmortem.plots.style import time_step

MOST_ENTRIES = 1000
_NAMED_LANES = 6
_CAUSE_FIRST = {"mode": 1, "encounter": 2, "manoeuvre": 3, "end": 4}  # among entries of one instant
_FINEST = 0.001  # of the run: bars closer together than this are one


@dataclass(frozen=True)
class Bar:
    start: float
    end: float
    look: str
    title: str
    text: str = ""


@dataclass(frozen=True)
class Lane:
    name: str
    bars: list[Bar]


def lanes(case: Case) -> list[Lane]:
    bars: dict[str, list[Bar]] = defaultdict(list)
    for spell in case.modes:
        mode = spell.change.mode
        look: str = "forced" if spell.forced and mode == "stop" else mode
        bars["Mode"].append(Bar(spell.start, spell.end, look, f"{mode}: {spell.change.detail}", mode))
    for gap in case.record.gaps:
        bars["Not logged"].append(Bar(gap.start, gap.end, "standby", "nothing is logged"))
    for fault in case.faults:
        bars[fault.name].append(Bar(fault.start, fault.end, fault.level, fault.detail))
    for true in case.collisions:
        bars["Collision"].append(Bar(true.closest_at_s, true.closest_at_s, "alarm", true.id))
    met = _encounters(case)
    named = list(dict.fromkeys(each.contact.id for each in met))[:_NAMED_LANES]
    for passing in sorted(met, key=lambda each: each.start):
        contact, look = passing.contact, "alarm" if passing.close else "encounter"
        text = f"{passing.kind}, {words.distance(passing.distance)}"
        lane = contact.called if contact.id in named else "Other encounters"
        bars[lane].append(Bar(passing.start, passing.t, look, f"{contact.label}: {text}", text))
    finest = _FINEST * (case.record.ended - case.record.began)
    names = sorted(bars, key=lambda name: name == "Other encounters")
    return [Lane(name, list(_merged(bars[name], finest))) for name in names]


def ticks(case: Case) -> list[tuple[float, str]]:
    began, ended = case.record.began, case.record.ended
    step = time_step(ended - began, 8)
    times = (number * step for number in range(int(-(-began // step)), int(ended // step) + 1))
    return [(t, words.time_label(t, ended)) for t in times]


def listing(case: Case) -> tuple[list[Entry], int]:
    """The entries in order of time, and how many of the least serious were left out."""
    found = list(entries(case.record))
    found += [
        Entry(each.closest_at_s, "alarm", "truth", f"Collision with {each.id}") for each in case.collisions
    ]
    found += [Entry(each.t, "plain", "manoeuvre", f"The boat {each}") for each in case.manoeuvres]
    for each in _encounters(case):
        name = each.contact.label
        if each.start < each.t:
            found.append(Entry(each.start, "plain", "encounter", f"{name}: {each.kind}"))
        found.append(
            Entry(each.t, "alarm" if each.close else "plain", "encounter", f"{name} {accounts.outcome(each)}")
        )
    kept = sorted(
        found, key=lambda each: (each.kind != "mode", each.level != "alarm", each.level != "caution")
    )
    kept = sorted(kept[:MOST_ENTRIES], key=lambda each: (each.t, _CAUSE_FIRST.get(each.kind, 0)))
    return kept, len(found) - len(kept)


def _encounters(case: Case) -> list[Passing]:
    return [each for each in case.passings if each.risk or each.close]


def _merged(bars: Iterable[Bar], finest: float) -> Iterator[Bar]:
    """Keeps a fault that comes and goes all day from making thousands of bars."""
    last = None
    for bar in bars:
        if last and last.look == bar.look and bar.start - last.end < finest:
            last = replace(last, end=max(last.end, bar.end), text="")
            continue
        if last:
            yield last
        last = bar
    if last:
        yield last
