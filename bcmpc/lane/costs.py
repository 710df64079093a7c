"""What a second costs at some gap from a thing, in seconds of delay; and the speed that the gap allows."""

import numpy as np

from bcmpc.maths import Floats, clamp
from bcmpc.parameters import LaneTuning

_SQUEEZE_FROM, _SQUEEZE_RATE = 1.4, 150.0  # of the least gap. At that gap it outweighs any berth
_CLOSE_RATE = 10.0  # to pass a fifth nearer than the room allows is as bad as half a minute lost
_CROWDING_RATE = 0.25  # draws the line out to open-water clearances where that costs little


def squeeze(gaps: Floats, least: float) -> Floats:
    depth = clamp(1 - gaps * (1 / (_SQUEEZE_FROM * least)), 0.0, 2.0)
    return np.asarray(_SQUEEZE_RATE * depth * depth)


def closeness(gaps: Floats, berth: Floats | float) -> Floats:
    """The berth is the gap that the room allows."""
    return np.asarray(_CLOSE_RATE * np.maximum(1 - gaps / berth, 0))


def crowding(gaps: Floats, in_open_water: float) -> Floats:
    return np.asarray(_CROWDING_RATE * np.log(clamp(gaps * (1 / in_open_water), 0.05, 1.0)) ** 2)


def safe_speed(gaps: Floats, tuning: LaneTuning) -> Floats:
    """Rule 6."""
    return np.asarray(tuning.close_speed_mps * np.maximum(gaps / tuning.least_gap_m, 1))
