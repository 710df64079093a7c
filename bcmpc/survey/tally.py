"""What the boat has missed of its route, and whether it must go back for that."""

import math
from dataclasses import replace

import numpy as np

from bcmpc.decision import Memory, Unsailed
from bcmpc.lane.fixed import Fixed
from bcmpc.route import Trajectory
from bcmpc.survey.pattern import Pattern

# For a small boat, these distances go by the square root of its scale.
_ON_LANE_M, _ON_LEG_M = 5.0, 100.0  # within these, a survey lane and any other leg count as sailed
_LEAST_REPORTED_M = 15.0  # any turn in weather loses this much
_DRIVEN_OFF_M = 12.0  # farther than poor steering takes the boat
_WORTH_A_LOOP_M = 40.0  # aside or along. A turn that runs wide in weather loses less, and would do so again
_IN_THE_WAY_M = 25.0  # what is fixed and this near to a lane accounts for leaving it
_SKIRTING_M = 45.0  # so far ahead of such a thing the boat begins to go round
_MOST_RETURNS = 2  # on one lane, so that nothing keeps the boat there for ever


def tally(
    pattern: Pattern, route: Trajectory, before: float, memory: Memory, fixed: Fixed
) -> tuple[Unsailed | None, Unsailed | None]:
    """The stretch that is being missed, and one that is now given up. The boat was last at `before`."""
    missed, leg, here = memory.missed, route.next_waypoint(memory.progress), fixed.ground.origin
    if memory.progress < route.joined_at or (missed and missed.owed):
        return missed, None
    surveying, off = leg in pattern.lanes, abs(route.offset(here, memory.progress).imag)
    size = math.sqrt(pattern.scale)
    if off <= size * (_ON_LANE_M if surveying else _ON_LEG_M) or (missed and missed.waypoint != leg):
        return None, worth_telling(pattern, missed)
    start, end = route.position(np.array([max(before, route.joined_at), memory.progress])).tolist()
    missed = missed or Unsailed(leg, (start.real, start.imag), 0.0)
    length = missed.length + abs(end - start)
    driven_off = off > size * _DRIVEN_OFF_M and max(off, length) > size * _WORTH_A_LOOP_M
    owed = surveying and driven_off and times_back(memory, leg) < _MOST_RETURNS
    if owed:
        stretch = np.linspace(complex(*missed.start), end + size * _SKIRTING_M * pattern.start(leg).ahead)
        owed = bool((fixed.gaps(stretch - here).least > size * _IN_THE_WAY_M).all())
    return replace(missed, length=length, owed=owed), None


def times_back(memory: Memory, lane: int) -> int:
    return memory.returns[1] if memory.returns[0] == lane else 0


def worth_telling(pattern: Pattern, missed: Unsailed | None) -> Unsailed | None:
    """Any stretch of a survey lane. Giving way on another leg is no loss, unless most of it goes."""
    if missed is None:
        return None
    least = 0.0 if missed.waypoint in pattern.lanes else pattern.length(missed.waypoint) / 2
    return missed if missed.length >= max(least, math.sqrt(pattern.scale) * _LEAST_REPORTED_M) else None
