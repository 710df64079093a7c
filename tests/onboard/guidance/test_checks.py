from dataclasses import replace
from pathlib import Path

import pytest
import shapely
from shapely import box

from bcmpc import BoatState, Planner, PlannerParameters, Situation, VesselModel
from onboard.config import load_config
from onboard.config.setup import load_setup
from onboard.diagnostics.review import warnings
from onboard.files.route import Route
from onboard.guidance import laying
from onboard.guidance.checks import check_route
from onboard.guidance.destination import plan_crossing
from onboard.guidance.keeper import Keeper
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.sim.scenario import load_scenario
from onboard.sim.simulation import scenario_setup
from tests.onboard.guidance.waters import FRAME, area, chart, route, router

BOAT = BoatState(0, 0, 0, 5)
ISLAND = box(400, -200, 600, 200)
NORTH = route((0, 0), (1000, 0), (1000, 500))


def check(routes, drawn=NORTH, own=BOAT):
    return check_route(routes, Passage(1, drawn), own)


def line(way):
    return shapely.LineString(way.points)


def test_a_clear_route_is_sailed_as_drawn_however_near_the_shore():
    checked = check(router(box(400, 8, 600, 200)))
    assert checked.as_drawn and not checked.warnings and not checked.refusals
    assert checked.way.points == [(0, 0), (1000, 0), (1000, 500)]


@pytest.mark.parametrize("waters", [{"land": (area(ISLAND),)}, {"chart": chart(shoal=ISLAND)}])
def test_a_leg_through_foul_water_gets_a_detour_and_the_others_stay(waters):
    checked = check(router(**waters))
    assert not checked.as_drawn and ISLAND.distance(line(checked.way)) > 45
    assert checked.way.points[-2:] == [(1000, 0), (1000, 500)] and checked.way.leads_to[-3:] == (1, 1, 2)
    [warning], [detour] = checked.warnings, checked.way.detours
    assert "on the way to waypoint 2, at 63.46359, 10.36000; a detour adds" in warning
    assert detour.extra == pytest.approx(checked.way.length - 1500)


def test_with_detours_off_the_route_is_only_warned_of():
    routes = router(ISLAND, settings={"passage.detours": False})
    checked = check(routes, route((0, 0), (1000, 0), (500, 0)))
    assert checked.as_drawn and not checked.refusals
    assert "waypoint 3 is on land" in checked.warnings[0] and "touches land" in checked.warnings[1]


def test_the_way_to_the_first_waypoint_goes_round_too():
    checked = check(router(ISLAND), route((1000, 0), (1000, 500)))
    assert checked.way.points[0] == (0, 0) and ISLAND.distance(line(checked.way)) > 45


def test_a_waypoint_that_cannot_be_reached_is_refused_with_the_place():
    assert check(router(box(900, -50, 1100, 50))).refusals == (
        "waypoint 2 is on land, at 63.46897, 10.36000",
    )
    [refusal] = check(
        router(chart=chart(shoal=box(800, -200, 1200, 700) - box(900, -100, 1100, 600)))
    ).refusals
    assert "no way to waypoint 2: it is shut by water that is too shallow, near 63.46" in refusal
    assert (
        "waypoint 3 is outside the geofence"
        in check(router(geofence=(area(box(-99, -99, 1100, 99)),))).refusals[0]
    )


def test_a_boat_in_foul_water_is_told_so_and_keeps_its_route():
    checked = check(router(chart=chart(shoal=box(-20, -20, 20, 20))))
    assert not checked.refusals and checked.warnings[0] == "the boat is in water that is too shallow"


def test_uncharted_water_and_a_bridge_of_unknown_height_are_warned_of():
    waters = chart(cover=box(-99, -99, 1100, 300), unknown_height=box(500, -99, 510, 300))
    bridge, uncharted = check(router(chart=waters)).warnings
    assert "of unknown height, at 63.46449" in bridge and "198 m through uncharted water" in uncharted


