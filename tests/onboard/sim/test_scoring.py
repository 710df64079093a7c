import csv
import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from onboard.sim.conduct import find_alterations
from onboard.sim.plot import plot_voyage
from onboard.sim.scoring import score
from onboard.sim.voyage import Track, Voyage, write_truth
from tests.onboard.sim.voyages import meeting, sail, scenario_with


def outcome_of(*targets, helm=(), modes=(), **keys):
    scenario = scenario_with(*targets, **keys)
    return score(scenario, sail(scenario, helm, modes))


def sidestep(degrees, at=30, lasting=50):
    back = at + 220
    return [(at, degrees, 5), (at + lasting, 0, 5), (back, -degrees, 5), (back + lasting, 0, 5)]


def test_holding_on_is_a_collision():
    outcome = outcome_of(meeting(180))
    assert outcome.collision and not outcome.passed
    assert "collision with target-1" in outcome.describe()
    assert (outcome.passings[0].early, outcome.passings[0].substantial) == (False, False)


@pytest.mark.parametrize(("course", "expected"), [(180, 200 - 15 - 4), (0, 200 - 15 - 4), (90, 200 - 90 - 4)])
def test_clearance_is_to_the_hull(course, expected):
    ship = meeting(course, 0, east_m=200, length_m=180, width_m=30)
    assert outcome_of(ship).clearance_m == pytest.approx(expected)


def test_a_fast_pass_cannot_slip_between_samples():
    skiff = meeting(180, 45, north_m=762.5, length_m=3, width_m=1)
    assert outcome_of(skiff).collision


@settings(max_examples=10)
@given(heading=st.floats(0, 360))
@pytest.mark.parametrize(
    ("target", "encounter", "preferred_turn"),
    [
        (meeting(180), "head-on", 45),
        (meeting(270), "crossing-starboard", 45),
        (meeting(90), "crossing-port", 45),
    ],
)
def test_the_preferred_side_on_any_heading(target, encounter, preferred_turn, heading):
    scenario = scenario_with(target).rotated(heading)
    for turn in (preferred_turn, -preferred_turn):
        passing = score(scenario, sail(scenario, sidestep(turn))).passings[0]
        assert (passing.encounter, passing.preferred) == (encounter, turn == preferred_turn)


@pytest.mark.parametrize(
    ("target", "encounter"),
    [(meeting(0, 9), "overtaken"), (meeting(0, 0), "fixed"), (meeting(180, east_m=300), None)],
)
def test_encounters_without_a_preferred_side(target, encounter):
    passing = outcome_of(target, helm=sidestep(-45)).passings[0]
    assert (passing.encounter, passing.preferred) == (encounter, None)


@pytest.mark.parametrize("side", [1, -1], ids=["starboard", "port"])
def test_a_vessel_may_be_overtaken_on_either_side_but_not_cut_off(side):
    passing = outcome_of(meeting(0), helm=sidestep(45 * side)).passings[0]
    assert (passing.encounter, passing.preferred) == ("overtaking", True)
    cutting_in = [(30, 45 * side, 5), (45, 0, 5), (180, -45 * side, 5)]
    assert outcome_of(meeting(0), helm=cutting_in).passings[0].preferred is False


def test_a_boat_that_never_crosses_her_track_has_kept_rule_15_once_she_has_drawn_ahead():
    turning_away = outcome_of(meeting(270), helm=[(90, 100, 5)]).passings[0]
    assert (turning_away.encounter, turning_away.preferred) == ("crossing-starboard", True)
    running_ahead = outcome_of(meeting(270), helm=[(20, 45, 5), (40, -90, 5)])
    assert running_ahead.passings[0].starboard_first and running_ahead.passings[0].preferred is False


def test_staying_behind_is_not_overtaking():
    assert outcome_of(meeting(0), helm=[(60, 0, 2.5)]).passings[0].preferred is False


