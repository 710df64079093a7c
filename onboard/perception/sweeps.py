"""Spoke frames gathered into revolutions of the antenna."""

import math
import statistics
from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bcmpc.maths import wrap
from drivers.messages import SPOKES_PER_REVOLUTION, SpokeFrame
from onboard.messages import Floats
from onboard.perception.sectors import Sectors, within

_SEAM = math.pi  # astern, where an echo that must wait for the next sweep matters least
_SEAM_CREEP = math.radians(15)
_LARGEST_STEP_BACK = math.radians(30)
_LARGEST_STEADY_STEP = math.radians(12)  # two frames
_LONGEST_GAP_S = 2.0
_LONGEST_SWEEP_S = 8.0
_MOST_SPOKES = 3 * SPOKES_PER_REVOLUTION
_SECTORS = 360
_DARK_SHARE = 0.1  # below half the shortest blind spell, which two sweeps may share
_UNSEEN_SHARE = 0.25  # dark, lost and skipped spokes together
_FRAMES_AHEAD = 8


@dataclass(frozen=True, eq=False)
class Sweep:
    """One revolution. The arrays have a row per spoke, in order of arrival, and are made on first use."""

    frames: tuple[SpokeFrame, ...]
    period: float
    blanked: Sectors = ()  # by the radar or by the user. A HALO draws its ring even there

    @property
    def start(self) -> float:
        first = self.frames[0]
        return first.time - len(first.angles) * self.period / SPOKES_PER_REVOLUTION

    @property
    def end(self) -> float:
        return self.frames[-1].time

    @cached_property
    def angles(self) -> Floats:
        return np.concatenate([frame.angles for frame in self.frames])

    @cached_property
    def ranges(self) -> Floats:
        return np.concatenate([frame.ranges for frame in self.frames])

    @cached_property
    def headings(self) -> Floats:
        return np.concatenate([frame.headings for frame in self.frames])

    @cached_property
    def packed(self) -> NDArray[np.uint8]:
        return np.concatenate([frame.packed for frame in self.frames])

    @cached_property
    def times(self) -> Floats:
        """When each spoke was taken. A frame can arrive late but never early, so later frames correct it."""
        counts = np.array([len(frame.angles) for frame in self.frames])
        spoke_time = self.period / SPOKES_PER_REVOLUTION
        origins = np.array([frame.time for frame in self.frames]) - (np.cumsum(counts) - 1) * spoke_time
        ahead = np.minimum(np.arange(len(counts))[:, None] + np.arange(_FRAMES_AHEAD), len(counts) - 1)
        times: Floats = np.repeat(origins[ahead].min(axis=1), counts) + np.arange(counts.sum()) * spoke_time
        return times

    @cached_property
    def live(self) -> NDArray[np.bool_]:
        """Which spokes have video. A working radar always shows its own ring, even on open water."""
        return np.asarray(self.packed.view(np.uint64).any(axis=1) & (self.ranges > 0))

    @cached_property
    def range(self) -> float:
        """The range in force when the sweep ended."""
        ranges = self.ranges[self.ranges > 0]
        return float(ranges[-1]) if len(ranges) else 0.0

    @cached_property
    def blind(self) -> bool:
        """Too much of the horizon had no video for an absence of echoes to mean clear water."""
        sectors = (self.angles[self.live] * (_SECTORS / math.tau)).astype(np.intp) % _SECTORS
        expected = ~within(self.blanked, np.linspace(0.5, 359.5, _SECTORS))
        unseen = np.mean(expected & (np.bincount(sectors, minlength=_SECTORS) == 0))
        dark = np.mean(~self.live & ~within(self.blanked, np.degrees(self.angles)))
        return bool(unseen > _UNSEEN_SHARE or dark > _DARK_SHARE)


class SweepAssembler:
    """Cuts the stream of frames by the angle turned, so jumps and steps back make no false revolution."""

    def __init__(self, blanked: Sectors = ()) -> None:
        self.blanked = blanked
        self.period: float | None = None
        self._periods: deque[float] = deque(maxlen=3)
        self._frames: list[SpokeFrame] = []
        self._time = -math.inf
        self._angle = 0.0
        self._begin()

    def add(self, frame: SpokeFrame) -> Sweep | None:
        if not len(frame.angles) or not (frame.ranges[-1] or frame.ranges.any()):
            return None  # a placeholder's angle means nothing
        elapsed, self._time = frame.time - self._time, frame.time
        if resumed := elapsed > _LONGEST_GAP_S:
            self._angle = float(frame.angles[0])
            self._begin()  # what came before the gap is too old to use
        angle = float(frame.angles[-1])
        step = (angle - self._angle + _LARGEST_STEP_BACK) % math.tau - _LARGEST_STEP_BACK
        self._angle = angle
        self._turned += step
        if not resumed and abs(step) < _LARGEST_STEADY_STEP:
            self._steady_turn += step
            self._steady_time += elapsed
        self._frames.append(frame)
        self._spokes += len(frame.angles)
        stuck = self._spokes >= _MOST_SPOKES or frame.time - self._frames[0].time > _LONGEST_SWEEP_S
        return self._finish() if self._turned >= self._goal or stuck else None

    def _begin(self) -> None:
        self._frames = []
        self._spokes = 0
        self._turned = self._steady_turn = self._steady_time = 0.0
        # The first sweep starts anywhere; each is cut a little nearer to the seam than the last.
        self._goal = math.tau - min(max(wrap(self._angle - _SEAM), -_SEAM_CREEP), _SEAM_CREEP)

    def _finish(self) -> Sweep:
        if self._steady_turn > math.pi:
            self._periods.append(self._steady_time * math.tau / self._steady_turn)
            self.period = statistics.median_low(self._periods)
        sweep = Sweep(tuple(self._frames), self.period or self._time - self._frames[0].time, self.blanked)
        self._begin()
        return sweep
