"""What a tracker answers with."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Flags, Indices, bearings, directions, principal_axes, quadratic
from onboard.perception.scans import Scan


@dataclass(frozen=True, slots=True)
class Track:
    """A confirmed track at the time of its scan."""

    id: int
    north: float
    east: float
    v_north: float
    v_east: float
    position_sigma: float  # along the least certain direction
    velocity_sigma: float
    length: float  # of the echo, the beam's smear taken out
    width: float
    axis: float  # the direction of its length, either way
    last_seen: float
    fixed: bool


@dataclass(frozen=True, eq=False)
class Tracking:
    tracks: tuple[Track, ...]
    owners: Indices  # for each detection, the id of the confirmed track that took it, or 0


class Tracker(Protocol):
    def update(self, scan: Scan) -> Tracking: ...


def describe(
    ids: Indices, mean: Floats, covariance: Floats, shape: Floats, last_seen: Floats, fixed: Flags
) -> tuple[Track, ...]:
    larger, _, axis = principal_axes(np.stack([covariance[:, :2, :2], covariance[:, 2:, 2:], shape]))
    # An echo's own axis is mostly the radar's doing, so a vessel under way is measured along its course.
    axis = np.where(fixed, axis[2], bearings(mean[:, 2:]))
    size = (np.sqrt(12 * np.maximum(quadratic(shape, directions(axis + turn)), 0)) for turn in (0, np.pi / 2))
    columns = (ids, *mean.T, *np.sqrt(larger[:2]), *size, axis, last_seen, fixed)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return tuple(Track(*row) for row in sorted(rows))
