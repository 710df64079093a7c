"""Each alteration that the planner ordered and the boat followed, with the cause that its plan recorded."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from bcmpc.grids import SHORE
from onboard.postmortem import words
from onboard.postmortem.history import FaultSpell, holding
from onboard.postmortem.plans import LoggedPlan
from onboard.postmortem.record import Record
from onboard.postmortem.tables import between, signed_degrees

Axis = Literal["course_deg", "speed_mps"]
Cause = Literal["avoiding", "limit", "limit lifted", "engaged", "new route", "new way", "resuming", "route"]
# A step is part of a manoeuvre from the first figure, and the whole is worth telling from the second.
_STEP: dict[Axis, float] = {"course_deg": 4.0, "speed_mps": 0.25}
_WHOLE: dict[Axis, float] = {"course_deg": 10.0, "speed_mps": 0.8}
_AT_REST_MPS = 0.2


@dataclass(frozen=True)
class Alteration:
    """A turn, or a change of speed, that may have taken several plans."""

    t: float  # of the first of them
    axis: Axis
    before: float
    change: float
    cause: Cause
    hindrances: tuple[str, ...]
    reason: str  # the cause in words, to follow the action

    @property
    def action(self) -> str:
        if self.axis == "course_deg":
            return f"turned {words.turn(self.change)}"
        after = max(self.before + self.change, 0.0)
        if after < _AT_REST_MPS:
            return f"slowed from {self.before:.1f} m/s to a stop"
        return f"{'slowed' if self.change < 0 else 'sped up'} from {self.before:.1f} to {after:.1f} m/s"


@dataclass(frozen=True)
class Manoeuvre:
    """What one plan began for one cause."""

    t: float
    action: str
    cause: Cause
    hindrances: tuple[str, ...]
    reason: str

    def __str__(self) -> str:
        return f"{self.action} {self.reason}"


def find_manoeuvres(record: Record, faults: list[FaultSpell]) -> list[Manoeuvre]:
    alterations = [
        each
        for plans in _engagements(record)
        for axis in _STEP
        for each in _alterations(record, faults, plans, axis)
        if abs(each.change) >= _WHOLE[axis]
    ]
    joined: dict[tuple[float, str], Manoeuvre] = {}
    for each in sorted(alterations, key=lambda each: each.t):
        other = joined.get((each.t, each.reason))
        action = f"{other.action} and {each.action}" if other else each.action
        joined[each.t, each.reason] = Manoeuvre(each.t, action, each.cause, each.hindrances, each.reason)
    return list(joined.values())


def _engagements(record: Record) -> Iterator[list[LoggedPlan]]:
    """The plans that were followed, in each spell of auto."""
    spells: dict[float, list[LoggedPlan]] = {}
    for plan in record.plans:
        mode = record.context.mode_at(plan.start_t)
        if not plan.advice and (mode is None or mode.mode == "auto"):
            spells.setdefault(mode.time if mode else 0.0, []).append(plan)
    yield from spells.values()


def _alterations(
    record: Record, faults: list[FaultSpell], plans: list[LoggedPlan], axis: Axis
) -> Iterator[Alteration]:
    going: Alteration | None = None
    gave_way = False  # and has not yet been left in peace
    for before, plan in zip([None, *plans], plans, strict=False):
        step: float = getattr(plan.move, axis)
        cause = _cause(record, before, plan, axis, gave_way) if abs(step) >= _STEP[axis] else None
        gave_way = cause == "avoiding" or (gave_way and (cause is not None or bool(plan.hindrances)))
        start = _reference(record, plan, axis)
        if going and cause and step * going.change > 0 and _goes_on(going, cause):
            # Each plan cuts the last one's manoeuvre short, so their steps cannot just be added.
            made = start - going.before
            if axis == "course_deg":
                made = going.change + signed_degrees(made - going.change)
            going = replace(going, change=made + step if math.isfinite(made) else going.change)
            continue
        if going:
            yield going
        going = None
        if cause and (axis == "course_deg" or math.isfinite(start)):
            hindrances = plan.hindrances if cause == "avoiding" else ()
            reason = _reason(record, faults, plan, cause)
            going = Alteration(plan.t, axis, start, step, cause, hindrances, reason)
    if going:
        yield going


def _goes_on(going: Alteration, cause: Cause) -> bool:
    return cause == going.cause or (going.cause != "avoiding" and cause in ("route", "resuming"))


def _cause(record: Record, before: LoggedPlan | None, plan: LoggedPlan, axis: Axis, gave_way: bool) -> Cause:
    step, asked = getattr(plan.move, axis), getattr(plan.unhindered, axis)
    # Doing only a part of what the route asks is still done for the route.
    beyond = max(step - max(asked, 0), min(asked, 0) - step)
    if plan.hindrances and beyond >= max(_STEP[axis], abs(step) / 3):
        return "avoiding"
    if axis == "speed_mps":
        was, limit = (each.speed_limit if each else None for each in (before, plan))
        if limit is not None and step < 0 and _reference(record, plan, axis) > limit + _STEP[axis]:
            return "limit"
        if was is not None and step > 0 and (limit is None or limit > was):
            return "limit lifted"
    if before is None:
        mode = record.context.mode_at(plan.start_t)
        return "engaged" if mode and mode.time >= record.began else "route"
    if plan.route != before.route:
        return "new route"
    if gave_way:
        return "resuming"
    way = record.context.ways.get(plan.way or 0)
    return "new way" if plan.way != before.way and way and way.name else "route"


def _reference(record: Record, plan: LoggedPlan, axis: Axis) -> float:
    """The speed or course from which a plan's first move sets out."""
    rows = between(record.commands, plan.start_t - 1, plan.start_t)[::-1]
    known = (float(value) for name in (f"desired_{axis}", axis) for value in rows[name])
    return next(filter(math.isfinite, known), math.nan)


def _reason(record: Record, faults: list[FaultSpell], plan: LoggedPlan, cause: Cause) -> str:
    states = [state for t, state, _ in holding(record) if t <= plan.t]
    match cause:
        case "avoiding":
            return f"for {words.listed([called(record, each) for each in plan.hindrances], most=3)}"
        case "engaged" | "new route" | "resuming" | "route" if states and states[-1] != "ended":
            return "to stand off from its station" if states[-1] == "standing_off" else "to hold station"
        case "limit":
            slowing = [f.name for f in faults if f.response == "slow" and f.start <= plan.start_t <= f.end]
            return f"for the speed limit of {f'the failsafe {slowing[0]}' if slowing else 'a failsafe'}"
        case "new route":
            route = record.context.routes.get(plan.route)
            return f"for the new route{f' “{route.name}”' if route and route.name else ''}"
        case "new way":
            return f"for a detour {record.context.ways[plan.way or 0].name}"
    return {
        "limit lifted": "as the speed limit was lifted",
        "engaged": "to take up the route",
        "resuming": "to resume the route",
        "route": "to follow the route",
    }[cause]


def called(record: Record, hindrance: str) -> str:
    if hindrance == SHORE:
        return "the shore or a fixed echo"
    return record.contacts[hindrance].called if hindrance in record.contacts else hindrance
