"""Radar tracks and AIS reports as one list of obstacles."""

import math
from dataclasses import replace

import numpy as np

from bcmpc.situation import Obstacle, Point
from drivers.messages import AisOther, AisPosition, AisStatic
from onboard.geodesy import LocalFrame, rotated
from onboard.messages import OwnState, Picture, Target
from onboard.perception.ais_targets import AisTargets
from onboard.perception.arrays import lengths
from onboard.perception.beacons import with_berth
from onboard.perception.radar import RadarPicture
from onboard.perception.settings import FusionSettings
from onboard.perception.tracking.tracks import Track

_COASTING_MPS2 = 0.05  # how fast a track's velocity goes stale
_GATE_M, _WIDEST_GATE_M = 15.0, 150.0
_MISALIGNMENT = 0.035  # of the radar against the compass, and of its range scale
_VELOCITY_GATE_MPS = 1.0
_LOYALTY = 1.5  # a pair stays together out to this many gates
_LARGEST_BLOOM_M = 100.0  # by which an echo can seem longer than its hull
_PART_OF_HULL_M = 15.0


class Fusion:
    def __init__(self, settings: FusionSettings) -> None:
        self._settings = settings
        self._ais = AisTargets(settings)
        self._pairs: dict[str, str] = {}  # by AIS target, the track that showed it last time
        self._names: dict[str, str] = {}  # by source, oldest first, the obstacle id that it last went under

    def add_ais(self, message: AisPosition | AisStatic | AisOther, frame: LocalFrame) -> None:
        if message.own:
            return
        if isinstance(message, AisStatic):
            self._ais.add_static(message)
        elif isinstance(message, AisPosition) and not message.virtual:
            self._ais.add_position(message, frame)

    def picture(self, now: float, radar: RadarPicture | None, own: OwnState | None) -> Picture:
        distress = self._ais.beacons.calls(now)
        reported = self._ais.targets(now, (own.north, own.east) if own else None)
        if radar is None:
            named = self._named([(target, target.obstacle.id) for target in reported])
            return Picture(now, self._berthed(named), distress=distress)
        coasting = now - radar.time <= self._settings.radar_coast_s
        seen = [_coasted(track, radar.time, now) for track in radar.tracks if track.fixed or coasting]
        seen = [echo for echo in seen if echo.track_id not in radar.mapped]  # the shore, which is in cells
        pairs, parts = self._pair(reported, seen, (radar.poses.north[-1], radar.poses.east[-1]))
        targets: list[tuple[Target, str]] = []
        for k, target in enumerate(reported):
            echo = seen[pairs[k]] if k in pairs else None
            targets.append((_fused(target, echo), echo.obstacle.id) if echo else (target, target.obstacle.id))
        targets += [(echo, echo.obstacle.id) for k, echo in enumerate(seen) if k not in parts]
        return Picture(
            now, self._berthed(self._named(targets)), radar.fixed_echoes, radar.echo_size, distress=distress
        )

    def _berthed(self, targets: tuple[Target, ...]) -> tuple[Target, ...]:
        """Last of all, or a rescue boat's echo would be taken for part of the beacon's hull."""
        clearance = self._settings.beacon_clearance_m
        return tuple(with_berth(target, clearance) if target.distress else target for target in targets)

    def _pair(
        self, reported: list[Target], seen: list[Target], antenna: Point
    ) -> tuple[dict[int, int], set[int]]:
        """The track that shows each AIS target, best fits first, and all the tracks that are part of one."""
        fits = []
        for i, j in _within_reach(reported, seen, antenna):
            hull, echo = reported[i].obstacle, seen[j].obstacle
            if hull.length and echo.length > hull.length + _LARGEST_BLOOM_M:
                continue  # her echo has run into the shore's
            gate = _GATE_M + _MISALIGNMENT * math.dist((echo.north, echo.east), antenna)
            gate += min(2 * math.hypot(hull.position_sigma, echo.position_sigma), _WIDEST_GATE_M)
            outside, disagreement = math.hypot(*_off_hull(hull, echo)), _disagreement(hull, echo)
            if echo.fixed and not hull.fixed and outside > 2 * hull.position_sigma:
                continue  # a mark or a bank that she is passing. If she has stopped there, both are avoided
            if self._pairs.get(hull.id) == echo.id and outside < _LOYALTY * gate:
                fits.append((outside / gate + min(disagreement, 1) - 0.5, i, j, outside))
            elif outside < gate and disagreement < 1:
                fits.append((outside / gate + disagreement, i, j, outside))
        pairs: dict[int, int] = {}
        parts: set[int] = set()
        for _, i, j, _ in sorted(fits):
            if i not in pairs and j not in parts:
                pairs[i] = j
                parts.add(j)
        # A large ship may give several echoes. An echo that only lies near it stays an obstacle of its own.
        for _, i, j, outside in fits:
            hull, echo = reported[i].obstacle, seen[j].obstacle
            if outside < _PART_OF_HULL_M and hull.length > 3 * _PART_OF_HULL_M and echo.length < hull.length:
                parts.add(j)
        self._pairs = {reported[i].obstacle.id: seen[j].obstacle.id for i, j in pairs.items()}
        return pairs, parts

    def _named(self, targets: list[tuple[Target, str]]) -> tuple[Target, ...]:
        """Each target, given with its second source, under the id that its oldest source has gone by."""
        seniority = {source: rank for rank, source in enumerate(self._names)}
        holders = {
            source: k for k, (target, other) in enumerate(targets) for source in (target.obstacle.id, other)
        }
        names = {source: name for source, name in self._names.items() if source in holders}
        named, used = [], set()
        for k, (target, other) in enumerate(targets):
            own = target.obstacle.id
            oldest = other if seniority.get(other, math.inf) < seniority.get(own, math.inf) else own
            name = self._names.get(oldest, oldest)
            if holders.get(name, k) != k or name in used:  # its sources have parted
                name = own
            used.add(name)
            names[own] = names[other] = name
            named.append(
                target if name == own else replace(target, obstacle=replace(target.obstacle, id=name))
            )
        self._names = names
        return tuple(named)


