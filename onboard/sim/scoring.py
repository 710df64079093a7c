"""The outcome of a simulation, from the true tracks."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from onboard.sim.conduct import Meeting, Passing, find_alterations, path
from onboard.sim.detection import EXPECTED, Detection, detection
from onboard.sim.progress import ON_ROUTE_M, Progress, follow, follows_a_bend
from onboard.sim.script import Scenario
from onboard.sim.surroundings import ground_clearance
from onboard.sim.voyage import Track, Voyage
from onboard.sim.work import Work, judge_work

# Time enough to arrive: so much longer than the route takes, and more for each vessel that had to be avoided.
_TIME_ENOUGH_SHARE, _TIME_ENOUGH_S, _TIME_PER_ENCOUNTER_S = 1.2, 30.0, 90.0
_PARKED_S, _PARKED_WITHIN_M = 120.0, 15.0
_WAITING_WITHIN_M, _UNDER_WAY_MPS = 1000.0, 0.5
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
    arrived_at_s: float | None = None
    dropped_legs: list[int] = field(default_factory=list)  # counted from 1
    work: Work | None = None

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
        if self.arrived:
            where = "arrived" if self.arrived_at_s is None else f"arrived at {self.arrived_at_s:.0f} s"
        else:
            where += f" after {self.duration_s:.0f} s"
        lines.append(
            f"  {where}; alterations: "
            f"{self.alterations}; extra distance {self.extra_distance_m:z.0f} m, "
            f"time {self.extra_time_s:z.0f} s"
        )
        if self.work:
            lines.append(f"  {'; '.join(self.work.notes())}")
        if self.modes and self.modes[-1][1] != "auto":
            lines.append("  in {1} from {0:.1f} s: {2}".format(*self.modes[-1]))
        if self.alarms:
            lines.append(f"  alarms: {', '.join(dict.fromkeys(name for _, name in self.alarms))}")
        return "\n".join(lines)


def score(scenario: Scenario, voyage: Voyage) -> Outcome:
    own = voyage.own
    passings = sorted(_passings(scenario, voyage), key=lambda passing: passing.clearance_m)
    progress = follow(scenario, voyage)
    watched = [fault for fault in scenario.faults if scenario.expect.alarms and fault.fault in EXPECTED]
    detections = [detection(fault, voyage) for fault in watched]
    land_clearance = ground_clearance(scenario, path(own.positions))
    if land_clearance is not None:
        land_clearance = max(0.0, land_clearance - own.length / 2)
    work = judge_work(scenario, voyage, progress.arrived_at) if scenario.expect.is_work else None
    return Outcome(
        scenario=scenario.name,
        duration_s=float(own.times[-1]),
        failures=_failures(scenario, voyage, passings, land_clearance, progress)
        + [each.describe() for each in detections if each.failed]
        + (work.failures() if work else []),
        collision=any(passing.clearance_m == 0 for passing in passings),
        grounding=land_clearance == 0,
        clearance_m=passings[0].clearance_m if passings else None,
        land_clearance_m=land_clearance,
        alterations=len(find_alterations(own)),
        extra_distance_m=progress.extra_distance,
        extra_time_s=progress.extra_time,
        off_route_m=progress.off_route,
        back_on_route=progress.arrived_at is not None or progress.off_route <= ON_ROUTE_M,
        arrived=progress.arrived_at is not None,
        passings=passings,
        modes=voyage.modes,
        alarms=voyage.alarms,
        detections=detections,
        arrived_at_s=progress.arrived_at,
        dropped_legs=progress.dropped_legs,
        path_ratio=_path_ratio(scenario, own),
        work=work,
    )


def _failures(
    scenario: Scenario, voyage: Voyage, passings: list[Passing], land: float | None, progress: Progress
) -> list[str]:
    expect, failures = scenario.expect, []
    for passing in passings:
        if passing.clearance_m == 0:
            failures.append(f"collision with {passing.id} at {passing.closest_at_s:.0f} s")
        elif passing.clearance_m < expect.clearance_m:
            failures.append(f"{passing.clearance_m:.1f} m from {passing.id}, under {expect.clearance_m:g} m")
    if land == 0:
        failures.append("grounding")
    # The last sample may fall a moment before the end of the run.
    due = expect.on_route_by_s is not None and voyage.own.times[-1] + 1 >= expect.on_route_by_s
    if due and progress.arrived_at is None and progress.off_route > ON_ROUTE_M:
        failures.append(f"ended {progress.off_route:.0f} m off the route")
    ratio = _path_ratio(scenario, voyage.own)
    if ratio is not None and progress.arrived_at is not None and ratio > _LONGEST_PATH:
        failures.append(f"the path was {ratio:.3f} times the shortest")
    if not scenario.faults and [order.order for order in scenario.orders] == ["engage"]:
        failures += _work_undone(scenario, voyage, passings, progress)
    return failures


def _work_undone(
    scenario: Scenario, voyage: Voyage, passings: list[Passing], progress: Progress
) -> list[str]:
    """A boat that goes nowhere keeps clear of much, and must not pass for that."""
    legs = progress.dropped_legs
    dropped = [f"dropped leg{'s' * (len(legs) > 1)} {', '.join(map(str, legs))}"] if legs else []
    if progress.arrived_at is not None:
        return dropped
    if voyage.modes and voyage.modes[-1][1] != "auto":
        return [*dropped, "in {1} from {0:.0f} s: {2}".format(*voyage.modes[-1])]
    end = float(voyage.own.times[-1])
    encounters = sum(passing.encounter not in (None, "fixed") for passing in passings)
    enough = _TIME_ENOUGH_SHARE * progress.route_time + _TIME_ENOUGH_S + _TIME_PER_ENCOUNTER_S * encounters
    if end - scenario.orders[0].at_s >= enough or scenario.expect.must_arrive:
        return [*dropped, f"did not arrive in {end:.0f} s, on a route of {progress.route_time:.0f} s"]
    if end - scenario.orders[0].at_s > _PARKED_S and _parked(voyage, progress):
        return [*dropped, f"made no progress in the last {_PARKED_S:.0f} s"]
    return dropped


def _parked(voyage: Voyage, progress: Progress) -> bool:
    """At the end of the run, and with no vessel about that it could be waiting for."""
    own = voyage.own
    since = own.times[-1] - _PARKED_S
    for ship in (track.between(since, math.inf) for track in voyage.ships.values()):
        near = np.hypot(*(ship.positions - own.positions[-1]).T) < _WAITING_WITHIN_M
        if (near & (ship.speeds > _UNDER_WAY_MPS)).any():
            return False
    return bool(
        progress.made_good[-1] - progress.made_good[np.searchsorted(own.times, since)] < _PARKED_WITHIN_M
    )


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
    turns = find_alterations(voyage.own)
    bends = [turn for turn in turns if follows_a_bend(scenario, voyage, turn)]
    alterations = [turn for turn in turns if turn not in bends]
    meetings = [Meeting(name, voyage.own, track, bends) for name, track in voyage.ships.items()]
    periods = [period for meeting in meetings if (period := meeting.period)]
    straight_in_open_water = not scenario.has_land and len(scenario.route) <= 1

    def alone(meeting: Meeting) -> bool:
        start, end = meeting.period or (0, 0)
        return straight_in_open_water and sum(first <= end and start <= last for first, last in periods) == 1

    return [meeting.judge(alterations, alone(meeting)) for meeting in meetings]
