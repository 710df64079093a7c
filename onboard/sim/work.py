"""How well a passage was done: its meetings, its lanes, and beside the skipper who really sailed it."""

import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from bcmpc import Waters
from bcmpc.maths import Floats
from onboard.sim.conduct import path
from onboard.sim.script import Scenario, TargetShip
from onboard.sim.surroundings import true_chart
from onboard.sim.traffic import states_alone
from onboard.sim.voyage import Track, Voyage

WIDE_BERTH_M = 100.0
_OUT_OF_REACH_OF_HULL_M = 25.0  # a berth of 10 m, half own length, and room to swing out and back
_OUT_OF_REACH_OF_EDGE_M = 15.0
_LEAST_LANES_SHARE, _SLOWEST = 0.9, 1.25  # of one run; a suite as a whole should do better
_UNDER_WAY_MPS = 0.5
_ONCOMING = math.radians(135)  # between her course and the route's
_MET_WITHIN_M = 300.0
_FAR_M = 10_000.0  # stands for a vessel that only one of the two ever saw under way


@dataclass(frozen=True, slots=True)
class Beside:
    """The least clearance to one vessel while she was under way."""

    id: str
    own_m: float
    skipper_m: float


@dataclass(frozen=True, slots=True)
class Work:
    group: str
    time_s: float | None  # to the route's very end, or its finish. None: did not arrive
    no_safe_plan_s: float
    oncoming: int
    port_to_port: int
    lanes_m: float = 0.0  # that can be reached
    lanes_sailed_m: float = 0.0
    skipper_s: float | None = None
    beside_skipper: list[Beside] = field(default_factory=list)

    @property
    def least_clearances(self) -> tuple[float, float] | None:
        """Own ship's and the skipper's, to any vessel under way."""
        if not self.beside_skipper:
            return None
        return min(b.own_m for b in self.beside_skipper), min(b.skipper_m for b in self.beside_skipper)

    @property
    def nearer_than_skipper(self) -> bool:
        least = self.least_clearances
        return least is not None and least[0] < min(least[1], WIDE_BERTH_M)

    def failures(self) -> list[str]:
        failures = []
        if self.lanes_sailed_m < _LEAST_LANES_SHARE * self.lanes_m:
            failures.append(f"sailed only {self.lanes_sailed_m / self.lanes_m:.0%} of the lanes")
        if self.time_s and self.skipper_s and self.time_s > _SLOWEST * self.skipper_s:
            failures.append(f"took {self.time_s / self.skipper_s:.2f} times the skipper's time")
        if self.nearer_than_skipper:
            failures.append(f"nearer to {self.beside_skipper[0].id} than the skipper came to any vessel")
        return failures

    def notes(self) -> list[str]:
        notes = [f"port to port with {self.port_to_port} of {self.oncoming}"] if self.oncoming else []
        if self.lanes_m:
            notes.append(f"{self.lanes_sailed_m / self.lanes_m:.1%} of the lanes sailed")
        if self.skipper_s and self.time_s:
            notes.append(f"{self.time_s / self.skipper_s:.2f} times the skipper's time")
        if least := self.least_clearances:
            notes.append("{:.0f} m from vessels under way, the skipper {:.0f} m".format(*least))
        return [*notes, f"no_safe_plan for {self.no_safe_plan_s:.0f} s"]


def judge_work(scenario: Scenario, voyage: Voyage, arrived_at: float | None) -> Work:
    own, waypoints = voyage.own, scenario.waypoints()
    corners = [(0.0, 0.0), *((each.north, each.east) for each in waypoints)]
    time = None
    if arrived_at is not None:
        left = math.dist(own.between(0, arrived_at).positions[-1], corners[-1])
        time = arrived_at + (0.0 if scenario.expect.finish_leg else left / waypoints[-1].speed)
    route = shapely.LineString(corners)
    sides = [side for ship in voyage.ships.values() if (side := _on_her_port(route, own, ship)) is not None]
    lanes = [shapely.LineString(corners[leg - 1 : leg + 1]) for leg in scenario.expect.lanes]
    skipper = scenario.expect.skipper
    return Work(
        scenario.group or scenario.name,
        time,
        voyage.alarm_seconds.get("no_safe_plan", 0.0),
        len(sides),
        sum(sides),
        *_lanes(scenario, voyage, lanes),
        skipper[-1][0] if skipper else None,
        _beside_skipper(scenario, voyage, arrived_at or math.inf) if skipper else [],
    )


