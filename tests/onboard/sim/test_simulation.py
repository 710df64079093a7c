"""The closed loop, as `onboard sim` runs it."""

import csv
import json

import pytest

from onboard.config import Config
from onboard.sim.scenario import load_scenario
from onboard.sim.scoring import score
from onboard.sim.simulation import Simulation, scenario_config
from tests.boat import logged


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("head-on", "paper"),
        ("crossing-starboard", "default"),
        ("overtaking", "default"),
        ("crossing-port", "default"),
    ],
)
def test_an_encounter_is_passed_by_radar_alone(name, profile):
    scenario = load_scenario(name, 3)
    config = scenario_config(scenario, Config(), {"planner.profile": profile})
    outcome = score(scenario, Simulation(scenario, config, seed=3, sensors="radar").run())
    assert outcome.clearance_m >= 75 and outcome.back_on_route


def test_the_seed_decides_the_run(cli, tmp_path):
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        result = cli("sim", "head-on", "--seed", seed, "--duration", 20, "--out", out)
    assert "head-on: passed" in result.stdout
    a, b, c = ((tmp_path / out / "truth.csv").read_text() for out in "abc")
    assert a == b != c
    assert logged(tmp_path / "a", "command") == logged(tmp_path / "b", "command")
    first = next(csv.DictReader(a.splitlines()))
    assert (first["id"], float(first["north_m"]), float(first["east_m"])) == ("own", 0, 0)
    assert {"start", "scan", "tracks", "plan", "command", "mode", "health"} <= {
        e["event"] for e in logged(tmp_path / "a")
    }
    assert (tmp_path / "a" / "tracks.png").read_bytes().startswith(b"\x89PNG")


def test_a_collision_is_exit_status_1(cli, tmp_path):
    (tmp_path / "blind.yaml").write_text("duration_s: 15\norders: []\ntargets: [{north_m: 40, east_m: 0}]")
    cli("sim", "blind.yaml", "--sensors", "exact", "--out", "run", status=1)
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["collision"]


def test_the_command_line_goes_over_a_scenarios_own_settings():
    scenario = load_scenario("head-on", 0).model_copy(
        update={"set": {"sim.plant": "viknes", "ais.own_mmsi": 5}}
    )
    config = scenario_config(scenario, Config(), {"sim.plant": "planing"})
    assert (config.sim.plant, config.ais.own_mmsi) == ("planing", 5)
