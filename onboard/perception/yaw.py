"""The yaw of a boat that lies still without navigation: from the spokes' headings, else from the echoes."""

import math

import numpy as np

from onboard.messages import Floats, Poses
from onboard.perception.arrays import wrapped
from onboard.perception.sweeps import Sweep

_BEARINGS, _RANGES = 1024, 128
_BIN = math.tau / _BEARINGS
_OWN_SHIP_BINS = 4  # what is this close turns with the boat
_SHIFTS = np.arange(-28, 29)  # ±10° from one revolution to the next
_BLUR = np.exp(-0.5 * ((_SHIFTS[:, None] - _SHIFTS) / 2.5) ** 2)
_TURN_COST = (
    0.15 * (_SHIFTS[:, None] - _SHIFTS) ** 2
)  # in matching edges, from one part of a sweep to the next
_PARTS = 16
_LEAST_PARTS = 3  # one echo that shifts is a vessel, not yaw
_MOST_EDGES = 4000
_MEMORY = 0.85


class YawFollower:
    def __init__(self) -> None:
        self._yaw = 0.0
        self._zero: float | None = None  # the spokes' heading at no yaw
        self._edges = np.zeros((_BEARINGS, _RANGES), dtype=np.float32)
        self._range = 0.0

    def follow(self, sweep: Sweep, poses: Poses) -> Poses:
        """The assumed poses, turned by the yaw since the first sweep."""
        known = np.isfinite(sweep.headings)
        if known.mean() > 0.5:
            times, yaw = sweep.times[known], self._from_headings(sweep.headings[known])
        else:
            self._zero = None
            times, yaw = self._from_echoes(sweep)
        self._yaw = float(yaw[-1])
        north, east, heading = (
            np.interp(times, poses.times, axis) for axis in (poses.north, poses.east, poses.heading)
        )
        return Poses(times, north, east, heading + yaw, assumed=True)

    def _from_headings(self, headings: Floats) -> Floats:
        if self._zero is None:
            self._zero, self._range = float(headings[0]) - self._yaw, 0.0
        return self._yaw + np.cumsum(wrapped(np.diff(headings - self._zero, prepend=self._yaw)))

    def _from_echoes(self, sweep: Sweep) -> tuple[Floats, Floats]:
        """Lines up the sides of this sweep's echoes with those of earlier sweeps, part by part."""
        if sweep.range != self._range:
            self._edges[:], self._range = 0, sweep.range
        lit = (sweep.packed.view(np.uint32)[::2] != 0).view(np.int8)
        usable = (sweep.live & (sweep.ranges == sweep.range))[::2]
        change = np.diff(lit, axis=0) * (usable[1:] & usable[:-1])[:, None]
        change[:, :_OWN_SHIP_BINS] = 0
        edges = np.flatnonzero(change != 0)
        row, distance = np.divmod(edges[:: len(edges) // _MOST_EDGES + 1], _RANGES)
        side, angle, part = change[row, distance], sweep.angles[2 * row], row * _PARTS // len(lit)

        bins = np.rint((angle + self._yaw) / _BIN).astype(np.int64)
        matches = self._edges[(bins[:, None] + _SHIFTS) % _BEARINGS, distance[:, None]] * side[:, None]
        scores = (np.arange(_PARTS)[:, None] == part) @ matches @ _BLUR
        yaw = np.full(_PARTS, self._yaw)
        if np.count_nonzero(scores.max(axis=1) > 0.5) >= _LEAST_PARTS:
            yaw += _best_path(scores) * _BIN

        times = np.linspace(sweep.times[0], sweep.times[-1], 2 * _PARTS + 1)[1::2]
        bins = np.rint((angle + np.interp(sweep.times[2 * row], times, yaw)) / _BIN).astype(np.int64)
        gain = 1 - _MEMORY if self._edges.any() else 1.0
        self._edges *= _MEMORY * (np.abs(self._edges) > 0.01)
        self._edges[bins % _BEARINGS, distance] += gain * side
        return times, yaw


def _best_path(scores: Floats) -> Floats:
    """The shift of each part that matches best without turning abruptly (Viterbi), starting from none."""
    total, choices = np.where(_SHIFTS == 0, 0.0, -np.inf), []
    for score in scores:
        options = total - _TURN_COST
        choices.append(options.argmax(axis=1))
        total = options.max(axis=1) + score
    path = [int(total.argmax())]
    for choice in reversed(choices[1:]):
        path.append(int(choice[path[-1]]))
    return _SHIFTS[path[::-1]].astype(np.float64)
