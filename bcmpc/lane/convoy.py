"""Who keeps company with the boat. BC-MPC cannot match her speed, and by itself would sheer off."""

import numpy as np

from bcmpc.decision import Encounter
from bcmpc.regions import Hull

_JOINS, _LEAVES = 0.3, 0.7  # her relative speed, as a share of the route's. Real ones surge so much
_MAY_JOIN = 0.5  # the same, before her noise is smoothed


def may_join(velocity: complex, on_route: complex) -> bool:
    """`on_route` is the velocity that the route asks for here."""
    return _drift(velocity, on_route) < _MAY_JOIN


def convoy_gap(hull: Hull, previous: Encounter | None, on_route: complex) -> float | None:
    """Of a vessel under way: the gap at which she began to keep company, if she does.

    A ship is no company, and nor is one within her collision region: from them the boat gets away.
    """
    collision, safety, margin = hull.sizes
    began, gap = previous and previous.convoy_gap, float(hull.gaps(np.array(-hull.centre / hull.ahead)))
    if hull.bow_run or not collision < gap < margin:
        return None
    astern = (hull.centre / on_route).real < -gap / abs(on_route)
    if previous and not (began or astern or gap > safety):
        return None  # the boat is drawing away from her, and this is no gap to settle for
    return None if _drift(hull.velocity, on_route) > (_LEAVES if began else _JOINS) else began or gap


def _drift(velocity: complex, on_route: complex) -> float:
    return abs(velocity - on_route) / abs(on_route)
