"""One revolution of thresholded 4-bit radar video, by true bearing, packed as the radar sends it."""

import math

import numpy as np
from numpy.typing import NDArray

from drivers.messages import SAMPLES_PER_SPOKE, SPOKES_PER_REVOLUTION
from onboard.messages import Floats

SPOKE = math.tau / SPOKES_PER_REVOLUTION
SECTOR_SPOKES = 256
SECTOR = SECTOR_SPOKES * SPOKE
RANGE_SIGMA_SAMPLES = 2.5  # in the recordings an echo is about 15 samples deep, whatever the range scale

_RING = (0xFF, 0xFF, 0x4A)  # the radar's own return lights the first samples all the way round
_REACH = 3.8  # standard deviations out, the strongest echo has sunk below the threshold
_LEVELS_PER_DB = 2.5


class Video:
    def __init__(self, beam_width: float) -> None:
        self.beam_sigma = beam_width / 2.355
        self.skirt = _REACH * self.beam_sigma
        self.middle = 0.0  # the bearing of the sector being painted
        self.sample_m = 1.0
        self._packed = np.zeros((SPOKES_PER_REVOLUTION, SAMPLES_PER_SPOKE // 2), np.uint8)
        self._sector = self._packed[:SECTOR_SPOKES]

    def spokes(self, first: int, count: int) -> NDArray[np.uint8]:
        first %= SPOKES_PER_REVOLUTION
        if first + count <= SPOKES_PER_REVOLUTION:
            return self._packed[first : first + count]
        return self._packed.take(range(first, first + count), axis=0, mode="wrap")

    def begin(self, sector: int, range_m: float) -> None:
        """Clears a sector. Whatever is drawn next is cut to it."""
        first = sector * SECTOR_SPOKES % SPOKES_PER_REVOLUTION
        self.middle = (first + SECTOR_SPOKES / 2) * SPOKE
        self.sample_m = range_m / SAMPLES_PER_SPOKE
        self._sector = self._packed[first : first + SECTOR_SPOKES]
        self._sector.fill(0)
        self._sector[:, : len(_RING)] = _RING

    def echo(self, bearings: Floats, ranges: Floats, level_db: float, depth_m: float) -> None:
        """Points that share the power `level_db` over the threshold, spread by the beam and in range."""
        rows = ((bearings - self.middle + math.pi) % math.tau - math.pi) / SPOKE + SECTOR_SPOKES / 2
        columns = ranges / self.sample_m - 0.5
        row_sigma = self.beam_sigma / SPOKE
        column_sigma = math.hypot(RANGE_SIGMA_SAMPLES, depth_m / self.sample_m)
        top, bottom = _span(rows.tolist(), row_sigma, SECTOR_SPOKES)
        near, far = _span(columns.tolist(), column_sigma, SAMPLES_PER_SPOKE)
        if top < bottom and near < far:
            across = np.exp(np.subtract.outer(np.arange(top, bottom), rows) ** 2 / (-2 * row_sigma**2))
            out = np.exp(np.subtract.outer(columns, np.arange(near, far)) ** 2 / (-2 * column_sigma**2))
            self.draw(top, near, across @ out * (10 ** (level_db / 10) / len(rows)))

    def speck(self, spoke: int, sample: int, spokes: int, level: int) -> None:
        cells = self._sector[spoke : spoke + spokes, sample // 2]
        cells[cells == 0] = 0x11 * level

    def draw(self, spoke: int, sample: int, power: Floats, repeat: int = 1) -> None:
        """Thresholds `power` at 1. Each row fills `repeat` spokes; `sample` and the width are even."""
        decibels = 10 * np.log10(np.maximum(power, 1, dtype=np.float32))
        levels = np.ceil(np.minimum(decibels * _LEVELS_PER_DB, 13)).astype(np.uint8)
        levels += (levels == 13) * np.uint8(2)  # a 4G never sends 13 or 14
        near, far = levels[:, None, 0::2].copy(), levels[:, None, 1::2] * np.uint8(16)
        rows, _, columns = near.shape
        patch = self._sector[spoke : spoke + rows * repeat].reshape(rows, repeat, -1)
        patch = patch[..., sample // 2 : sample // 2 + columns]
        patch[:] = np.maximum(patch & 0x0F, near) | np.maximum(patch & 0xF0, far)


def _span(centres: list[float], sigma: float, limit: int) -> tuple[int, int]:
    """Even bounds round the cells that an echo can light."""
    low, high = min(centres) - _REACH * sigma, max(centres) + _REACH * sigma
    return max(0, 2 * math.floor(low / 2)), min(limit, 2 * math.ceil(high / 2))