def test_an_unfinished_encounter_is_not_judged():
    assert outcome_of(meeting(180), helm=sidestep(45), duration_s=90).passings[0].preferred is None


@pytest.mark.parametrize(
    ("helm", "early", "substantial"),
    [
        (sidestep(40), True, True),
        (sidestep(20, lasting=100), True, False),
        (sidestep(60, at=110), False, True),
        ([(30, 0, 2), (150, 0, 5)], True, True),
        ([(30, 0, 3.2), (200, 0, 5)], True, False),
    ],
)
def test_giving_way_early_and_substantially(helm, early, substantial):
    passing = outcome_of(meeting(270), helm=helm).passings[0]
    assert (passing.early, passing.substantial) == (early, substantial)


@pytest.mark.parametrize(
    ("turn", "at", "stood_on", "no_port_turn"),
    [(60, 10, False, True), (60, 80, True, True), (-60, 100, True, False)],
)
def test_standing_on(turn, at, stood_on, no_port_turn):
    passing = outcome_of(meeting(90), helm=sidestep(turn, at)).passings[0]
    assert (passing.stood_on, passing.no_port_turn) == (stood_on, no_port_turn)


def test_standing_on_is_not_judged_while_giving_way_to_another():
    passings = outcome_of(meeting(90, id="port"), meeting(180), helm=sidestep(60, 10)).passings
    assert next(passing for passing in passings if passing.id == "port").stood_on is None


def test_alterations_ignore_small_and_slow_changes():
    creep = [(100 + 5 * step, 8 + 2 * step, 5) for step in range(20)]
    voyage = sail(scenario_with(), [(20, 8, 5), *creep, (300, -30, 5)])
    assert [turn.turn < 0 for turn in find_alterations(voyage.own)] == [True]


def test_the_cost_of_a_detour():
    outcome = outcome_of(helm=sidestep(60))
    assert (outcome.alterations, outcome.back_on_route) == (4, True)
    assert outcome.extra_distance_m == pytest.approx(250, rel=0.1)
    assert outcome.extra_time_s == pytest.approx(outcome.extra_distance_m / 5)


def test_a_closed_route_is_followed_leg_by_leg():
    square = [{"north_m": n, "east_m": e} for n, e in [(500, 0), (500, 500), (0, 500), (0, 0)]]
    helm = [(95, 90, 5), (196, 180, 5), (298, 270, 5)]
    assert not outcome_of(helm=helm, route=square, duration_s=250).arrived
    outcome = outcome_of(helm=helm, route=square, duration_s=420)
    assert outcome.arrived and abs(outcome.extra_time_s) < 15


def route_of(*points):
    return [{"north_m": north, "east_m": east} for north, east in points]


def test_an_out_and_back_arrives_when_it_does_and_not_when_the_run_ends():
    helm, modes = [(91, 180, 5), (200, 180, 0)], [(0, "auto", "order"), (200, "stop", "arrived")]
    outcome = outcome_of(helm=helm, modes=modes, route=route_of((500, 0), (0, 57)))
    assert outcome.passed and "arrived at 200 s" in outcome.describe()


def test_the_services_word_that_it_arrived_is_not_taken_for_it():
    modes = [(0, "auto", "order"), (50, "stop", "arrived")]
    assert not outcome_of(helm=[(50, 0, 0)], modes=modes, route=route_of((500, 0))).passed


def test_a_boat_that_parks_fails_unless_it_may_be_waiting_for_a_vessel():
    short, long, parks = route_of((1000, 0)), route_of((9000, 0)), [(100, 0, 0)]
    assert outcome_of(helm=parks, route=short).failures == ["did not arrive in 400 s, on a route of 200 s"]
    assert outcome_of(helm=parks, route=long).failures == ["made no progress in the last 120 s"]
    assert outcome_of(meeting(270, there_at_s=390), helm=parks, route=long).passed
    assert outcome_of(route=short, duration_s=150).passed


