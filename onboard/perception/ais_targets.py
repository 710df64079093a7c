"""The vessels and marks that AIS has told of: their last reports, aged and predicted."""

import math
from dataclasses import replace
from itertools import count

from bcmpc.situation import Obstacle, Point
from drivers.messages import AisPosition, AisStatic
from drivers.units import KNOT
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame, rotated
from onboard.messages import Target
from onboard.perception.ais_tracks import CLASS_B, AisTrack, Report, make_report, reporting_interval
from onboard.perception.beacons import BEACON_LIFE_S, Beacons, beacon_kind
from onboard.perception.settings import FusionSettings

_GRACE_S = 60.0
_VELOCITY_SIGMA, _UNKNOWN_VELOCITY_SIGMA = 0.1, 2.0
_DRIFT_MPS2 = 0.01  # how fast a reported velocity goes stale
_LARGEST_DRIFT_MPS = 1.0
_MOST_PER_MMSI = 8
_TOO_NEAR_TO_DOUBT_M = 1000.0  # a second ship this near cannot wait for her next report to be believed


class AisTargets:
    """An MMSI has a track for each transmitter that uses it. A report that fits none begins another."""

    def __init__(self, settings: FusionSettings) -> None:
        self.beacons = Beacons()
        self._settings = settings
        self._tracks: dict[int, list[AisTrack]] = {}
        self._hulls: dict[int, tuple[AisStatic, AisStatic]] = {}  # the latest, and the longest
        self._own: Point = (0.0, 0.0)

    def add_static(self, message: AisStatic) -> None:
        """Name and hull may come in separate messages, and before any position."""
        known, longest = self._hulls.pop(message.mmsi, (message, message))
        message = replace(message if _length(message) else known, name=message.name or known.name)
        self._hulls[message.mmsi] = message, max(message, longest, key=_length)
        if len(self._hulls) > 2 * self._settings.max_ais_targets:
            self._hulls = {mmsi: hull for mmsi, hull in self._hulls.items() if mmsi in self._tracks}

    def add_position(self, message: AisPosition, frame: LocalFrame) -> None:
        self.beacons.add(message)
        if message.lat_deg is None or message.lon_deg is None:
            return
        position = frame.to_local(message.lat_deg, message.lon_deg)
        if not math.hypot(*position) < 2 * FRAME_RADIUS_M:
            return
        life = self._settings.missed_reports * reporting_interval(message) + _GRACE_S
        life = max(life, BEACON_LIFE_S) if beacon_kind(message) else life
        report = make_report(message, position, frame.true_north(*position), life)
        tracks = [track for track in self._tracks.get(message.mmsi, ()) if message.time <= track.expires]
        self._tracks[message.mmsi] = _updated(tracks, report)
        if len(self._tracks) > self._settings.max_ais_targets:
            self._forget_farthest()

    def targets(self, now: float, own: Point | None) -> list[Target]:
        self._own = own or self._own
        alive = (
            (mmsi, [each for each in tracks if now <= each.expires]) for mmsi, tracks in self._tracks.items()
        )
        self._tracks = {mmsi: tracks for mmsi, tracks in alive if tracks}
        reach = self._settings.ais_range_m if own else math.inf
        return [
            self._predict(mmsi, track, now)
            for mmsi, tracks in self._tracks.items()
            for track in tracks
            if self._distance(track) <= reach and (len(tracks) == 1 or self._believed(track, tracks, now))
        ]

    def _believed(self, track: AisTrack, tracks: list[AisTrack], now: float) -> bool:
        """One report against an established track is probably wild."""
        rivals = [
            each
            for each in tracks
            if each.confirmed and _is_class_b(each.report) == _is_class_b(track.report)
        ]
        if track.confirmed or not rivals:
            return True
        awaited = now - track.heard < 1.5 * reporting_interval(track.report.message)
        return awaited and math.dist(track.report.at(now), self._own) < _TOO_NEAR_TO_DOUBT_M

    def _distance(self, track: AisTrack) -> float:
        return math.hypot(track.report.north - self._own[0], track.report.east - self._own[1])

    def _forget_farthest(self) -> None:
        """A tenth at a time, so that a flood of stations does not cost a sort each."""
        nearest = sorted(
            self._tracks.items(),
            key=lambda item: (not self.beacons.kind(item[0]), min(map(self._distance, item[1]))),
        )
        self._tracks = dict(nearest[: math.ceil(0.9 * self._settings.max_ais_targets)])

    def _predict(self, mmsi: int, track: AisTrack, now: float) -> Target:
        report = track.report
        age = max(now - report.time, 0.0)
        v_north, v_east = report.velocity or (0.0, 0.0)
        north, east = report.at(report.time + age)
        start = _VELOCITY_SIGMA if report.velocity else max(_UNKNOWN_VELOCITY_SIGMA, (report.speed or 0) / 2)
        drift = 0.0 if report.fixed else min(_DRIFT_MPS2 * age, _LARGEST_DRIFT_MPS)
        heading = report.heading
        if heading is None and math.hypot(v_north, v_east) > 2 * KNOT:
            heading = math.atan2(v_east, v_north)
        length = width = 0.0
        name = None
        if hulls := self._hulls.get(mmsi):
            # Nothing says which of the ships that share an MMSI a hull belongs to.
            shared = sum(each.confirmed for each in self._tracks[mmsi]) > 1
            length, width, middle = outline(hulls[shared], heading)
            north, east, name = north + middle[0], east + middle[1], hulls[0].name
        obstacle = Obstacle(
            f"ais:{mmsi}" if track.number == 1 else f"ais:{mmsi}#{track.number}",
            north,
            east,
            v_north,
            v_east,
            length,
            width,
            heading,
            report.sigma + (start + drift / 2) * age,
            start + drift,
            report.fixed,
            reckoned_s=age,
        )
        return Target(obstacle, None, mmsi, name, age, report.velocity, self.beacons.kind(mmsi))


