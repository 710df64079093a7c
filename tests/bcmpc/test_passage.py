import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely import affinity

from bcmpc import (
    BoatState,
    Chart,
    Feature,
    NoWayError,
    PassageParameters,
    Planner,
    PlannerParameters,
    VesselModel,
    Waters,
    Waypoint,
    find_passage,
)
from bcmpc.passage import region
from bcmpc.passage.pace import paced
from bcmpc.route import Trajectory, depart
from tests.bcmpc.sailing import sail


def polygons(*shapes):
    return tuple(
        tuple(tuple(ring.coords) for ring in shapely.get_rings(part)) for part in shapely.get_parts(shapes)
    )


def features(kind, *shapes):
    return tuple(Feature(kind, polygon) for polygon in polygons(*shapes))


def length(way):
    return shapely.LineString(way).length


def archipelago(seed):
    rng = np.random.default_rng(seed)
    centres = shapely.points(rng.uniform(-700, 700, (40, 2)))
    return [shapely.MultiPoint(each.coords[0] + rng.normal(0, 50, (6, 2))).convex_hull for each in centres]


def lagoon(gap, wall=20):
    """Water of 300 m radius, with its one entrance to the north."""
    ring = shapely.Point(0, 0).buffer(300 + wall).difference(shapely.Point(0, 0).buffer(300))
    return ring.difference(shapely.box(0, -gap / 2, 2000, gap / 2))


@pytest.mark.parametrize("seed", range(3))
def test_the_waters_agree_with_geos_on_overlapping_polygons_with_holes(seed):
    shapes, fence = (
        [*archipelago(seed), lagoon(0)],
        [shapely.box(-600, -600, 100, 600), shapely.box(0, 0, 600, 600)],
    )
    waters = Waters(Chart(polygons(*shapes[::2]), polygons(*fence), features("shoal", *shapes[1::2])))
    water = shapely.union_all(fence).difference(shapely.union_all(shapes))
    points = np.random.default_rng(seed).uniform(-800, 800, (500, 2))
    wet = shapely.contains_xy(water, points)
    assert (waters.forbidden(points) != wet).all()
    assert [waters.hazard_at(tuple(point)) is None for point in points] == wet.tolist()
    assert waters.room(points) == pytest.approx(
        wet * shapely.distance(water.boundary, shapely.points(points))
    )


def test_an_outline_that_crosses_itself_is_foul_in_both_its_loops():
    bow = ((0, 0), (100, 100), (100, 0), (0, 100))
    waters = Waters(Chart(((bow,), *polygons(shapely.box(0, 0, 100, 100)))))
    assert waters.forbidden(np.array([(10.0, 50), (90, 50), (50, 10)])).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_passage_among_islands_keeps_clear_of_them_with_few_waypoints(seed):
    islands = archipelago(seed)
    way = find_passage(Waters(Chart(polygons(*islands))), (-950, -100), (950, 100))
    assert (way[0], way[-1]) == ((-950, -100), (950, 100))
    assert shapely.distance(islands, shapely.LineString(way)).min() > 10
    assert len(way) <= 12 and length(way) < 1.3 * 1910


def test_where_there_is_room_the_margin_is_kept_and_the_way_is_short():
    wall = shapely.box(-5, -3000, 5, 0)
    for margin in (30, 60, 150):
        parameters = PassageParameters(margin_m=margin)
        way = find_passage(Waters(Chart(polygons(wall))), (-500, -1000), (500, -1000), parameters)
        assert 0.8 * margin < wall.distance(shapely.LineString(way)) < 1.3 * margin
        assert length(way) < 1.03 * (2 * math.hypot(500, 1000) + 2.3 * margin) and len(way) <= 6


@pytest.mark.parametrize("wall", [2, 400])
@pytest.mark.parametrize("seed", range(6))
def test_a_gap_of_25_m_is_passed_in_the_middle_and_one_of_20_m_is_not(seed, wall):
    turn, *shift = np.random.default_rng(seed).uniform(0, 360, 3)

    def placed(gap):
        return affinity.translate(affinity.rotate(lagoon(gap, wall), turn, (0, 0)), *np.array(shift) / 4)

    way = find_passage(Waters(Chart(polygons(placed(25)))), (0, 0), (-900, 100))
    assert placed(25).distance(shapely.LineString(way)) > 11
    with pytest.raises(NoWayError) as refusal:
        find_passage(Waters(Chart(polygons(placed(20)))), (0, 0), (-900, 100))
    assert (refusal.value.where, refusal.value.hazard.kind) == ("between", "land")


def test_a_gap_that_lies_along_the_searchs_grid_is_found():
    assert len(find_passage(Waters(Chart(polygons(lagoon(25, 60)))), (0, 0), (600, 200))) == 3


def test_a_way_many_times_as_long_as_the_straight_line_is_found():
    way = find_passage(Waters(Chart(polygons(shapely.box(-5, -9000, 5, 6000)))), (-100, 0), (100, 0))
    assert 12_000 < length(way) < 12_400


def test_a_boat_alongside_a_quay_leaves_it_and_does_not_go_through_it():
    quay = shapely.box(0, -200, 1, 300)
    way = find_passage(Waters(Chart(polygons(quay))), (-1.5, 0), (2.5, 0))
    assert quay.distance(shapely.LineString(way)) > 0.7
    assert quay.distance(shapely.LineString(way[1:-1])) > 10


