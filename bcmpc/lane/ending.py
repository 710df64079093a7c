"""Where the lane ends: at the last waypoint, or as near to it as is safe."""

import cmath

import numpy as np

from bcmpc.lane.fairway import STATION_M, Fairway
from bcmpc.lane.fixed import TOUCHING_M, Fixed
from bcmpc.lane.model import Shortfall

_TAKEN_GAPS, _LYING_OFF_GAPS = 1.2, 2.5  # least gaps. A boat that has arrived drifts, so it stops well short
_COASTS_M = 20.0  # past the end, after an ordinary arrival


def shortfall(fairway: Fairway, fixed: Fixed, least_gap: float) -> Shortfall | None:
    route = fairway.route
    if fairway.places[fairway.ahead][-1] < route.length:
        return None
    places = np.append(route.length, np.arange(route.length - 1, fairway.progress - STATION_M, -1.0))
    points = route.position(places) - fixed.ground.origin
    gaps = fixed.gaps(points)
    by_hull = gaps.hulls[0] < _TAKEN_GAPS * least_gap
    if not (by_hull or gaps.shore[0] < TOUCHING_M):
        return None
    taker = min(fixed.at_rest, key=lambda vessel: vessel.gaps(points[:1])[0]) if by_hull else None
    if taker:  # between rows of berths, no place is so far from all of them
        clear = (taker.gaps(points) >= _LYING_OFF_GAPS * least_gap) & (gaps.hulls >= least_gap)
    else:
        clear = gaps.shore >= least_gap
    return Shortfall(float(clear.argmax() if clear.any() else len(places)), taker.id if taker else None)


def is_dead_end(fairway: Fairway, fixed: Fixed, ends: float, least_gap: float) -> bool:
    """Whether a boat that has no astern would coast into something, if it arrived as usual."""
    route, place = fairway.route, np.array(ends)
    beyond = complex(route.position(place)) + cmath.rect(_COASTS_M, float(route.course(place)))
    return fixed.room(beyond - fixed.ground.origin) < least_gap
