"""Files that a release wrote open whole in this version. Each folder was made by the release it names."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import yaml

from onboard import version
from onboard.config import load_config
from onboard.config.setup import load_setup
from onboard.files.charts.cache import _cached
from onboard.files.vessel import load_vessel
from onboard.postmortem.record import Record
from onboard.service.kept_route import KeptRoute
from tests.boat import logged

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / request.param.name)


since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name, indirect=True)


def holds(present, stored):
    if isinstance(stored, dict):
        return all(key in present and holds(present[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(present) == len(stored) and all(map(holds, present, stored))
    return present == stored


def rewrite(run, change):
    events = logged(run)
    for event in events:
        change(event)
    (run / "log.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))


def test_the_version_is_printed(cli):
    assert cli("--version").stdout == f"onboard {version()}\n"
    assert version() not in [release.name for release in RELEASES]


def test_the_configuration_and_its_files_keep_every_value(release, cli, monkeypatch):
    text = cli("check", "--config", release / "onboard.yaml").stdout
    assert "3 waypoints" in text and "stand-in" not in text
    monkeypatch.chdir(release)
    stored = yaml.safe_load(Path("onboard.yaml").read_text())
    config = load_config(Path("onboard.yaml"))
    assert config.console.token.get_secret_value() == stored["console"].pop("token")
    assert holds(config.model_dump(mode="json"), stored)
    vessel = load_vessel(config.vessel).model_dump(mode="json")
    assert holds(vessel, yaml.safe_load(config.vessel.read_text()))


def test_the_scenario_runs_with_the_stored_configuration(release, cli, tmp_path):
    cli("sim", release / "scenario.yaml", "--config", release / "onboard.yaml", "--out", "again")
    old, new = (
        json.loads((run / "summary.json").read_text()) for run in (release / "run", tmp_path / "again")
    )
    assert old.keys() <= new.keys() and old["passings"][0].keys() <= new["passings"][0].keys()
    assert [change[1:] for change in new["modes"]] == [change[1:] for change in old["modes"]]


def test_the_run_is_reported_and_exported(release, cli):
    run = release / "run"
    assert not Record(run).unknown
    assert "HAVBRIS" in cli("report", run).stdout
    page = (run / "report.html").read_text()
    assert "navigation_lost" in page and ("standing off" in page.lower()) == bool(logged(run, "hold"))
    cli("export", run)
    with (run / "tracks.csv").open(encoding="utf-8-sig") as file:
        assert sum("HAVBRIS" in row for row in csv.reader(file)) >= 5


def test_the_capture_replays_with_its_orders(release, cli, tmp_path):
    cli("replay", release / "run", "--out", "replay")
    old, new = (
        [(event["mode"], event["reason"], round(event["t"])) for event in logged(run, "mode")]
        for run in (release / "run", tmp_path / "replay")
    )
    assert new == old


def test_a_decision_is_explained_as_logged_whatever_the_planner_now_makes_of_it(release, cli):
    def planner_has_changed(event):
        if event["event"] == "plan":
            event["manoeuvres"][0]["course_change_deg"] = -77

    def inputs_have_changed(event):
        if event["event"] == "plan":
            event["inputs"]["memory"] = {"version": 0}

    run = release / "run"
    assert f"by another version, {version()}" in cli("explain", run, "--at", 5).stdout
    rewrite(run, planner_has_changed)
    answer = json.loads(cli("explain", run, "--at", 5, "--json").stdout)
    assert (answer["same"], answer["logged_by"]) == (False, release.name)
    rewrite(run, inputs_have_changed)
    text = cli("explain", run, "--at", 5).stdout
    assert "77° to port" in text and "HAVBRIS: head-on" in text and "It is not possible" in text


def test_the_trial_resumes(release, cli):
    stored = json.loads((release / "trial" / "summary.json").read_text())
    result = cli("trial", "head-on", "--sensors", "ais", "--seeds", 2, "--out", release / "trial")
    assert "2 of 2 runs are done" in result.stderr
    assert holds(json.loads((release / "trial" / "summary.json").read_text()), stored)


@since_0_2
def test_the_prepared_chart_keeps_every_value(release):
    [path] = (release / "prepared").iterdir()
    stored = json.loads(path.read_bytes()[32:])  # after its checksum
    assert stored["features"] and holds(_cached(path).model_dump(mode="json"), stored)


@since_0_2
def test_the_kept_route_is_taken_up_where_it_was_left(release):
    setup = KeptRoute(load_setup(load_config(release / "onboard.yaml"))).setup
    stored = json.loads((release / "runs" / "route.json").read_text())
    assert setup.next_waypoint == 2 and holds(setup.route.model_dump(mode="json"), stored["route"])


@since_0_2
def test_a_lane_and_a_hold_are_explained(release, cli):
    run = release / "run"
    for while_sailing_then_holding in (5, 19):
        text = cli("explain", run, "--at", while_sailing_then_holding).stdout
        assert "follows a lane" in text and "It is not possible" not in text
