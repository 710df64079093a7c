"""The gauntlet must be able to fail: its cases, its judge, its excuses and its campaign."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from onboard.config import Config
from onboard.errors import InputError
from onboard.sim.gauntlet import attempts, report
from onboard.sim.gauntlet.attempts import Attempt, Harness
from onboard.sim.gauntlet.campaign import Campaign
from onboard.sim.gauntlet.cases import AXES, case, point_of
from onboard.sim.gauntlet.excuse import way_out
from onboard.sim.gauntlet.judge import GROUND, judge
from onboard.sim.gauntlet.loop import FastLoop
from onboard.sim.plants import Environment, make_plant
from onboard.sim.scenario import Scenario, load_scenario
from onboard.sim.simulation import scenario_config
from onboard.sim.surroundings import solid
from onboard.sim.traffic import Ship, Traffic
from onboard.sim.voyage import VoyageRecorder

WALL = [[[300, -900], [600, -900], [600, 900], [300, 900]]]
SETTINGS = {"planner.period_s": 4}


@pytest.fixture(autouse=True)
def without_the_public_data(monkeypatch, tmp_path):
    monkeypatch.setenv("ONBOARD_DATA", str(tmp_path / "absent"))


def judged(*alarms, modes=(), **fields):
    """A boat that holds on northwards at 5 m/s, whatever is in the way."""
    scenario = Scenario(duration_s=90, sensors="ais", own={"speed_mps": 5}, **fields)
    recorder, traffic = VoyageRecorder(), Traffic(scenario, np.random.default_rng(0))
    for now in np.arange(0, 90, 0.5).tolist():
        own = Ship("own", None, None, 5 * now, 0, 0, 5, 8.45, 2.71)
        traffic.step(now, own)
        recorder.add(now, own, traffic.ships(now))
        recorder.headings.append(0.0)
    return judge(scenario, Config(), replace(recorder.finish(list(modes), []), alarm_spells=list(alarms)))


def crossing(**fields):
    there = {"north_m": 350, "east_m": 0, "there_at_s": 70, "course_deg": 270, "speed_mps": 4}
    return {"id": "her", "length_m": 20, "width_m": 6, **there, **fields}


def test_a_contact_is_timed_from_the_hull_and_needs_an_unbroken_alarm():
    score = judged(("grounding_risk", 30, 80), land=WALL)
    assert (score.nearest, score.clearance_m) == (GROUND, 0)
    assert score.contact.at_s == pytest.approx((300 - 8.45 / 2) / 5, abs=0.06)
    assert score.failures == ["contact with the ground at 59 s"]
    for alarms in [("grounding_risk", 45, 80)], [("grounding_risk", 10, 55)], [("off_track", 10, 80)]:
        assert "an alarm had stood for only" in judged(*alarms, land=WALL).failures[1]
    assert judged(("no_safe_plan", 30, 50), ("grounding_risk", 48, 80), land=WALL).contact.warned


@pytest.mark.parametrize(
    ("her", "unpromised"),
    [
        (crossing(), None),
        (crossing(appears_s=58), "first seen too late"),
        (crossing(east_m=4, manoeuvres=[{"at_s": 55, "speed_mps": 5}]), "she altered course or speed"),
    ],
)
def test_a_contact_outside_the_promise_is_named_and_still_fails(her, unpromised):
    score = judged(targets=[her])
    assert score.contact.unpromised == unpromised and "contact with her" in score.failures[0]


def test_a_steady_vessel_is_owed_40_m_only_in_wide_water():
    abeam = crossing(course_deg=180, east_m=30)
    assert judged(targets=[abeam]).failures == ["26 m from a steady vessel in wide water"]
    canal = [[[-900, side * 99], [900, side * 99], [900, side * 500], [-900, side * 500]] for side in (-1, 1)]
    assert not judged(targets=[abeam], land=canal).failures
    assert not judged(targets=[abeam | {"east_m": 50}]).failures


def test_a_failsafe_is_a_false_stop_and_an_order_is_not():
    assert judged(modes=[(9, "stop", "rudder_failed")]).failures == ["false stop: rudder_failed at 9 s"]
    assert not judged(modes=[(9, "stop", "order")]).failures


@pytest.mark.parametrize(("north", "found"), [(240, True), (290, False)])
def test_only_a_boat_with_no_way_out_is_excused(north, found):
    boat = make_plant("viknes", Environment(), course=0, speed=6, rng=np.random.default_rng(0))
    boat.north = north
    assert (way_out(boat, 0, 20, {}, solid(Scenario(land=WALL)).foul) is not None) == found


def test_any_run_of_seeds_covers_each_axis():
    points = np.array([[point_of(seed)[axis] for axis in AXES[:12]] for seed in range(640, 656)])
    assert (np.arange(16) == np.sort((16 * points).astype(int), axis=0).T).all()


def test_the_cases_cross_waters_and_equipment_and_go_on_for_four_minutes():
    cases = [case(seed, point_of(seed)) for seed in range(12)]
    assert {each.group for each in cases} == {"open water", "shore", "sound", "canal", "marina"}
    assert len({(each.set["sim.plant"], each.set.get("actuator.protocol")) for each in cases}) == 6
    assert all(each.duration_s >= each.orders[-1].at_s + 240 for each in cases)
    assert case(3, point_of(3)) == cases[3]


def test_the_fast_loop_refuses_what_it_cannot_play():
    scenario = Scenario(faults=[{"at_s": 1, "fault": "engine_dead"}])
    with pytest.raises(InputError, match="no faults"):
        FastLoop(scenario, scenario_config(scenario, Config()))


def shore(seed, point, **fields):
    """It comes nearer as the wind's axis falls, so that a search can find it."""
    ahead = 75 + 30 * point["wind"]
    land = [[[ahead, -900], [900, -900], [900, 900], [ahead, 900]]]
    route = [{"north_m": 2000, "east_m": 0}]
    return Scenario(duration_s=15, sensors="ais", own={"speed_mps": 5}, route=route, land=land, **fields)


