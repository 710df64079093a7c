"""Detector, tracker and map of fixed echoes, run once per revolution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.situation import Obstacle, Point, Polygon
from onboard.messages import Floats, Poses
from onboard.perception.arrays import lengths
from onboard.perception.banks import LONG_M, Banks
from onboard.perception.detector import Detector
from onboard.perception.echo_map import EchoMap
from onboard.perception.scans import Detections
from onboard.perception.settings import DetectorSettings, TrackerSettings
from onboard.perception.sweeps import Sweep
from onboard.perception.tracking.profiles import make_tracker
from onboard.perception.tracking.tracks import Track
from onboard.perception.yaw import YawFollower

_CROWDED = 0.3
_MARK_M, _MARK_ANGLE = 60.0, 0.08  # a strong reflector is drawn well beyond the beam's width


@dataclass(frozen=True, slots=True)
class Detection:
    time: float
    north: float
    east: float
    extent: float  # the object's greatest length, the beam's smear taken out
    covariance: tuple[float, float, float]  # north², north·east, east²


@dataclass(frozen=True, slots=True, eq=False)
class RadarPicture:
    time: float
    detections: tuple[Detection, ...]
    tracks: tuple[Track, ...]
    fixed_echoes: tuple[Point, ...]
    echo_size: float
    sweep: Sweep
    poses: Poses  # those that the spokes were placed with
    mapped: frozenset[int] = frozenset()  # ids of the fixed tracks that `fixed_echoes` already stand for
    problem: str | None = None  # why it cannot serve as a lookout


class RadarPipeline:
    def __init__(
        self, detector: DetectorSettings, tracker: TrackerSettings, land: tuple[Polygon, ...] = ()
    ) -> None:
        self._settings = detector
        self._detector = Detector(detector, land)
        self._map = EchoMap(detector)
        self._tracker = make_tracker(tracker)
        self._banks = Banks()
        self._yaw: YawFollower | None = None
        self._tracks: tuple[Track, ...] = ()
        self._mapped: frozenset[int] = frozenset()

    def process(self, sweep: Sweep, poses: Poses, passing: Sequence[Obstacle] = ()) -> RadarPicture:
        """`passing` are the vessels that AIS reports under way, whose echoes must not be mapped as shore."""
        poses = self._aligned(sweep, poses)
        echoes = self._detector.detect(sweep, poses, [track for track in self._tracks if not track.fixed])
        footprints = self._map.footprints(echoes)
        scan = self._map.in_context(echoes.scan, footprints)
        found = scan.detections
        extent = found.extent()
        oversize = extent > self._settings.max_vessel_length_m

        sea = self._map.clutter.density(lengths(found.position - scan.origin))
        tracking = self._tracker.update(
            replace(scan, detections=found[~oversize], sea_clutter=sea[~oversize])
        )
        self._tracks = self._banks.stilled(tracking.tracks, poses)
        fixed = {track.id for track in self._tracks if track.fixed}
        owners = np.zeros(len(found), dtype=np.int64)
        owners[~oversize] = tracking.owners
        under_way = np.array([owner > 0 and owner not in fixed for owner in owners.tolist()], dtype=bool)
        large = extent > _MARK_M + _MARK_ANGLE * lengths(found.position - scan.origin)
        on_map = self._map.update(scan, footprints, under_way, oversize, large, passing)

        # A mark in open water is an obstacle in its own right; the pieces of a shore are better off as cells.
        shore = on_map & (large | (found.crowding > _CROWDED))
        # The track of a whole shore may take a stray echo for one scan, and is no less the shore for that.
        shores = {each.id for each in self._tracks if each.length > LONG_M}
        unmapped = set(owners[~on_map].tolist()) - shores
        self._mapped = (self._mapped - unmapped).union(owners[shore].tolist()) & fixed
        return RadarPicture(
            sweep.end,
            _listed(found, extent),
            self._tracks,
            self._map.outline(scan.origin),
            self._settings.cell_size_m,
            sweep,
            poses,
            self._mapped,
            self._map.clutter.problem(),
        )

    def _aligned(self, sweep: Sweep, poses: Poses) -> Poses:
        if poses.assumed:
            self._yaw = self._yaw or YawFollower()
            poses = self._yaw.follow(sweep, poses)
        else:
            self._yaw = None  # should the heading be lost again, yaw counts from the last one known
        return replace(poses, heading=poses.heading + math.radians(self._settings.bearing_offset_deg))


def _listed(found: Detections, extent: Floats) -> tuple[Detection, ...]:
    rows = np.column_stack([found.time, found.position, extent, found.covariance.reshape(-1, 4)]).tolist()
    return tuple(
        Detection(t, north, east, size, (nn, ne, ee)) for t, north, east, size, nn, ne, _, ee in rows
    )
