"""The few manoeuvres that end in a haven: run clear, round up into the drift, and stem it or lie still."""

import cmath
import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from bcmpc.guard.handling import CREEP_MPS, TIMES, Handling, Legs, Motion, ordered_turn
from bcmpc.maths import Floats, Points, wrap

LIES_STILL_MPS = 0.2  # in more drift than this, a boat with the throttle shut is not in a haven
STEMS_MPS = 0.1  # in less than this, the drift has no direction to head into
_NEARLY_HEAD_ON = math.radians(40)  # the boat loses way from here, and the last of the turn needs none
_HEAD_ON = math.radians(10)  # but one that brakes must be round first, since going astern undoes the turn
_IN_THE_TURN_SHARE = 0.85  # of the turning speed. A slower boat is already lying in its haven
_OFF_COURSE = math.radians(25)
_PIVOTS_FROM = math.radians(30)  # a boat that turns on the spot makes no way while it has more to turn
_CLOSES_IN_S = 5.0  # it makes for its station no faster than would take it there in this time
_DROPPING_SHARE, _DROPS_S = 0.5, 30.0  # it stems at least this share of the drift, if that takes no longer
_HASTE = 2.0  # times the turning speed, to get out of a vessel's way

# Running clear: degrees to starboard, seconds held after the turn, and whether in haste.
_USUAL = ((0, 0, False), (0, 20, False))
_RUNS = (
    *product((-20, 20), (6, 20, 99), (False,)),
    *product((-50, 50, -90, 90, -180, 180), (4,), (False,)),
    *product((0, -45, 45, -90, 90, -135, 135, 180), (18,), (True,)),
    *product((0, -8, 8), (99,), (False,)),
    (0, 8, False),
    (0, 99, True),
)
_RUNS_AFTER_FACING = (6, 14, 99)
_MOVING_OVER = tuple(product((-10, 10), (3, 12), (False,)))


class Order(NamedTuple):
    """For the controller, through the water."""

    turn: float  # that is left, to starboard
    speed: float


@dataclass(frozen=True, slots=True, eq=False)
class Escape:
    start: float
    starts: tuple[float, ...]  # of its three legs, from `start`: running clear, rounding up, and the haven
    goals: tuple[float, ...]  # the heading on each, unwrapped like `headings`
    speeds: tuple[float, ...]
    side: int  # to which it rounds up; 0 if it lies still
    points: Points  # at `TIMES` from its start
    headings: Floats
    pivots: bool = False

    def leg(self, time: float) -> int:
        return sum(time - self.start >= start for start in self.starts[1:])

    def order(self, time: float, heading: float) -> Order:
        """For a boat that has this heading then. A turn of over half a circle keeps its side."""
        leg, expected = self.leg(time), float(np.interp(time - self.start, TIMES, self.headings))
        turn = self.goals[leg] - expected + wrap(expected - heading)
        return Order(turn, 0.0 if self.pivots and abs(turn) > _PIVOTS_FROM else self.speeds[leg])


class Choices(NamedTuple):
    """Each is [escape]."""

    turns: Floats
    runs: Floats  # the seconds for which the new heading is held
    speeds: Floats
    sides: Floats


def choices(
    handling: Handling, motion: Motion, top_speed: float, *, usual: bool, face: float | None = None
) -> Choices:
    """The `usual` few nearly always hold one that is clear, which spares trying the rest."""
    sides = _sides(motion)
    runs_clear: list[tuple[float, int, bool]] = [*_USUAL, *_RUNS * (not usual)]
    if face is not None:
        to_starboard = math.degrees(face - handling.settled_heading(motion)) % 360
        runs_clear += product((to_starboard, to_starboard - 360), _RUNS_AFTER_FACING, (False,))
        runs_clear += _MOVING_OVER
    rows = [(*run, side) for run in runs_clear for side in sides]
    rows += [(0, 0, False, 0)] * (0 not in sides)  # falling back is no haven, but may be the least bad
    degrees, runs, hasty, side = np.array(rows, float).T
    haste = max(_HASTE * handling.turning_speed, abs(motion.velocity - motion.drift.velocity))
    speeds = np.where(hasty, min(haste, top_speed), handling.turning_speed)
    return Choices(np.radians(degrees), runs, speeds, side)


def making_for(
    offset: complex, handling: Handling, motion: Motion, top_speed: float, others: Choices
) -> Choices:
    """`others`, and last the straight way to a place that is too near for a nimble boat to need a plan."""
    lasts, drift = max(abs(offset) / handling.turning_speed, _CLOSES_IN_S), motion.drift.velocity
    velocity, side = offset / lasts - drift, 0.0
    if abs(drift) > STEMS_MPS:
        # A place that lies a little down the stream is reached by dropping back, and not by turning round.
        stems = -(velocity / drift).real
        velocity -= drift * max(_DROPPING_SHARE - stems, 0) * (abs(offset) < _DROPS_S * abs(drift))
        side = math.copysign(1, cmath.phase(-drift / velocity))
    turn = wrap(cmath.phase(velocity) - handling.settled_heading(motion))
    needs_way = not handling.pivots and abs(turn) > _NEARLY_HEAD_ON
    direct = turn, lasts, min(max(abs(velocity), needs_way * handling.turning_speed), top_speed), side
    return Choices(*(np.append(rest, one) for rest, one in zip(others, direct, strict=True)))


