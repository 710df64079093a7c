"""Land as the radar sees it: a bright shoreline, patchy ground behind it, and shadow beyond."""

import cmath
import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from bcmpc.maths import Indices, Points
from bcmpc.situation import Point, Polygon
from drivers.messages import SAMPLES_PER_SPOKE
from onboard.messages import Floats
from onboard.sim.video import RANGE_SIGMA_SAMPLES, SECTOR_SPOKES, SPOKE, Video

_SPOKES_PER_RAY = 4
_INLAND_M = 200.0  # ground farther from the shore than this is hidden by what stands before it
_SHORE_DB = 12.0
_INLAND_DB = -11.0  # only the brightest patches show
_FADE_DB_PER_M = 0.5
_PATCHINESS_DB = 9.0
_PATCH_M = 12.0
_TEXTURE_CELLS = 128  # a power of two, so that a mask wraps round it
_LAST_CELL = _TEXTURE_CELLS - 1
_NEPERS_PER_DB = float(np.log(10) / 10)
_SLACK = 1e-6  # of an angle, for rounding
_NEIGHBOURHOOD_M = 200.0
_BLOCK, _BLUR_REACH = 64, round(4 * RANGE_SIGMA_SAMPLES)
_BLUR = gaussian_filter1d(np.eye(_BLOCK + 2 * _BLUR_REACH, dtype=np.float32), RANGE_SIGMA_SAMPLES)[
    :, _BLUR_REACH:-_BLUR_REACH
].copy()