def test_a_route_that_is_absurdly_far_off_is_refused_by_a_limit_that_can_be_set():
    [swapped] = check(router(), Route(waypoints=[{"lat_deg": 10.36, "lon_deg": 63.47}])).refusals
    assert "km away" in swapped and "swapped" in swapped
    far = route((150_000, 0), (151_000, 0))
    assert check(router(), far).refusals == ("the route is 150 km away, and passage.max_distance_km is 100",)
    assert not check(router(settings={"passage.max_distance_km": 200}), far).refusals
    assert "waypoint 2, at 64.8" in check(router(), route((0, 0), (150_000, 0))).warnings[0]


def test_check_names_a_waypoint_at_zero_zero():
    path = Path(__file__).parents[2] / "cases" / "files" / "waypoint-zero-zero.yaml"
    assert "waypoint 3, at 0, 0, is 6,668 km away" in warnings(
        load_setup(load_config(None, [f"route={path}"]))
    )


def test_more_detours_than_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(laying, "MOST_DETOURS", 2)
    [refusal] = check(router(ISLAND), route((0, 0), (1000, 0), (0, 10), (1000, 10))).refusals
    assert "limit of 2 detours" in refusal


class Watch:
    """A keeper, asked every five seconds."""

    def __init__(self, routes):
        self.routes, self.keeper, self.time = routes, Keeper(routes), 0
        self.request = PlanRequest(0, BOAT, Passage(1, NORTH), 1, 0, None)
        self.laid = self.keeper.update(self.request, None, ())

    def run(self, seconds, echoes=(), own=BOAT):
        for _ in range(seconds // 5):
            self.time += 5
            request, way = replace(self.request, start=self.time, own=own), self.laid.way
            planner = Planner(PlannerParameters(), VesselModel(), (way or self.laid.checked.way).waypoints)
            situation = Situation(self.time, own)
            decision = planner.plan(situation, planner.join(situation, resuming=True))
            planned = Planned(request, planner, situation, decision, way)
            self.laid = self.keeper.update(request, planned, tuple(echoes)) or self.laid
        return self.laid.way


def boom(north, west, east):
    return [(north, each) for each in range(west, east + 1, 10)]


def test_the_way_is_laid_again_when_the_radars_map_has_shut_it_for_a_while():
    watch, wall = Watch(router()), boom(600, -300, 400)
    assert watch.run(10, wall) is None and watch.run(5) is None and watch.run(15, wall) is None
    way = watch.run(5, wall)
    assert shapely.MultiPoint(wall).distance(line(way)) > 40 and min(east for _, east in way.points) < -300
    assert way.detours[0].cause == "what the radar has mapped" and way.points[-2:] == [(1000, 0), (1000, 500)]
    # The first wall is out of the radar's sight by now, and is still there.
    more = boom(600, -900, -300)
    assert shapely.MultiPoint(wall + more).distance(line(watch.run(25, more))) > 40


def test_a_small_echo_is_left_to_the_planner_and_so_is_all_with_detours_off():
    assert Watch(router()).run(25, boom(600, -10, 10)) is None
    assert Watch(router(settings={"passage.detours": False})).run(25, boom(600, -300, 400)) is None


def test_a_boat_that_an_avoidance_has_left_behind_an_island_is_led_round_it():
    island = box(100, 60, 900, 120)
    watch = Watch(router(island))
    assert watch.laid.way is None
    assert island.distance(line(watch.run(25, own=BoatState(300, 200, 0, 5)))) > 30


@pytest.mark.parametrize(("route_end", "count"), [("stop", 1), ("hold", 0)])
def test_a_stop_off_a_lee_shore_is_warned_of(route_end, count):
    case = Path(__file__).parents[2] / "cases" / "voyages" / "arrives-then-drifts-ashore.yaml"
    setup = scenario_setup(load_scenario(str(case), 0), load_config(None, [f"route_end={route_end}"]))
    found = [text for text in warnings(setup) if "ends in a stop 90 m from land" in text]
    assert len(found) == count and all("in 60 s; set route_end: hold" in text for text in found)


@pytest.mark.parametrize(("room", "count"), [(260, 1), (280, 0)])
def test_three_minutes_of_drift_are_allowed_for_at_a_routes_end_and_at_a_destination(room, count):
    routes = router(chart=chart(shoal=box(1000 + room, 0, 2000, 1000)))
    crossing = plan_crossing(routes, (0, 0), FRAME.to_geodetic(1000, 500), "the boat")
    assert len(check(routes).warnings) == len(crossing.warnings) == count
