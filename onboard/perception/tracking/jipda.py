"""The default tracker: joint association over several motion models, with existence and visibility."""

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import (
    Indices,
    bearings,
    invert,
    lengths,
    nearest,
    quadratic,
    square_root,
    sums,
    wrapped,
)
from onboard.perception.scans import Scan
from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking import kalman
from onboard.perception.tracking.association import associate
from onboard.perception.tracking.beliefs import ESTABLISHED_HITS, Beliefs
from onboard.perception.tracking.clutter import ClutterMap, reflections
from onboard.perception.tracking.labels import relabel
from onboard.perception.tracking.tracks import Tracking, describe

_BIRTH_DENSITY = 1e-7  # new targets per m² and scan
_LEAST_HITS = 2.5
_LAPSES = 0.3, 0.6  # the existence at which a moving and a fixed track are no longer confirmed
_HOPELESS = 0.002
_MOST_TENTATIVE = 600
_WILD_SHARE, _WILD_VARIANCE = 0.08, 9.0  # real errors have long tails
_SHADOW_ANGLE, _SHADOW_M, _SEEN_IN_SHADOW = 0.05, 15.0, 0.4
_SAME_STATE = 2.0  # a squared Mahalanobis distance
_UNLIKE, _SIZE_SIGMA = 0.05, 0.3  # the latter in the logarithm of length
_PROMISING_HITS, _CREDIT = 3.5, (0.03, 3.0)
_TINY = 1e-100  # keeps weights that have underflowed divisible


class JipdaTracker:
    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self._clutter = ClutterMap()
        self._state: tuple[float, Beliefs] | None = None
        self._last_id = 0

    def update(self, scan: Scan) -> Tracking:
        found, settings = scan.detections, self._settings
        time, tracks = self._state or (scan.time, Beliefs.start(found[:0], np.zeros(0), scan.time, 0.0))
        tracks = tracks[scan.time - tracks.last_seen <= settings.max_coast_s]
        tracks.predict(scan.time - time)

        positions = tracks.positions()
        background = _BIRTH_DENSITY + self._clutter.density(scan)
        background += reflections(
            found.position - scan.origin, positions[tracks.moving & tracks.confirmed] - scan.origin
        )
        index = nearest(positions, found.position, kalman.MOST_CANDIDATES)
        made, fit = self._correct(tracks, positions, scan, index, background)
        unexplained = np.maximum(1 - sums(index.ravel(), made.ravel(), len(found)), 0)
        # A target must not drown in its own detections while its track is still tentative.
        fit *= np.clip(tracks.hits - _PROMISING_HITS, *_CREDIT)[:, None]
        self._clutter.learn(scan, unexplained / (1 + sums(index.ravel(), fit.ravel(), len(found))))

        mean, covariance = relabel(tracks, settings.min_speed_mps)
        _merge_duplicates(tracks, mean, covariance)
        self._confirm(tracks)
        kept = (tracks.existence > _HOPELESS) | ((tracks.last_seen > time) & (tracks.existence > 0))
        new = unexplained > 0.2
        existence = (unexplained * _BIRTH_DENSITY / background)[new]
        started = Beliefs.start(found[new], existence, scan.time, settings.max_speed_mps)
        self._state = scan.time, _bounded(tracks[kept] + started)

        shown = tracks.confirmed
        owners = np.zeros(len(found), dtype=np.int64)
        track, candidate = np.nonzero((made > 0.5) & shown[:, None])
        owners[index[track, candidate]] = tracks.id[track]
        about = tracks.shape[shown], tracks.last_seen[shown], ~tracks.moving[shown]
        return Tracking(describe(tracks.id[shown], mean[shown], covariance[shown], *about), owners)

    def _confirm(self, tracks: Beliefs) -> None:
        likely = (tracks.existence > self._settings.confirm_probability) & (tracks.hits > _LEAST_HITS)
        tracks.confirmed = likely | (
            tracks.confirmed & (tracks.existence > np.where(tracks.moving, *_LAPSES))
        )
        ready = np.flatnonzero(likely & (tracks.id == 0))
        tracks.id[ready] = self._last_id + 1 + np.arange(len(ready))
        self._last_id += len(ready)

    def _correct(
        self, tracks: Beliefs, positions: Floats, scan: Scan, index: Indices, background: Floats
    ) -> tuple[Floats, Floats]:
        """Updates the tracks. Returns, for their candidates, the probability and the likelihood ratio."""
        # The nearest detection is weighed twice: as it claims to be, and last as a wild one.
        count = index.shape[1]
        near = scan.detections[np.hstack([index, index[:, :1]])]
        noise = near.covariance + _resizing(tracks.outline[:, None], near.outline)
        noise[:, count:] *= _WILD_VARIANCE
        prior = tracks.mean[:, :, None], tracks.covariance[:, :, None]  # track, model, candidate
        lag = near.time - scan.time
        innovations = kalman.Innovations.of(*prior, near.position[:, None], noise[:, None], lag[:, None])
        weights = tracks.modes[..., None] * innovations.density
        weights *= _likeness(tracks.outline[:, None], near.outline)[:, None]
        weights[..., count:] *= _WILD_SHARE
        likelihood = weights[..., :count].sum(axis=1)
        likelihood[:, :1] += weights[..., count:].sum(axis=1)
        fit = likelihood / background[index]

        p_d = self._settings.detection_probability * tracks.visibility
        p_seen = p_d * scan.sees(positions)  # where the radar did not look, a miss says nothing
        p_seen[_shadowed(tracks, positions - scan.origin)] *= _SEEN_IN_SHADOW
        odds = (p_d * tracks.existence / (1 - tracks.existence * p_seen))[:, None] * fit
        made = associate(odds, index, len(scan.detections))
        missed = _reweigh(tracks, made.sum(axis=1), p_seen)

        scale = made / (likelihood + _TINY)
        weights *= np.hstack([scale, scale[:, :1]])[:, None]
        tracks.absorb(near, weights.sum(axis=1) / (tracks.existence[:, None] + _TINY))
        weights = np.concatenate([(missed[:, None] * tracks.modes)[..., None] + _TINY, weights], axis=2)
        modes = weights.sum(axis=2)
        tracks.modes = modes / modes.sum(axis=1, keepdims=True)
        tracks.mean, tracks.covariance = innovations.combined(
            weights / modes[..., None], tracks.mean, tracks.covariance
        )
        return made, fit


