"""The ways from one position and course to another that turn no tighter than a radius (Dubins, 1957)."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

_ARC_STEP = math.radians(20)  # the route rounds the corners between these points again
_NO_TURN = 1e-6  # rounding must not make a whole circle of no turn


class Pose(NamedTuple):
    point: complex
    ahead: complex  # of length 1


def turning_ways(start: Pose, end: Pose, radius: float) -> list[list[complex]]:
    """Each as its points, with both ends. The shortest is first."""
    ways = []
    for first_hand in (1, -1):  # 1 turns to starboard
        for last_hand in (1, -1):
            first = start.point + 1j * first_hand * radius * start.ahead
            last = end.point + 1j * last_hand * radius * end.ahead
            for leave, between, join in _links(first, last, first_hand, last_hand, radius):
                way = _arc(first, start.point, leave, first_hand) + between
                ways.append(way + _arc(last, join, end.point, last_hand))
    return sorted(ways, key=length_of)


def length_of(way: list[complex]) -> float:
    return sum(abs(after - before) for before, after in pairwise(way))


def _links(
    first: complex, last: complex, first_hand: int, last_hand: int, radius: float
) -> Iterator[tuple[complex, list[complex], complex]]:
    """From the first circle to the last: by a tangent, or round a third that turns the other way."""
    apart, towards = cmath.polar(last - first)
    if first_hand == last_hand or apart >= 2 * radius:
        slant = 0.0 if first_hand == last_hand else first_hand * math.asin(2 * radius / apart)
        abeam = 1j * cmath.rect(radius, towards + slant)
        yield first - first_hand * abeam, [], last - last_hand * abeam
    if first_hand == last_hand and apart < 4 * radius:
        for side in (1, -1):
            middle = first + cmath.rect(2 * radius, towards + side * math.acos(apart / (4 * radius)))
            leave, join = (first + middle) / 2, (middle + last) / 2
            yield leave, _arc(middle, leave, join, -first_hand)[1:-1], join


def _arc(centre: complex, start: complex, end: complex, hand: int) -> list[complex]:
    turn = (hand * cmath.phase((end - centre) / (start - centre)) + _NO_TURN) % math.tau - _NO_TURN
    steps = max(math.ceil(turn / _ARC_STEP), 1)
    return [
        centre + (start - centre) * cmath.rect(1, hand * turn * step / steps) for step in range(steps + 1)
    ]
