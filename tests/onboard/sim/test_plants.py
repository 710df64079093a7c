import math

import numpy as np
import pytest

from onboard.sim.plants import Environment, make_plant

both = pytest.mark.parametrize("name", ["planing", "viknes"])


def plant(name, speed=0.0, course=0.0, seed=0, **weather):
    return make_plant(
        name, Environment(**weather), course=course, speed=speed, rng=np.random.default_rng(seed)
    )


def run(boat, seconds, throttle, rudder=0.0, dt=0.05):
    for _ in range(round(seconds / dt)):
        boat.step(dt, throttle, rudder)
    return boat


def test_viknes_has_the_figures_that_follow_from_its_published_coefficients():
    assert run(plant("viknes"), 0.05, 1).v_north / 0.05 == pytest.approx(3.3, abs=0.05)
    assert run(plant("viknes"), 60, 1).v_north == pytest.approx(9.7, abs=0.05)
    assert math.degrees(run(plant("viknes"), 0.05, 0, 1).yaw_rate) / 0.05 == pytest.approx(7.5, abs=0.05)
    assert math.degrees(run(plant("viknes"), 60, 0, 1).yaw_rate) == pytest.approx(45, abs=0.5)


def test_the_planing_boat_has_a_hump_and_does_18_metres_a_second():
    assert run(plant("planing"), 120, 1).v_north == pytest.approx(18, abs=0.1)
    low, hump, planing = (plant("planing", speed).throttle for speed in (4, 7, 10))
    assert hump - low > 4 * (planing - hump) > 0


def test_the_planing_boat_answers_late_slides_outwards_and_needs_way_to_steer():
    boat = plant("planing", 8)
    throttle = boat.throttle
    assert run(boat, 0.15, throttle, 0.5).rudder == 0
    assert 0 < run(boat, 0.1, throttle, 0.5).rudder < 0.2
    run(boat, 4, throttle, 0.5)
    assert math.degrees(boat.heading - math.atan2(boat.v_east, boat.v_north)) > 5
    assert run(plant("planing"), 10, 0, 1).yaw_rate == pytest.approx(0, abs=1e-6)


@both
def test_starts_in_steady_motion_across_a_current(name):
    boat = plant(name, 5, current_mps=1, current_to_deg=90)
    run(boat, 20, boat.throttle)
    assert (boat.north, boat.east) == pytest.approx((100, 0), abs=0.01)
    assert boat.heading == pytest.approx(math.tau - math.atan(1 / 5))


@both
def test_drifts_downwind(name):
    boat = run(plant(name, wind_mps=10, wind_from_deg=270), 30, 0)
    assert boat.east > 5
    assert boat.east > abs(boat.north)


@both
def test_waves_move_the_boat_about_and_leave_it_where_it_was(name):
    boat, states = plant(name, wave_height_m=1, wind_from_deg=45, course=math.pi), []
    for _ in range(1200):
        boat.step(0.05, 0, 0)
        states.append((boat.heading, boat.yaw_rate, boat.v_east))
    heading, yaw_rate, v_east = np.array(states).T
    assert 1 < math.degrees(heading.std()) < 5
    assert 0.1 < v_east.std() < 0.5
    assert np.diff(heading) / 0.05 == pytest.approx(yaw_rate[1:])
    assert math.hypot(boat.north, boat.east) < 3


@both
def test_the_track_depends_on_the_seed_and_hardly_on_the_step(name):
    def end(seed, dt):
        boat = run(plant(name, 6, seed=seed, wind_mps=8, wave_height_m=0.5), 20, 0.5, 0.3, dt)
        return boat.north, boat.east

    assert end(1, 0.05) == end(1, 0.05) != end(2, 0.05)
    assert math.dist(end(1, 0.05), end(1, 0.01)) < 1
    assert math.dist(end(1, 0.05), end(1, 0.5)) < 1e-6


@pytest.mark.parametrize("length", [1.2, 3.0])
def test_the_twin_has_the_real_boats_speed_and_pivot_and_scales_by_froudes_law(length):
    def after(throttle, rudder):
        rng = np.random.default_rng(0)
        boat = make_plant("twin", Environment(), course=0, speed=0, rng=rng, length=length)
        boat.step(20, throttle, rudder)
        return boat

    root, pivoting = math.sqrt(length / 1.2), after(0, 1)
    assert after(1, 0).v_north / root == pytest.approx(3.1, abs=0.1) and after(-1, 0).v_north / root < -2
    assert (
        50 < math.degrees(pivoting.yaw_rate) * root < 60 and math.hypot(pivoting.north, pivoting.east) < 0.1
    )
