import cmath
import math
import random

import pytest

from onboard.messages import OwnState
from onboard.perception.reckoning import Reckoner


def under_way(time=0.0):
    return OwnState(time, 4 * time, 0, 4, 0, 0, 0)


def reckoner_at(own, ordered=4.0):
    reckoner = Reckoner()
    reckoner.fixed(own, ordered, 2, 10)
    return reckoner


def test_it_follows_the_compass_round_a_turn_and_keeps_the_set():
    reckoner, rate = reckoner_at(OwnState(0, 0, 0, 4, 1, 0, 0)), math.pi / 20
    own = [reckoner.reckon(step / 10, rate * step / 10, None, 4.0) for step in range(1, 101)][-1]
    assert (own.north, own.east) == pytest.approx((4 / rate, 4 / rate + 10), abs=0.01)
    assert (own.v_north, own.v_east, own.yaw_rate) == pytest.approx((0, 5, rate), abs=1e-6)
    assert reckoner.reckon(10.1, own.heading, None, 4.0) is None


@pytest.mark.parametrize(("time", "heading"), [(0, 0), (0.1, 1.0)])
def test_a_heading_that_is_old_or_jumps_is_not_followed(time, heading):
    assert reckoner_at(under_way()).reckon(time, heading, None, 4.0) is None


@pytest.mark.parametrize("steered", [True, False])
def test_the_doubt_covers_the_error_in_any_stream_turn_and_change_of_speed(steered):
    draw = random.Random(1).uniform
    for _ in range(100):
        speed, rate, obeyed = draw(0, 10), draw(-0.3, 0.3) * (draw(0, 1) > 0.3), draw(0, 1)
        stream, eddy = cmath.rect(draw(0, 1.5), draw(0, 7)), cmath.rect(0.5, draw(0, 7))
        ordered, unordered = draw(-speed / 10, 0.5) * steered, draw(-1, 1) * (0.2 if steered else 1)
        place = 0j
        reckoner = reckoner_at(OwnState(0, 0, 0, speed + stream.real, stream.imag, 0, 0), speed)
        for time in (step / 5 for step in range(1, 51)):
            middle = time - 0.1
            ahead = max(speed + (obeyed * ordered + unordered) * middle, 0)
            place += 0.2 * (cmath.rect(ahead, rate * middle) + stream + eddy)
            own = reckoner.reckon(time, rate * time, rate, speed + ordered * time if steered else None)
            assert abs(complex(own.north, own.east) - place) <= own.position_doubt + 1e-6


def test_one_fix_between_gaps_does_not_renew_the_allowance_but_a_spell_of_them_does():
    reckoner = reckoner_at(under_way())
    reckoner.reckon(6, 0, 0, 4.0)
    reckoner.fixed(under_way(7), 4.0, 2, 10)
    assert reckoner.until == 7 + 3
    for time in range(8, 29):
        reckoner.fixed(under_way(time), 4.0, 2, 10)
    assert reckoner.until == pytest.approx(28 + 10)
