"""Detector, tracker and map of fixed echoes, run once per revolution."""

from dataclasses import dataclass, replace

import numpy as np

from bcmpc.situation import Point, Polygon
from onboard.messages import Poses
from onboard.perception.arrays import principal_axes
from onboard.perception.detector import Detector
from onboard.perception.echo_map import EchoMap
from onboard.perception.settings import DetectorSettings, TrackerSettings
from onboard.perception.sweeps import Sweep
from onboard.perception.tracking.profiles import make_tracker
from onboard.perception.tracking.tracks import Track
from onboard.perception.yaw import YawFollower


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


class RadarPipeline:
    def __init__(
        self, detector: DetectorSettings, tracker: TrackerSettings, land: tuple[Polygon, ...] = ()
    ) -> None:
        self._settings = detector
        self._detector = Detector(detector, land)
        self._map = EchoMap(detector)
        self._tracker = make_tracker(tracker)
        self._yaw = YawFollower()
        self._moving: list[Track] = []

    def process(self, sweep: Sweep, poses: Poses) -> RadarPicture:
        if poses.assumed:
            poses = self._yaw.follow(sweep, poses)
        echoes = self._detector.detect(sweep, poses, self._moving)
        found = echoes.scan.detections
        footprints = self._map.footprints(echoes)
        found.novelty = self._map.novelty(footprints, len(found))
        found.crowding = self._map.crowding(footprints, len(found))
        found.screening[self._map.screened(footprints, echoes.scan)] = 1
        extent = np.sqrt(12 * principal_axes(found.shape)[0])
        small = extent <= self._settings.max_vessel_length_m
        tracking = self._tracker.update(replace(echoes.scan, detections=found[small]))
        self._moving = [track for track in tracking.tracks if not track.fixed]
        claimed = np.zeros(len(found), dtype=bool)
        claimed[small] = np.isin(tracking.owners, [track.id for track in tracking.tracks if not track.fixed])
        self._map.update(echoes.scan, footprints, claimed)
        columns = (found.time, *found.position.T, extent, *found.covariance.reshape(-1, 4).T[[0, 1, 3]])
        rows = zip(*(column.tolist() for column in columns), strict=True)
        detections = tuple(Detection(t, n, e, size, (nn, ne, ee)) for t, n, e, size, nn, ne, ee in rows)
        outline = self._map.outline(echoes.scan.origin)
        return RadarPicture(
            sweep.end, detections, tracking.tracks, outline, self._settings.cell_size_m, sweep, poses
        )
