"""Areas in latitude and longitude, put on the local frame."""

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from bcmpc.outline import runs
from bcmpc.situation import Polygon
from onboard.files.areas import Area
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame

# An edge is straight in degrees, and so a curve in the frame. A piece this long bows by under 3 cm.
_LONGEST_EDGE_DEG = 0.01
_MOST_ADDED_VERTICES = 200_000


def projected(frame: LocalFrame, areas: Sequence[Area]) -> list[Polygon | None]:
    """None for an area that lies too far away for the frame."""
    if not areas:
        return []
    rings = [ring for area in areas for ring in area]
    corners = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float).reshape(-1, 2)
    ring, place = runs([len(ring) for ring in rings])
    heads = np.flatnonzero(place == 0)
    following = np.arange(1, len(corners) + 1)
    following[np.append(heads[1:], len(corners)) - 1] = heads
    edges = corners[following] - corners
    across_180 = (np.abs(edges[:, 1]) > 180) & (np.abs(edges[:, 1]) < 360)
    edges[across_180, 1] -= np.copysign(360, edges[across_180, 1])
    spans = np.abs(edges).max(axis=1)
    counts = np.ceil(spans / max(_LONGEST_EDGE_DEG, spans.sum() / _MOST_ADDED_VERTICES)).clip(1).astype(int)
    edge, step = runs(counts)
    points = frame.project(corners[edge] + edges[edge] * (step / counts[edge])[:, None])

    starts = np.searchsorted(ring[edge], np.arange(len(rings) + 1))
    ranges = np.hypot(*points.T)
    nearest, farthest = (pick.reduceat(ranges, starts[:-1]) for pick in (np.minimum, np.maximum))
    usable = (nearest < 2 * FRAME_RADIUS_M) & np.isfinite(farthest)
    pairs = zip(*points.T.tolist(), strict=True)
    local = (tuple(islice(pairs, count)) for count in np.diff(starts).tolist())
    polygons = [tuple(islice(local, len(area))) for area in areas]
    outlines = np.cumsum([0, *map(len, areas)])[:-1]
    return [polygon if near else None for polygon, near in zip(polygons, usable[outlines], strict=True)]