def _on_her_port(route: shapely.LineString, own: Track, ship: Track) -> bool | None:
    """Where own ship was as they drew level. None unless she came the other way, and they did pass."""
    beside = own.between(ship.times[0], ship.times[-1])
    seen = (beside.positions - ship.positions) @ [1, 1j] * np.exp(-1j * ship.courses)
    level = np.flatnonzero((seen.real[:-1] > 0) & (seen.real[1:] <= 0) & (np.abs(seen[1:]) < _MET_WITHIN_M))
    if not len(level) or ship.speeds[at := level[0]] < _UNDER_WAY_MPS:
        return None
    along = route.project(shapely.Point(beside.positions[at]))
    before, after = (complex(*route.interpolate(max(along + step, 0)).coords[0]) for step in (-1, 1))
    oncoming = abs(np.angle((after - before) * np.exp(-1j * ship.courses[at]))) > _ONCOMING
    return bool(seen[at].imag < 0) if oncoming else None


def _lanes(scenario: Scenario, voyage: Voyage, lanes: list[shapely.LineString]) -> tuple[float, float]:
    """Metre by metre: how much can be reached, and how much of that was sailed."""
    if not lanes:
        return 0.0, 0.0
    places = np.concatenate([shapely.line_interpolate_point(e, np.arange(0.5, e.length)) for e in lanes])
    rows = shapely.get_coordinates(places)
    reachable = Waters(true_chart(scenario)).room(rows) >= _OUT_OF_REACH_OF_EDGE_M
    for ship in voyage.ships.values():
        if not ship.speeds.any():
            reachable &= (
                gaps_to_hull(rows, ship.states[:1], ship.length, ship.width) >= _OUT_OF_REACH_OF_HULL_M
            )
    shapely.prepare(sailed := path(voyage.own.positions))
    return float(reachable.sum()), float(
        shapely.dwithin(sailed, places[reachable], scenario.expect.on_lane_m).sum()
    )


def _beside_skipper(scenario: Scenario, voyage: Voyage, until: float) -> list[Beside]:
    """The skipper is given own ship's hull, so that the two figures compare."""
    length, fixes = voyage.own.length, scenario.expect.skipper
    times = np.arange(0, fixes[-1][0], 0.5, dtype=np.float64)
    skipper = states_alone(TargetShip(north_m=0, east_m=0, track=fixes), times)
    found = []
    for target in scenario.targets:
        ours, theirs = (
            math.inf,
            least_under_way(skipper[:, :2], target, states_alone(target, times)) - length / 2,
        )
        if (her := voyage.ships.get(target.id)) and len((her := her.between(0, until)).times):
            own = voyage.own.between(her.times[0], her.times[-1])
            ours = least_under_way(own.positions, target, her.states) - length / 2
        if min(ours, theirs) < math.inf:
            found.append(Beside(target.id, *(min(max(each, 0.0), _FAR_M) for each in (ours, theirs))))
    return sorted(found, key=lambda each: each.own_m)


def least_under_way(places: Floats, ship: TargetShip, states: Floats) -> float:
    gaps = gaps_to_hull(places, states, ship.length_m, ship.width_m)
    return float(gaps[states[:, 3] >= _UNDER_WAY_MPS].min(initial=math.inf))


def gaps_to_hull(places: Floats, states: Floats, length: float, width: float) -> Floats:
    seen = (places - states[:, :2]) @ [1, 1j] * np.exp(-1j * states[:, 2])
    ahead, abeam = np.abs(seen.real) - length / 2, np.abs(seen.imag) - width / 2
    return np.asarray(np.hypot(np.maximum(ahead, 0), np.maximum(abeam, 0)))
