"""The cheapest path through a lattice, as the boat would sail it: faired, and with its speeds and times."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import minimum_filter1d

from bcmpc.lane.fixed import Gaps
from bcmpc.lane.layout import Layout
from bcmpc.lane.room import safe_speed_by
from bcmpc.lane.search import DELAY_STEP_S, Lattice, Path, cheapest_path
from bcmpc.maths import Floats, Points
from bcmpc.situation import Situation
from bcmpc.traffic.sighting import UNDER_WAY_MPS, Vessel

_UNREACHABLE_RATE = 1e3  # for waiting nearer than the boat can stop: worse than any squeeze
_BRIEF_WAIT_S = 8.0  # such a wait is not worth stopping for
_EASING_STATIONS = 8  # time is lost over so many, so that the throttle is not worked to and fro
_TOLERANCE_SHARE = 0.1  # of the gap to what is fixed: fairing may move the line by so much,
_TOLERANCE_STATIONS = 0.05, 0.5  # within these limits, since the lattice is no more exact than its steps
_STIFFNESS_PER_M = 3.5  # a kink of one metre costs as much as being off by so many tolerances


@dataclass(frozen=True, eq=False)
class Run:
    """Station by station."""

    step: float  # between stations
    offsets: Floats
    points: Points
    fixed_gaps: Gaps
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
        lost = self.step * (1 / speeds - 1 / self.speeds)
        late = np.cumsum(lost) - lost
        return replace(self, speeds=speeds, arrivals=self.arrivals + late, departures=self.departures + late)

    def gaps(self, vessel: Vessel) -> Floats:
        """At each of `times`."""
        return vessel.gaps(self._track, self.times if vessel.under_way else None)


class Runner:
    def __init__(self, layout: Layout, situation: Situation) -> None:
        self._layout, self._first = layout, len(layout.committed) - 1  # the search begins at that station
        self._step = layout.fairway.step
        limit = math.inf if situation.speed_limit is None else max(situation.speed_limit, UNDER_WAY_MPS)
        self.cruise, speed = np.minimum(layout.cruise, limit), max(situation.own.speed, 0.0)
        self._held = speed if situation.fixed_speed and speed > UNDER_WAY_MPS else None
        stops_at = layout.fairway.progress + layout.boat.agility.stopping_distance(speed)
        too_near = (
            layout.places < stops_at - self._step
        )  # without that slack a wait would recede as it came up
        self._waiting_rates = layout.waiting_rates + _UNREACHABLE_RATE * too_near[:, None]

    def cheapest(self, rates: Floats, speeds: Floats, end_costs: Floats) -> Run:
        layout, first = self._layout, self._first
        runs = self._step / np.broadcast_to(self._held or speeds, speeds.shape)
        start = int(np.abs(layout.offsets - layout.committed[-1]).argmin())
        slope = float(layout.offsets[1] - layout.offsets[0]) / self._step
        lattice = Lattice(slope, runs[first:], rates[first:], self._waiting_rates[first:], end_costs, start)
        path = cheapest_path(lattice)
        return self._timed(self._faired(path), path)

    def without_delay(self, offsets: Floats) -> Run:
        never = np.zeros(len(offsets) - self._first, np.intp)
        return self._timed(offsets, Path(never, never, never))

    def _faired(self, path: Path) -> Floats:
        layout, settled = self._layout, self._first + 1
        offsets = np.append(layout.committed, layout.offsets[path.columns[1:]])
        room = layout.gaps.least[np.arange(len(offsets)), np.pad(path.columns, (self._first, 0), "edge")]
        least, most = np.multiply(self._step, _TOLERANCE_STATIONS)
        tolerances = np.clip(_TOLERANCE_SHARE * minimum_filter1d(room, 3), least, most)
        tolerances[layout.survey] = tolerances[:settled] = tolerances[-1] = least
        return faired(offsets, tolerances.astype(float))

    def _timed(self, offsets: Floats, path: Path) -> Run:
        layout = self._layout
        points = layout.points(offsets)
        gaps = layout.fairway.fixed.gaps(points)
        safe = safe_speed_by(gaps, layout.boat.parameters.lane)
        speeds = np.minimum(self.cruise, minimum_filter1d(safe, 3, mode="nearest"))
        runs = np.append(np.abs(np.diff(points)), self._step) / (self._held or speeds)
        due = np.cumsum(runs) - runs - runs[0] * (layout.fairway.progress - layout.places[0]) / self._step
        arrived, left = (
            DELAY_STEP_S * np.pad(each, (self._first, 0)) for each in (path.arrivals, path.departures)
        )
        lost = np.append(arrived[1:] - left[:-1], 0.0) + (left - arrived) * (left - arrived <= _BRIEF_WAIT_S)
        shares = lost / np.minimum(np.arange(len(lost)) + 1, _EASING_STATIONS)
        eased = np.convolve(shares, np.ones(_EASING_STATIONS))[_EASING_STATIONS - 1 :]
        speeds = 1 / (1 / speeds + eased / self._step)
        return Run(self._step, offsets, points, gaps, speeds, due + arrived, due + left)


def faired(offsets: Floats, tolerances: Floats) -> Floats:
    """Minimises Σ (error / tolerance)² + Σ (kink · stiffness)², which is a banded linear system."""
    count, weights = len(offsets), tolerances**-2.0
    if count < 3:
        return offsets
    bands, inner = np.zeros((3, count)), np.full(count - 2, _STIFFNESS_PER_M**2)
    bands[0] = weights + np.convolve(inner, [1, 4, 1])
    bands[1, :-1], bands[2, :-2] = np.convolve(inner, [-2, -2]), inner
    return np.asarray(solveh_banded(bands, weights * offsets, lower=True))
