"""The whole service under each kind of autopilot, against the simulated ones."""

import math
from itertools import groupby

import numpy as np
import pytest

from drivers.capture import read_inputs
from drivers.mavlink.enquiries import Item
from onboard.config import Config, override
from onboard.errors import InputError
from onboard.runtime.supervisor import Task
from onboard.service.replay import Replay, Window
from tests.voyages import ENGAGE, fault, order, sail

MANUAL, HOLD, GUIDED = 0, 4, 15
LINK = "udp://127.0.0.1:1"
ARDUPILOT = {"actuator.protocol": "mavlink", "actuator.link": LINK, "navigation.link": LINK}
NMEA = {"actuator.protocol": "nmea", "nmea_out.link": LINK}
PLANNED_ASHORE = ARDUPILOT | {"mavlink.mission": True, "mavlink.fence": True}
CORNER = [{"north_m": 100, "east_m": 0}, {"north_m": 100, "east_m": 2000}]
FENCE = [(-200, -300), (600, -300), (600, 2500), (-200, 2500)]
HEAD_ON = {"north_m": 700, "east_m": 0, "course_deg": 180, "speed_mps": 5}


def under(settings, duration, sensors="exact", at=None, **scenario):
    """The passage and the autopilot. `at` maps times to what is then done to the simulation."""
    held = []

    def prepare(simulation):
        async def meddle():
            for time, action in (at or {}).items():
                await simulation.clock.sleep_until(time)
                action(simulation)
            await simulation.clock.sleep_until(1e9)

        held.append(simulation.world.actuator)
        simulation.service.supervisor.add(Task("meddler", meddle, critical=False))

    return sail(duration, sensors, settings, prepare=prepare, **scenario), held[0]


def heard(autopilot, name):
    return [(time, message) for time, message in autopilot.heard if message.get_type() == name]


def modes_asked(autopilot):
    asked = (each.param2 for _, each in heard(autopilot, "COMMAND_LONG") if each.command == 176)
    return [mode for mode, _ in groupby(asked)]


def texts(autopilot):
    return [message.text for _, message in heard(autopilot, "STATUSTEXT")]


def faults(passage):
    return {event["fault"] for event in passage.named("fault")}


@pytest.mark.parametrize("settings", [ARDUPILOT, NMEA], ids=["ardupilot", "nmea"])
def test_a_vessel_met_head_on_is_passed_to_port(settings):
    passage, _ = under(settings, 90, targets=[HEAD_ON])
    own = passage.voyage.own
    gaps = np.hypot(own.positions[:, 0] - (700 - 5 * own.times), own.positions[:, 1])
    assert gaps.min() > 100 and own.positions[:, 1][gaps.argmin()] > 0 and not faults(passage)


def test_in_standby_a_person_steers_undisturbed_even_through_a_shutdown():
    passage, autopilot = under(ARDUPILOT, 12, orders=[], faults=[fault("sigterm")])
    assert not modes_asked(autopilot) and not heard(autopilot, "SET_POSITION_TARGET_LOCAL_NED")
    assert passage.speed_at(11) == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("scenario", "mode"),
    [
        ({"orders": [ENGAGE, order("stop", 5)]}, ("stop", "order")),
        ({"orders": [ENGAGE, order("standby", 5)]}, ("standby", "order")),
        ({"faults": [fault("sigterm", 5)]}, ("standby", "shutdown")),
        ({"faults": [fault("navigation_silent", 5)]}, ("stop", "navigation_lost")),
        ({"faults": [fault("actuator_silent", 5)]}, ("stop", "actuator_lost")),
        ({"faults": [fault("actuator_not_reading", 5, 3)]}, ("stop", "actuator_lost")),
        ({"faults": [fault("autopilot_disarmed", 5, 1)]}, ("stop", "actuator_fault")),
        ({"faults": [fault("task_dies", 5, 1, "writer")]}, ("stop", "task_failed")),
    ],
    ids=lambda value: value[1] if isinstance(value, tuple) else "",
)
def test_every_way_out_of_auto_ends_in_hold(scenario, mode):
    passage, autopilot = under(ARDUPILOT, 12, **scenario)
    assert (passage.modes[-1], modes_asked(autopilot), autopilot.rover.mode) == (mode, [GUIDED, HOLD], HOLD)
    assert not [event for event in passage.named("notice") if event["level"] == "error"]


