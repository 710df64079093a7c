"""Speeds for a passage: slow enough to make its turns, and to pass its narrows with time to spare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcmpc.agility import Agility
from bcmpc.maths import Floats, Points
from bcmpc.parameters import PlannerParameters
from bcmpc.situation import Point, Waypoint
from bcmpc.vessel import VesselModel
from bcmpc.waters import Waters

_SLOWEST_MPS = 2.0  # keeps steerage
_SPEED_STEP_MPS = 0.5
_ROOM_S = 5.0  # the nearest foul water is at least this long a run away
_ARC_KEEPS = 0.75  # of the room that the legs have at the corner
_SAMPLE_M = 10.0
_SLOW_ROUND_M = 40.0  # before and after a tight place
_WORTH_A_WAYPOINT_M = 250.0  # a shorter stretch is sailed as slowly as the rest of its leg
_ARC = np.linspace(0, 1, 9)


@dataclass(frozen=True, slots=True)
class Paced:
    waypoints: tuple[Waypoint, ...]  # the start first
    tight_turns: tuple[Point, ...]  # those that the boat cannot make at any speed


def paced(
    waters: Waters, corners: Sequence[Point], speed: float, parameters: PlannerParameters, vessel: VesselModel
) -> Paced:
    points = np.array([complex(*corner) for corner in corners])
    slowest = min(_SLOWEST_MPS, speed)
    speeds = np.append(np.arange(slowest, speed - _SPEED_STEP_MPS / 2, _SPEED_STEP_MPS), speed)
    rates = Agility(parameters, vessel).limits(speeds, speeds)[1]
    radii = speeds / np.minimum(rates, math.radians(parameters.route_turn_rate_dps))
    lengths = np.abs(np.diff(points))
    turn_speeds = np.full((len(lengths), 2), speed, float)  # at each leg's start and end
    tight_turns = []
    for index in range(1, len(points) - 1):
        fits, clear = _arcs(waters, points[index - 1 : index + 2], radii)
        # The slower of two legs sets the arc between them, so the shorter one is slowed.
        side = (index - 1, 1) if lengths[index - 1] < lengths[index] else (index, 0)
        turn_speeds[side] = speeds[fits].max(initial=slowest)
        if not clear.any():
            tight_turns.append(corners[index])
    waypoints = [
        waypoint
        for start, end, at_ends in zip(points[:-1], points[1:], turn_speeds, strict=True)
        for waypoint in _leg(waters, complex(start), complex(end), at_ends, speeds)
    ]
    return Paced((Waypoint(*corners[0], waypoints[0].speed), *waypoints), tuple(tight_turns))


def _arcs(waters: Waters, corner: Points, radii: Floats) -> tuple[Floats, Floats]:
    """For each radius: whether its arc fits the legs and keeps their room, and whether it is clear at all."""
    before, after = np.diff(corner)
    ahead, turn = before / abs(before), float(np.angle(after / before))
    leads = radii * math.tan(min(abs(turn), 3.0) / 2)
    chords = 2 * radii[:, None] * np.sin(abs(turn) * _ARC / 2) * np.exp(0.5j * turn * _ARC)
    room = _room(waters, corner[1] + ahead * (chords - leads[:, None]))
    at_legs = np.minimum(room[:, [0, -1]].min(axis=1), _room(waters, corner[1:2]))
    fits = (leads <= min(abs(before), abs(after)) / 2) & (room.min(axis=1) >= _ARC_KEEPS * at_legs)
    return fits, room.min(axis=1) > 0


def _leg(waters: Waters, start: complex, end: complex, at_ends: Floats, speeds: Floats) -> list[Waypoint]:
    """Its end; and before that, where the slow part of a long leg begins and ends."""
    length, full = abs(end - start), float(speeds[-1])
    places, limits = np.array([0, length]), at_ends
    if waters.clearances([(start.real, start.imag), (end.real, end.imag)])[0] < _ROOM_S * full:
        places = np.linspace(0, length, math.ceil(length / _SAMPLE_M) + 2)
        room = _room(waters, np.interp(places, [0, length], [start, end]))
        limits = speeds[np.maximum(np.searchsorted(speeds, room / _ROOM_S, "right") - 1, 0)]
        limits[[0, -1]] = np.minimum(limits[[0, -1]], at_ends)
    stretches = (
        np.split(slow := np.flatnonzero(limits < full), _breaks(places[slow])) if min(limits) < full else []
    )
    changes, reached = [], 0.0
    for stretch in stretches:
        first, last = places[stretch[0]] - _SLOW_ROUND_M, places[stretch[-1]] + _SLOW_ROUND_M
        if first - reached > _WORTH_A_WAYPOINT_M:
            changes.append((first, full))
        reached = last if length - last > _WORTH_A_WAYPOINT_M else length
        changes.append((reached, float(limits[stretch].min())))
    if reached < length or not changes:
        changes.append((length, full))
    ends = [end if place == length else start + (end - start) * float(place) / length for place, _ in changes]
    return [Waypoint(point.real, point.imag, speed) for point, (_, speed) in zip(ends, changes, strict=True)]


def _breaks(places: Floats) -> Floats:
    return np.flatnonzero(np.diff(places) > _WORTH_A_WAYPOINT_M + 2 * _SLOW_ROUND_M) + 1


def _room(waters: Waters, points: Points) -> Floats:
    return waters.room(np.column_stack([points.real.ravel(), points.imag.ravel()])).reshape(points.shape)
