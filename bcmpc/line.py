"""A line to be sailed, with the speed at each place on it."""

import math

import numpy as np

from bcmpc.maths import Floats, Points


class Line:
    """A place on it is named by its distance from the start."""

    def __init__(
        self, points: Points, courses: Floats, places: Floats, limits: Floats, braking: float
    ) -> None:
        """`limits` are the speeds allowed at `places`."""
        self._points, self._courses, self._distances = points, np.unwrap(courses), run_along(points)
        self.length, self.end, self.braking = float(self._distances[-1]), complex(points[-1]), braking
        # U² falls by at most 2·a per metre, so slowing for a slow stretch is over where that begins.
        loss = 2 * braking * places
        squared = np.minimum.accumulate((limits**2 + loss)[::-1])[::-1] - loss
        self._places, self._cruise = places, np.sqrt(np.maximum(squared, 0))

    def position(self, distance: Floats) -> Points:
        return np.asarray(np.interp(distance, self._distances, self._points))

    def course(self, distance: Floats) -> Floats:
        return np.interp(distance, self._distances, self._courses)

    def cruise(self, distance: Floats) -> Floats:
        """The speed that is allowed, leaving aside the start and the stop at the end."""
        return np.asarray(np.interp(distance, self._places, self._cruise))

    def offset(self, here: complex, distance: float) -> complex:
        """From that place: ahead + i·starboard."""
        place = np.array(distance)
        return complex((here - self.position(place)) * np.exp(-1j * self.course(place)))

    def stopping_speed(self, to_go: float, delay: float) -> float:
        """The highest speed from which the boat, braking only after `delay`, stops within `to_go`."""
        lost = self.braking * delay
        return math.sqrt(lost * lost + 2 * self.braking * to_go) - lost


def run_along(points: Points) -> Floats:
    """The distance from the first point to each, by way of those between."""
    return np.append(0.0, np.cumsum(np.abs(np.diff(points))))
