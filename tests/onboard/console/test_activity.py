"""The sentence and the figures of progress, against what the simulated boat then really does."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bcmpc import BoatState, Manoeuvre, Obstacle, Situation
from onboard.console.doing import following
from onboard.console.status import status
from tests.voyages import ENGAGE, order, sail


def watched(duration, **scenario):
    """The status once a second, and the service as it was left."""
    told, services = [], []

    def prepare(simulation):
        advance = simulation.world.advance
        services.append(simulation.service)

        def advance_and_look(now):
            advance(now)
            if now >= len(told) + 1:
                told.append(status(simulation.service))

        simulation.world.advance = advance_and_look

    sail(duration, prepare=prepare, **scenario)
    return told, services[0]


def test_giving_way_is_told_by_name_and_the_boat_does_pass_astern():
    ferry = {"name": "FJORDPRINS", "north_m": 400, "east_m": 400, "course_deg": 270, "speed_mps": 6}
    told, _ = watched(75, sensors="ais", own={"speed_mps": 6}, targets=[ferry])
    sentences = [each["doing"] for each in told if each["doing"].startswith("Giving way to FJORDPRINS: ")]
    assert len(sentences) > 20 and all(each.endswith("passing astern") for each in sentences)
    assert all(each["own"]["east_m"] > 400 - 6 * each["t"] for each in told if each["own"]["north_m"] > 390)


@pytest.fixture(scope="module")
def corner():
    route = [{"north_m": 150, "east_m": 0}, {"north_m": 150, "east_m": 1000, "speed_mps": 4}]
    return watched(50, own={"speed_mps": 5}, route=route)


def test_distance_and_time_to_go_and_the_error_across_the_track(corner):
    for each in corner[0][3:]:
        own, progress, last = each["own"], each["progress"], each["route"]["waypoints"] - 1
        north, east = own["north_m"], own["east_m"]
        if each["doing"].startswith(f"Making for waypoint {last} of"):
            first = math.hypot(150 - north, east)
            assert (progress["next_m"], progress["end_m"]) == pytest.approx((first, first + 1000), abs=1.5)
            assert progress["end_s"] == pytest.approx(first / 5 + 250, abs=1)
            assert progress["cross_track_m"] == pytest.approx(east, abs=0.5)
        else:
            assert (
                progress["next_m"]
                == progress["end_m"]
                == pytest.approx(math.hypot(150 - north, 1000 - east), abs=1.5)
            )
            assert progress["cross_track_m"] == pytest.approx(150 - north, abs=0.5)
    assert corner[0][3]["progress"]["end_m"] > 1100 and corner[0][-1]["progress"]["end_m"] < 950


def test_a_detour_is_named_and_measured_as_it_is_sailed():
    islet = [[500, -200], [500, 200], [600, 200], [600, -200]]
    last = watched(8, route=[{"north_m": 1100, "east_m": 0}], land=[islet])[0][-1]
    assert "round land" in last["doing"]
    assert last["progress"]["next_m"] == last["progress"]["end_m"] > 1100 - last["own"]["north_m"] + 60


def test_a_trial_a_stop_and_standby_are_not_taken_for_a_passage():
    told, _ = watched(12, orders=[ENGAGE, order("stop", 3), order("identify", 6), order("standby", 9)])
    route, stop, trial, standby = ((each["mode"], each["task"], each["doing"]) for each in told[1::3])
    assert route[:2] == ("auto", "route") and route[2].startswith("Making for")
    assert stop == ("stop", None, "Stopped by order: not steering, and avoiding nothing")
    assert trial == ("auto", "trial", "Running an identification trial: avoiding nothing")
    assert standby == ("standby", None, "Standing by: the helm is not ours")
    assert told[7]["progress"] is None


@pytest.mark.parametrize(
    ("role", "her", "turn", "sentence"),
    [
        ("give-way", (300, 100, 0, -5), 0.5, "Giving way to ANNA: turning to starboard, passing astern"),
        ("give-way", (300, 500, 0, -5), 0, "Giving way to ANNA: passing ahead"),
        ("head-on", (600, -80, -5, 0), 0, "Meeting ANNA head-on: passing port to port"),
        ("head-on", (600, 80, -5, 0), 0, "Meeting ANNA head-on: passing starboard to starboard"),
        ("head-on", (6000, 80, -5, 0), 0, "Meeting ANNA head-on: keeping clear"),
        ("overtaking", (100, 80, 2, 0), 0, "Overtaking ANNA: leaving her to starboard"),
        ("stand-on", (300, -300, 0, 5), 0, "Standing on for ANNA: holding course and speed"),
        ("stand-on", (300, -300, 0, 5), 0.5, "ANNA should keep clear; we are turning to starboard"),
    ],
)
def test_each_encounter_in_words(corner, role, her, turn, sentence):
    assert in_words(corner, {"a": (role, her), "b": ("safe", (50, 50))}, turn) == sentence


def test_a_boat_that_has_altered_is_not_said_to_stand_on(corner):
    sentence = in_words(corner, {"a": ("stand-on", (300, -300, 0, 5))}, course_then=-0.6)
    assert sentence == "ANNA should keep clear; we have altered to starboard"


def test_of_several_vessels_the_next_to_be_passed_is_named(corner):
    vessels = {
        "later": ("head-on", (900, -40, -5, 0)),
        "past": ("head-on", (-50, -40, -5, 0)),
        "a": ("head-on", (300, -200, -5, 0)),
    }
    assert in_words(corner, vessels) == "Meeting ANNA head-on: passing port to port; 2 more vessels to mind"


def in_words(corner, vessels, turn=0, course_then=0):
    """Own ship's path runs north at 5 m/s."""
    planned, times = corner[1].bus.plan.value, np.arange(120.0)
    decision = SimpleNamespace(
        encounters={name: role for name, (role, _) in vessels.items()},
        memory=SimpleNamespace(encounters=[SimpleNamespace(id="a", own_course=course_then)]),
        alarm=None,
        lane=None,
        chosen=0,
        times=times,
        path=np.outer(times, [5, 0]),
        manoeuvres=lambda _: (Manoeuvre(0, 0, turn), Manoeuvre(20, -2, -1)),
    )
    obstacles = tuple(Obstacle(name, *state) for name, (_, state) in vessels.items())
    situation = Situation(0, BoatState(0, 0, 0, 5), obstacles)
    return following(replace(planned, decision=decision, situation=situation), {"a": "ANNA"})
