"""Where each vessel may be. One that is going along a channel is guessed to follow it.

The guess takes nothing away: where it soon parts from her straight track, she gets both.
"""

import math
from dataclasses import replace

import numpy as np

from bcmpc.lane.fairway import Fairway
from bcmpc.lane.room import CANAL_HALF_WIDTH_M
from bcmpc.line import run_along
from bcmpc.reach import times_afloat
from bcmpc.regions import Forecast
from bcmpc.traffic.sighting import Vessel

_ALONG_CHANNEL = math.radians(40)  # a vessel that heads farther across it is crossing
_SHEER_LASTS_S = 25.0  # a sheer across the channel is given up after about so long
_LEAST_SHEER = math.sin(math.radians(10))  # less is her yawing, or a bend that the route draws differently
_BEND = math.radians(5)  # in her next minute. It takes her straight track across a canal's half width
_MOST_RECKONED_S = 70.0  # the age of a class B report, with one lost
_ASHORE_M = 10.0  # her reported position may lie so far beyond a bank
_TIMES = np.arange(0, 601, 5.0)  # as long as the slowest run through a lattice, with its longest wait
_FIRST_MINUTE = _TIMES <= 60  # the two tracks are compared over as long as the guard looks
_SAME_TRACK_M = 15.0  # any nearer together, and the room that she is given covers both


def forecast(vessels: list[Vessel], fairway: Fairway) -> list[Vessel]:
    if not fairway.channel.any():
        return vessels
    guessed, ground = [_following(each, fairway) for each in vessels], fairway.fixed.ground
    parting = [seen for seen, guess in zip(vessels, guessed, strict=True) if _parts(seen, guess)]
    centres = [each.hull.centre + ground.origin for each in parting]
    ends = times_afloat(ground.waters, centres, [each.hull.velocity for each in parting])
    return guessed + [_holding_on(each, until) for each, until in zip(parting, ends.tolist(), strict=True)]


def _following(vessel: Vessel, fairway: Fairway) -> Vessel:
    if not vessel.under_way:
        return vessel
    hull, banks, age = vessel.hull, fairway.banks, min(max(vessel.obstacle.reckoned_s, 0), _MOST_RECKONED_S)
    reported = hull.centre - hull.velocity * age  # she has followed the channel since then too
    [station], [offset] = fairway.locate(np.array([reported]))
    (port, starboard), speed = fairway.shores[:, station] + _ASHORE_M, abs(hull.velocity)
    seen = complex(hull.velocity * 1j / fairway.across[station])  # along the route, and across it
    within = fairway.channel[station] and -port < offset < starboard and 0 < station < len(fairway.places) - 1
    if not within or abs(seen.real) < math.cos(_ALONG_CHANNEL) * speed:
        return vessel

    # She keeps her distance from the route, and where the banks do not allow that, her share of the width.
    widths, way = banks.sum(axis=0), 1 if seen.real > 0 else -1
    width, share = np.minimum(widths, widths[station]), (offset + banks[0, station]) / max(widths[station], 1)
    offsets = np.clip(offset, share * width - banks[0], banks[1] - (1 - share) * width)
    path, since = (fairway.points + fairway.across * offsets)[station::way], _TIMES + age
    path = np.append(path, path[-1] - 1j * way * fairway.across[::way][-1] * speed * since[-1])
    centres = np.interp(speed * since, run_along(path), path - path[0] + reported)
    sheer = math.copysign(max(abs(seen.imag) - _LEAST_SHEER * speed, 0.0), seen.imag)
    centres += fairway.across[station] * sheer * since * np.exp(-since / _SHEER_LASTS_S)

    track = Forecast(_TIMES, centres, np.unwrap(np.angle(np.gradient(centres))))
    ahead = float(fairway.places[station]) + way * speed * age - fairway.progress
    hull = replace(hull, centre=complex(centres[0]), forecast=track)
    bend = np.ptp(track.headings[_FIRST_MINUTE])
    must_turn = bool(not sheer and bend > _BEND and fairway.half_widths[station] < CANAL_HALF_WIDTH_M)
    return replace(vessel, hull=hull, follows=way, ahead_in_channel=ahead, must_turn=must_turn)


def _parts(seen: Vessel, guess: Vessel) -> bool:
    if not (track := guess.hull.forecast):
        return False
    straight = seen.hull.centre + seen.hull.velocity * _TIMES
    return bool(np.abs(track.centres - straight)[_FIRST_MINUTE].max() > _SAME_TRACK_M)


def _holding_on(vessel: Vessel, until: float) -> Vessel:
    hull = vessel.hull
    centres = hull.centre + hull.velocity * np.minimum(_TIMES, until)
    track = Forecast(_TIMES, centres, np.full(len(centres), np.angle(hull.ahead)))
    return replace(vessel, hull=replace(hull, forecast=track), holds_on=True)
