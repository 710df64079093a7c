"""Each integrity check by itself. test_failsafes.py has them on a simulated boat."""

import cmath
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcmpc import Reference, VesselModel
from drivers.messages import ActuatorCommand, Setpoint
from onboard.control.integrity.autopilot import SetpointCheck
from onboard.control.integrity.compass import CompassCheck
from onboard.control.integrity.delay import DelayCheck
from onboard.control.integrity.motion import Evidence, Motion, MotionFilter
from onboard.control.integrity.reports import ReportCheck
from onboard.control.integrity.rudder import RudderCheck
from onboard.control.integrity.throttle import ThrottleCheck
from onboard.control.verdict import Steering
from onboard.messages import OwnState

STAND_IN = VesselModel()
FITTED = VesselModel(identified=True)
DEGREE = math.radians(1)
CRUISING = Motion(
    0.25, 0.42, 0, 0, 0, 0, ahead=6, surge=0, push=0, planned_speed=6, speed_error=0, course_error=0
)


def own(time, velocity, heading):
    return OwnState(time, 0, 0, velocity.real, velocity.imag, heading, 0)


def told(plan=None, throttle=0, rudder=0, setpoint=None, drift=0j):
    return Steering("auto", ActuatorCommand(0, True, throttle, rudder, 500, setpoint), plan, drift)


def first_finding(update, seconds=30):
    """When, in steps of a quarter of a second, and what."""
    findings = ((step / 4, update(step / 4)) for step in range(1, 4 * seconds + 1))
    return next(((time, found) for time, found in findings if found), (None, {}))


def test_evidence_must_outweigh_what_looked_right_and_is_not_stored_up():
    evidence = Evidence(2)
    looks = [False, False, True, False, True, True, True, True, False, True]
    assert [evidence.convicts(1, each) for each in looks] == [0, 0, 0, 0, 0, 1, 1, 1, 0, 1]


@pytest.mark.parametrize("fixes_per_s", [1, 10])
def test_the_filter_gives_the_motion_of_a_steady_turn_while_speeding_up(fixes_per_s):
    smoother, motions = MotionFilter(), {}
    for tick in range(601):
        time = 100 + math.floor(tick / 20 * fixes_per_s + 1e-9) / fixes_per_s
        speed, course = 0.05 * time, 0.1 * time
        fix = own(time, cmath.rect(speed, course), math.remainder(course - 0.5, math.tau))
        if motion := smoother.update(
            fix, told(Reference(speed - 1, 0, course - 0.3, 0, 0), 0.3 + 0.1 * (-1) ** tick, -0.2)
        ):
            motions[time] = motion
    last = motions[130]
    assert min(motions) == pytest.approx(104) and last.span == pytest.approx(max(0.2, 1 / fixes_per_s))
    assert (last.throttle, last.rudder, last.course_error) == pytest.approx((0.3, -0.2, 0.3), abs=0.01)
    assert (last.yaw_rate, last.course_rate, last.yaw_acceleration) == pytest.approx((0.1, 0.1, 0), abs=0.013)
    assert (last.ahead, last.planned_speed, last.speed_error) == pytest.approx((5.6, 5.33, 1), abs=0.06)
    assert (last.surge, last.push) == pytest.approx((0.04, -0.25), abs=0.04)


def test_the_filter_gives_yaw_acceleration_and_takes_out_most_of_a_wave():
    def last_of(heading):
        smoother = MotionFilter()
        return [smoother.update(own(k / 5, 5 + 0j, heading(k / 5)), told()) for k in range(100)][-20:]

    assert last_of(lambda time: 0.005 * time**2)[-1].yaw_acceleration == pytest.approx(0.008, abs=0.001)
    assert (
        max(abs(each.yaw_rate) for each in last_of(lambda time: math.sin(time * math.tau / 4) / 15.7)) < 0.025
    )


