"""From a revolution of video to one detection per object, in the earth frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.situation import Polygon
from drivers.messages import SAMPLES_PER_SPOKE, SPOKES_PER_REVOLUTION
from onboard.messages import Floats, Poses
from onboard.perception import hulls
from onboard.perception import runs as video
from onboard.perception.arrays import (
    Indices,
    bearings,
    directions,
    lengths,
    polar_covariance,
    principal_axes,
    quadratic,
    sums,
    wrapped,
)
from onboard.perception.land import ShoreFilter
from onboard.perception.runs import Runs, Spokes
from onboard.perception.scans import SECTORS, Detections, Scan, sector
from onboard.perception.sectors import within
from onboard.perception.settings import DetectorSettings
from onboard.perception.sweeps import Sweep
from onboard.perception.tracking.tracks import Track

_SPOKE_ANGLE = math.tau / SPOKES_PER_REVOLUTION
_RING_SAMPLES = 12
_ECHO_SAMPLES = 10  # how deep the radar draws a point
_HELD_SPOKES = SPOKES_PER_REVOLUTION // 6
_POSITION_SIGMA_M = 3.0
_BEARING_SIGMA = math.radians(0.6)
_FAINT = 0.5  # an echo narrower than the beam may have come from anywhere in it
_SHAPE_SHARE = 0.05  # an echo's centre wanders by this share of its variance


@dataclass(frozen=True, eq=False)
class Echoes:
    """A sweep's solid echoes: one detection each, and the video that they were made from."""

    scan: Scan
    spokes: Spokes
    runs: Runs
    owner: Indices  # each run's detection


