"""The suites of passages that have to be completed: what they draw, and how it is judged."""

import gzip
import math
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from drivers import ais
from drivers.messages import AisPosition, AisStatic
from onboard.errors import InputError
from onboard.files.traffic import read_traffic
from onboard.geodesy import LocalFrame
from onboard.sim.results import Logbook
from onboard.sim.scenario import Scenario, load_scenario
from onboard.sim.scenario.fairness import can_be_sailed
from onboard.sim.scenario.skippers import VOYAGE_S, Recording, draw_voyage
from onboard.sim.scenario.waterways import Waterway
from onboard.sim.scoring import score
from onboard.sim.script import TargetShip
from onboard.sim.surroundings import ground_clearance
from onboard.sim.traffic import Ship, Traffic, on_track, states_alone
from onboard.sim.trial.journal import Case, Run
from onboard.sim.trial.summary import summarise
from onboard.sim.trial.tables import render
from onboard.sim.trial.voyages import write_voyages
from onboard.sim.voyage import Track, Voyage
from tests.onboard.sim.voyages import sail

FRAME, NOON = LocalFrame(50.0, -1.0), 1_700_000_000


def sailed(scenario, corners, speed=4.0, arrives=True):
    """The outcome for a boat that goes through these corners."""
    line = shapely.LineString([(0, 0), *corners])
    times = np.arange(0, line.length / speed + 0.5, 0.5)
    places = shapely.get_coordinates(shapely.line_interpolate_point(line, times * speed))
    courses = np.angle(np.gradient(places @ [1, 1j]))
    own = Track(times, np.column_stack([places, courses, np.full(len(times), speed)]), 8, 3)
    ships = {}
    for ship in scenario.targets:
        states = states_alone(ship, times)
        if (there := ~np.isnan(states[:, 0])).any():
            ships[ship.id] = Track(times[there], states[there], ship.length_m, ship.width_m)
    modes = [(0, "auto", "order"), *[(times[-1], "stop", "arrived")] * arrives]
    return score(scenario, Voyage(own, ships, modes, [], alarm_seconds={"no_safe_plan": 4.0}))


def northwards(*targets, **expect):
    route = [{"north_m": 800, "east_m": 0, "speed_mps": 4}]
    return Scenario(route=route, targets=targets, expect={"arrival": True, **expect})


def oncoming(east, **more):
    return TargetShip(id="oncoming", north_m=700, east_m=east, course_deg=180, speed_mps=3, **more)


@pytest.mark.parametrize(("east", "kept"), [(-30, 1), (30, 0)])
def test_port_to_port_counts_only_vessels_that_come_the_other_way(east, kept):
    overtaken = TargetShip(north_m=100, east_m=40, speed_mps=1)
    work = sailed(northwards(oncoming(east), overtaken), [(800, 0)]).work
    assert (work.oncoming, work.port_to_port) == (1, kept)


def test_a_lane_counts_where_it_can_be_reached_and_is_sailed_within_five_metres():
    scenario = northwards(TargetShip(north_m=400, east_m=0, length_m=10), lanes=[1])
    skirted = sailed(scenario, [(370, 0), (380, 20), (420, 20), (430, 0), (800, 0)])
    assert skirted.passed and skirted.work.lanes_m == skirted.work.lanes_sailed_m == 740
    beside = sailed(scenario, [(370, 0), (380, 20), (420, 20), (430, 6), (800, 6)])
    assert beside.failures == ["sailed only 50% of the lanes"]


def test_slower_or_nearer_than_the_skipper_fails():
    scenario = northwards(oncoming(-60), skipper=[(100, 400, 0), (200, 800, 0)])
    assert sailed(scenario, [(400, 5), (800, 0)]).passed
    assert "nearer to oncoming" in sailed(scenario, [(400, -20), (800, 0)]).failures[0]
    assert sailed(scenario, [(400, 5), (800, 0)], 3).failures == ["took 1.33 times the skipper's time"]
    far = northwards(oncoming(-160), skipper=[(100, 400, 0), (200, 800, 0)])
    assert sailed(far, [(400, -20), (800, 0)]).passed


