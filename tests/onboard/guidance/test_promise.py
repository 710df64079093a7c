"""The guard's promise, held against the simulated hulls. `python -m benchmarks.guard` sails many more."""

from dataclasses import replace

import numpy as np
import pytest

from onboard.sim.plants import Environment
from tests.onboard.guidance.reckless import TICK_S, Basin, drawn, sail


@pytest.mark.parametrize("seed", range(16))  # each hull and actuator, with its own model and the stand-in
def test_a_reckless_planner_cannot_make_the_boat_touch_anything(seed):
    assert sail(drawn(seed), 110).gaps.min() > 1


def test_without_the_guard_it_does():
    assert sum(sail(drawn(seed), 110, guarded=False).gaps.min() == 0 for seed in range(4)) >= 3


@pytest.mark.parametrize("autopilot", [False, True], ids=["own controller", "autopilot"])
@pytest.mark.parametrize("plant", ["planing", "viknes"])
def test_a_boat_that_waits_in_a_following_tide_rounds_up_and_stays(plant, autopilot):
    weather = Environment(current_mps=1.2, current_to_deg=0, wind_mps=6, wind_from_deg=240)
    outing = sail(replace(Basin(0, plant, autopilot), weather=weather, waits_at=0), 110)
    lately = outing.poses[-600:]
    places = lately[:, :2] @ [1, 1j]
    assert all(ruling.verified for ruling, _ in outing.rulings[-30:])
    assert np.abs(places - places[0]).max() < 25, "adrift, it would go over 70 m"
    assert np.median(np.abs(np.diff(places))) < 0.3 * TICK_S and outing.gaps.min() > 5
    assert abs(lately[:, 2].mean() - 3.3) < 0.5, "it heads south, and a little into the wind"
