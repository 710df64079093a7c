"""Gaps in position: reckoned while they are short, and waited out where the boat is to hold."""

from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from drivers.messages import ActuatorStatus, NavFix
from drivers.seapath import SeapathDecoder
from onboard.control.snapshot import Coverage
from onboard.messages import OwnState
from onboard.service.tasks.gaps import Gaps
from onboard.sim.autopilots.ardupilot import SimulatedArduPilot
from tests.onboard.control.bench import HEALTHY, Bench
from tests.onboard.test_autopilots import ARDUPILOT, GUIDED, HOLD, modes_asked, under
from tests.voyages import fault, sail

HOLDS = {"hold.failsafes": "navigation_lost", "hold.fix_wait_s": 20}
AUTO = ("auto", "order")
CASE = Path(__file__).parents[2] / "cases" / "voyages" / "gnss-gap-under-bridge.yaml"


def without_a_fix(bench, seconds, **more):
    own = bench.seen.own
    return bench.run(seconds, own=own, coverage=Coverage(bench.now, 1800, "no poses"), **more)


def reckon(bench, seconds, v_north=5, v_east=0):
    health = replace(HEALTHY, fix_time=bench.now, reckoned_until=bench.now + 10)
    for _ in range(8 * seconds):
        own = OwnState(bench.now, 5 * bench.now, 0, v_north, v_east, 0, 0, position_doubt=1)
        bench.tick(own=own, navigation=health)
    return bench


@pytest.mark.parametrize(("feed", "seconds"), [("binary", 3), ("nmea", 10)])
def test_the_boat_carries_on_under_the_bridge(feed, seconds):
    case = yaml.safe_load(CASE.read_text())
    run = sail(
        seconds + 8,
        settings={"sim.navigation": feed},
        faults=[fault("navigation_invalid", 4, seconds)],
        **{key: case[key] for key in ("own", "route", "land", "environment")},
    )
    told = [(event["fault"], event["active"]) for event in run.named("fault")]
    assert run.modes[-1] == AUTO and told == [("position_reckoned", True), ("position_reckoned", False)]


def test_a_configured_limit_holds_though_the_heading_is_good():
    run = sail(6, settings={"safety.dead_reckoning_s": 2}, faults=[fault("navigation_invalid", 3)])
    assert run.modes[-1] == ("stop", "navigation_lost") and run.entered("stop") < 5.2


def test_a_compass_is_heard_when_the_receiver_falls_silent():
    decoder, heading = SeapathDecoder(), b"$HEHDT,90.0,T*16\r\n"
    for time in range(3):
        body = f"GPGGA,12000{time},6000.000,N,01000.000,E,1,08,1.0,0,M,0,M,,".encode()
        checksum = 0
        for byte in body:
            checksum ^= byte
        decoder.feed(b"$%s*%02X\r\n" % (body, checksum) + heading, time)
        assert decoder.heading_alone() is None
    decoder.feed(heading, 4)
    alone = decoder.heading_alone()
    assert (alone.time, alone.quality, alone.heading) == (4, "invalid", pytest.approx(1.5708, abs=1e-4))


def test_an_autopilot_that_coasts_after_losing_its_gps_has_no_fix():
    gaps, fix = Gaps(None, None), NavFix(0, 60, 10, 0, 4, 0, 0, "reduced", position_error=1)
    qualities = "reduced", "normal", "reduced"
    taken = [gaps.without_coasting(replace(fix, quality=each)).quality for each in qualities]
    assert taken == ["reduced", "normal", "invalid"]


def test_reckoned_motion_convicts_nothing():
    bench = reckon(Bench().engaged().run(6), 9, v_north=3, v_east=3).run(3)
    assert bench.state == AUTO and list(bench.raised) == ["position_reckoned"]


def test_a_change_of_set_during_the_gap_is_not_blamed_on_the_compass():
    bench = reckon(Bench().run(10), 9)
    for _ in range(24):
        bench.tick(own=OwnState(bench.now, 5 * bench.now, 20, 5, 1.2, 0, 0))
    assert list(bench.raised) == ["position_reckoned"]


def test_nothing_is_begun_and_no_trial_goes_on_by_reckoning():
    bench = reckon(Bench().run(1), 3)
    assert bench.helm.refusals(bench.seen)[0].startswith("position_reckoned")
    bench = Bench()
    bench.tick("identify")
    assert reckon(bench, 3).state == ("stop", "navigation_lost")


def test_the_boat_waits_in_neutral_and_holds_when_the_fix_is_back():
    bench = without_a_fix(Bench(HOLDS).engaged().run(2), 21)
    assert bench.state == AUTO and (bench.command.throttle, bench.command.rudder) == (0, 0)
    assert set(bench.raised) == {"navigation_lost", "radar_degraded", "radar_lost"}
    assert not bench.tick("engage").answers[0].accepted
    bench.run(2, navigation=replace(HEALTHY, heading_known=False)).run(1)
    assert bench.state == AUTO and bench.helm.pilot.station is None
    assert bench.run(15).state == AUTO and bench.helm.pilot.station.reason == "navigation_lost"
    assert bench.tick("engage").answers[0].accepted and bench.helm.pilot.station is None


def test_beyond_the_limit_it_stops_for_good_though_single_fixes_came():
    bench = Bench(HOLDS).engaged()
    for _ in range(8):
        without_a_fix(bench, 3).tick()
    assert bench.run(5).state == ("stop", "navigation_lost") and bench.helm.pilot.station is None


@pytest.mark.parametrize(
    ("state", "end"), [("fault", ("stop", "actuator_fault")), ("manual", ("standby", "helm_taken"))]
)
def test_other_faults_end_the_wait(state, end):
    bench = without_a_fix(Bench(HOLDS).engaged(), 3)
    without_a_fix(bench, 0.25, actuator=ActuatorStatus(bench.now, bench.sequence, state, None, None))
    assert bench.run(5).state == end and bench.helm.pilot.station is None


def test_a_stop_ends_the_wait_and_no_hold_is_begun_without_a_fix():
    bench = without_a_fix(Bench(HOLDS).engaged(), 3)
    own = bench.seen.own
    assert [each.accepted for each in bench.tick("stop", "hold", own=own).answers] == [True, False]
    bench = without_a_fix(Bench(HOLDS).run(1), 3)
    assert not bench.tick("hold", own=bench.seen.own).answers[0].accepted


def test_ardupilot_waits_in_hold_after_its_own_failsafe_and_is_then_guided_again(monkeypatch):
    demand = SimulatedArduPilot.demand

    def failsafe_after_8_s(autopilot, now, boat, faults):
        return demand(autopilot, now, boat, faults if now > 12 else {})

    monkeypatch.setattr(SimulatedArduPilot, "demand", failsafe_after_8_s)
    run, autopilot = under(ARDUPILOT | HOLDS, 19, faults=[fault("navigation_invalid", 4, 11)])
    assert run.modes[-1] == AUTO and run.named("hold")[0]["t"] > 15
    assert run.raised("actuator_fault") and HOLD not in modes_asked(autopilot)
    assert autopilot.rover.mode == GUIDED
