"""The guard's rulings on single pictures. tests/onboard/guidance/test_promise.py has it steer a hull."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from bcmpc import BoatState, Chart, Obstacle, Situation, VesselModel, Waters
from bcmpc.grids import SHORE
from bcmpc.guard.escapes import Choices, Order, carrying_on, choices
from bcmpc.guard.floor import Floor, floor_of
from bcmpc.guard.guard import CLEAR, Guard, Proposal
from bcmpc.guard.handling import STEP_S, TIMES, Drift, Handling, Motion
from bcmpc.guard.surroundings import Guess, Surroundings
from bcmpc.maths import wrap
from bcmpc.plan import Change, Plan

VESSEL = VesselModel()
SWING = VESSEL.length_m / 2 + floor_of(VESSEL.length_m)
HERE, NOW = 1000 - 700j, 50.0  # nothing may depend on the origin, or on the clock


def box(south, west, north, east):
    corners = (south, west), (south, east), (north, east), (north, west)
    return (tuple((HERE.real + north, HERE.imag + east) for north, east in corners),)


def wall(ahead):
    return box(ahead, -900, ahead + 300, 900)


def banks(port, starboard):
    return box(-900, -port - 300, 900, -port), box(-900, starboard, 900, starboard + 300)


def vessel(place, velocity=0j, length=12, width=4, **fields):
    place, fields = HERE + place, {"heading": cmath.phase(velocity), **fields}
    return Obstacle("her", place.real, place.imag, velocity.real, velocity.imag, length, width, **fields)


def moving(speed=3.0, drift=0j, doubt=0j, **fields):
    return Motion(HERE, complex(speed), **{"heading": 0.0, "drift": Drift(drift, doubt), **fields})


def seeing(*obstacles, **fields):
    return Situation(NOW, BoatState(HERE.real, HERE.imag, 0, 0), obstacles, **fields)


def holding_on(speed, **fields):
    return Proposal(Plan(NOW, NOW, speed, 0, 1), HERE + speed * TIMES.astype(float), **fields)


def rule(*land, motion=None, situation=None, proposal=None, last=CLEAR, autopilot=False, fence=(), **asks):
    motion, guard = motion or moving(), Guard(VESSEL, Waters(Chart(land, fence)), autopilot=autopilot)
    proposal = proposal or holding_on(abs(motion.velocity), **asks)
    return guard.rule(situation or seeing(), motion, proposal, last)


def limit(is_refused, near=5.0, far=150.0):
    """The distance within which the plan is refused."""
    assert is_refused(near) and not is_refused(far)
    while far - near > 0.25:
        middle = (near + far) / 2
        near, far = (middle, far) if is_refused(middle) else (near, middle)
    return near


def from_a_wall(**fields):
    return limit(lambda ahead: rule(wall(ahead), **fields) != CLEAR)


def ahead_of(escape):
    return escape.points - HERE


def last_speed(escape):
    return abs(escape.points[-1] - escape.points[-2]) / float(TIMES[1])


def test_a_plan_in_open_water_is_left_alone():
    assert rule() is CLEAR
    assert rule(wall(400), situation=seeing(vessel(100 + 150j, -4 + 0j))) is CLEAR


def test_the_helm_is_taken_while_an_escape_is_still_sure():
    ahead = from_a_wall()
    ruling = rule(wall(ahead))
    assert (ruling.state, ruling.verified, ruling.danger) == ("overruled", True, SHORE)
    assert 30 < ahead < 42
    assert ahead_of(ruling.escape).real.max() < ahead - SWING
    assert rule(wall(ahead - 9)).verified, "three pictures may be lost"


@pytest.mark.parametrize(
    ("fields", "least", "most"),
    [
        ({"motion": moving(6)}, 20, 45),
        ({"motion": moving(position_doubt=5.0)}, 4.5, 5.5),
        ({"motion": moving(doubt=1 + 0j)}, 5, 10),
        ({"motion": moving(4, drift=1 + 0j)}, 10, 25),
        ({"last": rule(wall(30))}, 7, 11),
    ],
    ids=["speed", "a reckoned position", "doubt in the drift", "a following tide", "handing back"],
)
def test_more_room_is_asked_for(fields, least, most):
    assert least < from_a_wall(**fields) - from_a_wall() < most


def test_a_fence_fixed_echoes_and_a_long_hull_are_walls_too():
    echoes = tuple((HERE.real + 35, HERE.imag + east) for east in range(-200, 200, 10))
    barge = vessel(35 + 0j, length=400, width=10, heading=math.pi / 2)
    assert rule(fence=(box(-900, -900, 30, 900),)).danger == SHORE
    assert rule(situation=seeing(fixed_echoes=echoes)).danger == SHORE
    assert rule(situation=seeing(barge)).danger == "her"
    assert rule(situation=seeing(replace(barge, north=barge.north + 20))) is CLEAR


def test_a_plan_that_turns_or_speeds_up_towards_a_bank_is_refused_though_the_boat_is_clear():
    def turning(degrees):
        plan = Plan(NOW, NOW, 3, 0, 1, course_changes=(Change(NOW, math.radians(degrees) / 3, 3),))
        return Proposal(plan, HERE + cmath.rect(3, math.radians(degrees)) * TIMES)

    assert rule(*banks(200, 16), proposal=turning(-40)) is CLEAR
    assert rule(*banks(200, 16), proposal=turning(40)).state == "overruled"
    assert rule(wall(44), proposal=holding_on(3)) is CLEAR
    assert rule(wall(44), proposal=holding_on(7)).state == "overruled"


def test_a_hard_turn_towards_a_bank_is_believed_before_a_plan_that_steadies():
    assert rule(*banks(200, 15), motion=moving(yaw_rate=-0.25)) is CLEAR
    assert rule(*banks(200, 15), motion=moving(yaw_rate=0.25)).state == "overruled"


def test_the_helm_is_handed_back_only_for_a_fresh_plan_and_a_steady_boat():
    last = rule(wall(30))
    assert rule(wall(300), last=last) is CLEAR
    stale = replace(holding_on(3), plan=None)
    for ruling in rule(wall(300), last=last, proposal=stale), rule(last=last, motion=moving(yaw_rate=0.2)):
        assert (ruling.state, ruling.danger, ruling.verified) == ("overruled", SHORE, True)


def test_with_no_sure_escape_the_least_bad_is_sailed_and_the_gap_is_told():
    ruling = rule(wall(28), motion=moving(5))
    assert (ruling.state, ruling.verified, ruling.danger) == ("overruled", False, SHORE)
    assert ruling.gap == pytest.approx(28 - ahead_of(ruling.escape).real.max() - VESSEL.length_m / 2, abs=2)
    assert abs(ruling.escape.order(NOW, 0).turn) > math.radians(80)


def test_water_too_narrow_to_stop_in_is_sailed_only_if_it_leads_on():
    canal, motion = banks(11, 11), moving(4, drift=1 + 0j)
    assert rule(*canal, motion=motion, leads_on=True) is CLEAR
    ruling = rule(*canal, motion=motion)
    assert (ruling.verified, ruling.danger) == (False, SHORE)
    assert rule(*canal, motion=moving(1.2, drift=1 + 0j), leads_on=True) != CLEAR, "there is no steerage"
    assert rule(*banks(5, 5), motion=motion, leads_on=True).gap == pytest.approx(0.8, abs=0.5)


def test_a_path_that_the_boat_is_not_on_is_no_promise():
    canal, motion = banks(11, 11), moving(4, drift=1 + 0j)
    sheering = replace(motion, velocity=cmath.rect(4, 0.7), heading=0.7)
    assert rule(*canal, motion=sheering, leads_on=True) != CLEAR
    aside = holding_on(4, leads_on=True)
    assert rule(*banks(19, 3), motion=motion, proposal=replace(aside, path=aside.path - 8j)) != CLEAR


def test_a_dead_end_is_not_entered_unless_the_route_ends_in_it():
    arm = box(25, -300, 300, -11), box(25, 11, 300, 300), wall(60)
    ruling = rule(*arm, motion=moving(2), autopilot=True)
    assert ruling.state == "overruled" and ahead_of(ruling.escape).real.max() < 25
    assert rule(*arm, motion=moving(2), autopilot=True, end=HERE + 40) is CLEAR


@pytest.mark.parametrize("towards", range(0, 360, 45))
@pytest.mark.parametrize("autopilot", [False, True])
def test_a_haven_in_a_tide_is_head_to_it_and_near_the_place(towards, autopilot):
    drift = cmath.rect(1, math.radians(towards))
    ruling = rule(motion=replace(moving(drift=drift), velocity=2 + drift), rest_at=HERE, autopilot=autopilot)
    escape = ruling.escape
    assert (ruling.state, ruling.verified, ruling.rest_at) == ("haven", True, HERE)
    assert abs(wrap(escape.goals[-1] - cmath.phase(-drift))) < 1e-6
    assert abs(wrap(float(escape.headings[-1]) - cmath.phase(-drift))) < 0.01
    assert escape.order(NOW + 60, cmath.phase(-drift)) == pytest.approx((0, 1 + 0.1 * autopilot), abs=0.01)
    assert last_speed(escape) == pytest.approx(0.1 * autopilot, abs=0.06)
    assert abs(ahead_of(escape)[-1]) < 45


def test_in_still_water_the_boat_lies_still():
    escape = rule(motion=moving(0), rest_at=HERE).escape
    assert escape.side == 0 and escape.order(NOW, 0) == (0, 0) and not ahead_of(escape).any()


@pytest.mark.parametrize("side", [1, -1])
def test_the_boat_rounds_up_away_from_the_near_bank(side):
    land = banks(12, 60) if side > 0 else banks(60, 12)
    ruling = rule(*land, motion=moving(drift=0.8 + 0j), rest_at=HERE + 20)
    assert ruling.verified and ruling.escape.side == side
    assert side * ruling.escape.order(NOW, 0).turn > 3, "the whole turn is ordered at once"


def test_a_boat_in_a_haven_gets_out_of_the_way_of_a_vessel():
    she = vessel(-120 + 0j, 4 + 0j, length=40, width=10)
    ruling = rule(motion=moving(0), situation=seeing(she), rest_at=HERE)
    gaps = np.abs(ruling.escape.points - (complex(she.north, she.east) + 4 * TIMES))
    assert ruling.verified and gaps.min() > 30


@pytest.mark.parametrize("side", [1, -1])
def test_a_boat_is_turned_round_to_the_side_that_has_room(side):
    ruling = rule(*(banks(12, 45) if side > 0 else banks(45, 12)), motion=moving(0), face=math.pi)
    assert (ruling.state, ruling.verified) == ("turning", True)
    assert ruling.escape.order(NOW, 0).turn == pytest.approx(side * math.pi)


def test_a_boat_with_no_room_to_turn_round_moves_over_first():
    escape = rule(*banks(24, 24), motion=moving(0), face=math.pi).escape
    assert abs(ahead_of(escape)[-1].imag) > 5 and np.abs(ahead_of(escape).imag).max() < 24 - SWING


def test_the_escape_in_hand_is_kept_to():
    last = rule(*banks(12, 60), motion=moving(drift=0.8 + 0j), rest_at=HERE + 20)
    mirrored = rule(*banks(60, 12), motion=moving(drift=0.8 + 0j), rest_at=HERE + 20)
    for before in last, mirrored:
        now = rule(motion=moving(drift=0.8 + 0j), rest_at=HERE + 20, last=before)
        assert now.escape.side == before.escape.side


@pytest.mark.parametrize("seconds", [1.5, 6, 12])
def test_what_is_left_of_an_escape_goes_where_the_whole_would_have(seconds):
    handling, drift = Handling(VESSEL, autopilot=False), 0.6 + 0.3j
    start = moving(2.4 + drift, drift)
    first = rule(wall(28), motion=start).escape
    step = round(seconds / TIMES[1])
    velocity, yaw_rate = (np.gradient(each, TIMES)[step] for each in (first.points, first.headings))
    later = Motion(first.points[step], velocity, wrap(float(first.headings[step])), yaw_rate, Drift(drift))
    left = carrying_on(first, NOW + seconds, handling, later, choices(handling, later, 9, usual=True))
    track = floor(later).escapes(left, Order(0, 0), 0).tracks.points[0]
    assert np.abs(later.position + track[:-step] - first.points[step:]).max() < 3


def floor(motion, *obstacles, land=(), autopilot=False):
    guard = Guard(VESSEL, Waters(Chart(land)), autopilot=autopilot)
    return Floor(guard.handling, motion, Surroundings(seeing(*obstacles), guard.grids, 400, {}), None)


def only(degrees, run, side=0, speed=2.4):
    return Choices(*(np.array([value], float) for value in (math.radians(degrees), run, speed, side)))


def test_the_floor_is_round_the_whole_swing_and_a_new_escape_needs_a_reserve():
    def least(**in_hand):
        def falls_short(off):
            beside = floor(moving(0), land=banks(300, off))
            return beside.escapes(only(0, 0), Order(0, 0), 0, **in_hand).shortfalls[0] > 0

        return limit(falls_short, 1, 20)

    assert pytest.approx(6.07, abs=0.01) == SWING
    assert least(in_hand=True) == pytest.approx(SWING, abs=0.4)
    assert least() == pytest.approx(SWING + 1, abs=0.4)


def test_a_turn_is_wider_for_a_boat_that_swings_the_other_way_or_has_no_way():
    def heading_at(step, motion):
        settled = Handling(VESSEL, autopilot=False).settled_heading(motion)
        return floor(motion).escapes(only(150, 99), Order(0, 0), 0).tracks.headings[0, step] - settled

    rate = Handling(VESSEL, autopilot=False).turn_rate
    steady = heading_at(6, moving(2.4))
    assert steady == pytest.approx(rate * (9 - 1.1), abs=0.05)
    assert heading_at(6, moving(2.4, yaw_rate=rate)) == pytest.approx(steady, abs=0.01)
    assert (steady - heading_at(6, moving(2.4, yaw_rate=-rate))) / rate == pytest.approx(1.5, abs=0.3)
    assert 1 < (steady - heading_at(6, moving(0))) / rate < 3
    assert heading_at(-1, moving(2.4, yaw_rate=-rate)) == pytest.approx(math.radians(150), abs=0.01)


def test_a_stream_along_the_hull_cannot_carry_a_boat_that_an_autopilot_stops():
    def spare(doubt, autopilot, land=None):
        land = land or (wall(60),)
        tried = floor(moving(doubt=doubt), land=land, autopilot=autopilot).escapes(only(0, 0), Order(0, 0), 0)
        return float(tried.spares[1].min())

    assert spare(1 + 0j, autopilot=True) == pytest.approx(spare(0j, autopilot=True), abs=0.1)
    aside = [spare(doubt, autopilot=True, land=banks(300, 40)) for doubt in (0j, 1j)]
    assert aside[0] - aside[1] == pytest.approx(10, abs=1)
    assert spare(0j, autopilot=False) - spare(-1 + 0j, autopilot=False) == pytest.approx(10, abs=1)


@pytest.mark.parametrize("seed", range(20))
def test_a_reach_holds_the_whole_hull_at_every_instant(seed):
    rng = np.random.default_rng(seed)
    velocity, heading = cmath.rect(rng.uniform(0, 15), rng.uniform(0, 7)), rng.uniform(0, 7)
    length = rng.uniform(4, 100)
    she = vessel(-velocity * 30 + rng.uniform(-20, 20), velocity, length, length / 4, heading=heading)
    (reach,) = Surroundings(
        seeing(she), Guard(VESSEL, Waters(Chart()), autopilot=False).grids, 100, {}
    ).reaches
    for between in (-0.75, 0.75):
        for aboard in length / 2, -length / 2, length / 8 * 1j, length / 3 - length / 8 * 1j:
            place = complex(she.north, she.east) - HERE + aboard * cmath.rect(1, heading)
            assert reach.gaps(place + velocity * (TIMES + between), slice(None)).max() < 0.01


def test_her_reach_grows_with_doubt_and_ends_only_on_land():
    def reach(land=(), **fields):
        grids = Guard(VESSEL, Waters(Chart(land)), autopilot=False).grids
        return Surroundings(seeing(vessel(-60 + 0j, 5 + 0j, **fields)), grids, 100, {}).reaches[0]

    assert (reach(position_sigma=2, velocity_sigma=0.1).radii - reach().radii)[[0, 10, -1]] == pytest.approx(
        [1, 2.5, 4]
    )
    trail = 12.5
    assert reach().centres[-1] + trail == 240
    assert 50 <= reach((wall(50),)).centres[-1].real + trail <= 75
    assert reach((box(50, 4, 300, 300),)).centres[-1] + trail == 240, (
        "a bank that she only brushes does not stop her"
    )


@pytest.mark.parametrize(("must_turn", "straight_counts"), [(False, True), (True, False)])
def test_a_guess_adds_a_track_and_ends_the_straight_one_only_in_a_bend(must_turn, straight_counts):
    she, grids = vessel(150 + 0j, -3 + 0j), Guard(VESSEL, Waters(Chart()), autopilot=False).grids
    turning = 150 - 300j + 300j * np.exp(1j * TIMES / 100)
    around = Surroundings(seeing(she), grids, 400, {she.id: Guess(HERE + turning, must_turn)})

    def is_taken(track, second):
        return around.vessels(np.full(len(TIMES), track[second == TIMES][0]))[0].min() < 0

    assert is_taken(turning, 45) and is_taken(150 - 3 * TIMES + 0j, 9)
    assert is_taken(150 - 3 * TIMES + 0j, 45) == straight_counts


@pytest.mark.parametrize(("age", "astern"), [(0, 10), (4, 18), (60, 60)])
def test_her_reach_trails_astern_by_what_she_may_not_have_run(age, astern):
    grids = Guard(VESSEL, Waters(Chart()), autopilot=False).grids
    (reach,) = Surroundings(seeing(vessel(0j, 2j, reckoned_s=age)), grids, 100, {}).reaches
    half = 6 + 2 * STEP_S / 2
    assert reach.gaps(np.array([-(half + astern) * 1j, half * 1j]), slice(1)) == pytest.approx(0, abs=0.01)
