"""Whether a skipper who knew what every vessel will do could sail a waterway well. It uses no planner."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from bcmpc.maths import Flags, Floats, Points
from onboard.sim.plants import OWN_HULL_M
from onboard.sim.scenario.waterways import Waterway
from onboard.sim.script import TargetShip
from onboard.sim.traffic import states_alone

_OFF_HULLS_M, _OFF_LAND_M = 8.0, 5.0  # as the scorer measures clearance
_STEP_M, _ASIDE_M, _WIDEST_M = 10.0, 2.5, 60.0  # so she steers up to 14° off the line of the water
_LONGEST = 1.15  # of the time that the passage takes at full speed
_UNDISTURBED_M = 80.0


def can_be_sailed(water: Waterway, speed: float, ships: Sequence[TargetShip]) -> bool:
    """Clear of all, port to port and with little waiting; nor may the others run into each other."""
    along = np.arange(0, water.length, _STEP_M, dtype=np.float64)
    aside = np.arange(-_WIDEST_M, _WIDEST_M + 1, _ASIDE_M, dtype=np.float64)
    times = np.arange(int(_LONGEST * len(along)), dtype=np.float64) * _STEP_M / speed
    places, radius = water.at(along[:, None], aside), OWN_HULL_M[0] / 2
    port, starboard = (np.interp(along, water.along, side)[:, None] for side in (water.port, water.starboard))
    afloat = np.minimum(port + aside, starboard - aside) >= radius + _OFF_LAND_M
    tracks = [(ship, states_alone(ship, times)) for ship in ships]
    if any(np.hypot(*states[0, :2]) < _UNDISTURBED_M for _, states in tracks):
        return False
    for (one, hers), (other, others) in combinations(tracks, 2):
        if _near(one, hers, others[:, :2] @ [1, 1j], other.width_m / 2 + 3, other.length_m / 2 + 3).any():
            return False
    reached = np.zeros_like(afloat)
    reached[0, len(aside) // 2] = True
    for step in range(1, len(times)):
        before = np.pad(reached[:-1], ((0, 0), (1, 1)))
        reached[1:] |= before[:, :-2] | before[:, 1:-1] | before[:, 2:]
        reached &= afloat
        for ship, states in tracks:
            reach = radius + _OFF_HULLS_M
            wrong_side = 2 * _WIDEST_M if ship.id.startswith("oncoming") else 0.0
            reached &= ~_near(ship, states[step], places, reach, reach, wrong_side)
    return bool(reached[-1].any())


def _near(
    ship: TargetShip, states: Floats, places: Points, abeam: float, ahead: float, to_starboard: float = 0.0
) -> Flags:
    seen = (places - states[..., :2] @ [1, 1j]) * np.exp(-1j * states[..., 2])
    beside = ship.width_m / 2 + abeam
    level = np.abs(seen.real) < ship.length_m / 2 + ahead
    return np.asarray(level & (seen.imag > -beside) & (seen.imag < beside + to_starboard))
