"""Sweeps to tracks, and tracks and AIS reports to obstacles."""

import heapq
import math
from dataclasses import replace
from functools import partial
from typing import Any

from bcmpc import Obstacle
from drivers.messages import AisPosition, AisStatic
from onboard.control.snapshot import Coverage
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState, Picture, Target, advanced
from onboard.perception.fusion import Fusion
from onboard.perception.radar import RadarPicture, RadarPipeline
from onboard.perception.sectors import bow_problem
from onboard.runtime.queues import Ticker
from onboard.service import events
from onboard.service.bus import Bus
from onboard.service.track_log import TrackLog

_SPOKES_IN_TRANSIT_S = 0.2
_PICTURE_PERIOD_S = 0.95
_LOG_PERIOD_WITHOUT_SCANS_S = 2.9
_UNDER_WAY_MPS, _WELL_PLACED_M = 0.5, 15.0
_PASSING_WITHIN_M, _MOST_PASSING = 400.0, 8  # farther off, a false cell has gone before the boat gets there


async def track(bus: Bus) -> None:
    pipeline = None
    while True:
        sweep = await bus.sweeps.next()
        site, health = bus.site.value, bus.navigation.value
        poses = bus.poses.spanning(
            sweep.start - _SPOKES_IN_TRANSIT_S, sweep.end, assumed=not (health and health.heading_known)
        )
        if site is None or poses is None:
            bus.coverage.put(
                Coverage(sweep.end, sweep.range, "the radar's echoes cannot be placed without navigation")
            )
            bus.log.info("scan", **events.scan(sweep, None))
            continue
        if pipeline is None:
            build = partial(RadarPipeline, bus.config.detector, bus.config.tracker, site.above_water)
            pipeline = await bus.clock.offload("tracker", build)
        passing = _passing(bus.picture.value, bus.own.value, (sweep.start + sweep.end) / 2)
        radar = await bus.clock.offload("tracker", partial(pipeline.process, sweep, poses, passing))
        bus.radar.put(radar)
        problem = radar.problem or bow_problem(sweep.blanked, bus.config.detector.bearing_offset_deg)
        bus.coverage.put(Coverage(sweep.end, sweep.range, "the radar is blind" if sweep.blind else problem))
        bus.log.info("scan", **events.scan(sweep, radar))


async def fuse(bus: Bus, ticker: Ticker) -> None:
    fusion = Fusion(bus.config.fusion)
    track_log = TrackLog()
    last_radar, logged = None, -math.inf

    def work(
        now: float,
        frame: LocalFrame,
        reports: list[AisPosition | AisStatic],
        radar: RadarPicture | None,
        own: OwnState | None,
        exact: tuple[Target, ...],
        logging: bool,
    ) -> tuple[Picture, dict[str, Any] | None]:
        for report in reports:
            fusion.add_ais(report, frame)
        picture = fusion.picture(now, radar, own)
        if exact:
            picture = replace(picture, targets=picture.targets + exact)
        return picture, track_log.event(picture, radar, own) if logging else None

    while True:
        now = await ticker.next()
        site, radar = bus.site.value, bus.radar.value
        scanned = radar is not last_radar
        if site is None or not (scanned or now - bus.picture.time > _PICTURE_PERIOD_S):
            continue
        logging = scanned or now - logged > _LOG_PERIOD_WITHOUT_SCANS_S
        job = partial(
            work, now, site.frame, bus.reports.drain(), radar, bus.own.value, _exact(bus, now), logging
        )
        picture, event = await bus.clock.offload("fusion", job)
        bus.picture.put(picture)
        last_radar = radar
        if event is not None:
            logged = now
            bus.log.info("tracks", **event)


def _passing(picture: Picture | None, own: OwnState | None, time: float) -> list[Obstacle]:
    """The nearest vessels under way that AIS places well."""
    if picture is None or own is None:
        return []
    vessels = [
        (math.dist((hull.north, hull.east), (own.north, own.east)), hull)
        for hull in (target.obstacle for target in picture.targets if target.mmsi)
        if math.hypot(hull.v_north, hull.v_east) > _UNDER_WAY_MPS and hull.position_sigma < _WELL_PLACED_M
    ]
    nearest = heapq.nsmallest(_MOST_PASSING, vessels, key=lambda each: each[0])
    return [advanced(hull, time - picture.time) for distance, hull in nearest if distance < _PASSING_WITHIN_M]


def _exact(bus: Bus, now: float) -> tuple[Target, ...]:
    age = now - bus.exact_targets.time
    return tuple(Target(advanced(obstacle, age), age=age) for obstacle in bus.exact_targets.value or ())