def test_a_shutdown_that_is_not_confirmed_brakes_and_says_so():
    passage, autopilot = under(ARDUPILOT, 10, faults=[fault("autopilot_refuses", 4), fault("sigterm", 5)])
    assert "not confirmed" in passage.named("notice")[-1]["detail"]
    assert heard(autopilot, "SET_POSITION_TARGET_LOCAL_NED")[-1][1].vx == 0


def test_without_us_the_boat_runs_on_and_then_loiters_under_power():
    current = {"current_mps": 0.5, "current_to_deg": 180}
    passage, autopilot = under(ARDUPILOT, 80, faults=[fault("actuator_down", 5)], environment=current)
    assert passage.speed_at(7.5) > 4.5 and autopilot.rover.mode == GUIDED
    assert passage.voyage.own.positions[-1, 0] == pytest.approx(40, abs=15)  # adrift, it would be at 10


def test_a_takeover_is_left_alone_until_a_new_order():
    orders = [ENGAGE, order("engage", 15)]
    passage, autopilot = under(ARDUPILOT, 17, faults=[fault("helm_taken", 5, 1)], orders=orders)
    assert (
        passage.modes[2:] == [("standby", "helm_taken"), ("auto", "order")]
        and passage.entered("standby") < 5.5
    )
    assert not [
        time for time, each in heard(autopilot, "COMMAND_LONG") if each.command == 176 and 1 < time < 15
    ]
    assert (
        "helm_taken: the autopilot has gone to MANUAL" in texts(autopilot) and autopilot.rover.mode == GUIDED
    )


def test_a_stale_position_without_a_fix_is_not_believed():
    passage, _ = under(ARDUPILOT, 14, faults=[fault("navigation_invalid", 3)])
    assert passage.modes[-1][0] == "stop" and passage.raised("position_reckoned")[0]["t"] < 6


def test_a_disarmed_boat_and_a_trial_are_refused():
    orders = [order("engage", 3), order("identify", 6)]
    passage, autopilot = under(ARDUPILOT, 7, faults=[fault("autopilot_disarmed", 0, 4)], orders=orders)
    ((disarmed,), (trial,)) = (event["reasons"] for event in passage.named("order"))
    assert "not armed" in disarmed and "trial" in trial and not modes_asked(autopilot)


def test_the_plan_keeps_within_the_autopilots_cap():
    passage, autopilot = under(ARDUPILOT | {"sim.speed_cap_mps": 2}, 40)
    assert heard(autopilot, "SET_POSITION_TARGET_LOCAL_NED")[-1][1].vx == pytest.approx(2, abs=0.01)
    assert not faults(passage)


def test_a_boat_with_another_system_id_and_navigation_of_its_own():
    settings = {"actuator.protocol": "mavlink", "mavlink.system_id": 42}
    passage, autopilot = under(settings, 5)
    assert passage.modes[-1] == ("auto", "order") and autopilot.rover.mode == GUIDED


