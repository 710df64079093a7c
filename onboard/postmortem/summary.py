"""What happened and why, in the order in which someone new to the run needs it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from onboard.postmortem import accounts, story, words
from onboard.postmortem.case import Case
from onboard.postmortem.history import Finding, Level
from onboard.postmortem.record import losses
from onboard.sim import conduct

_ABSENT = {
    "navigation": "There was no navigation, so the boat is drawn at rest at an assumed position and heading.",
    "radar": "There was no radar.",
    "ais": "There was no AIS.",
    "actuator": "There was no actuator, so the service could only advise.",
}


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
    findings = [*_true_mishaps(case), *_passings(case), *story.modes(case), *story.orders(case)]
    findings += [
        *story.holds(case),
        *story.guard(case),
        *story.unsailed(case),
        *story.ending(case),
        *_failures(case),
        *story.faults(case),
        *story.manoeuvres(case),
    ]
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
    for true in case.judged[: story.MOST_OF_A_KIND]:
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
    told = dict.fromkeys([*notable[: story.MOST_OF_A_KIND], *nearest])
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
