"""The published algorithm, against values worked by calculation and against the scalar reference."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcmpc import BoatState, Obstacle, Plan, Planner, PlannerParameters, Situation, VesselModel, Waypoint
from bcmpc.paper.penalties import circular, elliptical, penalty
from bcmpc.plan import Change, course_profile, speed_profile
from tests.bcmpc import reference
from tests.bcmpc.sailing import UNDER_WAY, later, meeting, planner, sail

PUBLISHED = PlannerParameters(profile="paper").paper
SPEED_CHANGES, COURSE_CHANGES = (0.5, 1.5, 2.5, 3.5, 4, 4), (1 / 6, 1, 2, 17 / 6, 3, 3)


def test_unit_manoeuvres_make_the_worked_changes():
    plan, seconds = Plan(0, 9, 0, 0, 1, (Change(0, 1, 4),), (Change(0, 1, 3),)), np.arange(1.0, 7)
    assert [plan.at(second).speed for second in seconds] == pytest.approx(SPEED_CHANGES)
    assert [plan.at(second).course for second in seconds] == pytest.approx(COURSE_CHANGES)
    assert 4 * speed_profile(seconds, 4, 1) == pytest.approx(SPEED_CHANGES)
    assert 3 * course_profile(seconds, 3, 1) == pytest.approx(COURSE_CHANGES)
    for instant in np.arange(0, 6, 0.25):
        assert plan.at(instant).acceleration == pytest.approx(reference.speed_acceleration(instant))
        assert plan.at(instant).yaw_acceleration == pytest.approx(reference.course_acceleration(instant))


@pytest.mark.parametrize(
    ("value", "places"),
    [
        (2, [(0, 0), (40, 0)]),
        (1.6, [(30, 60)]),
        (1.5, [(0, 75)]),
        (0.55, [(100, 0), (0, -50), (0, 150), (-50, 0)]),
        (0.44902, [(-40, 100)]),
        (0.28528, [(100, 100)]),
        (0.05, [(200, 0), (0, -100), (0, 200), (-100, 0)]),
        (0.02639, [(100, -100)]),
        (0, [(250, 0)]),
    ],
)
def test_the_elliptical_penalty_has_the_worked_values(value, places):
    assert elliptical(*np.array(places, float).T, PUBLISHED) == pytest.approx(value, abs=1e-5)


@given(st.floats(-300, 300), st.floats(-300, 300))
def test_the_penalty_needs_no_angles_and_fades_to_a_circle_at_rest(x, y):
    place = np.array([x + 0.013]), np.array([y + 0.017])  # off the collision region's edge, where it steps
    assert penalty(*place, 2.5, PUBLISHED) == pytest.approx(
        reference.elliptical_penalty(x + 0.013, y + 0.017), abs=1e-5
    )
    assert penalty(*place, 0, PUBLISHED) == pytest.approx(circular(-place[0], -place[1], PUBLISHED))
    fading = [penalty(*place, speed, PUBLISHED)[0] for speed in np.arange(0, 1.2, 0.02)]
    assert np.abs(np.diff(fading)).max() < 0.1


def test_the_published_tree_has_225_trajectories_over_55_seconds():
    decision = planner("paper", [Waypoint(9000, 0, 8)]).plan(Situation(0, BoatState(0, 0, 0, 8)))
    assert decision.paths().shape == (225, 111, 2) and decision.times[-1] == 55
    assert decision.path[-1] == pytest.approx((440, 0), abs=0.01)


@pytest.mark.parametrize("depth", [1, 2, 5])
def test_a_tree_may_have_any_depth(depth):
    tree = {"step_times_s": [5] * depth, "speed_manoeuvres": [1] * depth, "course_manoeuvres": [3] * depth}
    decision = planner("paper", paper=tree).plan(Situation(0, UNDER_WAY))
    assert len(decision.paths()) == 3**depth and len(decision.manoeuvres(0)) == depth


@pytest.mark.parametrize("speed", [2.2, 3])
def test_steady_states_below_steerage_are_removed(speed):
    decision = planner("paper", [Waypoint(9000, 0, speed)]).plan(Situation(0, BoatState(0, 0, 0, speed)))
    speeds = [speed + decision.manoeuvres(leaf)[0].speed_change for leaf in range(len(decision.paths()))]
    assert len(speeds) < 225 and min(speeds) >= 2


def test_steady_states_beyond_the_boats_envelope_are_removed():
    vessel = VesselModel().model_copy(update={"max_throttle": 0.5})
    top = max(speed for speed in np.arange(0, 18, 0.05) if vessel.feasible(speed, 0.0))
    pilot = Planner(PlannerParameters(profile="paper"), vessel, [Waypoint(9000, 0, 18)])
    assert 5 < max(state.speed for state in sail(pilot, seconds=120).states) <= top + 0.05


@pytest.mark.parametrize("seed", range(12))
def test_the_fast_path_costs_and_chooses_as_the_scalar_reference_does(seed):
    draw = random.Random(seed).uniform
    vessels = [
        meeting(draw(0, 360), draw(1, 9), draw(20, 70), draw(-150, 150), name=f"{n}", weight=draw(0.5, 2))
        for n in range(3)
    ]
    vessels.append(Obstacle("far", 9000, 0, -2, 0))
    pilot = planner("paper")
    first = pilot.plan(Situation(0, UNDER_WAY, tuple(vessels)))
    wanted = first.plan.at(5)
    own = BoatState(
        25 + draw(-9, 9), draw(-9, 9), wanted.course + draw(-0.2, 0.2), wanted.speed + draw(-0.5, 0.5)
    )
    situation = Situation(5, own, tuple(later(vessel, 5) for vessel in vessels))
    decision, slow = pilot.plan(situation, first.memory), reference.paper_costs(situation, first.plan, 5)
    assert sum(decision.costs.values()) == pytest.approx(slow, rel=2e-3)
    assert slow[decision.chosen] == min(slow)


def test_head_on_the_boat_gives_way_to_starboard():
    """As printed, the relative bearing would send it to port."""
    vessel = meeting(180)
    passing = sail(planner("paper"), [vessel], 250).closest(vessel)
    assert passing.imag < -75


def test_an_obstacles_weight_scales_its_cost_alone():
    pilot, vessel = planner("paper"), meeting(180, at=40)
    light, heavy = (pilot.plan(Situation(0, UNDER_WAY, (replace(vessel, weight=w),))).costs for w in (1, 3))
    assert heavy["avoid:her"] == pytest.approx(3 * light["avoid:her"]) and light["avoid:her"].max() > 0
    assert heavy["align"] == pytest.approx(light["align"])


def test_the_prediction_starts_from_the_boat_and_the_reference_from_the_last_plan():
    pilot = planner("paper")
    memory = pilot.plan(Situation(0, UNDER_WAY)).memory
    decision = pilot.plan(Situation(5, BoatState(25, 0, 0.3, 5)), memory)
    assert decision.plan.at(5).course == 0
    north, east = decision.path[1] - decision.path[0]
    assert math.atan2(east, north) == pytest.approx(0.3, abs=1e-4)
