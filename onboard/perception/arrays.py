"""Small array tools that the detector and the trackers share."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from onboard.messages import Floats

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
_FEW_PAIRS = 1000  # a tree is not worth building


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
    return np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2)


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


def invert(matrices: Floats) -> tuple[Floats, Floats]:
    """Inverses and determinants of symmetric 2×2 matrices."""
    a, b, c = matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]
    determinant = a * c - b * b
    inverse = np.empty_like(matrices)
    inverse[..., 0, 0], inverse[..., 1, 1] = c / determinant, a / determinant
    inverse[..., 0, 1] = inverse[..., 1, 0] = -b / determinant
    return inverse, determinant


def quadratic(matrices: Floats, vectors: Floats) -> Floats:
    """vᵀMv for symmetric 2×2 matrices."""
    x, y = vectors[..., 0], vectors[..., 1]
    return matrices[..., 0, 0] * x * x + 2 * matrices[..., 0, 1] * x * y + matrices[..., 1, 1] * y * y


def square_root(matrices: Floats) -> Floats:
    """Of symmetric 2×2 matrices."""
    a, b, c = matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]
    s = np.sqrt(np.maximum(a * c - b * b, 0))
    scale: Floats = np.sqrt(np.maximum(a + c + 2 * s, 1e-9))
    return np.divide(matrices + s[..., None, None] * np.eye(2), scale[..., None, None], dtype=np.float64)


def nearest(positions: Floats, others: Floats, most: int) -> Indices:
    """For each position, the nearest few of the others, nearest first."""
    count = min(most, len(others))
    if len(positions) * len(others) < _FEW_PAIRS:
        return np.argsort(lengths(positions[:, None] - others), axis=1, kind="stable")[:, :count]
    return np.asarray(KDTree(others).query(positions, count)[1], dtype=np.int64).reshape(
        len(positions), count
    )


def components(count: int, sources: Indices, targets: Indices) -> Indices:
    """Each node's connected component. The edges are sorted by source."""
    starts = np.searchsorted(sources, np.arange(count + 1))
    graph: csr_array[np.float64] = csr_array((np.ones(len(targets)), targets, starts), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
