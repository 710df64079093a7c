"""The watch on progress, and when each integrity check applies."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from bcmpc import Obstacle
from drivers.messages import ActuatorStatus
from onboard.control.integrity.lookout import Lookout
from onboard.control.integrity.progress import ProgressCheck
from onboard.control.snapshot import LinkState
from onboard.guidance.plans import Planned
from onboard.messages import OwnState, Picture, Target
from tests.onboard.control.bench import TICK_S, Bench, setup_with, straight_on


def a_plan(*obstacles, **decided):
    planner, situation, decision = straight_on()
    return Planned(None, planner, replace(situation, obstacles=obstacles), replace(decision, **decided))


def first_times(left, off=lambda time: 0, plan=lambda time: a_plan(), seconds=200):
    check, found = ProgressCheck(setup_with().config.safety), {}
    for time in range(0, seconds + 1, 5):
        planned = plan(time)
        planned = replace(
            planned, decision=replace(planned.decision, route_left=left(time), route_point=(7, 0))
        )
        for name, cause in check.update(planned, OwnState(1000 + time, 7, off(time), 0, 0, 0, 0)).items():
            found.setdefault(name, (time, cause))
    return found


def test_a_boat_that_gets_no_nearer_is_named_after_a_minute():
    text = "no nearer to the route's end for 65 s, with 820 m to go"
    assert first_times(lambda time: max(900 - 5 * time, 800), lambda time: 20) == {"no_progress": (85, text)}
    assert not first_times(lambda time: 900 - 0.11 * time) and first_times(lambda time: 900 - 0.09 * time)
    assert first_times(lambda time: 900 + 30 * math.sin(time / 5)), "to and fro is no progress"


@pytest.mark.parametrize(
    ("other", "role", "waits"),
    [
        (Obstacle("her", 2990, 290, -5, 0), "safe", True),
        (Obstacle("her", 3010, 290, -5, 0), "safe", False),
        (Obstacle("her", 310, 1000, 0, -5), "safe", False),
        (Obstacle("her", 310, 1000, 0, -5, length=20), "safe", True),
        (Obstacle("her", 100, 0, 5, 0), "safe", False),
        (Obstacle("her", 100, 0, 5, 0), "overtaking", True),
        (Obstacle("her", 100, 0, -0.4, 0), "fixed", False),
    ],
)
def test_waiting_for_a_vessel_that_will_pass_is_excused_for_ten_minutes(other, role, waits):
    plan = a_plan(other, encounters={"her": role})
    assert first_times(lambda time: 900, plan=lambda time: plan, seconds=700)["no_progress"][0] == (
        660 if waits else 65
    )


def test_a_boat_that_stays_off_its_track_is_named_unless_it_is_avoiding_or_coming_back():
    def onward(time):
        return 5000 - 9 * time

    text = "76 m from the planned track, and not coming back"
    assert first_times(onward, lambda time: 76 * (time > 20)) == {"off_track": (55, text)}
    assert not first_times(onward, lambda time: 75)
    assert not first_times(onward, lambda time: min(100 + 5 * time, 210 - 0.5 * time))
    assert first_times(onward, lambda time: 400 - 0.15 * time)["off_track"][0] == 35
    for encounter in (a_plan(encounters={"buoy": "fixed"}), a_plan(Obstacle("her", 500, 0, -5, 0))):
        found = first_times(
            onward, lambda time: 300, lambda time, busy=encounter: busy if time <= 100 else a_plan()
        )
        assert found["off_track"][0] == 135


def test_a_parked_boat_that_drifts_towards_the_end_makes_no_progress():
    running = a_plan()
    parked = a_plan(memory=running.planner.plan(replace(running.situation, speed_limit=0)).memory)
    assert first_times(lambda time: 900 - 0.5 * time, plan=lambda time: parked)["no_progress"][0] == 65


def test_keeping_to_the_starboard_side_of_a_channel_is_not_off_track():
    plan = a_plan(lane=SimpleNamespace(to_starboard=50))
    for off, faults in ((120, set()), (130, {"off_track"})):
        found = first_times(lambda time: 5000 - 9 * time, lambda time, off=off: off, lambda time: plan)
        assert set(found) == faults


def sailing(bench, seconds, velocity=(5, 0), heading=0.0, **changes):
    """The boat lies at the origin, whatever it is told and whatever its velocity says."""
    for _ in range(round(seconds / TICK_S)):
        bench.tick(own=OwnState(bench.now + TICK_S, 0, 0, *velocity, heading, 0), **changes)
    return bench


def test_machinery_is_judged_in_auto_and_in_stop():
    assert sailing(Bench().engaged(), 12, (0, 0)).state == ("stop", "engine_failed")
    assert sailing(Bench().engaged(), 12, (3.5, 3.5), 0.8).state == ("stop", "rudder_failed")
    bench = Bench()
    bench.tick("stop")
    assert list(sailing(bench, 12, (12, 0)).raised) == ["throttle_stuck"]


def test_machinery_is_not_judged_in_standby_in_a_trial_or_on_a_bench():
    trial = Bench()
    trial.tick("identify")
    for bench in (Bench(), trial, Bench({"safety.open_loop": True}).engaged()):
        assert not sailing(bench, 12, (12, 0)).raised


def test_a_reported_position_that_stops_following_names_a_part_that_the_model_would_excuse():
    def reporting(bench, seconds, throttle):
        for _ in range(round(seconds / TICK_S)):
            sailing(
                bench,
                TICK_S,
                (2, 0),
                actuator=ActuatorStatus(bench.now, bench.sequence, "ready", throttle(), 0),
            )

    for stuck, raised in ((False, []), (True, ["throttle_stuck"])):
        bench = Bench().engaged(own=OwnState(100, 0, 0, 2, 0, 0, 0))
        reporting(bench, 5, lambda bench=bench: bench.command.throttle)
        held = bench.command.throttle
        bench.tick("stop", own=OwnState(bench.now, 0, 0, 2, 0, 0, 0))
        reporting(
            bench, 6, lambda bench=bench, stuck=stuck, held=held: held if stuck else bench.command.throttle
        )
        assert list(bench.raised) == raised


def test_the_compass_and_the_lookout_are_watched_in_standby_but_not_without_a_fix():
    bench = sailing(Bench().run(8), 6, (3.5, 3.5))
    assert list(bench.raised) == ["heading_lost"]
    bench = Bench().run(8)
    for _ in range(3):
        sailing(bench, 1, picture=Picture(bench.now, (Target(Obstacle("her", 200, 0, -5, 0)),)))
    assert list(bench.raised) == ["collision_risk"]
    bench.tick(own=OwnState(0, 0, 0, 5, 0, 0, 0), links={"navigation": LinkState("unplugged", 0)})
    assert "collision_risk" not in bench.run(6, own=None).helm.faults


def test_progress_is_counted_afresh_on_each_engagement_and_not_outside_auto():
    settings = {"safety.no_progress_s": 20, "controller.rate_hz": 8}
    bench = sailing(Bench(settings).engaged(), 18)
    bench.tick("stop", "engage", own=OwnState(bench.now, 0, 0, 5, 0, 0, 0))
    assert not sailing(bench, 18).raised and list(sailing(bench, 5).raised) == ["no_progress"]
    bench.tick("standby", own=OwnState(bench.now, 0, 0, 5, 0, 0, 0))
    assert not sailing(bench, 3).helm.faults


def test_a_vessel_that_is_safe_or_has_passed_excuses_nothing():
    plan = a_plan(Obstacle("her", 900, 900, 5, 0), encounters={"other": "safe"})
    here = replace(plan.situation.own, north=800, east=900)
    plan = replace(plan, situation=replace(plan.situation, own=here))
    assert set(first_times(lambda time: 900, lambda time: 100, lambda time: plan)) == {
        "no_progress",
        "off_track",
    }
    coming = replace(plan, situation=replace(plan.situation, obstacles=(Obstacle("her", 0, 900, 5, 0),)))
    assert not first_times(lambda time: 900, lambda time: 100, lambda time: coming)


def test_the_lookout_is_given_the_plan_in_auto_and_no_fix_that_is_lost(monkeypatch):
    plans = []
    monkeypatch.setattr(Lookout, "look", lambda *given: plans.append(given[-1]) or {})
    Bench().run(3)
    assert plans and not any(plans)
    bench = Bench().engaged().run(3)
    assert plans[-1].request.engagement == bench.helm.pilot.newest_plan.request.engagement
    looks = len(plans)
    bench.run(6, own=OwnState(0, 0, 0, 5, 0, 0, 0))
    assert len(plans) == looks


def test_a_dead_engine_is_not_blamed_on_the_rudder():
    assert list(sailing(Bench().engaged(), 12, (0.7, 0.7), 0.8).raised) == ["engine_failed"]


@pytest.mark.parametrize(
    ("protocol", "velocity", "raised"),
    [
        ("mavlink", (5, 0), []),
        ("mavlink", (0, 0), ["engine_failed"]),
        ("mavlink", (3.5, 3.5), ["rudder_failed"]),
        ("nmea", (0, 0), []),
        ("nmea", (3.5, 3.5), ["rudder_failed", "speed_change_needed"]),
    ],
)
def test_an_autopilot_is_judged_by_its_setpoints(protocol, velocity, raised):
    bench = Bench({"actuator.protocol": protocol, "actuator.link": "udp://127.0.0.1:14550"}).engaged()
    assert list(sailing(bench, 16, velocity, math.atan2(*velocity[::-1])).raised) == raised
