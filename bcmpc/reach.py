"""Where a vessel may be. Whatever else is guessed of her, she may hold on until land ends her track."""

from collections.abc import Sequence

import numpy as np

from bcmpc.maths import Flags, Floats, Points
from bcmpc.waters import Waters

_INLAND_M = 10.0  # a track that only brushes a bank may be an error in her position, and does not end
_LOOK_EVERY_S = 4.0


def times_afloat(
    waters: Waters, centres: Sequence[complex], velocities: Sequence[complex], horizon: float = 120.0
) -> Floats:
    """For each vessel, how long she can hold her course. Shoals and fences stop the boat, but not her."""
    if not (waters.chart.land and len(centres)):
        return np.full(len(centres), np.inf)
    velocity, looks = np.array(velocities)[:, None], np.arange(0, horizon + 1, _LOOK_EVERY_S)
    track = np.array(centres)[:, None] + velocity * looks
    ashore = _on_land(waters, track)
    # One who seems to be on land already is in water that the chart does not show.
    ends = ashore & np.logical_or.accumulate(~ashore, axis=1)
    if ends.any():
        abeam = np.broadcast_to(_INLAND_M * 1j * np.exp(1j * np.angle(velocity)), track.shape)[ends]
        ends[ends] = _on_land(waters, track[ends] + np.array([abeam, -abeam])).all(axis=0)
    return np.where(ends.any(axis=1), looks[ends.argmax(axis=1)], np.inf)


def _on_land(waters: Waters, points: Points) -> Flags:
    return waters.on_land(np.column_stack([points.real.ravel(), points.imag.ravel()])).reshape(points.shape)