def test_the_summary_counts_a_run_that_did_not_arrive_as_endless():
    scenario = northwards(oncoming(-30))
    outcomes = [sailed(scenario, [(800, 0)], speed) for speed in (4, 2)]
    outcomes.append(sailed(scenario, [(400, 0)], arrives=False))
    runs = [Run(Case("a", n, "default"), "", "", "", 1, each, empty_s=200) for n, each in enumerate(outcomes)]
    summary = summarise("narrows", runs)
    totals = summary["profiles"]["default"]["work"]["all"]
    assert totals["arrived"] == 2 and totals["time_to_empty"] == {"median": 2.0, "worst": None}
    assert totals["no_safe_plan_share"] == pytest.approx(12 / 700)
    assert "never" in render(summary)


def test_an_alarm_is_timed_until_it_clears_or_the_run_ends():
    logbook = Logbook()
    for time, active in ((10, True), (13, False), (95, True)):
        logbook({"event": "fault", "t": time, "fault": "no_safe_plan", "active": active})
    assert logbook.alarm_seconds(100) == {"no_safe_plan": 8}


def test_a_target_passes_each_fix_at_its_time_however_the_scenario_is_turned():
    ship = on_track(np.array([0.0, 10, 20]), np.array([100, 140, 140 + 40j]))
    traffic = Traffic(Scenario(targets=[ship]).rotated(90), np.random.default_rng(0))
    traffic.step(10, Ship("own", None, None, 0, 0, 0, 0, 8, 3))
    assert [(s.north, s.east) for s in traffic.ships(10)] == [pytest.approx((0, 140), abs=1e-6)]
    with pytest.raises(ValueError, match="times must rise"):
        TargetShip(north_m=0, east_m=0, track=[(5, 0, 0), (5, 1, 1)])


@pytest.mark.parametrize(
    ("side", "gives_way", "yields"), [(-1, True, True), (1, True, False), (-1, False, False)]
)
def test_a_recorded_vessel_may_give_way_where_that_is_her_duty(side, gives_way, yields):
    times = np.arange(0.0, 901, 10)
    ship = on_track(times, 750 + 4j * side * (150 - times), id="her", gives_way=gives_way)
    scenario = Scenario(targets=[ship], duration_s=600)
    voyage = sail(scenario)
    assert (score(scenario, voyage).clearance_m > 60) == yields
    assert voyage.ships["her"].positions[-1, 0] == pytest.approx(750, abs=5), "she rejoins her track"


@pytest.mark.parametrize(("her_speed", "is_an_escort"), [(4.2, True), (2, False)])
def test_a_skipper_who_keeps_company_with_another_is_left_out(tmp_path, her_speed, is_an_escort):
    rows = [
        "{},{},{},{}".format(NOON + time, mmsi, *FRAME.to_geodetic(speed * (time - 300), east))
        for time in range(0, 720, 20)
        for mmsi, speed, east in ((1, 4, 0), (2, her_speed, 100))
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(["time,mmsi,lat,lon", *rows]))
    recording = Recording(path, None)
    assert (recording.voyage(*recording.starts[0]) is None) == is_an_escort


def test_a_far_vessel_that_goes_about_is_no_collision():
    ship = on_track(np.array([0.0, 20, 40, 300]), np.array([500j, 520j, 500j, 500j]))
    assert sailed(northwards(ship), [(800, 0)]).clearance_m > 450


def test_a_waterway_is_unfair_if_it_is_shut_or_open_only_on_the_wrong_side():
    along = np.arange(-200.0, 1000, 5)
    water = Waterway("canal", along, along + 0j, *np.full((2, len(along)), 30.0), 700)
    assert can_be_sailed(water, 4, [oncoming(-15)])
    assert not can_be_sailed(water, 4, [oncoming(15)])
    assert not can_be_sailed(water, 4, [TargetShip(north_m=300, east_m=0, length_m=40, course_deg=90)])


def stays_afloat(scenario):
    tracks = [states_alone(ship, np.arange(0.0, 300, 2))[:, :2] for ship in scenario.targets]
    route = shapely.LineString([(0, 0), *((each.north, each.east) for each in scenario.waypoints())])
    others = shapely.MultiPoint([row for track in tracks for row in track if not np.isnan(row[0])])
    return not scenario.has_land or (
        ground_clearance(scenario, route) > 14 and ground_clearance(scenario, others) > 1
    )


@pytest.mark.parametrize("name", ["narrows", "survey"])
def test_made_up_waters_leave_room_for_the_route_and_the_traffic(name, monkeypatch, tmp_path):
    monkeypatch.setenv("ONBOARD_DATA", str(tmp_path))
    scenarios = [load_scenario(name, seed) for seed in range(0, 40, 4)]
    assert all(each.targets and stays_afloat(each) for each in scenarios)
    assert len({each.group for each in scenarios}) > 1