@pytest.mark.parametrize(
    ("speed", "plan", "error"), [(0.7, 2, 0), (0.9, 2, -1), (3, 0.05, 0), (3, 0.2, -1), (3, None, 0)]
)
def test_there_is_no_course_error_without_two_courses(speed, plan, error):
    smoother, reference = MotionFilter(), plan and Reference(plan, 0, 1, 0, 0)
    *_, last = (smoother.update(own(time, speed + 0j, 0), told(reference)) for time in range(6))
    assert (last.course_error, last.planned_speed, last.course_rate) == pytest.approx((error, plan or 0, 0))


def test_the_filter_gives_the_setpoints_speed_and_the_drift_along_the_bow():
    smoother, steering = MotionFilter(), told(setpoint=Setpoint(-0.5, 0), drift=3 - 1j)
    *_, last = (smoother.update(own(time, 2j, math.pi / 2), steering) for time in range(6))
    assert (last.ahead, last.ordered_speed, last.drift_ahead) == pytest.approx((2, -0.5, -1))


def test_the_filter_starts_afresh_after_a_gap():
    smoother = MotionFilter()
    found = [smoother.update(own(time, 9.0 * (time < 10) + 0j, 0), told()) for time in (0, 4, 9, 15, 19)]
    assert [each and each.ahead for each in found] == [None, 9, 9, None, 0]


def throttle_finding(seen_stuck=False, before=(), **changes):
    check = ThrottleCheck(STAND_IN)
    for motion in before:
        assert not check.update(motion, False)
    return first_finding(lambda _: check.update(replace(CRUISING, **changes), seen_stuck), 8)


def test_a_boat_that_runs_on_with_its_throttle_closed_is_named_with_the_facts():
    text = "the throttle seems stuck open: the boat makes 12.0 m/s ahead with 5% throttle ordered"
    assert throttle_finding(throttle=0.05, ahead=12, speed_error=6) == (2, {"throttle_stuck": text})


def test_a_boat_that_lies_still_at_full_throttle_is_named_with_the_facts():
    text = "the engine is not driving the boat: it makes 0.0 m/s ahead with 100% throttle ordered"
    assert throttle_finding(throttle=1, ahead=0, speed_error=-6) == (3, {"engine_failed": text})


LEARNT = [CRUISING] * 400
FAST, SLOW = {"speed_error": 3}, {"speed_error": -3}


@pytest.mark.parametrize(
    ("changes", "sound", "failed"),
    [
        # 9.5 m/s over ground is at least 6 through the water, which takes at least 0.42 / 1.5.
        ({**FAST, "ahead": 9.5}, {"throttle": 0.21}, {"throttle": 0.19}),
        ({**FAST, "ahead": 9.5, "throttle": 0.35}, {"surge": 0.5, "push": 0.1}, {"surge": 0.8, "push": 0.8}),
        ({**FAST, "ahead": 9.5, "throttle": 0}, {"surge": -0.25}, {"surge": -0.15}),
        ({"ahead": 9.5, "throttle": 0}, {"speed_error": 1.35}, {"speed_error": 1.45}),
        ({**FAST, "ahead": 2, "throttle": 0}, {}, {"seen_stuck": True}),
        ({"seen_stuck": True}, {}, FAST),
        # Having learnt that 0.42 holds this speed, it no longer allows for a current.
        ({"speed_error": 4, "planned_speed": 2, "throttle": 0.1}, {}, {"before": LEARNT}),
        ({**SLOW, "ahead": 2.5}, {"throttle": 0.7}, {"throttle": 0.78}),
        ({**SLOW, "ahead": 2.5, "throttle": 0.6}, {"surge": -0.6}, {"surge": -0.6, "push": -0.6}),
        ({"ahead": 4.3, "throttle": 1}, {"speed_error": -1.7}, {"speed_error": -1.9}),
        ({"speed_error": 0, "throttle": 1}, {"ahead": 4.3}, {"ahead": 4.1}),
    ],
)
def test_where_the_throttle_check_draws_its_lines(changes, sound, failed):
    assert not throttle_finding(**changes | sound)[1]
    assert throttle_finding(**changes | failed)[1]


