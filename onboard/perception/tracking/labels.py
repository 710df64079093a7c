"""Moving or fixed?

The motion models alone cannot say: a piece of shore shifts about as it grows, splits and fades. A vessel
also keeps covering water that was empty, and in time gets somewhere.
"""

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Flags, lengths, outer, principal_axes, quadratic
from onboard.perception.tracking import kalman
from onboard.perception.tracking.beliefs import ESTABLISHED_HITS, Beliefs
from onboard.perception.tracking.motion import FIXED, STEADY

_SURELY_MOVING, _SURELY_FIXED = 0.9, 0.8
_CLEAR, _UNMISTAKABLE = 2.0, 7.0  # speed over its standard deviation
_FRESH_S = 7.5  # water counts as empty until an echo has covered it for about this long
_LEAST_NOVELTY = 0.04
_SCREENED, _LONG_SCREENED = 0.35, 0.95


def relabel(tracks: Beliefs, min_speed: float) -> tuple[Floats, Floats]:
    """Updates `tracks.moving`, and returns each track's mean and covariance as what it is taken to be."""
    weights = tracks.modes + 1e-100
    weights[:, FIXED] = 0
    p_moving = weights.sum(axis=1)
    mean, covariance = kalman.merge(weights / p_moving[:, None], tracks.mean, tracks.covariance)
    tracks.moving = _moving(tracks, mean, p_moving, min_speed)

    still = ~tracks.moving
    overall, spread = kalman.merge(tracks.modes[still], tracks.mean[still], tracks.covariance[still])
    spread[:, 2:, 2:] += outer(overall[:, 2:])  # whatever velocity the label hides is doubt
    overall[:, 2:] = 0
    mean[still], covariance[still] = overall, spread
    resting = p_moving < 1 - _SURELY_MOVING
    tracks.anchor[resting] = mean[resting, :2]
    return mean, covariance


def _moving(tracks: Beliefs, mean: Floats, p_moving: Floats, min_speed: float) -> Flags:
    """`mean` is each track's state if it moves. The label is harder to gain than to keep."""
    speed, run = lengths(mean[:, 2:]), lengths(mean[:, :2] - tracks.anchor)
    significance = speed / np.sqrt(principal_axes(tracks.covariance[:, STEADY, 2:, 2:])[0])
    size = np.sqrt(12 * np.maximum(quadratic(tracks.outline, mean[:, 2:]), 0)) / (speed + 1e-9)  # lengthways
    crowding, ashore = tracks.crowding, tracks.screening * tracks.crowding

    # At this speed and size, so much of a vessel's echo would be on new water.
    novelty_due = np.minimum(speed * _FRESH_S / (size + 10), 1) * (0.5 + 0.25 * crowding)
    fresh = tracks.novelty > np.maximum(novelty_due, _LEAST_NOVELTY)
    far = (tracks.hits > ESTABLISHED_HITS) & (run > 2 * size + 60 + 400 * crowding)
    # Among other echoes it takes more: a track may be hopping from one to the next, or sliding along a shore.
    proven = (
        (tracks.hits > 2 + 5 * crowding)
        & (run > 20 * crowding + size * np.minimum(2 * crowding, 0.7))
        & (far | (tracks.modes[:, STEADY] > np.minimum(4 * crowding, 0.8)))
        & (ashore < _SCREENED)
    )
    starts = (p_moving > _SURELY_MOVING) & (speed > min_speed) & (significance > _CLEAR) & (fresh | far)
    goes_on = (p_moving > 1 - _SURELY_FIXED) & (speed > 0.6 * min_speed) & (ashore < _LONG_SCREENED)
    goes_on &= far | (significance > _UNMISTAKABLE) | (tracks.novelty > novelty_due / 3)
    moving: Flags = (starts & proven) | (tracks.moving & goes_on)
    return moving
