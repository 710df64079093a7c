"""From the steps of a lattice to a fair curve."""

import numpy as np
from scipy.linalg import solveh_banded

from bcmpc.lane.fairway import STATION_M
from bcmpc.maths import Floats

_EASY_RADIUS_M = 350.0  # a bend of this radius is as unwelcome as being off by the whole tolerance


def faired(offsets: Floats, tolerances: Floats) -> Floats:
    """Minimises Σ (error / tolerance)² + Σ (curvature · easy radius)², which is a banded linear system."""
    count, weights = len(offsets), tolerances**-2.0
    if count < 3:
        return offsets
    stiffness = (_EASY_RADIUS_M / STATION_M**2) ** 2
    bands, inner = np.zeros((3, count)), np.full(count - 2, stiffness)
    bands[0] = weights + np.convolve(inner, [1, 4, 1])
    bands[1, :-1], bands[2, :-2] = np.convolve(inner, [-2, -2]), inner
    return np.asarray(solveh_banded(bands, weights * offsets, lower=True))
