"""Where a vessel may be. Whatever else is guessed of her, she may hold on until land ends her track."""

from collections.abc import Sequence

import numpy as np

from bcmpc.maths import Floats
from bcmpc.waters import Waters

_INLAND_M = 10.0  # a track that only brushes a bank may be an error in her position, and does not end
_LOOKS_S = np.arange(0, 121, 4.0)


def times_afloat(waters: Waters, centres: Sequence[complex], velocities: Sequence[complex]) -> Floats:
    """For each vessel, how long she can hold her course. Shoals and fences stop the boat, but not her."""
    if not (waters.chart.land and len(centres)):
        return np.full(len(centres), np.inf)
    velocity = np.array(velocities)[:, None]
    track = np.array(centres)[:, None] + velocity * _LOOKS_S
    abeam = _INLAND_M * 1j * np.exp(1j * np.angle(velocity))
    points = np.array([track, track + abeam, track - abeam])
    ashore = waters.on_land(np.column_stack([points.real.ravel(), points.imag.ravel()])).reshape(points.shape)
    # One who seems to be on land already is in water that the chart does not show.
    ends = ashore.all(axis=0) & np.logical_or.accumulate(~ashore[0], axis=1)
    return np.where(ends.any(axis=1), _LOOKS_S[ends.argmax(axis=1)], np.inf)
