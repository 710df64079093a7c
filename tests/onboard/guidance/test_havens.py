"""Voyages in wind and tide that end in a haven, or pass through one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bcmpc import Planner
from onboard.config import Config
from onboard.sim.gauntlet.judge import judge
from onboard.sim.gauntlet.loop import FastLoop
from onboard.sim.scenario import Scenario, load_scenario
from onboard.sim.simulation import scenario_config
from tests.boat import logged
from tests.onboard.console.test_activity import watched

CASES = Path(__file__).parents[2] / "cases" / "voyages"
CANAL = [[[-400, side * 330], [2500, side * 330], [2500, side * 35], [-400, side * 35]] for side in (-1, 1)]
ARDUPILOT = load_scenario(str(CASES / "wait-drifts-ashore.yaml"), 1).set


def quickly(scenario):
    config = scenario_config(scenario, Config())
    voyage = FastLoop(scenario, config).run()
    return voyage, judge(scenario, config, voyage)


@pytest.mark.parametrize(
    ("name", "clearance", "alarms"),
    [
        ("ferry-slants-across-sound", 100, set()),
        ("eighteen-dinghies-false-alarms", 10, set()),
        ("wait-drifts-ashore", 15, set()),
        ("hold-on-lee-shore", 15, set()),
        ("ardupilot-hold-false-rudder-failure", 15, set()),
        ("blocked-canal-following-wind", 4, {"no_safe_plan"}),
    ],
)
def test_a_voyage_that_once_went_wrong(name, clearance, alarms):
    voyage, score = quickly(load_scenario(str(CASES / f"{name}.yaml"), 1))
    assert score.clearance_m > clearance and not score.failures
    raised = {alarm for time, alarm in voyage.alarms if time < 100 or alarm != "no_progress"}  # a long wait
    assert raised == alarms and voyage.modes[-1][1] == "auto"


@pytest.mark.parametrize("settings", [{}, ARDUPILOT], ids=["own controller", "autopilot"])
def test_a_boat_that_has_rounded_up_for_a_shut_canal_goes_on_when_it_opens(settings):
    ferry = {"length_m": 60, "width_m": 12, "course_deg": 90, "north_m": 200, "east_m": 0, "leaves_s": 110}
    voyage, score = quickly(
        Scenario(
            duration_s=190,
            sensors="radar",
            own={"speed_mps": 3.5},
            route=[{"north_m": 1500, "east_m": 0}],
            land=CANAL,
            environment={"current_mps": 1, "current_to_deg": 0},
            targets=[ferry],
            set=settings,
        )
    )
    waiting = voyage.own.between(100, 110)
    assert waiting.speeds.max() < 1 and np.cos(voyage.headings[210]) < -0.8
    assert voyage.own.positions[-1, 0] > 230 and score.clearance_m > 3


def test_the_log_the_console_and_explain_say_that_the_planner_was_overruled(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Planner, "relevant", lambda _, situation: replace(situation, obstacles=()))
    monkeypatch.setattr(Planner, "threatened", lambda *_: False)
    told, _ = watched(
        45,
        out=tmp_path / "run",
        own={"speed_mps": 5},
        route=[{"north_m": 1500, "east_m": 0}],
        targets=[{"id": "barge", "length_m": 40, "width_m": 30, "north_m": 170, "east_m": 0}],
    )
    first = next(each for each in logged(tmp_path / "run") if each["event"] == "guard")
    assert (first["level"], first["state"], first["verified"]) == ("warning", "overruled", True)
    assert first["detail"].startswith(
        f"the guard has overruled the planner, to keep clear of {first['danger']}"
    )
    assert told[round(first["t"]) + 1]["doing"].startswith("The guard has overruled the planner")
    assert not any("guard" in each["doing"] for each in told[: int(first["t"]) - 1])
    text = cli("explain", tmp_path / "run", "--at", first["t"] + 0.5).stdout
    assert "sailed the guard's escape, and not this plan: the guard has overruled" in text


@pytest.mark.parametrize(
    ("heading", "land", "north"),
    [(0, [[[45, -900], [900, -900], [900, 900], [45, 900]]], -2000), (135, CANAL, 1500)],
    ids=["a shore", "a canal's bank"],
)
def test_a_boat_at_rest_that_faces_the_land_turns_round_and_leaves(heading, land, north):
    own, route = {"speed_mps": 0, "course_deg": heading}, [{"north_m": north, "east_m": 0, "speed_mps": 8}]
    voyage, score = quickly(Scenario(duration_s=80, sensors="ais", own=own, route=route, land=land))
    assert voyage.own.positions[-1, 0] * np.sign(north) > 100 and score.clearance_m > 4
