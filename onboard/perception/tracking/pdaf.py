"""The paper's baseline: one nearly-constant-velocity PDAF per track, started by the rule "2/2 and M/N"."""

from dataclasses import dataclass

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Flags, Indices, Table, invert, lengths, nearest, quadratic
from onboard.perception.scans import Detections, Scan
from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking import kalman
from onboard.perception.tracking.tracks import Tracking, describe

_GATE_PROBABILITY = 0.99
_GATE = 9.21
_HITS_TO_CONFIRM, _SCANS_TO_CONFIRM = 3, 4
_MISSES_TO_END = 5


@dataclass(eq=False)
class _Tracks(Table):
    id: Indices  # 0 until confirmed
    mean: Floats
    covariance: Floats
    shape: Floats
    last_seen: Floats
    scans: Indices
    hits: Indices
    misses: Indices  # in a row


class PdafTracker:
    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self._state: tuple[float, _Tracks, Detections] | None = None
        self._last_id = 0

    def update(self, scan: Scan) -> Tracking:
        none = scan.detections[:0]
        time, tracks, leftover = self._state or (scan.time, self._start(none, none, scan.time)[0], none)
        tracks = tracks[scan.time - tracks.last_seen <= self._settings.max_coast_s]
        tracks.mean, tracks.covariance = self._predict(tracks.mean, tracks.covariance, scan.time - time)

        # Confirmed tracks choose first, then preliminary ones; only what is left can start a track.
        free, owners = (
            np.ones(len(scan.detections), dtype=bool),
            np.zeros(len(scan.detections), dtype=np.int64),
        )
        confirmed, preliminary = tracks[tracks.id > 0], tracks[tracks.id == 0]
        self._correct(confirmed, scan, free, owners)
        self._correct(preliminary, scan, free, owners)
        started, unpaired = self._start(leftover, scan.detections[free], scan.time)

        ready = np.flatnonzero(preliminary.hits >= _HITS_TO_CONFIRM)
        preliminary.id[ready] = self._last_id + 1 + np.arange(len(ready))
        self._last_id += len(ready)
        hopeful = preliminary.scans - preliminary.hits <= _SCANS_TO_CONFIRM - _HITS_TO_CONFIRM
        tracks = confirmed[confirmed.misses < _MISSES_TO_END] + preliminary[hopeful] + started
        self._state = scan.time, tracks, unpaired
        shown = tracks[tracks.id > 0]
        fixed = np.zeros(len(shown), dtype=bool)
        return Tracking(
            describe(shown.id, shown.mean, shown.covariance, shown.shape, shown.last_seen, fixed), owners
        )

    def _predict(self, mean: Floats, covariance: Floats, elapsed: Floats | float) -> tuple[Floats, Floats]:
        t, one = np.asarray(elapsed), np.ones(())
        noise = self._settings.pdaf_acceleration_mps2**2 * kalman.per_axis(t**4 / 4, t**3 / 2, t**3 / 2, t**2)
        return kalman.predict(mean, covariance, kalman.per_axis(one, t, 0 * one, one), noise)

    def _correct(self, tracks: _Tracks, scan: Scan, free: Flags, owners: Indices) -> None:
        """Updates the tracks with the free detections, and marks those in their gates as taken."""
        offered = np.flatnonzero(free)
        index = offered[
            nearest(tracks.mean[:, :2], scan.detections.position[offered], kalman.MOST_CANDIDATES)
        ]
        near = scan.detections[index]
        prior = tracks.mean[:, None], tracks.covariance[:, None]
        innovations = kalman.Innovations.of(*prior, near.position, near.covariance, near.time - scan.time)
        gated = innovations.distance < _GATE
        hit = gated.any(axis=1)

        # β_i ∝ exp(-d²/2) and β_0 ∝ 2m(1 - P_D P_G) / (γ P_D), with m detections in the gate.
        p_d = self._settings.detection_probability
        clutter = 2 * np.maximum(gated.sum(axis=1), 1) * (1 - p_d * _GATE_PROBABILITY) / (_GATE * p_d)
        weights = np.column_stack([clutter, np.exp(-innovations.distance / 2) * gated])
        weights /= weights.sum(axis=1, keepdims=True)
        tracks.mean, tracks.covariance = innovations.combined(weights, tracks.mean, tracks.covariance)

        if hit.any():
            best = index[hit, weights[hit, 1:].argmax(axis=1)]
            tracks.shape[hit], tracks.last_seen[hit] = scan.detections.shape[best], scan.detections.time[best]
            owners[best] = tracks.id[hit]
        free[index[gated]] = False
        looked = hit | scan.sees(tracks.mean[:, :2])
        tracks.scans += looked
        tracks.hits += hit
        tracks.misses = np.where(hit, 0, tracks.misses + looked)

    def _start(self, earlier: Detections, later: Detections, now: float) -> tuple[_Tracks, Detections]:
        """Preliminary tracks from pairs that a vessel could have made, and the later detections left over."""
        closest = nearest(later.position, earlier.position, 1)
        rows = np.arange(closest.size)
        first, second = earlier[closest.ravel()], later[rows]
        t, step = np.maximum(second.time - first.time, 0.1), second.position - first.position
        excess = step * np.maximum(1 - self._settings.max_speed_mps * t / (lengths(step) + 1e-9), 0)[:, None]
        both = first.covariance + second.covariance
        paired = quadratic(invert(both)[0], excess) < _GATE
        paired &= t < self._settings.max_coast_s

        last, span = second.covariance, t[:, None, None]
        covariance = np.block([[last, last / span], [last / span, both / span**2]])
        mean, covariance = self._predict(
            np.hstack([second.position, step / t[:, None]]), covariance, now - second.time
        )
        ids, scans, hits, misses = np.zeros((4, len(rows)), dtype=np.int64)
        tracks = _Tracks(ids, mean, covariance, second.shape, second.time, scans, hits, misses)
        return tracks[paired], later[~np.isin(np.arange(len(later)), rows[paired])]
