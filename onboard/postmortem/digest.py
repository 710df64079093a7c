"""What a replay found: a few lines, one picture, and the command to run next."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from onboard.postmortem import accounts, key_decisions, words
from onboard.postmortem.case import Case
from onboard.postmortem.record import SOURCES, Contact
from onboard.postmortem.summary import summarise

_MOST_PASSINGS = 3
_UNDER_WAY_MPS = 1.0


def found(case: Case) -> Iterator[str]:
    record, summary = case.record, summarise(case)
    yield f"{summary.headline}."
    if len(scans := record.scans):
        low, high = (words.distance(extreme.reduce(scans["range_m"])) for extreme in (np.fmin, np.fmax))
        reach, usual = low if low == high else f"{low} to {high}", np.nanmedian(scans["detections"])
        yield f"  radar: {len(scans)} scans out to {reach}, {usual:.0f} detections in each"
    if len(record.own) and not case.context.lacks("navigation"):
        fastest = np.fmax.reduce(record.own["speed_mps"])
        yield f"  own ship: {words.distance(case.sailed_m)} run, at up to {fastest:.1f} m/s"
    if contacts := list(record.contacts.values()):
        sources = [_source(each) for each in contacts]
        counts = [
            f"{sources.count(name)} by {text}" for name, text in accounts.SEEN_BY.items() if name in sources
        ]
        moving = sum(np.median(np.nan_to_num(each.rows["speed_mps"])) > _UNDER_WAY_MPS for each in contacts)
        yield f"  targets: {words.listed(counts)}; {moving or 'none'} under way"
    for passing in case.passings[:_MOST_PASSINGS]:
        yield f"  {passing.contact.label}{', fixed,' if passing.fixed else ''} {accounts.outcome(passing)}"
    yield f"  faults: {words.listed(list(dict.fromkeys(each.name for each in case.faults))) or 'none'}"


def next_commands(case: Case, directory: Path) -> Iterator[str]:
    yield f"onboard report {shlex.quote(str(directory))}"
    if case.record.plans and (decisions := key_decisions.find(case)):
        yield key_decisions.command_for(key_decisions.weightiest(decisions)[0], directory)


def _source(contact: Contact) -> str:
    seen = {SOURCES[int(code)] for code in np.unique(contact.rows["source"])}
    return "both" if len(seen) > 1 else seen.pop()
