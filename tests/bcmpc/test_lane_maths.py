import cmath
import math
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcmpc.lane.fairway import lasting
from bcmpc.lane.runs import faired
from bcmpc.lane.search import DELAY_STEP_S, Lattice, cheapest_path
from bcmpc.survey.turns import Pose, length_of, turning_ways

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_a_turning_way_joins_its_two_poses_and_never_turns_too_tightly(seed):
    north, east, first, last, radius = np.random.default_rng(seed).uniform(
        [-80, -80, 0, 0, 5], [80, 80, 7, 7, 40]
    )
    start, end = Pose(0j, cmath.rect(1, first)), Pose(complex(north, east), cmath.rect(1, last))
    ways = turning_ways(start, end, radius)
    assert len(ways) >= 2 and length_of(ways[0]) == min(map(length_of, ways))
    for way in ways:
        assert (way[0], way[-1]) == pytest.approx((start.point, end.point), abs=1e-6)
        steps = [after - before for before, after in pairwise(way) if abs(after - before) > 1e-6]
        for before, after in pairwise([1e-9 * start.ahead, *steps, 1e-9 * end.ahead]):
            assert abs(cmath.phase(after / before)) <= 1.02 * (abs(before) + abs(after)) / 2 / radius + 1e-5


def lattice(rates, start):
    stations, width, delays = rates.shape
    runs, still = np.full(stations, 2.0), np.zeros((stations, width))
    return Lattice(1.0, runs, rates, still, np.zeros((width, delays)), start)


@given(seeds)
def test_the_search_finds_what_trying_every_path_finds(seed):
    rates = np.random.default_rng(seed).uniform(0, 9, (6, 4, 1))

    def cost(columns):
        swerves = 3 * (math.sqrt(2) - 1) * np.abs(np.diff(columns)).sum()
        return rates[np.arange(5), columns[:5], 0].sum() + swerves

    paths = (np.cumsum([1, *moves]) for moves in product((-1, 0, 1), repeat=5))
    least = min(cost(path) for path in paths if path.min() >= 0 and path.max() < 4)
    assert cost(cheapest_path(lattice(rates, 1)).columns) == pytest.approx(least)


@given(st.integers(2, 7), st.integers(1, 10))
def test_the_search_loses_just_enough_time_for_a_station_to_clear(station, steps):
    rates = np.zeros((9, 3, 12))
    rates[station, :, :steps] = 100 * DELAY_STEP_S
    path = cheapest_path(lattice(rates, 1))
    assert path.arrivals[station] == path.departures[-1] == steps and set(path.columns) == {1}


@given(seeds)
def test_fairing_is_the_least_squares_line(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 40))
    offsets, tolerances = rng.normal(0, 20, count), rng.uniform(0.5, 5, count)
    system = np.vstack([np.diag(1 / tolerances), 3.5 * np.diff(np.eye(count), 2, axis=0)])
    expected = np.linalg.lstsq(system, np.append(offsets / tolerances, np.zeros(count - 2)))[0]
    assert faired(offsets, tolerances) == pytest.approx(expected, abs=1e-6)


@given(st.integers(1, 12))
def test_only_a_long_run_of_stations_lasts_and_all_of_it_does(run):
    flags = np.pad(np.ones(run, bool), 9)
    assert (lasting(flags, 5) == (flags & (run >= 5))).all()
