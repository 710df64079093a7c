"""The helm and its mode machine, ticked by hand."""

import math
from dataclasses import replace

import pytest

from bcmpc.guard.guard import Ruling
from drivers.messages import ActuatorStatus, Setpoint
from onboard.control.failsafes import FAILSAFES, Alarms, ranked
from onboard.control.modes import ModeChange, Modes
from onboard.control.orders import Answer, Order
from onboard.control.snapshot import Coverage, LinkState
from onboard.control.verdict import FaultChange, HoldChange, OrderTaken
from onboard.files.route import Route
from onboard.messages import OwnState
from onboard.perception.navigation import COURSE, NavigationHealth
from tests.onboard.control.bench import ROUTE, TICK_S, Bench

AUTOPILOT = {"actuator.protocol": "mavlink", "actuator.link": "udp://127.0.0.1:14550"}


def status(bench, state="ready", throttle=None, rudder=None, **more):
    return {"actuator": ActuatorStatus(bench.now, bench.sequence, state, throttle, rudder, **more)}


def steering(bench, monkeypatch, command):
    monkeypatch.setattr(bench.helm.pilot, "steer", lambda *_, **__: command)
    bench.tick()
    return bench


@pytest.mark.parametrize("fault", FAILSAFES)
def test_each_fault_has_its_response_in_auto_and_in_stop_and_none_takes_the_helm_in_standby(fault):
    ends = {"standby": "standby", "stop": "stop"}.get(FAILSAFES[fault].response)
    for mode, expected in (("standby", "standby"), ("auto", ends or "auto"), ("stop", ends or "stop")):
        changes = []
        modes = Modes(0, changes.append)
        modes.enter(1, mode, "order", "")
        modes.respond(2, {fault: "why", "storage": "also"})
        assert modes.mode == expected
        assert changes[mode != "standby" :] == [ModeChange(2, expected, fault, "why")] * (expected != mode)


def test_the_most_serious_fault_decides():
    modes = Modes(7, lambda _: None)
    assert modes.last == ModeChange(7, "standby", "start", "the service starts in standby")
    modes.enter(8, "auto", "order", "")
    modes.respond(9, {"radar_lost": "", "helm_taken": ""})
    assert (modes.mode, modes.last.reason) == ("standby", "helm_taken")
    assert ranked(["storage", "radar_lost"]) == ["radar_lost", "storage"]


def test_an_alarm_clears_when_its_cause_has_stayed_away_for_its_time():
    alarms = Alarms(clear_after=2)
    assert alarms.update(1, {"ais_down": "a", "storage": "b"}) == (["ais_down", "storage"], [])
    assert [alarms.update(time, {})[1] for time in (3, 3.1, 13, 13.1)] == [[], ["ais_down"], [], ["storage"]]
    alarms.update(20, {"operator_lost": "c"})
    assert alarms.update(21, {"operator_lost": "d"}) == ([], []) and alarms.active == {"operator_lost": "d"}


def test_standby_sends_nothing_and_only_asks_for_advice():
    bench = Bench()
    verdict = bench.tick()
    command = verdict.steering.command
    assert (command.sequence, command.active, command.throttle, command.rudder) == (1, False, 0, 0)
    assert (command.valid_ms, command.setpoint, command.grant) == (500, None, 0)
    assert verdict.request.engagement is None and verdict.request.speed_limit is None and not verdict.notes


def test_an_order_is_noted_answered_and_obeyed_in_one_tick():
    bench, order = Bench(), Order(order="engage", source="me")
    verdict = bench.tick(order, "contact")
    assert verdict.answers == (Answer(True, "auto", ()),) * 2
    assert verdict.notes == (OrderTaken(order, ()), ModeChange(bench.now, "auto", "order", "engage, from me"))
    assert verdict.steering.mode == "auto" and bench.command.active and verdict.steering.reference.speed == 5
    assert not bench.tick().notes


@pytest.mark.parametrize("verb", ["stop", "standby"])
def test_taking_the_helm_away_is_obeyed_however_late(verb):
    bench = Bench().engaged()
    assert bench.tick(verb, age=60).answers[0].accepted
    assert bench.helm.modes.last == ModeChange(bench.now, verb, "order", f"{verb}, from operator")