class Shore:
    def __init__(self, land: tuple[Polygon, ...], rng: np.random.Generator) -> None:
        rings = [np.array(ring) @ [1, 1j] for polygon in land for ring in polygon]
        self._starts = np.concatenate(rings)
        self._edges = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
        self._lengths = np.abs(self._edges)
        self._neighbourhood = 0j, 0.0, np.zeros(0, np.intp)  # a circle, and the edges that reach into it
        # Fixed to the earth, so the same patches shine in every revolution.
        self._texture = _PATCHINESS_DB * rng.standard_normal((_TEXTURE_CELLS, _TEXTURE_CELLS))
        self._rng = rng

    def distances(self, antenna: Point, bearings: Floats, reach: float) -> Floats:
        """To the first land on each bearing; infinite where there is none within about `reach`."""
        nearest: Floats = self._crossings(*self._edges_near(antenna, reach), bearings).min(
            axis=1, initial=np.inf
        )
        return nearest

    def paint(self, video: Video, antenna: Point) -> None:
        offsets, beam = _beam(video.beam_sigma, video.skirt)
        reach = video.sample_m * SAMPLES_PER_SPOKE
        starts, edges = self._edges_near(antenna, reach)
        if offsets[-1] < np.pi / 2:  # an edge that lies wholly to one side of the fan meets no ray
            ends = np.array([starts, starts + edges]) * cmath.rect(1, -video.middle)
            widths = ends.real * math.tan(offsets[-1] + _SLACK)
            within = (ends.imag <= widths).any(axis=0) & (ends.imag >= -widths).any(axis=0)
            starts, edges = starts[within], edges[within]
        if not len(starts):
            return
        crossings = self._crossings(starts, edges, video.middle + offsets)
        hit = crossings.min(axis=1, initial=np.inf) < reach
        if not hit.any():
            return
        crossings = np.sort(crossings[hit])
        shore, far_side = crossings[:, :1], crossings[:, 1:2] if crossings.shape[1] > 1 else np.inf
        bearings = (video.middle + offsets[hit])[:, None]
        samples = (shore / video.sample_m).astype(int) + np.arange(int(_INLAND_M / video.sample_m) + 2)
        ranges = np.maximum(samples * video.sample_m, shore)
        patches = _patch(antenna[0], ranges, np.cos(bearings)) * _TEXTURE_CELLS
        patches += _patch(antenna[1], ranges, np.sin(bearings))
        decibels = self._texture.take(patches) + self._rng.normal(0, 2, shore.shape)
        decibels += np.maximum(_SHORE_DB - _FADE_DB_PER_M * (ranges - shore), _INLAND_DB)
        echoes = np.exp(np.minimum(decibels, 25, dtype=np.float32) * _NEPERS_PER_DB)
        echoes *= ranges <= far_side + video.sample_m
        near = max(0, int(samples[:, 0].min() - 4 * RANGE_SIGMA_SAMPLES) // 2 * 2)
        power = np.zeros((len(shore), (int(samples[:, -1].max()) - near) // 2 * 2 + 2), np.float32)
        power.put(samples + (np.arange(len(shore)) * power.shape[1] - near)[:, None], echoes)
        spread = np.asarray(beam[:, hit] @ power[:, : SAMPLES_PER_SPOKE - near])
        video.draw(0, near, _blurred_in_range(spread), _SPOKES_PER_RAY)

    @staticmethod
    def _crossings(starts: Points, edges: Points, bearings: Floats) -> Floats:
        """The distance along each ray (rows) to each edge (columns); infinite where they do not meet."""
        cos, sin = np.cos(bearings)[:, None], np.sin(bearings)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (cos * edges.imag - sin * edges.real)
            along_ray = (starts.real * edges.imag - starts.imag * edges.real) * inverse
            along_edge = (starts.real * sin - starts.imag * cos) * inverse
        return np.where((along_ray > 0) & (along_edge >= 0) & (along_edge < 1), along_ray, np.inf)

    def _edges_near(self, antenna: Point, reach: float) -> tuple[Points, Points]:
        """Their starts, from the antenna, and their runs. A whole coast is gone through only now and then."""
        here = complex(*antenna)
        centre, radius, rows = self._neighbourhood
        if abs(here - centre) + reach > radius:
            radius = reach + _NEIGHBOURHOOD_M
            rows = np.flatnonzero(np.abs(self._starts - here) - self._lengths < radius)
            self._neighbourhood = here, radius, rows
        starts = self._starts[rows] - here
        near = np.abs(starts) - self._lengths[rows] < reach
        return starts[near], self._edges[rows[near]]


@cache
def _beam(sigma: float, skirt: float) -> tuple[Floats, NDArray[np.float32]]:
    """The rays' bearings from a sector's middle, and how much of each (columns) is heard on each in it."""
    ray = _SPOKES_PER_RAY * SPOKE
    half, margin = SECTOR_SPOKES // _SPOKES_PER_RAY // 2, int(skirt / ray) + 1
    offsets = np.arange(0.5 - half - margin, half + margin, dtype=np.float64) * ray
    apart = np.subtract.outer(offsets[margin:-margin], offsets) / sigma
    beam = np.exp(-np.minimum(apart**2 / 2, 30)) * (ray / sigma / np.sqrt(2 * np.pi))
    return offsets, beam.astype(np.float32)


def _patch(start: float, ranges: Floats, share: Floats) -> Indices:
    return np.asarray(np.floor(start / _PATCH_M + ranges * (share / _PATCH_M)).astype(np.intp) & _LAST_CELL)


def _blurred_in_range(power: Floats) -> Floats:
    """As products of small matrices, which takes a fraction of a filter's time."""
    rows, width = power.shape
    if width < _BLUR_REACH:
        return np.asarray(gaussian_filter1d(power, RANGE_SIGMA_SAMPLES))
    blocks = -(-width // _BLOCK)
    padded = np.zeros((rows, blocks * _BLOCK + 2 * _BLUR_REACH), np.float32)
    mirrored = power[:, _BLUR_REACH - 1 :: -1], power, power[:, : -_BLUR_REACH - 1 : -1]
    np.concatenate(mirrored, axis=1, out=padded[:, : width + 2 * _BLUR_REACH])
    blurred = np.empty((rows, blocks * _BLOCK), np.float32)
    for first in range(0, width, _BLOCK):
        np.matmul(padded[:, first : first + len(_BLUR)], _BLUR, out=blurred[:, first : first + _BLOCK])
    return np.asarray(blurred[:, :width])
