import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcmpc import Plan, Waypoint
from bcmpc.plan import Change
from bcmpc.vessel import VesselModel
from onboard.control.controller import Controller
from onboard.control.settings import ControllerSettings
from onboard.messages import OwnState
from onboard.sim.wrong_model import distorted
from tests.onboard.control.boat import (
    FEEDS,
    PLANTS,
    ROUGH,
    TICK,
    Boat,
    Planned,
    identified,
    primitives,
    sail,
    steady,
)

plants = pytest.mark.parametrize("plant", PLANTS)
feeds = pytest.mark.parametrize("feed", FEEDS)


def fix(time, speed, heading=0.0, sway=0.0):
    return OwnState(time, 0.0, 0.0, speed, sway, heading, 0.0)


@plants
@feeds
@pytest.mark.parametrize("speed", [2, 8])
def test_the_stand_in_gets_any_boat_from_rest_onto_its_course(plant, feed, speed):
    run = sail(
        Boat(plant, feed, course=math.radians(170)), VesselModel(), steady(speed, math.radians(-100)), 140
    )
    speed_error, course_error = run.after(110).errors
    # The stand-in takes the Viknes's easy hull for a following stream, and keeps steerage way through that.
    assert speed_error < (0.1 if (plant, speed) == ("viknes", 2) else 0.05)
    assert course_error < 1.5


@plants
@feeds
@pytest.mark.parametrize("speed", [2, 7])
def test_follows_the_hardest_manoeuvres_with_half_the_error_of_feedback_alone(plant, feed, speed):
    vessel = identified(plant)
    full, bare = (
        np.array(
            sail(
                Boat(plant, feed, speed=speed),
                vessel,
                primitives(vessel, speed, 120, every=20),
                120,
                feedforward=on,
            ).errors
        )
        for on in (True, False)
    )
    assert all(full < (0.2, 2.5 if speed == 2 else 2))
    assert all(full < bare * (0.65 if speed == 2 else 0.5))


@plants
@feeds
def test_holds_a_route_in_weather_with_a_quiet_rudder(plant, feed):
    vessel, route = identified(plant), [Waypoint(5000, 0, 5)]
    run, unfiltered = (
        sail(
            Boat(plant, feed, speed=5, environment=ROUGH), vessel, Planned(vessel, route), 120, wave_filter=on
        )
        for on in (True, False)
    )
    assert np.abs(run.east).max() < 10
    assert run.after(20).rudder_travel < min(0.1, unfiltered.after(20).rudder_travel / 4)


@plants
@feeds
@pytest.mark.parametrize("scales", [(0.7, 1.3), (1.3, 0.7)])
def test_settles_with_a_wrong_model_and_added_delay(plant, feed, scales):
    run = sail(
        Boat(plant, feed, speed=3, delay=0.3), distorted(identified(plant), *scales), steady(4, 0.5), 80
    ).after(60)
    assert np.abs(run.speed_error).max() < 0.1
    assert np.abs(run.course_error).max() < 1


def test_does_not_wind_up_against_the_throttles_stop():
    too_fast = Plan(0, 0, 14, 0, 1, (Change(60, -4.5, 2),))
    run = sail(Boat("viknes", speed=9), VesselModel(), lambda *_: too_fast, 90)
    assert run.throttle[run.time < 59][-1] == 1
    assert np.abs(run.after(72).speed_error).max() < 0.5


@pytest.mark.parametrize("speed", [0.5, 3])
def test_makes_good_its_course_across_a_current_at_a_crawl_and_under_way(speed):
    current = ROUGH.model_copy(update={"current_mps": 0.3, "wind_mps": 0, "wave_height_m": 0})
    run = sail(Boat("viknes", environment=current), identified("viknes"), steady(speed), 90)
    assert run.course_error[-1] == pytest.approx(0, abs=3) and run.heading[-1] < -5


def test_comes_to_rest_with_the_throttle_closed_and_the_rudder_centred():
    stopping = Plan(0, 0, 4, 0, 1, (Change(1, -0.5, 8),))
    run = sail(Boat("planing", speed=4), VesselModel(), lambda *_: stopping, 60)
    assert not run.after(12).throttle.any()
    assert not run.after(50).rudder.any()


def test_takes_over_without_a_bump_from_a_throttle_that_the_model_does_not_expect():
    boat = Boat("viknes", speed=8)
    throttle = boat.plant.throttle
    run = sail(boat, VesselModel(), steady(8), 1)
    assert throttle - VesselModel().damping(8.0, 0.0)[0] > 0.15
    assert run.throttle[:5] == pytest.approx(throttle, abs=0.03)
    assert np.abs(run.rudder).max() < 0.02


def test_the_planner_is_told_where_the_boat_is_now():
    controller = Controller(ControllerSettings(), VesselModel())
    boat = controller.boat_state(fix(10, 4, sway=3), 11)
    assert (boat.north, boat.east, boat.speed, boat.course) == pytest.approx((4, 3, 5, math.atan2(3, 4)))
    assert controller.boat_state(fix(10, 0.1, heading=1, sway=-0.3), 10).course == pytest.approx(1)


moments = st.tuples(
    st.sampled_from([0, 0.01, TICK, 0.2, 0.9, 5]),
    st.floats(-5, 40),
    st.floats(-4, 4),
    st.floats(-10, 10),
    st.floats(0, 30),
    st.floats(-4, 4),
)


@given(st.lists(moments, max_size=40), st.booleans())
def test_commands_keep_to_their_stops_and_rates_whatever_comes_in(history, fitted):
    vessel = (identified("planing") if fitted else VesselModel()).model_copy(
        update={"max_throttle": 0.8, "max_rudder": 0.6}
    )
    controller, now, last = Controller(ControllerSettings(), vessel), 0.0, (0.3, -0.2)
    controller.reset(now, fix(now, 5), 0j, *last)
    for dt, speed, heading, sway, wanted_speed, wanted_course in history:
        now += dt
        throttle, rudder = controller.step(
            now, fix(now, speed, heading, sway), Plan(0, 0, wanted_speed, wanted_course, 1).at
        )
        assert 0 <= throttle <= 0.8
        assert abs(rudder) <= 0.6
        assert abs(throttle - last[0]) <= vessel.throttle_rate_per_s * dt + 1e-9
        assert abs(rudder - last[1]) <= vessel.rudder_rate_per_s * dt + 1e-9
        last = throttle, rudder
