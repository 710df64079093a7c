"""The lookout, on made-up motion, plans and pictures."""

import cmath
import math
from dataclasses import replace
from itertools import groupby
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from bcmpc import Obstacle
from onboard.control.integrity.lookout import Lookout
from onboard.control.integrity.way import Way
from onboard.guidance.plans import Planned
from onboard.messages import OwnState, Picture, Target, advanced
from tests.onboard.control.bench import setup_with, site_with, straight_on

SHORE = ((210, -500), (900, -500), (900, 500), (210, 500))
QUAY = ((-50, 3), (50, 3), (50, 90), (-50, 90))


def ship(north, east, v_north=0.0, v_east=0.0, length=0.0, width=0.0, heading=None, name=None):
    return Target(Obstacle(name or "her", north, east, v_north, v_east, length, width, heading), name=name)


def risks(*targets, at=(0, 0), velocity=(0, 0), echoes=(), plan=None, settings=None, **land):
    setup = setup_with(*(settings or {}).items())
    lookout, own = Lookout(setup.config.safety, setup.vessel), OwnState(0, *at, *velocity, 0, 0)
    lookout.follow(own)
    found = [
        lookout.look(own, Picture(time, targets, echoes), site_with(**land), plan) for time in (7, 8.4, 8.5)
    ]
    return found[2]


def test_a_ship_that_will_run_down_a_boat_at_rest_is_named_before_later_ones():
    first, later = ship(0, 360, 0, -10, name="FERRY"), ship(580, 30, -10, 0)
    assert risks(later) == {"collision_risk": "her will be 29 m off in 58 s"}
    assert risks(later, first) == {"collision_risk": "FERRY will be 0 m off in 34 s, and 1 more too close"}


@pytest.mark.parametrize(
    ("clear", "close", "keywords"),
    [
        (ship(300, 52, -10), ship(300, 51, -10), {}),
        (ship(652, 0, -10), ship(651, 0, -10), {}),
        (ship(300, 72, -10, 0, 300, 40, math.pi), ship(300, 71, -10, 0, 300, 40, math.pi), {}),
        (ship(802, 0, -10, 0, 300, 40, math.pi), ship(801, 0, -10, 0, 300, 40, math.pi), {}),
        (ship(440, 440, -7, 0, 300, 40, 2.4), ship(440, 130, -7, 0, 300, 40, 0.8), {}),
        (ship(300, 102, -10, 0, 100), ship(300, 101, -10, 0, 100), {}),  # lying any way round
        (ship(0, 30, 3), ship(-20, 30, 3), {}),  # going away
        (ship(0, 30, 5), ship(0, 30, 5, -0.1), {"velocity": (5, 0)}),  # in company
        (ship(100, 7), ship(100, 6), {"velocity": (5, 0)}),  # she lies still
        (ship(1007, 100, 0.4), ship(1007, 100, 0.6), {"velocity": (0, 5), "at": (1000 - 10, 0)}),
        (ship(300, 7, -10), ship(300, 6, -10), {"land": QUAY}),  # we lie moored
        (ship(300, 7, -10), ship(300, 6, -10), {"echoes": ((20, 10),)}),
        (
            ship(2000, 210, -10),
            ship(1000, 190, -10),
            {"settings": {"safety.collision_distance_m": 200, "safety.collision_time_s": 100}},
        ),
    ],
)
def test_how_near_and_how_soon_is_a_risk_of_collision(clear, close, keywords):
    assert "collision_risk" not in risks(clear, **keywords)
    assert "collision_risk" in risks(close, **keywords)


def test_what_makes_a_boat_moored():
    passer = ship(300, 30, -10, name="passer")
    assert not risks(passer, ship(0, -34, length=20)) and risks(passer, ship(0, -36, length=20))
    outside = ship(300, -31, -10)  # the other would pass behind the quay
    assert not risks(outside, land=QUAY, at=(0, -21), velocity=(0.2, 0)) | risks(land=QUAY, velocity=(0, 0.1))
    assert risks(land=QUAY, velocity=(0, 0.2)), "a boat that keeps closing with the quay is adrift"
    assert risks(outside, land=QUAY, at=(0, -21), velocity=(0.3, 0))
    assert risks(outside, land=QUAY, at=(0, -23))
    assert risks(passer, echoes=((26, 0),))


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"land": SHORE, "at": (4, 0), "velocity": (5, 0)}, "land or foul water is 38 s ahead"),
        ({"land": SHORE, "at": (3, 0), "velocity": (5, 0)}, None),
        ({"land": SHORE, "at": (200, 0), "velocity": (0.5, 0)}, "land or foul water is 6 s ahead"),
        ({"land": QUAY, "velocity": (2, 0)}, None),  # along the quay, and then off it
        ({"land": QUAY, "velocity": (0, -1)}, None),
        ({"land": QUAY, "velocity": (1, 0.2)}, "land or foul water is 10 s ahead"),
        ({"echoes": ((900, 0), (103, 11)), "velocity": (5, 0)}, "a fixed radar echo is 22 s ahead"),
        ({"echoes": ((103, 12), (212, 0)), "velocity": (5, 0)}, None),
        ({"echoes": ((211, 100),), "at": (0, 100), "velocity": (5, 0)}, "a fixed radar echo is 38 s ahead"),
        ({"echoes": ((0, 6),), "velocity": (5, 0)}, None),
    ],
)
def test_what_is_a_risk_of_grounding(keywords, text):
    assert risks(**keywords).get("grounding_risk") == text


