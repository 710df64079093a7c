"""Each row of the failsafe table, through the whole service on the virtual clock."""

import math
import re
from itertools import pairwise
from pathlib import Path

import pytest

from onboard.control.failsafes import FAILSAFES, Alarms
from onboard.sim.detection import detection
from onboard.sim.faults import ScheduledFault
from tests.voyages import ENGAGE, fault, order, sail

UNDER_WAY = [("standby", "start"), ("auto", "order")]
FAST = {"speed_mps": 16}


@pytest.mark.parametrize("feed", ["binary", "nmea"])
@pytest.mark.parametrize(
    ("kind", "word"),
    [("silent", "silent"), ("frozen", "frozen"), ("jumping", "jumps")],
)
def test_bad_navigation_closes_the_throttle_within_five_seconds(kind, word, feed):
    run = sail(20, faults=[fault(f"navigation_{kind}", 10.02)], own=FAST, settings={"sim.navigation": feed})
    assert run.modes == [*UNDER_WAY, ("stop", "navigation_lost")]
    assert 11.9 < run.entered("stop") < 12.4
    assert run.entered("stop") < run.thrust_until() < 15
    assert word in run.raised("navigation_lost")[0]["detail"]


def test_an_invalid_position_is_reckoned_for_ten_seconds_and_no_longer():
    run = sail(16, faults=[fault("navigation_invalid", 3)])
    assert run.modes == [*UNDER_WAY, ("stop", "navigation_lost")] and 13 < run.entered("stop") < 13.4
    assert "invalid" in run.raised("navigation_lost")[0]["detail"]


def test_a_short_gap_in_navigation_is_dead_reckoned():
    run = sail(20, faults=[fault("navigation_silent", duration=1.5)])
    assert run.modes == UNDER_WAY
    assert not run.named("fault")


def test_positions_without_a_heading_stop_the_boat():
    assert sail(15, faults=[fault("heading_invalid")]).modes[-1] == ("stop", "heading_lost")


@pytest.mark.parametrize(
    ("kind", "word"),
    [("silent", "silent"), ("standby", "standby"), ("blind", "blind"), ("short_range", "too short")],
)
def test_a_failed_radar_slows_the_boat_and_then_stops_it(kind, word):
    run = sail(28, "radar", faults=[fault(f"radar_{kind}", 10.2)], own={"speed_mps": 8})
    degraded = run.raised("radar_degraded")[0]
    assert 12.7 < degraded["t"] < 15.8
    assert word in degraded["detail"]
    assert run.speed_at(degraded["t"] + 9) < 6
    assert run.modes == [*UNDER_WAY, ("stop", "radar_lost")]
    assert 22.5 < run.entered("stop") < 25.6


def test_tracks_coast_while_the_radar_is_silent():
    ship = {"north_m": 500, "east_m": 300, "course_deg": 90, "speed_mps": 4, "length_m": 30}
    run = sail(42, "radar", faults=[fault("radar_silent", 30)], targets=[ship])
    last = run.named("tracks")[-1]
    assert last["t"] > 38
    assert any(
        math.dist((t["north_m"], t["east_m"]), (500, 300 + 4 * last["t"])) < 30 for t in last["tracks"]
    )


def test_one_blind_revolution_is_ridden_out():
    assert not sail(22, "radar", faults=[fault("radar_blind", 10.5, 1)]).named("fault")


ALONE = {"safety.allow_ais_alone": True}
FAR_OFF = [{"north_m": 0, "east_m": 5000, "course_deg": 90, "speed_mps": 4}]


@pytest.mark.parametrize(("ending", "stops_at"), [(fault("ais_down", 35), 35), (fault("ais_silent", 15), 30)])
def test_ais_alone_keeps_the_boat_going_slowly_while_it_is_heard(ending, stops_at):
    settings = ALONE | {"safety.ais_silence_s": 20}
    run = sail(37, "both", settings, faults=[fault("radar_silent", 5), ending], targets=FAR_OFF)
    assert run.speed_at(29) < 2.4
    assert run.modes == [*UNDER_WAY, ("stop", "radar_lost")]
    assert run.entered("stop") == pytest.approx(stops_at, abs=0.2)


