"""Where echoes have been, on a grid fixed to the earth. What stays put is solid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bcmpc.situation import Obstacle, Point
from onboard.messages import Floats
from onboard.perception import runs as video
from onboard.perception.arrays import Flags, Indices, Table, bearings, directions, lengths, quadratic, sums
from onboard.perception.detector import Echoes
from onboard.perception.scans import Detections, Scan
from onboard.perception.sea_clutter import SeaClutter
from onboard.perception.settings import DetectorSettings

_ROW = 1 << 22  # a cell's key is north index × this + east index
_OWNERS = 1 << 18
_OLD_LOOKS = np.uint32(0xFFFF_FFF8)  # all but the last three
_TRAIL_LOOKS = np.uint32(0x38)  # water that a vessel has crossed is soon empty again
_BLOCK_M, _CROWDED_M2 = 50.0, 1500.0
_BOAT_M, _SMALL_SHARE, _SCREENED_SHARE = 35.0, 0.22, 0.15
_AROUND = np.add.outer([-_ROW, 0, _ROW], [-1, 0, 1]).ravel()
_IN_FRONT_M = np.arange(10.0, 160.0, 10.0)
_LOOKS_TO_LEARN = 3  # until a cell can be solid, whatever is large counts as shore: the boat may be steering
_SHORE_LOOKS, _SHORE_LIT = np.uint32(0x1F_FFFE), 15  # of twenty: longer than a ship takes to be seen to move
_SMEAR_M = 22.0  # half an echo's depth on a harbour's range scale, half a cell, and AIS's error
_FILLED_WITHIN_M = 50.0  # to a boat that touches an outline, its inside would look like water
_MOST_CELLS_GIVEN = 4000
_SHORE_CELLS = 3  # lit three times running within one block, which clutter rarely is
_BY_CHANCE = 2e-6  # that clutter makes a cell solid in one look: among those close aboard, once in hours
# For so many looks: the thickest cover of clutter in which 3, 4 or 5, 6, … lit ones still make a cell solid.
_MOST_COVER = {
    looks: np.array([(_BY_CHANCE / math.comb(looks, lit)) ** (1 / lit) for lit in range(least, looks + 1)])
    for looks, least in ((4, 3), (12, 5))
}


@dataclass(eq=False)
class Footprints(Table):
    """The cells that each detection covers, sorted by cell."""

    key: Indices
    owner: Indices


@dataclass(eq=False)
class _Cells(Table):
    key: Indices
    lit: NDArray[np.uint32]  # a bit for each of the last 32 looks, newest lowest
    unclaimed: NDArray[np.uint32]  # the same, without the echoes of moving tracks
    solid: Flags
    attached: Flags  # lit in the last look, by an echo that is solid elsewhere


class EchoMap:
    def __init__(self, settings: DetectorSettings) -> None:
        self._size = settings.cell_size_m
        self._half_beam = math.radians(settings.beam_width_deg) / 2
        self._range = settings.map_range_m
        self._cells = _blank(np.zeros(0, dtype=np.int64))
        self._last_look: tuple[Footprints, Floats] | None = None  # and each detection's range
        self._looks = 0
        self.clutter = SeaClutter()

    def footprints(self, echoes: Echoes) -> Footprints:
        near = echoes.runs.near < self._range
        runs = echoes.runs[near]
        runs.far = np.minimum(runs.far, self._range)
        pieces, run = video.chop(runs, 0.7 * self._size)
        keys = self._keys(*video.midpoints(pieces, echoes.spokes))
        return Footprints(*np.divmod(_tally(keys * _OWNERS + echoes.owner[near][run])[0], _OWNERS))

    def in_context(self, scan: Scan, footprints: Footprints) -> Scan:
        """The scan, with what the map and the other echoes say of each detection."""
        found = scan.detections
        novelty, vessels = self._history(footprints, len(found))
        screened = self._screened(footprints, scan, ~vessels)
        found = replace(
            found,
            novelty=novelty,
            crowding=np.minimum(self._crowding(footprints, found, vessels) + _SCREENED_SHARE * screened, 1),
            screening=np.maximum(found.screening, screened),
        )
        return replace(scan, detections=found)

    def _history(self, footprints: Footprints, count: int) -> tuple[Floats, Flags]:
        """Each detection's novelty, and whether it lies where a moving track has just been."""
        rows, known = _find(self._cells.key, footprints.key)
        cells, owner = self._cells[rows[known]], footprints.owner[known]
        old = ((cells.unclaimed & _OLD_LOOKS | cells.lit & _TRAIL_LOOKS) != 0).astype(np.float64)
        claimed = np.bincount(owner[cells.lit & ~cells.unclaimed & 1 != 0], minlength=count)
        area = np.maximum(np.bincount(footprints.owner, minlength=count), 1)
        return 1 - sums(owner, old, count) / area, claimed > area / 3

    def _crowding(self, footprints: Footprints, found: Detections, vessels: Flags) -> Floats:
        """How much echo lies a block or two from each detection. Beside a shore, 1 or more."""
        pairs, cells = _tally(self._blocks(footprints.key) * _OWNERS + footprints.owner)
        block, owner = np.divmod(pairs, _OWNERS)
        # Extended echoes count by their area. It takes many small ones, as a few may be boats in company.
        small = _SMALL_SHARE / np.maximum(np.bincount(footprints.owner, minlength=len(found)), 1)
        per_cell = np.where(found.extent() > _BOAT_M, self._size**2 / _CROWDED_M2, small) * ~vessels
        weight = cells * per_cell[owner]
        so_far, around = np.concatenate([[0], np.cumsum(weight)]), block[:, None] + _AROUND
        total = so_far[np.searchsorted(block, around + 1)] - so_far[np.searchsorted(block, around)]
        rows, own = _find(pairs, around * _OWNERS + owner[:, None])
        crowding = np.zeros(len(found))
        np.maximum.at(crowding, owner, (total - np.append(weight, 0)[rows] * own).sum(axis=1))
        return crowding

    def _screened(self, footprints: Footprints, scan: Scan, screens: Flags) -> Flags:
        """Which detections have one of the `screens` close in front of them."""
        found = scan.detections
        inwards = directions(bearings(scan.origin - found.position))
        steps = np.sqrt(3 * np.maximum(quadratic(found.outline, inwards), 0))[:, None] + _IN_FRONT_M
        points = found.position[:, None] + steps[..., None] * inwards[:, None]
        rows, lit = _find(footprints.key, self._keys(points[..., 0], points[..., 1]))
        owners = np.append(footprints.owner, 0)[rows]
        lit &= screens[owners] & (owners != np.arange(len(found))[:, None])
        lit &= steps < lengths(scan.origin - found.position)[:, None]
        return np.asarray(lit.sum(axis=1) >= 2)

    def update(
        self,
        scan: Scan,
        footprints: Footprints,
        under_way: Flags,
        oversize: Flags,
        large: Flags,
        passing: Sequence[Obstacle] = (),
    ) -> Flags:
        """Adds a look, given which are vessels, cannot be, and may be shore. Returns those now mapped.

        `passing` are vessels that AIS reports under way. What lies beneath their echoes is not seen.
        """
        footprints = footprints[~self._beneath(footprints.key, passing, scan)] if passing else footprints
        keys = _tally(footprints.key)[0]
        cells = self._cells + _blank(keys[~_find(self._cells.key, keys)[1]])
        cells = cells[np.argsort(cells.key, kind="stable")]
        centres = self._centres(cells.key)
        distance = lengths(centres - scan.origin)
        rows = np.searchsorted(cells.key, footprints.key)
        looked = scan.sees(centres) & (distance < self._range)
        looked &= ~self._beneath(cells.key, passing, scan) if passing else True
        looked[rows] = True
        cells.lit <<= looked
        cells.unclaimed <<= looked
        cells.lit[rows] |= 1
        # The lit part of a bank travels with the boat and can pass for a ship, which must not unmap it.
        long_lit = np.bitwise_count(cells.unclaimed[rows] & _SHORE_LOOKS) >= _SHORE_LIT
        still_shore = large[footprints.owner] & long_lit
        cells.unclaimed[rows[~under_way[footprints.owner] | still_shore]] |= 1
        lately, often = np.bitwise_count(cells.unclaimed & 0xF), np.bitwise_count(cells.unclaimed & 0xFFF)
        self._learn_clutter(cells)
        self._last_look = footprints, lengths(scan.detections.position - scan.origin)
        cover = self.clutter.cover(distance)
        steady = lately >= 3 + np.searchsorted(_MOST_COVER[4], cover)
        frequent = often >= 5 + np.searchsorted(_MOST_COVER[12], cover)
        cells.solid = steady | ((cells.solid | frequent) & (lately >= 1))
        # A boat whose echo has run into the shore's gets no track, so all of such an echo counts at once.
        self._looks += 1
        mapped = oversize | (large & (self._looks < _LOOKS_TO_LEARN))
        mapped[footprints.owner[cells.solid[rows]]] = True
        mapped &= ~under_way
        cells.attached &= ~looked
        cells.attached[rows[mapped[footprints.owner]]] = True
        self._cells = cells[(cells.lit != 0) & (distance < 1.2 * self._range)]
        return mapped

    def _beneath(self, keys: Indices, vessels: Sequence[Obstacle], scan: Scan) -> Flags:
        centres, beneath = self._centres(keys) @ [1, 1j], np.zeros(len(keys), bool)
        for vessel in vessels:
            middle, velocity = complex(vessel.north, vessel.east), complex(vessel.v_north, vessel.v_east)
            seen = (centres - middle) * (abs(velocity) / velocity)
            off = np.hypot(np.maximum(np.abs(seen.real) - vessel.length / 2, 0), seen.imag) - vessel.width / 2
            beneath |= off < _SMEAR_M + self._half_beam * abs(middle - complex(*scan.origin))
        return beneath

    def _learn_clutter(self, cells: _Cells) -> None:
        """From the detections of the look before this one that lay on water dark before and after."""
        if self._last_look is None:
            return
        footprints, ranges = self._last_look
        rows, known = _find(cells.key, footprints.key)
        rows, owner = rows[known], footprints.owner[known]
        passing = (cells.lit[rows] & 7 == 2) & (cells.unclaimed[rows] & 2 != 0)
        # The fringe of a shore flickers too, and says nothing of the open water at that range.
        lasting, counts = _tally(self._blocks(cells.key[cells.lit & 7 == 7]))
        passing &= ~_find(lasting[counts >= _SHORE_CELLS], self._blocks(cells.key[rows])[:, None] + _AROUND)[
            1
        ].any(axis=1)
        size = np.bincount(owner, minlength=len(ranges))
        clutter = np.bincount(owner[passing], minlength=len(ranges)) > size / 2
        self.clutter.learn(ranges[clutter], size[clutter].astype(np.float64) * self._size**2)

    def _blocks(self, keys: Indices) -> Indices:
        row, column = np.divmod(keys, _ROW)
        side = max(round(_BLOCK_M / self._size), 1)
        return np.asarray(row // side * _ROW + column // side)

    def outline(self, origin: Floats) -> tuple[Point, ...]:
        """The centres of the solid cells that border on water or are near; if too many, the nearest."""
        solid = self._cells.key[self._cells.solid | self._cells.attached]
        if not len(solid):
            return ()
        inner = np.zeros(len(solid), dtype=bool)
        inner[1:-1] = solid[2:] - solid[:-2] == 2  # solid to the east and to the west
        inner[inner.copy()] = _find(solid, solid[inner] - _ROW)[1] & _find(solid, solid[inner] + _ROW)[1]
        centres = self._centres(solid)
        centres = centres[~inner | (lengths(centres - origin) < _FILLED_WITHIN_M)]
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
        keys,
        np.zeros(len(keys), np.uint32),
        np.zeros(len(keys), np.uint32),
        np.zeros(len(keys), bool),
        np.zeros(len(keys), bool),
    )


def _tally(values: Indices) -> tuple[Indices, Indices]:
    return np.unique(values, return_counts=True)  # asking for counts makes it sort, which beats its hashing


def _find(ordered: Indices, wanted: Indices) -> tuple[Indices, Flags]:
    rows = np.searchsorted(ordered, wanted)
    return rows, np.append(ordered, -1)[rows] == wanted