def test_a_wave_does_not_make_a_moored_boat_ground():
    setup = setup_with()
    lookout, site = Lookout(setup.config.safety, setup.vessel), site_with(land=QUAY)
    for step in range(60):
        own = OwnState(step / 2, 0, 0, 0, 0.7 * math.sin(step * math.tau / 8), 0, 0)
        lookout.follow(own)
        assert not lookout.look(own, Picture(own.time), site, None)


def test_a_boat_that_gathers_way_towards_the_shore_is_seen_to_within_seconds():
    setup, site = setup_with(), site_with(land=SHORE)
    lookout, found = Lookout(setup.config.safety, setup.vessel), []
    for step in range(16):
        own = OwnState(step / 2, 150, 0, 2.0 * (step > 3), 0, 0, 0)
        lookout.follow(own)
        found.append(lookout.look(own, Picture(own.time), site, None).get("grounding_risk"))
    assert found[:10] == [None] * 10 and found[10:] == [
        f"land or foul water is {s} s ahead" for s in (30, 30, 30, 26, 26, 26)
    ]


def canal(width):
    """It runs north, and is shut far to the south."""
    side = width / 2
    inner = ((3000, -side), (-900, -side), (-900, side), (3000, side))
    return (*inner, (3000, side + 20), (-920, side + 20), (-920, -side - 20), (3000, -side - 20))


def plan_of(path):
    return SimpleNamespace(path_at=lambda times: path(times) + 0j)


def voyage(seconds, place, plan=lambda time: None, targets=lambda time: (), **land):
    """What the lookout says at each second, of a boat that is at `place(time)`."""
    setup, site = setup_with(), site_with(**land)
    lookout, said = Lookout(setup.config.safety, setup.vessel), []
    for time in range(seconds):
        here, velocity = complex(place(time)), complex(place(time + 0.05) - place(time - 0.05)) * 10
        own = OwnState(time, here.real, here.imag, velocity.real, velocity.imag, 0, 0)
        lookout.follow(own)
        said.append(lookout.look(own, Picture(time, tuple(targets(time))), site, plan(time)))
    return said


def spells(said, fault):
    """The first and the last second of each time that the fault was given."""
    runs = (list(run) for on, run in groupby(range(len(said)), lambda time: fault in said[time]) if on)
    return [(run[0], run[-1]) for run in runs]


def holding_on(*targets):
    return lambda time: [replace(each, obstacle=advanced(each.obstacle, time)) for each in targets]


def test_a_risk_must_last_unless_contact_is_seconds_away():
    for north, first in ((300, 2), (100, 0)):
        said = voyage(4, lambda time: 0, targets=holding_on(ship(north, 0, -10)))
        assert spells(said, "collision_risk") == [(first, 3)]


def test_the_path_in_force_is_given_by_service_time():
    planner, situation, decision = straight_on()
    memory = replace(decision.memory, plan=replace(decision.plan, start=100))
    planned = Planned(None, planner, situation, replace(decision, memory=memory))
    assert planned.path_at(np.array([100, 110])) == pytest.approx([0, 50], abs=0.5)


def test_a_plan_that_is_followed_is_believed_even_round_a_slow_circle_near_the_bank():
    def circle(time):
        return 15 * np.exp(1j * time * 1.6 / 15)

    def in_waves(time):
        return circle(time) + 0.3j * math.sin(time * math.tau / 5)

    assert not any(voyage(130, in_waves, lambda time: plan_of(circle), land=canal(60)))
    assert any(voyage(30, in_waves, land=canal(60)))


@pytest.mark.parametrize("speed", [0.2, 0.5, 1.2])
@pytest.mark.parametrize("promise", ["to lie still", "to turn away soon"])
def test_a_boat_that_drifts_ashore_is_warned_of_40_s_before_whatever_the_plan_promises(speed, promise):
    def plan(now):
        if promise == "to lie still":
            return plan_of(lambda times: 0 * times)
        return plan_of(lambda times: speed * (times - now) * (1 - (times - now) / 15))

    said = voyage(90, lambda time: 208.6 + speed * (time - 80), plan, land=SHORE)
    [(first, last)] = spells(said, "grounding_risk")
    assert first <= 40 and last == 89


def test_a_boat_that_slides_towards_the_bank_under_way_is_warned_of():
    plan = plan_of(lambda times: 3 * times)
    said = voyage(60, lambda time: (3 + 0.6j) * time, lambda time: plan, land=canal(75))
    assert spells(said, "grounding_risk")[0][0] <= 35


