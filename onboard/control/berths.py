"""Where a boat that holds station should lie just now: on the station, or as near to it as is safe."""

import math

import numpy as np
import shapely

from bcmpc import Obstacle, Waters
from bcmpc.maths import Floats, Points
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import Hull
from bcmpc.traffic.sighting import UNDER_WAY_MPS
from onboard.messages import Picture

STATION = 0  # its index among the berths
_RINGS_M, _TO_A_RING = (20, 35, 55, 80, 110, 150, 200, 270, 350, 450), 16
_OFF_FIXED_M = 10.0
_NOTICE_S = 90.0  # the boat is to be out of a vessel's way this long before she comes
_NO_ROOM_M = 5000.0  # a berth with no clearance at all is as bad as one so far from the station
_FROM_BOAT = 0.8  # under 1, so that a clear station wins; near it, so that no bow is crossed for little


class Berths:
    def __init__(
        self,
        station: complex,
        waters: Waters,
        swing: float,
        berth: float,
        speed: float,
        tuning: DefaultTuning,
        scale: float = 1.0,
    ) -> None:
        """The boat wanders `swing` from a berth, keeps `berth` from traffic, and can move away at `speed`."""
        shrinking = scale ** np.linspace(1, 0, len(_RINGS_M))  # a ship still needs the outer ones
        rings = np.multiply(_RINGS_M, shrinking)
        turns = np.exp(1j * math.tau * np.arange(_TO_A_RING) / _TO_A_RING)
        self.places: Points = station + np.append(0, np.outer(rings, turns))
        self._swing, self._berth, self._speed = swing, berth, speed
        self._tuning, self._off_fixed = tuning, swing + _OFF_FIXED_M * math.sqrt(scale)
        self._fixed_costs = np.abs(self.places - station)
        if waters.barriers:
            rows = np.column_stack([self.places.real, self.places.imag])
            self._fixed_costs += _lack(waters.room(rows), self._off_fixed)
            ways = shapely.linestrings(np.stack(np.broadcast_arrays(rows[STATION], rows[1:]), axis=1))
            self._fixed_costs[1:][waters.distances(np.asarray(ways)) == 0] = math.inf

    def costs(self, boat: complex, picture: Picture) -> Floats:
        """In metres from the station, or what is as bad."""
        costs = self._fixed_costs + _FROM_BOAT * np.abs(self.places - boat)
        worst = np.zeros(len(costs))
        for target in picture.targets:
            worst = np.maximum(worst, self._lack_of_room(target.obstacle))
        echoes = np.array(picture.fixed_echoes).reshape(-1, 2) @ [1, 1j]
        echoes = echoes[np.abs(echoes - self.places[STATION]) < _RINGS_M[-1] + self._swing]
        gaps = np.abs(self.places[:, None] - echoes).min(axis=1, initial=math.inf) - picture.echo_size / 2
        return np.asarray(costs + worst + _lack(gaps, self._off_fixed))

    def _lack_of_room(self, other: Obstacle) -> Floats:
        """A boat that holds station can move away, so it needs less room than one that has stopped."""
        hull = Hull.of(other, 0j, 0.0, self._tuning)
        wanted, lasts = self._off_fixed, 0.0
        if abs(hull.velocity) >= UNDER_WAY_MPS:
            wanted = self._swing + max(self._berth + other.length, hull.sizes[1] if hull.bow_run else 0.0)
            lasts = _NOTICE_S + wanted / self._speed
        return _lack(hull.gaps_at_rest(self.places, 0.0, lasts), wanted)


def _lack(gaps: Floats, wanted: float) -> Floats:
    """Squared, so that where there is not room for everything, what there is is shared."""
    return np.asarray(_NO_ROOM_M * np.maximum(1 - gaps / wanted, 0) ** 2)