@pytest.mark.parametrize(
    ("settings", "failure", "name", "by"),
    [
        (ARDUPILOT, "autopilot_ignores", "rudder_failed", 25),
        (NMEA, "autopilot_ignores", "rudder_failed", 25),
        (ARDUPILOT, "rudder_reversed", "rudder_failed", 25),
        (ARDUPILOT, "throttle_stuck", "throttle_stuck", 20),
        (ARDUPILOT, "engine_dead", "engine_failed", 25),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_boat_that_does_not_follow_is_stopped(settings, failure, name, by):
    passage, _ = under(settings, by, route=CORNER if "rudder" in name else (), faults=[fault(failure, 3)])
    assert passage.modes[-1] == ("stop", name)


def test_a_strong_cross_current_is_allowed_for_and_is_no_fault():
    sea = {"current_mps": 2, "current_to_deg": 0, "wave_height_m": 0.5}
    passage, _ = under(ARDUPILOT, 130, route=CORNER, environment=sea)
    assert not faults(passage) and passage.voyage.own.positions[-1, 0] == pytest.approx(100, abs=10)


def test_losing_steerage_while_slowing_on_station_is_no_fault():
    sea = {"current_mps": 0.7, "current_to_deg": 90, "wind_mps": 6, "wave_height_m": 0.5}
    passage, _ = under(ARDUPILOT, 190, orders=[ENGAGE, order("hold", 10)], environment=sea)
    assert not faults(passage)


def test_an_autopilots_compass_error_is_trimmed_out():
    def deviate(simulation):
        rover, aim = simulation.world.actuator.rover, simulation.world.actuator.rover.aim
        rover.aim = lambda now, speed, heading: aim(now, speed, heading + math.radians(12))

    passage, _ = under(ARDUPILOT, 110, at={0: deviate})
    assert not faults(passage) and abs(passage.voyage.own.positions[-1, 1]) < 10


def test_the_ground_station_is_shown_targets():
    _, autopilot = under(
        ARDUPILOT, 16, "both", targets=[HEAD_ON | {"ais": "none"}, HEAD_ON | {"east_m": 600}]
    )
    first, *others = sorted({message.MMSI for _, message in heard(autopilot, "AIS_VESSEL")})
    assert first == 257_100_002 and others and min(others) >= 2 * 10**9


def upload(listing, *places, command=16):
    def action(simulation):
        home = [(0, 0)] if listing == 0 else []
        simulation.world.actuator.listings[listing] = [
            Item(
                seq,
                command,
                (len(places) * listing, 0, 0, math.nan),
                *simulation.world.frame.to_geodetic(*place),
            )
            for seq, place in enumerate([*home, *places])
        ]

    return action


def test_mission_and_fence_are_taken_outside_auto_and_a_replay_takes_them_alike(tmp_path):
    orders = [ENGAGE, order("stop", 10), order("engage", 16)]
    changes = {
        11: upload(0, (1000, 1000)),
        12: upload(1, (-50, -50), (-50, 1500), (1500, 1500), (1500, -50), command=5001),
    }
    passage, autopilot = under(
        PLANNED_ASHORE, 20, at=changes, route=CORNER, geofence=FENCE, orders=orders, out=tmp_path, record=True
    )
    first, second = passage.named("route")
    assert first["t"] < passage.entered("auto") and [round(w["east_m"]) for w in first["waypoints"]] == [
        0,
        0,
        2000,
    ]
    assert 10 < second["t"] < 16 and [round(w["east_m"]) for w in second["waypoints"]] == [1000]
    assert [round(max(site["geofence"][0][0])[0]) for site in passage.named("site")[1:]] == [600, 1500]
    assert texts(autopilot).count("route taken: 1 waypoints") == 1 and passage.modes[-1] == ("auto", "order")
    replay, again = Replay(read_inputs([tmp_path])), []
    replay.run(replay.setup(replay.recorded.config), tmp_path / "again", Window(), sinks=[again.append])
    for name, field in (("route", "waypoints"), ("mode", "reason"), ("plan", "path")):
        assert [each[field] for each in again if each["event"] == name] == [
            e[field] for e in passage.named(name)
        ]


MISSION = ARDUPILOT | {"mavlink.mission": True}


def long_mission(east):
    return upload(0, *((100 * n, east) for n in range(1, 150)))


def test_a_mission_that_is_replaced_in_auto_stops_the_boat_and_is_the_one_sailed_next():
    orders = [ENGAGE, order("engage", 8, when_ready=True)]
    passage, _ = under(MISSION, 12, at={5: upload(0, (900, 50))}, orders=orders)
    assert (
        passage.modes[2:] == [("stop", "mission_changed"), ("auto", "order")] and passage.entered("stop") < 6
    )
    assert passage.named("route")[1]["t"] < passage.named("mode")[-1]["t"]


def test_a_long_mission_is_not_sailed_while_it_is_replaced_or_until_the_new_one_is_read():
    orders = [order("engage", time) for time in (13, 16, 20, 28)]
    uploading = [fault("autopilot_uploading", 12, 3)]
    passage, _ = under(
        MISSION, 29, at={0.1: long_mission(0), 14: long_mission(50)}, orders=orders, faults=uploading
    )
    assert [event["accepted"] for event in passage.named("order") if event["order"] == "engage"] == [
        False
    ] * 3 + [True]
    assert round(passage.named("route")[-1]["waypoints"][0]["east_m"]) == 50


def test_the_ground_station_is_told_which_items_of_a_mission_are_left_out():
    def with_a_servo(simulation):
        mission = simulation.world.actuator.listings[0]
        mission.append(Item(len(mission), 183, (9, 1900, 0, 0), 0, 0))

    _, autopilot = under(MISSION, 5, at={0.1: with_a_servo}, orders=[])
    assert "DO_SET_SERVO" in " ".join(texts(autopilot))


def test_the_throttle_stick_refuses_engage_and_later_stops_the_boat():
    stick = [fault("autopilot_stick", 0, 4), fault("autopilot_stick", 8)]
    passage, autopilot = under(ARDUPILOT, 11, faults=stick, orders=[order("engage", 3), order("engage", 6)])
    assert "throttle stick" in passage.named("order")[0]["reasons"][0]
    assert "throttle stick" in passage.raised("actuator_fault")[0]["detail"]
    assert 8 < passage.entered("stop") < 8.6 and autopilot.rover.mode == HOLD


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("autopilot_battery", "battery is low"),
        ("autopilot_fence", "its fence"),
        ("autopilot_restarts", "restarted"),
    ],
)
def test_the_autopilots_own_troubles_are_named_and_engage_does_not_cancel_a_return(failure, words):
    passage, autopilot = under(
        ARDUPILOT, 14, faults=[fault(failure, 4, 2)], orders=[ENGAGE, order("engage", 13)]
    )
    assert words in passage.raised("actuator_fault")[0]["detail"] and passage.modes[-1] == (
        "stop",
        "actuator_fault",
    )
    assert words in " ".join(passage.named("order")[-1]["reasons"]) and modes_asked(autopilot) == [GUIDED]


