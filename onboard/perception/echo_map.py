"""Where echoes have been, on a grid fixed to the earth. What stays put is solid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bcmpc.situation import Point
from onboard.messages import Floats
from onboard.perception import runs as video
from onboard.perception.arrays import Flags, Indices, Table, bearings, directions, lengths, quadratic, sums
from onboard.perception.detector import Echoes
from onboard.perception.scans import Scan
from onboard.perception.settings import DetectorSettings

_ROW = 1 << 22  # a cell's key is north index × this + east index
_OWNERS = 1 << 18
_OLD_LOOKS = np.uint32(0xFFFF_FFF8)
_BLOCK_M, _CROWDED_M2 = 50.0, 2500.0
_AROUND = np.add.outer([-_ROW, 0, _ROW], [-1, 0, 1]).ravel()
_IN_FRONT_M = np.arange(10.0, 160.0, 10.0)
_MOST_CELLS_GIVEN = 4000


@dataclass(eq=False)
class Footprints(Table):
    """The cells that each detection covers, sorted by cell."""

    key: Indices
    owner: Indices


@dataclass(eq=False)
class _Cells(Table):
    key: Indices
    lit: NDArray[np.uint32]  # a bit for each of the last 32 looks, newest lowest
    unclaimed: NDArray[np.uint32]  # the same, without the echoes that tracks stand for
    solid: Flags


class EchoMap:
    def __init__(self, settings: DetectorSettings) -> None:
        self._size = settings.cell_size_m
        self._range = settings.map_range_m
        self._cells = _blank(np.zeros(0, dtype=np.int64))

    def footprints(self, echoes: Echoes) -> Footprints:
        near = echoes.runs.near < self._range
        runs = echoes.runs[near]
        runs.far = np.minimum(runs.far, self._range)
        pieces, run = video.chop(runs, 0.7 * self._size)
        keys = self._keys(*video.midpoints(pieces, echoes.spokes))
        return Footprints(*np.divmod(_tally(keys * _OWNERS + echoes.owner[near][run])[0], _OWNERS))

    def novelty(self, footprints: Footprints, count: int) -> Floats:
        """The share of each detection's cells that were dark in every look but the last few."""
        rows, known = _find(self._cells.key, footprints.key)
        old = np.zeros(len(footprints))
        old[known] = self._cells.lit[rows[known]] & _OLD_LOOKS != 0
        cells = np.bincount(footprints.owner, minlength=count)
        return 1 - sums(footprints.owner, old, count) / np.maximum(cells, 1)

    def crowding(self, footprints: Footprints, count: int) -> Floats:
        """How much of other echoes lies within a block or two of each detection, from 0 to 1."""
        row, column = np.divmod(footprints.key, _ROW)
        side = max(round(_BLOCK_M / self._size), 1)
        pairs, own = _tally((row // side * _ROW + column // side) * _OWNERS + footprints.owner)
        block, owner = np.divmod(pairs, _OWNERS)
        so_far = np.concatenate([[0], np.cumsum(own)])
        around = block[:, None] + _AROUND
        total = np.diff(so_far[np.searchsorted(block, [around, around + 1])], axis=0)[0]
        rows, known = _find(pairs, around * _OWNERS + owner[:, None])
        others = (total - np.append(own, 0)[rows] * known).sum(axis=1)
        crowding = np.zeros(count)
        np.maximum.at(crowding, owner, np.minimum(others * self._size**2 / _CROWDED_M2, 1))
        return crowding

    def screened(self, footprints: Footprints, scan: Scan) -> Flags:
        """Which detections have another echo close in front of them."""
        found = scan.detections
        inwards = directions(bearings(scan.origin - found.position))
        steps = np.sqrt(3 * np.maximum(quadratic(found.outline, inwards), 0))[:, None] + _IN_FRONT_M
        points = found.position[:, None] + steps[..., None] * inwards[:, None]
        rows, lit = _find(footprints.key, self._keys(points[..., 0], points[..., 1]))
        lit &= np.append(footprints.owner, 0)[rows] != np.arange(len(found))[:, None]
        lit &= steps < lengths(scan.origin - found.position)[:, None]
        return np.asarray(lit.sum(axis=1) >= 2)

    def update(self, scan: Scan, footprints: Footprints, claimed: Flags) -> None:
        """Adds a look. `claimed` marks the detections that reach the planner as tracks."""
        keys = _tally(footprints.key)[0]
        cells = self._cells + _blank(keys[~_find(self._cells.key, keys)[1]])
        cells = cells[np.argsort(cells.key, kind="stable")]
        centres = self._centres(cells.key)
        distance = lengths(centres - scan.origin)
        rows = np.searchsorted(cells.key, footprints.key)
        looked = scan.sees(centres) & (distance < self._range)
        looked[rows] = True
        cells.lit <<= looked
        cells.unclaimed <<= looked
        cells.lit[rows] |= 1
        cells.unclaimed[rows[~claimed[footprints.owner]]] |= 1
        recent = np.bitwise_count(cells.unclaimed & 0xF)
        cells.solid = (recent >= 3) | (cells.solid & (recent >= 1))
        self._cells = cells[(cells.lit != 0) & (distance < 1.2 * self._range)]

    def outline(self, origin: Floats) -> tuple[Point, ...]:
        """The centres of the solid cells that border on water, nearest first if there are too many."""
        solid = self._cells.key[self._cells.solid]
        if not len(solid):
            return ()
        inner = np.logical_and.reduce([_find(solid, solid + step)[1] for step in (-_ROW, -1, 1, _ROW)])
        centres = self._centres(solid[~inner])
        if len(centres) > _MOST_CELLS_GIVEN:
            centres = centres[np.argsort(lengths(centres - origin), kind="stable")[:_MOST_CELLS_GIVEN]]
        return tuple(zip(*centres.T.tolist(), strict=True))

    def _keys(self, north: Floats, east: Floats) -> Indices:
        row, column = (np.floor(axis / self._size).astype(np.int64) + _ROW // 2 for axis in (north, east))
        return row * _ROW + column

    def _centres(self, keys: Indices) -> Floats:
        return (np.column_stack(np.divmod(keys, _ROW)) - _ROW // 2 + 0.5) * self._size


def _blank(keys: Indices) -> _Cells:
    return _Cells(
        keys, np.zeros(len(keys), np.uint32), np.zeros(len(keys), np.uint32), np.zeros(len(keys), bool)
    )


def _tally(values: Indices) -> tuple[Indices, Indices]:
    return np.unique(values, return_counts=True)  # asking for counts makes it sort, which beats its hashing


def _find(ordered: Indices, wanted: Indices) -> tuple[Indices, Flags]:
    rows = np.searchsorted(ordered, wanted)
    return rows, np.append(ordered, -1)[rows] == wanted
