import json
import re
import shutil

import pytest
import typer

from onboard.cli.explain import command
from onboard.errors import InputError
from onboard.postmortem.decisions import Tuning, differences, find_plan, rerun
from onboard.postmortem.logs import log_parts, read_events
from onboard.postmortem.record import Record
from tests.onboard.postmortem.runs import HOSTILE, voyage, written


@pytest.fixture
def explain(capsys):
    def run(*arguments, **options):
        capsys.readouterr()
        command(*arguments, **options)
        text = capsys.readouterr().out
        return json.loads(text) if options.get("as_json") else text

    return run


def test_every_logged_decision_can_be_made_again(head_on, mishaps):
    for run in (head_on, mishaps):
        context = Record(run).context
        tuning, plans = Tuning.logged(context), list(read_events(run, ["plan"]))
        assert len(plans) > 10
        assert not [each["t"] for each in plans if differences(each, rerun(context, tuning, each).decision)]


def test_the_command_shows_each_term_of_the_choice_and_its_rivals(head_on, cli, tmp_path):
    text = cli("explain", head_on, "--at", "0:04", "--plot", "plan.png").stdout
    assert "the same answer" in text
    assert re.search(r"ais:257100001 HAVBRIS +head-on", text)
    for term in ("align", "transition", "avoid:ais:257100001", "total"):
        assert re.search(rf"^  {term}( +\d+\.\d\d){{3,}}$", text, re.MULTILINE)
    assert "B loses by" in text or "B costs the same" in text
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_rivals_differ_and_none_is_cheaper(head_on, explain):
    answer = explain(head_on, "4", as_json=True)
    chosen, *others = answer["rivals"]
    assert chosen["index"] == answer["chosen"]
    assert {"port", "hold on"} <= {each["kind"] for each in others}
    for each in others:
        assert each["total"] == pytest.approx(sum(each["costs"].values()))
        assert each["total"] >= chosen["total"] - 1e-3


def test_the_plan_is_the_last_made_by_then(head_on):
    times = [each["t"] for each in read_events(head_on, ["plan"])]
    asked = 0, times[3], times[4] - 0.2, 60
    assert [find_plan(head_on, t).plan["t"] for t in asked] == [times[0], times[3], times[3], times[-1]]


def test_what_if_changes_only_what_is_set(head_on, explain):
    same = explain(head_on, "4", overrides=["planner.period_s=5"], as_json=True)
    assert same["what_if"]["rivals"] == same["rivals"]
    wider = explain(head_on, "4", overrides=["planner.default.regions_m=[60, 250, 330]"], as_json=True)
    assert wider["same"]
    assert wider["what_if"]["clearances_m"]["ais:257100001"] > wider["clearances_m"]["ais:257100001"]
    assert "The choice changes." in explain(head_on, "4", overrides=["planner.profile=paper"])


def test_what_if_measures_both_plans_over_the_same_time(head_on, tmp_path, explain):
    """She is still far off when the paper's horizon ends, and holding on then hits her."""
    events = list(read_events(head_on))
    asked = next(each for each in events if each["event"] == "plan" and not each["advice"])
    situation = asked["inputs"]["situation"]
    situation["obstacles"] = [situation["obstacles"][0] | {"north": 1500.0, "east": situation["own"]["east"]}]
    situation["obstacles"][0] |= {"v_north": -5.0, "v_east": 0.0}
    run = written(
        tmp_path, [each | {"version": "0"} if each["event"] == "start" else each for each in events]
    )
    answer = explain(run, str(asked["t"]), overrides=["planner.profile=paper"], as_json=True)
    (name, own_figure), (near, far) = *answer["what_if"]["clearances_m"].items(), answer["compared"]
    assert (near["within_s"], far["within_s"]) == (answer["what_if"]["horizon_s"], answer["horizon_s"])
    assert near["what_if_m"][name] == pytest.approx(own_figure, abs=20) and own_figure > 500
    assert far["what_if_m"][name] < 30
    assert far["logged_m"][name] == pytest.approx(answer["clearances_m"][name], abs=5)
    text = explain(run, str(asked["t"]), overrides=["planner.profile=paper"])
    assert f"becomes {far['what_if_m'][name]:.0f} m" in text
    assert "Costs, in seconds of delay:" in text and "with no unit" in text


def test_without_a_time_the_decisions_are_listed_and_the_next_command_finds_the_turn(head_on, explain):
    text = explain(head_on)
    assert "met HAVBRIS head-on" in text and "to starboard for HAVBRIS" in text
    chosen = explain(head_on, text.split()[-1], as_json=True)["rivals"][0]
    assert "to starboard now" in chosen["description"]
    assert "avoiding" in {each["kind"] for each in explain(head_on, as_json=True)["decisions"]}


def test_a_log_that_the_planner_does_not_bear_out_fails(head_on, tmp_path, capsys):
    events = list(read_events(head_on))
    for each in (each for each in events if each["event"] == "plan"):
        each["inputs"]["situation"]["obstacles"] = []
    with pytest.raises(typer.Exit) as ending:
        command(written(tmp_path, events), "4")
    assert ending.value.exit_code == 1
    assert "A DIFFERENT ANSWER" in capsys.readouterr().out


def test_the_last_parts_are_enough(mishaps, tmp_path, explain):
    for part in log_parts(mishaps)[-2:]:
        shutil.copy(part, tmp_path)
    assert "the same answer" in explain(tmp_path, "70")
    with pytest.raises(InputError, match="begins at"):
        explain(tmp_path, "5")


def test_a_name_cannot_steer_the_terminal(head_on, tmp_path, explain):
    text = (head_on / "log.jsonl").read_text().replace('"HAVBRIS"', json.dumps(HOSTILE))
    (tmp_path / "log.jsonl").write_text(text)
    shown = explain(tmp_path, "4")
    assert "\x1b" not in shown and "?[red]" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": ["planner.profile=paper"]}, "give --at"),
        ({"at": "500"}, "ends at 60 s"),
        ({"at": "4", "overrides": ["planner.perod_s=3"]}, "did you mean 'planner.period_s'"),
        ({"at": "4", "overrides": ["tracker.profile=pdaf"]}, "onboard replay"),
    ],
)
def test_bad_questions_are_refused(head_on, options, message):
    with pytest.raises(InputError, match=message):
        command(head_on, **options)


def test_a_run_without_a_route_has_nothing_to_explain(tmp_path):
    for at in ("3", None):
        with pytest.raises(InputError, match="had no route"):
            command(written(tmp_path, voyage(5)), at)