def test_so_does_a_real_coast(data):
    scenario = load_scenario("narrows", 28)
    assert scenario.land_file and stays_afloat(scenario)


def reports(step=20):
    """One ship north at 4 m/s, and another south, 80 m to the west."""
    for time in range(0, 720, step):
        yield 211_000_001, NOON + time, *FRAME.to_geodetic(4 * time, 0)
        yield 211_000_002, NOON + time, *FRAME.to_geodetic(2000 - 4 * time, -80)


def cadastre():
    rows = [
        f'{mmsi},"SEA, THE",{lon},{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S},{lat},-49.6,30,8'
        for mmsi, time, lat, lon in reports()
    ]
    rows[9:9] = ["211000001,A,54.8,2023-11-14T22:14:50,50,0,30,8", "", "cut,short"]
    return "\r\n".join(["MMSI,VesselName,LON,BaseDateTime,LAT,COG,Length,Width", *rows[::-1]])


def sentences(stamp):
    text = ""
    for mmsi, time, lat, lon in reports():
        static = ais.encode_static(AisStatic(0, 5, mmsi, False, "A", 15, 15, 4, 4))
        position = ais.encode_position(AisPosition(0, 1, mmsi, False, lat, lon, 0, 4, 0))
        text += "".join(stamp(time) + line for line in (position + static).decode().splitlines(True))
    return text


@pytest.mark.parametrize(
    "content",
    [
        cadastre().encode("utf-8-sig"),
        cadastre().lower().replace("-14t", "-14 ").encode("utf-16"),
        gzip.compress(cadastre().encode()),
        sentences(lambda time: f"\\s:shore,c:{time}*00\\").encode(),
        sentences(lambda t: f"$GPRMC,{datetime.fromtimestamp(t, UTC):%H%M%S,A,,,,,,,%d%m%y},,*00\n").encode(),
    ],
    ids=["csv", "utf-16", "gzip", "tag blocks", "rmc"],
)
def test_a_recording_gives_one_vessels_voyage_among_the_others(tmp_path, content):
    (path := tmp_path / "traffic").write_bytes(content)
    [file] = write_voyages([Recording(path, None)], range(1), tmp_path)
    scenario = load_scenario(file, 0)
    [finish, end], [other] = scenario.waypoints(), scenario.targets
    assert (math.hypot(finish.north, finish.east), end.speed) == pytest.approx((4 * VOYAGE_S, 4), rel=0.01)
    work = sailed(scenario, [(0.9 * end.north, 0.9 * end.east)], arrives=False).work
    assert work.time_s == pytest.approx(VOYAGE_S, abs=2), "it is timed in passing, and need not stop"
    [beside] = work.beside_skipper
    assert other.length_m == 30 and beside.skipper_m == pytest.approx(72, abs=1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no vessel's position"),
        (b"MMSI,lat,lon\n1,2,3", "no column for time"),
        (sentences(lambda _: "").encode(), "gives no time"),
        (gzip.compress(cadastre().encode())[:-40], "ended before"),
        (b"PK\3\4", "unpack it"),
        (b"mmsi,time,lat,lon\n1,06/01/2024 12:00:00,50,0", "'06/01/2024 12:00:00' is neither"),
    ],
    ids=["empty", "column", "time", "cut", "zip", "ambiguous date"],
)
def test_a_bad_recording_is_refused_with_the_cause(tmp_path, content, words):
    (path := tmp_path / "traffic").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_traffic(path)


def test_a_recording_with_no_voyage_in_it_says_so(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"Title\ntime,mmsi,lat,lon\n{NOON},1,50,0\n{NOON + 900},1,50,0\n")
    with pytest.raises(InputError, match="no vessel makes"):
        draw_voyage([Recording(path, None)], 0)


def test_the_solents_traffic_gives_a_voyage_with_a_meeting(data):
    solent = Recording(data / "traffic/solent_2016-01-12.csv.gz", data / "coasts/solent_portsmouth.geojson")
    scenario = draw_voyage([solent], 2)
    work = sailed(scenario, [(north, east) for _, north, east in scenario.expect.skipper]).work
    assert 10 <= work.least_clearances[1] < 300
