"""The outcome of a simulation, from the true tracks."""

import itertools
import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from bcmpc.situation import Point
from onboard.sim.conduct import Meeting, Passing, find_alterations, path
from onboard.sim.detection import EXPECTED, Detection, detection
from onboard.sim.script import Scenario
from onboard.sim.surroundings import ground_clearance
from onboard.sim.voyage import Track, Voyage

_ON_ROUTE_M = 50.0
_CORNER_CUT_M = 300.0
_LONGEST_PATH = 1.1
_PASSINGS_DESCRIBED = 10


@dataclass(frozen=True, slots=True)
class Outcome:
    scenario: str
    duration_s: float
    failures: list[str]
    collision: bool
    grounding: bool
    clearance_m: float | None  # the least, hull to hull
    land_clearance_m: float | None
    alterations: int
    extra_distance_m: float
    extra_time_s: float
    off_route_m: float  # at the end
    back_on_route: bool
    arrived: bool
    passings: list[Passing]  # closest first
    modes: list[tuple[float, str, str]]
    alarms: list[tuple[float, str]]
    detections: list[Detection] = field(default_factory=list)
    path_ratio: float | None = None  # to the shortest, where the scenario gives that

    @property
    def passed(self) -> bool:
        return not self.failures

    def as_dict(self) -> dict[str, Any]:
        return {"version": 1, "passed": self.passed, **asdict(self)}

    def describe(self) -> str:
        verdict = "passed" if self.passed else f"FAILED: {'; '.join(self.failures)}"
        lines = [f"{self.scenario}: {verdict}"]
        lines += [f"  {passing.describe()}" for passing in self.passings[:_PASSINGS_DESCRIBED]]
        if len(self.passings) > _PASSINGS_DESCRIBED:
            lines.append(f"  and {len(self.passings) - _PASSINGS_DESCRIBED} more, farther off")
        if self.land_clearance_m is not None:
            lines.append(f"  land: {self.land_clearance_m:.0f} m clear")
        where = "on the route" if self.back_on_route else f"{self.off_route_m:.0f} m off the route"
        lines.append(
            f"  {'arrived' if self.arrived else where} after {self.duration_s:.0f} s; alterations: "
            f"{self.alterations}; extra distance {self.extra_distance_m:z.0f} m, "
            f"time {self.extra_time_s:z.0f} s"
        )
        if self.modes and self.modes[-1][1] != "auto":
            lines.append("  in {1} from {0:.1f} s: {2}".format(*self.modes[-1]))
        if self.alarms:
            lines.append(f"  alarms: {', '.join(dict.fromkeys(name for _, name in self.alarms))}")
        return "\n".join(lines)


@dataclass(frozen=True, slots=True)
class _Progress:
    extra_distance: float
    extra_time: float
    off_route: float
    arrived: bool


def score(scenario: Scenario, voyage: Voyage) -> Outcome:
    own = voyage.own
    passings = sorted(_passings(scenario, voyage), key=lambda passing: passing.clearance_m)
    progress = _progress(scenario, own)
    watched = [fault for fault in scenario.faults if scenario.expect.alarms and fault.fault in EXPECTED]
    detections = [detection(fault, voyage) for fault in watched]
    land_clearance = ground_clearance(scenario, path(own.positions))
    if land_clearance is not None:
        land_clearance = max(0.0, land_clearance - own.length / 2)
    return Outcome(
        scenario=scenario.name,
        duration_s=float(own.times[-1]),
        failures=_failures(scenario, voyage, passings, land_clearance, progress)
        + [each.describe() for each in detections if each.failed],
        collision=any(passing.clearance_m == 0 for passing in passings),
        grounding=land_clearance == 0,
        clearance_m=passings[0].clearance_m if passings else None,
        land_clearance_m=land_clearance,
        alterations=len(find_alterations(own)),
        extra_distance_m=progress.extra_distance,
        extra_time_s=progress.extra_time,
        off_route_m=progress.off_route,
        back_on_route=progress.arrived or progress.off_route <= _ON_ROUTE_M,
        arrived=progress.arrived,
        passings=passings,
        modes=voyage.modes,
        alarms=voyage.alarms,
        detections=detections,
        path_ratio=_path_ratio(scenario, own),
    )