@pytest.mark.parametrize("taken", [True, False], ids=["as the geofence", "not as the geofence"])
def test_the_circle_round_home_is_kept_within_or_else_named(taken):
    def circle(simulation):
        simulation.world.actuator.parameters |= {"FENCE_ENABLE": 1, "FENCE_RADIUS": 110}

    route = [{"north_m": 400, "east_m": 0}]
    orders = [order("engage", 4, when_ready=True)]
    passage, _ = under(ARDUPILOT | {"mavlink.fence": taken}, 45, at={0: circle}, route=route, orders=orders)
    assert "engine_failed" not in faults(passage)
    if taken:
        assert max(north for north, _ in passage.named("site")[-1]["geofence"][0][0]) == pytest.approx(
            105, abs=1
        )
    else:
        assert "FENCE_RADIUS" in passage.raised("actuator_fault")[0]["detail"]


def test_a_link_that_loses_a_fifth_of_its_frames_stops_nothing_and_a_worse_one_does():
    lossy = [fault("autopilot_lossy", 0, 70), {"fault": "autopilot_lossy", "at_s": 70, "value": 0.9}]
    passage, _ = under(MISSION, 85, faults=lossy)
    assert passage.entered("auto") < 10 and 70 < passage.entered("stop") < 80


def test_a_fence_that_is_taken_holds_the_planner_and_the_failsafe():
    shrink = upload(1, (-50, 100), (-50, 1500), (1500, 1500), command=5001)
    passage, _ = under(
        ARDUPILOT | {"mavlink.fence": True}, 12, at={2: shrink}, route=CORNER, geofence=FENCE, orders=[]
    )
    assert passage.raised("outside_geofence")
    assert passage.named("route_check")[-1]["t"] > 2


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (upload(0), "holds no waypoint"),
        (upload(0, (5000, 0)), "outside the geofence"),
        (upload(1), "no polygon"),
    ],
    ids=["empty", "outside", "no fence"],
)
def test_the_old_route_is_not_sailed_once_the_autopilot_has_one_that_cannot_be_used(change, reason):
    passage, autopilot = under(
        PLANNED_ASHORE, 12, at={2: change}, route=CORNER, geofence=FENCE, orders=[order("engage", 11)]
    )
    refused, engage = (event for event in passage.named("order") if not event["accepted"])
    assert (
        reason in refused["reasons"][0]
        and reason in engage["reasons"][0]
        and len(passage.named("route")) == 1
    )
    assert sum(" refused: " in text for text in texts(autopilot)) == 1


def requests(passage):
    return [event["detail"] for event in passage.raised("speed_change_needed")]


