import json
import math
from collections import Counter

import pytest

from drivers.units import KNOT
from onboard.errors import InputError
from onboard.sim.scenario import load_scenario
from onboard.sim.scoring import score
from tests.onboard.sim.voyages import sail

HERE, MILE_NORTH = {"lat": 45, "lon": 5}, {"lat": 45 + 1 / 60, "lon": 5}
OWN = {"waypoints": [{"position": HERE, "leg": {"sog": 10}}, {"position": MILE_NORTH}]}


def load(tmp_path, situation):
    path = tmp_path / "situation.json"
    path.write_text(json.dumps(situation), encoding="utf-8-sig")
    return load_scenario(str(path), 0)


def test_own_waypoints_are_the_route(tmp_path):
    scenario = load(tmp_path, {"ownShip": OWN})
    (end,) = scenario.waypoints()
    assert (end.north, end.east, end.speed) == pytest.approx((1852, 0, 10 * KNOT), abs=0.5)
    assert scenario.duration_s > 360 + 60


def test_an_early_version_with_only_initial_states(tmp_path):
    def ship(latitude, cog):
        return {
            "initial": {"position": {"latitude": latitude, "longitude": 5}, "sog": 8, "cog": cog},
            "waypoints": None,
        }

    target = ship(45.1, 180) | {"static": {"length": 60, "width": 9, "name": "A\x1bB", "ship_type": "Tug"}}
    scenario = load(tmp_path, {"own_ship": ship(45, 90), "target_ships": [target]})
    (her,) = scenario.targets
    assert (her.name, her.length_m, her.course_deg, her.speed_mps) == ("AB", 60, pytest.approx(180), 8 * KNOT)
    assert scenario.waypoints()[0].east > 5_000


def test_the_hull_lies_round_the_reference_point(tmp_path):
    target = {
        "initial": {"position": MILE_NORTH, "heading": 90},
        "static": {"dimensions": {"a": 90, "b": 10, "c": 5, "d": 15}},
    }
    (her,) = load(tmp_path, {"ownShip": OWN, "targetShips": [target]}).targets
    assert (her.length_m, her.width_m, her.speed_mps) == (100, 20, 0)
    assert math.dist(her.start(), (1852 - 5, 40)) < 1


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "neither initial.position nor waypoints"),
        ({"initial": {"position": {"lat": 95, "lon": 0}}}, "position.lat"),
        ({"waypoints": [{"position": MILE_NORTH}, {"position": HERE}]}, "no speed"),
    ],
)
def test_mistakes_are_named(tmp_path, target, message):
    with pytest.raises(InputError, match=rf"(?i)situation\.json: targetShips\[0\].*{message}"):
        load(tmp_path, {"ownShip": OWN, "targetShips": [target]})


def test_dnv_situations_are_judged_as_their_titles_say(data):
    """The titles are an outside check of both the reader and the scorer's classification."""
    kinds = {
        "HO": "head-on",
        "CR-GW": "crossing-starboard",
        "CR-SO": "crossing-port",
        "OT-GW": "overtaking",
        "OT-SO": "overtaken",
    }
    verdicts = Counter()
    for path in sorted((data / "scenarios" / "dnv").glob("*.json")):
        scenario = load_scenario(str(path), 0)
        passings = sorted(score(scenario, sail(scenario)).passings, key=lambda passing: passing.id)
        assert all(passing.clearance_m < 25 for passing in passings)
        titles = json.loads(path.read_text())["title"].split(",")
        verdicts.update((kinds[t.strip()], p.encounter) for t, p in zip(titles, passings, strict=True))
    assert sum(count for (title, ours), count in verdicts.items() if title == ours) == 71, verdicts
