"""Chooses what to say next on an NMEA line, within what the line can carry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drivers.actuator import Send
from drivers.messages import Alarm, NavFix
from drivers.plotter import sentences
from drivers.plotter.targets import Targets

NETWORK_BAUD = 115_200  # a Wi-Fi gateway passes what it is sent on to serial lines
_BITS_PER_BYTE = 10
_LINE_SHARE = 0.95  # clocks differ, and a line that is quite full never catches up
_AHEAD_S = 0.04  # written this long before the line is free; a serial link refuses more of a backlog
_STEER_PERIOD_S = 0.7  # pypilot drops an APB that comes within 0.5 s of the last
_STEER_LIFE_S = 0.5
_OWN_PERIOD_S = 0.95
_OWN_LIFE_S = 1.0
_ALARM_PERIOD_S = 10.0
_CLEARED_REPEATS = 2


@dataclass(slots=True)
class _Standing:
    alarm: Alarm
    changed: float
    due: float
    farewells: int | None = None  # how many more times to say that it has cleared


class Talker:
    """In order: the course to steer, own position and heading, alarms, and then targets."""

    def __init__(self, baud: int = NETWORK_BAUD) -> None:
        self.targets = Targets()
        self._bytes_per_second = baud / _BITS_PER_BYTE * _LINE_SHARE
        self._busy_until = -math.inf
        self._course: tuple[float, float] | None = None  # and when it was given
        self._own: NavFix | None = None
        self._steered = self._located = -math.inf
        self._utc_offset = 0.0
        self._alarms: dict[str, _Standing] = {}

    def steer(self, course: float | None, now: float) -> None:
        """To be renewed at every tick: a course that is not renewed is not repeated."""
        self._course = None if course is None else (course, now)

    def show_own(self, fix: NavFix) -> None:
        """Nothing is dead-reckoned, and no fix is sent twice."""
        self._own = fix

    def set_clock(self, now: float, utc: float) -> None:
        self._utc_offset = utc - now

    def show_alarms(self, alarms: Sequence[Alarm], now: float) -> None:
        """One that is no longer among them is over, and needs no acknowledgement."""
        standing = {alarm.name for alarm in alarms}
        for name, known in self._alarms.items():
            if name not in standing and known.farewells is None:
                over = replace(known.alarm, active=False, acknowledged=True)
                self._alarms[name] = _Standing(over, now, now, _CLEARED_REPEATS)
        for alarm in alarms:
            old = self._alarms.get(alarm.name)
            if old is None or old.farewells is not None or replace(old.alarm, cause=alarm.cause) != alarm:
                self._alarms[alarm.name] = _Standing(alarm, now, now)
            else:
                old.alarm = alarm

    def write(self, now: float, send: Send) -> None:
        """Call it ten times a second or more. Each piece that is sent is one whole message."""
        self._busy_until = max(self._busy_until, now)
        while self._busy_until <= now + _AHEAD_S and (data := self._next(now)):
            self._busy_until += len(data) / self._bytes_per_second
            send(data)

    def _next(self, now: float) -> bytes:
        if self._course and now - self._course[1] <= _STEER_LIFE_S and now - self._steered >= _STEER_PERIOD_S:
            self._steered = now
            return sentences.course_to_steer(self._course[0])
        if (fix := self._own) and now - fix.time <= _OWN_LIFE_S and now - self._located >= _OWN_PERIOD_S:
            self._located, self._own = now, None
            heading = b"" if fix.heading is None else sentences.own_heading(fix.heading)
            return sentences.own_position(fix, fix.time + self._utc_offset) + heading
        return self._alarm(now) or self.targets.next(now, now + self._utc_offset)

    def _alarm(self, now: float) -> bytes:
        standing = min(self._alarms.values(), key=lambda each: each.due, default=None)
        if standing is None or standing.due > now:
            return b""
        active, standing.due = standing.alarm.active, now + _ALARM_PERIOD_S
        if standing.farewells is not None:
            standing.farewells -= 1
            if not standing.farewells:
                del self._alarms[standing.alarm.name]
        return sentences.alarm_state(standing.alarm, standing.changed + self._utc_offset, active=active)
