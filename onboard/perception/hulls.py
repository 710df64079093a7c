"""A large ship shows as several echoes: bow, superstructure, stern. This puts them together."""

from collections.abc import Sequence

import numpy as np

from onboard.perception.arrays import (
    Indices,
    components,
    directions,
    lengths,
    nearest,
    principal_axes,
    quadratic,
)
from onboard.perception.scans import Detections
from onboard.perception.tracking.tracks import Track

_BOAT_M = 25.0  # the echo of a boat, or of a single reflector, may look this long
_SHIP_M = 60.0
_GAP_SHARE, _WIDEST_GAP_M = 0.8, 30.0
_ABEAM_M = 10.0
_NEIGHBOURS = 4


def group(pieces: Detections, moving: Sequence[Track], tracked_at: float, longest: float) -> Indices:
    """Numbers the objects from 0, and gives each piece's. `moving` are the tracks as of `tracked_at`."""
    larger, smaller, axis = principal_axes(pieces.shape)
    length, width = np.sqrt(12 * larger), np.sqrt(12 * smaller)
    ships = np.array([False] + [track.length > _SHIP_M for track in moving])
    long = np.flatnonzero((length > _BOAT_M) & (length > 2 * width) & (length < longest))
    if len(pieces) < 2 or not (len(long) or ships.any()):
        return np.arange(len(pieces))
    holder = _holders(pieces, moving, tracked_at)

    # A long piece takes what lies just off its ends, unless that is tracked as a boat of its own.
    others = nearest(pieces.position[long], pieces.position, _NEIGHBOURS + 1)
    step = pieces.position[others] - pieces.position[long, None]
    towards = step / (lengths(step)[..., None] + 1e-9)
    reaches = quadratic(pieces.outline[long, None], towards), quadratic(pieces.outline[others], towards)
    gap = lengths(step) - sum(np.sqrt(3 * np.maximum(reach, 0)) for reach in reaches)
    abeam = np.abs((step * directions(axis[long, None] + np.pi / 2)).sum(axis=-1))
    linked = gap < np.minimum(_GAP_SHARE * (length[long, None] - _BOAT_M), _WIDEST_GAP_M)
    linked &= abeam < width[long, None] / 2 + _ABEAM_M
    linked &= length[long, None] + gap + length[others] < longest
    linked &= (holder[others] == holder[long, None]) | (ships[holder[long, None]] & (holder[others] == 0))
    row, column = np.nonzero(linked)

    aboard = np.flatnonzero(ships[holder])
    first_aboard = np.zeros(len(ships), dtype=np.int64)
    first_aboard[holder[aboard]] = aboard
    sources = np.concatenate([long[row], aboard])
    targets = np.concatenate([others[row, column], first_aboard[holder[aboard]]])
    if (sources == targets).all():
        return np.arange(len(pieces))
    order = np.argsort(sources, kind="stable")
    return components(len(pieces), sources[order], targets[order])


def _holders(pieces: Detections, moving: Sequence[Track], tracked_at: float) -> Indices:
    """For each piece, the shortest track whose predicted hull holds it, counted from 1; or 0."""
    if not moving:
        return np.zeros(len(pieces), dtype=np.int64)
    states = np.array([(t.north, t.east, t.v_north, t.v_east, t.length, t.width, t.axis) for t in moving])
    offset = (
        pieces.position[:, None] - states[:, :2] - (pieces.time - tracked_at)[:, None, None] * states[:, 2:4]
    )
    along = np.abs((offset * directions(states[:, 6])).sum(axis=-1))
    abeam = np.abs((offset * directions(states[:, 6] + np.pi / 2)).sum(axis=-1))
    inside = (along < states[:, 4] / 2 + _ABEAM_M) & (abeam < states[:, 5] / 2 + _ABEAM_M)
    return np.where(inside.any(axis=1), np.where(inside, states[:, 4], np.inf).argmin(axis=1) + 1, 0)
