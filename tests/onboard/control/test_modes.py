"""Orders, routes and the invariants of the mode machine."""

import itertools
import math
from typing import get_args

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from onboard.control.failsafes import FAILSAFES
from onboard.control.orders import Order, Verb
from onboard.sim.faults import FaultKind
from tests.voyages import ENGAGE, fault, order, sail


def test_nothing_moves_without_an_order():
    run = sail(10, orders=[])
    assert run.modes == [("standby", "start")]
    assert len(run.commands) == pytest.approx(200, abs=1)
    assert not any(command.active or command.throttle or command.rudder for _, command in run.commands)
    assert all(plan["advice"] for plan in run.named("plan")) and run.named("plan")


def test_before_the_first_tick_no_input_counts_as_healthy():
    faults = {}
    sail(1, "radar", prepare=lambda simulation: faults.update(simulation.service.helm.faults))
    assert {"actuator_lost", "navigation_lost", "radar_degraded"} <= set(faults)


def test_a_refusal_gives_every_reason():
    def unload(simulation):
        simulation.service.helm.pilot.passage = None

    faults = [fault("navigation_silent", 0), fault("actuator_fault", 0)]
    run = sail(4, "radar", faults=faults, orders=[order("engage", 3)], prepare=unload)
    (refused,) = run.named("order")
    reasons = [reason.partition(":")[0] for reason in refused["reasons"]]
    assert reasons == ["there is no route", "actuator_fault", "navigation_lost", "radar_lost"]
    assert run.modes == [("standby", "start")]


def test_sensors_that_are_not_fitted_warn_but_do_not_refuse():
    run = sail(3, "both", {"radar": None, "ais": None})
    assert [(event["link"], event["level"]) for event in run.named("not_fitted")] == [
        ("radar", "warning"),
        ("ais", "warning"),
    ]
    assert run.modes[-1] == ("auto", "order")


@pytest.mark.parametrize("link", ["navigation", "actuator"])
def test_the_boat_cannot_be_engaged_without(link):
    run = sail(3, "ais", {link: None}, orders=[order("engage", 2)])
    assert run.named("order")[0]["reasons"] == [f"{link} is not fitted"]


@pytest.mark.parametrize("speed", [3, 12])
def test_engaging_is_bumpless(speed):
    run = sail(12, own={"speed_mps": speed}, orders=[order("engage", 5)])
    throttles = [command.throttle for _, command in run.commands if command.active]
    assert max(abs(throttle - throttles[0]) for throttle in throttles[:20]) < 0.05
    assert run.voyage.own.speeds == pytest.approx(speed, abs=0.5)


def test_a_route_is_sailed_from_rest_at_its_speeds_and_the_boat_stops_at_its_end():
    route = [{"north_m": 300, "east_m": 0, "speed_mps": 7}, {"north_m": 500, "east_m": 250, "speed_mps": 4}]
    run = sail(190, own={"speed_mps": 0, "course_deg": 20}, route=route, settings={"controller.rate_hz": 10})
    assert run.modes[-1] == ("stop", "arrived")
    assert run.speed_at(30) == pytest.approx(7, abs=0.7)
    assert run.speed_at(90) == pytest.approx(4, abs=0.5)
    assert math.dist(run.voyage.own.positions[-1], (500, 250)) < 40
    assert run.voyage.own.speeds[-1] < 0.3


def test_engaging_again_carries_on_along_a_route_that_doubles_back():
    route = [
        {"north_m": 200, "east_m": 0},
        {"north_m": 200, "east_m": 200},
        {"north_m": -300, "east_m": -100},
    ]
    orders = [ENGAGE, order("stop", 110), order("engage", 120)]
    run = sail(140, route=route, orders=orders, settings={"controller.rate_hz": 10})
    assert {plan["next_waypoint"] for plan in run.named("plan") if plan["t"] > 105} == {3}


@pytest.mark.parametrize("verb", ["stop", "standby"])
def test_taking_the_helm_away_gets_through_a_flood_of_other_orders(verb):
    def flood(simulation):
        step = simulation._operator.step

        def shout(now, **how):
            for _ in range(100):
                simulation.service.order(Order(order="contact")) if now > 2 else None
            step(now, **how)

        simulation._operator.step = shout

    assert sail(3, orders=[ENGAGE, order(verb, 2.5)], prepare=flood).modes[-1] == (verb, "order")


def _a_fault(kind, at, duration, task):
    return fault(kind, at, duration, "navigation" if kind == "flood" else task if "task" in kind else None)


_FAULTS = st.builds(
    _a_fault,
    st.sampled_from([kind for kind in get_args(FaultKind) if kind != "flood"]),
    st.floats(0, 22),
    st.floats(0.1, 8),
    st.sampled_from(["navigation", "fusion", "planner", "control", "writer", "actuator", "health"]),
)
_ORDERS = st.builds(order, st.sampled_from(["engage", "engage", *get_args(Verb)]), st.floats(3, 24))


@settings(max_examples=25, phases=[Phase.explicit, Phase.generate])  # shrinking a voyage takes minutes
@example([_a_fault("task_hangs", 1, 1, "writer")], [order("hold", 7.4)], "exact")
@given(
    st.lists(_FAULTS, max_size=4), st.lists(_ORDERS, max_size=6), st.sampled_from(["exact", "ais", "both"])
)
def test_invariants_hold_for_any_faults_and_orders(faults, orders, sensors):
    run = sail(25, sensors, {"safety.operator_timeout_s": 3}, faults=faults, orders=[ENGAGE, *orders])
    changes = run.named("mode")
    accepted = {
        event["t"]: event["order"]
        for event in run.named("order")
        if event["accepted"] and event["order"] in ("engage", "identify", "hold")
    }
    for before, change in itertools.pairwise(changes):
        assert change["mode"] != before["mode"] and change["detail"]
        assert change["reason"] in (*FAILSAFES, "order", "arrived", "trial_ended", "shutdown")
        assert change["mode"] != "auto" or change["t"] in accepted

    throttle, sent = 0.0, -math.inf
    for time, command in run.commands:
        assert abs(time - command.sequence / 20) <= 0.1, "a stale command"
        assert abs(command.throttle) <= 1 and abs(command.rudder) <= 1
        change = [change for change in changes if change["t"] <= round(time, 4)][-1]
        assert command.active == (change["mode"] != "standby")
        if change["mode"] != "auto" and command.throttle:
            # Only the run-down of a throttle that an order opened, and that has not expired meanwhile.
            assert change["mode"] == "stop" and time - change["t"] <= 2
            assert time - sent <= 0.5 and (command.throttle < throttle or sent < change["t"])
        throttle, sent = command.throttle, time
