import contextlib
import csv
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from onboard.errors import InputError
from onboard.files.shipped import SHIPPED
from onboard.sim.scenario import Scenario, load_scenario
from onboard.sim.scenario.loading import ENCOUNTERS
from onboard.sim.scoring import score
from onboard.sim.script import TargetShip
from tests.onboard.sim.voyages import sail


def load_text(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.yaml"
    path.write_text(text, encoding=encoding)
    return load_scenario(str(path), 0)


@pytest.mark.parametrize("name", [path.stem for path in sorted((SHIPPED / "scenarios").glob("*.yaml"))])
def test_shipped_scenarios_load(name):
    scenario = load_scenario(name, 0)
    assert scenario.name == name and scenario.waypoints()
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_the_example_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "simulation.md").read_text()
    assert len(load_text(tmp_path, re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]).targets) == 3


@pytest.mark.parametrize("name", ENCOUNTERS)
def test_the_encounters_are_what_their_names_say(name):
    for seed in range(5):
        scenario = load_scenario(f"{name}-any-heading", seed)
        passing = score(scenario, sail(scenario)).passings[0]
        assert passing.encounter == name and passing.clearance_m < 57


@pytest.mark.parametrize("name", ["head-on", "single", "crowded", "coast", "mixed"])
def test_the_seed_decides_the_draw(name):
    assert load_scenario(name, 1) == load_scenario(name, 1) != load_scenario(name, 2)


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
@pytest.mark.parametrize("name", ["single", "crowded", "coast", "mixed"])
def test_random_scenarios_can_be_solved(name, seed):
    scenario = load_scenario(name, seed)
    assert 1 <= len(scenario.targets) <= 10
    voyage = sail(scenario)
    ways = [shapely.LineString(track.positions) for track in voyage.ships.values()]
    ways.append(shapely.LineString([(0, 0), *((point.north, point.east) for point in scenario.waypoints())]))
    assert all(shapely.Polygon(outline).distance(way) > 15 for outline in scenario.land for way in ways)
    for track in voyage.ships.values():
        assert np.hypot(*(track.positions - voyage.own.positions)[:50].T).min() > 100
        assert track.speeds.max() <= 15


def test_the_soak_has_traffic_and_route_for_a_day():
    scenario = load_scenario("soak", 0)
    corners = [(0, 0), *((point.north, point.east) for point in scenario.waypoints())]
    assert shapely.LineString(corners).length > 5 * 86_400
    for hour in range(1, 25):
        assert (
            1 <= sum(target.appears_s <= 3_600 * hour < target.leaves_s for target in scenario.targets) <= 5
        )


def test_the_imazu_cases_match_the_published_table(data):
    with (data / "scenarios" / "imazu.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["ship"] != "0"]
    targets = [target for case in range(1, 23) for target in load_scenario(f"imazu-{case:02}", 0).targets]
    assert len(targets) == len(rows) == 51
    for row, target in zip(rows, targets, strict=True):
        assert (
            math.dist(target.start(), (185.2 * (float(row["north_nm"]) + 6), 185.2 * float(row["east_nm"])))
            < 1
        )
        assert target.course_deg == float(row["course_deg"])


def test_a_file_as_windows_saves_it(tmp_path):
    text = "Sensors: RADAR\r\nTargets:\r\n- {North_m: {Uniform: [5, 5]}, east_m: 900, AIS: B, name: Ærø}\r\n"
    scenario = load_text(tmp_path, text, "utf-16")
    target = scenario.targets[0]
    assert (scenario.name, scenario.sensors) == ("mine", "radar")
    assert (target.north_m, target.ais, target.name) == (5, "b", "Ærø")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a scenario"),
        ("version: 2", "version"),
        ("targets: [{north_m: 1, east_m: 1, sped_mps: 2}]", "targets[0].sped_mps: unknown key; did you mean"),
        ("duration_s: {uniform: [9, 1]}", "duration_s: 'uniform' takes two numbers"),
        ("duration_s: .inf", "duration_s"),
        ("targets: [{id: own, north_m: 1, east_m: 1}]", "'own' is already in use"),
        ("targets: [{id: '=1+1', north_m: 1, east_m: 1}]", "targets[0].id"),
        ("targets: [{north_m: 1, east_m: 1, appears_s: 9, leaves_s: 3}]", "leaves_s must be later"),
        ("land: [[[-9, -9], [9, -9], [0, 9]]]", "land[0]: covers own ship's start"),
        ("land: [[[1, 1], [9, 9], [1, 9], [9, 1]]]", "must not cross itself"),
        ("own: {speed_mps: 0}\nroute: [{north_m: 900, east_m: 0}]", "route[0].speed_mps"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"mine\.yaml.*{re.escape(message)}"):
        load_text(tmp_path, text)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'head-on'"):
        load_scenario("headon", 0)


KEYS = st.sampled_from([*Scenario.model_fields, *TargetShip.model_fields, "uniform", "ownShip", "waypoints"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@given(content=st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_content_gives_a_scenario_or_a_message(tmp_path, content):
    with contextlib.suppress(InputError):
        assert load_text(tmp_path, yaml.safe_dump(content)).waypoints()