class Detector:
    def __init__(self, settings: DetectorSettings, land: tuple[Polygon, ...] = ()) -> None:
        self._settings = settings
        self._beam = math.radians(settings.beam_width_deg)
        self._shore = ShoreFilter(land, settings.land_margin_m, self._beam) if land else None
        self._held: tuple[Spokes, Runs] | None = None
        self._time = 0.0

    def detect(self, sweep: Sweep, poses: Poses, moving: Sequence[Track] = ()) -> Echoes:
        """`moving` are the tracks after the last sweep, which tell what belongs to one hull."""
        spokes = _place(sweep, poses)
        looking = sweep.live & ~within(
            sweep.blanked + self._settings.blank_sectors_deg, np.degrees(sweep.angles)
        )
        nearest = np.maximum(self._settings.blank_range_m, _RING_SAMPLES * spokes.sample_size)
        reach = np.zeros(SECTORS)
        np.maximum.at(reach, sector(spokes.bearing[looking]), sweep.ranges[looking])

        runs = video.find_runs(sweep.packed, spokes.sample_size, self._settings.threshold_level)
        runs = video.beyond(runs, np.where(looking, nearest, np.inf))
        runs = runs[~video.streaks(runs, spokes)]
        runs = self._shore.removed(runs, spokes) if self._shore else runs
        spokes, runs = self._after_held(spokes, video.join(runs, self._settings.join_distance_m))
        runs, owner = self._whole_echoes(spokes, runs)
        detections = self._measure(spokes, runs, owner)
        objects = hulls.group(detections, moving, self._time, self._settings.max_vessel_length_m)
        if objects.max(initial=-1) + 1 < len(detections):
            owner = objects[owner]
            detections = self._measure(spokes, runs, owner)
        self._time = sweep.end
        scan = Scan(sweep.end, spokes.origin[len(spokes) // 2], detections, reach, float(nearest[-1]))
        return Echoes(scan, spokes, runs, owner)

    def _after_held(self, spokes: Spokes, runs: Runs) -> tuple[Spokes, Runs]:
        """Puts the echoes that the last sweep cut through in front, so that they are joined up."""
        if self._held is None or spokes.time[0] - self._held[0].time[-1] > 1.0:
            return spokes, runs
        earlier, held = self._held
        turn = wrapped(spokes.bearing[:1] - earlier.bearing[-1:])
        earlier = replace(
            earlier,
            row=earlier.row - earlier.row[-1] - _rows_between(turn),
            bearing=earlier.bearing - earlier.bearing[-1] + spokes.bearing[0] - turn,
        )
        return earlier + spokes, held + replace(runs, spoke=runs.spoke + len(earlier))

    def _whole_echoes(self, spokes: Spokes, runs: Runs) -> tuple[Runs, Indices]:
        """Labels the runs. Drops speckle, and holds back what the beam has not finished with."""
        owner = video.label(runs, spokes, self._settings.join_distance_m)
        count = int(owner.max(initial=-1)) + 1
        first, last = np.full(count, len(spokes)), np.zeros(count, dtype=np.int64)
        np.minimum.at(first, owner, runs.spoke)
        np.maximum.at(last, owner, runs.spoke)
        tail = max(len(spokes) - _HELD_SPOKES, 0)
        unfinished = (last >= len(spokes) - video.BRIDGED_SPOKES) & (first >= tail)
        held = runs[unfinished[owner]]
        self._held = (spokes[tail:], replace(held, spoke=held.spoke - tail)) if len(held) else None
        width = np.minimum(last - first + 1, np.bincount(owner, minlength=count)) * _SPOKE_ANGLE
        kept = ~unfinished & (width >= math.radians(self._settings.min_width_deg))
        return runs[kept[owner]], (np.cumsum(kept) - 1)[owner[kept[owner]]]

    def _measure(self, spokes: Spokes, runs: Runs, owner: Indices) -> Detections:
        count = int(owner.max(initial=-1)) + 1
        depth = runs.far - runs.near
        weight = depth * (runs.near + runs.far)  # area
        weight /= sums(owner, weight, count)[owner]

        def mean(values: Floats) -> Floats:
            return sums(owner, weight * values, count)

        north, east = video.midpoints(runs, spokes)
        time, position = mean(spokes.time[runs.spoke]), np.column_stack([mean(north), mean(east)])
        north, east = north - position[:, 0][owner], east - position[:, 1][owner]
        cos, sin = np.cos(spokes.bearing)[runs.spoke], np.sin(spokes.bearing)[runs.spoke]
        along = depth**2 / 12
        moments = np.empty((count, 2, 2))
        moments[:, 0, 0] = mean(north * north + along * cos * cos)
        moments[:, 1, 1] = mean(east * east + along * sin * sin)
        moments[:, 0, 1] = moments[:, 1, 0] = mean(north * east + along * cos * sin)

        spoke = np.minimum(np.searchsorted(spokes.time, time), len(spokes) - 1)
        shape, covariance = self._unsmear(moments, position - spokes.origin[spoke], spokes.sample_size[spoke])
        at_the_end = runs.far > (SAMPLES_PER_SPOKE - 1) * spokes.sample_size[runs.spoke]
        cut = np.minimum(sums(owner, at_the_end.astype(np.float64), count), 1)
        return Detections(time, position, covariance, moments, shape, np.ones(count), np.zeros(count), cut)

    def _unsmear(self, moments: Floats, offset: Floats, sample_size: Floats) -> tuple[Floats, Floats]:
        """The shapes of the objects behind these echoes, and the covariances of their positions."""
        distance, bearing = lengths(offset), bearings(offset)
        beam, abeam = distance * self._beam / math.sqrt(12), bearing + math.pi / 2
        shape = _without_smear(moments, bearing, beam**2)
        shape = _without_smear(shape, abeam, (_ECHO_SAMPLES * sample_size) ** 2 / 12)
        shortfall = np.maximum(beam - np.sqrt(np.maximum(quadratic(moments, directions(abeam)), 0)), 0)
        along = _POSITION_SIGMA_M**2 + sample_size**2
        across = _POSITION_SIGMA_M**2 + (distance * _BEARING_SIGMA) ** 2 + _FAINT * shortfall**2
        return shape, _SHAPE_SHARE * shape + polar_covariance(bearing, along, across)


def _place(sweep: Sweep, poses: Poses) -> Spokes:
    times = sweep.times
    origin = np.column_stack([np.interp(times, poses.times, axis) for axis in (poses.north, poses.east)])
    steps = wrapped(np.diff(sweep.angles, prepend=sweep.angles[0]))
    bearing = sweep.angles[0] + np.cumsum(steps) + np.interp(times, poses.times, poses.heading)
    row = np.cumsum(_rows_between(steps)) - 1
    return Spokes(row, times, origin, bearing, sweep.ranges / SAMPLES_PER_SPOKE)


def _rows_between(steps: Floats) -> Indices:
    """Spokes count as neighbours across one lost frame, but not across a jump of the angle."""
    return np.where(np.abs(steps) > 34 * _SPOKE_ANGLE, video.BRIDGED_SPOKES + 1, 1)


def _without_smear(moments: Floats, bearing: Floats, smear: Floats) -> Floats:
    """Takes out up to `smear` of variance across `bearing`: as much as leaves a real shape."""
    larger, smaller, _ = principal_axes(moments)
    most = larger * smaller / np.maximum(quadratic(moments, directions(bearing)), 1e-9)
    return moments - polar_covariance(bearing, np.zeros_like(smear), np.minimum(smear, most))
