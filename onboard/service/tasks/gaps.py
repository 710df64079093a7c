"""The navigation task's work between fixes: what the reckoning is fed, and when."""

from dataclasses import replace

from drivers.messages import NavFix
from onboard.messages import OwnState
from onboard.perception.navigation import COURSE, NavigationHealth, Navigator
from onboard.perception.reckoning import Reckoner
from onboard.service.bus import Bus


class Gaps:
    def __init__(self, bus: Bus, navigator: Navigator) -> None:
        self._bus, self._navigator, self._reckoner = bus, navigator, Reckoner()
        self._had_gps = False

    @property
    def health(self) -> NavigationHealth:
        return replace(self._navigator.health, reckoned_until=self._reckoner.until)

    def without_coasting(self, fix: NavFix) -> NavFix:
        """For an autopilot's fixes. Its EKF vouches for a position for 7 s after the GPS has gone."""
        self._had_gps |= fix.quality == "normal" and fix.position_error is not None
        return replace(fix, quality="invalid") if self._had_gps and fix.quality == "reduced" else fix

    def fixed(self, own: OwnState) -> None:
        patience, silence = self._bus.config.safety.patience, self._navigator.health.allowed_silence
        self._reckoner.fixed(own, self._ordered(), patience(silence), patience(silence, with_heading=True))

    def reckoned(self, fix: NavFix | None) -> OwnState | None:
        """Only a unit that owns up to having no position is believed about the heading."""
        frame, health, last = self._navigator.frame, self._navigator.health, self._bus.own.value
        if fix is None or fix.quality != "invalid" or fix.heading is None or frame is None or last is None:
            return None
        if not health.heading_known or health.heading_source == COURSE:
            return None
        heading = fix.heading + frame.true_north(last.north, last.east)
        time = fix.time - self._bus.config.navigation.latency_s
        return self._reckoner.reckon(time, heading, fix.yaw_rate, self._ordered())

    def _ordered(self) -> float | None:
        steering = self._bus.steering.value
        has_throttle = self._bus.config.actuator.protocol != "nmea"
        return steering.reference.speed if has_throttle and steering and steering.reference else None