def test_with_a_person_at_the_throttle_their_speed_is_planned_with():
    passage, _ = under(
        NMEA,
        60,
        own={"speed_mps": 3},
        route=[{"north_m": 3000, "east_m": 0, "speed_mps": 8}],
        targets=[HEAD_ON],
    )
    manoeuvres = [each for plan in passage.named("plan") for each in plan["manoeuvres"]]
    assert max(abs(each["speed_change_mps"]) for each in manoeuvres) < 0.3 and not requests(passage)
    assert max(each["course_change_deg"] for each in manoeuvres) > 15


def test_the_person_is_asked_to_stop_where_no_turn_will_do():
    banks = [
        [(-100, side * 60), (3000, side * 60), (3000, side * 900), (-100, side * 900)] for side in (1, -1)
    ]
    barge = {"north_m": 400, "east_m": 0, "length_m": 90, "width_m": 20, "course_deg": 90}
    passage, _ = under(NMEA, 110, land=banks, targets=[barge])
    assert (
        requests(passage)[0].startswith(("stop", "slow")) and passage.voyage.own.positions[:, 0].max() < 380
    )


@pytest.mark.parametrize(
    ("scenario", "request_"),
    [
        ({"orders": [ENGAGE, order("stop", 3)]}, "stop the boat"),
        ({"faults": [fault("navigation_silent", 3)]}, "stop the boat"),
        ({"own": {"speed_mps": 0}, "route": [{"north_m": 900, "east_m": 0, "speed_mps": 3}]}, "make way"),
        ({"route": [{"north_m": 900, "east_m": 0, "speed_mps": 2}]}, "slow to 3.9 kn"),
    ],
)
def test_the_person_is_asked_and_told_over_nmea(scenario, request_):
    passage, _ = under(NMEA, 25, **scenario)
    assert requests(passage)[0].startswith(request_)
    assert abs(passage.speed_at(24) - passage.speed_at(1)) > 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"actuator.link": LINK}, "unless protocol is mavlink or nmea"),
        ({"actuator.protocol": "nmea"}, "steers through nmea_out.link"),
        (NMEA | {"planner.profile": "paper"}, "needs the default planner"),
        ({"mavlink.mission": True}, "need actuator.protocol: mavlink"),
        (PLANNED_ASHORE | {"safety.geofence": "fence.geojson"}, "keep one"),
        (ARDUPILOT | {"actuator.link": "udp://239.0.0.1:1"}, "not a multicast group"),
        ({"nmea_out.link": "tcp://127.0.0.1:2345"}, "the actuator's too"),
        ({"actuator.top_speed_mps": 3}, "for an autopilot"),
    ],
)
def test_equipment_that_does_not_fit_together_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        override(Config(), settings, "test")


@pytest.mark.parametrize(("setting", "follows"), [("course", True), ("heading", False)])
def test_an_autopilot_that_steers_by_course_is_not_given_our_allowance_too(setting, follows):
    settings = NMEA | {"actuator.steers_by": setting, "sim.steers_by": "course"}
    across = {"current_mps": 1.0, "current_to_deg": 90}
    passage, _ = under(settings, 60, own={"speed_mps": 2.5}, environment=across)
    assert (np.abs(passage.voyage.own.positions[:, 1]).max() < 12 and not faults(passage)) == follows


@pytest.mark.parametrize("settings", [ARDUPILOT, {}], ids=["ardupilot", "pasvc"])
@pytest.mark.parametrize("stop_at", [12, 40], ids=["before it is named", "after"])
def test_a_slow_runaway_is_named_for_as_long_as_it_lasts(settings, stop_at):
    stuck = {"fault": "throttle_stuck", "at_s": 10, "duration_s": 45, "value": 0.2}
    orders = [ENGAGE, order("stop", stop_at)]
    passage, _ = under(settings, 90, own={"speed_mps": 1.5}, faults=[stuck], orders=orders)
    times = [event["t"] for event in passage.named("fault") if event["fault"] == "throttle_stuck"]
    assert len(times) == 2 and times[0] < 35 and times[1] > 55


def test_a_boat_that_stops_in_a_strong_fair_tide_is_no_runaway():
    tide = {"current_mps": 2.5, "current_to_deg": 0}
    passage, _ = under(ARDUPILOT, 70, environment=tide, orders=[ENGAGE, order("stop", 10)])
    assert not faults(passage)
