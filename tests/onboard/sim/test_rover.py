"""The simulated ArduPilot's answer to setpoints, which is to be that of the firmware."""

import numpy as np
import pytest

from bcmpc.maths import wrap
from drivers.mavlink.modes import GUIDED
from onboard.sim.autopilots.loops import forward_speed
from onboard.sim.autopilots.rover import Rover
from onboard.sim.plants import Environment, make_plant

TURN = 0.3


def turned(speed, tide=0.0, tide_to=0, plant="planing"):
    """The boat and its rudder's history, after 40 s on north at `speed` and 15 s of an order to turn."""
    sea = Environment(current_mps=tide, current_to_deg=tide_to)
    boat = make_plant(plant, sea, course=0, speed=2, rng=np.random.default_rng(0))
    rover, rudders = Rover(boat, 5, has_rudder=plant == "planing"), []
    rover.enter(GUIDED)
    for step in range(1100):
        rover.aim(step / 20, speed, TURN * (step >= 800))
        throttle, rudder = rover.step(step / 20)
        boat.step(0.05, throttle, rudder)
        rudders.append(rudder)
    return boat, rudders


def test_the_speed_is_held_over_the_ground_along_the_hull():
    boat, _ = turned(2, tide=1, tide_to=120)
    assert forward_speed(boat) == pytest.approx(2, abs=0.05) and np.hypot(boat.v_north, boat.v_east) > 2.1


def test_a_following_tide_that_matches_the_speed_leaves_no_steerage():
    boat, rudders = turned(2, tide=2)
    assert abs(boat.throttle) < 0.02 and rudders[-1] > 0.5 and abs(wrap(boat.heading)) < TURN / 10


def test_a_faster_following_tide_brings_astern_thrust_and_steering_acts_backwards():
    boat, rudders = turned(1, tide=1.5)
    assert boat.throttle < 0 < rudders[-1] and wrap(boat.heading) < -TURN / 2


def test_speed_zero_brakes_and_keeps_steering():
    boat, rudders = turned(0, tide=0.5, tide_to=180)
    assert abs(forward_speed(boat)) < 0.1 and min(rudders[800:]) < -0.5 and max(rudders[800:]) > 0.5


@pytest.mark.parametrize("plant", ["planing", "viknes"])
def test_a_boat_steers_astern_in_still_water(plant):
    boat, _ = turned(-1, plant=plant)
    assert (forward_speed(boat), wrap(boat.heading)) == pytest.approx((-1, TURN), abs=0.15)


def test_stemming_a_tide_steers_only_while_the_boat_gains_ground():
    gaining, losing = (turned(speed, tide=1.5, tide_to=180)[0] for speed in (0.3, -0.3))
    assert wrap(gaining.heading) == pytest.approx(TURN, abs=0.1) and wrap(losing.heading) < 0
