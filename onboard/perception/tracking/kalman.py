"""Kalman filtering of many [north, east, v_north, v_east] states at once. Leading axes broadcast."""

import math
from dataclasses import dataclass

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import invert, outer, quadratic

MOST_CANDIDATES = 4  # detections weighed per track, which bounds the cost in a crowd
_VARIANCE_FLOOR = 1e-6 * np.eye(4)  # far more than rounding can take away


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

    def combined(self, weights: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The PDAF update. The last axis of `weights` holds β₀, for a miss, then a β for each detection."""
        gain = self.cross @ self.inverse  # K = PHᵀS⁻¹
        steps = (gain @ self.residual[..., None])[..., 0]  # Kν
        step = (weights[..., None, 1:] @ steps)[..., 0, :]
        # P + Σβ(KννᵀKᵀ - KSKᵀ) - (ΣβKν)(ΣβKν)ᵀ
        changes = (outer(steps) - gain @ _transposed(self.cross)).reshape(*steps.shape[:-1], 16)
        covariance = covariance + (weights[..., None, 1:] @ changes).reshape(covariance.shape) - outer(step)
        return mean + step, (covariance + _transposed(covariance)) / 2 + _VARIANCE_FLOOR


def _transposed(matrices: Floats) -> Floats:
    return np.ascontiguousarray(matrices.swapaxes(-1, -2))