@pytest.mark.parametrize(("sailed", "dropped"), [(range(6), []), ((0, 1, 4, 5), [5, 7])])
def test_lanes_that_are_left_out_fail_a_survey(sailed, dropped):
    def ends(lanes):
        return [(north, 40 * lane) for lane in lanes for north in ((0, 400), (400, 0))[lane % 2]]

    line = shapely.LineString(ends(sailed))
    times = np.arange(0, line.length / 5, 0.5)
    points = shapely.get_coordinates(shapely.line_interpolate_point(line, 5 * times))
    own = Track(times, np.column_stack([points, 0 * times, 5 + 0 * times]), 8, 3)
    outcome = score(scenario_with(route=route_of(*ends(range(6))[1:])), Voyage(own, {}, [], []))
    assert (outcome.arrived, outcome.dropped_legs, outcome.passed) == (True, dropped, not dropped)


def test_a_run_that_ends_beside_a_later_leg_has_not_yet_dropped_any():
    loop = route_of((300, 0), (300, -300), (700, -300), (700, 80), (9000, 80))
    assert not outcome_of(route=loop, duration_s=150).dropped_legs
    assert outcome_of(route=route_of((300, 0), (300, -300), (700, -300), (700, 0), (1900, 0))).dropped_legs


def test_a_turn_to_port_counts_however_far_off_she_is():
    tanker = meeting(180, 9, north_m=3500, there_at_s=700)
    helm = [(30, -20, 5), (60, 45, 5), (200, 0, 5)]
    passing = outcome_of(tanker, helm=helm, duration_s=800).passings[0]
    assert (passing.encounter, passing.side, passing.preferred) == ("head-on", "port", False)
    assert "first alteration was to port" in passing.describe()
    assert outcome_of(tanker, helm=helm[1:], duration_s=800).passings[0].preferred


def test_expectations_fail_a_run():
    keys = {"helm": [(30, 20, 5)], "expect": {"clearance_m": 500, "on_route_by_s": 400}}
    close, astray = outcome_of(meeting(180), **keys).failures
    assert "under 500 m" in close and "off the route" in astray
    assert outcome_of(duration_s=100, **keys).passed


def test_land_is_measured_and_grounding_fails():
    island = [[500, 100], [600, 100], [600, 300], [500, 300]]
    assert outcome_of(land=[island]).land_clearance_m == pytest.approx(96)
    assert outcome_of(land=[island], helm=[(0, 20, 5)]).failures == ["grounding"]


def test_a_boat_that_stops_unasked_does_not_pass():
    keys = {"helm": [(20, 0, 0)], "modes": [(0, "auto", "engaged"), (20, "stop", "radar silent")]}
    assert outcome_of(**keys).failures == ["in stop from 20 s: radar silent"]
    assert outcome_of(faults=[{"at_s": 5, "fault": "radar_silent"}], **keys).passed


def test_the_files_of_a_run(tmp_path):
    scenario = scenario_with(meeting(270, appears_s=10, leaves_s=200), name="$\\x$")
    voyage = sail(scenario, sidestep(45))
    outcome = score(scenario, voyage)
    write_truth(tmp_path / "truth.csv", voyage)
    plot_voyage(scenario, voyage, outcome, tmp_path / "tracks.png")
    header, first, *rows = csv.reader((tmp_path / "truth.csv").read_text().splitlines())
    assert header == ["time_s", "id", "north_m", "east_m", "course_deg", "speed_mps"]
    assert first == ["0.00", "own", "0.00", "0.00", "0.00", "5.00"]
    hers = [row for row in rows if row[1] == "target-1"]
    assert (hers[0], hers[-1][0]) == (["10.00", "target-1", "750.00", "350.00", "270.00", "2.50"], "199.50")
    assert (tmp_path / "tracks.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(json.dumps(outcome.as_dict()))["passings"][0]["encounter"] == "crossing-starboard"
