"""Looks at the age and state of every input, and says what is wrong."""

import math

from drivers.messages import ActuatorStatus
from onboard.bus import Bus, Coverage
from onboard.control.failsafes import Causes
from onboard.messages import OwnState

_USUAL_REVOLUTION_S = 2.5
_SPOKE_SILENCE_S = 0.75
_REVOLUTION_SLACK_S = 0.25  # one blind revolution after a change of range is normal
_FENCE_PERIOD_S = 0.25


class Monitor:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._safety = bus.config.safety
        self._tick = 1 / bus.config.controller.rate_hz
        self._coverage: Coverage | None = None
        self._radar_good = -math.inf
        self._status: ActuatorStatus | None = None
        self.acknowledged = -math.inf  # when the newest command that the actuator has seen was sent
        self._fence_checked = -math.inf
        self._outside = False
        self.radar_problem: str | None = None  # at this instant, with no allowance for a short spell
        self.operator_heard = bus.clock.now()

    def causes(self, now: float, sequence: int, intended_speed: float) -> Causes:
        bus, causes = self._bus, {}
        if "actuator" in bus.inlets:
            causes.update(self._actuator(now, sequence))
        if "navigation" in bus.inlets:
            causes.update(self._navigation(now))
        if (ais := bus.inlets.get("ais")) and ais.down:
            causes["ais_down"] = ais.down
        if "radar" in bus.inlets:
            causes.update(self._radar(now, intended_speed))
        if bus.own.value and bus.setup.geofence and self._outside_fence(now, bus.own.value):
            causes["outside_geofence"] = "the boat is outside the geofence"
        timeout = self._safety.operator_timeout_s
        if timeout and now - self.operator_heard > timeout:
            causes["operator_lost"] = f"no console or ctl has been heard for {timeout:g} s"
        return causes

    def ais_alone_will_do(self) -> bool:
        ais = self._bus.inlets.get("ais")
        return self._safety.allow_ais_alone and ais is not None and not ais.down

    def _actuator(self, now: float, sequence: int) -> Causes:
        status, timeout = self._bus.actuator.value, self._safety.actuator_timeout_s
        if status is not None and status is not self._status:
            self._status = status
            if status.sequence <= sequence:  # a higher one is left over from an earlier run
                self.acknowledged = now - (sequence - status.sequence) * self._tick
        if down := self._bus.inlets["actuator"].down:
            self.acknowledged = -math.inf
            return {"actuator_lost": f"the link is down: {down}"}
        if status is None or now - status.time > timeout:
            return {"actuator_lost": "the actuator is not answering"}
        if status.state == "manual":
            return {"helm_taken": "a person has taken the helm"}
        if status.state == "fault":
            return {"actuator_fault": "the actuator reports a fault"}
        if now - self.acknowledged > timeout:
            return {"actuator_lost": "the actuator answers, but is not reading its commands"}
        return {}

    def _navigation(self, now: float) -> Causes:
        own, health = self._bus.own.value, self._bus.navigation
        if own is not None and now - own.time <= self._safety.dead_reckoning_s:
            return (
                {} if health.value and health.value.heading_known else {"heading_lost": "no heading is given"}
            )
        inlet = self._bus.inlets["navigation"]
        if inlet.down:
            return {"navigation_lost": f"the link is down: {inlet.down}"}
        if health.value and health.value.problem and now - health.time < self._safety.dead_reckoning_s:
            return {"navigation_lost": health.value.problem}
        arriving = now - inlet.heard < 1
        return {
            "navigation_lost": "data arrives, but holds no position" if arriving else "navigation is silent"
        }

    def _radar(self, now: float, intended_speed: float) -> Causes:
        bus, coverage = self._bus, self._bus.coverage.value
        own = bus.own.value
        speed = max(intended_speed, math.hypot(own.v_north, own.v_east) if own else 0.0)
        picture_problem = self._picture_problem(coverage, speed)
        if coverage is not None and coverage is not self._coverage:
            self._coverage = coverage
            if picture_problem is None:
                self._radar_good = coverage.end
        period = (bus.rotation.value and bus.rotation.value.period) or _USUAL_REVOLUTION_S
        since = self._radar_good
        self.radar_problem = picture_problem
        if now - bus.rotation.time > _SPOKE_SILENCE_S:
            self.radar_problem = self._silence(now)
            if bus.rotation.time < since + period + _REVOLUTION_SLACK_S:
                since = max(since, bus.rotation.time)
        if now - since <= 2 * period + _REVOLUTION_SLACK_S:
            return {}
        problem = self.radar_problem or "the radar's picture is out of date"
        if now - since > self._safety.radar_stop_s and not self.ais_alone_will_do():
            return {"radar_degraded": problem, "radar_lost": problem}
        return {"radar_degraded": problem}

    def _picture_problem(self, coverage: Coverage | None, speed: float) -> str | None:
        if coverage is None:
            return "the radar has not completed a revolution yet"
        if coverage.problem is None and coverage.range < speed * self._safety.radar_lookahead_s:
            return f"the radar's range of {coverage.range:.0f} m is too short for {speed:.0f} m/s"
        return coverage.problem

    def _silence(self, now: float) -> str:
        if down := self._bus.inlets["radar"].down:
            return f"the radar's link is down: {down}"
        status = self._bus.radar_status.value
        if status is not None and now - status.time < 5 and status.state != "transmit":
            return f"the radar is not transmitting: {status.state}"
        return "the radar is silent"

    def _outside_fence(self, now: float, own: OwnState) -> bool:
        site = self._bus.site.value
        if site is not None and now - self._fence_checked >= _FENCE_PERIOD_S:
            self._fence_checked = now
            self._outside = site.outside_fence(own.north, own.east)
        return self._outside