@pytest.mark.parametrize("order", ["engage", "identify", Order(order="route", route=ROUTE)])
def test_an_order_that_has_waited_too_long_is_not_obeyed(order):
    bench = Bench()
    late = Answer(False, "standby", ("the order waited too long; give it again",))
    assert bench.tick(order, age=1.125).answers == (late,)
    assert bench.notes[0].objections == late.reasons and bench.helm.pilot.passage.number == 1
    assert bench.tick(order, age=1).answers[0].accepted


def test_contact_and_a_route_never_engage():
    bench = Bench(route=None)
    assert bench.tick("contact", Order(order="route", route=ROUTE)).request and bench.state[0] == "standby"


@pytest.mark.parametrize(("first", "second"), [("engage", "identify"), ("identify", "engage")])
def test_in_auto_the_same_order_changes_nothing_and_the_other_is_refused(first, second):
    bench = Bench()
    grant = bench.tick(first).steering.command.grant
    assert bench.helm.pilot.follows_route == (first == "engage")
    refused = Answer(False, "auto", ("the boat is in auto; stop it first",))
    assert (
        bench.tick(first, second).answers == (Answer(True, "auto"), refused) and bench.command.grant == grant
    )


FAR = Route(waypoints=[{"lat_deg": 10, "lon_deg": 60}])
BLIND = {"coverage": Coverage(0, 1800, "blind")}


@pytest.mark.parametrize(
    ("bench", "verb", "reasons"),
    [
        (lambda: Bench(route=None), "engage", ["there is no route"]),
        (lambda: Bench(route=None), "identify", []),
        (lambda: Bench(route=FAR), "identify", []),
        (
            lambda: Bench(without=["actuator", "navigation"]),
            "engage",
            ["navigation is not fitted", "actuator is not fitted"],
        ),
        (lambda: Bench(without=["radar", "ais"]), "engage", []),
        (lambda: Bench(picture=None), "engage", ["the service is still starting"]),
        (
            lambda: Bench(picture=None, site=None, own=None),
            "engage",
            ["navigation_lost: data arrives, but holds no position"],
        ),
        (lambda: Bench(**BLIND), "engage", ["radar_lost: blind"]),
        (lambda: Bench({"safety.allow_ais_alone": True}, ais_time=100, **BLIND), "engage", []),
    ],
)
def test_what_refuses_auto(bench, verb, reasons):
    assert list(bench().tick(verb).answers[0].reasons) == reasons


def test_more_that_refuses_auto():
    assert "km" in Bench(route=FAR).tick("engage").answers[0].reasons[0]
    assert "no model is needed" in Bench(AUTOPILOT).tick("identify").answers[0].reasons[0]
    bench = Bench()
    assert bench.tick("engage", **status(bench, refusal="not armed")).answers[0].reasons == ("not armed",)
    assert bench.tick("engage", **BLIND).answers[0].reasons == ("radar_degraded: blind",)
    assert bench.tick("engage", reported={"storage": "full"}).answers[0].accepted


def test_a_fault_refuses_auto_until_it_has_cleared_and_the_stop_outlasts_it():
    bench = Bench().engaged().run(1)
    bench.tick(reported={"task_failed": "died"})
    assert bench.notes == [
        FaultChange("task_failed", "died"),
        ModeChange(bench.now, "stop", "task_failed", "died"),
    ]
    assert bench.run(1.875).tick("engage").answers[0].reasons == ("task_failed: died",)
    assert bench.tick().notes == (FaultChange("task_failed", None),) and bench.state == (
        "stop",
        "task_failed",
    )
    assert bench.tick("engage").answers[0].accepted


def test_a_person_at_the_helm_cannot_be_stopped_or_engaged_against():
    bench = Bench().engaged()
    answers = bench.tick("stop", "engage", "standby", **status(bench, "manual")).answers
    assert [each.reasons for each in answers] == [
        ("a person has the helm",),
        ("helm_taken: a person has taken the helm",),
        (),
    ]
    assert (bench.command.active, bench.command.throttle) == (False, 0)


