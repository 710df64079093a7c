"""What a tracker is given: a revolution's detections, and where the radar looked."""

import math
from dataclasses import dataclass

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import (
    Flags,
    Indices,
    Table,
    bearings,
    lengths,
    polar_covariance,
    principal_axes,
)
from onboard.perception.settings import TrackerSettings

SECTORS = 360


@dataclass(eq=False)
class Detections(Table):
    time: Floats
    position: Floats
    covariance: Floats
    outline: Floats  # second moments of the echo; 0 for a bare point
    shape: Floats  # and of the object: the beam's smear taken out
    novelty: Floats  # the share of the echo that lies where the video has long been dark
    crowding: Floats  # from 0 in open water to 1 among other echoes
    screening: Floats  # 1 just behind another echo, as things ashore are, or cut by the end of the range

    def extent(self) -> Floats:
        """Each object's greatest length."""
        return np.sqrt(12 * principal_axes(self.shape)[0])


@dataclass(frozen=True, eq=False)
class Scan:
    time: float
    origin: Floats
    detections: Detections
    reach: Floats | None = None  # how far the radar saw in each degree of bearing; None: everywhere
    blanked: float = 0.0  # and from what range
    sea_clutter: Floats | float = 0.0  # at each detection, per m² and scan, where the video has shown it

    def sees(self, positions: Floats) -> Flags:
        if self.reach is None:
            return np.ones(len(positions), dtype=bool)
        offsets = positions - self.origin
        distance = lengths(offsets)
        return (distance < self.reach[sector(bearings(offsets))]) & (distance > self.blanked)


def sector(bearing: Floats) -> Indices:
    return np.floor(bearing * (SECTORS / math.tau)).astype(np.int64) % SECTORS


def scan_of_points(time: float, origin: Floats, points: Floats, settings: TrackerSettings) -> Scan:
    """A scan of bare positions, with the errors that the settings give them."""
    distance, floor = lengths(points - origin), settings.position_sigma_m**2
    covariance = polar_covariance(
        bearings(points - origin),
        floor + (distance * settings.range_sigma_percent / 100) ** 2,
        floor + (distance * math.radians(settings.bearing_sigma_deg)) ** 2,
    )
    count = len(points)
    no_size = np.zeros((count, 2, 2))
    detections = Detections(
        np.full(count, time),
        points,
        covariance,
        no_size,
        no_size,
        np.ones(count),
        np.zeros(count),
        np.zeros(count),
    )
    return Scan(time, origin, detections)
