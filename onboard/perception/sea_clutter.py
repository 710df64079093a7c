"""How thick the false echoes are at each range, from those that are there for one look and gone the next.

The tracker cannot measure this for itself: in thick clutter it explains every echo by some tentative track.
"""

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Indices

_FIRST_RING_M, _RING_RATIO, _RINGS = 40.0, 1.4, 24
_EDGES_M = _FIRST_RING_M * _RING_RATIO ** np.arange(_RINGS + 1)
RING_AREAS_M2 = np.pi * np.diff(_EDGES_M**2)
_MEMORY_SCANS = 8.0
_REAL_PER_SCAN = 0.5  # in each ring. A fast vessel with no track yet is on new water at every look too
_NEAR_M = 600.0  # what lies beyond does not decide whether the boat can keep clear
# Within that range. From here on, simulated clutter begins to pass for fixed echoes in the boat's way.
_UNUSABLE_PER_SCAN, _USABLE_AGAIN_PER_SCAN = 35.0, 30.0


def ring(distances: Floats) -> Indices:
    """Rings round own ship, each wider than the last. The first takes in all that is nearer."""
    return np.clip(np.searchsorted(_EDGES_M, distances, "right") - 1, 0, _RINGS - 1)


class SeaClutter:
    def __init__(self) -> None:
        self._scans = 0
        self._counts = np.zeros(_RINGS)  # per scan
        self._covered = np.zeros(_RINGS)  # m² per scan
        self._near, self._unusable = 0.0, False

    def learn(self, distances: Floats, areas: Floats) -> None:
        """From the ranges and areas of one scan's passing echoes."""
        self._scans += 1
        rings, share = ring(distances), 1 / min(self._scans, _MEMORY_SCANS)
        self._counts += share * (np.bincount(rings, minlength=_RINGS) - self._counts)
        self._covered += share * (np.bincount(rings, areas, _RINGS) - self._covered)
        self._near = float(self._counts[_EDGES_M[1:] <= _NEAR_M].sum())
        self._unusable = self._near > (_USABLE_AGAIN_PER_SCAN if self._unusable else _UNUSABLE_PER_SCAN)

    def density(self, distances: Floats) -> Floats:
        """False detections per m² and scan."""
        return _thickest_nearby(np.maximum(self._counts - _REAL_PER_SCAN, 0) / RING_AREAS_M2)[ring(distances)]

    def cover(self, distances: Floats) -> Floats:
        """The chance that a look finds clutter on a given spot."""
        return np.minimum(_thickest_nearby(self._covered / RING_AREAS_M2), 1)[ring(distances)]

    def problem(self) -> str | None:
        if not self._unusable:
            return None
        return f"the picture is too cluttered: {self._near:.0f} false echoes a scan within {_NEAR_M:.0f} m"


def _thickest_nearby(values: Floats) -> Floats:
    """Each ring counts as no cleaner than the next one out: thick clutter hides its own flicker."""
    return np.asarray(np.maximum(values, np.append(values[1:], 0)))
