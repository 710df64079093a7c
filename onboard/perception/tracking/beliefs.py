"""What the default tracker believes of each track, tentative ones included."""

from dataclasses import dataclass

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import Flags, Indices, Table
from onboard.perception.scans import Detections
from onboard.perception.tracking import motion

ESTABLISHED_HITS = 8.0
# The chance per scan that a target is no more. Ghosts look real for a while, and those that lie still
# can be let go sooner: whatever is solid stays on the echo map.
_ENDS = 0.001
_ENDS_WHILE_NEW = 0.03, 0.3  # moving or tentative, and fixed
_STAYS_VISIBLE, _REAPPEARS = 0.96, 0.55
_FIXED_IN_OPEN_WATER, _FIXED_ELSEWHERE = 0.25, 0.97
_SMOOTHING = 0.3


@dataclass(eq=False)
class Beliefs(Table):
    id: Indices  # 0 until first confirmed
    confirmed: Flags  # this may lapse and return, and the id with it
    existence: Floats
    visibility: Floats
    modes: Floats  # the probability of each motion model
    mean: Floats  # per model
    covariance: Floats
    last_seen: Floats
    hits: Floats
    outline: Floats  # this and the next four: its detections', smoothed
    shape: Floats
    novelty: Floats
    crowding: Floats
    screening: Floats
    moving: Flags
    anchor: Floats  # where it was first seen, or last lay still

    @staticmethod
    def start(found: Detections, existence: Floats, now: float, top_speed: float) -> "Beliefs":
        open_water = found.novelty * (1 - found.crowding / 2) * (1 - found.screening / 2)
        fixed = _FIXED_ELSEWHERE + (_FIXED_IN_OPEN_WATER - _FIXED_ELSEWHERE) * open_water
        modes, mean, covariance = motion.birth(
            found.position, found.covariance, now - found.time, fixed, top_speed
        )
        return Beliefs(
            id=np.zeros(len(found), dtype=np.int64),
            confirmed=np.zeros(len(found), dtype=bool),
            existence=existence,
            visibility=np.ones(len(found)),
            modes=modes,
            mean=mean,
            covariance=covariance,
            last_seen=found.time,
            hits=np.ones(len(found)),
            outline=found.outline,
            shape=found.shape,
            novelty=found.novelty,
            crowding=found.crowding,
            screening=found.screening,
            moving=np.zeros(len(found), dtype=bool),
            anchor=found.position,
        )

    def positions(self) -> Floats:
        return (self.modes[:, None, :] @ self.mean[..., :2])[:, 0]

    def predict(self, elapsed: float) -> None:
        self.modes, self.mean, self.covariance = motion.predict(
            self.modes, self.mean, self.covariance, elapsed
        )
        self.existence *= (
            1
            - _ENDS
            - np.where(self.moving | (self.id == 0), *_ENDS_WHILE_NEW) * np.exp(-self.hits / ESTABLISHED_HITS)
        )
        self.visibility = _REAPPEARS + (_STAYS_VISIBLE - _REAPPEARS) * self.visibility

    def absorb(self, near: Detections, shares: Floats) -> None:
        """Takes on the look of each track's candidate detections, each by its share."""
        hit = shares.sum(axis=1)
        self.hits += hit
        gains = shares * np.maximum(_SMOOTHING, 1 / self.hits)[:, None]
        for name in ("outline", "shape", "novelty", "crowding", "screening"):
            mine = getattr(self, name)
            mine += np.einsum("nk,nk...->n...", gains, getattr(near, name) - mine[:, None])
        seen = (shares * near.time).sum(axis=1) / np.maximum(hit, 0.5)
        self.last_seen = np.where(hit > 0.5, seen, self.last_seen)
