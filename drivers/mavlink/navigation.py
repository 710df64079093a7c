"""Fixes from ArduPilot's telemetry, believed only while its EKF vouches for them."""

import math
from collections import Counter

from drivers.mavlink.codec import Listener, Message, Speaker, message_class
from drivers.messages import NavFix

_RATES_HZ = {
    "GLOBAL_POSITION_INT": 10,
    "ATTITUDE": 10,
    "EKF_STATUS_REPORT": 4,
    "GPS_RAW_INT": 1,
    "SYSTEM_TIME": 1,
}
_SET_MESSAGE_INTERVAL = 511
_CENSUS_S = 3.0  # streams are counted for this long, and asked for again if under half came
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
_FIX_3D = 3
_NO_HEADING = 65535
_PLAUSIBLE_UTC = range(946_684_800, 4_102_444_800)  # the years 2000 to 2099


class TelemetryDecoder:
    """One fix for each GLOBAL_POSITION_INT. An invalid one has no position, and `problem` says why."""

    def __init__(self, speaker: Speaker) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self.problem: str | None = "the autopilot sends no position; does it hear our requests?"
        self._speaker = speaker
        self._listener = Listener(speaker.vehicle, _RATES_HZ, self.counts)
        self._latest: dict[str, tuple[Message, float]] = {}
        self._census: Counter[str] = Counter()
        self._census_began = -math.inf

    def feed(self, data: bytes, time: float) -> list[NavFix]:
        fixes = []
        for message in self._listener.feed(data, time):
            name = message.get_type()
            self._latest[name] = message, time
            self._census[name] += 1
            if name == "GLOBAL_POSITION_INT":
                fixes.append(self._fix(message, time))
                self.formats.add("MAVLink")
                self.counts["invalid_fixes" if self.problem else "fixes"] += 1
        return fixes

    def requests(self, now: float) -> bytes:
        """Asks for the streams that are missing or slow: a restart or a ground station resets their rates."""
        if self._listener.heard is None or now - self._census_began < _CENSUS_S:
            return b""
        slow = [name for name, rate in _RATES_HZ.items() if self._census[name] < rate * _CENSUS_S / 2]
        self._census, self._census_began = Counter(), now
        return b"".join(
            self._speaker.command(_SET_MESSAGE_INTERVAL, message_class(name).id, 1e6 / _RATES_HZ[name])
            for name in slow
        )

    def _recent(self, name: str, now: float, life: float) -> Message | None:
        message, time = self._latest.get(name, (None, -math.inf))
        return message if now - time <= life else None

    def _fix(self, position: Message, time: float) -> NavFix:
        lat_deg, lon_deg = position.lat / 1e7, position.lon / 1e7
        report = self._recent("EKF_STATUS_REPORT", time, _REPORT_LIFE_S)
        heading = None if position.hdg == _NO_HEADING else math.radians(position.hdg / 100) % math.tau
        yaw_rate = _yaw_rate(self._recent("ATTITUDE", time, _ATTITUDE_LIFE_S))
        self.problem = _ekf_problem(report)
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
            quality="reduced" if gps and gps.fix_type < _FIX_3D else "normal",  # the EKF is coasting
            utc=self._utc(position.time_boot_ms, time),
            position_error=gps.h_acc / 1000 if gps and gps.h_acc else None,
        )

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
