"""Fixes from ArduPilot's telemetry, believed only while its EKF vouches for them."""

import math
from collections import Counter

from drivers.mavlink.codec import Listener, Message, Speaker
from drivers.mavlink.streams import Streams
from drivers.messages import NavFix

_RATES_HZ = {
    "GLOBAL_POSITION_INT": 10,
    "ATTITUDE": 10,
    "EKF_STATUS_REPORT": 4,
    "GPS_RAW_INT": 4,
    "SYSTEM_TIME": 1,
}
_RECEIVERS = ("GPS_RAW_INT", "GPS2_RAW")
_ATTITUDE, _UNINITIALISED = 1, 1024
_NEEDED_FLAGS = {_ATTITUDE: "has no attitude", 2: "has no velocity", 16: "has no position"}
_BAD_FLAGS = {
    _UNINITIALISED: "is not initialised",
    128: "is holding a constant position",
    32768: "sees a GPS glitch",
}
_MOST_VARIANCE = 0.8  # ArduPilot's own failsafe acts when two of three reach this
_REPORT_LIFE_S = 2.5  # a ground station may slow the EKF's and the GPS's reports to 1 Hz, and one may be lost
_ATTITUDE_LIFE_S = 0.3
_FIX_2D, _FIX_3D = 2, 3
_NO_HEADING = 65535
_PLAUSIBLE_UTC = range(946_684_800, 4_102_444_800)  # the years 2000 to 2099


class TelemetryDecoder:
    """One fix for each GLOBAL_POSITION_INT. An invalid one has no position, and `problem` says why."""

    def __init__(self, speaker: Speaker) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self.problem: str | None = "the autopilot sends no position; does it hear our requests?"
        self._streams = Streams(speaker, _RATES_HZ)
        self._listener = Listener(speaker.vehicle, (*_RATES_HZ, *_RECEIVERS), self.counts)
        self._latest: dict[str, tuple[Message, float]] = {}
        self._uses_gps = False  # a boat may navigate without, by beacons or a camera

    def feed(self, data: bytes, time: float) -> list[NavFix]:
        fixes = []
        for message in self._listener.feed(data, time):
            name = message.get_type()
            self._latest[name] = message, time
            self._streams.count(name)
            if name == "GLOBAL_POSITION_INT":
                fixes.append(self._fix(message, time))
                self.formats.add("MAVLink")
                self.counts["invalid_fixes" if self.problem else "fixes"] += 1
        return fixes

    def requests(self, now: float) -> bytes:
        return b"" if self._listener.heard is None else self._streams.requests(now)

    def _recent(self, name: str, now: float, life: float) -> Message | None:
        message, time = self._latest.get(name, (None, -math.inf))
        return message if now - time <= life else None

    def _fix(self, position: Message, time: float) -> NavFix:
        lat_deg, lon_deg = position.lat / 1e7, position.lon / 1e7
        report = self._recent("EKF_STATUS_REPORT", time, _REPORT_LIFE_S)
        heading = None if position.hdg == _NO_HEADING else math.radians(position.hdg / 100) % math.tau
        yaw_rate = _yaw_rate(self._recent("ATTITUDE", time, _ATTITUDE_LIFE_S))
        fix_type = self._fix_type(time)
        self.problem = _ekf_problem(report)
        if not self.problem and self._uses_gps and fix_type is not None and fix_type < _FIX_2D:
            self.problem = "the autopilot's GPS has no fix"  # its EKF goes on vouching for another 7 s
        if not self.problem and (abs(lat_deg) > 90 or abs(lon_deg) > 180 or lat_deg == lon_deg == 0):
            self.problem = "the autopilot gives no possible position"
        if self.problem:
            yaw = (heading, yaw_rate) if _has_heading(report) else (None, None)
            return NavFix(time, None, None, None, None, *yaw, "invalid")
        gps = self._recent("GPS_RAW_INT", time, _REPORT_LIFE_S)
        return NavFix(
            time,
            lat_deg,
            lon_deg,
            course=math.atan2(position.vy, position.vx) % math.tau,
            speed=math.hypot(position.vx, position.vy) / 100,
            heading=heading,
            yaw_rate=yaw_rate,
            quality="reduced" if fix_type is not None and fix_type < _FIX_3D else "normal",
            utc=self._utc(position.time_boot_ms, time),
            position_error=gps.h_acc / 1000 if gps and gps.h_acc else None,
        )

    def _fix_type(self, now: float) -> int | None:
        """Of the better receiver."""
        reports = (self._recent(name, now, _REPORT_LIFE_S) for name in _RECEIVERS)
        best: int | None = max((each.fix_type for each in reports if each), default=None)
        self._uses_gps |= best is not None and best >= _FIX_3D
        return best

    def _utc(self, boot_ms: int, time: float) -> float | None:
        clock = self._recent("SYSTEM_TIME", time, _REPORT_LIFE_S)
        if clock is None or clock.time_unix_usec // 10**6 not in _PLAUSIBLE_UTC:
            return None
        return float(clock.time_unix_usec / 1e6 + (boot_ms - clock.time_boot_ms) / 1000)


def _has_heading(report: Message | None) -> bool:
    if report is None or report.flags & (_ATTITUDE | _UNINITIALISED) != _ATTITUDE:
        return False
    return bool(report.compass_variance < _MOST_VARIANCE)


def _ekf_problem(report: Message | None) -> str | None:
    if report is None:
        return "the autopilot sends no EKF_STATUS_REPORT, so its position cannot be trusted"
    problems = [words for flag, words in _BAD_FLAGS.items() if report.flags & flag]
    problems += [words for flag, words in _NEEDED_FLAGS.items() if not report.flags & flag]
    variances = report.velocity_variance, report.pos_horiz_variance, report.compass_variance
    if sum(not variance < _MOST_VARIANCE for variance in variances) >= 2:
        problems.append("disagrees with its sensors")
    return f"the autopilot's EKF {problems[0]}" if problems else None


def _yaw_rate(attitude: Message | None) -> float | None:
    """The rates are about the hull's own axes, and a boat heels in a turn."""
    if attitude is None or not (abs(attitude.pitch) < 1 and abs(attitude.roll) <= math.tau):
        return None
    upright = attitude.pitchspeed * math.sin(attitude.roll) + attitude.yawspeed * math.cos(attitude.roll)
    return upright / math.cos(attitude.pitch) if abs(upright) < math.tau else None
