"""The radar's bearing offset: the turn of its picture that best puts echoes on things whose place is known.

Each known point gives a profile round the horizon: where, at its range, there is an echo. Counted from the
point's own bearing, the profiles of all points peak together at the offset.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from drivers.messages import SAMPLES_PER_SPOKE
from drivers.navico import unpack
from onboard.messages import Floats, Poses
from onboard.perception.arrays import bearings, lengths
from onboard.perception.sweeps import Sweep

_BINS = 1440
_BIN_DEG = 360 / _BINS
_NEAREST_M = 150.0  # nearer, the error of a position is several degrees
_RANGE_SLACK_M, _RANGE_SLACK = 15.0, 0.01
_SMOOTHING_DEG = 1.5  # which makes the peak of a flat-topped echo its middle
_SHORE_SECTOR_DEG = 15  # the shore within one counts as one witness
_SHORE_BINS = 360
_FEWEST_WITNESSES = 3
_PEAK_WIDTH_DEG = 15.0
_RIVAL_SHARE = 0.7  # a second peak this high makes the answer ambiguous
_LEAST_PEAK = 0.1  # the share of the known points that the turn must put on an echo, beyond chance
_RESAMPLES = 200


class Estimate(NamedTuple):
    offset_deg: float
    sigma_deg: float  # from resampling the witnesses
    witnesses: int


@dataclass(frozen=True, eq=False)
class Look:
    """One sweep, placed with no offset."""

    sweep: Sweep
    poses: Poses

    def spokes(self) -> tuple[Floats, Floats]:
        """Each spoke's bearing, and where the antenna was."""
        times, poses = self.sweep.times, self.poses
        north, east, heading = (
            np.interp(times, poses.times, each) for each in (poses.north, poses.east, poses.heading)
        )
        return self.sweep.angles + heading, np.column_stack([north, east])


class Alignment:
    """Witnesses of one kind: vessels, or stretches of shore."""

    def __init__(self, *, edges: bool) -> None:
        self._edges = edges  # land is lit far inland, so only the near edge of an echo is the shore
        self._profiles: dict[Hashable, list[Floats]] = defaultdict(list)

    def add(self, look: Look, witnesses: Iterable[Hashable], positions: Floats, velocities: Floats) -> None:
        """Positions are those at the end of the sweep."""
        sweep = look.sweep
        spoke_bearings, origins = look.spokes()
        rows = _rows(spoke_bearings, sweep.live & (sweep.ranges == sweep.range))
        lit = unpack(sweep.packed) > 0
        if self._edges:
            lit[:, 3:] &= ~(lit[:, 2:-1] | lit[:, 1:-2] | lit[:, :-3])
        spoke = rows[_bins(bearings(positions - origins[len(origins) // 2]))]
        offsets = positions + velocities * (sweep.times[spoke] - sweep.end)[:, None] - origins[spoke]
        per_metre, found = SAMPLES_PER_SPOKE / sweep.range, defaultdict(list)
        for witness, distance, at in zip(witnesses, lengths(offsets), _bins(bearings(offsets)), strict=True):
            slack = _RANGE_SLACK_M + _RANGE_SLACK * distance
            if _NEAREST_M < distance < sweep.range - slack:
                ring = slice(int((distance - slack) * per_metre), int((distance + slack) * per_metre) + 1)
                echoes = np.asarray(lit[:, ring].any(axis=1))[rows] & (rows >= 0)
                found[witness].append(echoes[(at - np.arange(_BINS)) % _BINS])
        for witness, profiles in found.items():
            self._profiles[witness].append(np.mean(profiles, axis=0))

    def estimate(self) -> Estimate | None:
        """None unless one turn is clearly better than any other."""
        profiles = np.array([np.mean(each, axis=0) for each in self._profiles.values()]).reshape(-1, _BINS)
        profiles = gaussian_filter1d(profiles, _SMOOTHING_DEG / _BIN_DEG, axis=1, mode="wrap")
        profiles = profiles[profiles.any(axis=1)]
        if len(profiles) < _FEWEST_WITNESSES:
            return None
        profiles -= profiles.mean(axis=1, keepdims=True)
        total = profiles.mean(axis=0)
        best = int(total.argmax())
        turns = (np.arange(_BINS) - best + _BINS // 2) % _BINS * _BIN_DEG - 180
        if (
            total[best] < _LEAST_PEAK
            or total[np.abs(turns) > _PEAK_WIDTH_DEG].max() > _RIVAL_SHARE * total[best]
        ):
            return None
        count = len(profiles)
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        low, high = np.percentile(turns[(weights @ profiles).argmax(axis=1)], [16, 84])
        return Estimate(math.remainder(best * _BIN_DEG, 360), max(float(high - low) / 2, _BIN_DEG), count)


def nearest_shore(shore: Floats, origin: Floats) -> tuple[list[int], Floats]:
    """Of points along a coast, the nearest on each bearing, which hides the rest; and its sector."""
    offsets = shore - origin
    order = np.argsort(lengths(offsets))
    degrees = np.floor(np.degrees(bearings(offsets[order])) * _SHORE_BINS / 360).astype(int) % _SHORE_BINS
    seen, first = np.unique(degrees, return_index=True)
    return (seen * 360 // _SHORE_BINS // _SHORE_SECTOR_DEG).tolist(), shore[order[first]]


def _bins(angles: Floats) -> NDArray[np.int64]:
    return np.round(angles * _BINS / math.tau).astype(np.int64) % _BINS


def _rows(spoke_bearings: Floats, usable: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each bin of bearing a spoke that points there, or -1."""
    rows = np.full(_BINS, -1)
    rows[_bins(spoke_bearings[usable])] = np.flatnonzero(usable)
    return rows
