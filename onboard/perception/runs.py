"""Radar video as runs: stretches of echo along a spoke. Open water has few, and costs little."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drivers.messages import SAMPLES_PER_SPOKE
from onboard.messages import Floats
from onboard.perception.arrays import Flags, Indices, Table, components, expand

BRIDGED_SPOKES = 4  # an echo goes on across gaps narrower than this
_WORD = 16  # samples in eight packed bytes
_WORDS_PER_SPOKE = SAMPLES_PER_SPOKE // _WORD
_ROW_M = 1e6  # lays the spokes end to end on one axis, where a single search finds neighbours
_STREAK_SAMPLES = 24
_STREAK_SUPPORT = 0.4


@dataclass(eq=False)
class Spokes(Table):
    """Spokes in the earth frame, in the order taken."""

    row: Indices  # rises by one a spoke, and by more across a gap
    time: Floats
    origin: Floats
    bearing: Floats  # unwrapped
    sample_size: Floats


@dataclass(eq=False)
class Runs(Table):
    """Sorted by spoke, then by range in metres."""

    spoke: Indices
    near: Floats
    far: Floats


def find_runs(packed: NDArray[np.uint8], sample_size: Floats, threshold: int) -> Runs:
    words = packed.view(np.uint64).ravel()
    used = np.flatnonzero(words != 0)
    pairs = words[used].view(np.uint8).astype(np.uint16)
    lit = ((pairs | pairs << 4) & 0x0F0F).astype("<u2", copy=False).view(np.uint8) >= threshold
    follows = (np.diff(used) == 1) & (used[1:] % _WORDS_PER_SPOKE != 0)
    joined = lit[1:] & lit[:-1]
    joined[_WORD - 1 :: _WORD] &= follows
    opens, closes = lit.copy(), lit
    opens[1:] ^= joined
    closes[:-1] ^= joined
    first, last = np.flatnonzero(opens), np.flatnonzero(closes)
    spoke, sample = np.divmod(used[first // _WORD] * _WORD + first % _WORD, SAMPLES_PER_SPOKE)
    size = sample_size[spoke]
    return Runs(spoke, sample * size, (sample + last - first + 1) * size)


def beyond(runs: Runs, limits: Floats) -> Runs:
    """What lies beyond each spoke's limit."""
    near = np.maximum(runs.near, limits[runs.spoke])
    return replace(runs, near=near)[near < runs.far]


def chop(runs: Runs, longest: float) -> tuple[Runs, Indices]:
    """The runs in pieces, and the run that each piece is from."""
    counts = np.ceil((runs.far - runs.near) / longest).astype(np.int64)
    run, place = expand(counts)
    step = ((runs.far - runs.near) / counts)[run]
    near = runs.near[run] + place * step
    return Runs(runs.spoke[run], near, near + step), run


def join(runs: Runs, gap: float) -> Runs:
    """Runs on one spoke with no more than `gap` between them become one."""
    opens = np.ones(len(runs), dtype=bool)
    opens[1:] = (runs.spoke[1:] != runs.spoke[:-1]) | (runs.near[1:] - runs.far[:-1] > gap + 1e-6)
    return Runs(runs.spoke[opens], runs.near[opens], runs.far[np.roll(opens, -1)])


def midpoints(runs: Runs, spokes: Spokes, turn: float = 0.0) -> tuple[Floats, Floats]:
    middle, bearing = (runs.near + runs.far) / 2, spokes.bearing + turn
    north = spokes.origin[:, 0][runs.spoke] + middle * np.cos(bearing)[runs.spoke]
    return north, spokes.origin[:, 1][runs.spoke] + middle * np.sin(bearing)[runs.spoke]


def streaks(runs: Runs, spokes: Spokes) -> Flags:
    """Long runs with next to nothing beside them. The beam draws every real echo wide, so these are not."""
    length = runs.far - runs.near
    flags = length > _STREAK_SAMPLES * spokes.sample_size[runs.spoke]
    if flags.any():
        near, far = _on_one_axis(runs, spokes)
        edges = np.column_stack([near, far]).ravel()
        lit_so_far = np.column_stack([np.cumsum(length) - length, np.cumsum(length)]).ravel()
        beside = [
            np.interp(far[flags] + shift, edges, lit_so_far)
            - np.interp(near[flags] + shift, edges, lit_so_far)
            for shift in (-(BRIDGED_SPOKES - 1) * _ROW_M, (BRIDGED_SPOKES - 1) * _ROW_M)
        ]
        flags[flags.copy()] = np.maximum(*beside) < _STREAK_SUPPORT * length[flags]
    return flags


def label(runs: Runs, spokes: Spokes, gap: float) -> Indices:
    """Numbers the connected echoes from 0, and gives each run's."""
    near, far = _on_one_axis(runs, spokes)
    reach = np.maximum(gap, 1.01 * spokes.sample_size[runs.spoke])
    first, counts = np.zeros((2, len(runs)), dtype=np.int64)
    alone = np.arange(len(runs))
    for step in range(1, BRIDGED_SPOKES + 1):
        first[alone] = np.searchsorted(far, near[alone] + step * _ROW_M - reach[alone])
        counts[alone] = np.searchsorted(near, far[alone] + step * _ROW_M + reach[alone]) - first[alone]
        alone = alone[counts[alone] == 0]
    run, place = expand(counts)
    return components(len(runs), run, first[run] + place)


def _on_one_axis(runs: Runs, spokes: Spokes) -> tuple[Floats, Floats]:
    offset = spokes.row[runs.spoke] * _ROW_M
    return offset + runs.near, offset + runs.far
