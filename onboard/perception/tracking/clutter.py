"""How dense false detections are, place by place, learnt from those that no track explained."""

import math

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Indices, bearings, lengths, wrapped
from onboard.perception.scans import Scan
from onboard.perception.sea_clutter import RING_AREAS_M2, ring

_FLOOR = 5e-7  # per m² and scan
_MEMORY = 0.95  # per scan
_PRIOR_SCANS = np.array([20, 20, 10, 10, 0.5])  # clean ones, so that a bin's first counts are not a storm
_OWN_SHARE = 1.2  # what a real target leaves unexplained while its track starts
_SHORE = 5e-6  # among other echoes
_SQUARES_M = np.array([50.0, 50.0, 200.0, 200.0])
_SQUARE_OFFSETS = np.array([0.0, 0.5, 0.0, 0.5])  # staggered, so that no patch is split by every grid
_SMALL = np.array([True, True, False, False, False])  # of the squares, then the rings
_GRID = 128  # squares a side, repeating over the earth

_REFLECTOR_RANGE_M = 250.0
_REFLECTION_SECTOR = math.radians(15)
_REFLECTION_DENSITY = 2e-4


class ClutterMap:
    """Counts in squares fixed to the earth, for shores and rips, and in rings round own ship, for the sea."""

    def __init__(self) -> None:
        self._counts = np.zeros(len(_SQUARES_M) * _GRID**2 + len(RING_AREAS_M2))
        self._scans = 0.0

    def density(self, scan: Scan) -> Floats:
        """At each of the scan's detections, per m² and scan."""
        bins, areas = _bins(scan.detections.position, scan.origin)
        excess = np.maximum(self._counts[bins] - _OWN_SHARE, 0)
        density: Floats = _FLOOR + (excess / (areas * (self._scans + _PRIOR_SCANS))).max(axis=1)
        return np.maximum(density, scan.sea_clutter) + _SHORE * scan.detections.crowding

    def learn(self, scan: Scan, unexplained: Floats) -> None:
        self._counts *= _MEMORY * (self._counts > 1e-3)  # cleared before they turn subnormal, and slow
        self._scans = self._scans * _MEMORY + 1
        found = scan.detections
        # The shore's flicker says nothing of the open water beside it, so only the small squares count it.
        in_open_water = found.novelty * (1 - found.crowding)
        shares = np.where(_SMALL, 1.0, in_open_water[:, None])
        np.add.at(self._counts, _bins(found.position, scan.origin)[0], unexplained[:, None] * shares)


def reflections(positions: Floats, vessels: Floats) -> Floats:
    """Extra clutter beyond close vessels, where the pulse bounces more than once. Own ship is at 0."""
    vessels = vessels[lengths(vessels) < _REFLECTOR_RANGE_M]
    in_line = np.abs(wrapped(bearings(positions)[:, None] - bearings(vessels))) < _REFLECTION_SECTOR
    behind = lengths(positions)[:, None] > 1.5 * lengths(vessels)
    return np.where((in_line & behind).any(axis=1), _REFLECTION_DENSITY, 0.0)


def _bins(positions: Floats, origin: Floats) -> tuple[Indices, Floats]:
    """The bins that hold each position, and their areas."""
    grids = len(_SQUARES_M)
    bins, areas = np.empty((len(positions), grids + 1), dtype=np.int64), np.empty((len(positions), grids + 1))
    square = np.floor(positions[..., None] / _SQUARES_M + _SQUARE_OFFSETS).astype(np.int64) % _GRID
    bins[:, :grids] = (np.arange(grids) * _GRID + square[:, 0]) * _GRID + square[:, 1]
    areas[:, :grids] = _SQUARES_M**2
    rings = ring(lengths(positions - origin))
    bins[:, grids], areas[:, grids] = grids * _GRID**2 + rings, RING_AREAS_M2[rings]
    return bins, areas