def _updated(tracks: list[AisTrack], report: Report) -> list[AisTrack]:
    fits = [(fit, track) for track in tracks if (fit := track.fit(report)).miss < 1]
    if fits:
        fit, track = min(fits, key=lambda each: _misfit(each[1], report, each[0].miss))
        return _continued(tracks, track, report, fit.time, erratic=False)
    # Two strays in a row, within reach of each other and of a track that has gone quiet, are her own.
    for stray in tracks:
        if not stray.confirmed and stray.reach(report) < 1 and _abandoned(tracks, stray, report):
            return _continued(tracks, stray, report, report.time, erratic=True)
    if len(tracks) == _MOST_PER_MMSI:
        tracks.remove(min(tracks, key=lambda track: (track.confirmed, track.heard)))
    taken = {track.number for track in tracks}
    return [*tracks, AisTrack(next(number for number in count(1) if number not in taken), report)]


def _misfit(track: AisTrack, report: Report, miss: float) -> tuple[bool, bool, float]:
    return _is_class_b(track.report) != _is_class_b(report), track.erratic, miss


def _continued(
    tracks: list[AisTrack], track: AisTrack, report: Report, time: float, *, erratic: bool
) -> list[AisTrack]:
    former = None if track.confirmed else _abandoned(tracks, track, report)
    track.add(report, time)
    if former and track.confirmed:
        track.number, track.erratic = former.number, erratic
        tracks.remove(former)
    return tracks


def _abandoned(tracks: list[AisTrack], stray: AisTrack, report: Report) -> AisTrack | None:
    """The track that the stray's transmitter has left, if one has missed its turn and was within reach."""
    for track in tracks:
        interval = min(reporting_interval(track.report.message), reporting_interval(report.message))
        quiet = track.heard < stray.heard and report.time - track.heard > 1.5 * interval
        if quiet and _is_class_b(track.report) == _is_class_b(report) and track.reach(stray.report) < 1:
            return track
    return None


def _is_class_b(report: Report) -> bool:
    return report.message.message in CLASS_B


def _length(hull: AisStatic) -> float:
    return (hull.to_bow or 0.0) + (hull.to_stern or 0.0)


def outline(hull: AisStatic, heading: float | None) -> tuple[float, float, Point]:
    """The length and width of the water that the hull may cover, and its middle as seen from the antenna."""
    bow, stern = hull.to_bow or 0.0, hull.to_stern or 0.0
    port, starboard = hull.to_port or 0.0, hull.to_starboard or 0.0
    if not (bow or port) or not (stern or starboard):  # the code for an antenna that may be anywhere aboard
        bow = stern = bow + stern
        port = starboard = port + starboard
    if heading is None:  # the hull may lie any way round its antenna
        return 2 * max(bow, stern), port + starboard, (0.0, 0.0)
    return bow + stern, port + starboard, rotated(((bow - stern) / 2, (starboard - port) / 2), heading)
