"""Do the fixes show the boat answering its rudder seconds late?

A link that has been late from the start looks, by its stamps, just like a PC whose clock is wrong. The boat
itself tells them apart: its turns fit the commands of some seconds before far better than the present ones.
"""

import math
from collections import deque

import numpy as np
from scipy.optimize import nnls

from bcmpc.maths import Floats
from onboard.control.integrity.motion import Evidence, Motion

_WINDOW_S = 25.0  # two swings of a boat that weaves
_LOOK_EVERY_S = 2.0
_DELAYS_S = np.arange(0, 3.6, 0.5)  # more could be half a swing of a sound boat, and trips the rudder check
_SOUND_S, _LATE_S = 0.75, 1.25  # beyond the model's own lag
_LIVELY = math.radians(2)  # RMS yaw rate. Less is the waves' doing, and the rudder then follows the boat
_GOOD_FIT, _BETTER_FIT = 0.1, 4.0  # the share of the rudder's variance left over, and the factor on that
_NEEDED_S = 8.0


class DelayCheck:
    def __init__(self, rudder_lag: float) -> None:
        self._sound, self._late = rudder_lag + _SOUND_S >= _DELAYS_S, rudder_lag + _LATE_S <= _DELAYS_S
        self._samples: deque[tuple[float, ...]] = deque()
        self._time = self._looked = 0.0
        self._evidence = Evidence(_NEEDED_S)
        self._causes: dict[str, str] = {}

    def update(self, motion: Motion) -> dict[str, str]:
        self._time += motion.span
        jet = motion.rudder * motion.throttle
        self._samples.append((self._time, motion.rudder, jet, motion.yaw_rate, motion.yaw_acceleration))
        if self._time - self._samples[0][0] > _WINDOW_S + _DELAYS_S[-1]:
            self._samples.popleft()
            if self._time - self._looked >= _LOOK_EVERY_S:
                self._looked, delay = self._time, self._delay()
                self._causes = {}
                if self._evidence.convicts(_LOOK_EVERY_S, delay is not None):
                    self._causes["navigation_lost"] = (
                        f"the boat is seen to answer its rudder {delay:g} s late: "
                        "the fixes are that old, or the steering gear is that slow"
                    )
        return self._causes

    def _delay(self) -> float | None:
        samples = np.array(self._samples)
        recent = samples[samples[:, 0] > self._time - _WINDOW_S]
        turning = recent[:, 3:] - recent[:, 3:].mean(axis=0)
        if turning[:, 0].std() < _LIVELY or not self._late.any():
            return None
        # An outboard steers by its jet, so a kick ahead after the rudder is put over would pass for a delay.
        misfits = [
            min(
                _misfit(turning, np.interp(recent[:, 0] - delay, samples[:, 0], helm))
                for helm in samples.T[1:3]
            )
            for delay in _DELAYS_S
        ]
        late = np.where(self._late, misfits, np.inf)
        better = late.min() < min(_GOOD_FIT, np.array(misfits)[self._sound].min() / _BETTER_FIT)
        return float(_DELAYS_S[late.argmin()]) if better and late[-1] > late.min() else None


def _misfit(turning: Floats, helm: Floats) -> float:
    """M ṙ + D r for any boat at all, so that a wrong model cannot pass for a delay."""
    helm = helm - helm.mean()
    return float(nnls(turning, helm)[1] ** 2 / (helm @ helm)) if helm.any() else math.inf
