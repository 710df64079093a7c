"""Kalman filtering of many [north, east, v_north, v_east] states at once. Leading axes broadcast."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from onboard.messages import Floats
from onboard.perception.arrays import Indices, outer
from onboard.perception.scans import Detections

_MOST_CANDIDATES = 6  # detections weighed per track, which bounds the cost in a crowd


def per_axis(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The 4×4 matrices that apply [[a, b], [c, d]] to each axis's position and velocity."""
    matrix = np.zeros((*b.shape, 4, 4))
    for axis in (0, 1):
        matrix[..., axis, axis], matrix[..., axis, axis + 2] = a, b
        matrix[..., axis + 2, axis], matrix[..., axis + 2, axis + 2] = c, d
    return matrix


def predict(mean: Floats, covariance: Floats, transition: Floats, noise: Floats) -> tuple[Floats, Floats]:
    return (transition @ mean[..., None])[..., 0], transition @ covariance @ _transposed(transition) + noise


def merge(weights: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of a mixture over the last axis of `weights`, which sums to one."""
    merged = (weights[..., None, :] @ mean)[..., 0, :]
    spread = covariance + outer(mean - merged[..., None, :])
    flat = weights[..., None, :] @ spread.reshape(*spread.shape[:-2], 16)
    return merged, flat.reshape(*merged.shape, 4)


def candidates(positions: Floats, detections: Detections) -> Indices:
    """For each position, the nearest few detections, nearest first."""
    count = min(_MOST_CANDIDATES, len(detections))
    if not count or not len(positions):
        return np.zeros((len(positions), count), dtype=np.int64)
    nearest = KDTree(detections.position).query(positions, count)[1]
    return np.asarray(nearest, dtype=np.int64).reshape(len(positions), count)


@dataclass(frozen=True, eq=False)
class Innovations:
    """How detections differ from predicted states. One taken `lag` later has H = [I, lag·I]."""

    residual: Floats  # ν = z - Hx
    cross: Floats  # PHᵀ
    inverse: Floats  # S⁻¹, with S = HPHᵀ + R
    distance: Floats  # νᵀS⁻¹ν
    density: Floats  # N(ν; 0, S)

    @staticmethod
    def of(mean: Floats, covariance: Floats, position: Floats, noise: Floats, lag: Floats) -> "Innovations":
        residual = position - mean[..., :2] - lag[..., None] * mean[..., 2:]
        cross = covariance[..., :2] + lag[..., None, None] * covariance[..., 2:]
        inverse, determinant = invert(cross[..., :2, :] + lag[..., None, None] * cross[..., 2:, :] + noise)
        distance = quadratic(inverse, residual)
        return Innovations(
            residual, cross, inverse, distance, np.exp(-distance / 2) / (math.tau * np.sqrt(determinant))
        )

    def corrected(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        gain = self.cross @ self.inverse  # K = PHᵀS⁻¹
        return mean + (gain @ self.residual[..., None])[..., 0], covariance - gain @ _transposed(self.cross)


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


def conditioned(covariance: Floats) -> Floats:
    """Symmetric, and kept off singularity by far more than rounding can take away."""
    return (covariance + _transposed(covariance)) / 2 + 1e-6 * np.eye(4)


def _transposed(matrices: Floats) -> Floats:
    return np.ascontiguousarray(matrices.swapaxes(-1, -2))
