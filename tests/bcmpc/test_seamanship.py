"""The default profile does what a skipper would."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from bcmpc import BoatState, Chart, Obstacle, PlannerParameters, Situation, VesselModel, Waypoint
from bcmpc.regions import Hull
from tests.bcmpc import reference
from tests.bcmpc.sailing import UNDER_WAY, box, later, meeting, planner, sail

offsets = pytest.mark.parametrize("east", [-40, 0, 40])


def track(wake):
    return shapely.LineString([(state.north, state.east) for state in wake.states])


def is_apparent(state):
    return abs(state.course) >= math.radians(30) or state.speed <= 2.5


@offsets
@pytest.mark.parametrize(
    ("course", "side"), [(180, -1j), (270, -1), (0, -1j)], ids=["head-on", "crossing", "overtaking"]
)
def test_giving_way_is_early_plain_and_to_the_proper_side(course, side, east):
    vessel = meeting(course, east=east)
    wake = sail(planner(), [vessel])
    passing, (acted, state) = wake.closest(vessel), wake.first_action()
    assert abs(passing) > 110 and (passing / side).real > 0
    assert acted < 90 and is_apparent(state)
    assert abs(wake.states[-1].east) < 50 and max(state.speed for state in wake.states) <= 5 + 1e-6


@offsets
def test_standing_on_lasts_until_she_plainly_fails_to_act_and_ends_without_a_turn_to_port(east):
    vessel = meeting(90, at=200, east=east)
    wake = sail(planner(), [vessel])
    acted, state = wake.first_action()
    assert acted > 100 and state.course >= -1e-3 and abs(wake.closest(vessel)) > 110
    assert wake.states[-1].north > 1400  # and it does not run alongside her


def test_a_role_outlasts_our_own_manoeuvre_and_a_change_of_her_id():
    vessel, pilot = meeting(180), planner()
    wake = sail(pilot, [vessel], 101)
    assert {decision.encounters["her"] for decision in wake.decisions[2:]} == {"head-on"}
    renamed = Situation(105, wake.states[-1], (replace(later(vessel, 105), id="new"),))
    assert pilot.plan(renamed, wake.decisions[-1].memory).encounters == {"new": "head-on"}


def test_staying_clear_wins_over_the_proper_side():
    vessel = meeting(180)
    wake = sail(planner(chart=Chart(land=(box(-900, 90, 9000, 5000),))), [vessel], 300)
    assert wake.closest(vessel).imag > 100


@pytest.mark.parametrize("east", [-25, 25])
def test_a_fixed_object_is_passed_on_the_nearer_side(east):
    buoy = Obstacle("buoy", 600, east, fixed=True)
    passing = sail(planner(), [buoy], 200).closest(buoy)
    assert abs(passing) > 55 and passing.imag * east < 0


def test_regions_grow_with_hull_speed_and_uncertainty():
    def area(**changes):
        return shapely.Polygon(planner().regions(replace(meeting(0), **changes))[1]).area

    assert min(area(length=150), area(v_north=12), area(position_sigma=30)) > 1.2 * area()


def test_a_fast_pass_cannot_slip_between_samples():
    bullet = meeting(270, 40, at=41.3)
    assert abs(sail(planner(), [bullet], 60).closest(bullet)) > 100


@pytest.mark.parametrize("known_as", ["land", "echoes"])
def test_an_island_on_the_route_is_rounded(known_as):
    island = box(500, -150, 700, 150)
    outline = shapely.get_coordinates(shapely.Polygon(island[0]).segmentize(10))
    if known_as == "land":
        wake = sail(planner(chart=Chart(land=(island,))))
    else:
        wake = sail(planner(), fixed_echoes=tuple(map(tuple, outline.tolist())))
    assert track(wake).distance(shapely.Polygon(island[0])) > 35
    assert wake.states[-1].north > 1500


def test_the_boat_keeps_inside_the_fence_and_says_when_the_way_is_shut():
    fence = box(-200, -200, 600, 200)
    wake = sail(planner(chart=Chart(geofence=(fence,))), seconds=300)
    assert shapely.Polygon(fence[0]).contains(track(wake))
    assert wake.states[-1].speed == 0 and wake.decisions[-1].alarm


def test_a_narrow_channel_that_the_route_takes_is_sailed():
    banks = box(300, -3000, 900, -35), box(300, 35, 900, 3000)
    wake = sail(planner(chart=Chart(land=banks)), seconds=260)
    assert wake.states[-1].north > 1100 and max(abs(state.east) for state in wake.states) < 15


def test_from_inside_a_region_the_boat_raises_an_alarm_and_gets_out():
    vessel = Obstacle("her", 15, 25, 5, 0, length=12)
    wake = sail(planner(), [vessel], 120)
    assert "her" in wake.decisions[0].alarm and wake.decisions[-1].alarm is None
    assert abs(wake.closest(vessel)) > 20 and abs(wake.offsets(vessel)[-1]) > 110


def test_only_a_new_threat_calls_for_a_plan_between_cycles():
    pilot, known = planner(), meeting(180, at=50)
    clear, aware = (pilot.plan(Situation(0, UNDER_WAY, seen)) for seen in ((), (known,)))
    own = BoatState(10, 0, 0, 5)
    assert pilot.threatened(Situation(2, own, (later(known, 2),)), clear)
    assert pilot.threatened(Situation(2, own, fixed_echoes=((70, 0),)), clear)
    assert not pilot.threatened(Situation(2, own, (later(known, 2),)), aware)
    assert not pilot.threatened(Situation(2, own, (meeting(180, at=50, east=600),)), clear)


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_path_costs_and_chooses_as_the_scalar_reference_does(seed):
    draw, small = random.Random(seed).uniform, {"step_times_s": [5, 15, 30, 50], "turns_deg": [35, 70]}
    vessels = [
        meeting(draw(0, 360), draw(1, 12), draw(30, 90), draw(-150, 150), name=f"{n}", length=draw(8, 150))
        for n in range(3)
    ]
    vessels.append(Obstacle("far", 9000, 0, -2, 0))
    decision = planner(route=[Waypoint(9000, 0, 5)], default=small).plan(
        Situation(0, UNDER_WAY, tuple(vessels))
    )
    tree, tuning = decision._candidates, PlannerParameters(default=small).default
    total = sum(cost for term, cost in decision.costs.items() if not term.startswith("avoid"))
    for vessel in vessels:
        hull = Hull.of(vessel, 0j, VesselModel().length_m, tuning)
        edges = [
            list(zip(t.tolist(), p.tolist(), strict=True))
            for t, p in zip(tree.point_times.T, tree.points.T, strict=True)
        ]
        slow = [
            reference.default_avoid_cost([edges[e] for e in leaf], hull, tuning)
            for leaf in tree.branches.lineage.T
        ]
        assert decision.costs.get(f"avoid:{vessel.id}", np.zeros(len(slow))) == pytest.approx(
            slow, rel=1e-3, abs=0.05
        )
        total = total + slow
    assert total[decision.chosen] == pytest.approx(total.min(), abs=1e-3)


def test_the_predicted_path_is_the_one_that_the_reference_sails():
    wake = sail(planner(), [meeting(180, at=60)], 16)
    first = wake.decisions[0]
    assert abs(first.manoeuvres(first.chosen)[0].course_change) > 0.5
    assert first.manoeuvres(first.chosen)[1].course_change == pytest.approx(0, abs=1e-6)  # not counted twice
    predicted = [np.interp(15, first.times, axis) for axis in first.path.T]
    assert math.dist(predicted, (wake.states[15].north, wake.states[15].east)) < 5


@pytest.mark.parametrize("speed", [3, 4, 8, 14])
def test_the_end_of_a_route_is_approached_without_dawdling(speed):
    route = [Waypoint(60 * speed, 0, speed), Waypoint(100 * speed, 50 * speed, speed)]
    wake = sail(planner(route=route), seconds=190, own=BoatState(0, 0, 0, speed))
    assert wake.decisions[-1].arrived
    assert {decision.memory.speed_share for decision in wake.decisions if not decision.arrived} == {1}


@pytest.mark.parametrize("course", [0, 90, 200])
def test_the_boat_does_not_come_to_rest_in_the_path_of_a_vessel(course):
    vessel = meeting(course, 3, at=400, own_speed=1, length=60)  # she passes over the route's end
    wake = sail(planner(route=[Waypoint(400, 0, 5)]), [vessel], 800)
    assert abs(wake.closest(vessel)) > 120
    assert wake.decisions[-1].arrived and not wake.decisions[70].arrived


def test_an_echo_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        planner().plan(Situation(0, UNDER_WAY, fixed_echoes=((math.nan, 0),)))


def test_the_first_turn_is_not_to_port_while_a_longer_way_to_starboard_is_clear():
    vessels = (
        Obstacle("crossing", 200, -580, 0, 12, length=12),
        Obstacle("astern", -560, 100, 12, 0, length=12),
    )
    decision = planner().plan(Situation(0, UNDER_WAY, vessels))
    assert decision.manoeuvres(decision.chosen)[0].course_change >= 0
    assert min(decision.clearances.values()) > 100
