import math

import numpy as np
import pytest

from onboard.sim.scoring import score
from onboard.sim.traffic import MOORED, UNDER_WAY, Traffic
from tests.onboard.sim.voyages import meeting, sail, scenario_with


def track_of(target, **keys):
    return sail(scenario_with(target, **keys)).ships["target-1"]


def test_a_moored_boat_gets_under_way():
    track = track_of(
        {"north_m": 500, "east_m": 300, "manoeuvres": [{"at_s": 60, "course_deg": 90, "speed_mps": 4}]}
    )
    assert not track.between(0, 59).speeds.any()
    assert track.states[-1, 2:] == pytest.approx([math.pi / 2, 4])
    assert np.abs(np.diff(track.speeds)).max() <= 0.25


def test_a_route_is_followed_even_through_points_too_tight_to_reach():
    corners = [(500, 500), (500, 520), (1200, 1000)]
    route = [{"north_m": north, "east_m": east, "speed_mps": 6} for north, east in corners]
    track = track_of({"north_m": 0, "east_m": 500, "length_m": 50, "route": route})
    assert np.hypot(*(track.positions - corners[-1]).T).min() < 10


@pytest.mark.parametrize(
    ("course", "speed", "alters"), [(90, 5, True), (180, 5, True), (0, 9, True), (270, 5, False)]
)
def test_a_dutiful_target_gives_way_only_when_it_is_her_duty(course, speed, alters):
    scenario = scenario_with(meeting(course, speed, gives_way=True))
    voyage = sail(scenario)
    courses = np.degrees(voyage.ships["target-1"].courses) - course
    assert (courses.min(), courses.max(), courses[-1]) == pytest.approx((0, 45 * alters, 0), abs=1e-6)
    assert (score(scenario, voyage).clearance_m > 50) == alters


def test_a_relative_target_appears_beside_own_ship():
    target = {"relative": True, "appears_s": 100, "north_m": 0, "east_m": 300, "course_deg": 90}
    track = track_of(target, own={"course_deg": 90})
    assert track.states[0] == pytest.approx([-300, 500, math.pi, 0])


def test_what_ships_send_by_ais():
    place = {"north_m": 500, "east_m": 0}
    scenario = scenario_with(
        place, place | {"ais": "B", "speed_mps": 2}, place | {"ais": None}, place | {"kind": "buoy"}
    )
    ships = Traffic(scenario, np.random.default_rng(0)).ships(0)
    assert [(ship.ais_class, bool(ship.mmsi)) for ship in ships] == [
        ("A", True),
        ("B", True),
        (None, False),
        (None, False),
    ]
    assert [ship.status for ship in ships[:2]] == [MOORED, UNDER_WAY]
    assert (ships[3].buoy, ships[3].length) == (True, 2)
