"""The part of a `plan` event that is kept for every plan of a run."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from bcmpc.grids import SHORE
from onboard.messages import Floats
from onboard.postmortem.tables import point_rows
from onboard.runtime.log import Event

_SHARE_OF_BLAME = 0.1  # of what the worst hindrance would have cost
_LEAST_BLAME = 1.0
_GAVE_UP = 1.0  # of `align`: more than rounding


@dataclass(frozen=True, slots=True)
class Move:
    speed_mps: float = 0.0
    course_deg: float = 0.0

    @classmethod
    def logged(cls, step: Event) -> Self:
        move = cls(float(step["speed_change_mps"]), float(step["course_change_deg"]))
        if not np.isfinite(move.speed_mps + move.course_deg):
            raise ValueError("not a manoeuvre")
        return move


@dataclass(frozen=True, slots=True)
class LoggedPlan:
    t: float
    start_t: float
    advice: bool
    compute_ms: float
    path: Floats  # rows of seconds after the start, north and east
    alarm: str | None
    roles: dict[str, str]  # without the vessels that are safe
    move: Move  # the first, which is the only one that is carried out
    unhindered: Move  # what the route alone asked for
    hindrances: tuple[str, ...]  # obstacles' ids and SHORE, the weightiest first
    route: int
    way: int | None
    speed_limit: float | None

    @classmethod
    def logged(cls, event: Event) -> Self:
        """Raises one of `tables.MALFORMED` for an event that is not as docs/log.md has it."""
        roles = {
            name: str(role) for name, role in event["encounters"].items() if role not in ("safe", "fixed")
        }
        inputs, free = event["inputs"], event.get("unhindered")
        limit = inputs["situation"].get("speed_limit")
        blamed, lane = _blamed(free["excess"]) if free else _suspected(event, roles), event.get("lane")
        escape = event["guard"]["path"] if "guard" in event else None  # sailed instead of the plan
        return cls(
            event["t"],
            float(event["start_t"]),
            bool(event["advice"]),
            math.nan if event["compute_ms"] is None else float(event["compute_ms"]),
            point_rows(escape or event["path"], 3),
            str(event["alarm"]) if event["alarm"] else None,
            roles,
            Move() if escape else Move.logged(event["manoeuvres"][0]),
            Move.logged(free) if free else Move(),
            tuple(dict.fromkeys([*blamed, *map(str, lane["reasons"] if lane else ())])),
            int(inputs["route"]),
            int(inputs["way"]) if inputs.get("way") else None,
            None if limit is None else float(limit),
        )


def _blamed(excess: dict[str, float]) -> tuple[str, ...]:
    blame: dict[str, float] = {}
    for term, cost in excess.items():
        if who := SHORE if term == SHORE else term.partition(":")[2]:
            blame[who] = blame.get(who, 0.0) + cost
    least = max(_LEAST_BLAME, _SHARE_OF_BLAME * max(blame.values(), default=0.0))
    return tuple(sorted((who for who in blame if blame[who] >= least), key=lambda who: -blame[who]))


def _suspected(event: Event, roles: dict[str, str]) -> tuple[str, ...]:
    """Release 0.1.0 logged only the chosen candidate: whether it gave up progress, and who had a role."""
    costs, clearances = event["costs"], event["clearances_m"]
    if costs["align"] < _GAVE_UP:
        return ()
    with_role = sorted(roles, key=lambda name: clearances.get(name, math.inf))
    return tuple(with_role) or _blamed(costs)
