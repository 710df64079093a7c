"""One passing in plain words: how it began, what each side did, and what stood in the way."""

from collections.abc import Iterator

import numpy as np

from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.history import ModeSpell
from onboard.postmortem.passings import Passing, ranges
from onboard.postmortem.record import TRACK_GAP_S
from onboard.postmortem.tables import Table, between, spells

SEEN_BY = {"radar": "radar", "ais": "AIS", "both": "radar and AIS", "exact": "exact positions"}
_SITUATIONS = {
    "head-on": "approached head-on",
    "give-way": "was crossing from starboard (the boat to give way)",
    "stand-on": "was crossing from port (the boat to stand on)",
    "overtaking": "was being overtaken (the boat to keep clear)",
    "overtaken": "was overtaking (the boat to stand on)",
}
_HAMPERING = ("radar_", "navigation_", "heading_", "planner_", "actuator_", "ais_", "task_", "control")
_STEERAGE_MPS = 1.0
_MOST_TOLD = 3


def outcome(passing: Passing) -> str:
    where = f"{words.distance(passing.distance)} {passing.side}"
    if passing.closing:
        return f"was {where} and still closing when last tracked, at {words.moment(passing.t)}"
    return f"was closest at {words.moment(passing.t)}, {where}"


def brief(case: Case, passing: Passing) -> str:
    name = passing.contact.label
    situation = _SITUATIONS.get(passing.roles[0]) if passing.roles else None
    if not passing.risk:
        return f"{name}{', a fixed object,' if passing.fixed else ''} {outcome(passing)}."
    situation = situation or ("lay in the way" if passing.fixed else "was on a collision course")
    text = f"{name} {situation}. {own_action(case, passing)} {passing.contact.called} {outcome(passing)}."
    phantom = case.truth.own is not None and not passing.fixed and case.true_ship(passing) is None
    return f"{text} In truth no ship was there." if phantom else text


def own_action(case: Case, passing: Passing) -> str:
    start = max(passing.start, passing.window[0])
    auto = [
        each
        for each in case.modes
        if each.change.mode == "auto" and each.start < passing.t and each.end > start
    ]
    if not auto:
        change = case.context.mode_at(passing.t)
        return f"The boat was {f'in {change.mode}, ' if change else ''}not in auto."
    start, end = max(start, auto[0].start), min(passing.t, auto[-1].end)
    text = f"The boat {_for_her(case, passing, start, end)}."
    others = [
        (each.t, f"it {each}")
        for each in case.manoeuvres
        if start <= each.t <= end and passing.contact.id not in each.hindrances and each.cause != "resuming"
    ]
    others += [
        (each.start, _left_auto(each))
        for each in case.modes
        if start < each.start <= passing.t and each.change.mode != "auto"
    ]
    told = [f"at {words.moment(t)} {what}" for t, what in sorted(others)]
    return f"{text} For other reasons, {words.listed(told, _MOST_TOLD)}." if told else text


def _for_her(case: Case, passing: Passing, start: float, end: float) -> str:
    name, since = passing.contact.id, min(start, passing.window[0])
    if hers := [each for each in case.manoeuvres if since <= each.t <= end and name in each.hindrances]:
        told = [f"{each.action} at {words.moment(each.t)}" for each in hers]
        return f"{words.listed(told, _MOST_TOLD)} to keep clear"
    if any(since <= each.t <= end for each in case.manoeuvres):
        plans = (each for each in case.record.plans if start <= each.t <= end and not each.advice)
        held = any(name in each.hindrances for each in plans)
        return "allowed for it without a manoeuvre of its own" if held else "made no manoeuvre for it"
    if unplanned := _manoeuvre(between(case.record.own, start, end), least_turn=10, first=True):
        return f"{unplanned}, though no plan ordered a manoeuvre for it"
    return "held its course and speed"


def _left_auto(spell: ModeSpell) -> str:
    change = spell.change
    return f"{'a failsafe put it in' if spell.forced else 'it went to'} {change.mode} ({change.reason})"


def circumstances(case: Case, passing: Passing) -> Iterator[str]:
    """What an investigator would ask first."""
    rows = between(passing.contact.rows, 0, passing.t + TRACK_GAP_S)
    rows = rows[[spell for spell in spells(rows["t"], TRACK_GAP_S) if rows["t"][spell][0] <= passing.t][-1]]
    since, first_range = float(rows["t"][0]), float(ranges(case.record, rows[:1])[0])
    at_range = f", {words.distance(first_range)} away" if np.isfinite(first_range) else ""
    yield (
        f"It was first tracked at {words.moment(since)}{at_range}, {words.duration(passing.t - since)} "
        f"before the closest approach."
    )
    start = max(passing.start - 30, passing.window[0])
    # A new radar track's course takes a few scans to settle.
    settled = between(rows, max(start, since + 10), passing.t)
    if not passing.fixed and (hers := _manoeuvre(settled, least_turn=30, first=False)):
        yield f"As tracked, it {hers}."
    active = [each for each in case.faults if each.start <= passing.t and each.end >= start]
    if hampering := list(dict.fromkeys(each.name for each in active if each.name.startswith(_HAMPERING))):
        yield f"Faults during the approach: {words.listed(hampering)}."
    if alarm := next((each for each in active if each.name == "no_safe_plan"), None):
        yield f"At {words.moment(alarm.start)} the planner warned that {alarm.detail}."


def _manoeuvre(rows: Table, *, least_turn: float, first: bool) -> str | None:
    """The first swing or the widest, and any marked change of speed."""
    actions, moving = [], rows[(rows["speed_mps"] > _STEERAGE_MPS) & np.isfinite(rows["course_deg"])]
    if len(moving):
        swing = np.unwrap(moving["course_deg"] - moving["course_deg"][0], period=360)
        if len(beyond := np.flatnonzero(np.abs(swing) >= least_turn)):
            side = np.sign(swing[beyond[0]] if first else swing[np.abs(swing).argmax()])
            begun = moving["t"][np.flatnonzero(side * swing >= least_turn / 2)[0]]
            actions.append(f"turned {words.turn(side * (side * swing).max())} from {words.moment(begun)}")
    if len(speeds := rows["speed_mps"][np.isfinite(rows["speed_mps"])]):
        before, least, most = speeds[0], speeds.min(), speeds.max()
        if least < min(0.7 * before, before - 1):
            actions.append(f"slowed from {before:.1f} to {least:.1f} m/s")
        elif most > max(1.5 * before, before + 2):
            actions.append(f"sped up from {before:.1f} to {most:.1f} m/s")
    return " and ".join(actions) or None