def _failures(
    scenario: Scenario, voyage: Voyage, passings: list[Passing], land: float | None, progress: _Progress
) -> list[str]:
    expect, failures = scenario.expect, []
    for passing in passings:
        if passing.clearance_m == 0:
            failures.append(f"collision with {passing.id} at {passing.closest_at_s:.0f} s")
        elif passing.clearance_m < expect.clearance_m:
            failures.append(f"{passing.clearance_m:.1f} m from {passing.id}, under {expect.clearance_m:g} m")
    if land == 0:
        failures.append("grounding")
    if (ratio := _path_ratio(scenario, voyage.own)) is not None:
        if voyage.modes[-1][2] != "arrived":
            failures.append("did not arrive")
        elif ratio > _LONGEST_PATH:
            failures.append(f"the path was {ratio:.3f} times the shortest")
    # The last sample may fall a moment before the end of the run.
    due = expect.on_route_by_s is not None and voyage.own.times[-1] + 1 >= expect.on_route_by_s
    if due and not progress.arrived and progress.off_route > _ON_ROUTE_M:
        failures.append(f"ended {progress.off_route:.0f} m off the route")
    # A boat that stops for no reason keeps clear of much, and must not pass for that.
    left_alone = not scenario.faults and [order.order for order in scenario.orders] == ["engage"]
    if left_alone and not progress.arrived and voyage.modes and voyage.modes[-1][1] != "auto":
        failures.append("in {1} from {0:.0f} s: {2}".format(*voyage.modes[-1]))
    return failures


def _path_ratio(scenario: Scenario, own: Track) -> float | None:
    """What was left when the boat stopped counts too."""
    if scenario.expect.shortest_m is None:
        return None
    end = scenario.waypoints()[-1]
    return (
        float(np.hypot(*np.diff(np.vstack([own.positions, (end.north, end.east)]), axis=0).T).sum())
        / scenario.expect.shortest_m
    )


def _passings(scenario: Scenario, voyage: Voyage) -> list[Passing]:
    alterations = find_alterations(voyage.own)
    meetings = [Meeting(name, voyage.own, track) for name, track in voyage.ships.items()]
    periods = [period for meeting in meetings if (period := meeting.period)]
    straight_in_open_water = not scenario.has_land and len(scenario.route) <= 1

    def alone(meeting: Meeting) -> bool:
        start, end = meeting.period or (0, 0)
        return straight_in_open_water and sum(first <= end and start <= last for first, last in periods) == 1

    return [meeting.judge(alterations, alone(meeting)) for meeting in meetings]


def _progress(scenario: Scenario, own: Track) -> _Progress:
    """Follows own ship leg by leg, so that a route may cross itself or go round and round."""
    waypoints = scenario.waypoints()
    corners = [(0.0, 0.0), *((waypoint.north, waypoint.east) for waypoint in waypoints)]
    legs = list(itertools.pairwise(corners))
    lengths = [math.dist(*leg) for leg in legs]
    leg, along, off, arrived, sample = 0, 0.0, 0.0, False, 0
    for sample, position in enumerate(own.positions.tolist()):  # noqa: B007
        along, off = _project(position, *legs[leg])
        while leg + 1 < len(legs) and along >= lengths[leg] - min(_CORNER_CUT_M, lengths[leg] / 2):
            next_along, next_off = _project(position, *legs[leg + 1])
            if along < lengths[leg] and next_off >= off:
                break
            leg, along, off = leg + 1, next_along, next_off
        if arrived := leg + 1 == len(legs) and math.dist(position, corners[-1]) <= _ON_ROUTE_M:
            break
    covered = [*lengths[:leg], along]
    sailed = float(np.hypot(*np.diff(own.positions[: sample + 1], axis=0).T).sum())
    planned_time = sum(length / waypoint.speed for length, waypoint in zip(covered, waypoints, strict=False))
    return _Progress(sailed - sum(covered), float(own.times[sample]) - planned_time, off, arrived)


def _project(position: Point, start: Point, end: Point) -> tuple[float, float]:
    """How far along a leg its nearest point is, and how far that is from `position`."""
    north, east = end[0] - start[0], end[1] - start[1]
    length = math.hypot(north, east)
    dot = (position[0] - start[0]) * north + (position[1] - start[1]) * east
    share = min(max(dot / length**2, 0.0), 1.0) if length else 0.0
    return share * length, math.dist(position, (start[0] + share * north, start[1] + share * east))
