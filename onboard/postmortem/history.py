"""Modes and faults as stretches of time, and the rare events as sentences."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from onboard.control.failsafes import FAILSAFES
from onboard.control.modes import ModeChange
from onboard.postmortem.record import Record
from onboard.postmortem.tables import MALFORMED
from onboard.runtime.log import Event

Level = Literal["alarm", "caution", "good", "plain"]


@dataclass(frozen=True)
class ModeSpell:
    change: ModeChange
    start: float
    end: float
    forced: bool  # a failsafe took the boat out of auto


@dataclass(frozen=True)
class FaultSpell:
    name: str
    response: str
    detail: str
    start: float
    end: float
    cleared: bool = False

    @property
    def level(self) -> Level:
        return "alarm" if self.response in ("stop", "hold") else "caution"


@dataclass(frozen=True)
class Entry:
    t: float
    level: Level
    kind: str
    text: str


@dataclass(frozen=True)
class Finding:
    t: float | None
    level: Level
    text: str
    headline: str | None = None  # if it could stand for the whole run


def mode_spells(record: Record) -> list[ModeSpell]:
    changes = record.context.modes
    ends = [*(change.time for change in changes[1:]), record.ended]
    before = ["auto", *(change.mode for change in changes)]  # what went before a log's first is not known
    return [
        ModeSpell(change, max(change.time, record.began), end, was == "auto" and change.reason in FAILSAFES)
        for change, end, was in zip(changes, ends, before, strict=False)
        if end >= record.began
    ]


def fault_spells(record: Record) -> list[FaultSpell]:
    spells, active = [], dict[str, FaultSpell]()
    for event in (note for note in record.notes if note["event"] == "fault"):
        name, response = str(event.get("fault")), str(event.get("response"))
        spell = FaultSpell(
            name, response, str(event.get("detail")), max(event["t"], record.began), record.ended
        )
        if event.get("active"):
            active.setdefault(name, spell)
        else:
            raised = active.pop(
                name, replace(spell, detail="raised in a lost part of the log", start=record.began)
            )
            spells.append(replace(raised, end=event["t"], cleared=True))
    spells += active.values()
    return sorted((spell for spell in spells if spell.end >= record.began), key=lambda spell: spell.start)


def holding(record: Record) -> Iterator[tuple[float, str, str]]:
    """The time, state and reason at each change of holding station."""
    notes = (note for note in record.notes if note["event"] == "hold")
    return ((note["t"], str(note.get("state")), str(note.get("reason"))) for note in notes)


def guard_spells(record: Record) -> Iterator[tuple[float, str]]:
    """When the guard began to overrule the planner, or to have no verified escape, and what it said."""
    before = False, False
    for note in (note for note in record.notes if note["event"] == "guard"):
        overruled, unverified = note.get("state") == "overruled", note.get("verified") is False
        if overruled > before[0] or unverified > before[1]:
            yield note["t"], str(note.get("detail"))
        before = overruled, unverified


def entries(record: Record) -> Iterator[Entry]:
    for spell in mode_spells(record):
        change = spell.change
        text = f"{change.mode.capitalize()} ({change.reason}): {change.detail}"
        yield Entry(change.time, "alarm" if spell.forced else "plain", "mode", text)
    for route in record.context.routes.values():
        text = f"Route {f'“{route.name}” ' if route.name else ''}loaded, {len(route.waypoints)} waypoints"
        if route.t >= record.began:
            yield Entry(route.t, "plain", "route", text)
    for way in record.context.ways.values():
        mode = record.context.mode_at(way.t)
        if way.name and way.t >= record.began and mode and mode.mode == "auto":
            yield Entry(way.t, "plain", "route", f"Detour {way.name}")
    for gap in record.gaps:
        yield Entry(gap.start, "caution", "log", "Nothing is logged from here to the next entry")
    for event in record.notes:
        try:
            sentence = _sentence(event) if event["t"] >= record.began else None
        except MALFORMED:
            continue
        if sentence:
            levels: dict[str, Level] = {"error": "alarm", "warning": "caution"}
            level = levels.get(str(event.get("level")), "plain")
            yield Entry(event["t"], level, event["event"].replace("_", " "), sentence)


def _sentence(event: Event) -> str | None:
    match event["event"]:
        case "fault" if event["active"]:
            return f"{event['fault']} raised: {event['detail']}"
        case "fault":
            return f"{event['fault']} cleared"
        case "order":
            answer = "accepted" if event["accepted"] else f"refused: {'; '.join(event['reasons'])}"
            return f"{event['order']}, from {event['source']}: {answer}"
        case "link" if event["up"]:
            return f"{event['link']} link up" if event["t"] > 1 else None
        case "link":
            return f"{event['link']} link down: {event['cause']}"
        case "source":
            return f"{event['role']} from {event['source']}: {event['detail']}"
        case "hold":
            return f"{event['state'].replace('_', ' ')} ({event['reason']})"
        case "route_check":
            return "; ".join(event["warnings"])
        case "task":
            return f"{event['task']} {event['cause']}"
        case "request_rejected":
            return f"{event['request']}, from {event['peer']}: {event['cause']}"
        case "end":
            return "The service ended in good order"
    return str(event.get("detail") or event.get("cause"))
