"""Land as the radar sees it: a bright shoreline, patchy ground behind it, and shadow beyond."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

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
_TEXTURE_CELLS = 128


class Shore:
    def __init__(self, land: tuple[Polygon, ...], rng: np.random.Generator) -> None:
        rings = [np.array(ring) for polygon in land for ring in polygon]
        self._starts = np.vstack(rings)
        self._edges = np.vstack([np.roll(ring, -1, axis=0) - ring for ring in rings])
        self._lengths = np.hypot(*self._edges.T)
        # Fixed to the earth, so the same patches shine in every revolution.
        self._texture = _PATCHINESS_DB * rng.standard_normal((_TEXTURE_CELLS, _TEXTURE_CELLS))
        self._rng = rng

    def distances(self, antenna: Point, bearings: Floats, reach: float) -> Floats:
        """To the first land on each bearing; infinite where there is none within about `reach`."""
        nearest: Floats = self._crossings(antenna, bearings, reach).min(axis=1, initial=np.inf)
        return nearest

    def paint(self, video: Video, antenna: Point) -> None:
        ray = _SPOKES_PER_RAY * SPOKE
        half, margin = SECTOR_SPOKES // _SPOKES_PER_RAY // 2, int(video.skirt / ray) + 1
        offsets = np.arange(0.5 - half - margin, half + margin, dtype=np.float64) * ray
        reach = video.sample_m * SAMPLES_PER_SPOKE
        crossings = self._crossings(antenna, video.middle + offsets, reach)
        hit = crossings.min(axis=1, initial=np.inf) < reach
        if not hit.any():
            return
        shore, far_side = np.sort(np.pad(crossings[hit], ((0, 0), (0, 1)), constant_values=np.inf))[:, :2].T
        bearings = (video.middle + offsets[hit])[:, None]
        samples = (shore / video.sample_m).astype(int)[:, None] + np.arange(
            int(_INLAND_M / video.sample_m) + 2
        )
        ranges = np.maximum(samples * video.sample_m, shore[:, None])
        north = (antenna[0] + ranges * np.cos(bearings)) // _PATCH_M
        east = (antenna[1] + ranges * np.sin(bearings)) // _PATCH_M
        decibels = (
            self._texture[north.astype(int) % _TEXTURE_CELLS, east.astype(int) % _TEXTURE_CELLS]
            + self._rng.normal(0, 2, (len(shore), 1))
            + np.maximum(_SHORE_DB - _FADE_DB_PER_M * (ranges - shore[:, None]), _INLAND_DB)
        )
        near = max(0, int(samples.min() - 4 * RANGE_SIGMA_SAMPLES) // 2 * 2)
        power = np.zeros((len(shore), (int(samples.max()) - near) // 2 * 2 + 2), np.float32)
        ashore = ranges <= far_side[:, None] + video.sample_m
        np.put_along_axis(power, samples - near, ashore * 10 ** (np.minimum(decibels, 25) / 10), axis=1)
        apart = np.subtract.outer(offsets[margin:-margin], offsets[hit]) / video.beam_sigma
        beam = np.exp(-np.minimum(apart**2 / 2, 30)) * (ray / video.beam_sigma / np.sqrt(2 * np.pi))
        spread = beam.astype(np.float32) @ power[:, : SAMPLES_PER_SPOKE - near]
        video.draw(0, near, gaussian_filter1d(spread, RANGE_SIGMA_SAMPLES), _SPOKES_PER_RAY)

    def _crossings(self, antenna: Point, bearings: Floats, reach: float) -> Floats:
        """The distance along each ray (rows) to each edge (columns); infinite where they do not meet."""
        starts = self._starts - antenna
        near = np.hypot(*starts.T) - self._lengths < reach
        starts, edges = starts[near], self._edges[near]
        cos, sin = np.cos(bearings)[:, None], np.sin(bearings)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (cos * edges[:, 1] - sin * edges[:, 0])
            along_ray = (starts[:, 0] * edges[:, 1] - starts[:, 1] * edges[:, 0]) * inverse
            along_edge = (starts[:, 0] * sin - starts[:, 1] * cos) * inverse
        return np.where((along_ray > 0) & (along_edge >= 0) & (along_edge < 1), along_ray, np.inf)
