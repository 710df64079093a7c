import math

import numpy as np
import pytest

from bcmpc.vessel import VesselModel
from onboard.control.settings import IdentificationSettings
from onboard.control.trial import IdentificationTrial
from onboard.sim.plants import Environment
from tests.onboard.control.boat import FEEDS, PLANTS, Boat


def run(boat, vessel, **limits):
    trial, rows = IdentificationTrial(IdentificationSettings(**limits), vessel, boat.now, boat.own), []
    while command := trial.step(boat.now, boat.own):
        boat.step(*command)
        plant = boat.plant
        speed, distance = math.hypot(plant.v_north, plant.v_east), math.hypot(plant.north, plant.east)
        rows.append((*command, speed, math.degrees(plant.yaw_rate), distance))
    assert trial.step(boat.now + 1, boat.own) is None
    return trial.ending, np.abs(rows).max(axis=0)


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("feed", FEEDS)
def test_uses_its_limits_and_keeps_within_them(plant, feed):
    ending, (throttle, rudder, speed, yaw_rate, distance) = run(
        Boat(plant, feed), VesselModel(max_rudder=0.7), max_speed_mps=6, max_throttle=0.6, radius_m=300
    )
    assert ending == "trial complete"
    assert throttle <= 0.6
    assert 0.5 < rudder <= 0.7
    assert 5 < speed <= 6
    assert 10 < yaw_rate <= 21
    assert distance < 300


def test_ends_when_the_boat_is_carried_out_of_its_circle():
    ending, (*_, distance) = run(
        Boat("planing", environment=Environment(current_mps=3)), VesselModel(), radius_m=100
    )
    assert "more than 100 m" in ending
    assert distance < 101
