"""Array types and the few formulas that every part needs."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # of single or double precision
Points = NDArray[np.complexfloating[Any, Any]]  # north + i·east, so that a course χ is the direction exp(iχ)
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Value = TypeVar("Value", float, Floats)

TINY = 1e-9


def wrap(angle: Value) -> Value:
    """The paper's Υ: the same angle in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def clamp(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """np.clip without its overhead, which dominates on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def direction(course: Floats) -> Points:
    """exp(iχ) in single precision, where sine and cosine are many times faster."""
    single = course.astype(np.float32, copy=False)
    unit = np.empty(single.shape, np.complex64)
    unit.real, unit.imag = np.cos(single), np.sin(single)
    return unit


def closest_approach(offset: complex, velocity: complex) -> tuple[float, float]:
    """When, from now on, a point at `offset` moving at `velocity` is nearest to the origin, and how near."""
    time = max(-(offset * velocity.conjugate()).real / (abs(velocity) ** 2 + TINY), 0.0)
    return time, abs(offset + velocity * time)


def distance_to_segment(point: complex, start: complex, end: complex) -> float:
    share, distance = closest_approach(start - point, end - start)
    return distance if share <= 1 else abs(end - point)


def as_rows(pairs: Sequence[tuple[float, float]]) -> Floats:
    """[pair, 2], in a fraction of the time that `np.array` takes over thousands of tuples."""
    return np.fromiter(chain.from_iterable(pairs), float, 2 * len(pairs)).reshape(-1, 2)
