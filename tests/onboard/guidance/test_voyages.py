"""Passages through the whole service."""

import asyncio
import json
from pathlib import Path

import pytest
import shapely
import yaml

from drivers.capture import InputReader
from onboard.cli import route as route_command
from onboard.config import Config, load_config
from onboard.config.setup import load_setup
from onboard.errors import InputError, RunError
from onboard.files.charts import cache
from onboard.files.route import load_route
from onboard.postmortem.decisions import Tuning, differences, find_plan, rerun
from onboard.service.replay import Replay, Window
from onboard.sim.scenario import load_scenario
from onboard.sim.scoring import score
from onboard.sim.simulation import Simulation
from onboard.sim.yardstick import shortest
from tests.boat import logged
from tests.onboard.guidance.waters import FRAME, area, chart
from tests.voyages import ENGAGE, order, sail

CASES = Path(__file__).parents[2] / "cases"
SHOAL = shapely.box(100, -40, 140, 60)


def land_file(path, shape):
    rings = [[position[::-1] for position in ring] for ring in area(shape)]
    path.write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    return path


def test_the_peninsula_is_rounded_with_no_alarm():
    scenario = yaml.safe_load((CASES / "voyages" / "peninsula.yaml").read_text())
    scenario["own"]["speed_mps"] = 12  # twice the case's, which halves the test's time
    passage = sail(340, **{key: scenario[key] for key in ("land", "own", "route")})
    assert passage.modes[-1] == ("stop", "arrived") and not passage.voyage.alarms
    assert "touches land" in passage.named("route_check")[0]["warnings"][0]
    assert passage.named("way")[0]["detours"][0].endswith("longer, round land")


