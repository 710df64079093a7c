"""Making a logged decision again, as it was or with other settings."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import orjson

from bcmpc import Decision, Planner, PlannerParameters, Situation, VesselModel, Waters
from onboard.config import Config, load_config, override
from onboard.config.setup import configured_vessel
from onboard.config.sizing import sized
from onboard.errors import InputError
from onboard.files.schema import parse_overrides, validate
from onboard.postmortem.context import Context
from onboard.postmortem.logs import read_events
from onboard.postmortem.tables import MALFORMED
from onboard.runtime.log import CONTEXT_EVENTS, Event, json_line
from onboard.service import events

_ROUNDING_S = 0.05  # a time copied from the terminal has one decimal
_LAST_DIGIT = 0.11  # another processor may round a logged figure the other way


@dataclass(frozen=True, eq=False)
class Tuning:
    """The part of the configuration that enters a decision."""

    parameters: PlannerParameters
    vessel: VesselModel

    @classmethod
    def logged(cls, context: Context) -> Self:
        if not context.start:
            raise InputError(
                f"{context.run}: the log has no `start` event, so its configuration is not known"
            )
        source = f"{context.run}: the configuration logged by version {context.given('version')!r}"
        return cls(
            validate(PlannerParameters, context.given("config.planner"), source),
            validate(VesselModel, context.given("vessel"), source),
        )

    def changed(self, file: Path | None, overrides: Sequence[str] | None) -> "Tuning":
        values = parse_overrides(overrides)
        config = override(load_config(file) if file else Config(planner=self.parameters), values, "--set")
        for key in values:
            if key.lower().partition(".")[0] not in ("planner", "vessel"):
                raise InputError(
                    f"--set {key}: only planner.* and vessel enter a decision; "
                    "other keys can be tried with `onboard replay`"
                )
        keeps_vessel = config.vessel is None and "vessel" not in map(str.lower, values)
        vessel = self.vessel if keeps_vessel else configured_vessel(config)
        return Tuning(sized(config, vessel).planner, vessel)


@dataclass(frozen=True)
class Rerun:
    planner: Planner
    situation: Situation
    decision: Decision
    tuning: Tuning

    @property
    def cost_unit(self) -> str:
        return (
            "in the paper's weights, with no unit"
            if self.tuning.parameters.profile == "paper"
            else "in seconds of delay"
        )


@lru_cache(maxsize=2)
def _planner(
    context: Context, tuning: Tuning, route: int, first_waypoint: int, way: int | None, waters: Waters
) -> Planner:
    if route not in context.routes or context.frame is None or (way and way not in context.ways):
        raise ValueError("the log has lost its `route`, `way` or `site` event")
    waypoints = context.ways[way].waypoints if way else context.routes[route].waypoints[first_waypoint:]
    return Planner(tuning.parameters, tuning.vessel, waypoints, waters)


def rerun(context: Context, tuning: Tuning, plan: Event) -> Rerun:
    place = f"{context.run}: the plan at {plan['t']:g} s"
    try:
        inputs = plan["inputs"]
        waters = context.waters_at(plan["t"])
        planner = _planner(
            context, tuning, inputs["route"], inputs["first_waypoint"], inputs.get("way"), waters
        )
        situation = events.SITUATION.validate_python(inputs["situation"])
        decision = planner.plan(situation, events.MEMORY.validate_python(inputs["memory"]))
    except KeyError as error:
        raise InputError(f"{place} cannot be made again: it has no field {error}") from None
    except MALFORMED as error:
        raise InputError(f"{place} cannot be made again: {error}") from None
    return Rerun(planner, situation, decision, tuning)


def differences(plan: Event, decision: Decision) -> list[str]:
    """The fields of a `plan` event that `decision` does not bear out."""
    answer = orjson.loads(json_line(events.answer(decision)))
    return [name for name, value in answer.items() if not _same(value, plan.get(name))]


def _same(ours: Any, logged: Any) -> bool:
    if isinstance(ours, dict) and isinstance(logged, dict):
        return ours.keys() == logged.keys() and all(_same(ours[key], logged[key]) for key in ours)
    if isinstance(ours, list) and isinstance(logged, list):
        return len(ours) == len(logged) and all(map(_same, ours, logged))
    if isinstance(ours, float) and isinstance(logged, int | float):
        return math.isclose(ours, logged, rel_tol=1e-6, abs_tol=_LAST_DIGIT)
    return bool(ours == logged)


@dataclass(frozen=True)
class Moment:
    """The last plan made by some time, and what goes with it."""

    context: Context
    plan: Event
    names: dict[str, str]  # of the targets that have one
    guard: Event | None = None  # its latest word on that plan


def find_plan(run: Path, at: float) -> Moment:
    """The last plan made by `at`; or the run's first, for a time before it."""
    context, plan, tracks, guard = Context(run), None, None, None
    first, last, latest_tracks = math.inf, 0.0, None
    for event in read_events(run, (*CONTEXT_EVENTS, "plan", "guard", "tracks", "health", "end")):
        if event["event"] in CONTEXT_EVENTS:
            with contextlib.suppress(*MALFORMED):
                context.add(event)
        if event.get("repeated"):
            continue
        first, last = min(first, event["t"]), max(last, event["t"])
        if plan is not None and event["t"] > at + _ROUNDING_S:
            break
        if event["event"] == "tracks":
            latest_tracks = event
        elif event["event"] == "plan":
            plan, tracks, guard = event, latest_tracks, event.get("guard")
        elif event["event"] == "guard":
            guard = event
    if plan is None:
        cause = "" if context.routes else ": the run had no route, so the planner never ran"
        raise InputError(f"{run}: the log holds no plan{cause}")
    slack = 5.0  # the events read here come at least this often
    if not first - slack <= at <= last + slack:
        edge = f"begins at {first:.0f} s" if at < first else f"ends at {last:.0f} s"
        raise InputError(f"--at {at:g}: the log of {run} {edge}")
    return Moment(context, plan, dict(_names(tracks)), guard if isinstance(guard, dict) else None)


def _names(tracks: Event | None) -> Iterator[tuple[str, str]]:
    with contextlib.suppress(*MALFORMED):
        for target in tracks["tracks"] if tracks else ():
            if target["name"]:
                yield str(target["id"]), str(target["name"])