def test_absent_sensors_are_announced_only_after_the_first_eight_seconds_or_once_the_helm_is_ours():
    down = {"links": {"ais": LinkState("unplugged", 0)}}
    assert not Bench(**down).run(7.875).raised and "ais_down" in Bench(**down).helm.faults
    assert Bench(**down).run(8).raised == {"ais_down": "unplugged"}
    bench = Bench(**down).engaged().run(TICK_S)
    bench.tick("standby")
    assert bench.run(4).helm.alarms.active == {"ais_down": "unplugged"} and len(bench.raised) == 1


def test_a_boat_without_a_compass_that_slows_is_a_fault_only_in_auto():
    slow = {"navigation": NavigationHealth(None, False, "GGA", COURSE)}
    bench = Bench().run(8).run(1, reported={"storage": "full"}, **slow)
    assert list(bench.raised) == ["storage"] and not bench.tick("engage", **slow).answers[0].accepted
    assert bench.engaged().run(TICK_S, **slow).state == ("stop", "heading_lost")


def test_a_tick_that_comes_after_its_command_expired_stops_the_boat():
    bench = Bench().engaged()
    assert bench.tick(after=0.5).steering.mode == "auto"
    bench.tick(after=0.5001)
    assert bench.raised == {"control_stalled": "the control tick stood still for 0.5 s"}


def test_a_stop_runs_the_throttle_down_and_the_rudder_twice_as_fast(monkeypatch):
    bench = steering(Bench().engaged(), monkeypatch, (3.0, -3.0))
    assert (bench.command.throttle, bench.command.rudder) == (1, -1)
    bench.tick("stop")
    assert (bench.command.active, bench.command.throttle, bench.command.rudder) == (True, 0.9375, -0.875)
    assert (bench.run(2).command.throttle, bench.command.rudder, bench.verdict.steering.reference) == (
        0,
        0,
        None,
    )


@pytest.mark.parametrize("fault", ["control_stalled", "actuator_fault", "actuator_lost", "helm_taken"])
def test_where_the_boat_may_be_in_neutral_already_the_throttle_is_cut(fault, monkeypatch):
    bench = steering(Bench().engaged(), monkeypatch, (1.0, 1.0))
    bench.tick(reported={fault: "?"})
    assert (bench.command.throttle, bench.command.rudder) == (0, 0)


@pytest.mark.parametrize(
    "command", [(math.nan, 0), (0, math.inf), Setpoint(math.inf, 0), Setpoint(1, math.nan), None]
)
def test_a_command_that_is_no_number_stops_the_boat_in_the_same_tick(command, monkeypatch):
    bench = steering(Bench().engaged(), monkeypatch, command)
    assert bench.helm.modes.last == ModeChange(
        bench.now, "stop", "controller_failed", f"the controller gave {command}"
    )
    assert (bench.command.throttle, bench.command.setpoint) == (0, None)


def test_a_setpoint_goes_out_in_auto_alone_and_each_order_that_gives_the_helm_is_counted(monkeypatch):
    bench = steering(Bench(AUTOPILOT).engaged(), monkeypatch, Setpoint(4, -1))
    assert (bench.command.setpoint.speed, bench.command.setpoint.course) == pytest.approx((4, math.tau - 1))
    commands = [bench.tick(verb).steering.command for verb in ("standby", "stop", "stop", "engage")]
    assert [(each.grant, each.setpoint is None) for each in commands] == [(1, 1), (2, 1), (3, 1), (4, 0)]


def test_engaging_starts_from_the_reported_positions_or_from_our_own_last_command(monkeypatch):
    bench = Bench()
    bench.engaged(**status(bench, throttle=0.8, rudder=-0.4))
    assert (bench.command.throttle, bench.command.rudder) == (0.8, -0.4)
    bench.tick("stop")
    bench.engaged(**status(bench, throttle=0.1, rudder=0.1))
    assert (bench.command.throttle, bench.command.rudder) == pytest.approx((0.7375, -0.275))


