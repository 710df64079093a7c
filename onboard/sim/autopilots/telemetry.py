"""The simulated ArduPilot's streams. They carry what the simulated navigation unit measured."""

import math
from typing import Any

from drivers.mavlink.codec import Encoder, message_class
from drivers.messages import NavFix

_DEFAULT_PERIODS_S = {"EKF_STATUS_REPORT": 0.5, "ATTITUDE": 0.25, "GLOBAL_POSITION_INT": 0.25}
_ON_REQUEST = ("GPS_RAW_INT", "SYSTEM_TIME", "RC_CHANNELS", "SYS_STATUS", "HOME_POSITION", "VFR_HUD")
_EKF_COASTS_S = 7.0  # after the GPS has lost its fix
_EKF_GOOD, _EKF_WITHOUT_FIX = 0x33F, 0x0A7  # the second: attitude, height and a constant position


class Telemetry:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._periods = dict.fromkeys(_ON_REQUEST, math.inf) | _DEFAULT_PERIODS_S
        self._sent = dict.fromkeys(self._periods, -1e9)
        self._good: NavFix | None = None
        self.has_position = False
        self.booted = 0.0
        self.reports: dict[str, dict[str, Any]] = {}  # the fields of those that do not come from navigation

    def set_interval(self, message: int, seconds: float) -> bool:
        names = [name for name in self._periods if message_class(name).id == message]
        for name in names:
            self._periods[name] = seconds if seconds > 0 else math.inf
        return bool(names)

    def output(self, now: float, fix: NavFix) -> bytes:
        """Without a fix, the last position keeps coming. The GPS tells at once, and the EKF only later."""
        self._good = fix if fix.quality != "invalid" else self._good
        self.has_position = self._good is not None and now - self._good.time < _EKF_COASTS_S
        due = [name for name, period in self._periods.items() if now - self._sent[name] >= period - 1e-3]
        self._sent |= dict.fromkeys(due, now)
        return b"".join(self._encoder.encode(name, **self._fields(name, now, fix)) for name in due)

    def _fields(self, name: str, now: float, fix: NavFix) -> dict[str, Any]:
        boot_ms, speed, course = (
            round((now - self.booted) * 1000),
            (fix.speed or 0.0) * 100,
            fix.course or 0.0,
        )
        lat, lon = (self._good.lat_deg, self._good.lon_deg) if self._good else (None, None)
        place = {"lat": round((lat or 0) * 1e7), "lon": round((lon or 0) * 1e7)}
        match name:
            case "RC_CHANNELS" | "SYS_STATUS" | "HOME_POSITION" | "VFR_HUD":
                return self.reports.get(name, {})
            case "EKF_STATUS_REPORT":
                return {"flags": _EKF_GOOD if self.has_position else _EKF_WITHOUT_FIX}
            case "ATTITUDE":
                yaw = math.remainder(fix.heading or 0.0, math.tau)
                return {"time_boot_ms": boot_ms, "yaw": yaw, "yawspeed": fix.yaw_rate or 0.0}
            case "GPS_RAW_INT":
                return {"fix_type": 1 if fix.quality == "invalid" else 3, "h_acc": 500, **place}
            case "SYSTEM_TIME":
                return {"time_unix_usec": round((fix.utc or 0) * 1e6), "time_boot_ms": boot_ms}
        return place | {
            "time_boot_ms": boot_ms,
            "vx": round(speed * math.cos(course)),
            "vy": round(speed * math.sin(course)),
            "hdg": 65535 if fix.heading is None else round(math.degrees(fix.heading) * 100) % 36000,
        }
