"""The boat's own part in the summary: its modes, orders, manoeuvres and faults, and how the run ended."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from onboard.control.failsafes import FAILSAFES
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.history import FaultSpell, Finding, ModeSpell, guard_spells, holding
from onboard.postmortem.tables import between
from onboard.runtime.log import Event

MOST_OF_A_KIND = 4
_MOST_ORDERS, _MOST_MANOEUVRES = 6, 8
_SAME_INSTANT_S = 0.5
_CHANGE_THE_MODE = ("engage", "stop", "standby", "identify", "hold", "shutdown")
_CHANGE_NOTHING = ("acknowledge", "silence")
_ROUTINE = ("engaged", "resuming", "route")
_ENDINGS = {
    "arrived": "The boat reached the end of its route, and stopped.",
    "trial_ended": "The identification trial ended: {detail}.",
    "shutdown": "The service was shut down in auto, and closed the throttle.",
}
_EFFECTS = {"stop": "The boat cannot be in auto with it", "slow": "In auto it limits the speed"}


def modes(case: Case) -> Iterator[Finding]:
    forced = [spell for spell in case.modes if spell.forced]
    for spell in forced[:MOST_OF_A_KIND]:
        yield _failsafe(case, spell)
    if rest := forced[MOST_OF_A_KIND:]:
        reasons = words.listed(list(dict.fromkeys(spell.change.reason for spell in rest)))
        yield Finding(
            None, "alarm", f"Failsafes ended auto {words.counted(len(rest), 'more time')}: {reasons}."
        )
    ordinary = [s for s in case.modes if s.change.reason not in ("start", *FAILSAFES)]
    ordinary = [s for s in ordinary if (s.change.reason, s.change.mode) != ("shutdown", "standby")]
    if len(ordinary) > MOST_OF_A_KIND + 1:
        yield Finding(
            None, "plain", f"The timeline has {len(ordinary) - MOST_OF_A_KIND} more changes of mode."
        )
        ordinary = [*ordinary[: MOST_OF_A_KIND // 2], *ordinary[-MOST_OF_A_KIND // 2 :]]
    for change in (spell.change for spell in ordinary):
        text = _ENDINGS.get(change.reason, "The boat was put in {mode} by an order: {detail}.")
        yield Finding(change.time, "plain", text.format(mode=change.mode, detail=change.detail))


def orders(case: Case) -> Iterator[Finding]:
    """Those that no change of mode tells of: new routes and the like, and what was refused."""
    given = [note for note in case.record.notes if note["event"] == "order"]
    obeyed = [note for note in given if note.get("accepted") and note.get("order") not in _CHANGE_THE_MODE]
    obeyed.sort(key=lambda note: note.get("order") in _CHANGE_NOTHING)
    for note in obeyed[:_MOST_ORDERS]:
        text = f"The order “{note.get('order')}” came from {note.get('source')}"
        yield Finding(note["t"], "plain", f"{text}{_content(case, note)}.")
    if rest := obeyed[_MOST_ORDERS:]:
        yield Finding(None, "plain", f"The timeline has {words.counted(len(rest), 'more order')}.")
    refused = [note for note in given if not note.get("accepted")]
    if refused:
        order, reasons_given = refused[0].get("order"), refused[0].get("reasons")
        why = "; ".join(map(str, reasons_given)) if isinstance(reasons_given, list) else "no reason given"
        more = f" In all, {len(refused)} orders were refused." if len(refused) > 1 else ""
        headline = None if case.auto_s else f"The order “{order}” was refused, and the boat was never in auto"
        yield Finding(refused[0]["t"], "caution", f"The order “{order}” was refused ({why}).{more}", headline)


def _content(case: Case, order: Event) -> str:
    if isinstance(alarms := order.get("alarms"), list) and alarms:
        return f", for {words.listed(list(map(str, alarms)))}"
    for route in case.context.routes.values() if order.get("order") == "route" else ():
        if 0 <= route.t - order["t"] < _SAME_INSTANT_S:
            name = f"“{route.name}”, " if route.name else ""
            return f": {name}{words.counted(len(route.waypoints), 'waypoint')}"
    return ""


def holds(case: Case) -> Iterator[Finding]:
    changes = list(holding(case.record))
    before = ["ended", *(state for _, state, _ in changes)]
    begun = [(t, reason) for (t, _, reason), was in zip(changes, before, strict=False) if was == "ended"]
    for t, reason in begun[:MOST_OF_A_KIND]:
        if reason in FAILSAFES:
            text = f"A failsafe made the boat hold station ({reason})"
            yield Finding(t, "alarm", f"{text}.", f"{text} at {words.moment(t)}")
        else:
            why = "at the end of its route" if reason == "arrived" else "by an order"
            yield Finding(t, "plain", f"The boat began to hold station, {why}.")


def guard(case: Case) -> Iterator[Finding]:
    spells = list(guard_spells(case.record))
    for t, detail in spells[:MOST_OF_A_KIND]:
        yield Finding(t, "caution", f"{detail[:1].upper()}{detail[1:]}.")
    if rest := spells[MOST_OF_A_KIND:]:
        yield Finding(None, "caution", f"The guard stepped in {words.counted(len(rest), 'more time')}.")


def unsailed(case: Case) -> Iterator[Finding]:
    notes = [note for note in case.record.notes if note["event"] == "unsailed"]
    for note in notes[:MOST_OF_A_KIND]:
        yield Finding(note["t"], "caution", f"Work left undone: {note.get('detail')}.")
    if rest := notes[MOST_OF_A_KIND:]:
        yield Finding(None, "caution", f"The timeline has {words.counted(len(rest), 'more unsailed part')}.")


def manoeuvres(case: Case) -> Iterator[Finding]:
    """In a long run, those that were not just for the route."""
    ranked = sorted(case.manoeuvres, key=lambda each: each.cause in _ROUTINE)
    for each in ranked[:_MOST_MANOEUVRES]:
        yield Finding(each.t, "plain", f"The boat {each}.")
    if rest := ranked[_MOST_MANOEUVRES:]:
        yield Finding(None, "plain", f"The timeline has {words.counted(len(rest), 'more manoeuvre')}.")


def _failsafe(case: Case, spell: ModeSpell) -> Finding:
    change = spell.change
    t, stopped = change.time, change.mode == "stop"
    what = "A failsafe stopped the boat" if stopped else "The service gave up the helm"
    text = f"{what}: {change.detail} ({change.reason})."
    if len(fix := between(case.record.own, t - 10, t)[-1:]) and np.isfinite(fix["speed_mps"][0]):
        text += f" It was making {fix['speed_mps'][0]:.1f} m/s."
    text += _planner_error(case, change.reason, t)
    fault = next(
        (each for each in case.faults if each.name == change.reason and each.start <= t <= each.end), None
    )
    if fault:
        text += (
            f" The fault cleared at {words.moment(fault.end)}."
            if fault.cleared
            else " The fault never cleared."
        )
    again = next(
        (each for each in case.modes if each.start >= spell.end and each.change.mode == "auto"), None
    )
    text += (
        f" The boat was engaged again at {words.moment(again.start)}."
        if again
        else " It was not engaged again."
    )
    return Finding(
        t, "alarm" if stopped else "caution", text, f"{what} at {words.moment(t)}: {change.detail}"
    )


def _planner_error(case: Case, fault: str, t: float) -> str:
    """The fault says only that a plan is missing."""
    if fault not in ("planner_late", "planner_lost"):
        return ""
    errors = [
        note for note in case.record.notes if note["event"] == "plan_failed" and t - 15 <= note["t"] <= t
    ]
    return f" The planner had failed with {errors[-1].get('cause')}." if errors else ""


def ending(case: Case) -> Iterator[Finding]:
    record, change = case.record, case.context.mode_at(case.record.ended)
    state = f" in {change.mode}" if change else ""
    if not case.broke_off:
        if not record.cut_short:
            yield Finding(record.ended, "plain", f"The run ended{state}.")
        return
    text = (
        f"The log breaks off{state}, without an end event: the service was killed, lost power or its disk, "
    )
    text += "or is still running."
    in_auto = change is not None and change.mode == "auto"
    if in_auto and len(record.own):
        text += f" The boat was making {record.own['speed_mps'][-1]:.1f} m/s."
    if in_auto and (valid := case.context.given("config.actuator.valid_ms")):
        text += f" A command holds for {valid} ms, after which the boat's side must go to neutral."
    headline = (
        f"The log breaks off at {words.moment(record.ended)}{f', with the boat{state}' if state else ''}"
    )
    yield Finding(record.ended, "alarm" if in_auto else "caution", text, headline)


def faults(case: Case) -> Iterator[Finding]:
    """Each kind once, without those that were told as the cause of a stop."""
    told = {(spell.change.reason, round(spell.change.time)) for spell in case.modes if spell.forced}
    by_name: dict[str, list[FaultSpell]] = defaultdict(list)
    for spell in case.faults:
        if (spell.name, round(spell.start)) not in told:
            by_name[spell.name].append(spell)
    for name, spells in by_name.items():
        first, total = spells[0], words.duration(sum(each.end - each.start for each in spells))
        lasted = f"{len(spells)} times, {total} in all" if len(spells) > 1 else f"for {total}"
        text = f"Fault {name}, {lasted}{'' if spells[-1].cleared else ', to the end'}: {first.detail}."
        text += _planner_error(case, name, first.start)
        if effect := _EFFECTS.get(first.response):
            text += f" {effect}."
        headline = None
        if case.auto_s and (first.response == "slow" or name == "no_safe_plan"):
            in_auto = (change := case.context.mode_at(first.start)) and change.mode == "auto"
            headline = (
                f"The boat carried on through a fault at {words.moment(first.start)}: {first.detail}"
                if in_auto
                else None
            )
        yield Finding(first.start, "caution", text, headline)
