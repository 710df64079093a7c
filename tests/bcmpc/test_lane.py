"""Seamanship in confined water, judged by the wake of a boat that follows its plans exactly."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from bcmpc import BoatState, Chart, Obstacle, Planner, PlannerParameters, Situation, VesselModel, Waypoint
from tests.bcmpc.sailing import box, canal, later, meeting, planner, sail
from tests.onboard.perception import scenes

UP_THE_CANAL = (Waypoint(2500, 0, 5),)


@pytest.mark.parametrize(
    ("chart", "profile", "has_lane"),
    [(canal(200), "default", True), (canal(1600), "default", False), (canal(200), "paper", False)],
)
def test_a_lane_is_laid_only_where_the_water_is_narrow(chart, profile, has_lane):
    decision = planner(profile, UP_THE_CANAL, chart).plan(Situation(0, BoatState(0, 0, 0, 5)))
    assert (decision.lane is not None) == has_lane


@pytest.mark.parametrize(
    ("route_east", "share", "expected"), [(0, 0.35, 35), (-30, 0.35, 35), (50, 0.35, 50), (0, 0, 0)]
)
def test_the_boat_keeps_to_starboard_unless_the_route_does_already(route_east, share, expected):
    pilot = planner(route=[Waypoint(2500, route_east, 5)], chart=canal(200), lane={"starboard_share": share})
    wake = sail(pilot, seconds=70, own=BoatState(0, route_east, 0, 5))
    assert wake.states[-1].east == pytest.approx(expected, abs=6)


def test_a_moored_boat_in_a_canal_is_passed_slowly_and_about_ten_metres_off():
    moored = Obstacle("moored", 200, 12, length=14, width=4, heading=0, fixed=True)
    wake = sail(planner(route=UP_THE_CANAL, chart=canal(40)), [moored], 100)
    abeam = min(wake.states, key=lambda own: abs(own.north - 200))
    assert 8 < 12 - 2 - abeam.east - 4.2 < 16 and abeam.speed < 2.8
    assert wake.states[-1].north > 280 and not wake.alarms


def test_a_ship_that_fills_the_narrows_is_waited_for_at_the_starboard_side():
    neck = (box(300, -2000, 600, -17), box(300, 17, 600, 2000))
    chart = Chart(canal(160).land + neck)
    ship = Obstacle("ship", 800, 0, -3, 0, length=70, width=16)
    wake = sail(planner(route=UP_THE_CANAL, chart=chart), [ship], 290)
    slowest = min(wake.states, key=lambda own: own.speed)
    assert any(decision.lane.waits for decision in wake.decisions)
    assert slowest.speed < 1 and slowest.north < 300 and slowest.east > 25
    assert wake.closest(ship).imag < -22 and wake.states[-1].north > 400


def test_a_shut_canal_is_stopped_short_of_with_an_alarm():
    barge = Obstacle("barge", 250, 0, length=60, width=10, heading=math.pi / 2, fixed=True)
    wake = sail(planner(route=UP_THE_CANAL, chart=canal(60)), [barge], 110)
    assert wake.states[-1].speed < 0.1 and 100 < wake.states[-1].north < 235
    assert wake.decisions[-1].alarm


def test_the_boat_waits_aside_while_a_vessel_is_due_over_the_end_of_the_route():
    vessel = meeting(90, 3, at=200, own_speed=2, length=40)
    wake = sail(planner(route=[Waypoint(400, 0, 5)]), [vessel], 400)
    arrived = next(5 * step for step, decision in enumerate(wake.decisions) if decision.arrived)
    assert arrived > 200 and abs(wake.closest(vessel)) > 100


def test_what_an_anchored_boat_takes_of_a_survey_lane_is_reported():
    corners = [(0, 0), (250, 0), (250, 50), (0, 50), (0, 100), (250, 100)]
    anchored = Obstacle("anchored", 120, 1, length=12, width=4, fixed=True)
    pilot = planner(route=[Waypoint(*corner, 3) for corner in corners])
    wake = sail(pilot, [anchored], 110, own=BoatState(-30, 0, 0, 3))
    [missed] = [decision.unsailed for decision in wake.decisions if decision.unsailed]
    assert missed.waypoint == 1 and missed.start[0] < 120 < missed.start[0] + missed.length < 200
    assert abs(wake.closest(anchored)) > 14


@pytest.mark.parametrize("speed", [4.5, 5])
def test_a_vessel_that_keeps_station_astern_is_not_run_from(speed):
    escort = Obstacle("escort", -130, 20, speed, 0, length=12)
    assert np.abs(sail(planner(), [escort], 100).track.imag).max() < 5


def test_the_side_is_not_swapped_at_the_last_moment_when_an_anchored_boats_report_jumps():
    corners = [(0, 0), (250, 0), (250, 80), (0, 80), (0, 160), (250, 160)]
    pilot = planner(route=[Waypoint(*corner, 2.3) for corner in corners])

    def anchored(second):
        return (Obstacle("anchored", 120, -1 if second < 40 else 3, length=15, width=4, fixed=True),)

    wake = sail(pilot, anchored, 75, own=BoatState(-20, 0, 0, 2.3))
    assert wake.track.imag.min() > -2


@pytest.mark.parametrize(("pairs", "between"), [(1, False), (4, True)])
def test_rows_of_moored_boats_are_a_fairway_but_a_single_pair_is_gone_round(pairs, between):
    places = [(500 + 60 * pair, side * 35) for pair in range(pairs) for side in (-1, 1)]
    moored = [Obstacle(str(place), *place, length=10, width=3, fixed=True) for place in places]
    nearest = abs(sail(planner(), moored, 125).closest(moored[0]))
    assert nearest < 45 if between else nearest > 60


@pytest.mark.parametrize("age", [0, 25])
def test_a_fast_vessel_is_expected_to_keep_her_place_in_a_bend(age):
    turns = np.linspace(0, 2, 40)
    inner, middle, outer = (300j - 1j * radius * np.exp(1j * turns) for radius in (278, 300, 322))
    banks = [np.append(inner, 300j), np.append(outer, 300j + 2 * (outer[::-1] - 300j))]
    chart = Chart(tuple((tuple((point.real, point.imag) for point in bank),) for bank in banks))
    pilot = planner(route=[Waypoint(point.real, point.imag, 4) for point in middle[8:]], chart=chart)
    her = Obstacle(
        "her", middle[36].real, middle[36].imag, -7 * math.cos(turns[36]), -7 * math.sin(turns[36])
    )
    her = replace(later(her, age), reckoned_s=age)
    own = BoatState(middle[7].real, middle[7].imag, turns[7], 4)
    centres = pilot.plan(Situation(0, own, (her,))).lane.hulls["her"].poses(np.arange(0, 60 - age, 5.0))[0]
    assert np.abs(centres + middle[7] - 300j) == pytest.approx(300, abs=4)


def test_a_meeting_just_before_a_survey_is_handled_in_a_lane():
    corners = [(60, 0), (300, 0), (300, 25), (60, 25), (60, 50), (300, 50)]
    pilot, own = planner(route=[Waypoint(*corner, 2.7) for corner in corners]), BoatState(0, 0, 0, 2.7)
    wake = sail(pilot, [meeting(270, 3.5, at=90, own_speed=2.7)], 30, own)
    assert wake.decisions[-1].encounters["her"] == "give-way" and all(each.lane for each in wake.decisions)


@pytest.mark.parametrize(("east", "blocked"), [(0, False), (110, True)])
def test_a_lane_that_ends_beyond_a_breakwater_from_the_last_waypoint_is_no_way(east, blocked):
    pilot = planner(route=[Waypoint(300, 0, 3)], chart=Chart((box(10, 55, 900, 65), box(10, -65, 900, -55))))
    memory = pilot.plan(Situation(0, BoatState(0, 0, 0, 3))).memory
    lane = pilot.plan(Situation(5, BoatState(15, east, 0, 3)), memory).lane
    assert (lane.blocked_in < math.inf) == blocked


@pytest.mark.parametrize(("ahead", "astern"), [(3.0, 3.2), (2.8, 3.0), (3.3, 3.4)])
def test_between_two_vessels_in_convoy_the_boat_draws_aside_and_keeps_its_speed(ahead, astern):
    convoy = [
        Obstacle("leader", 90, 5, ahead, 0, length=12),
        Obstacle("escort", -75, -5, astern, 0, length=12),
    ]
    wake = sail(planner(route=[Waypoint(5000, 0, 3)]), convoy, 240, own=BoatState(0, 0, 0, 3))
    assert not wake.alarms and wake.track[-1].real > 0.93 * 3 * 240
    assert max(abs(own.course) for own in wake.states) < math.radians(50)
    assert min(abs(wake.closest(each)) for each in convoy) > 65


def test_a_ship_is_no_company_and_is_given_her_distance():
    ship = Obstacle("ship", 0, -150, 5, 0, length=150, width=25)
    wake = sail(planner(), [ship], 200)
    assert abs(wake.offsets(ship)[-1]) > 300 and not any(each.lane for each in wake.decisions)


def first_plan(chart, own, *obstacles, route=UP_THE_CANAL):
    return planner(route=route, chart=chart).plan(Situation(0, own, obstacles))


def test_leaving_a_lane_for_her_starboard_side_is_dearer_than_for_her_port_side():
    decision = first_plan(canal(100), BoatState(0, 5, 0, 3), Obstacle("her", 150, -10, -3, 0, length=10))
    abeam, dear = decision.paths()[:, np.searchsorted(decision.times, 25), 1], decision.costs["side:her"] > 0
    assert (abeam < -25).any() and dear[abeam < -25].mean() > 0.5 and not dear[decision.chosen]
    assert not dear[decision.paths()[:, :, 1].min(axis=1) > 0].any()


@pytest.mark.parametrize("speed", [2, 3, 4])
def test_a_wait_is_never_nearer_than_the_boat_can_stop(speed):
    neck = Chart((*canal(100).land, box(70, -2000, 600, -12), box(70, 12, 600, 2000)))
    ship = Obstacle("ship", 200, 0, -3, 0, length=50, width=12)
    lane = first_plan(neck, BoatState(0, 30, 0, speed), ship).lane
    ahead = np.arange(0, 70.0)
    stops_in = ahead[lane.line.cruise(lane.along + ahead) == 0][0]
    assert lane.waits and stops_in > 6 * speed - 12


def test_a_vessel_that_will_pass_the_end_at_a_fair_distance_is_no_alarm():
    oncoming = Obstacle("her", 780, -35, -3, 0, length=12)
    wake = sail(planner(route=[Waypoint(400, 0, 5)], chart=canal(140)), [oncoming], 110, until_arrived=True)
    assert wake.decisions[-1].arrived and not wake.alarms


def test_the_fairway_of_a_real_harbour_is_sailed_by_its_radar_video_alone(data):
    sweeps = scenes.assemble(scenes.recorded_frames(data / "radar" / "4g-heading.pcap.gz"))
    echoes = scenes.perceive(sweeps, scenes.at_rest(math.radians(183)))[-1].fixed_echoes
    route = [Waypoint(*corner, 2) for corner in ((45, -80), (70, 20), (110, 40), (250, 45))]
    own = BoatState(45, -80, math.radians(75), 1)
    wake = sail(planner(route=route), seconds=240, own=own, until_arrived=True, fixed_echoes=echoes)
    assert wake.decisions[-1].arrived and not wake.alarms
    assert np.abs(wake.track[:, None] - np.array(echoes) @ [1, 1j]).min() > 12


def test_going_sideways_takes_time_so_the_bow_of_one_coming_up_astern_is_not_cut():
    astern = Obstacle("her", -50, 0, 3.9, 0, length=12)
    lane = first_plan(canal(120), BoatState(0, -48, 0, 3), astern, route=[Waypoint(2500, 0, 3)]).lane
    assert lane.passings[0].gap > 28


def test_the_boat_does_not_slow_beside_one_vessel_when_it_must_get_out_of_anothers_way():
    overtaken, oncoming = (
        Obstacle("slow", 10, 12, 1.5, 0, length=12),
        Obstacle("her", 100, -10, -4, 0, length=20),
    )
    decision = first_plan(canal(70), BoatState(0, 0, 0, 4), oncoming, overtaken, route=[Waypoint(2500, 0, 4)])
    assert decision.clearances["her"] > 8


def test_a_lane_is_not_left_for_a_trifle():
    decision = first_plan(canal(100), BoatState(0, 18, 0, 5), Obstacle("her", 200, -20, -3, 0, length=10))
    leaving = [decision.manoeuvres(k)[0] != decision.manoeuvres(0)[0] for k in range(len(decision.paths()))]
    assert decision.costs["timing"][leaving].min() > 100 > decision.costs["timing"][0]


def test_behind_the_line_that_the_radar_draws_for_a_bank_there_is_no_water():
    banks = tuple((north, east) for north in range(-200, 600, 10) for east in (-25, 25))
    pilot = planner(route=[Waypoint(2500, 0, 3)])
    memory = replace(pilot.join(Situation(0, BoatState(-50, 0, math.radians(25), 1.5))), progress=50.0)
    decision = pilot.plan(Situation(0, BoatState(0, 23, math.radians(25), 1.5), fixed_echoes=banks), memory)
    assert decision.path[:, 1].max() < 36 and decision.lane.line.position(np.array(150.0)).imag < 20


def test_a_boat_in_the_next_basin_is_not_taken_to_be_ashore():
    banks = tuple((north, east) for north in range(-200, 600, 10) for east in (-25, 25))
    pilot = planner(route=[Waypoint(2500, 0, 3)])
    memory = replace(pilot.join(Situation(0, BoatState(-50, 0, 0, 2))), progress=50.0)
    decision = pilot.plan(Situation(0, BoatState(0, 60, 0, 2), fixed_echoes=banks), memory)
    assert decision.lane and "safe distance" not in (decision.alarm or "")


def test_between_rows_of_berths_a_taken_end_is_stopped_just_short_of():
    rows = [(north, east) for north in range(40, 320, 25) for east in (-24, 24)]
    berthed = [Obstacle(str(place), *place, length=10, width=4, heading=0, fixed=True) for place in rows]
    taker = Obstacle("taker", 300, 0, length=10, width=4, fixed=True)
    lane = first_plan(Chart(), BoatState(0, 0, 0, 2), taker, *berthed, route=[Waypoint(300, 0, 2)]).lane
    assert lane.shortfall.obstacle == "taker" and lane.shortfall.distance < 45


def test_a_boat_that_lies_bow_on_against_a_breakwater_does_not_drive_through_it():
    breakwater = tuple((north, east) for north in (0, 10) for east in range(-300, 300, 10))
    pilot = planner(route=[Waypoint(400, 0, 3)])
    wake = sail(pilot, seconds=40, own=BoatState(0, 0, 0, 0.1), fixed_echoes=breakwater)
    assert wake.track.real.max() < 3 and wake.alarms


def test_a_boat_that_is_overtaken_in_a_canal_keeps_to_starboard():
    astern = Obstacle("her", -200, 4, 8, 0, length=12)
    wake = sail(planner(route=[Waypoint(2500, 0, 4)], chart=canal(120)), [astern], 70, BoatState(0, 0, 0, 4))
    assert wake.closest(astern).imag > 12


@pytest.mark.parametrize("speed", [3.6, 4.2])
def test_a_vessel_ahead_that_is_a_little_slower_is_overtaken_and_not_followed(speed):
    ahead = Obstacle("her", 260, 0, speed, 0, length=12)
    wake = sail(planner(), [ahead], 620)
    assert wake.offsets(ahead)[-1].real > 50 and wake.closest(ahead).imag < -100


def test_a_vessel_that_converges_slowly_from_abeam_is_met_as_in_open_water():
    converging = Obstacle("her", 20, -190, 4.9, 0.9, length=12)
    wake = sail(planner(), [converging], 150)
    assert not any(each.lane for each in wake.decisions) and abs(wake.closest(converging)) > 130


def test_a_slower_vessel_that_has_been_overtaken_is_not_taken_to_be_coming_up_astern():
    roles = [
        first_plan(canal(100), BoatState(0, 0, 0, 5), Obstacle("her", -60, 20, speed, 0)).encounters["her"]
        for speed in (2, 8)
    ]
    assert roles == ["safe", "overtaken"]


@pytest.mark.parametrize(("met_in", "laid"), [(70, False), (190, True)])
def test_a_vessel_is_left_to_the_steering_rules_only_if_she_is_met_before_the_narrows(met_in, laid):
    narrows = Chart((box(600, -2000, 3000, -60), box(600, 60, 3000, 2000)))
    decision = first_plan(narrows, BoatState(0, 0, 0, 5), meeting(180, at=met_in))
    assert decision.encounters == {"her": "head-on"} and bool(decision.lane) == laid


def test_the_inside_of_the_ring_that_the_radar_draws_for_an_island_is_no_channel():
    island = shapely.box(300, -120, 1100, 120)
    ring = tuple(map(tuple, shapely.get_coordinates(island.segmentize(10)).tolist()))
    wake = sail(planner(), seconds=260, fixed_echoes=ring)
    assert shapely.MultiPoint(np.column_stack([wake.track.real, wake.track.imag])).distance(island) > 50
    assert wake.states[-1].north > 1100 and "shore" in {
        r for d in wake.decisions if d.lane for r in d.lane.reasons
    }


def test_a_small_boat_is_given_a_finer_lane():
    small = Planner(PlannerParameters(), VesselModel(length_m=2), [Waypoint(2500, 0, 1.5)], canal(30))
    buoy = Obstacle("buoy", 60, 5, length=1, fixed=True)
    wake = sail(small, [buoy], 90, BoatState(0, 0, 0, 1.5))
    trace = wake.decisions[1].lane.trace
    assert (
        trace.first == 6 and wake.states[-1].north > 100 and abs(wake.closest(buoy)) > 8 and not wake.alarms
    )