def test_shutting_down_closes_the_throttle_and_only_then_hands_back_the_helm(monkeypatch):
    bench = steering(Bench().engaged(), monkeypatch, (0.125, 0.0))
    assert bench.tick("shutdown").answers[0].accepted
    assert bench.helm.modes.last == ModeChange(bench.now, "stop", "shutdown", "shutdown, from operator")
    assert bench.tick("engage").answers[0].reasons == ("the service is shutting down",)
    assert (bench.command.active, bench.command.throttle) == (True, 0)
    assert bench.tick(**status(bench, driving=True)).steering.mode == "stop"
    bench.tick()
    assert bench.helm.modes.last == ModeChange(bench.now, "standby", "shutdown", "the helm is handed back")


def test_shutting_down_in_standby_does_not_take_the_helm():
    assert not [note for note in Bench().tick("shutdown").notes if isinstance(note, ModeChange)]


def test_a_degraded_radar_limits_the_plan_and_ends_a_trial():
    sailing, trial = Bench().engaged(), Bench()
    trial.tick("identify")
    assert sailing.tick(reported={"radar_degraded": "?"}).request.speed_limit == 2
    trial.tick(reported={"radar_degraded": "?"})
    assert trial.helm.modes.last == ModeChange(
        trial.now, "stop", "radar_degraded", "a trial cannot slow down, so it stops"
    )


def test_no_plan_is_asked_for_from_a_position_that_is_lost():
    assert Bench().tick(own=OwnState(90, 0, 0, 5, 0, 0, 0)).request is None


def test_the_radar_must_reach_as_far_as_the_route_will_need():
    bench = Bench(own=OwnState(100, 0, 0, 0, 0, 0, 0), coverage=Coverage(100, 140, None))
    assert "too short for 5 m/s" in bench.tick("engage").answers[0].reasons[0]


def test_any_order_shows_that_the_operator_is_there():
    bench = Bench({"safety.operator_timeout_s": 2}).engaged().run(1.5)
    bench.tick("contact", age=0.5)
    assert bench.run(1.5).state[0] == "auto" and bench.run(TICK_S).state == ("stop", "operator_lost")


def test_the_planners_faults_reach_the_helm():
    bench = Bench().engaged().run(1)
    bench.plan = replace(bench.plan, decision=replace(bench.plan.decision, alarm="boxed in"))
    assert bench.run(TICK_S).raised == {"no_safe_plan": "boxed in"}


def test_a_danger_of_touching_stands_until_an_escape_is_sure_again():
    bench = Bench().engaged().run(1)

    def raised(**ruling):
        bench.plan = replace(bench.plan, ruling=Ruling(danger="her", **ruling))
        return "no_safe_plan" in bench.helm.pilot.causes(bench.seen.time, bench.plan)

    gaps = [raised(verified=False, gap=gap) for gap in (1.0, -0.5, 1.0)]
    assert gaps == [False, True, True] and not raised()


def test_a_radar_fault_refuses_auto_until_it_has_cleared_though_its_picture_is_good():
    bench = Bench().run(8).run(1, reported={"radar_degraded": "was blind"})
    assert bench.helm.refusals(bench.tick() and bench.seen) == ["radar_degraded: was blind"]
    assert Bench(route=None).helm.refusals(bench.seen) == ["there is no route"]


def test_the_fault_of_a_controller_clears_like_any_other(monkeypatch):
    bench = steering(Bench().engaged(), monkeypatch, (math.nan, 0))
    assert bench.run(2).helm.faults and not bench.run(TICK_S).helm.faults


def test_a_stop_before_any_order_has_the_rudder_amidships_and_the_start_its_time():
    bench = Bench(actuator=None)
    assert bench.helm.modes.last.time == 100 and bench.tick("stop").steering.command.rudder == 0


HOLDS = {"hold.failsafes": ("operator_lost", "radar_lost")}


def holds(bench):
    return [(note.station.reason, note.state) for note in bench.notes if isinstance(note, HoldChange)]


