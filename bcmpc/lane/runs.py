"""The cheapest path through a lattice, as the boat would sail it: faired, and with its speeds and times."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import minimum_filter1d

from bcmpc.lane.fairway import STATION_M
from bcmpc.lane.layout import Layout
from bcmpc.lane.search import DELAY_STEP_S, Lattice, Path, cheapest_path
from bcmpc.lane.vessels import UNDER_WAY_MPS, Vessel
from bcmpc.maths import Floats, Points
from bcmpc.situation import Situation

_UNREACHABLE_RATE = 1e3
_BRIEF_WAIT_S, _EASING_STATIONS = 8.0, 8  # such a wait is not worth stopping for
_TOLERANCE_SHARE, _TOLERANCE_M = 0.1, (0.5, 5.0)  # of the room, by which fairing may move the line
_EASY_RADIUS_M = 350.0  # a bend of this radius is as unwelcome as being off by the whole tolerance


@dataclass(frozen=True, eq=False)
class Run:
    """Station by station."""

    offsets: Floats
    points: Points
    speeds: Floats
    arrivals: Floats  # the times
    departures: Floats
    lies_until: float = 0.0  # at its end

    @property
    def waits(self) -> Floats:
        return np.asarray(self.departures - self.arrivals > _BRIEF_WAIT_S + 1)

    @cached_property
    def times(self) -> Floats:
        return np.arange(0, max(self.departures[-1], self.lies_until, 1), 1.0)

    @cached_property
    def _track(self) -> Points:
        stamps = np.column_stack([self.arrivals, self.departures]).ravel()
        return np.asarray(np.interp(self.times, stamps, np.repeat(self.points, 2)))

    def at(self, speeds: Floats) -> "Run":
        lost = STATION_M * (1 / speeds - 1 / self.speeds)
        late = np.cumsum(lost) - lost
        return replace(self, speeds=speeds, arrivals=self.arrivals + late, departures=self.departures + late)

    def gaps(self, vessel: Vessel) -> Floats:
        """At each of `times`."""
        return vessel.gaps(self._track, self.times if vessel.under_way else None)


class Runner:
    def __init__(self, layout: Layout, situation: Situation) -> None:
        self._layout, self._first = layout, len(layout.committed) - 1  # the search begins at that station
        limit = math.inf if situation.speed_limit is None else max(situation.speed_limit, UNDER_WAY_MPS)
        self.cruise, speed = np.minimum(layout.cruise, limit), max(situation.own.speed, 0.0)
        self._held = speed if situation.fixed_speed and speed > UNDER_WAY_MPS else None
        stops_at = layout.fairway.progress + layout.boat.agility.stopping_distance(speed)
        too_near = layout.places < stops_at - STATION_M  # any nearer limit would move a wait on as it came up
        self._waiting_rates = layout.waiting_rates + _UNREACHABLE_RATE * too_near[:, None]

    def cheapest(self, rates: Floats, speeds: Floats, end_costs: Floats) -> Run:
        layout, first = self._layout, self._first
        runs = STATION_M / np.broadcast_to(self._held or speeds, speeds.shape)
        start = int(np.abs(layout.offsets - layout.committed[-1]).argmin())
        lattice = Lattice(
            layout.offsets, runs[first:], rates[first:], self._waiting_rates[first:], end_costs, start
        )
        path = cheapest_path(lattice)
        return self._timed(self._faired(path), path)

    def without_delay(self, offsets: Floats) -> Run:
        never = np.zeros(len(offsets) - self._first, np.intp)
        return self._timed(offsets, Path(never, never, never))

    def _faired(self, path: Path) -> Floats:
        layout, settled = self._layout, self._first + 1
        offsets = np.append(layout.committed, layout.offsets[path.columns[1:]])
        room = layout.gaps.least[np.arange(len(offsets)), np.pad(path.columns, (self._first, 0), "edge")]
        tolerances = np.clip(_TOLERANCE_SHARE * minimum_filter1d(room, 3), *_TOLERANCE_M)
        tolerances[layout.work] = tolerances[:settled] = tolerances[-1] = _TOLERANCE_M[0]
        return faired(offsets, tolerances.astype(float))

    def _timed(self, offsets: Floats, path: Path) -> Run:
        layout = self._layout
        points = layout.points(offsets)
        safe = minimum_filter1d(layout.fixed.safe_speeds(layout.fixed.gaps(points)), 3, mode="nearest")
        speeds = np.minimum(self.cruise, safe)
        runs = np.append(np.abs(np.diff(points)), STATION_M) / (self._held or speeds)
        due = np.cumsum(runs) - runs - runs[0] * (layout.fairway.progress - layout.places[0]) / STATION_M
        arrived, left = (
            DELAY_STEP_S * np.pad(each, (self._first, 0)) for each in (path.arrivals, path.departures)
        )
        # Time is lost evenly over the stations before, so that the throttle is not worked to and fro.
        lost = np.append(arrived[1:] - left[:-1], 0.0) + (left - arrived) * (left - arrived <= _BRIEF_WAIT_S)
        shares = lost / np.minimum(np.arange(len(lost)) + 1, _EASING_STATIONS)
        eased = np.convolve(shares, np.ones(_EASING_STATIONS))[_EASING_STATIONS - 1 :]
        return Run(offsets, points, 1 / (1 / speeds + eased / STATION_M), due + arrived, due + left)


def faired(offsets: Floats, tolerances: Floats) -> Floats:
    """Minimises Σ (error / tolerance)² + Σ (curvature · easy radius)², which is a banded linear system."""
    count, weights = len(offsets), tolerances**-2.0
    if count < 3:
        return offsets
    bands, inner = np.zeros((3, count)), np.full(count - 2, (_EASY_RADIUS_M / STATION_M**2) ** 2)
    bands[0] = weights + np.convolve(inner, [1, 4, 1])
    bands[1, :-1], bands[2, :-2] = np.convolve(inner, [-2, -2]), inner
    return np.asarray(solveh_banded(bands, weights * offsets, lower=True))
