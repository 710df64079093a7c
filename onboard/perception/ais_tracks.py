"""One AIS transmitter's track, and what a new report is worth against it."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

from bcmpc.situation import Point
from drivers.messages import AisPosition
from drivers.units import KNOT

AID_TO_NAVIGATION, LONG_RANGE, CLASS_B = 21, 27, (18, 19)
_AT_ANCHOR, _MOORED, _AGROUND = 1, 5, 6
_NO_FIX_SECONDS = (61, 62, 63)  # typed in, estimated, inoperative
_SLOW_INTERVAL_S = 180.0
_STILL_MPS = 0.3
_POSITION_SIGMA_M, _COARSE_SIGMA_M = 5.0, 100.0
_ROUNDING_M = 260.0  # type 27 cuts each axis to steps of 185 m
_SCATTER_M = 50.0  # between two sound reports: the receiver's error, and an antenna that swings
_DELAY_S = 5.0  # between a fix and its report
_CREEP_MPS = 0.3  # that a speed of 0 can hide
_ACCELERATION_MPS2 = 1.0
_FASTEST_MPS = 25.0  # of a vessel whose own speed is not to be trusted
_BASELINE_M, _BASELINE_S = 15.0, 60.0  # positions give a velocity once this far apart, over at most this long
_ON_TIME_S = 3.0
_CLEARLY_NEARER_M = 15.0
_LONGEST_RECKONING_S = 600.0
_HISTORY = 20


@dataclass(frozen=True, slots=True)
class Report:
    """A position report in the local frame."""

    message: AisPosition
    time: float  # of the fix, as far as it can be told
    north: float
    east: float
    velocity: Point | None
    heading: float | None
    sigma: float
    fixed: bool
    life: float  # how long it stands without another

    @property
    def precise(self) -> bool:
        return self.sigma == _POSITION_SIGMA_M

    @property
    def speed(self) -> float | None:
        return (
            math.hypot(*self.velocity) if self.message.speed is None and self.velocity else self.message.speed
        )

    def at(self, time: float) -> Point:
        v_north, v_east = self.velocity or (0.0, 0.0)
        return self.north + v_north * (time - self.time), self.east + v_east * (time - self.time)


def make_report(message: AisPosition, position: Point, true_north: float, life: float) -> Report:
    speed, aid = message.speed, message.message == AID_TO_NAVIGATION
    fixed = aid if speed is None else speed < _STILL_MPS
    heading = None if message.heading is None else message.heading + true_north
    course = heading if message.course is None else message.course + true_north
    velocity = (0.0, 0.0) if fixed else None
    if speed is not None and course is not None and not fixed:
        velocity = speed * math.cos(course), speed * math.sin(course)
    # The position of a fixed aid is typed in, and none the worse for it.
    coarse = message.message == LONG_RANGE or (message.second in _NO_FIX_SECONDS and not aid)
    sigma = _COARSE_SIGMA_M if coarse else _POSITION_SIGMA_M
    return Report(message, message.time, *position, velocity, heading, sigma, fixed, life)


class Fit(NamedTuple):
    miss: float  # 1 is the most that a vessel's manoeuvres explain
    time: float  # at which the report fits


class AisTrack:
    def __init__(self, number: int, report: Report) -> None:
        self.number = number  # among those that share its MMSI
        self.report = report
        self.heard = report.time
        self.expires = report.time + report.life
        self.confirmed = False  # by a second report
        self.erratic = False  # its reports do not follow from its speeds, so only their reach is checked
        self._history = deque([report], maxlen=_HISTORY)
        self._last_coarse = report

    def fit(self, new: Report) -> Fit:
        if echoed := self._echoed(new):
            return Fit(0.0, echoed.time)
        time = self._time_of(new)
        if time < self.report.time:
            return Fit(self._distance_at(time, new) / (_SCATTER_M + 2 * _DELAY_S * (new.speed or 0)), time)
        span, before, second = time - self.report.time, self.report.message.second, new.message.second
        miss = self._miss(new, span)
        if miss >= 1 and before is not None and second is not None and second != before:
            # The last report may itself have come late, and then more time has passed than it seems.
            stamped = span + (second - before - span) % 60
            miss = math.dist(self.report.at(self.report.time + stamped), (new.north, new.east)) / _SCATTER_M
        return Fit(miss, time)

    def _miss(self, new: Report, span: float) -> float:
        last = self.report
        if self.erratic or last.speed is None or new.speed is None:
            return self.reach(new)
        speed, apart = max(last.speed, new.speed), math.dist((last.north, last.east), (new.north, new.east))
        if not (last.precise and new.precise):
            # Such a position may have stuck anywhere between the last fix and now.
            return apart / (2 * _ROUNDING_M + 1.5 * speed * (span + _DELAY_S))
        slack = _SCATTER_M + speed * _DELAY_S + _CREEP_MPS * span
        if last.velocity is None or new.velocity is None:
            return apart / (slack + speed * span)
        slack += min(_ACCELERATION_MPS2 * span**2 / 4, speed * span)
        return math.dist(last.at(last.time + span / 2), new.at(new.time - span / 2)) / slack

    def reach(self, new: Report) -> float:
        """As a miss, if any vessel at all could have got there."""
        last = self.report
        speed = max(_FASTEST_MPS, last.speed or 0, new.speed or 0)
        slack = _SCATTER_M if last.precise and new.precise else 2 * _ROUNDING_M
        return math.dist((last.north, last.east), (new.north, new.east)) / (
            slack + speed * abs(new.time - last.time)
        )

    def add(self, new: Report, time: float) -> None:
        last, self.heard = self.report, new.time
        if not new.precise:
            self._add_coarse(new)
        elif new.message.repeats > last.message.repeats and new.time - last.time < reporting_interval(
            last.message
        ):
            return  # she is being heard without the repeater, which has nothing newer
        elif time > last.time or (time == new.time and not self._echoed(new)):
            self.report = self._completed(replace(new, time=time))
            self._history.append(self.report)
            self.confirmed, self.expires = True, time + new.life

    def _add_coarse(self, coarse: Report) -> None:
        """It keeps the track alive. It moves it only once that is stale, and only as far as it must."""
        last, before, self._last_coarse = self.report, self._last_coarse, coarse
        stuck = (coarse.north, coarse.east) == (before.north, before.east) and not coarse.fixed
        stuck = coarse.message.message != LONG_RANGE and (stuck or coarse.message.second == 63)
        self.confirmed = True
        if stuck or (last.precise and coarse.time <= last.time + last.life):
            limit = math.inf if last.fixed or not stuck else last.time + _LONGEST_RECKONING_S
            self.expires = max(self.expires, min(coarse.time + coarse.life, limit))
            return
        north, east = last.at(coarse.time)
        north, east = north - coarse.north, east - coarse.east
        kept = _ROUNDING_M / max(math.hypot(north, east), _ROUNDING_M)
        self.report = replace(
            coarse,
            north=coarse.north + kept * north,
            east=coarse.east + kept * east,
            heading=last.heading if coarse.fixed else None,
        )
        self.expires = coarse.time + coarse.life

    def _echoed(self, new: Report) -> Report | None:
        """The report that this one is a copy of. A vessel at rest may well say the same again."""
        said = _content(new.message)
        for old in self._history if new.precise else ():
            if _content(old.message) == said:
                again = new.fixed and self.report.fixed
                stuck = old is self.report and new.time - old.time >= 60 and not new.message.repeats
                return None if again or stuck else old
        return None

    def _time_of(self, new: Report) -> float:
        """A time stamp gives only the second, and may be wrong, so the position must bear it out."""
        last, second = self.report, new.message.second
        if not (new.precise and last.precise) or second is None or last.message.second in (None, second):
            return new.time
        late = (new.time - last.time - (second - (last.message.second or 0))) % 60
        if not (_ON_TIME_S < late < 60 - _ON_TIME_S or new.message.repeats):
            return new.time
        times = [new.time - late - 60 * minutes for minutes in range(3 if new.message.repeats else 1)]
        stamped = min(times, key=lambda time: self._distance_at(time, new))
        gain = self._distance_at(new.time, new) - self._distance_at(stamped, new)
        relayed = new.message.repeats and not new.fixed
        borne_out = gain > _CLEARLY_NEARER_M + self._distance_at(stamped, new)
        return stamped if borne_out or (relayed and gain > -_CLEARLY_NEARER_M) else new.time

    def _distance_at(self, time: float, new: Report) -> float:
        nearest = min(self._history, key=lambda old: abs(old.time - time))
        return math.dist(nearest.at(time), (new.north, new.east))

    def _completed(self, new: Report) -> Report:
        """With the course and speed that it lacks taken from the positions."""
        message = new.message
        if new.fixed or (message.speed is not None and message.course is not None):
            return new
        for old in reversed(self._history):
            span, north, east = new.time - old.time, new.north - old.north, new.east - old.east
            distance = math.hypot(north, east)
            if not old.precise or (span > _BASELINE_S and old is not self.report):
                break
            if distance > _BASELINE_M and span >= 1:
                # A heading is fresher than two positions, unless she is not going where she points.
                along = new.velocity and (north * new.velocity[0] + east * new.velocity[1]) / (new.speed or 1)
                if along and along > distance * math.cos(math.radians(45)):
                    break
                speed = min(distance / span, _FASTEST_MPS) if message.speed is None else message.speed
                return replace(new, velocity=(speed * north / distance, speed * east / distance))
        return new


def _content(message: AisPosition) -> tuple[float | None, ...]:
    return message.lat_deg, message.lon_deg, message.second, message.course, message.speed


def reporting_interval(message: AisPosition) -> float:
    """The longest that a station of this class, status and speed waits between reports, in seconds."""
    knots = (message.speed or 0.0) / KNOT
    if message.message in (AID_TO_NAVIGATION, LONG_RANGE):
        return _SLOW_INTERVAL_S
    if message.message in CLASS_B:
        return _SLOW_INTERVAL_S if knots <= 2 else 30.0
    if message.status in (_AT_ANCHOR, _MOORED, _AGROUND) and knots <= 3:
        return _SLOW_INTERVAL_S
    return 10.0 if knots <= 14 else 6.0 if knots <= 23 else 2.0
