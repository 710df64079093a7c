"""Sectors in which the radar does not look. They are unseen water, not clear water."""

import numpy as np
from numpy.typing import NDArray

from onboard.messages import Floats

Sectors = tuple[tuple[float, float], ...]  # from and to, in degrees clockwise from the radar's zero
_BOW_DEG = 5.0  # to either side: what the boat runs into, with its yaw and leeway


def within(sectors: Sectors, degrees: Floats) -> NDArray[np.bool_]:
    inside = np.zeros(len(degrees), dtype=bool)
    for start, end in sectors:
        inside |= (degrees - start) % 360 < (end - start) % 360
    return inside


def in_words(sectors: Sectors) -> str:
    return ", ".join(f"{start % 360:03.0f}° to {end % 360:03.0f}°" for start, end in sectors)


def bow_problem(sectors: Sectors, bearing_offset_deg: float) -> str | None:
    ahead = np.linspace(-_BOW_DEG, _BOW_DEG, 101)[1:-1] - bearing_offset_deg
    across = tuple(sector for sector in sectors if within((sector,), ahead).any())
    return f"the radar does not see across the bow: it is blanked from {in_words(across)}" if across else None