@given(st.floats(0, 17), st.floats(-3.5, 3.5), st.floats(0.7, 1.3), st.floats(-9, 9))
def test_no_current_or_model_error_makes_a_steady_boat_look_failed(speed, current, scale, error):
    throttle = scale * STAND_IN.coefficients(speed).throttle
    assert not throttle_finding(throttle=throttle, ahead=speed + current, speed_error=error)[1]


def test_too_little_drag_in_the_model_is_not_taken_for_a_head_current():
    check = ThrottleCheck(STAND_IN)
    for _ in range(400):
        check.update(replace(CRUISING, throttle=0.55), False)
    assert check.least_water_speed == pytest.approx(CRUISING.ahead, abs=0.1)


def test_what_the_throttle_check_tells_the_others():
    check = ThrottleCheck(STAND_IN)
    assert (check.least_water_speed, check.suspects_engine) == (0, False)
    check.update(replace(CRUISING, throttle=1, ahead=4, speed_error=-2), False)
    assert check.least_water_speed == pytest.approx(0.65, abs=0.01) and check.suspects_engine


def rudder_finding(vessel=FITTED, speed=6.0, seen_stuck=False, trim=0.0, **changes):
    check, motion = RudderCheck(vessel), replace(CRUISING, **{"course_error": -0.2} | changes)
    for _ in range(120 * bool(trim)):
        assert not check.update(replace(CRUISING, rudder=trim), speed, False)
    return first_finding(lambda _: check.update(motion, speed, seen_stuck), 4)


@pytest.mark.parametrize(("side", "names"), [(1, ("starboard", "port")), (-1, ("port", "starboard"))])
def test_a_boat_that_turns_against_its_rudder_is_named_with_the_facts(side, names):
    text = "the rudder seems jammed or reversed: with 50% to {} ordered, the boat turns 8°/s to {}".format(
        *names
    )
    assert rudder_finding(rudder=side / 2, yaw_rate=-8 * side * DEGREE) == (2, {"rudder_failed": text})


WASHED = VesselModel(identified=True, table=[row.model_copy(update={"wash": 2.0}) for row in STAND_IN.table])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("changes", "sound", "failed"),
    [
        ({}, 0.1, 0.105),  # what the weather may take at 6 m/s
        ({"speed": 1.0}, 0.51, 0.53),  # and with no more than steerage
        ({"yaw_rate": 5 * DEGREE}, 0.44, 0.46),
        ({"yaw_rate": -5 * DEGREE}, 0.04, 0.05),
        ({"yaw_acceleration": 2 * DEGREE}, 0.23, 0.25),
        ({"yaw_acceleration": 2 * DEGREE, "vessel": STAND_IN}, 0.56, 0.58),
        ({"yaw_acceleration": -5 * DEGREE, "vessel": STAND_IN}, 0.04, 0.05),
        ({"trim": 0.3}, 0.28, 0.3),
        ({"trim": -0.3}, 0.1, 0.105),
        ({"vessel": WASHED, "throttle": 0.17}, 0.2, 0.21),
        ({"vessel": WASHED, "throttle": 0.9}, 0.1, 0.105),
    ],
)
def test_how_much_rudder_may_go_unanswered(changes, sound, failed, side):
    signed = ("yaw_rate", "yaw_acceleration", "trim")
    changes = {key: side * value if key in signed else value for key, value in changes.items()}
    assert not rudder_finding(rudder=side * sound, **changes)[1]
    assert rudder_finding(rudder=side * failed, **changes)[1]


