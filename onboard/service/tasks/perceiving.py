"""Sweeps to tracks, and tracks and AIS reports to obstacles."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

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
        radar = await bus.clock.offload("tracker", partial(pipeline.process, sweep, poses))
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


def _exact(bus: Bus, now: float) -> tuple[Target, ...]:
    age = now - bus.exact_targets.time
    return tuple(Target(advanced(obstacle, age), age=age) for obstacle in bus.exact_targets.value or ())
