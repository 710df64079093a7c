"""Charted land, widened by a margin and rasterised tile by tile as the radar reaches it."""

from functools import lru_cache

import numpy as np
import shapely

from bcmpc.situation import Polygon
from onboard.messages import Floats
from onboard.perception.arrays import Flags

_TILE_CELLS = 64
_TILES_KEPT = 2048


class LandMask:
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
