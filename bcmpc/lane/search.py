"""The cheapest way through a lattice of stations, offsets and delays, by dynamic programming."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bcmpc.maths import Floats, Indices

DELAY_STEP_S = 4.0  # about the time between two plans, so a finer one could not be sailed
_SWERVE_WEIGHT = 3.0  # times the distance that a swerve adds, which makes it gentle
_NEVER_S = 1e9  # the cost of leaving the lattice
_STOPPED_RATE = 0.3  # over going slowly, which keeps steerage and shows the other vessel less of a puzzle
_SOON_RATE = 0.05  # of two equal delays the later is better: by then it may not be needed


@dataclass(frozen=True, slots=True, eq=False)
class Lattice:
    """Rates are costs in seconds of delay, for each second that is spent at a node."""

    slope: float  # the distance from one offset to the next, as a share of that between stations
    runs: Floats  # [station]: the time to the next, with no delay
    rates: Floats  # [station, offset, delay]
    waiting_rates: Floats  # [station, offset]: on top of those, for a boat that lies still
    end_costs: Floats  # [offset, delay]
    start: int  # the offset at the first station


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    columns: Indices  # the offset at each station
    arrivals: Indices  # the delay on reaching it
    departures: Indices  # and on leaving


def cheapest_path(lattice: Lattice) -> Path:
    """From station to station the boat may move up to 45° sideways, and may lose one step of time."""
    count, width, delays = lattice.rates.shape
    most = max(int(1 / lattice.slope + 1e-6), 1)
    swerves = _SWERVE_WEIGHT * (np.hypot(1, lattice.slope * np.arange(-most, most + 1)) - 1)
    detours = (lattice.runs[:, None] * swerves).astype(np.float32)  # [station, shift]
    running = lattice.rates * lattice.runs.astype(np.float32)[:, None, None]
    sooner = np.linspace(_SOON_RATE, 0, count, dtype=np.float32)[:, None, None]
    losing = DELAY_STEP_S * (lattice.rates + (1 + sooner))
    # Waiting from one delay to a later one costs the difference of two running sums.
    lying = losing + (DELAY_STEP_S * (_STOPPED_RATE + lattice.waiting_rates)).astype(np.float32)[..., None]
    waited = np.cumsum(lying, axis=2) - lying

    # The least cost from each node to the end, on arriving there and on leaving it. The border is no way.
    to_go = np.full((count, width + 2 * most, delays + 1), _NEVER_S, np.float32)
    to_go[-1, most:-most, :-1] = lattice.end_costs
    shifted = np.moveaxis(sliding_window_view(to_go, width, axis=1), 3, 2)  # [station, shift, offset, delay]
    leaving = np.empty_like(running)
    for station in range(count - 2, -1, -1):
        onward = (shifted[station + 1] + detours[station, :, None, None]).min(axis=0)
        leaving[station] = np.minimum(onward[:, :-1], onward[:, 1:] + losing[station]) + running[station]
        later = np.minimum.accumulate((leaving[station] + waited[station])[:, ::-1], axis=1)[:, ::-1]
        to_go[station, most:-most, :-1] = later - waited[station]

    columns, arrivals, departures = np.zeros((3, count), np.intp)
    column, delay = lattice.start, 0
    for station in range(count - 1):
        columns[station], arrivals[station] = column, delay
        delay += int((leaving[station, column, delay:] + waited[station, column, delay:]).argmin())
        departures[station] = delay
        onward = shifted[station + 1, :, column, delay : delay + 2] + detours[station, :, None]
        onward[:, 1] += losing[station, column, delay]
        shift, slows = divmod(int(onward.argmin()), 2)
        column, delay = column + shift - most, delay + slows
    columns[-1], arrivals[-1], departures[-1] = column, delay, delay
    return Path(columns, arrivals, departures)
