"""Joint association: each detection comes from one track at most, and each track gives one at most."""

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Indices, sums

_MOST_ROUNDS = 20
_SETTLED = 1e-3


def associate(odds: Floats, index: Indices, detections: int) -> Floats:
    """The probability that each track made each of its candidates.

    `odds[i, k]` weighs track i making detection `index[i, k]` against the track going unseen and the
    detection being something else. Belief propagation costs the same per pair however many tracks
    compete, where listing the joint events would grow exponentially.
    """
    offers = np.ones_like(odds)
    for _ in range(_MOST_ROUNDS):
        weights = odds * offers
        claims = odds / (1 + np.maximum(weights.sum(axis=1, keepdims=True) - weights, 0))
        rivals = sums(index.ravel(), claims.ravel(), detections)[index] - claims
        before, offers = offers, 1 / (1 + np.maximum(rivals, 0))
        if np.abs(offers - before).max(initial=0) < _SETTLED:
            break
    weights = odds * offers
    probabilities: Floats = weights / (1 + weights.sum(axis=1, keepdims=True))
    return probabilities
