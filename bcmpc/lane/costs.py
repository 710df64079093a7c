"""What a second at each node of the lattice costs, in seconds of delay."""

import cmath
import math

import numpy as np

from bcmpc.lane.fairway import STATION_M
from bcmpc.lane.search import DELAY_STEP_S
from bcmpc.lane.vessels import Vessel
from bcmpc.maths import Floats, Points, clamp
from bcmpc.parameters import LaneTuning
from bcmpc.regions import ACROSS_A_SHIP_S

TOUCHING_M = 1.5  # a node this near to anything fixed is no way
_TOUCHING_RATE = 2000.0  # more than the longest wait or detour that a lattice holds
SHORE_SHARE = 0.5  # of the least gap to a hull: a bank neither moves nor is misreported
_SQUEEZE_FROM, _SQUEEZE_RATE = 1.4, 40.0  # of the least gap; at that gap itself a second then costs three
_WIDE_RATE = 0.25  # draws the line out to open-water clearances where that costs little
_CLOSE_RATE = 10.0  # to pass a fifth nearer than the room allows is as bad as half a minute lost
_FADE_S = 150.0  # a meeting this far ahead counts half: she may yet alter
_WRONG_SIDE_S = 120.0  # rules 9 and 14: worth a wait, but not a squeeze
_OVERTAKING_TO_STARBOARD_S = 15.0
_ACROSS_HER_BOW_S = 90.0  # rule 15, at the price that it has in open water
_TO_PORT_RATE, _TO_PORT_M = 1.5, 20.0  # dearer than stopping
_RECIPROCAL = math.radians(22.5)
_FOLLOWER_BOW_S, _CROSSER_BOW_S = 15.0, 30.0  # of her run, by which the gap ahead of her must be larger


def fixed_rates(gaps: Floats, least: float, berths: Floats, wide: float) -> Floats:
    """`berths` are the gaps that the room allows, and `wide` is the one that is kept in open water."""
    rates = _squeeze(gaps, least) + _wide(gaps, wide) + _CLOSE_RATE * np.maximum(1 - gaps / berths, 0)
    return np.asarray(rates + _TOUCHING_RATE * (gaps < TOUCHING_M))


def safe_speed(gap: Floats, tuning: LaneTuning) -> Floats:
    """Rule 6, for a gap to a hull."""
    return np.asarray(tuning.close_speed_mps * np.maximum(gap / tuning.least_gap_m, 1))


def safe_speed_by_shore(gap: Floats, tuning: LaneTuning) -> Floats:
    return safe_speed(gap / SHORE_SHARE, tuning)


def add_meeting(
    rates: Floats,
    vessel: Vessel,
    berth: float,
    nodes: Points,
    times: Floats,
    runs: Floats,
    tuning: LaneTuning,
) -> None:
    """Adds her part to `rates`. `berth` is the gap that the room allows; `times` are [station, delay]."""
    hull, speed = vessel.hull, abs(vessel.hull.velocity)
    wide = max(hull.sizes[1], berth)
    bow_run = speed * (_FOLLOWER_BOW_S if vessel.follows else _CROSSER_BOW_S)
    centres, ahead = hull.poses(times)
    middles, across = (nodes[:, :1] + nodes[:, -1:]) / 2, nodes[:, -1:] - nodes[:, :1]
    apart = (centres - middles) * (np.abs(across) / across)
    reach = wide + max(bow_run, hull.bow_run) + hull.half_length + hull.radius
    stations, delays = np.nonzero(
        (np.abs(apart.imag) < reach) & (np.abs(apart.real) < reach + np.abs(across) / 2)
    )
    if not len(stations):
        return
    bow = ahead[stations, delays, None].astype(np.complex64)
    seen = (nodes[stations] - centres[stations, delays, None].astype(np.complex64)) * bow.conj()
    # She is drawn out by what she passes between two nodes, so that she cannot slip through.
    own = (-1j * across / np.abs(across) * np.abs(np.gradient(middles, axis=0)) / runs[:, None])[stations]
    closing = np.maximum(np.abs(speed - (own * bow.conj()).real), speed / 2).astype(np.float32)
    half = hull.half_length + closing * np.maximum(runs[stations, None], DELAY_STEP_S).astype(np.float32) / 2
    beyond, abeam = np.maximum(np.abs(seen.real) - half, 0), seen.imag * seen.imag
    gaps = np.sqrt(beyond * beyond + abeam) - hull.radius
    beyond *= np.where(seen.real > 0, np.float32(berth / (berth + bow_run)), np.float32(1))
    reaches = np.sqrt(beyond * beyond + abeam) - hull.radius
    cost = (
        _squeeze(gaps, tuning.least_gap_m)
        + _wide(gaps, wide)
        + _CLOSE_RATE * np.maximum(1 - reaches / berth, 0)
    )
    ahead_now = complex(own[0, 0] / abs(own[0, 0]))
    if side := _side_cost(vessel, ahead_now, berth):
        cost += (beyond == 0) * (seen.imag > 0) * (gaps < wide) * (side * closing / (2 * half))
    if not vessel.follows:
        over_her_track = (
            (abeam < STATION_M**2) * (seen.real > 0) / (2 * runs[stations, None].astype(np.float32))
        )
        by_rule_15 = _ACROSS_HER_BOW_S * crosses_from_starboard(vessel, ahead_now) * (reaches < wide)
        cost += over_her_track * (
            by_rule_15 + ACROSS_A_SHIP_S * (seen.real < hull.bow_run + hull.half_length) * bool(hull.bow_run)
        )
    # By the time at which the station is due, not by the delay, or dawdling would seem to help.
    rates[stations, delays] += cost / (1 + (times[stations, :1] / _FADE_S) ** 2).astype(np.float32)


def add_keeping_right(rates: Floats, offsets: Floats, present: Floats, until: int) -> None:
    """Rules 14 to 17: no moving to port of where the boat would be anyway, until that station."""
    rates[:until] += _TO_PORT_RATE * np.clip((present[:until, None, None] - offsets) / _TO_PORT_M, 0, 1)


def crosses_from_starboard(vessel: Vessel, ahead: complex) -> bool:
    course, bearing = cmath.phase(vessel.hull.velocity / ahead), cmath.phase(vessel.hull.centre / ahead)
    return not vessel.follows and -math.pi + _RECIPROCAL < course < -_RECIPROCAL and bearing > -_RECIPROCAL


def meets_end_on(vessel: Vessel, ahead: complex, berth: float) -> bool:
    """Unless she is set to pass well to starboard."""
    hull = vessel.hull
    return (
        abs(cmath.phase(-hull.velocity / ahead)) < _RECIPROCAL
        and (-hull.centre / hull.ahead).imag < berth / 2
    )


def _side_cost(vessel: Vessel, ahead: complex, berth: float) -> float:
    """Of passing down her starboard side."""
    if vessel.follows:
        return _WRONG_SIDE_S if vessel.follows < 0 else _OVERTAKING_TO_STARBOARD_S
    return _WRONG_SIDE_S * meets_end_on(vessel, ahead, berth)


def _squeeze(gaps: Floats, least: float) -> Floats:
    depth = clamp(1 - gaps * (1 / (_SQUEEZE_FROM * least)), 0.0, 2.0)
    return np.asarray(_SQUEEZE_RATE * depth * depth)


def _wide(gaps: Floats, wanted: float) -> Floats:
    return np.asarray(_WIDE_RATE * np.log(clamp(gaps * (1 / wanted), 0.05, 1.0)) ** 2)
