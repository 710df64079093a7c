import json
import shlex
from dataclasses import replace

import pytest

from onboard.errors import InputError
from onboard.sim.scenario import load_scenario
from onboard.sim.scoring import score
from onboard.sim.trial.journal import Case, Journal, Run
from onboard.sim.trial.plots import plot_trial
from onboard.sim.trial.runner import Trial
from onboard.sim.trial.suites import SUITES, Suite, find_suite
from onboard.sim.trial.summary import summarise
from onboard.sim.trial.tables import render
from tests.onboard.sim.voyages import sail

SHORT = """
duration_s: 12
sensors: exact
targets: [{north_m: {uniform: [200, 260]}, east_m: 0, course_deg: 180, speed_mps: 3}]
expect: {clearance_m: %d}
"""


def scripted_run(seed, profile, turn):
    scenario = load_scenario("paper-1.2", seed)
    outcome = score(scenario, sail(scenario, [(30, turn, 5), (80, 0, 5)]))
    return Run(Case("paper-1.2", seed, profile), "setup", "code", f"rerun {seed} {profile}", 2.0, outcome)


@pytest.mark.parametrize("name", SUITES)
def test_every_case_of_a_suite_is_a_scenario(name, request):
    if name == "passages":
        request.getfixturevalue("data")
    cases = (load_scenario(scenario, 7) for scenario in find_suite(name).scenarios)
    assert all(case.targets or case.faults or case.has_land or case.geofence for case in cases)


def test_the_summary_counts_and_compares(tmp_path):
    runs = [scripted_run(seed, "default", 45) for seed in range(3)]
    runs += [scripted_run(0, "paper", -20), scripted_run(1, "paper", 0)]
    runs.append(replace(runs[-1], case=Case("paper-1.2", 2, "paper"), outcome=None, error="KeyError()"))
    summary = summarise("paper", runs)
    default, paper = summary["profiles"].values()
    assert [paper["all"][key] for key in ("runs", "failed", "collisions", "under_100_m")] == [3, 2, 1, 2]
    assert default["all"]["times_real_time"] == 200
    assert default["encounters"]["head-on"]["preferred"] == {"kept": 3, "judged": 3}
    assert paper["experiments"]["paper-1.2"]["preferred"] == {"kept": 0, "judged": 2}
    assert [entry["seed"] for entry in paper["closest"]] == [1, 0]
    differences = summary["comparisons"][0]["differences"]
    assert (differences["clearance_m"]["lower"], differences["failed"]["higher"]) == (2, 2)
    text = render(summary)
    assert "100.8" in text and "crashed: KeyError()" in text and "`rerun 1 paper`" in text
    plot_trial(summary, runs, tmp_path / "summary.png")
    assert (tmp_path / "summary.png").stat().st_size > 10_000


def test_the_journal_survives_being_cut_short_and_repeats_crashes(tmp_path):
    journal, first, second = Journal(tmp_path), scripted_run(0, "default", 45), scripted_run(1, "default", 45)
    journal.add(first)
    journal.add(replace(second, outcome=None, error="KeyError()"))
    journal.add(second)
    journal.path.write_bytes(journal.path.read_bytes()[:-40])
    assert journal.read() == {first.case: first}
    journal.add(second)
    assert list(journal.read().values()) == [first, second]


def test_bad_input_is_refused_before_anything_runs(tmp_path):
    (tmp_path / "bad.yaml").write_text("set: {planner.profil: paper}")
    with pytest.raises(InputError, match=r"bad\.yaml.*did you mean"):
        Trial(find_suite(str(tmp_path)), range(1), [], None, [], tmp_path / "out")
    with pytest.raises(InputError, match="--profile"):
        Trial(Suite(("head-on",), 1), range(1), ["bold"], None, [], tmp_path / "out")
    with pytest.raises(InputError, match="the suites are paper, "):
        find_suite("imazoo")
    assert not (tmp_path / "out").exists()


def test_a_trial_runs_resumes_and_gives_a_command_that_repeats_a_failure(cli, tmp_path):
    folder = tmp_path / "my suite"
    folder.mkdir()
    (folder / "easy.yaml").write_text(SHORT % 10)
    (folder / "hard.yaml").write_text(SHORT % 900)
    arguments = "trial", folder, "--out", "out", "--jobs", 1, "--set", "sim.plant=viknes"
    cli(*arguments, status=1)
    journal = (tmp_path / "out" / "runs.jsonl").read_text()
    resumed = cli(*arguments, "--seeds", 2, status=1)
    assert "Resuming: 2 of 4" in resumed.stderr and "2 of 4 runs failed" in resumed.stderr
    lines = (tmp_path / "out" / "runs.jsonl").read_text().splitlines(keepends=True)
    assert len(lines) == 4 and "".join(lines[:2]) == journal

    failure = next(run for run in map(json.loads, lines[2:]) if run["outcome"]["failures"])
    assert failure["rerun"] in resumed.stdout
    _, *words = shlex.split(failure["rerun"])
    cli(*words, status=1)
    repeated = json.loads((tmp_path / words[-1] / "summary.json").read_text())
    assert repeated["passings"] == failure["outcome"]["passings"]

    with pytest.raises(InputError, match="another configuration"):
        Trial(find_suite(str(folder)), range(1), [], None, [], tmp_path / "out")
