"""The vessels and marks that AIS has told of: their last reports, aged and predicted."""

import math
from dataclasses import dataclass, replace

from bcmpc.situation import Obstacle, Point
from drivers.messages import AisPosition, AisStatic
from drivers.units import KNOT
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame, rotated
from onboard.messages import Target
from onboard.perception.settings import FusionSettings

_AID_TO_NAVIGATION, _LONG_RANGE, _CLASS_B = 21, 27, (18, 19)
_AT_ANCHOR, _MOORED, _AGROUND = 1, 5, 6
_SLOW_INTERVAL_S = 180.0
_GRACE_S = 60.0
_STILL_MPS = 0.3
_POSITION_SIGMA_M, _COARSE_SIGMA_M = 5.0, 100.0
_ROUNDING_M = 260.0  # type 27 cuts each axis to steps of 185 m
_VELOCITY_SIGMA, _UNKNOWN_VELOCITY_SIGMA = 0.1, 2.0
_DRIFT_MPS2 = 0.01  # how fast a reported velocity goes stale
_LARGEST_DRIFT_MPS = 1.0


@dataclass(frozen=True, slots=True)
class _Report:
    time: float
    north: float
    east: float
    velocity: Point | None
    heading: float | None
    sigma: float
    precise_until: float
    expires: float
    fixed: bool


class AisTargets:
    def __init__(self, settings: FusionSettings) -> None:
        self._settings = settings
        self._reports: dict[int, _Report] = {}
        self._hulls: dict[int, AisStatic] = {}
        self._own: Point = (0.0, 0.0)

    def add_static(self, message: AisStatic) -> None:
        """Name and hull may come in separate messages, and before any position."""
        if known := self._hulls.pop(message.mmsi, None):
            sized = message if message.to_bow or message.to_stern else known
            size = sized.to_bow, sized.to_stern, sized.to_port, sized.to_starboard
            message = AisStatic(
                message.time, message.message, message.mmsi, False, message.name or known.name, *size
            )
        self._hulls[message.mmsi] = message
        if len(self._hulls) > 2 * self._settings.max_ais_targets:
            self._hulls = {mmsi: hull for mmsi, hull in self._hulls.items() if mmsi in self._reports}

    def add_position(self, message: AisPosition, frame: LocalFrame) -> None:
        if message.lat_deg is None or message.lon_deg is None:
            return
        north, east = frame.to_local(message.lat_deg, message.lon_deg)
        if not math.hypot(north, east) < 2 * FRAME_RADIUS_M:
            return
        expires = message.time + self._settings.missed_reports * reporting_interval(message) + _GRACE_S
        report = _report(message, north, east, frame.true_north(north, east), expires)
        last = self._reports.get(message.mmsi)
        if message.message == _LONG_RANGE and last and message.time <= last.expires:
            report = _without_a_jump(last, report)
        self._reports[message.mmsi] = report
        if len(self._reports) > self._settings.max_ais_targets:
            self._forget_farthest()

    def targets(self, now: float, own: Point | None) -> list[Target]:
        self._own = own or self._own
        self._reports = {mmsi: report for mmsi, report in self._reports.items() if now <= report.expires}
        reach = self._settings.ais_range_m if own else math.inf
        return [
            self._predict(mmsi, report, now)
            for mmsi, report in self._reports.items()
            if self._distance(report) <= reach
        ]

    def _distance(self, report: _Report) -> float:
        return math.hypot(report.north - self._own[0], report.east - self._own[1])

    def _forget_farthest(self) -> None:
        """A tenth at a time, so that a flood of stations does not cost a sort each."""
        nearest = sorted(self._reports.items(), key=lambda item: self._distance(item[1]))
        self._reports = dict(nearest[: math.ceil(0.9 * self._settings.max_ais_targets)])

    def _predict(self, mmsi: int, report: _Report, now: float) -> Target:
        age = max(now - report.time, 0.0)
        v_north, v_east = report.velocity or (0.0, 0.0)
        north, east = report.north + v_north * age, report.east + v_east * age
        start = _VELOCITY_SIGMA if report.velocity else _UNKNOWN_VELOCITY_SIGMA
        drift = 0.0 if report.fixed else min(_DRIFT_MPS2 * age, _LARGEST_DRIFT_MPS)
        heading = report.heading
        if heading is None and math.hypot(v_north, v_east) > 2 * KNOT:
            heading = math.atan2(v_east, v_north)
        length = width = 0.0
        if hull := self._hulls.get(mmsi):
            bow, stern = hull.to_bow or 0.0, hull.to_stern or 0.0
            port, starboard = hull.to_port or 0.0, hull.to_starboard or 0.0
            if heading is None:  # the hull may lie any way round its antenna
                length, width = 2 * max(bow, stern), port + starboard
            else:
                length, width = bow + stern, port + starboard
                middle = rotated(((bow - stern) / 2, (starboard - port) / 2), heading)
                north, east = north + middle[0], east + middle[1]
        sigma = report.sigma + (start + drift / 2) * age
        obstacle = Obstacle(
            f"ais:{mmsi}",
            north,
            east,
            v_north,
            v_east,
            length,
            width,
            heading,
            sigma,
            start + drift,
            report.fixed,
        )
        return Target(obstacle, None, mmsi, hull.name if hull else None, age, report.velocity)


def _report(message: AisPosition, north: float, east: float, true_north: float, expires: float) -> _Report:
    speed, coarse = message.speed, message.message == _LONG_RANGE
    fixed = message.message == _AID_TO_NAVIGATION if speed is None else speed < _STILL_MPS
    velocity = (0.0, 0.0) if fixed else None
    if speed is not None and message.course is not None and not fixed:
        velocity = (
            speed * math.cos(message.course + true_north),
            speed * math.sin(message.course + true_north),
        )
    heading = None if message.heading is None else message.heading + true_north
    sigma, precise_until = (_COARSE_SIGMA_M, -math.inf) if coarse else (_POSITION_SIGMA_M, expires)
    return _Report(message.time, north, east, velocity, heading, sigma, precise_until, expires, fixed)


def _without_a_jump(last: _Report, coarse: _Report) -> _Report:
    """A coarse report keeps a target alive, and moves it only once it is stale and beyond the rounding."""
    if coarse.time <= last.precise_until:
        return replace(last, expires=max(last.expires, coarse.expires))
    age, (v_north, v_east) = coarse.time - last.time, last.velocity or (0.0, 0.0)
    north, east = last.north + v_north * age - coarse.north, last.east + v_east * age - coarse.east
    kept = _ROUNDING_M / max(math.hypot(north, east), _ROUNDING_M)
    return replace(
        coarse,
        north=coarse.north + kept * north,
        east=coarse.east + kept * east,
        heading=last.heading if coarse.fixed else None,
    )


def reporting_interval(message: AisPosition) -> float:
    """The longest that a station of this class, status and speed waits between reports, in seconds."""
    knots = (message.speed or 0.0) / KNOT
    if message.message in (_AID_TO_NAVIGATION, _LONG_RANGE):
        return _SLOW_INTERVAL_S
    if message.message in _CLASS_B:
        return _SLOW_INTERVAL_S if knots <= 2 else 30.0
    if message.status in (_AT_ANCHOR, _MOORED, _AGROUND) and knots <= 3:
        return _SLOW_INTERVAL_S
    return 10.0 if knots <= 14 else 6.0 if knots <= 23 else 2.0
