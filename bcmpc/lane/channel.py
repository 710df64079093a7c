"""Rule 9: how wide the water is at each station, where in it the boat keeps, and where it waits."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bcmpc.lane.fairway import BAY_M, STATION_M, Fairway, is_channel, is_long_channel, steadied
from bcmpc.lane.vessels import Vessel, moored_banks
from bcmpc.maths import Floats
from bcmpc.parameters import LaneTuning

_RULE_9_M = 350.0  # in wider water the route is kept
_LINED_M = 150.0  # moored boats are a fairway's banks where they leave no more than this
_HOMING_M = 120.0  # over this distance the line comes back to the route's end
_EASING_M = 40.0
_WAITING_SHARE = 0.6  # of the way from the middle to the starboard bank


class Channel:
    """For the stations in `rows`. Offsets are to starboard of the route, which `ends` at that place."""

    def __init__(
        self,
        fairway: Fairway,
        rows: slice,
        vessels: list[Vessel],
        ends: float,
        tuning: LaneTuning,
        *,
        surveying: bool,
    ) -> None:
        banks = fairway.steady_banks
        if not surveying:
            lined = steadied(np.minimum(fairway.banks, moored_banks(vessels, fairway)))
            banks = np.where(is_channel(lined, _LINED_M), lined, banks)
        self.narrow = is_long_channel(banks, min(_RULE_9_M, tuning.narrow_m), BAY_M)[rows] & (not surveying)
        self._banks = banks = banks[:, rows]
        self.half_widths = np.where(
            is_channel(banks, math.inf) | fairway.enclosed, banks.sum(axis=0) / 2, np.inf
        )
        self._homing = np.clip((ends - fairway.places[rows]) / _HOMING_M, 0, 1)
        self.line = self._to_starboard(tuning.starboard_share) * (tuning.starboard_share > 0)
        self.side = self._to_starboard(_WAITING_SHARE)

    def _to_starboard(self, share: float) -> Floats:
        """So far out from the middle, unless the route is farther to starboard already."""
        port, starboard = self._banks
        wanted = np.maximum(starboard - port + share * (port + starboard), 0) / 2 * self.narrow
        return np.asarray(gaussian_filter1d(wanted, _EASING_M / STATION_M, mode="nearest") * self._homing)
