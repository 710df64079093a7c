"""The paper's circular and elliptical penalties, at x ahead of an obstacle and y to starboard of it."""

import numpy as np

from bcmpc.maths import Floats, clamp
from bcmpc.parameters import PaperTuning

_AT_REST_MPS, _UNDER_WAY_MPS = 0.3, 1.0


def elliptical_share(speed: float, tuning: PaperTuning) -> float:
    """An obstacle at rest has no course, so its penalty fades to the circular one."""
    if tuning.penalty == "circular":
        return 0.0
    return min(max((speed - _AT_REST_MPS) / (_UNDER_WAY_MPS - _AT_REST_MPS), 0.0), 1.0)


def penalty(x: Floats, y: Floats, speed: float, tuning: PaperTuning) -> Floats:
    share = elliptical_share(speed, tuning)
    if share == 1:
        return elliptical(x, y, tuning)
    return share * elliptical(x, y, tuning) + (1 - share) * circular(x, y, tuning)


def circular(x: Floats, y: Floats, tuning: PaperTuning) -> Floats:
    return _graded(np.hypot(x, y), *tuning.minor_axes_m, tuning.gradient)


def elliptical(x: Floats, y: Floats, tuning: PaperTuning) -> Floats:
    collision, safety, margin = relative_sizes(x, y, tuning)
    a, b = tuning.major_axes_m[0], tuning.minor_axes_m[0]
    total, inside = _graded(1.0, collision, safety, margin, tuning.gradient), np.flatnonzero(collision > 1)
    x, y = x.take(inside), y.take(inside)
    along = np.maximum(x * (1 / a), x * (-1 / b))
    beyond_core = y - b * np.sqrt(np.maximum(1 - along * along, 0))  # the paper's y_b
    total[inside] += clamp(1 - beyond_core * (1 / max(tuning.colregs_distance_m, 1e-6)), 0.0, 1.0)
    return total


def relative_sizes(x: Floats, y: Floats, tuning: PaperTuning) -> Floats:
    """D_k(β) / d for the three regions, found without angles."""
    # Ahead, to starboard, and the two directions in which the regions are round.
    parts = np.empty((4, len(x)), x.dtype)
    parts[2], parts[3] = x, y
    np.maximum(parts[2:], 0, out=parts[:2])
    parts[2:] -= parts[:2]
    axes = [
        (a, b + tuning.colregs_distance_m, b, b)
        for a, b in zip(tuning.major_axes_m, tuning.minor_axes_m, strict=True)
    ]
    np.square(parts, out=parts)
    parts[3] += 1e-6  # the obstacle's own position has no bearing
    squared = np.array(axes, x.dtype) ** -2 @ parts
    sizes: Floats = np.divide(1, np.sqrt(squared, out=squared), out=squared)
    return sizes


def _graded(
    distance: Floats | float,
    collision: Floats | float,
    safety: Floats | float,
    margin: Floats | float,
    gradient: float,
) -> Floats:
    """1 in the collision region, `gradient` at the edge of the safety region, 0 beyond the margin."""
    in_safety = clamp(np.asarray((safety - distance) / (safety - collision)), 0.0, 1.0)
    in_margin = clamp(np.asarray((margin - distance) / (margin - safety)), 0.0, 1.0)
    return (1 - gradient) * in_safety + gradient * in_margin
