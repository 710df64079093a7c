"""Names and times on a plan, placed so that they hide nothing."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

_HALF_LETTER_IN = 0.036


class Labels:
    """Puts each label where it covers no track and no earlier label, or leaves it out."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._taken: list[shapely.Geometry] = []

    def avoid(self, line: np.ndarray) -> None:
        if len(known := line[np.isfinite(line)]) > 1:
            self._taken.append(
                shapely.LineString(self._axes.transLimits.transform(np.c_[known.imag, known.real]))
            )

    def add(self, point: complex, text: str, colour: str) -> None:
        x, y = self._axes.transLimits.transform((point.imag, point.real))
        wide, high = _HALF_LETTER_IN * len(text) * self._axes.figure.dpi / self._axes.bbox.width, 0.016
        for right, up in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1)):
            middle = x + right * (wide + 0.016), y + up * (high + 0.014)
            place = shapely.box(middle[0] - wide, middle[1] - high, middle[0] + wide, middle[1] + high)
            if shapely.box(0, 0, 1, 1).contains(place) and not any(map(place.intersects, self._taken)):
                self._taken.append(place)
                look: Any = {"color": colour, "fontsize": 8, "ha": "center", "va": "center"}
                self._axes.text(*middle, text, transform=self._axes.transAxes, **look)
                return