def test_a_plan_that_promises_to_keep_clear_ends_no_alarm_until_the_boat_turns():
    def plan(now):
        return plan_of(lambda times: 4 * times if now < 40 else 4 * now - 9j * (times - now))

    said = voyage(41, lambda time: 4 * time, plan, holding_on(ship(540, 0, -5)))
    assert spells(said, "collision_risk") == [(2, 40)]


def test_an_alarm_stands_while_the_boat_lies_against_her_and_ends_once_it_is_clear():
    def place(time):
        return min(time, 50) - max(time - 250, 0)

    said = voyage(
        290, place, lambda time: plan_of(lambda times: 0 * times), holding_on(ship(57, 0, length=10))
    )
    [(first, last)] = spells(said, "collision_risk")
    assert first <= 30 and 255 < last < 270


def test_the_alarm_of_a_boat_that_has_been_brought_alongside_lapses():
    said = voyage(200, lambda time: 207 + min(time - 30, 0), land=SHORE)
    [(_, last)] = spells(said, "grounding_risk")
    assert 140 < last < 180 and said[100] == {"grounding_risk": "land or foul water is very near"}


def test_a_vessel_that_weaves_abreast_raises_one_alarm():
    def weaving(time):
        return [ship(3 * time, 75 + 12 * math.sin(time / 6), 3, 2 * math.cos(time / 6))]

    assert len(spells(voyage(200, lambda time: 3 * time, targets=weaving), "collision_risk")) == 1


def test_the_vessel_that_is_a_risk_is_named_among_many_nearer_ones():
    crowd = [ship(10 * k, 70, 0, 1, name=f"dinghy {k}") for k in range(30)]
    assert risks(*crowd, ship(500, 0, -10, name="FERRY"))["collision_risk"].subjects == {"FERRY"}


@pytest.mark.parametrize(
    ("width", "clear", "close"), [(60, 10, 4), (100, 10, 4), (200, 25, 20), (320, 51, 49)]
)
def test_what_is_too_close_shrinks_with_the_room_that_the_chart_or_the_echoes_leave(width, clear, close):
    banks = tuple((north, side * width / 2) for north in range(-50, 300, 10) for side in (1, -1))
    for room in ({"land": canal(width)}, {"echoes": banks}):
        for gap, found in ((clear, False), (close, True)):
            barge = ship(150, -gap - 4.5 - 1.35, -3, 0, 60, 9, math.pi)
            assert ("collision_risk" in risks(barge, velocity=(4, 0), **room)) == found


def test_one_shore_alone_leaves_open_water():
    assert risks(ship(190, 300, 0, -5), at=(150, 0), velocity=(0, 3), land=SHORE)


def test_land_that_lies_between_or_ends_her_track_is_a_shield_but_never_in_the_last_20_s():
    mole = ((-500, 15), (900, 15), (900, 25), (-500, 25))
    behind, bound_for_it = ship(150, 40, -3), ship(0, 250, 0, -5)
    assert risks(behind, velocity=(4, 0)) and not risks(behind, velocity=(4, 0), land=mole)
    assert risks(bound_for_it, at=(0, -30)) and not risks(bound_for_it, at=(0, -30), land=mole)
    assert risks(ship(0, 70, 0, -5), at=(0, -30), land=mole), "the chart may be wrong"
    assert risks(ship(400, 0, -5), at=(150, 0), land=SHORE), "and it is, if she is on land"


@pytest.mark.parametrize("seed", range(12))
def test_any_vessel_that_holds_on_into_the_boat_is_warned_of_from_20_s_before_until_she_hits(seed):
    rng = Random(seed)
    speed, width = rng.uniform(0, 5), rng.choice([40, 100, 600])
    velocity = cmath.rect(rng.uniform(1, 8), rng.uniform(0, math.tau))
    start = 60 * (speed - velocity)
    her = ship(start.real, start.imag, velocity.real, velocity.imag, 20, 6, cmath.phase(velocity))
    plan = plan_of(lambda times: speed * times)
    said = voyage(61, lambda time: speed * time, lambda time: plan, holding_on(her), land=canal(width))
    contact = 60 - 11.4 / abs(velocity - speed)
    first, last = spells(said, "collision_risk")[-1]
    assert first <= max(contact - 20, 2) and last == 60


def test_a_long_hull_counts_the_way_that_it_lies():
    north = Way.straight(OwnState(0, 0, 0, 0, 0, 0, 0), 5 + 0j, 20)
    across, along = (Obstacle("her", 50, 150, 0, 0, 280, 20, angle) for angle in (math.pi / 2, 0))
    assert [north.to_vessel(her, 20).least for her in (across, along)] == pytest.approx([10, 140])
    assert north.to_vessel(Obstacle("her", 0, 30, 0, 0, 300, 20, 0), 30).time_closing(30) is None
