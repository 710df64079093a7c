"""The lookout and the watch on progress; and when each integrity check applies."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bcmpc import Obstacle
from drivers.messages import ActuatorStatus
from onboard.control.integrity.lookout import Lookout, Way
from onboard.control.integrity.progress import ProgressCheck
from onboard.control.snapshot import LinkState
from onboard.guidance.plans import Planned
from onboard.messages import OwnState, Picture, Target
from tests.onboard.control.bench import TICK_S, Bench, setup_with, site_with, straight_on

SHORE = ((210, -500), (900, -500), (900, 500), (210, 500))
QUAY = ((-50, 3), (50, 3), (50, 90), (-50, 90))


def ship(north, east, v_north=0.0, v_east=0.0, length=0.0, width=0.0, heading=None, name=None):
    return Target(Obstacle("her", north, east, v_north, v_east, length, width, heading), name=name)


def risks(*targets, at=(0, 0), velocity=(0, 0), echoes=(), plan=None, settings=None, **land):
    setup = setup_with(*(settings or {}).items())
    lookout, own = Lookout(setup.config.safety, setup.vessel), OwnState(0, *at, *velocity, 0, 0)
    lookout.follow(own)
    found = [
        lookout.look(own, Picture(time, targets, echoes), site_with(**land), plan) for time in (7, 8.4, 8.5)
    ]
    assert found[:2] == [{}, {}], "one picture is too little, and the planner may be about to answer"
    return found[2]


def test_a_ship_that_will_run_down_a_boat_at_rest_is_named_before_later_ones():
    first, later = ship(0, 360, 0, -10, name="FERRY"), ship(580, 30, -10, 0)
    assert risks(later) == {"collision_risk": "her will be 29 m off in 58 s"}
    assert risks(later, first) == {"collision_risk": "FERRY will be 0 m off in 34 s, and 1 more too close"}


@pytest.mark.parametrize(
    ("clear", "close", "keywords"),
    [
        (ship(300, 52, -10), ship(300, 51, -10), {}),
        (ship(652, 0, -10), ship(651, 0, -10), {}),
        (ship(300, 72, -10, 0, 300, 40, math.pi), ship(300, 71, -10, 0, 300, 40, math.pi), {}),
        (ship(802, 0, -10, 0, 300, 40, math.pi), ship(801, 0, -10, 0, 300, 40, math.pi), {}),
        (ship(440, 440, -7, 0, 300, 40, 2.4), ship(440, 130, -7, 0, 300, 40, 0.8), {}),
        (ship(300, 102, -10, 0, 100), ship(300, 101, -10, 0, 100), {}),  # lying any way round
        (ship(0, 30, 3), ship(-20, 30, 3), {}),  # going away
        (ship(0, 30, 5), ship(0, 30, 5, -0.1), {"velocity": (5, 0)}),  # in company
        (ship(100, 7), ship(100, 6), {"velocity": (5, 0)}),  # she lies still
        (ship(1007, 100, 0.4), ship(1007, 100, 0.6), {"velocity": (0, 5), "at": (1000 - 10, 0)}),
        (ship(300, 7, -10), ship(300, 6, -10), {"land": QUAY}),  # we lie moored
        (ship(300, 7, -10), ship(300, 6, -10), {"echoes": ((20, 10),)}),
        (
            ship(2000, 210, -10),
            ship(1000, 190, -10),
            {"settings": {"safety.collision_distance_m": 200, "safety.collision_time_s": 100}},
        ),
    ],
)
def test_how_near_and_how_soon_is_a_risk_of_collision(clear, close, keywords):
    assert "collision_risk" not in risks(clear, **keywords)
    assert "collision_risk" in risks(close, **keywords)


def test_what_makes_a_boat_moored():
    passer = ship(300, 30, -10)
    assert not risks(passer, ship(0, -34, length=20)) and risks(passer, ship(0, -36, length=20))
    assert not risks(passer, land=QUAY, at=(0, -21), velocity=(0.2, 0)) | risks(land=QUAY, velocity=(0, 0.2))
    assert risks(passer, land=QUAY, velocity=(0.3, 0)) and risks(ship(300, 0, -10), land=QUAY, at=(0, -23))
    assert risks(passer, echoes=((26, 0),))


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"land": SHORE, "at": (4, 0), "velocity": (5, 0)}, "land or foul water is 38 s ahead"),
        ({"land": SHORE, "at": (3, 0), "velocity": (5, 0)}, None),
        ({"land": SHORE, "at": (200, 0), "velocity": (0.5, 0)}, "land or foul water is 6 s ahead"),
        ({"land": QUAY, "velocity": (2, 0)}, None),  # along the quay, and then off it
        ({"land": QUAY, "velocity": (0, -1)}, None),
        ({"land": QUAY, "velocity": (1, 0.2)}, "land or foul water is 14 s ahead"),
        ({"echoes": ((900, 0), (103, 11)), "velocity": (5, 0)}, "a fixed radar echo is 22 s ahead"),
        ({"echoes": ((103, 12), (212, 0)), "velocity": (5, 0)}, None),
        ({"echoes": ((211, 100),), "at": (0, 100), "velocity": (5, 0)}, "a fixed radar echo is 38 s ahead"),
        ({"echoes": ((0, 6),), "velocity": (5, 0)}, None),
    ],
)
def test_what_is_a_risk_of_grounding(keywords, text):
    assert risks(**keywords).get("grounding_risk") == text


def a_plan(*obstacles, **decided):
    planner, situation, decision = straight_on()
    return Planned(None, planner, replace(situation, obstacles=obstacles), replace(decision, **decided))


def test_in_auto_the_plan_is_judged_and_not_the_present_course():
    """The plan runs north, from wherever the boat is."""
    bound_east = {"at": (0, 1000), "velocity": (0, 5)}
    assert risks(ship(0, 1500, 0, -5), **bound_east) and not risks(
        ship(0, 1500, 0, -5), **bound_east, plan=a_plan()
    )
    assert risks(ship(500, 1000, -5), **bound_east, plan=a_plan()) == {
        "collision_risk": "her will be 0 m off in 50 s"
    }


def test_a_vessel_that_follows_the_channel_is_a_risk_only_if_she_points_right_at_the_boat():
    def in_a_lane(forecast):
        return a_plan(lane=SimpleNamespace(hulls={"her": SimpleNamespace(safe_gap=30, forecast=forecast)}))

    under_way = {"velocity": (5, 0)}
    assert risks(ship(150, 20, -5), plan=in_a_lane(None), **under_way)
    assert not risks(ship(150, 20, -5), plan=in_a_lane(True), **under_way)
    assert risks(ship(150, 4, -5), plan=in_a_lane(True), **under_way)


def test_a_wave_does_not_make_a_moored_boat_ground():
    setup = setup_with()
    lookout, site = Lookout(setup.config.safety, setup.vessel), site_with(land=QUAY)
    for step in range(60):
        own = OwnState(step / 2, 0, 0, 0, 0.7 * math.sin(step * math.tau / 8), 0, 0)
        lookout.follow(own)
        assert not lookout.look(own, Picture(own.time), site, None)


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
        sailing(bench, 1, picture=Picture(bench.now, (ship(200, 0, -5),)))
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


def test_the_plans_path_is_joined_at_the_present_time_and_the_boats_own_place():
    path = np.array([[50, 0], [100, 0], [100, 500]])
    decision = Decided(plan=SimpleNamespace(start=100), times=np.array([0, 10, 110]), path=path)
    way = Way.planned(OwnState(106, 7, 9, 0, 0, 0, 0), SimpleNamespace(decision=decision), 8)
    assert way.points == pytest.approx([7 + 9j, 27 + 9j, 27 + 29j])


class Decided(SimpleNamespace):
    __hash__ = object.__hash__


def test_a_long_hull_counts_the_way_that_it_lies():
    north = Way.straight(OwnState(0, 0, 0, 0, 0, 0, 0), 5 + 0j, 20)
    across, along = (Obstacle("her", 50, 150, 0, 0, 280, 20, angle) for angle in (math.pi / 2, 0))
    assert north.passing(across, 20) == pytest.approx((10, 10)) and not north.passing(along, 20)
    assert not north.passing(Obstacle("her", 0, -20, 0, 0, 0, 0), 30), "abeam already, and opening"
    assert not north.passing(Obstacle("her", 0, 30, 0, 0, 300, 20, 0), 30), "alongside, and no nearer"
    assert risks(ship(30, 300, 0, -10))


def test_a_boat_that_gathers_way_towards_the_shore_is_seen_to_within_seconds():
    setup, site = setup_with(), site_with(land=SHORE)
    lookout, found = Lookout(setup.config.safety, setup.vessel), []
    for step in range(16):
        own = OwnState(step / 2, 150, 0, 2.0 * (step > 3), 0, 0, 0)
        lookout.follow(own)
        found.append(lookout.look(own, Picture(own.time), site, None).get("grounding_risk"))
    assert found[:10] == [None] * 10 and found[10:] == [
        f"land or foul water is {s} s ahead" for s in (30, 30, 30, 26, 26, 26)
    ]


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


def test_the_lookout_is_given_the_plan_in_auto_and_no_fix_that_is_lost():
    def alarmed(bench, **changes):
        for _ in range(7):
            sailing(bench, 1, (0, 5), math.pi / 2, picture=Picture(bench.now, (ship(0, 300, 0, -5),)))
        return "collision_risk" in bench.run(6, **changes).helm.faults

    stale = {"own": OwnState(0, 0, 0, 0, 5, math.pi / 2, 0), "picture": Picture(200, (ship(0, 300, 0, -5),))}
    bench = Bench().run(8)
    assert not alarmed(bench, **stale) and "collision_risk" in bench.raised
    bench = Bench({"safety.open_loop": True}).engaged()
    assert not alarmed(bench, **stale) and "collision_risk" not in bench.raised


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
