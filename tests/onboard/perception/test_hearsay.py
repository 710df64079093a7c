"""Each AIS report is checked against the track that it claims."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyais
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.ais import AisDecoder, encode_position
from drivers.messages import AisStatic
from tests.onboard.perception.test_fusion import FRAME, OWN, fusion, radar, report
from tests.onboard.perception.yacht import CASES, Replayed
from tests.voyages import sail


def replayed(case, tmp_path):
    return Replayed(CASES / f"ais-{case}.log", tmp_path)


def test_an_unknown_reference_point_widens_the_hull(tmp_path):
    _, (ship,) = replayed("unknown-reference", tmp_path).tracks()[-1]
    assert (ship["north_m"], ship["length_m"], ship["width_m"]) == approx((1500, 400, 60), abs=1)


def test_an_inoperative_position_is_dead_reckoned(tmp_path):
    tracks = replayed("stamp-63", tmp_path).tracks(since=25)
    assert all(ship["north_m"] == approx(1360 - 8 * (t - 80), abs=5) for t, (ship,) in tracks)
    assert all(a["sigma_m"] < b["sigma_m"] for (_, (a,)), (_, (b,)) in pairwise(tracks))


def test_a_late_repeat_is_ignored(tmp_path):
    assert {ship["course_deg"] for _, (ship,) in replayed("late-repeat", tmp_path).tracks(since=32)} == {180}


def test_a_wild_position_moves_nothing(tmp_path):
    tracks = replayed("wild-position", tmp_path).tracks(since=5)
    assert all(ship["north_m"] == approx(1500 - 4 * t, abs=5) for t, (ship,) in tracks) and len(tracks) > 40


def test_a_missing_course_is_the_heading(tmp_path):
    for _, (ship,) in replayed("no-course", tmp_path).tracks(since=2):
        assert (ship["course_deg"], ship["speed_mps"], ship["fixed"]) == (180, 4.01, False)


def test_a_man_overboard_is_held_throughout_with_an_alarm(tmp_path):
    run = replayed("mob", tmp_path)
    assert {each["distress"] for _, (each,) in run.tracks(since=2)} == {"man overboard"}
    (alarm,) = [event for event in run.named("fault") if event["fault"] == "distress_beacon"]
    assert "972000001 at 63.50269, 10.40000" in alarm["detail"]


def test_two_ships_with_one_mmsi_are_two_obstacles():
    scenario = yaml.safe_load((CASES.parent / "voyages" / "shared-mmsi.yaml").read_text())
    del scenario["sensors"]
    run = sail(scenario.pop("duration_s"), "ais", **scenario)
    assert all(len(event["tracks"]) == 2 for event in run.named("tracks")[1:])
    assert np.hypot(*(run.voyage.own.positions - run.voyage.ships["near"].positions).T).min() > 50


def voyage(speed, turn, interval, reports, east=0.0, start=0.0, **fields):
    """Reports of a vessel that leaves 2 km north of us, turning steadily, with true time stamps."""
    for time in (start + k * interval for k in range(reports)):
        angle, radius = turn * time, speed / turn
        place = 2000 + radius * math.sin(angle), east + radius * (1 - math.cos(angle))
        course = angle % math.tau
        yield report(
            time, *place, speed, **{"course": course, "heading": course, "second": int(time) % 60} | fields
        )


def pictures(messages, times):
    fused, pending, seen = fusion(), sorted(messages, key=lambda each: each.time), []
    for now in times:
        while pending and pending[0].time <= now:
            fused.add_ais(pending.pop(0), FRAME)
        seen.append([target.obstacle for target in fused.picture(now, None, OWN).targets])
    return seen


speeds, turns, intervals = (
    st.floats(1.5, 15),
    st.sampled_from([1e-6, 0.01, -0.03]),
    st.sampled_from([6, 10, 30]),
)


@given(
    speeds,
    turns,
    intervals,
    st.integers(2, 8),
    st.floats(0, 0.99),
    st.sampled_from([2e3, 9e3, 3e5]),
    st.booleans(),
)
def test_one_wild_position_changes_no_picture(speed, turn, interval, after, phase, error, instead):
    true = list(voyage(speed, turn, interval, 12, message=18))
    wild = next(
        voyage(speed, turn, interval, 1, error, (after + phase * (not instead)) * interval, message=18)
    )
    true = [each for each in true if not instead or each.time != wild.time]
    times = range(0, 12 * interval, 3)
    assert pictures([*true, wild], times) == pictures(true, times)


@given(speeds, turns, intervals, st.integers(0, 5), st.integers(2, 5), st.booleans())
def test_a_late_repeat_changes_no_picture_even_if_the_original_was_lost(
    speed, turn, interval, which, late, lost
):
    true = list(voyage(speed, turn, interval, 12, message=18))
    repeat = replace(true[which + 1], time=true[which + 1 + late].time - 2, repeats=1)
    if lost:
        del true[which + 1]
    times = range(0, 12 * interval, 3)
    assert pictures([*true, repeat], times) == pictures(true, times)


@given(speeds, speeds, turns, intervals, intervals, st.floats(2500, 15_000), st.integers(0, 40))
def test_ships_that_share_an_mmsi_are_each_tracked_as_if_alone(fast, slow, turn, every, other, apart, start):
    first = list(voyage(fast, turn, every, 200 // every, message=18))
    second = list(voyage(slow, 1e-6, other, 200 // other, -apart, start + 0.5, message=18))
    times = range(start + 2 * other + every, 170, 7)
    for both, (one,), (two,) in zip(
        *(pictures(each, times) for each in (first + second, first, second)), strict=True
    ):
        assert both == [one, replace(two, id="ais:7#2")]


@given(speeds, st.sampled_from([0.05, -0.1]), intervals, st.sets(st.integers(1, 10), max_size=2))
def test_hard_turns_and_lost_reports_leave_one_track_on_the_last_report(speed, turn, interval, lost):
    true = [each for k, each in enumerate(voyage(speed, turn, interval, 12, message=18)) if k not in lost]
    for message, (ship,) in zip(true, pictures(true, [each.time for each in true]), strict=True):
        assert (ship.north, ship.east) == approx(FRAME.to_local(message.lat_deg, message.lon_deg), abs=0.1)


def test_a_second_ship_close_by_is_believed_at_once():
    messages = report(0, 5000, 0), report(10, 5050, 0), report(11, 400, 0)
    assert [len(each) for each in pictures(messages, (12, 40))] == [2, 1]


def test_a_vessel_whose_speed_is_wrong_is_still_followed_as_one():
    messages = [report(10 * k, 3000 + 80 * k, 0, speed=0.0) for k in range(10)]
    (ship,) = pictures(messages, [90])[0]
    assert (ship.id, ship.north) == ("ais:7", approx(3720, abs=1))


@pytest.mark.parametrize("lacking", [{"course": None}, {"course": None, "speed": None}, {"speed": None}])
def test_without_a_heading_the_positions_give_the_course(lacking):
    messages = [
        replace(report(10 * k, 3000, 40 * k, 4.0, heading=None, course=math.pi / 2), **lacking)
        for k in range(3)
    ]
    (ship,) = pictures(messages, [25])[0]
    assert (ship.v_north, ship.v_east, ship.east) == approx((0, 4, 100), abs=0.1)


@pytest.mark.parametrize("second", [61, 62, 63])
def test_a_stuck_position_keeps_her_reckoned_beyond_the_usual_life(second):
    stuck = [report(time, 3050, 0, second=second) for time in range(10, 300, 10)]
    (ship,) = pictures([report(0, 3000, 0, second=0), *stuck], [295])[0]
    assert ship.north == approx(3000 + 5 * 295, abs=1) and ship.position_sigma > 100


def test_the_time_stamp_and_the_repeat_count_agree_with_another_decoder():
    for message in (1, 18, 19, 21):
        sentence = encode_position(report(0, 0, 0, message=message, second=62, repeats=2))
        theirs, ours = pyais.decode(*sentence.split()), AisDecoder().feed(sentence, 0)[0]
        assert (theirs.second, theirs.repeat) == (ours.second, ours.repeats) == (62, 2)


@pytest.mark.parametrize(
    ("mmsi", "kind"), [(970010001, "SART"), (972010001, "man overboard"), (974010001, "EPIRB")]
)
def test_a_beacon_calls_without_a_position_and_is_silent_under_test(mmsi, kind):
    lost = fusion(report(0, 0, 0, mmsi=mmsi, status=14, lat_deg=None))
    assert lost.picture(800, None, OWN).distress == (f"{kind} {mmsi}, with no position yet",)
    assert lost.picture(1000, None, OWN).distress == ()
    assert fusion(report(0, 500, 0, mmsi=mmsi, status=None)).picture(1, None, OWN).distress == ()


def test_a_beacon_outlasts_a_flood_and_hides_no_rescuer():
    flood = (report(0, 3000 + k, 0, mmsi=100 + k) for k in range(100))
    fused = fusion(report(0, 9000, 0, 0.0, mmsi=972010001, status=14), *flood, max_ais_targets=20)
    assert any(each.distress for each in fused.picture(600, None, OWN).targets)
    fused = fusion(report(0, 500, 0, 0.0, mmsi=972010001, status=14), AisStatic(0, 5, 972010001, False))
    beacon, rescuer = fused.picture(0, radar(0, (1, 560, 0, 0)), OWN).targets
    assert (beacon.obstacle.length, rescuer.track_id) == (200, 1)


def test_the_boat_keeps_well_clear_of_a_beacon_on_its_route():
    swimmer = {"id": "mob", "mmsi": 972000001, "north_m": 600, "east_m": 0, "speed_mps": 0, "length_m": 1}

    def activate(simulation):
        receiver = simulation.world._ais
        position = receiver._position
        receiver._position = lambda *given: replace(position(*given), status=14)

    route = [{"north_m": 2000, "east_m": 0}]
    run = sail(150, "ais", prepare=activate, own={"speed_mps": 6}, route=route, targets=[swimmer])
    track = run.voyage.own.positions
    assert (
        np.hypot(*(track - (600, 0)).T).min() > 120 and track[-1][0] > 600 and run.raised("distress_beacon")
    )
