"""What happened and why, in the order in which someone new to the run needs it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from onboard.control.failsafes import FAILSAFES
from onboard.postmortem import accounts, words
from onboard.postmortem.case import Case
from onboard.postmortem.history import FaultSpell, Level, ModeSpell
from onboard.postmortem.record import losses
from onboard.postmortem.tables import between
from onboard.sim import conduct

_MOST_OF_A_KIND = 4
_ABSENT = {
    "navigation": "There was no navigation, so the boat is drawn at rest at an assumed position and heading.",
    "radar": "There was no radar.",
    "ais": "There was no AIS.",
    "actuator": "There was no actuator, so the service could only advise.",
}
_ENDINGS = {
    "arrived": "The boat reached the end of its route, and stopped.",
    "trial_ended": "The identification trial ended: {detail}.",
    "shutdown": "The service was shut down in auto, and closed the throttle.",
}
_EFFECTS = {"stop": "The boat cannot be in auto with it", "slow": "In auto it limits the speed"}


@dataclass(frozen=True)
class Finding:
    t: float | None
    level: Level
    text: str
    headline: str | None = None  # if it could stand for the whole run


@dataclass(frozen=True)
class Summary:
    headline: str
    level: Level
    t: float | None  # the moment to look at first
    opening: str
    findings: list[Finding]  # in order of time
    caveats: list[str]


def summarise(case: Case) -> Summary:
    # In order of weight: the first with a headline gives the run's.
    findings = [*_true_mishaps(case), *_passings(case), *_modes(case), *_ending(case), *_failures(case)]
    findings += _faults(case)
    leads = [each for each in findings if each.headline]
    lead = next((each for each in leads if each.level == "alarm"), leads[0] if leads else _uneventful(case))
    findings.sort(key=lambda each: np.inf if each.t is None else each.t)
    caveats = [text for link, text in _ABSENT.items() if case.context.lacks(link) and _matters(case, link)]
    caveats += [*losses(case.record), *case.truth.problems]
    return Summary(str(lead.headline), lead.level, lead.t, _opening(case), findings, caveats)


def _matters(case: Case, link: str) -> bool:
    return link not in ("radar", "ais") or case.truth.summary.get("sensors") != "exact"


def _opening(case: Case) -> str:
    record, summary, outcome = case.record, case.truth.summary, case.truth.outcome
    kinds = {"run": "A run on real links", "sim": "A simulation", "replay": "A replay of recorded input"}
    text = kinds.get(str(case.context.given("kind")), "A run")
    if outcome:
        text = "A real-time simulation" if case.context.given("kind") == "run" else "A simulation"
        sensors = accounts.SEEN_BY.get(str(summary.get("sensors")), "unknown sensors")
        text += f" of “{outcome.scenario}” (seed {summary.get('seed')}, with {sensors})"
    if record.since or record.cut_short:
        text += f", shown from {words.moment(record.began)} to {words.moment(record.ended)}"
    text += f". The log covers {words.duration(record.ended - record.began)}"
    text += f", {words.duration(case.auto_s)} of it in auto" if case.auto_s else ", none of it in auto"
    text += f", with {words.counted(len(record.contacts), 'target')} tracked."
    if outcome:
        text += f" By the true tracks the scenario {'passed' if outcome.passed else 'failed'}"
        if outcome.clearance_m:
            text += f"; the least clearance was {words.distance(outcome.clearance_m)}, hull to hull"
        text += "."
    return text


def _uneventful(case: Case) -> Finding:
    met = [each for each in case.passings if each.risk]
    nearest = min(case.passings, key=lambda each: each.distance, default=None)
    t = (met[0].t if met else nearest.t) if nearest else None
    if not case.auto_s:
        if not len(case.record.own):
            return Finding(None, "caution", "", "The service never had a position, and was not engaged")
        tracked = words.counted(len(case.record.contacts), "target")
        return Finding(t, "plain", "", f"The service only watched, and tracked {tracked}")
    reasons = {spell.change.reason for spell in case.modes}
    done = (
        "reached the end of its route"
        if "arrived" in reasons
        else f"ran {words.duration(case.auto_s)} in auto"
    )
    if not met:
        return Finding(t, "good", "", f"The boat {done}, with no risk of collision")
    least = words.distance(min(each.distance for each in met))
    how = f"{len(met)} encounters, the closest at {least}" if len(met) > 1 else f"one encounter, at {least}"
    return Finding(t, "good", "", f"The boat {done}, with {how}")


def _true_mishaps(case: Case) -> Iterator[Finding]:
    """Collisions, groundings, and dangers that the service never saw."""
    outcome = case.truth.outcome
    for true in case.judged[:_MOST_OF_A_KIND]:
        seen, t = case.tracked(true), true.closest_at_s
        known = (
            f"The service tracked it as {seen.contact.label}." if seen else "The service had no track of it."
        )
        if true.clearance_m == 0:
            headline = f"Collision with {true.id} at {words.moment(t)}"
            yield Finding(
                t, "alarm", f"The boat collided with {true.id}. {known}{_steering(case, true)}", headline
            )
        elif seen is None and true.encounter:
            text = (
                f"{true.id} passed {words.distance(true.clearance_m)} clear. {known}{_steering(case, true)}"
            )
            yield Finding(t, "caution", text)
    if outcome and outcome.grounding:
        chart = (
            "The land was on its chart."
            if case.context.chart.land
            else "The service had no chart of the land."
        )
        yield Finding(None, "alarm", f"The boat ran aground. {chart}", "The boat ran aground")


def _steering(case: Case, true: conduct.Passing) -> str:
    change = case.context.mode_at(true.closest_at_s)
    return f" The boat was in {change.mode} ({change.reason})." if change and change.mode != "auto" else ""


def _failures(case: Case) -> Iterator[Finding]:
    outcome = case.truth.outcome
    failures = (
        [each for each in outcome.failures if not each.startswith(("collision", "ground"))] if outcome else []
    )
    if failures:
        text = f"The scenario failed: {words.listed(failures)}"
        yield Finding(None, "alarm", f"{text}.", f"The scenario failed: {failures[0]}")


def _passings(case: Case) -> Iterator[Finding]:
    notable = [each for each in case.passings if each.close or each.risk]
    nearest = sorted(case.passings, key=lambda each: each.distance)[:1]
    told = dict.fromkeys([*notable[:_MOST_OF_A_KIND], *nearest])
    for passing in told:
        text = accounts.brief(case, passing)
        if passing.close:
            text = " ".join([text, *accounts.circumstances(case, passing)])
            headline = f"{passing.contact.label} came within {words.distance(passing.distance)}"
            # Out of auto it may well be a person bringing the boat alongside.
            steered = any(
                each.change.mode != "standby" and each.start <= passing.t <= each.end for each in case.modes
            )
            headline = f"Close quarters: {headline} at {words.moment(passing.t)}"
            yield Finding(passing.t, "alarm" if steered else "caution", text, headline if steered else None)
        else:
            yield Finding(passing.t, "plain", text)
    if rest := [each for each in notable if each not in told]:
        least = words.distance(min(each.distance for each in rest))
        yield Finding(
            None,
            "plain",
            f"In {words.counted(len(rest), 'further encounter')} the least distance was {least}.",
        )


def _modes(case: Case) -> Iterator[Finding]:
    forced = [spell for spell in case.modes if spell.forced]
    for spell in forced[:_MOST_OF_A_KIND]:
        yield _failsafe(case, spell)
    if rest := forced[_MOST_OF_A_KIND:]:
        reasons = words.listed(list(dict.fromkeys(spell.change.reason for spell in rest)))
        yield Finding(
            None, "alarm", f"Failsafes ended auto {words.counted(len(rest), 'more time')}: {reasons}."
        )
    ordinary = [s for s in case.modes if s.change.reason not in ("start", *FAILSAFES)]
    ordinary = [s for s in ordinary if (s.change.reason, s.change.mode) != ("shutdown", "standby")]
    if len(ordinary) > _MOST_OF_A_KIND + 1:
        yield Finding(
            None, "plain", f"The timeline has {len(ordinary) - _MOST_OF_A_KIND} more changes of mode."
        )
        ordinary = [*ordinary[: _MOST_OF_A_KIND // 2], *ordinary[-_MOST_OF_A_KIND // 2 :]]
    for change in (spell.change for spell in ordinary):
        text = _ENDINGS.get(change.reason, "The boat was put in {mode} by an order: {detail}.")
        yield Finding(change.time, "plain", text.format(mode=change.mode, detail=change.detail))
    refused = [note for note in case.record.notes if note["event"] == "order" and not note.get("accepted")]
    if refused:
        order, reasons_given = refused[0].get("order"), refused[0].get("reasons")
        why = "; ".join(map(str, reasons_given)) if isinstance(reasons_given, list) else "no reason given"
        more = f" In all, {len(refused)} orders were refused." if len(refused) > 1 else ""
        headline = None if case.auto_s else f"The order “{order}” was refused, and the boat was never in auto"
        yield Finding(refused[0]["t"], "caution", f"The order “{order}” was refused ({why}).{more}", headline)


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


def _ending(case: Case) -> Iterator[Finding]:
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


def _faults(case: Case) -> Iterator[Finding]:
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