def _coasted(track: Track, scanned: float, now: float) -> Target:
    elapsed = 0.0 if track.fixed else now - scanned
    stale = _COASTING_MPS2 * abs(elapsed)
    obstacle = Obstacle(
        f"radar:{track.id}",
        track.north + track.v_north * elapsed,
        track.east + track.v_east * elapsed,
        track.v_north,
        track.v_east,
        track.length,
        track.width,
        track.axis,
        track.position_sigma + (track.velocity_sigma + stale / 2) * abs(elapsed),
        track.velocity_sigma + stale,
        track.fixed,
    )
    return Target(obstacle, track.id, age=max(now - track.last_seen, 0.0))


def _within_reach(reported: list[Target], seen: list[Target], antenna: Point) -> list[list[int]]:
    """The pairs that are worth a closer look."""
    if not reported or not seen:
        return []
    hulls, echoes = (
        np.array([(o.north, o.east, 2 * o.position_sigma, o.length) for o in (t.obstacle for t in targets)])
        for targets in (reported, seen)
    )
    gate = (
        _GATE_M + _MISALIGNMENT * lengths(echoes[:, :2] - antenna) + np.minimum(echoes[:, 2], _WIDEST_GATE_M)
    )
    reach = (hulls[:, 3] / 2 + _LOYALTY * np.minimum(hulls[:, 2], _WIDEST_GATE_M))[:, None] + _LOYALTY * gate
    squares = (hulls[:, :1] - echoes[:, 0]) ** 2 + (hulls[:, 1:2] - echoes[:, 1]) ** 2
    pairs: list[list[int]] = np.argwhere(squares < reach**2).tolist()
    return pairs


def _off_hull(hull: Obstacle, echo: Obstacle) -> Point:
    """From the nearest point of the hull to the middle of the echo."""
    north, east = echo.north - hull.north, echo.east - hull.east
    if hull.heading is None:
        return _shortened((north, east), hull.length / 2)
    ahead, abeam = rotated((north, east), -hull.heading)
    beyond = _shortened((ahead, 0.0), hull.length / 2)[0], _shortened((abeam, 0.0), hull.width / 2)[0]
    return rotated(beyond, hull.heading)


def _shortened(vector: Point, by: float) -> Point:
    length = math.hypot(*vector)
    share = 1 - by / length if length > by else 0.0
    return vector[0] * share, vector[1] * share


def _disagreement(hull: Obstacle, echo: Obstacle) -> float:
    """The difference in velocity, where 1 is the most that one vessel's could plausibly be."""
    difference = math.hypot(hull.v_north - echo.v_north, hull.v_east - echo.v_east)
    return difference / (_VELOCITY_GATE_MPS + 3 * math.hypot(hull.velocity_sigma, echo.velocity_sigma))


def _fused(reported: Target, seen: Target) -> Target:
    """The AIS hull, moved as far as it takes to hold the echo. If velocities differ, the radar's wins."""
    hull, echo = reported.obstacle, seen.obstacle
    slack = echo.position_sigma if hull.position_sigma < 2 * echo.position_sigma else 0.0
    north, east = _shortened(_off_hull(hull, echo), slack)
    if _disagreement(hull, echo) > 1:
        share, velocity_sigma = 1.0, math.hypot(hull.v_north - echo.v_north, hull.v_east - echo.v_east) / 2
    else:
        # A track's label, fixed, is less sure than its velocity of exactly 0 makes it look.
        variance = echo.velocity_sigma**2 + (_VELOCITY_GATE_MPS**2 if echo.fixed else 0.0)
        share = hull.velocity_sigma**2 / (hull.velocity_sigma**2 + variance)
        velocity_sigma = hull.velocity_sigma * math.sqrt(1 - share)
    sized = hull if hull.length else echo
    obstacle = Obstacle(
        hull.id,
        hull.north + north,
        hull.east + east,
        hull.v_north + share * (echo.v_north - hull.v_north),
        hull.v_east + share * (echo.v_east - hull.v_east),
        sized.length,
        sized.width,
        sized.heading,
        min(hull.position_sigma + math.hypot(north, east), echo.position_sigma),
        velocity_sigma,
        echo.fixed and (hull.fixed or share > 0.5),
    )
    if obstacle.fixed:
        obstacle = replace(obstacle, v_north=0.0, v_east=0.0)
    return replace(reported, obstacle=obstacle, track_id=seen.track_id, age=min(reported.age, seen.age))
