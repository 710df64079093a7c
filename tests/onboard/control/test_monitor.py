"""Each input's age and state, on either side of its limit."""

import pytest

from drivers.messages import ActuatorStatus, RadarStatus
from onboard.control.monitor import Monitor
from onboard.control.snapshot import Coverage, Interruptions, LinkState, Rotation
from onboard.messages import OwnState, Picture
from onboard.perception.navigation import COURSE, NavigationHealth
from onboard.perception.soundings import SOUNDING_LIFE_S, Sounding
from tests.onboard.control.bench import healthy, setup_with, site_with

NOT_READING = {"actuator_lost": "the actuator answers, but is not reading its commands"}
TAKEN, FAULTY = (
    {"helm_taken": "a person has taken the helm"},
    {"actuator_fault": "the actuator reports a fault"},
)
ALONE = {"safety.allow_ais_alone": True}


def watching(settings=None):
    """A monitor that has seen all well at 100 s, and a function that shows it a later snapshot."""
    monitor = Monitor(setup_with(*(settings or {}).items()).outfit(), 100)

    def look(now=100, speed=0.0, **changes):
        return monitor.causes(healthy(now, 800, **changes), 800, speed)

    look.monitor = monitor
    assert look() == {} and monitor.radar_problem is None
    return look


def down(name):
    return {"links": {name: LinkState("unplugged", 0)}}


def answering(time=100, sequence=800, state="ready", **more):
    return {"actuator": ActuatorStatus(time, sequence, state, None, None, **more)}


def fixed_at(time, north=0, v_north=5, v_east=0):
    return {"own": OwnState(time, north, 0, v_north, v_east, 0, 0)}


def refused(time):
    return {"navigation": NavigationHealth("frozen", True), "navigation_time": time, **fixed_at(90)}


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        (answering(sequence=788), {}),
        (answering(sequence=787), NOT_READING),
        (answering(98.5), {}),
        (answering(98.4), {"actuator_lost": "the actuator is not answering"}),
        ({"actuator": None}, {"actuator_lost": "the actuator is not answering"}),
        (down("actuator"), {"actuator_lost": "the link is down: unplugged"}),
        (answering(state="manual"), TAKEN),
        (answering(state="fault"), FAULTY),
        (
            {"interruptions": Interruptions(fault=1), **answering(state="fault", cause="hot")},
            {"actuator_fault": "hot"},
        ),
        (fixed_at(98), {}),
        (fixed_at(97.9), {"navigation_lost": "data arrives, but holds no position"}),
        ({**fixed_at(97.3), "navigation": NavigationHealth(None, True, allowed_silence=2.8)}, {}),
        (
            {**fixed_at(90), "links": {"navigation": LinkState(None, 99)}},
            {"navigation_lost": "navigation is silent"},
        ),
        ({**fixed_at(90), **down("navigation")}, {"navigation_lost": "the link is down: unplugged"}),
        (refused(98.1), {"navigation_lost": "frozen"}),
        (refused(98), {"navigation_lost": "data arrives, but holds no position"}),
        ({"navigation": None}, {"heading_lost": "no heading is given"}),
        (
            {"navigation": NavigationHealth(None, False, "GGA", "HDT")},
            {"heading_lost": "no heading is given"},
        ),
        (
            {"navigation": NavigationHealth(None, False, "GGA", COURSE)},
            {"heading_lost": "no heading is given, and the boat is too slow for its course to stand in"},
        ),
        (down("ais"), {"ais_down": "unplugged"}),
        (
            {**down("ais"), "without": ["radar"]},
            {"ais_down": "unplugged", "ais_lost": "no radar is fitted, and the AIS link is down: unplugged"},
        ),
        (
            {
                "without": ["radar", "navigation", "ais", "actuator"],
                "own": None,
                "actuator": None,
                "coverage": None,
            },
            {},
        ),
        ({"picture": Picture(100, distress=tuple("abcdef"))}, {"distress_beacon": "a; b; c; d; e"}),
    ],
)
def test_what_is_wrong(changes, causes):
    assert watching()(**changes) == causes


def test_an_acknowledgement_from_an_earlier_run_counts_for_nothing():
    look = watching()
    assert look(101.5, **answering(101.5, 801)) == {}
    assert look(101.6, **answering(101.6, 801)) == NOT_READING
    assert Monitor(setup_with().outfit(), 0).causes(healthy(0, 9000), 1, 0) == NOT_READING


def test_an_acknowledgement_is_as_old_as_its_command_and_does_not_outlive_its_link():
    look, status = watching(), answering(sequence=796)
    look(**status)
    look(100.5, **status)
    assert look.monitor.acknowledged == 99.5
    look(100.5, **status, **down("actuator"))
    assert look(100.6, **status) == NOT_READING


def test_every_status_counts_once():
    look, counts = watching(), Interruptions()
    for state, causes in (("manual", TAKEN), ("ready", {}), ("fault", FAULTY), ("manual", TAKEN)):
        counts = counts.after(answering(state=state)["actuator"])
        assert (look(interruptions=counts), look(interruptions=counts), look()) == (causes, {}, {})


