"""Taking the echoes of charted land out of the video."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from bcmpc.situation import Polygon
from onboard.messages import Floats
from onboard.perception import runs as video
from onboard.perception.arrays import Flags, lengths
from onboard.perception.runs import Runs, Spokes

_TILE_CELLS = 64
_TILES_KEPT = 2048
_CLOSE_M = 300.0  # farther off, half the beam alone is as wide as the margin
_CLOSE_MARGIN_SHARE = 1 / 3  # what is left for the chart's own error, once the smear is accounted for
_LONGEST_BOAT_M = 80.0  # a longer sliver is the bank itself, where the chart is wrong
_RANGE_ERROR = 0.03  # of the radar's scale
_LEADING_SAMPLES = 7.5  # by so much a strong echo begins before its object


class ShoreFilter:
    def __init__(self, land: tuple[Polygon, ...], margin: float, beam: float) -> None:
        self._wide, self._tight = LandMask(land, margin), LandMask(land, _CLOSE_MARGIN_SHARE * margin)
        self._turns = 0.0, -beam / 2, beam / 2  # the beam smears the shore sideways by half its width

    def removed(self, runs: Runs, spokes: Spokes) -> Runs:
        if not len(runs):
            return runs
        cell = 2 ** math.ceil(math.log2(max(4.0, 2 * spokes.sample_size.max())))
        pieces, _ = video.chop(runs, cell)
        ashore = self._covered(self._wide, [pieces], spokes, cell)
        afloat = self._boats_by_the_bank(pieces[ashore & (pieces.far < _CLOSE_M)], spokes, cell / 2)
        if not len(afloat):
            return pieces[~ashore]
        kept = pieces[~ashore] + afloat
        return kept[np.lexsort((kept.near, kept.spoke))]

    def _boats_by_the_bank(self, pieces: Runs, spokes: Spokes, cell: float) -> Runs:
        """In a canal the margin is most of the water, but a bank seen end on smears little of it."""
        lead = _LEADING_SAMPLES * spokes.sample_size[pieces.spoke] + _RANGE_ERROR * pieces.far
        behind = [replace(pieces, near=pieces.near + by, far=pieces.far + by) for by in (0, lead / 2, lead)]
        if not len(pieces := pieces[~self._covered(self._tight, behind, spokes, cell)]):
            return pieces
        runs = video.join(pieces, cell)
        owner, middles = video.label(runs, spokes, cell), np.column_stack(video.midpoints(runs, spokes))
        low, high = np.full((owner.max() + 1, 2), np.inf), np.full((owner.max() + 1, 2), -np.inf)
        np.minimum.at(low, owner, middles)
        np.maximum.at(high, owner, middles)
        return runs[(lengths(high - low) < _LONGEST_BOAT_M)[owner]]

    def _covered(self, mask: "LandMask", places: list[Runs], spokes: Spokes, cell: float) -> Flags:
        """Which pieces lie under the mask at any of these places."""
        covered = np.zeros(len(places[0]), bool)
        for pieces in places:
            for turn in self._turns:
                if len(rest := np.flatnonzero(~covered)):
                    covered[rest] = mask.covers(*video.midpoints(pieces[rest], spokes, turn), cell)
        return covered


class LandMask:
    """Widened by a margin, and rasterised tile by tile as the radar reaches it."""

    def __init__(self, land: tuple[Polygon, ...], margin: float) -> None:
        self._polygons = shapely.STRtree([shapely.Polygon(rings[0], rings[1:]) for rings in land])
        self._margin = margin
        self._tile = lru_cache(_TILES_KEPT)(self._rasterise)

    def covers(self, north: Floats, east: Floats, cell: float) -> Flags:
        """Which points are on land or within the margin, judged on a grid of this cell size."""
        tile_north, row = np.divmod(np.floor(north / cell).astype(np.int64), _TILE_CELLS)
        tile_east, column = np.divmod(np.floor(east / cell).astype(np.int64), _TILE_CELLS)
        south, west = int(tile_north.min()), int(tile_east.min())
        width = int(tile_east.max()) - west + 1
        tiles = (tile_north - south) * width + tile_east - west
        used = np.bincount(tiles) > 0
        rasters = [
            self._tile(south + k // width, west + k % width, cell) for k in np.flatnonzero(used).tolist()
        ]
        flags: Flags = np.stack(rasters)[(np.cumsum(used) - 1)[tiles], row, column]
        return flags

    def _rasterise(self, tile_north: int, tile_east: int, cell: float) -> Flags:
        centres = (np.arange(_TILE_CELLS) + 0.5) * cell
        north, east = centres + tile_north * _TILE_CELLS * cell, centres + tile_east * _TILE_CELLS * cell
        pad = self._margin + cell
        bounds = north[0] - pad, east[0] - pad, north[-1] + pad, east[-1] + pad
        raster = np.zeros((_TILE_CELLS, _TILE_CELLS), dtype=bool)
        for polygon in self._polygons.geometries[self._polygons.query(shapely.box(*bounds))]:
            widened = shapely.make_valid(shapely.clip_by_rect(polygon, *bounds)).buffer(self._margin)
            shapely.prepare(widened)
            raster |= shapely.contains_xy(widened, north[:, None], east)
        return raster
