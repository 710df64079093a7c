"""The report's illustrated parts: a card for each encounter and each fault, and one for the passage."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from onboard.control.failsafes import ranked
from onboard.postmortem import accounts, words
from onboard.postmortem.case import Case
from onboard.postmortem.footage import Footage, read_footage
from onboard.postmortem.history import FaultSpell
from onboard.postmortem.passings import Passing, ranges
from onboard.postmortem.plots import chart, evidence, series, style
from onboard.postmortem.plots.still import plot_still
from onboard.postmortem.tables import Span, between

_MOST_PASSINGS, _LEAST_PASSINGS, _MOST_FAULTS, _MOST_REMARKS = 12, 6, 8, 8
_FAULT_REACH_M, _LEAST_REACH_M = 500.0, 250.0
_APPROACH_S = 10.0  # a shorter one needs no picture of its own
_STARTING_S = 10.0


@dataclass(frozen=True)
class PassingCard:
    passing: Passing
    colour: str
    story: str
    plots: list[style.Plot]
    stills: list[style.Plot]


@dataclass(frozen=True)
class FaultCard:
    fault: FaultSpell
    story: str
    evidence: style.Plot
    still: style.Plot | None


@dataclass(frozen=True)
class PassageCard:
    remarks: list[tuple[float, str]]
    chart: style.Plot
    room: style.Plot


@dataclass(frozen=True)
class Cards:
    passings: list[PassingCard]
    faults: list[FaultCard]
    passage: PassageCard | None
    no_video: str | None


def shown_passings(case: Case) -> list[tuple[Passing, str]]:
    """Those that get figures, each with a colour."""
    notable = sum(each.risk or each.close for each in case.passings)
    chosen = case.passings[: min(max(notable, _LEAST_PASSINGS), _MOST_PASSINGS)]
    return [(each, style.TARGETS[place % len(style.TARGETS)]) for place, each in enumerate(chosen)]


def make_cards(case: Case, whole: Span, captures: Sequence[Path]) -> Cards:
    passings, faults = shown_passings(case), _shown_faults(case)
    times = [t for passing, _ in passings for t in _moments(passing)] + [each.start for each in faults]
    footage = read_footage(case.record, times, captures)
    return Cards(
        [_passing_card(case, passing, colour, whole, footage) for passing, colour in passings],
        [_fault_card(case, each, footage) for each in faults],
        _passage_card(case, whole),
        footage.problem,
    )


def _moments(passing: Passing) -> dict[float, str]:
    if not (passing.risk or passing.close):
        return {}
    began = {passing.start: "Radar as it began"} if passing.t - passing.start > _APPROACH_S else {}
    return began | {passing.t: "Radar at the closest"}


def _passing_card(case: Case, passing: Passing, colour: str, whole: Span, footage: Footage) -> PassingCard:
    span = max(passing.window[0], whole[0]), min(passing.window[1], whole[1])
    story = [accounts.brief(case, passing), *accounts.circumstances(case, passing)]
    if verdict := case.verdict(passing):
        story.append(f"In truth it was {verdict.describe()}.")
    plots = [
        chart.plot_tracks(case, span, [(passing, colour)], overview=False),
        series.plot_encounter(case, passing, span, colour),
    ]
    stills = []
    for t, title in _moments(passing).items():
        if (video := footage.revolutions.get(t)) and _had_fix(case, t):
            reach = max(_LEAST_REACH_M, _range(case, passing, t))
            stills.append(plot_still(case, t, video, reach, title, passing.contact.id))
        elif footage.revolutions:
            story.append(f"The capture has no video of {words.moment(t)}.")
    return PassingCard(passing, colour, " ".join(story), plots, stills)


def _shown_faults(case: Case) -> list[FaultSpell]:
    """The first of each kind before any second, and none that only says that a sensor is starting."""
    ended_auto = {(spell.change.reason, round(spell.start)) for spell in case.modes if spell.forced}
    order, seen, candidates = ranked(each.name for each in case.faults), set[str](), []
    for fault in case.faults:
        forced = (fault.name, round(fault.start)) in ended_auto
        if forced or not (fault.cleared and fault.end < _STARTING_S and fault.response == "stop"):
            rank = order.index(fault.name) if fault.name in order else len(order)
            candidates.append(((not forced, fault.name in seen, rank), fault))
            seen.add(fault.name)
    candidates.sort(key=lambda pair: pair[0])
    return sorted((fault for _, fault in candidates[:_MOST_FAULTS]), key=lambda each: each.start)


def _fault_card(case: Case, fault: FaultSpell, footage: Footage) -> FaultCard:
    t, video = fault.start, footage.revolutions.get(fault.start)
    story = [_sentence(fault.detail)]
    if change := case.context.mode_at(t + 0.1):
        forced = change.reason == fault.name and change.time >= t - 0.1
        story.append(f"{'It put the boat' if forced else 'The boat was'} in {change.mode}.")
    story.append(f"It cleared at {words.moment(fault.end)}." if fault.cleared else "It never cleared.")
    if footage.revolutions and not video:
        story.append("The capture has no video of that time.")
    title = "Radar when it was raised" if video else "When it was raised"
    still = plot_still(case, t, video, _fault_reach(case, t), title) if _had_fix(case, t) else None
    return FaultCard(fault, " ".join(story), evidence.plot_evidence(case, fault), still)


def _fault_reach(case: Case, t: float) -> float:
    """Far enough to show each vessel that the boat was meeting."""
    meeting = (each for each in case.passings if each.risk and each.start - _APPROACH_S <= t <= each.t)
    return max([_FAULT_REACH_M, *(_range(case, each, t) for each in meeting)])


def _range(case: Case, passing: Passing, t: float) -> float:
    last = between(passing.contact.rows, 0, t)[-1:]
    return float(np.fmax.reduce(ranges(case.record, last), initial=passing.distance))


def _passage_card(case: Case, whole: Span) -> PassageCard | None:
    context, record = case.context, case.record
    if not (len(record.own) and context.routes and (context.waters_at(whole[1]).barriers or context.ways)):
        return None
    remarks: dict[str, float] = {}
    for note in record.notes:
        if note["event"] == "route_check" and isinstance(warnings := note.get("warnings"), list):
            for text in warnings:
                remarks.setdefault(_sentence(str(text)), note["t"])
    for way in context.ways.values():
        if way.name:
            remarks.setdefault(f"Detour {way.name}.", way.t)
    panels = evidence.FOUL_WATER, evidence.OFF_TRACK, evidence.DEPTH if len(record.depths) else evidence.TO_GO
    return PassageCard(
        sorted((t, text) for text, t in remarks.items())[:_MOST_REMARKS],
        chart.plot_route(case, whole),
        evidence.plot_panels(case, whole, panels),
    )


def _sentence(text: str) -> str:
    return f"{text}." if text.startswith(("radar:", "ais:")) else f"{text[:1].upper()}{text[1:]}."


def _had_fix(case: Case, t: float) -> bool:
    return len(between(case.record.own, 0, t)) > 0
