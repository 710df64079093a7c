"""The other vessels as the lane sees them: at rest, following the channel, or holding their course."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.decision import Memory
from bcmpc.grids import Ground
from bcmpc.lane.convoy import convoy_gap
from bcmpc.lane.fairway import OPEN_M, STATION_M, Fairway, is_channel
from bcmpc.line import run_along
from bcmpc.maths import Floats, Points
from bcmpc.parameters import DefaultTuning
from bcmpc.reach import times_afloat
from bcmpc.regions import Forecast, Hull
from bcmpc.seamanship.encounters import recall, smoothed
from bcmpc.situation import Situation

UNDER_WAY_MPS = 0.5
_UNKNOWN_HULL_M = 12.0, 4.0  # until she has told her size
_MOST_DOUBT_M = 4.0  # of her position, added to her hull. More would shut fairways that are open
_ALONG_CHANNEL = math.cos(math.radians(40))
_OWN_WAY_S = 25.0  # her sheer across the channel counts for about so long
_LEAST_SHEER = math.sin(math.radians(10))  # less is her yawing, or a bend that the route draws differently
_MOST_RECKONED_S = 70.0  # class B, with one report lost
_FORECAST_S = np.arange(0, 601, 5.0)
_SOON_S, _SAME_TRACK_M = np.array([20.0, 40.0, 60.0]), 15.0  # any nearer, and her berth covers both tracks
_ASHORE_M = 10.0  # how far beyond a bank a position may seem to be
_MOORED_WITHIN_M = 150.0  # farther from the route, a hull does not narrow the fairway


@dataclass(frozen=True, slots=True, eq=False)
class Vessel:
    id: str
    hull: Hull
    follows: int = 0  # 1 with the boat along the channel, -1 against it
    reckoned_s: float = 0.0
    convoy_gap: float | None = None
    holds_on: bool = False  # the second track of one who is guessed to follow the channel

    @property
    def under_way(self) -> bool:
        return abs(self.hull.velocity) >= UNDER_WAY_MPS

    def seen_from_her(self, points: Points, times: Floats) -> Points:
        """Ahead + i·starboard."""
        centres, ahead = self.hull.poses(times)
        return np.asarray((points - centres) * ahead.conj())

    def gaps(self, points: Points, times: Floats | None = None) -> Floats:
        """Without `times`, to where she is now."""
        return self.hull.gaps(self.seen_from_her(points, np.zeros(()) if times is None else times))


def sighted(
    situation: Situation, memory: Memory, on_route: complex, own_length: float, tuning: DefaultTuning
) -> list[Vessel]:
    """`on_route` is the velocity that the route asks for here."""
    known, elapsed = recall(situation, memory), situation.time - memory.plan.start
    vessels = []
    for obstacle in situation.obstacles:
        sized = (
            obstacle
            if obstacle.length
            else replace(obstacle, length=_UNKNOWN_HULL_M[0], width=_UNKNOWN_HULL_M[1])
        )
        steady = smoothed(sized, known.get(obstacle.id), elapsed)
        hull = Hull.of(steady, complex(situation.own.north, situation.own.east), own_length, tuning)
        doubt = min(obstacle.position_sigma / 2, _MOST_DOUBT_M)
        reckoned = min(max(obstacle.reckoned_s, 0.0), _MOST_RECKONED_S)
        under_way = abs(hull.velocity) >= UNDER_WAY_MPS
        convoy = convoy_gap(hull, known.get(obstacle.id), on_route) if under_way else None
        vessels.append(Vessel(obstacle.id, replace(hull, radius=hull.radius + doubt), 0, reckoned, convoy))
    return vessels


def in_channel(vessel: Vessel, fairway: Fairway) -> Vessel:
    """With a forecast that follows the channel, if she is going along one."""
    hull, banks = vessel.hull, fairway.steady_banks
    reported = hull.centre - hull.velocity * vessel.reckoned_s  # she has followed the channel since then too
    [station], [offset] = fairway.offsets(np.array([reported]))
    (port, starboard), speed = fairway.banks[:, station], abs(hull.velocity)
    seen = complex(hull.velocity * 1j / fairway.across[station])
    along, sheer = seen.real, math.copysign(max(abs(seen.imag) - _LEAST_SHEER * speed, 0.0), seen.imag)
    between = -port - _ASHORE_M < offset < starboard + _ASHORE_M and 0 < station < len(fairway.places) - 1
    if not (vessel.under_way and between and is_channel(banks, math.inf)[station]):
        return vessel
    if abs(along) < _ALONG_CHANNEL * speed:
        return vessel
    # She keeps her distance from the route, and where the banks do not allow that, her share of the width.
    widths = banks.sum(axis=0)
    width, share = np.minimum(widths, widths[station]), (offset + banks[0, station]) / max(widths[station], 1)
    offsets = np.clip(offset, share * width - banks[0], banks[1] - (1 - share) * width)
    way = 1 if along > 0 else -1
    path = (fairway.points + fairway.across * offsets)[station::way]
    path = path - path[0] + reported
    since = _FORECAST_S + vessel.reckoned_s
    path = np.append(path, path[-1] - 1j * way * fairway.across[::way][-1] * speed * since[-1])
    centres = np.interp(speed * since, run_along(path), path)
    centres += fairway.across[station] * sheer * since * np.exp(-since / _OWN_WAY_S)
    forecast = Forecast(_FORECAST_S, centres, np.unwrap(np.angle(np.gradient(centres))))
    return replace(vessel, hull=replace(hull, centre=complex(centres[0]), forecast=forecast), follows=way)


def holding_on(vessels: list[Vessel], guessed: list[Vessel], ground: Ground) -> list[Vessel]:
    """The straight tracks of those whose `guessed` one, along the channel, soon parts from it."""
    parting = [
        vessel
        for vessel, guess in zip(vessels, guessed, strict=True)
        if guess.follows
        and np.abs(guess.hull.poses(_SOON_S)[0] - vessel.hull.poses(_SOON_S)[0]).max() > _SAME_TRACK_M
    ]
    hulls = [vessel.hull for vessel in parting]
    ends = times_afloat(ground.waters, [h.centre + ground.origin for h in hulls], [h.velocity for h in hulls])
    return [
        replace(vessel, hull=replace(hull, forecast=_straight(hull, until)), follows=0, holds_on=True)
        for vessel, hull, until in zip(parting, hulls, ends.tolist(), strict=True)
    ]


def _straight(hull: Hull, until: float) -> Forecast:
    centres = hull.centre + hull.velocity * np.minimum(_FORECAST_S, until)
    return Forecast(_FORECAST_S, centres, np.full(len(centres), np.angle(hull.ahead)))


def moored_banks(vessels: list[Vessel], fairway: Fairway) -> Floats:
    """[port and starboard, station]: how far the nearest hull at rest lies on either hand."""
    banks = np.full((2, len(fairway.places)), OPEN_M)
    hulls = [vessel.hull for vessel in vessels if not vessel.under_way]
    for hull, station, offset in zip(
        hulls, *fairway.offsets(np.array([h.centre for h in hulls])), strict=True
    ):
        keel = hull.half_length * hull.ahead / fairway.across[station]
        span = math.ceil((abs(keel.imag) + hull.radius) / STATION_M)
        if 0 < (clear := abs(offset) - abs(keel.real) - hull.radius) < _MOORED_WITHIN_M:
            beside = banks[int(offset > 0), max(station - span, 0) : station + span + 1]
            np.minimum(beside, clear, out=beside)
    return banks