def test_ais_that_has_never_been_heard_does_not_stand_in_for_the_radar():
    run = sail(12, "both", ALONE, faults=[fault("radar_silent", 0)])
    assert run.modes == [("standby", "start")]
    assert "no AIS is being heard" in run.raised("radar_lost")[0]["detail"]


def test_a_lost_ais_link_only_warns_where_there_is_a_radar():
    run = sail(19, "both", faults=[fault("ais_down", 10, 5)])
    assert [(event["fault"], event["active"], round(event["t"])) for event in run.named("fault")] == [
        ("ais_down", True, 10),
        ("ais_down", False, 17),
    ]
    assert run.modes == UNDER_WAY


def test_without_a_radar_a_lost_ais_link_stops_the_boat_and_an_empty_sea_does_not():
    run = sail(52, "ais", faults=[fault("ais_down", 50)])
    assert run.modes == [*UNDER_WAY, ("stop", "ais_lost")]
    assert run.entered("stop") == pytest.approx(50, abs=0.2)


@pytest.mark.parametrize(("name", "mode"), [("helm_taken", "standby"), ("actuator_fault", "stop")])
def test_a_status_counts_even_if_a_good_one_follows_in_the_same_read(name, mode):
    assert sail(11, faults=[fault(f"{name}_blip")]).modes == [*UNDER_WAY, (mode, name)]


DOG_LEG = [{"north_m": 110, "east_m": 0}, {"north_m": 900, "east_m": 900}]


@pytest.mark.parametrize(
    ("kind", "plant", "feed"),
    [
        ("rudder_jammed", "viknes", "nmea"),
        ("rudder_reversed", "planing", "binary"),
        ("throttle_stuck", "planing", "nmea"),
        ("engine_dead", "viknes", "binary"),
        ("heading_stuck", "planing", "nmea"),
        ("navigation_late", "planing", "binary"),
    ],
)
def test_what_goes_on_talking_and_is_wrong_stops_the_boat_in_time_and_by_name(kind, plant, feed):
    settings = {"sim.plant": plant, "sim.navigation": feed, "sim.actuator_reports": "echo"}
    run = sail(30, "ais", settings, route=DOG_LEG, faults=[fault(kind, 8)], expect={"alarms": True})
    found = detection(ScheduledFault(at_s=8, fault=kind), run.voyage)
    assert found.verdict == "in time" and run.modes == [*UNDER_WAY, ("stop", found.alarm)]


def test_a_steady_delay_is_taken_out_of_the_fixes(tmp_path):
    late = fault("navigation_late", 3) | {"value": 0.8}
    run = sail(10, "ais", faults=[late], own={"speed_mps": 10}, out=tmp_path)
    last = run.named("command")[-1]
    assert not run.named("fault") and last["t"] - last["fix_t"] > 0.79
    assert last["north_m"] == pytest.approx(10 * last["fix_t"], abs=2)


def test_a_delay_from_the_first_fix_is_found_by_a_clock_that_is_right_or_by_the_boats_weaving():
    late = [fault("navigation_late", 0)]
    run = sail(9, "ais", {"navigation.pc_clock_is_right": True}, faults=late)
    assert run.modes == [("standby", "start")] and "2.0 s late" in run.raised("navigation_lost")[0]["detail"]
    run = sail(60, "ais", {"controller.rate_hz": 10}, faults=late, route=DOG_LEG)
    assert run.modes[-1] == ("stop", "navigation_lost")


def test_a_bench_that_cannot_obey_is_left_in_auto_with_a_warning():
    faults = [fault("engine_dead", 0), fault("navigation_late", 3) | {"value": 1.5}]
    run = sail(22, "ais", {"safety.open_loop": True}, faults=faults)
    assert run.modes == UNDER_WAY
    assert [each["level"] for each in run.named("notice") if "open_loop" in each["detail"]] == ["warning"]


