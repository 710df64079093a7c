"""Looks at the age and state of every input, and says what is wrong."""

import math
import re

from drivers.messages import ActuatorStatus
from onboard.control.failsafes import CauseAbout, Causes
from onboard.control.settings import Outfit
from onboard.control.snapshot import Coverage, Interruptions, Snapshot
from onboard.guidance.site import Site
from onboard.messages import OwnState
from onboard.perception.navigation import COURSE
from onboard.perception.soundings import SOUNDING_LIFE_S

_USUAL_REVOLUTION_S = 2.5
_SPOKE_SILENCE_S = 0.75
_REVOLUTION_SLACK_S = 0.25  # one blind revolution after a change of range is normal
_FENCE_PERIOD_S = 0.25
_INTERRUPTIONS = {
    "manual": {"helm_taken": "a person has taken the helm"},
    "fault": {"actuator_fault": "the actuator reports a fault"},
}
_BEACONS_NAMED = 5


def steers_by_course(seen: Snapshot) -> bool:
    """The boat has no compass."""
    return seen.navigation is not None and seen.navigation.heading_source == COURSE


class Monitor:
    def __init__(self, outfit: Outfit, now: float) -> None:
        self._safety = outfit.safety
        self._tick = 1 / outfit.controller.rate_hz
        self._coverage: Coverage | None = None
        self._radar_good = -math.inf
        self._status: ActuatorStatus | None = None
        self._interruptions = Interruptions()
        self.acknowledged = -math.inf  # when the newest command that the actuator has seen was sent
        self._fence_checked = -math.inf
        self._outside = False
        self.radar_problem: str | None = None  # at this instant, with no allowance for a short spell
        self.operator_heard = now

    def causes(self, seen: Snapshot, sequence: int, intended_speed: float) -> Causes:
        now, causes = seen.time, {}
        if "actuator" in seen.links:
            causes.update(self._interrupted(seen) | self._actuator(seen, sequence))
        if "navigation" in seen.links:
            causes.update(self._navigation(seen))
        if seen.sounding and now - seen.sounding.time < SOUNDING_LIFE_S:
            causes.update(self._shallows(seen.sounding.clearance))
        if seen.picture and seen.picture.distress:
            calls = seen.picture.distress
            mmsis = re.findall(r"\d{9}", " ".join(calls))
            causes["distress_beacon"] = CauseAbout("; ".join(calls[:_BEACONS_NAMED]), mmsis)
        if (ais := seen.links.get("ais")) and ais.down:
            causes["ais_down"] = ais.down
            if "radar" not in seen.links:
                causes["ais_lost"] = f"no radar is fitted, and the AIS link is down: {ais.down}"
        if "radar" in seen.links:
            causes.update(self._radar(seen, intended_speed))
        if seen.own and seen.site and self._outside_fence(now, seen.own, seen.site):
            causes["outside_geofence"] = "the boat is outside the geofence"
        timeout = self._safety.operator_timeout_s
        if timeout and now - self.operator_heard > timeout:
            causes["operator_lost"] = f"no console or ctl has been heard for {timeout:g} s"
        return causes

    def ais_alone_will_do(self, seen: Snapshot) -> bool:
        ais = seen.links.get("ais")
        heard = ais is not None and not ais.down and seen.time - seen.ais_time <= self._safety.ais_silence_s
        return self._safety.allow_ais_alone and heard

    def _actuator(self, seen: Snapshot, sequence: int) -> Causes:
        now, status, timeout = seen.time, seen.actuator, self._safety.actuator_timeout_s
        if status is not None and status is not self._status:
            self._status = status
            if status.sequence <= sequence:  # a higher one is left over from an earlier run
                self.acknowledged = now - (sequence - status.sequence) * self._tick
        if down := seen.links["actuator"].down:
            self.acknowledged = -math.inf
            return {"actuator_lost": f"the link is down: {down}"}
        if status is None or now - status.time > timeout:
            return {"actuator_lost": "the actuator is not answering"}
        if status.state != "ready":
            return {name: status.cause or usual for name, usual in _INTERRUPTIONS[status.state].items()}
        if now - self.acknowledged > timeout:
            return {"actuator_lost": "the actuator answers, but is not reading its commands"}
        return {}

    def _interrupted(self, seen: Snapshot) -> Causes:
        before, self._interruptions = self._interruptions, seen.interruptions or self._interruptions
        manual, fault = self._interruptions.manual > before.manual, self._interruptions.fault > before.fault
        return (_INTERRUPTIONS["manual"] if manual else {}) | (_INTERRUPTIONS["fault"] if fault else {})

    def _navigation(self, seen: Snapshot) -> Causes:
        now, own, health = seen.time, seen.own, seen.navigation
        patience = self._safety.patience(health.allowed_silence if health else 0.0)
        fresh = own is not None and now - own.time <= patience
        if fresh and own and own.position_doubt and health:
            if now <= health.reckoned_until:
                gap = now - health.fix_time
                words = f"no fix for {gap:.0f} s: the position is reckoned, to {own.position_doubt:.0f} m"
                return {"position_reckoned": words} if gap > patience else {}
        elif fresh:
            if health and health.heading_known:
                return {}
            slow = ", and the boat is too slow for its course to stand in" * steers_by_course(seen)
            return {"heading_lost": f"no heading is given{slow}"}
        link = seen.links["navigation"]
        if link.down:
            return {"navigation_lost": f"the link is down: {link.down}"}
        if health and health.problem and now - seen.navigation_time < patience:
            return {"navigation_lost": health.problem}
        arriving = now - link.heard < 1
        return {
            "navigation_lost": "data arrives, but holds no position" if arriving else "navigation is silent"
        }

    def _shallows(self, clearance: float) -> Causes:
        limits = {"shallow_water": self._safety.shallow_water_m, "too_shallow": self._safety.shallow_stop_m}
        return {
            fault: f"{clearance:.1f} m of water under the boat, less than {limit:g} m"
            for fault, limit in limits.items()
            if limit is not None and clearance < limit
        }

    def _radar(self, seen: Snapshot, intended_speed: float) -> Causes:
        now, own, coverage, rotation = seen.time, seen.own, seen.coverage, seen.rotation
        speed = max(intended_speed, math.hypot(own.v_north, own.v_east) if own else 0.0)
        picture_problem = self._picture_problem(coverage, speed)
        if coverage is not None and coverage is not self._coverage:
            self._coverage = coverage
            if picture_problem is None:
                self._radar_good = coverage.end
        period = (rotation and rotation.period) or _USUAL_REVOLUTION_S
        last_spoke = rotation.time if rotation else -math.inf
        since = self._radar_good
        self.radar_problem = picture_problem
        if now - last_spoke > _SPOKE_SILENCE_S:
            self.radar_problem = self._silence(seen)
            if last_spoke < since + period + _REVOLUTION_SLACK_S:
                since = max(since, last_spoke)
        if now - since <= 2 * period + _REVOLUTION_SLACK_S:
            return {}
        problem = self.radar_problem or "the radar's picture is out of date"
        if now - since > self._safety.radar_stop_s and not self.ais_alone_will_do(seen):
            unheard = ", and no AIS is being heard" * self._safety.allow_ais_alone
            return {"radar_degraded": problem, "radar_lost": problem + unheard}
        return {"radar_degraded": problem}

    def _picture_problem(self, coverage: Coverage | None, speed: float) -> str | None:
        if coverage is None:
            return "the radar has not completed a revolution yet"
        if coverage.problem is None and coverage.range < speed * self._safety.radar_lookahead_s:
            return f"the radar's range of {coverage.range:.0f} m is too short for {speed:.0f} m/s"
        return coverage.problem

    def _silence(self, seen: Snapshot) -> str:
        if down := seen.links["radar"].down:
            return f"the radar's link is down: {down}"
        status = seen.radar_status
        if status is not None and seen.time - status.time < 5 and status.state != "transmit":
            return f"the radar is not transmitting: {status.state}"
        return "the radar is silent"

    def _outside_fence(self, now: float, own: OwnState, site: Site) -> bool:
        if now - self._fence_checked >= _FENCE_PERIOD_S:
            self._fence_checked = now
            self._outside = site.outside_fence(own.north, own.east)
        return self._outside
