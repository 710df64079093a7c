"""A decision in words and tables, for a terminal or a script."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bcmpc import BoatState, Manoeuvre, Obstacle
from bcmpc.grids import SHORE
from onboard import version
from onboard.geodesy import compass_degrees
from onboard.postmortem import words
from onboard.postmortem.comparison import compare
from onboard.postmortem.decisions import Moment, Rerun
from onboard.postmortem.rivals import Candidate, describe
from onboard.postmortem.tables import MALFORMED
from onboard.service import events

_MOST_OBSTACLES = 12
_NOTHING = 0.005
_STALE_S = 15.0
_TRIGGERS = {"threat": "for a new threat", "way": "for a new way to the waypoint"}
_SHOWN_IN_FULL = ("chosen", "candidates", "alarm")


def heading(moment: Moment, at: float) -> Iterator[str]:
    plan, context = moment.plan, moment.context
    cause = _TRIGGERS.get(str(plan.get("trigger")), "in the regular cycle")
    yield f"The plan made at {plan['t']:.2f} s ({plan.get('utc')}), {cause}."
    if plan["t"] > at + 0.05:
        yield f"There was no plan yet at {at:g} s; this is the first."
    elif at - plan["t"] > _STALE_S:
        yield f"The log has no newer plan by {at:g} s, {words.duration(at - plan['t'])} later."
    if plan.get("advice"):
        yield "It was only advice: the boat was not following the planner."
    if (guard := moment.guard) and guard.get("state") != "clear":
        yield f"At {at:g} s the boat sailed the guard's escape, and not this plan: {guard.get('detail')}."
    elif guard and not guard.get("verified"):
        yield f"At {at:g} s {guard.get('detail')}."
    if (change := context.mode_at(at)) and change.mode != "auto":
        yield f"At {at:g} s the boat was in {change.mode}, since {change.time:.1f} s: {change.detail}."


def confirmation(moment: Moment, again: Rerun, differing: Sequence[str]) -> Iterator[str]:
    if not differing:
        yield "Rerun from the logged inputs: the same answer (choice, costs, manoeuvres and path)."
        return
    yield f"Rerun from the logged inputs: A DIFFERENT ANSWER, in {words.listed(differing)}."
    answer = events.answer(again.decision)
    for name in differing:
        if name in _SHOWN_IN_FULL:
            yield f"  {name}: logged {moment.plan.get(name)}, now {answer[name]}"
    if not moment.context.by_another_version:
        yield "What follows is the rerun."


def as_logged(moment: Moment) -> Iterator[str]:
    """The decision as the log has it, for when today's planner is not the one that made it."""
    plan = moment.plan
    yield f"The log was written by version {moment.context.given('version')}, which decided:"
    try:
        steps = [
            Manoeuvre(each["after_s"], each["speed_change_mps"], math.radians(each["course_change_deg"]))
            for each in plan["manoeuvres"]
        ]
        yield f"  {describe(steps)}"
        for name, metres in sorted(plan["clearances_m"].items(), key=lambda pair: pair[1])[:_MOST_OBSTACLES]:
            label = f"{name} {moment.names.get(name, '')}".strip()
            yield f"  {label}: {plan['encounters'].get(name, 'no role')}, to be passed at {metres:.0f} m"
        costs = [f"{term} {cost:.2f}" for term, cost in plan["costs"].items() if cost > _NOTHING]
        yield f"  costs: {', '.join(costs) or 'none'}"
    except MALFORMED:
        yield "  (the rest of this plan's record is damaged)"
    if plan.get("alarm"):
        yield f"  alarm: {plan['alarm']}"
    yield f"The rerun below is by another version, {version()}, whose planner may differ."


def situation(moment: Moment, again: Rerun) -> Iterator[str]:
    given, decision = again.situation, again.decision
    own = given.own
    limit = "" if given.speed_limit is None else f", limited to {given.speed_limit:g} m/s"
    yield f"Own ship: course {_bearing(own.course)} at {own.speed:.1f} m/s{limit}"
    nearest = sorted(given.obstacles, key=lambda obstacle: decision.clearances.get(obstacle.id, math.inf))
    rows = [
        (
            f"{each.id} {moment.names.get(each.id, '')}",
            decision.encounters.get(each.id, ""),
            *_geometry(own, each),
            f"{decision.clearances[each.id]:.0f} m" if each.id in decision.clearances else "",
        )
        for each in nearest[:_MOST_OBSTACLES]
    ]
    if rows:
        titles = (
            "obstacle",
            "role",
            "range",
            "bearing",
            "course",
            "speed",
            "CPA",
            "TCPA",
            "planned clearance",
        )
        yield from table([titles, *rows], texts=2)
    else:
        yield "  no obstacle within reach"
    if len(nearest) > len(rows):
        yield f"  and {len(nearest) - len(rows)} more, which the plan passes farther off"
    if given.fixed_echoes:
        yield f"  {words.counted(len(given.fixed_echoes), 'cell')} of fixed echo"
    if lane := decision.lane:
        speed, named = (
            float(lane.line.cruise(np.array(lane.along))),
            words.listed(["the shore" if each == SHORE else each for each in lane.reasons]),
        )
        does = f" It {'waits' if lane.waits else 'makes way'} for {named}." if lane.reasons else ""
        yield f"The route is not in open water, so the boat follows a lane, now at {speed:.1f} m/s.{does}"