@pytest.mark.parametrize(
    ("changes", "sound", "failed"),
    [
        ({"rudder": 1}, {"course_error": 6.9 * DEGREE}, {"course_error": 7.1 * DEGREE}),
        ({"rudder": 1, "speed": 3.1}, {"throttle": 0.06}, {"throttle": 0.07}),
        ({"rudder": 1, "throttle": 0}, {"speed": 3.1}, {"speed": 3.3}),
        ({}, {}, {"seen_stuck": True}),
        ({"seen_stuck": True}, {"course_error": 0}, {}),
    ],
)
def test_when_the_rudder_is_judged(changes, sound, failed):
    assert not rudder_finding(**changes | sound)[1]
    assert rudder_finding(**changes | failed)[1]


@pytest.mark.parametrize(
    ("steps", "travel"),
    [
        ([(0, 0), (0.5, 0.5), (0.1, 0.5), (0.1, 0.51), (0.1, 0.49), (0.1, 0.5)], -0.4),
        ([(0, 0), (0.5, 0.5), (0.1, 0.5), (0.1, 0.5), (0.1, 0.5)], 0),  # not for long enough
        ([(0, 0), (0.5, 0.5), (0.1, 0.5), (0.5, 0.5), (0.1, 0.5), (0.1, 0.5), (0.1, 0.5)], 0),
        ([(0, 0), (0.5, 0.5), *[(0.1, 0.5 - 0.03 * k) for k in range(6)]], 0),  # slow, but coming
        ([(0, 0), *[(0.5, 0)] * 6], 0),  # a sensor that has never moved
        ([(0, None), (0, 0), *[(0.5, 0)] * 6], 0),
        ([(0, 0), *[(1, 0.6)] * 6], 0),  # one with another scale
        ([(0, 0), (0.5, 0.5), *[(0.1, None)] * 6], 0),
        ([(0, 0), (1, 0.5), *[(0.55, 0.5)] * 6], 0),  # the command has come back to meet it
        ([(0, 0), (0.5, 0.5), *[(0.59, 0.5)] * 6], 0),
    ],
)
def test_a_reported_position_counts_only_once_it_has_plainly_stopped_following(steps, travel):
    check = ReportCheck(0.1)
    assert [check.unmade_travel(time, *step) for time, step in enumerate(steps)][-1] == pytest.approx(travel)


def compass_finding(velocity, heading=lambda time: 1.0, check=None, seconds=30):
    """`velocity` is from the bow of a boat that heads 1 rad."""
    check = check or CompassCheck()
    return first_finding(lambda t: check.update(own(t, velocity(t) * cmath.rect(1, 1), heading(t))), seconds)


def turning(time):
    return cmath.rect(5, 5 * DEGREE * max(time - 10, 0))


def test_a_heading_that_stands_while_the_course_turns_is_stuck_until_it_moves():
    check, text = (
        CompassCheck(),
        "the heading seems stuck: it has not moved for 15 s, and the course is now 25° from it",
    )
    assert compass_finding(turning, check=check) == (15, {"heading_lost": text})
    assert check.suspects(-1.1 * DEGREE) and not check.suspects(0.9 * DEGREE)
    assert check.update(own(60, cmath.rect(5, 1), 1 + 0.2 * DEGREE)) == {"heading_lost": text}
    assert not check.update(own(61, cmath.rect(5, 1), 1 + 0.3 * DEGREE))
    assert not check.update(own(62.4, 5j, 1 + 0.3 * DEGREE)) and not check.suspects(1)


@pytest.mark.parametrize(
    ("velocity", "stuck"),
    [
        (lambda time: 2 + 3j, False),  # crabbing
        (lambda time: 0.3 * time - 3 + 3j, False),  # and speeding up
        (lambda time: 5 + 2j * (time < 1), False),  # the last of a slide
        (lambda time: 10 + 1.5j * (time > 10), False),
        (lambda time: 10 + 1.9j * (time > 10), True),
        (lambda time: 1 - 0.38j * (time > 10), False),
        (lambda time: 1 - 0.48j * (time > 10), True),
        (lambda time: 0.7j * (time > 10), False),  # adrift
        (lambda time: 0.9j * (time > 10), True),
    ],
)
def test_what_may_change_under_a_steady_heading(velocity, stuck):
    assert bool(compass_finding(velocity)[1]) == stuck