def _sides(motion: Motion) -> tuple[int, ...]:
    """To which the boat may round up. 0 is for lying still."""
    drift = abs(motion.drift.velocity)
    return (1, -1) * (drift > STEMS_MPS) + (0,) * (drift < LIES_STILL_MPS)


def carrying_on(escape: Escape, now: float, handling: Handling, motion: Motion, others: Choices) -> Choices:
    """`others`, after what is left of the escape in hand."""
    settling = handling.settled_heading(motion) - motion.heading
    running, rate = escape.leg(now) == 0, handling.turn_rate
    turn = running * (escape.order(now, motion.heading).turn - settling)
    # The leg is drawn out for a turn that is late, but not for a bow that has to point off its course.
    lasts = max(escape.start + escape.starts[1] - now, (abs(turn) - _OFF_COURSE) / rate, 0.0)
    turn = math.copysign(min(abs(turn), rate * lasts), turn)
    run = lasts - abs(turn) / rate
    # The drift may have turned since, or risen or fallen, and with it the kind of haven.
    sides, rounding = _sides(motion), escape.order(now, motion.heading).turn - settling - turn
    rounding += escape.goals[-1] - escape.goals[escape.leg(now)]
    rounding += wrap(cmath.phase(-motion.drift.velocity) - escape.goals[-1])
    stems = (1 in sides and escape.side) or 0 not in sides
    side = math.copysign(1, rounding) if stems else 0
    first = turn, run, escape.speeds[0], side
    return Choices(*(np.append(one, rest) for one, rest in zip(first, others, strict=True)))


def legs_of(escapes: Choices, handling: Handling, motion: Motion, first: Order, first_lasts: float) -> Legs:
    """The boat obeys `first` for so many seconds, is slow to answer, runs clear, rounds up and loses way."""
    drift, rate, ones = motion.drift.velocity, handling.turn_rate, np.ones(len(escapes.turns))
    first_turn = math.copysign(min(abs(first.turn), handling.fastest_turn * first_lasts), first.turn)
    swing, way = motion.yaw_rate, abs(motion.velocity - drift)
    if first_lasts:
        swing, way = first_turn / first_lasts, min(way, first.speed)
    heading = handling.settled_heading(motion) + first_turn + escapes.turns
    rounding = ordered_turn(cmath.phase(-drift) - heading, escapes.sides, _NEARLY_HEAD_ON)
    at_once = (escapes.turns == 0) & (escapes.runs == 0)
    in_the_turn = (way > _IN_THE_TURN_SHARE * handling.turning_speed) & (rounding * swing >= 0)
    brakes = handling.brakes & (~at_once | in_the_turn)
    last_of_it = np.where(brakes, _HEAD_ON, _NEARLY_HEAD_ON)
    under_power = np.sign(rounding) * np.maximum(np.abs(rounding) - last_of_it, 0)

    way -= abs((motion.drift.doubt / cmath.rect(1, motion.heading)).real)
    late, overswing = handling.answer(np.where(at_once, under_power, escapes.turns), swing, way)
    running, turning = escapes.turns - overswing * ~at_once, under_power - overswing * at_once
    begins_at = escapes.speeds
    if handling.pivots:  # the leg on which it is slow to answer also holds what is turned on the spot
        on_the_spot = running - np.clip(running, -_PIVOTS_FROM, _PIVOTS_FROM)
        overswing, running = overswing + on_the_spot, running - on_the_spot
        late = late + np.abs(on_the_spot) / rate
        begins_at = escapes.speeds * (on_the_spot == 0) * ~at_once
    rounds_at = np.maximum(np.abs(escapes.turns) / rate + escapes.runs, late + np.abs(running) / rate)
    starts = first_lasts + np.array([0 * ones, late, rounds_at, rounds_at + np.abs(turning) / rate])
    turning_speeds, stemming = (
        handling.turning_speed * ones * (not handling.pivots),
        (abs(drift) + CREEP_MPS * (handling.autopilot and not handling.pivots)) * np.abs(escapes.sides),
    )
    return Legs(
        np.array([0 * ones, *starts]),
        np.array([first_turn * ones, overswing, running, turning, rounding - under_power]),
        np.array([first.speed * ones, begins_at, escapes.speeds, turning_speeds, stemming]),
    )


def escape_of(
    now: float,
    settled: float,
    legs: Legs,
    side: int,
    points: Points,
    headings: Floats,
    *,
    pivots: bool = False,
) -> Escape:
    """One that begins now, from its own column of `legs`. `settled` is the heading that they turn from."""
    *_, clear, _, head_on = (settled + legs.turns.cumsum()).tolist()
    # A boat turns slowly towards a heading that is near, so it is given the last as soon as it rounds up.
    rounds_at = float(legs.starts[-2]) * bool(legs.turns[2] or legs.starts[-2] > legs.starts[2])
    starts = 0.0, rounds_at, float(legs.starts[-1])
    running, rounding, stemming = legs.speeds[2:].tolist()
    speeds = running, stemming if pivots else rounding, stemming
    return Escape(now, starts, (clear, head_on, head_on), speeds, side, points, headings, pivots)