def test_a_ship_that_will_run_down_a_boat_in_standby_raises_the_alarm_and_one_that_is_avoided_does_not():
    ship = {"north_m": 700, "east_m": 0, "course_deg": 180, "speed_mps": 6}
    assert sail(15, "ais", targets=[ship], orders=[]).raised("collision_risk")
    assert not sail(15, "ais", targets=[ship]).named("fault")


def test_false_echoes_alter_nothing_until_there_are_too_many_to_see_through():
    run = sail(75, "radar", {"sim.radar.clutter_per_scan": 50}, faults=[fault("radar_cluttered", 60)])
    assert abs(run.voyage.own.between(0, 60).positions[:, 1]).max() < 2
    (degraded,) = run.raised("radar_degraded")
    assert degraded["t"] > 60 and "cluttered" in degraded["detail"]


@pytest.mark.parametrize("kind", ["late", "raising", "not_finite"])
def test_the_last_plan_holds_for_two_missed_cycles(kind):
    run = sail(25, faults=[fault(f"planner_{kind}", 8)])
    assert run.modes == [*UNDER_WAY, ("stop", "planner_lost")]
    assert run.entered("stop") - run.named("plan")[-1]["start_t"] == pytest.approx(10.25, abs=0.1)
    assert run.speed_at(15) == pytest.approx(5, abs=0.3)


def test_a_plan_that_is_only_slow_is_sailed_without_an_alarm():
    run = sail(18, faults=[fault("planner_late", 8, 3.4)])
    assert max(later["t"] - each["t"] for each, later in pairwise(run.named("plan"))) > 6
    assert run.modes == UNDER_WAY and not run.raised("planner_late")


def test_one_missed_cycle_only_warns():
    run = sail(25, faults=[fault("planner_raising", 8, 4)])
    assert run.modes == UNDER_WAY
    assert len(run.raised("planner_late")) == 1
    assert 1 <= len(run.named("plan_failed")) <= 2  # once a cycle, however often it tries


@pytest.mark.parametrize(
    ("kind", "reason"),
    [("down", "lost"), ("silent", "lost"), ("not_reading", "lost"), ("fault", "fault")],
)
def test_a_failed_actuator_ends_auto_for_good(kind, reason):
    run = sail(25, faults=[fault(f"actuator_{kind}", 10, 4)])
    assert run.modes == [*UNDER_WAY, ("stop", f"actuator_{reason}")]
    assert run.thrust_until() <= run.entered("stop") < 11.8
    assert run.commands[-1][0] > 24


def test_a_person_who_takes_the_helm_has_it_at_the_next_tick():
    orders = [ENGAGE, order("stop", 11), order("engage", 12)]
    run = sail(20, faults=[fault("helm_taken", 10, 4)], orders=orders)
    assert run.modes == [*UNDER_WAY, ("standby", "helm_taken")]
    assert run.entered("standby") < 10.3  # the actuator reports five times a second
    assert not any(command.active for time, command in run.commands if time >= run.entered("standby"))
    assert [event["accepted"] for event in run.named("order")] == [True, False, False]


@pytest.mark.parametrize("how", ["task_dies", "task_hangs"])
@pytest.mark.parametrize(
    "task", ["radar", "navigation", "tracker", "fusion", "planner", "control", "writer", "actuator"]
)
def test_a_failed_task_stops_the_boat_and_is_restarted(task, how):
    orders = [ENGAGE, order("engage", 22, when_ready=True)]
    run = sail(
        33,
        "radar" if task in ("radar", "tracker") else "exact",
        faults=[fault(how, 6, target=task)],
        orders=orders,
    )
    assert [mode for mode, _ in run.modes] == ["standby", "auto", "stop", "auto"]
    assert [event["task"] for event in run.named("task")] == [task]


@pytest.mark.parametrize("task", ["ais", "ais_link", "health"])
def test_a_task_that_control_can_do_without_only_warns(task):
    run = sail(14, "both", faults=[fault("task_dies", target=task)])
    assert run.modes == UNDER_WAY
    assert run.raised("task_restarting")