@pytest.mark.parametrize("kind", ["shoal", "low_bridge", "prohibited", "danger"])
@pytest.mark.parametrize("ends", [((0, 0), (-900, 0)), ((-900, 0), (0, 0))])
def test_what_shuts_the_way_is_named_with_its_place(kind, ends):
    elsewhere = features("shoal", shapely.box(-700, -100, -600, 100)) + features(
        "mark", shapely.box(0, 90, 5, 95)
    )
    chart = Chart(polygons(lagoon(100)), features=features(kind, shapely.box(290, -60, 320, 60)) + elsewhere)
    with pytest.raises(NoWayError) as refusal:
        find_passage(Waters(chart), *ends)
    assert refusal.value.hazard.kind == kind and math.dist(refusal.value.hazard.place, (305, 0)) < 60


def test_the_fence_holds_and_is_named():
    wall, fence = shapely.box(-5, -400, 5, 200), shapely.box(-900, -900, 900, 210)
    way = find_passage(Waters(Chart(polygons(wall), polygons(fence))), (-300, 0), (300, 0))
    assert min(east for _, east in way) < -400
    waters = Waters(Chart(polygons(wall), polygons(shapely.box(-900, -300, 900, 210))))
    for end, where, kind in (
        ((300, 0), "between", "fence"),
        ((0, 999), "end", "fence"),
        ((0, 0), "end", "land"),
    ):
        with pytest.raises(NoWayError) as refusal:
            find_passage(waters, (-300, 0), end)
        assert (refusal.value.where, refusal.value.hazard.kind) == (where, kind)


def test_charted_water_is_preferred_and_uncharted_water_is_a_caution():
    waters = Waters(
        Chart(
            polygons(shapely.box(-200, -700, 200, 200)), coverage=polygons(shapely.box(-900, -900, 900, 200))
        )
    )
    way = find_passage(waters, (-400, 0), (400, 0))
    assert min(east for _, east in way) < -700 and not waters.cautions_along(way)
    [caution] = waters.cautions_along(find_passage(waters, (-400, 0), (-400, 700)))
    assert caution.kind == "uncharted" and caution.length == pytest.approx(500, abs=15)


def test_echoes_are_gone_round_and_named_if_they_shut_the_way():
    boom = [(0, east) for east in range(-300, 301, 10)]
    way = find_passage(Waters(Chart()), (-400, 0), (400, 0), echoes=boom)
    assert shapely.MultiPoint(boom).distance(shapely.LineString(way)) > 40
    with pytest.raises(NoWayError) as refusal:
        find_passage(Waters(Chart(polygons(lagoon(100)))), (0, 0), (900, 0), echoes=np.add(boom, (310, 0)))
    assert refusal.value.hazard.kind == "echo"


def test_more_shore_than_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(region, "MOST_SHORE_POINTS", 100)
    with pytest.raises(NoWayError) as refusal:
        find_passage(Waters(Chart(polygons(lagoon(100)))), (0, 0), (-900, 0))
    assert refusal.value.hazard is None


def test_a_fast_boat_slows_for_a_tight_bend_and_only_there():
    canal = shapely.LineString([(-1500, 0), (0, 0), (0, 1500)]).buffer(35, join_style="mitre")
    waters = Waters(Chart(geofence=polygons(canal)))
    corners = [(-1400, 0), (0, 0), (0, 1400)]

    def least_room(route):
        trajectory = Trajectory(route, depart(route, BoatState(-1400, 0, 0, 7)), PlannerParameters())
        points = trajectory.position(np.arange(0, trajectory.length, 2.0))
        return waters.room(np.column_stack([points.real, points.imag])).min()

    route = paced(waters, corners, 7, PlannerParameters(), VesselModel()).waypoints
    assert least_room([Waypoint(*corner, 7) for corner in corners]) < 25 < least_room(route)
    slow = [math.dist((a.north, a.east), (b.north, b.east)) for a, b in pairwise(route) if b.speed < 7]
    assert 0 < sum(slow) < 200


SURVEY = [Waypoint(300 * (k % 4 in (1, 2)), 30 * (k // 2), 2) for k in range(18)]


@pytest.mark.parametrize(
    ("north", "east", "course_deg", "resuming", "waypoint"),
    [
        (50, 320, 0, False, 0),  # outside the pattern, beside its last lane
        (150, 105, 0, False, 0),  # between two lanes
        (150, 120, 90, False, 0),  # crossing one
        (150, 122, 0, False, 9),
        (150, -200, 0, False, 0),
        (150, -200, 0, True, 1),
        (150, 122, 0, True, 1),  # where an avoidance has left it
    ],
)
def test_a_route_starts_at_its_first_waypoint_unless_the_boat_is_plainly_on_a_leg(
    north, east, course_deg, resuming, waypoint
):
    own = BoatState(north, east, math.radians(course_deg), 2)
    assert depart(SURVEY, own, resuming=resuming).waypoint == waypoint


def test_the_planner_follows_a_passage_through_a_gap_of_25_m():
    waters, parameters = Waters(Chart(polygons(lagoon(25, 60)))), PlannerParameters()
    route = paced(
        waters, find_passage(waters, (500, -500), (150, 100)), 5, parameters, VesselModel()
    ).waypoints
    wake = sail(
        Planner(parameters, VesselModel(), route, waters),
        seconds=240,
        own=BoatState(500, -500, 1, 5),
    )
    assert wake.decisions[-1].arrived and not any(decision.alarm for decision in wake.decisions)
    assert waters.room(np.array([(own.north, own.east) for own in wake.states])).min() > 9
