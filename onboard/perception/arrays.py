"""Small array tools that the detector and the trackers share."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from onboard.messages import Floats

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Table:
    """Base of dataclasses whose fields are all arrays with one row per item."""

    def __len__(self) -> int:
        return len(next(iter(self._columns().values())))

    def __getitem__(self, rows: Indices | Flags | slice) -> Self:
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    def __add__(self, other: Self) -> Self:
        columns = self._columns().items()
        return type(self)(**{name: np.concatenate([mine, getattr(other, name)]) for name, mine in columns})

    def _columns(self) -> Mapping[str, NDArray[Any]]:
        return vars(self)


def expand(counts: Indices) -> tuple[Indices, Indices]:
    """For items with these numbers of parts: each part's item, and its place within the item."""
    items = np.repeat(np.arange(len(counts)), counts)
    return items, np.arange(len(items)) - (np.cumsum(counts) - counts)[items]


def sums(groups: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def bearings(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def directions(angles: Floats) -> Floats:
    unit = np.empty((*angles.shape, 2))
    unit[..., 0], unit[..., 1] = np.cos(angles), np.sin(angles)
    return unit


def wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


def polar_covariance(bearing: Floats, along: Floats, across: Floats) -> Floats:
    """North-east covariances from variances along and across the line of sight."""
    return (along - across)[:, None, None] * outer(directions(bearing)) + across[:, None, None] * np.eye(2)


def principal_axes(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """The larger and smaller eigenvalues of symmetric 2×2 matrices, at least 0, and the larger's bearing."""
    a, b, c = matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]
    mean, radius = (a + c) / 2, np.hypot((a - c) / 2, b)
    return np.maximum(mean + radius, 0), np.maximum(mean - radius, 0), np.arctan2(2 * b, a - c) / 2