def _reweigh(tracks: Beliefs, detected: Floats, p_seen: Floats) -> Floats:
    """Updates existence and visibility. Returns the probability that each track exists but was missed."""
    scale = np.maximum(1 - detected, 0) * tracks.existence / (1 - tracks.existence * p_seen)
    missed = scale * (1 - p_seen)
    tracks.visibility = (detected + scale * (tracks.visibility - p_seen)) / (detected + missed + _TINY)
    tracks.existence = np.minimum(detected + missed, 1)
    return missed


def _shadowed(tracks: Beliefs, offsets: Floats) -> Indices:
    """The established movers that lie behind or beside another, so that the radar may not show them apart."""
    moving = np.flatnonzero(tracks.confirmed & tracks.moving & (tracks.hits > ESTABLISHED_HITS))
    others = np.flatnonzero(tracks.confirmed & (tracks.visibility > 0.7))
    distance, bearing = lengths(offsets), bearings(offsets)
    width = _SHADOW_ANGLE + _SHADOW_M / (distance[others] + 1)
    in_line = np.abs(wrapped(bearing[moving, None] - bearing[others])) < width
    behind = distance[moving, None] > distance[others] - _SHADOW_M
    return moving[np.flatnonzero((in_line & behind & (moving[:, None] != others)).any(axis=1))]


def _resizing(before: Floats, after: Floats) -> Floats:
    """An echo that grows or shrinks at one end moves its centre without going anywhere."""
    change = square_root(after) - square_root(before)
    return change @ change


def _likeness(before: Floats, after: Floats) -> Floats:
    """Counts against a detection of quite another size, though a real echo may fade, split or merge."""
    ratio = (np.trace(after, axis1=-2, axis2=-1) + 1) / (np.trace(before, axis1=-2, axis2=-1) + 1)
    likeness: Floats = _UNLIKE + (1 - _UNLIKE) * np.exp(-0.5 * (np.log(ratio) / 2 / _SIZE_SIGMA) ** 2)
    return likeness


def _merge_duplicates(tracks: Beliefs, mean: Floats, covariance: Floats) -> None:
    """Of two tracks that cannot be told apart, the older or else the likelier takes the other's existence."""
    if len(tracks) < 2:
        return
    one, pair = np.arange(len(tracks)), nearest(mean[:, :2], mean[:, :2], 2)
    other = np.where(pair[:, 0] == one, pair[:, 1], pair[:, 0])
    step, both = mean - mean[other], covariance + covariance[other]
    rank = np.where(tracks.id > 0, tracks.id, np.inf)
    weaker = np.where(rank == rank[other], tracks.existence < tracks.existence[other], rank > rank[other])
    weaker &= (
        quadratic(invert(both[:, :2, :2])[0], step) + quadratic(invert(both[:, 2:, 2:])[0], step[:, 2:])
        < _SAME_STATE
    )
    tracks.existence = (
        np.minimum(tracks.existence + sums(other, tracks.existence * weaker, len(tracks)), 1) * ~weaker
    )


def _bounded(tracks: Beliefs) -> Beliefs:
    """Drops the least likely tentative tracks beyond the limit."""
    tentative = np.flatnonzero(~tracks.confirmed)
    if len(tentative) <= _MOST_TENTATIVE:
        return tracks
    weakest = tentative[np.argsort(tracks.existence[tentative], kind="stable")[:-_MOST_TENTATIVE]]
    return tracks[np.delete(np.arange(len(tracks)), weakest)]