def test_neither_a_turning_tide_nor_a_live_heading_is_a_stuck_one():
    assert not compass_finding(lambda time: 2 + 0.002j * time, seconds=600)[1]
    assert not compass_finding(turning, heading=lambda time: 1 + 0.4 * DEGREE * math.sin(2 * time))[1]


def delay_finding(delay, lag=0.25, inertia=2.0, size=5.0, noise=0.0):
    check = DelayCheck(lag)

    def turn(time):
        waves = [(size * DEGREE * cmath.rect(1, rate * time), rate) for rate in (0.35, 0.8)]
        return sum(wave.imag for wave, _ in waves), sum(rate * wave.real for wave, rate in waves)

    def update(time):
        (rate, acceleration), (coming, coming_acceleration) = turn(time), turn(time + delay)
        rudder = 0.3 + coming + inertia * coming_acceleration + noise * math.sin(2.1 * time)
        return check.update(
            replace(CRUISING, rudder=rudder, yaw_rate=rate + 0.1, yaw_acceleration=acceleration)
        )

    return first_finding(update, 45)


def test_a_boat_that_answers_late_is_named_with_the_delay():
    text = "the boat is seen to answer its rudder 2.5 s late: "
    text += "the fixes are that old, or the steering gear is that slow"
    assert delay_finding(2.5) == (35, {"navigation_lost": text})


@pytest.mark.parametrize(
    "case",
    [
        {"delay": 0.9},
        {"delay": 0, "inertia": 30},
        {"delay": 2.5, "lag": 1.8},
        {"delay": 2.5, "lag": 4},
        {"delay": 2.5, "size": 1.7},
        {"delay": 2.5, "noise": 0.08},
        {"delay": 3.6},
    ],
)
def test_no_delay_is_claimed_without_a_clear_case(case):
    assert not delay_finding(**case)[1]


def setpoint_finding(heading_error=0.0, has_throttle=True, compass_suspect=False, seconds=20, **changes):
    check = SetpointCheck(VesselModel(), has_throttle=has_throttle)
    motion = replace(CRUISING, **{"ordered_speed": 6} | changes)
    return first_finding(
        lambda _: check.update(motion, heading_error, compass_suspect=compass_suspect), seconds
    )


@pytest.mark.parametrize(
    ("changes", "time", "fault", "text"),
    [
        (
            {"course_error": 0.5, "heading_error": 0.5},
            5.75,
            "rudder_failed",
            "steering the ordered heading: the boat is 27° to starboard of it",
        ),
        (
            {"course_error": -0.5, "heading_error": -0.5},
            5.75,
            "rudder_failed",
            "steering the ordered heading: the boat is 27° to port of it",
        ),
        ({"ahead": 9}, 8, "throttle_stuck", "slowing the boat: it makes 9.0 m/s ahead with 6.0 ordered"),
        ({"ahead": 2}, 8, "engine_failed", "driving the boat: it makes 2.0 m/s ahead with 6.0 ordered"),
    ],
)
def test_an_autopilot_that_does_not_follow_is_named_with_the_facts(changes, time, fault, text):
    assert setpoint_finding(**changes) == (time, {fault: f"the autopilot is not {text}"})


def at(speed):
    return {"ahead": speed, "ordered_speed": speed, "planned_speed": abs(speed)}


ASTRAY = {"course_error": -0.5, "heading_error": -0.5}
STEMMING = at(0.4) | {"drift_ahead": -1.5, "heading_error": 1}


