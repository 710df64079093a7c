"""What the autopilot's heartbeat does not tell: the throttle stick, the battery, the fence and a restart."""

import cmath
import math
import re

from drivers.mavlink.codec import Message
from drivers.mavlink.enquiries import Item, Parameters
from drivers.mavlink.modes import HOLD, INITIALISING, RETURNING, Heartbeat, mode_name
from drivers.messages import Battery

RATES_HZ = {"RC_CHANNELS": 4.0, "SYS_STATUS": 2.0, "VFR_HUD": 2.0, "SYSTEM_TIME": 1.0, "HOME_POSITION": 0.5}
HEARD = (*RATES_HZ, "STATUSTEXT", "GLOBAL_POSITION_INT")
PARAMETERS = ("RCMAP_THROTTLE", "FENCE_ENABLE", "FENCE_TYPE", "FENCE_RADIUS", "FENCE_MARGIN")

_LIFE_S = 3.0  # of a report. A ground station may slow them to 1 Hz, and two may be lost
_RESTART_STANDS_S = 10.0  # long enough to be read, since the boat is then merely disarmed
_CLOCK_SLACK_MS = 2000  # datagrams may change places, but not by this much
_USUAL_THROTTLE_CHANNEL, _USUAL_TRIM_US = 3, 1500
_STICK_PLAY_US = 50  # at the least: ArduPilot's dead zone is 30, and a receiver jitters
_PULSES_US = range(800, 2201)  # anything else means that there is no receiver
_UNKNOWN_MV = (0, 65535)
# Each reason, with its bit in SYS_STATUS and the autopilot's own words, which come sooner.
_REASONS = {
    "its battery is low": (0x2000000, re.compile(r"battery.* is (low|critical)", re.IGNORECASE)),
    "the boat has breached its fence": (0x100000, re.compile(r"fence.*breach(?!.*clear)", re.IGNORECASE)),
}
_CIRCLE_BIT, _INSIDE_CIRCLE = 2, 5003
_HOME_MOVES_M = 3.0  # until the boat is armed, home follows the noise of its GNSS
_METRES_PER_DEGREE = 111_320


class Condition:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._latest: dict[str, tuple[Message, float]] = {}
        self._reason: tuple[str, float] | None = None  # and when it was last heard of
        self._sent_home_for: str | None = None
        self._restarted = -math.inf
        self._home: tuple[float, float] | None = None

    def hear(self, message: Message, time: float) -> None:
        name = message.get_type()
        before, self._latest[name] = self._latest.get(name), (message, time)
        if (
            name == "SYSTEM_TIME"
            and before
            and message.time_boot_ms < before[0].time_boot_ms - _CLOCK_SLACK_MS
        ):
            self._restarted = time
        elif name == "HOME_POSITION":
            home = message.latitude / 1e7, message.longitude / 1e7
            if self._home is None or abs(_metres(self._home, home)) > _HOME_MOVES_M:
                self._home = home
        elif name == "SYS_STATUS":
            failed = message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health
            self._note([reason for reason, (bit, _) in _REASONS.items() if failed & bit], time)
        elif name == "STATUSTEXT":
            self._note(
                [reason for reason, (_, words) in _REASONS.items() if words.search(message.text)], time
            )

    def failsafe(self, heartbeat: Heartbeat, now: float, *, lost_the_helm: bool) -> str | None:
        """These leave the heartbeat's status as it was, as if a person had changed the mode."""
        if heartbeat.mode == INITIALISING:
            self._restarted = now
        reason = self._reason[0] if self._reason and now - self._reason[1] < _LIFE_S else None
        # Back inside the fence, or with the load off the battery, the reason ends but the return goes on.
        self._sent_home_for = (self._sent_home_for or reason) if heartbeat.mode in RETURNING else None
        if now - self._restarted < _RESTART_STANDS_S:
            return "the autopilot has restarted"
        if self._sent_home_for:
            return (
                f"the autopilot is returning home in {mode_name(heartbeat.mode)} because "
                f"{self._sent_home_for}, and avoids nothing; `stop` ends that"
            )
        if reason and lost_the_helm and heartbeat.mode == HOLD:
            return f"the autopilot has gone to HOLD because {reason}"
        return None

    def stick(self, now: float) -> str | None:
        """Forward of its trim, it raises the speed in GUIDED, whatever STICK_MIXING and WP_SPEED say."""
        values, channels = self._parameters.values, self._recent("RC_CHANNELS", now)
        number = round(values.get("RCMAP_THROTTLE", _USUAL_THROTTLE_CHANNEL))
        if (pulse := getattr(channels, f"chan{number}_raw", 0)) not in _PULSES_US:
            return None
        trim, dead_zone, reverse = map(
            self._parameters.want, (f"RC{number}_{n}" for n in ("TRIM", "DZ", "REVERSED"))
        )
        forward = (pulse - (trim or _USUAL_TRIM_US)) * (-1 if reverse else 1)
        if forward <= max(dead_zone or 0, _STICK_PLAY_US):
            return None
        return f"the throttle stick is forward (channel {number}), which overrides our speed; centre it"

    def effort(self, now: float) -> float | None:
        report = self._recent("VFR_HUD", now)
        return report.throttle / 100 if report and report.throttle <= 100 else None

    def battery(self, now: float) -> Battery | None:
        if (status := self._recent("SYS_STATUS", now)) is None or status.voltage_battery in _UNKNOWN_MV:
            return None
        left = status.battery_remaining
        return Battery(status.voltage_battery / 1000, left / 100 if 0 <= left <= 100 else None)

    @property
    def circle(self) -> Item | None:
        """The fence round home, which is in no download, drawn where the boat is still free to move."""
        values = self._parameters.values
        fenced = values.get("FENCE_ENABLE") and int(values.get("FENCE_TYPE", 0)) & _CIRCLE_BIT
        if not (fenced and self._home and "FENCE_RADIUS" in values):
            return None
        radius = values["FENCE_RADIUS"] - values.get("FENCE_MARGIN", 0) - _HOME_MOVES_M
        return Item(0, _INSIDE_CIRCLE, (radius, 0, 0, 0), *self._home)

    def braked_by_the_circle(self, heading: float, now: float) -> str | None:
        """There the firmware stops a boat that is bound outwards, with no message and no change of mode."""
        circle, position = self.circle, self._recent("GLOBAL_POSITION_INT", now)
        if not (circle and position):
            return None
        out = _metres((circle.lat_deg, circle.lon_deg), (position.lat / 1e7, position.lon / 1e7))
        if abs(out) < circle.parameters[0] or (out / cmath.rect(1, heading)).real <= 0:
            return None
        return f"the autopilot's fence stops the boat {abs(out):.0f} m from home (FENCE_RADIUS)"

    def _note(self, reasons: list[str], time: float) -> None:
        if reasons:
            self._reason = reasons[0], time

    def _recent(self, name: str, now: float) -> Message | None:
        message, time = self._latest.get(name, (None, -math.inf))
        return message if now - time <= _LIFE_S else None


def _metres(start: tuple[float, float], end: tuple[float, float]) -> complex:
    """North + i·east, for places that are a few kilometres apart at most."""
    east = math.remainder(end[1] - start[1], 360) * math.cos(math.radians(start[0]))
    return _METRES_PER_DEGREE * complex(end[0] - start[0], east)