def choice(again: Rerun, candidates: Sequence[Candidate]) -> Iterator[str]:
    chosen, count = candidates[0], len(next(iter(again.decision.costs.values())))
    yield (
        f"Chosen from {count} candidates of {_horizon(again):.0f} s, "
        "with the best rival for each other first move:"
    )
    for each in candidates:
        yield f"  {each.letter}  {each.kind:<9}  {each.describe()}"
    if again.decision.alarm:
        yield f"Alarm: {again.decision.alarm}."
    yield ""
    # The first few terms are always shown; among many obstacles, only those that count.
    terms = [
        term
        for place, term in enumerate(chosen.costs)
        if place < _MOST_OBSTACLES or any(each.costs[term] > _NOTHING for each in candidates)
    ]
    rows = [(term, *(f"{each.costs[term]:.2f}" for each in candidates)) for term in terms]
    yield f"Costs, {again.cost_unit}:"
    titles = ("term", *(f"{each.letter} {each.kind}" for each in candidates))
    yield from table([titles, *rows, ("total", *(f"{each.total:.2f}" for each in candidates))], texts=1)
    if len(terms) < len(chosen.costs):
        yield f"  {len(chosen.costs) - len(terms)} more terms are 0 for all of these"
    yield ""
    yield from (_why_not(each, chosen) for each in candidates[1:])


def what_if(before: Rerun, after: Rerun, old: Candidate, new: Candidate) -> Iterator[str]:
    same = old.describe() == new.describe()
    yield f"The choice {'stays the same' if same else 'changes'}."
    if not same:
        yield f"  as logged:  {old.describe()}"
        yield f"  what if:    {new.describe()}"
    compared = compare(before, after)
    near, far = (f"{seconds:.0f} s" for seconds in compared.spans)
    rows = [
        (
            name,
            *(
                f"{was:.0f} m" + (f" becomes {now:.0f} m" if abs(was - now) >= 1 else "")
                for was, now in pairs
            ),
        )
        for name, pairs in list(compared.clearances.items())[:_MOST_OBSTACLES]
    ]
    if not rows:
        return
    if near == far:
        yield from table([("clearance to", f"within {far}"), *(row[::2] for row in rows)], texts=3)
    else:
        yield from table([("clearance to", f"within {near}", f"within {far}"), *rows], texts=3)
        shorter = "logged plan" if _horizon(before) < _horizon(after) else "other plan"
        yield f"  The {shorter} ends after {near}, and is carried straight on; later plans might manoeuvre."
    yield "  Each obstacle holds the course and speed given above, which the planner itself may smooth."


def _horizon(again: Rerun) -> float:
    return float(again.decision.times[-1])


def provenance(moment: Moment) -> dict[str, Any]:
    logged = {name: value for name, value in moment.plan.items() if name != "inputs"}
    return {
        "logged_by": moment.context.given("version"),
        "rerun_by": version(),
        "logged": logged,
        "guard": moment.guard,
    }


def as_data(again: Rerun, candidates: Sequence[Candidate]) -> dict[str, Any]:
    paths = again.decision.paths()
    shown = [
        {
            "index": each.index,
            "kind": each.kind,
            "description": each.describe(),
            "total": each.total,
            "costs": each.costs,
            "path": paths[each.index].round(1).tolist(),
        }
        for each in candidates
    ]
    return {
        **events.answer(again.decision),
        "rivals": shown,
        "horizon_s": _horizon(again),
        "cost_unit": again.cost_unit,
    }


def _why_not(rival: Candidate, chosen: Candidate) -> str:
    excess = {term: cost - chosen.costs[term] for term, cost in rival.costs.items()}
    worst, best = max(excess, key=excess.__getitem__), min(excess, key=excess.__getitem__)
    if rival.total - chosen.total < _NOTHING:
        return f"{rival.letter} costs the same as A."
    gain = f", though it saves {-excess[best]:.2f} on {best}" if excess[best] < -_NOTHING else ""
    loss = rival.total - chosen.total
    return f"{rival.letter} loses by {loss:.2f}, most on {worst} (+{excess[worst]:.2f}){gain}."


def _geometry(own: BoatState, other: Obstacle) -> tuple[str, ...]:
    offset, velocity = (
        complex(other.north - own.north, other.east - own.east),
        complex(other.v_north, other.v_east),
    )
    closing = velocity - cmath.rect(own.speed, own.course)
    tcpa = -(offset / closing).real if abs(closing) > 0.01 else 0.0
    return (
        f"{abs(offset):.0f} m",
        _bearing(cmath.phase(offset)),
        _bearing(cmath.phase(velocity)) if velocity else "",
        f"{abs(velocity):.1f} m/s",
        f"{abs(offset + closing * tcpa):.0f} m" if tcpa > 0 else "",
        f"{tcpa:.0f} s" if tcpa > 0 else "opening" if tcpa < 0 else "",
    )


def _bearing(angle: float) -> str:
    return f"{round(compass_degrees(angle)) % 360:03}°"


def table(rows: Sequence[Sequence[str]], texts: int) -> Iterator[str]:
    """The first `texts` columns are set left, and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if place < texts else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  " + "  ".join(cells).rstrip()