def test_shallow_water_warns_and_stops_each_at_its_own_depth_while_the_sounding_is_fresh():
    def causes(depth, age=0.0):
        return watching({"safety.shallow_stop_m": 1})(sounding=Sounding(100 - age, "DPT", depth, None))

    assert [list(causes(depth)) for depth in (1.5, 1, 0.9)] == [
        [],
        ["shallow_water"],
        ["shallow_water", "too_shallow"],
    ]
    assert causes(1.2, SOUNDING_LIFE_S - 0.1) == {
        "shallow_water": "1.2 m of water under the boat, less than 1.5 m"
    }
    assert not causes(0.1, SOUNDING_LIFE_S)


def test_the_fence_is_looked_at_four_times_a_second():
    look, site = watching(), site_with(geofence=((-9, -9), (50, -9), (50, 9), (-9, 9)))
    steps = (100.25, 60), (100.4, 40), (100.5, 40)
    outside = {"outside_geofence": "the boat is outside the geofence"}
    assert [look(time, site=site, **fixed_at(time, north)) for time, north in steps] == [outside, outside, {}]


def test_the_operator_is_missed_only_if_that_is_asked_for():
    look = watching({"safety.operator_timeout_s": 4})
    assert (look(104), look(104.1)) == ({}, {"operator_lost": "no console or ctl has been heard for 4 s"})
    assert watching()(10_000) == {}


SILENT = {"rotation": Rotation(100, 2.5, 0)}


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"coverage": Coverage(0, 1800, "blind")}, "blind"),
        ({"coverage": Coverage(0, 10, "blind")}, "blind"),
        ({"coverage": None}, "the radar has not completed a revolution yet"),
        (
            {"coverage": Coverage(0, 149, None), **fixed_at(200, 0, 3, 4)},
            "the radar's range of 149 m is too short for 5 m/s",
        ),
        (
            {"coverage": Coverage(0, 299, None), "speed": 10},
            "the radar's range of 299 m is too short for 10 m/s",
        ),
        ({"coverage": Coverage(100, 150, None)}, "the radar's picture is out of date"),
        (
            {"coverage": Coverage(100, 1, None), "own": None, "without": ["navigation"]},
            "the radar's picture is out of date",
        ),
        ({**SILENT, "coverage": None}, "the radar is silent"),
        ({"rotation": None, "coverage": None}, "the radar is silent"),
        ({**SILENT, "coverage": None, **down("radar")}, "the radar's link is down: unplugged"),
        (
            {**SILENT, "coverage": None, "radar_status": RadarStatus(110.2, "off")},
            "the radar is not transmitting: off",
        ),
        ({**SILENT, "coverage": None, "radar_status": RadarStatus(110, "transmit")}, "the radar is silent"),
    ],
)
def test_a_radar_without_a_good_picture_slows_the_boat_after_two_revolutions_and_then_stops_it(
    changes, problem
):
    look = watching()
    assert look(105.25, **changes) == {}
    assert look(105.3, **changes) == look(115, **changes) == {"radar_degraded": problem}
    assert look(115.1, **changes) == {"radar_degraded": problem, "radar_lost": problem}


def test_the_radars_own_word_is_good_for_five_seconds():
    assert watching()(110, **SILENT, coverage=None, radar_status=RadarStatus(105, "off")) == {
        "radar_degraded": "the radar is silent"
    }


def test_revolutions_are_counted_at_the_radars_own_pace_and_from_its_last_spoke():
    def degraded_by(now, spoke, period):
        return bool(watching()(now, rotation=Rotation(spoke, period, 0), coverage=Coverage(100, 1800, None)))

    assert [degraded_by(now, now, 1.25) for now in (102.75, 102.8)] == [False, True]
    assert [degraded_by(now, 102.7, 2.5) for now in (107.9, 108)] == [False, True]
    assert degraded_by(105.3, 102.75, 2.5)  # spokes that completed no revolution count for nothing


def test_silence_shows_at_once_for_those_who_would_engage():
    look = watching()
    assert (look(100.75, **SILENT), look.monitor.radar_problem) == ({}, None)
    assert (look(100.8, **SILENT), look.monitor.radar_problem) == ({}, "the radar is silent")


@pytest.mark.parametrize(
    ("settings", "changes", "lost"),
    [
        (ALONE, {"ais_time": 80}, None),
        (ALONE, {"ais_time": 79.9}, "blind, and no AIS is being heard"),
        (ALONE, {"ais_time": 120, **down("ais")}, "blind, and no AIS is being heard"),
        (ALONE, {"ais_time": 120, "without": ["ais"]}, "blind, and no AIS is being heard"),
        ({}, {"ais_time": 120}, "blind"),
    ],
)
def test_when_ais_stands_in_for_the_radar(settings, changes, lost):
    assert watching(settings)(120, coverage=Coverage(120, 1800, "blind"), **changes).get("radar_lost") == lost