def test_a_search_drives_the_clearance_down_and_saves_the_contact(tmp_path, monkeypatch):
    monkeypatch.setattr(attempts, "case", partial(shore, orders=[]))  # never engaged, it holds on
    seed = next(seed for seed in range(99) if 0.2 < point_of(seed)["wind"] < 0.3)
    harness = Harness(Config(), SETTINGS, tmp_path)
    (start,) = harness.sail(Attempt("cover", seed))
    last = harness.search(start)[-1]
    assert start.clearance > 1 and last.clearance == 0 and not last.score.contact.excused
    saved = load_scenario(str(tmp_path / "failures" / f"{last.name}.yaml"), 0)
    assert "contact with the ground" in saved.description and saved.set == SETTINGS
    summary = json.loads(json.dumps(report.summarise([start, last], [])))
    assert summary["by"]["stage"]["search"]["contacts"] == summary["all"]["contacts"] == 1
    assert f"- {last.name} (search): contact with the ground" in report.render(summary)


def test_a_campaign_confirms_through_the_whole_service_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(attempts, "case", shore)
    monkeypatch.setattr("onboard.sim.gauntlet.campaign.workers", ThreadPoolExecutor)
    monkeypatch.setattr(attempts, "SEARCH_STEPS", 2)
    done = []
    Campaign(range(3), None, [], tmp_path).run(1, done.append)
    assert [each.stage for each in done] == ["cover"] * 3 + ["search"] * 2 + ["confirm"] * 2
    assert not any(each.failures for each in done)
    again = Campaign(range(3), None, [], tmp_path)
    again.run(1, pytest.fail)
    assert again.attempts == done
    report.plot(done, tmp_path / "summary.png")
    with pytest.raises(InputError, match="other settings"):
        Campaign(range(3), None, ["planner.period_s=4"], tmp_path)
