"""Steerage and track keeping in a stream."""

import cmath
import math
from pathlib import Path

import pytest
import shapely
import yaml
from hypothesis import given
from hypothesis import strategies as st

from bcmpc import Reference, VesselModel
from bcmpc.current import possible_speed
from onboard.control.drift import reference_in_water
from tests.voyages import sail

VESSEL = VesselModel()
CURRENTS = st.builds(cmath.rect, st.floats(0, 4), st.floats(0, math.tau))


@given(CURRENTS, st.floats(0.5, 12), st.floats(0, math.tau))
def test_the_way_through_the_water_makes_good_the_course_and_keeps_steerage(current, speed, course):
    through = reference_in_water(VESSEL, Reference(speed, 0, course, 0, 0), current)
    made_good = cmath.rect(through.speed, through.course) + current
    assert made_good == pytest.approx(cmath.rect(possible_speed(VESSEL, current, speed, course), course))
    assert through.speed >= min(speed, VESSEL.steerage_mps) - 1e-9 and abs(made_good) >= speed - 1e-9


def test_a_head_current_takes_from_the_top_speed_and_still_water_changes_nothing():
    assert possible_speed(VESSEL, -3 + 0j, 18.0, 0.0) == 15
    assert [possible_speed(VESSEL, 0j, speed, 1.0) for speed in (0.0, 0.5, 9.0)] == [0, 0.5, 9]


@pytest.mark.parametrize(
    ("plant", "current", "towards"),
    [("planing", 3, 0), ("planing", 3, 310), ("viknes", 3, 45), ("planing", 2, 0)],
)
def test_a_slow_route_is_held_round_a_corner(plant, current, towards):
    corners = [(0, 0), (170, 0), (170, -400)]
    run = sail(
        100,
        "ais",
        {"sim.plant": plant, "controller.rate_hz": 10},
        own={"speed_mps": 2},
        route=[{"north_m": north, "east_m": east} for north, east in corners[1:]],
        environment={"current_mps": current, "current_to_deg": towards},
    )
    track = run.voyage.own.positions
    assert shapely.distance(shapely.LineString(corners), shapely.points(track)).max() < 30
    assert track[-1, 1] < -40 and not run.named("fault")
    told = complex(*run.named("plan")[-1]["inputs"]["situation"]["current"])
    assert abs(told - cmath.rect(current, math.radians(towards))) < 1


def test_a_boat_that_the_current_carries_at_its_planned_speed_keeps_steerage_and_turns():
    case = yaml.safe_load((Path(__file__).parents[2] / "cases/voyages/current-drift.yaml").read_text())
    run = sail(
        180, "ais", {"controller.rate_hz": 10}, **{k: case[k] for k in ("own", "route", "environment")}
    )
    north, east = run.voyage.own.positions[-1]
    assert north < -60 and abs(east - 150) < 30 and not run.named("fault")


def test_a_survey_turn_begins_earlier_where_the_current_sets_onto_the_shore():
    corners = [(20, 0), (150, 0), (150, 25), (20, 25), (20, 50), (150, 50)]
    run = sail(
        100,
        "ais",
        {"controller.rate_hz": 10},
        own={"speed_mps": 2.3},
        route=[{"north_m": north, "east_m": east} for north, east in corners],
        land=[[(189, -300), (189, 300), (400, 0)]],
        environment={"current_mps": 1, "current_to_deg": 15},
    )
    assert run.voyage.own.positions[:, 0].max() < 171 and not run.named("fault")
