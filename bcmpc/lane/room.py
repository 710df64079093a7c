"""How much room each thing is given, and what it costs to give less.

In open water that is its whole safety region, and in a channel it is a share of the width. Costs are rates:
seconds of delay, for each second that is spent at the gap.
"""

import math

import numpy as np

from bcmpc.lane.fixed import Gaps
from bcmpc.lane.model import Boat, Passing
from bcmpc.maths import Floats, clamp
from bcmpc.parameters import LaneTuning
from bcmpc.traffic.sighting import Vessel

SAFETY_SHARE = (
    0.6  # of a planned gap is insisted on. The rest is for the steering, and errors in her position
)
_VESSEL_SHARE = 0.65  # of the half width: the most that can be had from a vessel that keeps near the middle
_FIXED_SHARE = 0.25  # of the half width, which leaves a vessel's room beside it
_CROSSING_SHARE = 0.9  # of her safety region, however narrow the water, since waiting will get it
_CONVOY_GAPS = 1.5  # times the gap at which she joined, so that her surging still leaves that
CANAL_HALF_WIDTH_M = 50.0  # in less there is no room to keep off both of her tracks
_LEAST_SAFETY_SHARE = 0.3  # of her room and of the least gap. To be forced nearer than that is an alarm
_MOST_FORGONE_M = 50.0  # of her room, so that in wide water she is never passed as closely as in a canal
_WIDE_WATERS_DUE_M = 45.0  # an AIS position and a helmsman may each be out by half of this
_CHARTED_SHARE = 0.6  # of the least gap: a charted bank neither swings nor is misreported

_TOUCHING_RATE = 5000.0  # more than the longest wait or detour that a lattice holds
_SQUEEZE_GAPS, _SQUEEZE_RATE = 1.4, 150.0  # it begins at so many least gaps, and at one outweighs all below
_CLOSE_RATE = 10.0  # to pass a fifth nearer than her room is as bad as half a minute lost
_CROWDING_RATE = 0.25  # draws the line out towards open-water clearances where that costs little


def room_for(vessel: Vessel, half_width: float, tuning: LaneTuning) -> float:
    """The gap that a vessel under way is to be given, where the water is so wide."""
    safety, convoy_gap = vessel.hull.sizes[1], vessel.encounter.convoy_gap
    crossing = _CROSSING_SHARE * vessel.hull.safe_gap
    if vessel.holds_on:
        return min(SAFETY_SHARE * (half_width - CANAL_HALF_WIDTH_M), crossing)
    room = max(_VESSEL_SHARE * half_width, tuning.least_gap_m if vessel.follows else crossing)
    return min(room, _CONVOY_GAPS * convoy_gap, crossing) if convoy_gap else min(room, safety)


def safety_from(gap: float, room: float, half_width: float, tuning: LaneTuning) -> float:
    """BC-MPC's safety distance from a hull that the lane passes at `gap`, where the water is so wide."""
    possible = max(min(room, _VESSEL_SHARE * half_width), tuning.least_gap_m)
    return max(SAFETY_SHARE * gap, _LEAST_SAFETY_SHARE * possible, possible - _MOST_FORGONE_M)


def wide_waters_due(vessel: Vessel, half_width: float) -> float:
    """What is insisted on from a vessel under way where there is room, however small the boat is."""
    keeps_off = vessel.under_way and not (vessel.holds_on or vessel.encounter.convoy_gap)
    return min(_WIDE_WATERS_DUE_M, _VESSEL_SHARE * half_width - _MOST_FORGONE_M) if keeps_off else 0.0


def is_squeezed(passing: Passing) -> bool:
    """Whether she gets less than is due in wide water, or under half of her room."""
    due = min(wide_waters_due(passing.vessel, math.inf), passing.room)
    return due > 0 and passing.gap < max(due, passing.room / 2)


def cost_of_passing(gaps: Floats, reaches: Floats, room: Floats | float, least: float, wide: float) -> Floats:
    """`reaches` are the gaps as they count against her room, and `wide` is what open water would give."""
    squeeze = clamp(1 - gaps * (1 / (_SQUEEZE_GAPS * least)), 0.0, 2.0)
    crowding = np.log(clamp(gaps * (1 / wide), 0.05, 1.0))
    closeness = np.maximum(1 - reaches / room, 0)
    return np.asarray(_SQUEEZE_RATE * squeeze**2 + _CLOSE_RATE * closeness + _CROWDING_RATE * crowding**2)


def cost_of_fixed(gaps: Gaps, half_widths: Floats, boat: Boat, drawn: Floats) -> Floats:
    """`drawn` is the route's own gap to the shore. Whoever drew it has accepted so much of the margin."""
    tuning, least = boat.parameters.default, boat.parameters.lane.least_gap_m
    _, shore_safety, shore_margin = tuning.shore_regions_m
    off_shore, hull_margin = (
        np.clip(drawn, shore_safety, shore_margin),
        tuning.regions_for(0.0, fixed=True)[2],
    )
    rates = np.float32(_TOUCHING_RATE) * gaps.is_shut(boat.floor)
    for gap, tightest, most, margin in (
        (gaps.charted, _CHARTED_SHARE * least, off_shore, shore_margin),
        (gaps.seen, least, off_shore, shore_margin),
        (gaps.hulls, least, hull_margin, hull_margin),
    ):
        room = np.minimum(np.maximum(_FIXED_SHARE * half_widths, tightest), most)
        rates += cost_of_passing(gap, gap, room, tightest, margin)
    return np.asarray(rates)


def is_within(gaps: Gaps, region: int, boat: Boat) -> bool:
    """Whether any of the gaps is in that region of open water: 1 for safety, and 2 for the margin."""
    tuning = boat.parameters.default
    by_hull = tuning.regions_for(0.0, fixed=True)[region]
    return bool(gaps.shore.min() < tuning.shore_regions_m[region] or gaps.hulls.min() < by_hull)


def safe_speed(gaps: Floats, tuning: LaneTuning) -> Floats:
    """Rule 6, beside a hull."""
    return np.asarray(tuning.close_speed_mps * np.maximum(gaps / tuning.least_gap_m, 1))


def safe_speed_by(gaps: Gaps, tuning: LaneTuning) -> Floats:
    """The same beside anything fixed."""
    return safe_speed(np.minimum(gaps.shore / _CHARTED_SHARE, gaps.hulls), tuning)
