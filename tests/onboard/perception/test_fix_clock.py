"""A boat runs north at 5 m/s. Fixes are made at `made`, stamped `stamp`, and arrive at `arrives`."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.messages import NavFix
from onboard.perception.fix_clock import FixClock


def fix(made, arrives, stamp, speed=5.0):
    north = speed * made / 111_200
    return NavFix(arrives, 60 + north, 10, 0.0, speed, 0.0, 0.0, "normal", time_of_day=stamp % 86_400)


def retimed(rows, clock=None, **keywords):
    clock = clock or FixClock()
    return [
        (made, (each := clock.retimed(fix(made, *rest, **keywords))) and each.time) for made, *rest in rows
    ]


def tenths(seconds):
    return [step / 10 for step in range(10 * seconds)]


@given(st.floats(0, 86_400), st.floats(0.01, 0.99), st.randoms())
def test_jitter_and_a_steady_delay_are_taken_out_whatever_the_pcs_clock_says(offset, delay, random):
    rows, arrives = [], 0.0
    for made in tenths(8):
        arrives = max(arrives, made + (random.uniform(0, delay) if 0 < made < 4 else delay * (made >= 4)))
        rows.append((made, arrives, made + offset + 0.003))
    assert all(time == pytest.approx(made, abs=0.02) for made, time in retimed(rows))


@pytest.mark.parametrize("period", [0.1, 1.0])
@pytest.mark.parametrize("stamp", [float, math.floor])
@pytest.mark.parametrize("delay", [1.2, 5, 60])
def test_a_backlog_is_refused_for_as_long_as_it_lasts(period, stamp, delay):
    times = [round(step * period, 1) for step in range(round(400 / period))]
    rows = [(made, made + delay * (made >= 10), 86_395 + stamp(made)) for made in times]
    found = retimed([*rows, (500, 500, 86_895)])
    assert [made for made, time in found if time is not None] == [*times[: round(10 / period)], 500]


def test_a_backlog_that_creeps_up_is_noticed():
    found = retimed([(made, made * 1.01, made + 0.05) for made in tenths(130)])
    assert next(made for made, time in found if time is None) == pytest.approx(102, abs=1)


@pytest.mark.parametrize("period", [0.1, 0.7, 1.01])
def test_whole_second_stamps_do_not_make_a_fresh_fix_look_late(period):
    found = retimed([(step * period, step * period, math.floor(step * period)) for step in range(60)])
    assert all(time == pytest.approx(made, abs=0.6 * (period > 0.5) + 1e-9) for made, time in found)


def test_a_steady_delay_is_taken_out_of_whole_second_stamps_too():
    found = retimed([(made, made + 0.8 * (made >= 3), math.floor(made)) for made in tenths(12)])
    assert all(time == pytest.approx(made, abs=0.02) for made, time in found[80:])


@pytest.mark.parametrize("drift", [-5e-4, 5e-4])
def test_clocks_that_drift_apart_for_hours_are_no_backlog(drift):
    made, time = retimed([(made, made * (1 + drift), made + 0.5) for made in range(0, 10_000, 2)])[-1]
    assert time == pytest.approx(made * (1 + drift), abs=0.01)


@pytest.mark.parametrize("speed", [0, 5])
@pytest.mark.parametrize("step", [-18, -1, 3, 3600, -3600])
def test_a_step_of_the_units_clock_loses_no_fix(step, speed):
    rows = [(made, made, made + 0.05 + step * (made >= 5)) for made in tenths(12)]
    assert all(time == pytest.approx(made) for made, time in retimed(rows, speed=speed))


def test_a_link_that_stalls_under_a_boat_at_rest_is_no_step_of_the_clock():
    assert retimed([(0, 0, 0.5), (1, 1, 1.5), (2, 5, 2.5)], speed=0)[-1][1] is None


def test_one_wild_stamp_leaves_no_trace():
    rows = [(made, made, made + 0.05 + 30 * (made == 2)) for made in tenths(8)]
    assert all(time == pytest.approx(made) for made, time in retimed(rows))


def test_a_stated_latency_is_taken_out_even_without_stamps():
    unstamped = NavFix(7.0, 60, 10, 0.0, 5.0, 0.0, 0.0, "normal")
    assert FixClock(0.3).retimed(unstamped).time == pytest.approx(6.7)


@pytest.mark.parametrize(("delay", "time"), [(0.6, pytest.approx(10)), (2.0, None)])
def test_a_pc_clock_that_is_known_to_be_right_shows_a_delay_from_the_first_fix(delay, time):
    each = FixClock().retimed(fix(10, 10 + delay, 500.5), utc=20 * 86_400 + 500.5 + delay)
    assert (each and each.time) == time
