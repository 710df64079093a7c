"""How far along its route the boat truly came, and which legs it left out."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bcmpc.maths import Floats, Indices, Points
from onboard.sim.conduct import Alteration
from onboard.sim.script import Scenario
from onboard.sim.voyage import Voyage

ON_ROUTE_M = 50.0
_STOPPED_AT_END_M = 65.0  # a boat that passes the end just abeam has arrived too
_MOST_CELLS = 2_000_000  # samples × legs
_WRONG_WAY_M = 100.0  # running against a leg fits it as badly as running this far beside it
_SKIP_M = 10.0  # and leaving one out as badly as sailing all of it this far off, so that a lap is not skipped
_SHORTEST_DROPPED_M = 100.0  # a shorter leg may vanish into the turns at its ends
_PARALLEL, _SAME_LANE_M = math.radians(15), 8.0
_SAILED_SHARE = 1 / 3  # of a leg's length: a wide berth near a corner can cost more than half
_BEND_M, _BEND_S = 50.0, 20.0  # a turn that begins this near to a waypoint is the route's own


@dataclass(frozen=True, slots=True)
class Progress:
    extra_distance: float
    extra_time: float
    off_route: float
    arrived_at: float | None
    dropped_legs: list[int]  # counted from 1
    route_time: float  # for all of it
    made_good: Floats  # along the route, at each of own ship's samples until she arrived


def follow(scenario: Scenario, voyage: Voyage) -> Progress:
    corners, speeds = _corners(scenario), np.array([each.speed for each in scenario.waypoints()])
    lengths, own = np.abs(np.diff(corners)), voyage.own
    stopped = next((time for time, _, reason in voyage.modes if reason == "arrived"), math.inf)
    points: Points = own.between(0, stopped).positions @ np.array([1, 1j])
    legs = _legs_sailed(points, corners)
    along, off = _project(points, corners[legs], corners[legs + 1])
    to_end = np.where(legs == len(lengths) - 1, np.abs(points - corners[-1]), np.inf)
    end, arrived_at = len(points) - 1, None
    starts = np.append(0, np.cumsum(lengths))
    finish = scenario.expect.finish_leg
    if finish and finish < len(lengths) and (beyond := (legs >= finish) & (along > 0)).any():
        end = int(np.argmax(beyond))
        arrived_at = float(own.times[end])
    elif stopped < math.inf and abs(points[-1] - corners[-1]) <= _STOPPED_AT_END_M:
        legs[-1], arrived_at = len(lengths) - 1, stopped
        along, off = _project(points, corners[legs], corners[legs + 1])
    elif (to_end <= ON_ROUTE_M).any():
        end = int(np.argmax(to_end <= ON_ROUTE_M))
        arrived_at = float(own.times[end])
    covered = np.append(lengths[: legs[end]], along[end])
    # A boat that is avoiding when the run ends may only seem to have got to a later leg.
    reached = legs[end] if arrived_at is not None else _last_leg_followed(legs, along, off, lengths)
    return Progress(
        extra_distance=float(np.abs(np.diff(points[: end + 1])).sum() - covered.sum()),
        extra_time=float(own.times[end] - (covered / speeds[: len(covered)]).sum()),
        off_route=float(off[end]),
        arrived_at=arrived_at,
        dropped_legs=[leg + 1 for leg in range(reached) if _dropped(leg, corners, points[legs == leg])],
        route_time=float((lengths / speeds).sum()),
        made_good=(starts[legs] + along)[: end + 1],
    )


def follows_a_bend(scenario: Scenario, voyage: Voyage, turn: Alteration) -> bool:
    corners, own = _corners(scenario), voyage.own
    sample = min(int(np.searchsorted(own.times, turn.start)), len(own.times) - 1)
    legs = np.diff(corners)
    same_way = np.angle(legs[1:] * legs[:-1].conj()) * turn.turn > 0
    distances = np.abs(corners[1:-1] - own.positions[sample] @ [1, 1j])
    return bool((same_way & (distances < _BEND_M + _BEND_S * own.speeds[sample])).any())


def _last_leg_followed(legs: Indices, along: Floats, off: Floats, lengths: Floats) -> int:
    steps = np.diff(along) * (off[1:] <= ON_ROUTE_M) * (np.diff(legs) == 0)
    followed = np.bincount(legs[1:], steps, len(lengths)) >= _SAILED_SHARE * lengths
    return int(np.flatnonzero(followed).max(initial=0))


def _dropped(leg: int, corners: Points, points: Points) -> bool:
    """Any berth will do in open water, but a lane is not sailed from nearer to the lane beside it."""
    start, end = corners[leg : leg + 2]
    if abs(end - start) < _SHORTEST_DROPPED_M:
        return False
    along, off = _project(points, start, end)
    apart = _project(np.array((start + end) / 2), corners[:-1], corners[1:])[1]
    parallel = np.abs(np.sin(np.angle(np.diff(corners) / (end - start)))) < math.sin(_PARALLEL)
    beside = parallel & (apart > _SAME_LANE_M) & (apart < abs(end - start) / 2 - 1)
    near = off < max(apart[beside].min(initial=np.inf) / 2, _SAME_LANE_M)
    return bool(np.abs(np.diff(along))[near[1:]].sum() < _SAILED_SHARE * abs(end - start))


def _corners(scenario: Scenario) -> Points:
    return np.array([0j, *(complex(each.north, each.east) for each in scenario.waypoints())])


def _legs_sailed(points: Points, corners: Points) -> Indices:
    """The leg that each point belongs to: the best fit that never goes back to an earlier leg.

    So a route may cross itself, double back, or go round and round.
    """
    count = len(corners) - 1
    stride = len(points) * count // _MOST_CELLS + 1
    few = points[::stride]
    steps = np.diff(few, prepend=few[0])
    # By how many points are placed: the least misfit that leaves the boat ready for the next leg.
    ready, entries, totals = np.append(0.0, np.full(len(few), np.inf)), [], []
    for start, end in pairwise(corners):
        against = (steps * np.conj(end - start)).real < 0
        misfit = np.abs(steps) * (_project(few, start, end)[1] + _WRONG_WAY_M * against)
        so_far = np.append(0, np.cumsum(misfit))
        best = np.minimum.accumulate(ready - so_far)
        entry = np.maximum.accumulate(np.where(ready - so_far <= best, np.arange(len(ready)), 0))
        unsailed = np.maximum(abs(end - start) - _run_between(steps, entry), 0)
        totals.append(so_far[-1] + best[-1])
        ready = so_far + best + _SKIP_M * unsailed
        entries.append(entry)
    legs, placed = np.zeros(len(few), np.intp), len(few)
    for leg in range(int(np.argmin(totals)), -1, -1):
        first = int(entries[leg][placed])
        legs[first:placed], placed = leg, first
    return np.repeat(legs, stride)[: len(points)]


def _run_between(steps: Points, entry: Indices) -> Floats:
    run = np.append(0, np.cumsum(np.abs(steps)))
    return np.asarray(run - run[entry])


def _project(points: Points, start: Points, end: Points) -> tuple[Floats, Floats]:
    """How far along a leg the nearest point of it is, and how far off that is."""
    length = np.abs(end - start)
    direction = (end - start) / np.maximum(length, 1e-9)
    along = np.clip(((points - start) * np.conj(direction)).real, 0, length)
    return along, np.abs(points - start - along * direction)
