"""The decisions of a run that are worth explaining."""

import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from onboard.errors import InputError
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.explanation import table
from onboard.postmortem.history import guard_spells
from onboard.postmortem.manoeuvres import called

Kind = Literal["alarm", "avoiding", "role", "other", "routine"]
_WEIGHTIEST_FIRST: tuple[Kind, ...] = ("alarm", "avoiding", "role", "other", "routine")
_MOST_LISTED = 40
_DUTIES = {
    "head-on": "met {} head-on",
    "give-way": "became the one to give way to {}",
    "stand-on": "became the one to stand on for {}",
    "overtaking": "began to overtake {}",
    "overtaken": "began to be overtaken by {}",
}


@dataclass(frozen=True)
class KeyDecision:
    t: float
    kind: Kind
    text: str


def find(case: Case) -> list[KeyDecision]:
    """In order of time. Advice counts only in a run in which no plan was followed."""
    record = case.record
    if not record.plans:
        cause = "" if case.context.routes else ": the run had no route, so the planner never ran"
        raise InputError(f"{record.run}: the log holds no plan{cause}")
    plans = [plan for plan in record.plans if not plan.advice] or record.plans
    found = []
    for before, plan in zip([None, *plans], plans, strict=False):
        note = " (advice only)" if plan.advice else ""
        for name, role in plan.roles.items():
            if before is None or before.roles.get(name) != role:
                text = _DUTIES.get(role, "met {}").format(called(record, name))
                found.append(KeyDecision(plan.t, "role", text + note))
        if plan.alarm and not (before and before.alarm):
            found.append(KeyDecision(plan.t, "alarm", f"warned that {plan.alarm}{note}"))
    found += [KeyDecision(t, "alarm", f"reported that {detail}") for t, detail in guard_spells(record)]
    kinds: dict[str, Kind] = {"avoiding": "avoiding", "route": "routine", "engaged": "routine"}
    found += [KeyDecision(each.t, kinds.get(each.cause, "other"), str(each)) for each in case.manoeuvres]
    return sorted(found, key=lambda each: each.t)


def weightiest(found: list[KeyDecision]) -> list[KeyDecision]:
    return sorted(found, key=lambda each: _WEIGHTIEST_FIRST.index(each.kind))


def listing(found: list[KeyDecision], run: Path) -> Iterator[str]:
    if not found:
        yield "No plan ordered a manoeuvre, met a vessel or raised an alarm. --at T explains any of them."
        return
    shown = sorted(weightiest(found)[:_MOST_LISTED], key=lambda each: each.t)
    yield "The decisions that mattered:"
    yield from table([("--at", "the boat"), *((f"{each.t:.2f}", each.text) for each in shown)], texts=2)
    if len(found) > len(shown):
        yield f"  and {words.counted(len(found) - len(shown), 'lesser one')}, which --json lists"
    yield ""
    yield f"Next: {command_for(weightiest(found)[0], run)}"


def command_for(decision: KeyDecision, run: Path) -> str:
    return f"onboard explain {shlex.quote(str(run))} --at {decision.t:.2f}"


def as_data(found: list[KeyDecision]) -> dict[str, Any]:
    return {"version": 1, "decisions": [asdict(each) for each in found]}