@pytest.fixture
def over_a_shoal(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(cache, "prepare", lambda *_: chart(shoal=SHOAL, cover=SHOAL.buffer(900)))
    (tmp_path / "AA.000").touch()

    def scenario(**fields):
        origin = {"lat_deg": FRAME.lat_deg, "lon_deg": FRAME.lon_deg}
        script = {
            "origin": origin,
            "chart": "AA.000",
            "duration_s": 40,
            "route": [{"north_m": 400, "east_m": 0}],
        }
        (tmp_path / "scenario.yaml").write_text(json.dumps(script | fields))
        return load_scenario(str(tmp_path / "scenario.yaml"), 0)

    return scenario


def test_the_simulated_boat_grounds_on_a_shoal_that_it_has_no_chart_of(over_a_shoal):
    scenario = over_a_shoal(charted=False)
    assert score(scenario, Simulation(scenario, Config(), seed=0, sensors="exact").run()).grounding


def test_a_run_on_a_chart_is_replayed_and_explained_without_the_chart(over_a_shoal, tmp_path):
    scenario, run, again = over_a_shoal(), tmp_path / "run", tmp_path / "again"
    run.mkdir(), again.mkdir()
    voyage = Simulation(scenario, Config(), seed=0, sensors="ais", out=run, record=True).run()
    assert score(scenario, voyage).land_clearance_m > 25
    (tmp_path / "AA.000").unlink()
    replay = Replay(InputReader([run / "capture.pcapng"]))
    replay.run(replay.setup(replay.recorded.config), again, Window())
    assert [each["path"] for each in logged(again, "plan")] == [each["path"] for each in logged(run, "plan")]
    moment = find_plan(run, 20)
    assert moment.plan["inputs"]["way"] and "shore" in moment.plan["costs"]
    assert not differences(
        moment.plan, rerun(moment.context, Tuning.logged(moment.context), moment.plan).decision
    )


def test_a_scenario_names_a_land_file_and_may_not_start_on_it(over_a_shoal, tmp_path):
    land_file(tmp_path / "land.json", shapely.box(-10, -10, 10, 10))
    with pytest.raises(InputError, match="own ship starts on land"):
        Simulation(over_a_shoal(land="land.json", chart=None), Config(), seed=0, sensors="exact")


def slowed(job_name, seconds):
    def prepare(simulation):
        offload = simulation.clock.offload

        async def slow(name, job):
            await asyncio.sleep(seconds if name == job_name else 0)
            return await offload(name, job)

        simulation.clock.offload = slow

    return prepare


def test_a_slow_search_delays_no_plan_and_trips_no_watchdog():
    island = [[1000, -200], [1000, 200], [1200, 200], [1200, -200]]
    passage = sail(50, land=[island], route=[{"north_m": 2000, "east_m": 0}], prepare=slowed("passage", 20))
    assert not passage.voyage.alarms and not passage.named("task")
    assert [plan["inputs"]["way"] for plan in passage.named("plan") if 1 < plan["t"] < 19] == [None] * 3
    assert passage.named("plan")[-1]["inputs"]["way"]


def test_a_chart_that_is_slow_to_open_trips_no_watchdog():
    passage = sail(20, prepare=slowed("site", 6))
    assert passage.modes[-1] == ("auto", "order") and not passage.named("task")


def test_engaging_again_resumes_the_leg_that_was_left():
    route = [{"north_m": 900, "east_m": 0}]
    passage = sail(
        40, route=route, own={"course_deg": 90}, orders=[ENGAGE, order("stop", 8), order("engage", 35)]
    )
    assert passage.named("plan")[-1]["next_waypoint"] == 1


def test_a_survey_that_the_boat_is_beside_starts_at_its_first_waypoint(tmp_path):
    replay = Replay(InputReader([CASES / "voyages" / "survey-joined-late.log"]))
    config = load_config(None, [f"route={CASES}/voyages/survey-joined-late.route.yaml"])
    replay.run(replay.setup(config), tmp_path, Window())
    assert {plan["next_waypoint"] for plan in logged(tmp_path, "plan")} == {0}


@pytest.mark.parametrize("name", ["trip.gpx", "trip.geojson"])
def test_onboard_route_writes_a_route_that_reads_back_with_its_slow_legs(tmp_path, capsys, name):
    ring = (
        shapely.box(-300, -300, 300, 300) - shapely.box(-200, -200, 200, 200) - shapely.box(0, -15, 400, 15)
    )
    keys = [f"land={land_file(tmp_path / 'land.json', ring)}", f"route={tmp_path / name}"]
    end = "{},{}".format(*FRAME.to_geodetic(-900, 0))
    plot = tmp_path / "trip.png" if name == "trip.gpx" else None
    route_command.command("63.46,10.36", end, tmp_path / name, plot, None, keys)
    route = load_route(tmp_path / name)
    printed = capsys.readouterr().out
    assert f"{len(route.waypoints)} waypoints, 2.1 km in " in printed and "least clearance 15 m" in printed
    way = shapely.LineString([FRAME.to_local(each.lat_deg, each.lon_deg) for each in route.waypoints])
    assert ring.distance(way) > 13 and min(route.speeds(5)) <= 3 and route.speeds(5)[-1] == 5
    assert load_setup(load_config(None, keys)).route == route and (
        plot is None or plot.stat().st_size > 10_000
    )
    with pytest.raises(RunError, match="land shuts it, with no gap of 40 m"):
        route_command.command("63.46,10.36", end, None, None, None, [*keys, "passage.least_gap_m=40"])
    with pytest.raises(InputError, match="not LAT,LON"):
        route_command.command("63,46", "nan,1", None, None, None, keys)


def test_the_yardstick_is_the_string_round_a_disc():
    disc, ends = shapely.Point(0, 0).buffer(100, quad_segs=64), ((-300, 0), (300, 0))
    foul = shapely.get_parts(disc)
    # Two tangents of 260 m to a circle of 150 m, and the 60° of arc between them.
    assert shortest(foul, disc.buffer(900), ends, 50, 900) == pytest.approx(2 * 259.8 + 157.1, rel=0.004)
    assert shortest(foul, disc.buffer(900), ends, 50, 650) == float("inf")