def test_a_blocked_loop_does_not_resume_with_its_old_thrust():
    run = sail(20, faults=[fault("loop_blocked", 10, 3)])
    assert run.modes == [*UNDER_WAY, ("stop", "control_stalled")]
    assert run.thrust_until() < 10.1
    assert run.speed_at(13) < 4.5  # the last command expired on the boat's side
    assert not run.named("task")


def test_leaving_the_geofence_stops_the_boat():
    fence = [[-50, -50], [60, -50], [60, 50], [-50, 50]]
    run = sail(
        22, geofence=fence, settings={"planner.profile": "paper"}, orders=[ENGAGE, order("engage", 20)]
    )
    assert run.modes == [*UNDER_WAY, ("stop", "outside_geofence")]
    assert run.entered("stop") == pytest.approx(12, abs=1)


def test_losing_the_operator_stops_the_boat_only_if_asked_for():
    assert sail(20, faults=[fault("operator_lost")]).modes == UNDER_WAY
    run = sail(20, settings={"safety.operator_timeout_s": 4}, faults=[fault("operator_lost")])
    assert run.modes == [*UNDER_WAY, ("stop", "operator_lost")]
    assert 13 <= run.entered("stop") <= 14.2


def test_an_operator_who_comes_back_may_engage_at_once():
    faults, orders = [fault("operator_lost", 2, 8)], [ENGAGE, order("engage", 10)]
    run = sail(11, settings={"safety.operator_timeout_s": 4}, faults=faults, orders=orders)
    assert run.modes == [*UNDER_WAY, ("stop", "operator_lost"), ("auto", "order")]


@pytest.mark.parametrize(
    ("kind", "target", "warning"),
    [
        ("disk_full", None, "storage"),
        ("disk_slow", None, "storage"),
        ("log_directory_gone", None, "storage"),
        ("clock_step", None, "clock_stepped"),
        *(("flood", link, "overload") for link in ("radar", "navigation", "ais", "actuator")),
    ],
)
def test_trouble_with_the_computer_is_reported_and_leaves_control_alone(kind, target, warning, tmp_path):
    sensors = "both" if target in ("radar", "ais") else "exact"
    run = sail(12, sensors, faults=[fault(kind, 8.5, 1, target)], out=tmp_path)
    assert run.commands == sail(12, sensors).commands
    assert len(run.raised(warning)) == 1


def test_sigterm_closes_the_throttle_and_then_hands_back_the_helm():
    run = sail(15, faults=[fault("sigterm")], own=FAST)
    assert run.modes == [*UNDER_WAY, ("stop", "shutdown"), ("standby", "shutdown")]
    last_active = [command for _, command in run.commands if command.active][-1]
    assert last_active.throttle == 0
    assert not run.commands[-1][1].active
    assert run.events[-1]["event"] == "end"


def test_a_controller_that_gives_nan_never_reaches_the_actuator(monkeypatch):
    monkeypatch.setattr("onboard.control.pilot.Controller.step", lambda *_: (math.nan, 0.5))
    run = sail(3)
    assert run.modes[-1] == ("stop", "controller_failed")
    assert run.thrust_until() is None


def test_the_identification_trial_stops_for_what_lies_ahead():
    buoy = {"kind": "buoy", "north_m": 90, "east_m": 0}
    run = sail(10, targets=[buoy], orders=[order("identify", 0, when_ready=True)])
    assert run.modes[-1] == ("stop", "trial_obstructed")


def test_an_alarm_does_not_chatter_with_its_cause():
    alarms, changes = Alarms(clear_after=2), []
    for tick in range(200):
        flickering = tick < 100 and tick % 15 == 0
        changes += [
            change for change in alarms.update(tick / 10, {"ais_down": "?"} if flickering else {}) if change
        ]
    assert changes == [["ais_down"], ["ais_down"]]
    assert not alarms.active


def test_the_safety_page_lists_the_table_in_its_order():
    page = (Path(__file__).parents[3] / "docs" / "safety.md").read_text()
    listed = re.findall(r"^\| `(\w+)` \| (standby|stop|slow|warn) \|", page, re.MULTILINE)
    assert listed == [(name, failsafe.response) for name, failsafe in FAILSAFES.items()]