@pytest.mark.parametrize(
    ("changes", "sound", "failed"),
    [
        (ASTRAY, {"course_error": -14 * DEGREE}, {"course_error": -16 * DEGREE}),
        (ASTRAY, {"heading_error": -9 * DEGREE}, {"heading_error": -12 * DEGREE}),
        (ASTRAY, {"heading_error": 0.5}, {"has_throttle": False, "ahead": 2}),
        (ASTRAY, {"yaw_rate": 0.8 * DEGREE}, {"yaw_rate": 0.6 * DEGREE}),
        (ASTRAY, {"compass_suspect": True}, {}),
        (ASTRAY, {"ahead": 2, "surge": 1}, {}),
        ({"course_error": 2}, {"heading_error": None, "ahead": 3}, {"heading_error": 1}),
        ({"heading_error": 2}, {"yaw_rate": -4 * DEGREE}, {"yaw_rate": -2 * DEGREE}),
        (
            at(2) | {"heading_error": 2},
            {"yaw_rate": -2 * DEGREE},
            {"yaw_rate": 2 * DEGREE},
        ),  # rounding up slowly
        # Steerage: a following tide that is known, one that may be there, and thrust astern.
        (ASTRAY | at(3), {"drift_ahead": 2}, {"drift_ahead": 1}),
        (ASTRAY | at(1.5), {}, {"seconds": 40}),
        (ASTRAY | {"seconds": 60}, at(1.2), at(1.4)),
        (ASTRAY | {"surge": -0.1}, {"ordered_speed": 5}, {}),
        # Stemming a tide, the course says nothing, and ArduPilot steers only while it gains ground.
        (STEMMING, {"heading_error": 0.5, "course_error": 2}, {}),
        (STEMMING | {"drift_ahead": -2.5}, at(0), {}),
        (at(-0.3) | {"drift_ahead": -1.5}, {}, {"ahead": -1}),
        (at(0) | {"ahead": 1.5}, {"drift_ahead": 1.5}, {}),
        (at(-1), {"ahead": 0.5}, {"ahead": 1}),
        (at(0) | {"speed_error": 1.2}, {}, {"ahead": 1.2}),  # drifting sideways is not driving
        ({"heading_error": None, "ordered_speed": 0}, {"ahead": 3.4}, {"ahead": 3.6}),
        ({"ordered_speed": 0, "ahead": -1}, {"heading_error": None}, {}),
        ({"ahead": 9}, {"surge": -0.05}, {"surge": -0.03}),
        ({"ahead": 9, "surge": 0.1}, {"push": -0.05}, {}),  # turning down the tide
        ({"ahead": 9}, {"has_throttle": False}, {}),
        ({"ahead": 2}, {"surge": 0.05}, {"surge": 0.03}),
        ({"ahead": 2, "surge": -0.1}, {"push": 0.05}, {}),  # turning into it
        ({"drift_ahead": -3}, {"ahead": 3.1}, {"ahead": 2.9}),  # a dead engine looks like drift
        ({"ahead": 0}, {"ordered_speed": 0.3}, {"ordered_speed": 0.5}),
    ],
)
def test_where_the_autopilots_check_draws_its_lines(changes, sound, failed):
    assert not setpoint_finding(**changes | sound)[1]
    assert setpoint_finding(**changes | failed)[1]


def test_a_boat_that_spins_out_of_its_steerage_is_still_named():
    check, motion = SetpointCheck(VesselModel(), has_throttle=True), replace(CRUISING, **at(2), yaw_rate=0.3)

    def update(time):
        return check.update(replace(motion, drift_ahead=1.5 * (time > 2)), 0.3 * time, compass_suspect=False)

    assert list(first_finding(update, 10)[1]) == ["rudder_failed"]


def test_a_boat_that_circles_fast_is_named_though_it_turns_towards_its_heading_half_the_time():
    check, motion = (
        SetpointCheck(VesselModel(), has_throttle=True),
        replace(CRUISING, ordered_speed=6, yaw_rate=0.7),
    )
    _, found = first_finding(lambda time: check.update(motion, 0.7 * time, compass_suspect=False), 8)
    assert list(found) == ["rudder_failed"]