@pytest.mark.parametrize("route", [ROUTE, None])
def test_hold_takes_the_helm_where_the_boat_is_and_is_noted_once(route):
    bench = Bench(route=route)
    assert bench.tick("hold", own=OwnState(100, 30, 40, 0, 0, 0, 0)).answers == (Answer(True, "auto"),)
    station = bench.helm.pilot.station
    bench.tick("hold", own=OwnState(100, 31, 40, 0, 0, 0, 0))
    assert bench.helm.pilot.station is station and holds(bench) == [("order", station.state)]
    bench.tick("stop")
    assert holds(bench)[1:] == [("order", "ended")] and not bench.tick().notes


def test_engage_ends_a_hold_and_a_trial_is_not_interrupted_by_one():
    bench = Bench().engaged()
    bench.tick("hold")
    assert bench.tick("engage").answers[0].accepted and bench.helm.pilot.station is None
    bench.tick("stop", "identify")
    assert bench.tick("hold").answers[0].reasons == ("the boat is in auto; stop it first",)
    assert Bench().tick("hold", age=1.125).answers[0].reasons == ("the order waited too long; give it again",)


def test_holding_needs_a_compass_and_the_throttle_in_auto_or_out_of_it():
    by_course = {"navigation": NavigationHealth(None, True, "GGA", COURSE)}
    for bench in (Bench(**by_course), Bench(**by_course).engaged()):
        assert bench.tick("hold").answers[0].reasons == ("holding station needs a compass",)
    reasons = Bench(AUTOPILOT | {"actuator.protocol": "nmea"}).tick("hold").answers[0].reasons
    assert reasons == ("holding station needs the throttle, and a person has it",)


def test_a_failsafe_that_is_set_to_hold_does_so_until_another_stops_the_boat():
    bench, lost = Bench(HOLDS).engaged(), {"radar_lost": "blind", "radar_degraded": "blind"}
    bench.tick(reported=lost)
    assert bench.state[0] == "auto" and holds(bench)[0][0] == "radar_lost"
    assert FaultChange("radar_lost", "blind", True) in bench.notes
    assert not bench.tick("engage").answers[0].accepted and bench.helm.pilot.station
    bench.tick("stop")
    assert bench.helm.pilot.station is None and bench.tick("hold").answers[0].accepted
    bench.tick(reported={"task_failed": "died"})
    assert bench.state == ("stop", "task_failed")
    assert FaultChange("radar_lost", None, True) in bench.run(3).notes


def test_a_trial_stops_for_a_failsafe_that_would_hold_and_no_other_setting_lets_a_blind_boat_hold():
    bench = Bench(HOLDS)
    bench.tick("identify")
    bench.tick(reported={"operator_lost": "gone"})
    assert bench.state == ("stop", "operator_lost")
    assert Bench().tick("hold", **BLIND).answers[0].reasons == ("radar_degraded: blind",)
    assert Bench(HOLDS).tick("engage", **BLIND).answers[0].reasons == ("radar_degraded: blind",)
    assert Bench(HOLDS).tick("hold", **BLIND).answers[0].accepted


@pytest.mark.parametrize(("route_end", "state"), [("stop", ("stop", "arrived")), ("hold", ("auto", "order"))])
def test_at_the_routes_end(route_end, state):
    bench = Bench({"route_end": route_end}).engaged().run(1)
    decision = bench.plan.decision
    bench.plan = replace(
        bench.plan, decision=replace(decision, memory=replace(decision.memory, arrived=True))
    )
    assert bench.run(TICK_S).state == state
    assert [reason for reason, _ in holds(bench)] == ["arrived"] * (route_end == "hold")


@pytest.mark.parametrize("verb", ["acknowledge", "silence"])
def test_attending_to_an_alarm_reaches_that_alarm_alone_and_never_the_mode(verb):
    bench, order = Bench().engaged(), Order(order=verb, alarm="task_failed")
    bench.tick(reported={"task_failed": "died", "radar_lost": "blind"})
    verdict = bench.tick(Order(order=verb, up_to=0), order)
    assert verdict.answers == (Answer(True, "stop", alarms=()), Answer(True, "stop", alarms=("task_failed",)))
    assert verdict.notes[1] == OrderTaken(order, (), ("task_failed",))
    assert bench.tick("acknowledge").answers[0].alarms.count("task_failed") == (verb == "silence")
