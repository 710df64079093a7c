"""The search for a way out, which knows the true boat, the true weather and all that the traffic will do."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from bcmpc.maths import Floats
from bcmpc.outline import Outline
from onboard.sim.gauntlet.judge import clearances
from onboard.sim.plants import Plant
from onboard.sim.voyage import Track

LEG_S = 3.0
_SAMPLES = 6  # of each leg
_ORDERS = list(product((0.0, 0.08, 0.3, 1.0), (-1.0, 0.0, 1.0)))  # throttle, never astern, and rudder
_BEAMS = (3, 20, 150)  # the narrow ones settle most cases, and cost little
_AHEAD_S = np.array([3.0, 7.0, 12.0, 20.0])  # a state is worth the room that it has on a straight course
_ROOM_ENOUGH_M = 60.0
_ALIKE = np.array([4.0, 4.0, math.radians(20), 0.7])  # north, east, heading and speed


@dataclass(frozen=True, slots=True)
class _Branch:
    boat: Plant
    orders: tuple[tuple[float, float], ...]


def way_out(
    boat: Plant, start: float, end: float, ships: dict[str, Track], ground: Outline
) -> tuple[tuple[float, float], ...] | None:
    """A throttle and a rudder for each leg from `start` to `end` that touch nothing, if any is found."""
    for width in _BEAMS:
        beam = [_Branch(boat, ())]
        for time in np.arange(start, end, LEG_S).tolist():
            if not (beam := _grown(beam, time, ships, ground)[:width]):
                break
        else:
            return beam[0].orders
    return None


def _grown(beam: list[_Branch], time: float, ships: dict[str, Track], ground: Outline) -> list[_Branch]:
    """Those that are afloat a leg later, the most promising first, and one of each that are alike."""
    branches, rows = [], []
    for parent, order in product(beam, _ORDERS):
        boat = parent.boat.fork()
        for _ in range(_SAMPLES):
            boat.step(LEG_S / _SAMPLES, *order)
            rows.append((boat.north, boat.east, boat.heading))
        rows += [(boat.north + s * boat.v_north, boat.east + s * boat.v_east, boat.heading) for s in _AHEAD_S]
        branches.append(_Branch(boat, (*parent.orders, order)))
    times = time + np.append(np.linspace(0, LEG_S, _SAMPLES + 1)[1:], LEG_S + _AHEAD_S)
    gaps = clearances(np.array(rows), np.tile(times, len(branches)), ships, ground, beam[0].boat.hull)
    room: Floats = np.min([np.full(len(rows), _ROOM_ENOUGH_M), *gaps.values()], axis=0).reshape(
        -1, len(times)
    )
    # What lies beyond an obstacle is no room. Of two that have as much, the slower has more time.
    worth = np.sqrt(np.minimum.accumulate(room[:, _SAMPLES - 1 :], axis=1)).sum(axis=1)
    speeds = np.array([math.hypot(each.boat.v_north, each.boat.v_east) for each in branches])
    kept: dict[tuple[float, ...], _Branch] = {}
    for index in np.argsort(0.1 * speeds - worth):
        if room[index, :_SAMPLES].min() > 0:
            boat = branches[index].boat
            cell = np.array([boat.north, boat.east, boat.heading, speeds[index]]) // _ALIKE
            kept.setdefault(tuple(cell), branches[index])
    return list(kept.values())
