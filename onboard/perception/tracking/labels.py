"""Moving or fixed?

The motion models alone cannot say: a piece of shore shifts about as it grows, splits and fades. A vessel
also keeps covering water that was empty, and in time gets somewhere.
"""

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import lengths, outer, principal_axes, quadratic
from onboard.perception.tracking import kalman
from onboard.perception.tracking.beliefs import Beliefs
from onboard.perception.tracking.motion import FIXED, STEADY

_SURELY_MOVING, _SURELY_FIXED = 0.9, 0.8
_SIGNIFICANCE = 2.0  # speed over its standard deviation
_FRESH_S = 7.5  # water counts as empty until an echo has covered it for about this long
_FRESH_SHARE, _LEAST_NOVELTY = 0.5, 0.04
_CROWDED_HITS, _CROWDED_RUN_M, _CROWDED_RUN_SHARE = 5.0, 20.0, 0.7
_CROWDED_FRESH_SHARE = 0.25
_FAR_M = 60.0
_SCREENED, _LONG_SCREENED = 0.35, 0.95


def relabel(tracks: Beliefs, min_speed: float) -> tuple[Floats, Floats]:
    """Updates `tracks.moving`, and returns each track's mean and covariance as what it is taken to be."""
    weights = tracks.modes + 1e-100
    weights[:, FIXED] = 0
    p_moving = weights.sum(axis=1)
    mean, covariance = kalman.merge(weights / p_moving[:, None], tracks.mean, tracks.covariance)
    speed, run = lengths(mean[:, 2:]), lengths(mean[:, :2] - tracks.anchor)
    size = np.sqrt(12 * np.maximum(quadratic(tracks.outline, mean[:, 2:]), 0)) / (
        speed + 1e-9
    )  # along its way
    needed = (_FRESH_SHARE + _CROWDED_FRESH_SHARE * tracks.crowding) * np.minimum(
        speed * _FRESH_S / (size + 10), 1
    )
    far = (run > 2 * size + _FAR_M) & (tracks.hits > 8)

    clear = speed**2 > _SIGNIFICANCE**2 * principal_axes(tracks.covariance[:, STEADY, 2:, 2:])[0]
    proven = (tracks.hits > 2 + _CROWDED_HITS * tracks.crowding) & (
        run > tracks.crowding * (_CROWDED_RUN_M + _CROWDED_RUN_SHARE * size)
    )
    proven &= tracks.screening * tracks.crowding < _SCREENED
    fresh = tracks.novelty > np.maximum(needed, _LEAST_NOVELTY)
    starts = (
        (p_moving > _SURELY_MOVING)
        & (speed > min_speed)
        & clear
        & proven
        & (fresh | (far & (tracks.crowding < 0.5)))
    )
    goes_on = (
        (p_moving > 1 - _SURELY_FIXED) & (speed > 0.6 * min_speed) & (far | (tracks.novelty > needed / 3))
    )
    goes_on &= tracks.screening * tracks.crowding < _LONG_SCREENED
    tracks.moving = starts | (tracks.moving & goes_on)

    still = ~tracks.moving
    overall, spread = kalman.merge(tracks.modes[still], tracks.mean[still], tracks.covariance[still])
    spread[:, 2:, 2:] += outer(overall[:, 2:])  # whatever velocity the label hides is doubt
    overall[:, 2:] = 0
    mean[still], covariance[still] = overall, spread
    resting = p_moving < 1 - _SURELY_MOVING
    tracks.anchor[resting] = mean[resting, :2]
    return mean, covariance
