"""Where the lane ends, and whether the boat may rest there."""

from dataclasses import dataclass

import numpy as np

from bcmpc.lane.fairway import OPEN_M, Fairway
from bcmpc.lane.model import Shortfall
from bcmpc.lane.room import SAFETY_SHARE, room_for
from bcmpc.traffic.sighting import Vessel

_TAKEN_GAPS = 1.2  # a hull that is so few least gaps from the last waypoint has taken it
_LYING_OFF_GAPS = 2.5  # a boat that has arrived drifts, so it stops this far from that hull
_CLEAR_AT_SEA_S = 600.0  # time enough for a person to notice that the boat has arrived
_CLEAR_INSHORE_S = 200.0  # near land some vessel is always due, and the boat would never arrive


@dataclass(frozen=True, slots=True)
class Ending:
    place: float  # along the route
    shortfall: Shortfall | None = None
    due: frozenset[str] = frozenset()  # the vessels that would pass close to a boat that rested there


def ending_of(fairway: Fairway, vessels: list[Vessel]) -> Ending:
    """A boat that has arrived avoids nothing, so it must not arrive in the path of a vessel."""
    route, last = fairway.route, fairway.ahead.stop - 1
    if fairway.places[last] < route.length:
        return Ending(route.length)
    short = _shortfall(fairway)
    place = route.length - (short.distance if short else 0.0)
    point = route.position(np.array([place])) - fairway.fixed.ground.origin
    inshore = min(*fairway.banks[:, last], fairway.half_widths[last]) < OPEN_M - 1
    lasts, share = (_CLEAR_INSHORE_S, SAFETY_SHARE) if inshore else (_CLEAR_AT_SEA_S, 1.0)
    arrival = max(place - fairway.progress, 0) / fairway.speed
    half_width, tuning = float(fairway.half_widths[last]), fairway.boat.parameters.lane
    due = (
        each.id
        for each in vessels
        if each.under_way
        and each.hull.gaps_at_rest(point, arrival, arrival + lasts)[0]
        < share * room_for(each, half_width, tuning)
    )
    return Ending(place, short, frozenset(due))


def _shortfall(fairway: Fairway) -> Shortfall | None:
    route, fixed, least_gap = fairway.route, fairway.fixed, fairway.boat.parameters.lane.least_gap_m
    places = np.append(route.length, np.arange(route.length - 1, fairway.progress - fairway.step, -1.0))
    points = route.position(places) - fixed.ground.origin
    gaps, taker = fixed.gaps(points), None
    if gaps.hulls[0] < _TAKEN_GAPS * least_gap:
        taker = min(fixed.at_rest, key=lambda vessel: vessel.gaps(points[:1])[0])
        # Between rows of berths, no place is so far from all of them.
        clear = (taker.gaps(points) >= _LYING_OFF_GAPS * least_gap) & (gaps.hulls >= least_gap)
    elif gaps.shore[0] < fairway.boat.floor:
        clear = gaps.shore >= least_gap
    else:
        return None
    return Shortfall(float(clear.argmax() if clear.any() else len(places)), taker.id if taker else None)
