"""The cheapest way through a lattice of stations, offsets and delays, by dynamic programming."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcmpc.lane.fairway import STATION_M
from bcmpc.maths import Floats, Indices

DELAY_STEP_S = 4.0
_SWERVE_WEIGHT = 3.0  # times the distance that a swerve adds, which makes it gentle
_NEVER_S = 1e9
_STOPPED_RATE = 0.3  # over going slowly, which keeps steerage and shows the other vessel less of a puzzle
_SOON_RATE = 0.05  # of two equal delays the later is better: by then it may not be needed


@dataclass(frozen=True, slots=True, eq=False)
class Lattice:
    """Rates are costs in seconds of delay, for each second that is spent at a node."""

    offsets: Floats  # to starboard, evenly spaced
    runs: Floats  # [station]: the time to the next, with no delay
    rates: Floats  # [station, delay, offset]
    waiting_rates: Floats  # [station, offset]: on top of those, for a boat that lies still
    end_costs: Floats  # [delay, offset]
    start: int  # the offset at the first station


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    columns: Indices  # the offset at each station
    arrivals: Indices  # the delay on reaching it
    departures: Indices  # and on leaving


def cheapest_path(lattice: Lattice) -> Path:
    """From station to station the boat may move up to 45° sideways, and may lose one step of time."""
    count, delays, width = lattice.rates.shape
    spacing = float(lattice.offsets[1] - lattice.offsets[0])
    most = max(int(STATION_M / spacing + 1e-6), 1)
    detours = _SWERVE_WEIGHT * (np.hypot(1, spacing / STATION_M * np.arange(-most, most + 1)) - 1)
    to_go = np.full((count, delays + 1, width + 2 * most), _NEVER_S)  # on arriving, with a border of no way
    windows = sliding_window_view(to_go, width, axis=2)  # [station, delay, shift, offset]
    to_go[-1, :-1, most:-most] = lattice.end_costs
    slowing, waiting = np.empty((2, count, delays, width), bool)
    for station in range(count - 2, -1, -1):
        run, rates = lattice.runs[station], lattice.rates[station]
        onward = (windows[station + 1] + run * detours[:, None]).min(axis=1)
        losing = DELAY_STEP_S * (rates + 1 + _SOON_RATE * (1 - station / count))
        slowing[station] = onward[1:] + losing < onward[:-1]
        leaving = np.minimum(onward[:-1], onward[1:] + losing) + run * rates
        # Waiting from one delay to a later one costs the difference of two running sums.
        lying = losing + DELAY_STEP_S * (_STOPPED_RATE + lattice.waiting_rates[station])
        waited = np.cumsum(lying, axis=0, dtype=float) - lying
        best = np.minimum.accumulate((leaving + waited)[::-1])[::-1] - waited
        waiting[station], to_go[station, :-1, most:-most] = best < leaving - 1e-3, best

    columns, arrivals, departures = np.zeros((3, count), np.intp)
    column, delay = lattice.start, 0
    for station in range(count):
        columns[station], arrivals[station] = column, delay
        last = station == count - 1
        while not last and waiting[station, delay, column]:
            delay += 1
        departures[station] = delay
        if not last:
            delay += int(slowing[station, delay, column])
            onward = windows[station + 1, delay, :, column] + lattice.runs[station] * detours
            column += int(onward.argmin()) - most
    return Path(columns, arrivals, departures)
