"""The flat north-east frame that a run works in."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from pyproj import Proj

from bcmpc.situation import Point

FRAME_RADIUS_M = 1_000_000.0  # the scale is 0.6 % out here, and 0.025 % at 200 km


def rotated(point: Point, angle: float) -> Point:
    """Turned clockwise. With a heading as the angle, forward and starboard become north and east."""
    cos, sin = math.cos(angle), math.sin(angle)
    return point[0] * cos - point[1] * sin, point[0] * sin + point[1] * cos


def compass_degrees(angle: float) -> float:
    return math.degrees(angle) % 360


class LocalFrame:
    """A stereographic projection round an origin.

    It is conformal, so angles hold everywhere once `true_north` is added to a true bearing.
    """

    def __init__(self, lat_deg: float, lon_deg: float) -> None:
        self.lat_deg = lat_deg
        self.lon_deg = lon_deg
        self._projection = Proj(proj="sterea", lat_0=lat_deg, lon_0=lon_deg, ellps="WGS84")
        self._true_north: dict[tuple[int, int], float] = {}

    def to_local(self, lat_deg: float, lon_deg: float) -> Point:
        east, north = self._projection(lon_deg, lat_deg)
        return north, east

    def to_geodetic(self, north: float, east: float) -> tuple[float, float]:
        """Latitude and longitude in degrees."""
        lon_deg, lat_deg = self._projection(east, north, inverse=True)
        return lat_deg, lon_deg

    def project(self, positions: Sequence[tuple[float, float]] | NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows of north and east, to the centimetre, from pairs of latitude and longitude."""
        lat_deg, lon_deg = np.array(positions).T
        east, north = self._projection(lon_deg.tolist(), lat_deg.tolist())
        return np.column_stack((north, east)).round(2)

    def true_north(self, north: float, east: float) -> float:
        """The direction of true north in this frame: grid bearing = true bearing + this."""
        cell = round(north / 100), round(east / 100)
        if cell not in self._true_north:
            if len(self._true_north) > 4096:
                self._true_north.clear()
            lat_deg, lon_deg = self.to_geodetic(cell[0] * 100, cell[1] * 100)
            below = self.to_local(max(lat_deg - 1e-4, -90), lon_deg)
            above = self.to_local(min(lat_deg + 1e-4, 90), lon_deg)
            self._true_north[cell] = math.atan2(above[1] - below[1], above[0] - below[0])
        return self._true_north[cell]
