"""What holds for both profiles."""

import math
import re
from dataclasses import astuple
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from bcmpc import BoatState, Memory, Obstacle, PlannerParameters, Situation, Waypoint
from bcmpc.maths import wrap
from bcmpc.route import Trajectories, Trajectory, depart
from tests.bcmpc.sailing import UNDER_WAY, later, meeting, planner, sail

both_profiles = pytest.mark.parametrize("profile", ["default", "paper"])
LOOP = [Waypoint(0, 0, 6), Waypoint(600, 0, 6), Waypoint(600, 500, 4), Waypoint(0, 500, 6), Waypoint(0, 0, 6)]
VESSELS = st.lists(
    st.tuples(st.floats(0, 360), st.floats(0, 15), st.floats(0, 120), st.floats(-100, 100)), max_size=4
).map(lambda rows: [meeting(*row, name=f"{number}") for number, row in enumerate(rows)])


def test_the_example_in_the_docs_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "planner.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("{'ferry': 'head-on'}")


@both_profiles
@settings(max_examples=20)
@given(VESSELS, st.lists(st.floats(0.1, 12), min_size=3, max_size=5))
def test_the_reference_is_finite_and_continuous_whenever_plans_come(profile, vessels, intervals):
    pilot, now, memory = planner(profile), 0.0, None
    for interval in intervals:
        before = memory.plan.at(now) if memory else None
        own = BoatState(5 * now, 0, before.course, before.speed) if before else UNDER_WAY
        memory = pilot.plan(Situation(now, own, tuple(later(v, now) for v in vessels)), memory).memory
        assert not before or astuple(memory.plan.at(now)) == pytest.approx(astuple(before), abs=1e-9)
        for one, other in pairwise(memory.plan.at(now + k / 20) for k in range(200)):
            assert wrap(other.course - one.course) * 20 == pytest.approx(
                (one.yaw_rate + other.yaw_rate) / 2, abs=1e-3
            )
            assert (
                abs(other.speed - one.speed) < 0.1
                and abs(other.yaw_acceleration - one.yaw_acceleration) < 0.05
            )
        now += interval


@both_profiles
def test_a_decision_can_be_made_again_from_json(profile):
    vessel, adapter = meeting(180, at=60, velocity_sigma=0.3), TypeAdapter(Memory)
    wake = sail(planner(profile), [vessel], 21)
    memory = adapter.validate_json(adapter.dump_json(wake.decisions[-2].memory))
    again = planner(profile).plan(Situation(20, wake.states[20], (later(vessel, 20),)), memory)
    assert again.memory == wake.decisions[-1].memory


@both_profiles
def test_a_loop_is_sailed_from_rest_and_ends_at_rest(profile):
    wake = sail(planner(profile, LOOP), seconds=560, own=BoatState(5, -10, 1.0, 0))
    for waypoint in LOOP[1:4]:
        nearest = min(math.dist((s.north, s.east), (waypoint.north, waypoint.east)) for s in wake.states)
        assert nearest < (40 if profile == "default" else 150)  # the paper's cost cuts corners
    assert wake.decisions[-1].arrived and not wake.decisions[60].arrived
    assert wake.states[-1].speed < 0.01 and math.hypot(wake.states[-1].north, wake.states[-1].east) < 40


@both_profiles
def test_a_speed_limit_is_kept(profile):
    wake = sail(planner(profile), seconds=60, speed_limit=2)
    assert all(1 < state.speed <= 2.01 for state in wake.states[20:])


@both_profiles
def test_distant_obstacles_are_left_out_and_nan_is_refused(profile):
    pilot, near = planner(profile), meeting(180, 15, at=50)
    assert pilot.relevant(Situation(0, UNDER_WAY, (near, Obstacle("far", 0, 9000, 0, 5)))).obstacles == (
        near,
    )
    with pytest.raises(ValueError, match="not finite"):
        pilot.plan(Situation(0, UNDER_WAY, (Obstacle("?", math.nan, 0),)))


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=5), st.floats(-3, 3))
def test_the_desired_trajectory_runs_from_the_boat_to_the_end_along_its_own_course(corners, course):
    route = [
        Waypoint(300.0 * north + 7 * k, 300.0 * east + 3 * k * k, 5)
        for k, (north, east) in enumerate(corners)
    ]
    trajectory = Trajectory(route, depart(route, BoatState(90, 70, course, 3)), PlannerParameters())
    distances = np.arange(0, trajectory.length, 0.5)
    points = trajectory.position(distances)
    assert points[0] == 90 + 70j and trajectory.end == complex(route[-1].north, route[-1].east)
    steps = np.diff(points)
    straight_on = np.abs(steps) > 0.499  # all but the tip of a hairpin
    assert np.abs(wrap(np.angle(steps) - trajectory.course(distances[1:] - 0.25))[straight_on]).max() < 0.1
    speeds = trajectory.particle(0, np.arange(0, 3000.0), 99)[1]
    assert speeds[0] == pytest.approx(3) and np.abs(np.diff(speeds)).max() < 0.41


def test_a_waypoint_that_is_already_passed_is_not_returned_to():
    assert depart(LOOP[:3], BoatState(200, 30, 0, 5)).waypoint == 1
    assert depart(LOOP[1:], BoatState(-900, 0, 0, 5)).waypoint == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"speed_manoeuvre_s": 1.5},
        {"course_manoeuvre_s": 3},
        {"paper": {"step_times_s": [5, 22, 30]}},
        {"paper": {"course_manoeuvres": [5, 3]}},
        {"paper": {"course_manoeuvres": [25, 25, 25]}},
    ],
)
def test_a_tree_that_cannot_work_is_refused(settings):
    with pytest.raises(ValidationError):
        PlannerParameters(profile="paper", **settings)


def survey_of(lanes):
    return [Waypoint(200.0 * ((lane + end) % 2), 20.0 * lane, 2) for lane in range(lanes) for end in (0, 1)]


def test_only_the_part_of_a_long_route_that_is_in_view_is_laid_out(monkeypatch):
    laid, lay = [], Trajectory.__init__
    monkeypatch.setattr(Trajectory, "__init__", lambda *given: laid.append(len(given[1])) or lay(*given))
    situation = Situation(0, BoatState(5, 1, 0, 2))
    long, short = (planner(route=survey_of(lanes)).plan(situation) for lanes in (10_000, 6))
    assert max(laid) < 100
    assert np.abs(long.path - short.path).max() < 0.5
    assert long.route_left == pytest.approx(10_000 * 220, rel=1e-3)


def test_a_long_route_is_the_same_line_however_much_of_it_is_laid_out():
    route, parameters = survey_of(100), PlannerParameters()
    parts, departure = Trajectories(route, parameters), depart(route, BoatState(5, 1, 0, 2))
    whole, places = Trajectory(route, departure, parameters), np.arange(0, 21_000, 50.0)
    for place in places:
        ahead = place + np.array([0, 1500])
        assert parts.at(departure, place).position(ahead) == pytest.approx(whole.position(ahead))
    steps = np.diff([parts.left(departure, place) for place in places])
    assert steps.min() > -75 and steps.max() < -40, "what is left falls evenly, or no_progress would sound"
