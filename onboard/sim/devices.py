"""The simulated Seapath, AIS receiver and actuator. They speak the real wire formats."""

import math
import random
from collections import deque
from dataclasses import replace
from typing import Literal

from bcmpc.maths import wrap
from bcmpc.situation import Point
from drivers import actuator, ais, seapath
from drivers.messages import ActuatorCommand, ActuatorStatus, AisPosition, AisStatic, NavFix
from drivers.units import KNOT
from onboard.config import Config, LeverArm
from onboard.control.dynamics import clip
from onboard.geodesy import LocalFrame, rotated
from onboard.sim.faults import Faults
from onboard.sim.plants import Plant
from onboard.sim.traffic import Ship

_STATUS_PERIOD_S = 0.2
_STATIC_PERIOD_S = 360.0
_SLOWS_AFTER_S = 180.0  # ITU-R M.1371: a ship that slows keeps up her rate of reports for so long
_BLIPS: dict[str, Literal["manual", "fault"]] = {"helm_taken_blip": "manual", "actuator_fault_blip": "fault"}
_MOST_REPORTS_AT_ONCE = 100  # the radio has only so many slots; the rest wait their turn


def mounted_at(arm: LeverArm, boat: Plant) -> Point:
    north, east = rotated((arm.forward_m, arm.starboard_m), boat.heading)
    return boat.north + north, boat.east + east


class Seapath:
    def __init__(self, config: Config, frame: LocalFrame, start_utc: float, noise: random.Random) -> None:
        binary = config.sim.navigation == "binary"
        self.period = 1 / (config.sim.navigation_rate_hz or (10 if binary else 1))
        self._encode = seapath.encode_binary if binary else seapath.encode_nmea
        self._binary = binary
        self._antenna = config.navigation.antenna
        self._frame = frame
        self._start_utc = start_utc
        self._noise = noise
        self._due = 0.0
        self._last: NavFix | None = None
        self._stuck_heading: float | None = None
        self._in_transit: deque[tuple[float, bytes]] = deque()
        self.first_position: Point | None = None  # the service takes it as its origin

    def output(self, now: float, boat: Plant, faults: Faults) -> bytes:
        if now >= self._due - 1e-6:
            self._due += self.period
            if "navigation_silent" not in faults:
                self._in_transit.append((now, self._encode(self._fix(now, boat, faults))))
        sent_by, arrived = now - (faults.get("navigation_late") or 0.0) + 1e-6, b""
        while self._in_transit and self._in_transit[0][0] <= sent_by:
            arrived += self._in_transit.popleft()[1]
        return arrived

    def _fix(self, now: float, boat: Plant, faults: Faults) -> NavFix:
        if self._last is None or "navigation_frozen" not in faults:
            self._last = self._measure(now, boat, 300.0 if "navigation_jumping" in faults else 0.02)
        fix = self._last
        if "heading_stuck" in faults and self._stuck_heading is not None:
            fix = replace(fix, heading=self._stuck_heading, yaw_rate=fix.yaw_rate and 0.0)
        self._stuck_heading = fix.heading
        if "navigation_invalid" in faults:
            fix = replace(fix, quality="invalid")
        elif self.first_position is None:
            self.first_position = mounted_at(self._antenna, boat)
        return replace(fix, heading=None) if "heading_invalid" in faults else fix

    def _measure(self, now: float, boat: Plant, position_sigma: float) -> NavFix:
        gauss = self._noise.gauss
        north, east = mounted_at(self._antenna, boat)
        v_north = boat.v_north - boat.yaw_rate * (east - boat.east) + gauss(0, 0.02)
        v_east = boat.v_east + boat.yaw_rate * (north - boat.north) + gauss(0, 0.02)
        true_north = self._frame.true_north(north, east)
        return NavFix(
            now,
            *self._frame.to_geodetic(north + gauss(0, position_sigma), east + gauss(0, position_sigma)),
            course=(math.atan2(v_east, v_north) - true_north) % math.tau,
            speed=math.hypot(v_north, v_east),
            heading=(boat.heading - true_north + gauss(0, 0.0005)) % math.tau,
            yaw_rate=boat.yaw_rate + gauss(0, 0.001) if self._binary else None,
            quality="normal",
            utc=self._start_utc + now,
        )


class AisReceiver:
    def __init__(self, frame: LocalFrame, noise: random.Random) -> None:
        self._frame = frame
        self._noise = noise
        self._sent: dict[str, tuple[float, float]] = {}  # when each ship last gave her position, and her name
        self._intervals: dict[
            str, tuple[float, float]
        ] = {}  # each one's, and when her speed last called for it

    def output(self, now: float, ships: list[Ship]) -> list[bytes]:
        return [
            ais.encode_position(each) if isinstance(each, AisPosition) else ais.encode_static(each)
            for each in self.reports(now, ships)
        ]

    def reports(self, now: float, ships: list[Ship]) -> list[AisPosition | AisStatic]:
        reports: list[AisPosition | AisStatic] = []
        sent = {}
        for ship in ships:
            if ship.mmsi is None or ship.ais_class is None:
                continue
            position, static = self._sent.get(ship.id, (-math.inf, -math.inf))
            on_air = len(reports) < _MOST_REPORTS_AT_ONCE
            if now - position >= self._interval(now, ship) and on_air:
                position = now
                reports.append(self._position(now, ship, ship.mmsi))
            if on_air and now - static >= _STATIC_PERIOD_S and not ship.buoy:
                static = now
                half_length, half_width = ship.length / 2, ship.width / 2
                message = 5 if ship.ais_class == "A" else 24
                hull = half_length, half_length, half_width, half_width
                reports.append(AisStatic(now, message, ship.mmsi, False, ship.name, *hull))
            sent[ship.id] = position, static
        self._sent, self._intervals = sent, {name: self._intervals[name] for name in sent}
        return reports

    def _interval(self, now: float, ship: Ship) -> float:
        wanted = _report_interval(ship)
        interval, needed = self._intervals.get(ship.id, (wanted, now))
        if wanted <= interval or now - needed >= _SLOWS_AFTER_S:
            interval, needed = wanted, now
        self._intervals[ship.id] = interval, needed
        return interval

    def _position(self, now: float, ship: Ship, mmsi: int) -> AisPosition:
        gauss = self._noise.gauss
        lat_deg, lon_deg = self._frame.to_geodetic(ship.north + gauss(0, 2), ship.east + gauss(0, 2))
        if ship.buoy:
            return AisPosition(now, 21, mmsi, False, lat_deg, lon_deg, None, None, None)
        heading = (ship.course - self._frame.true_north(ship.north, ship.east)) % math.tau
        course = (heading + gauss(0, 0.03) / max(ship.speed, 0.1)) % math.tau
        if ship.ais_class == "B":
            return AisPosition(now, 18, mmsi, False, lat_deg, lon_deg, course, ship.speed, None)
        return AisPosition(now, 1, mmsi, False, lat_deg, lon_deg, course, ship.speed, heading, ship.status)


def _report_interval(ship: Ship) -> float:
    knots = ship.speed / KNOT
    if ship.buoy or knots < (2 if ship.ais_class == "B" else 0.1):
        return 180
    if ship.ais_class == "B":
        return 30
    return 10 if knots < 14 else 6 if knots < 23 else 2


def with_failures(throttle: float, rudder: float, boat: Plant, faults: Faults) -> tuple[float, float]:
    """What the engine and the rudder really do."""
    if "rudder_jammed" in faults:
        jammed_at = faults["rudder_jammed"]
        rudder = boat.rudder if jammed_at is None else jammed_at
    if (stuck_at := faults.get("throttle_stuck")) is not None:
        throttle = stuck_at
    return (
        0.0 if "engine_dead" in faults else throttle,
        -rudder if "rudder_reversed" in faults else rudder,
    )


class Actuator:
    """The boat's side of the protocol. A person holds course and speed until the service first takes over."""

    def __init__(self, boat: Plant, reports: str) -> None:
        self._reports = reports
        self._decoder = actuator.CommandDecoder()
        self._cruise = boat.throttle
        self._held_heading = boat.heading
        self._handed_over = False
        self._due = 0.0
        self.command: ActuatorCommand | None = None
        self._expires = 0.0
        self._ordered = boat.throttle, 0.0
        self._blipped: set[str] = set()

    def receive(self, now: float, data: bytes) -> None:
        for command in self._decoder.feed(data, now):
            self.obey(now, command)

    def obey(self, now: float, command: ActuatorCommand) -> None:
        self.command, self._expires = command, now + command.valid_ms / 1000
        self._handed_over |= command.active

    def demand(self, now: float, boat: Plant, faults: Faults) -> tuple[float, float]:
        self._ordered = self._order(now, boat, faults)
        return with_failures(*self._ordered, boat, faults)

    def _order(self, now: float, boat: Plant, faults: Faults) -> tuple[float, float]:
        if "helm_taken" in faults or not self._handed_over:
            return self._cruise, clip(wrap(self._held_heading - boat.heading) - 2 * boat.yaw_rate, 0.3)
        self._held_heading = boat.heading
        if self.command is None or now > self._expires or "actuator_fault" in faults:
            return 0.0, 0.0
        return self.command.throttle, self.command.rudder

    def output(self, now: float, boat: Plant, faults: Faults) -> bytes:
        if now < self._due - 1e-6 or "actuator_silent" in faults:
            return b""
        self._due = now + _STATUS_PERIOD_S
        status = ActuatorStatus(
            now,
            self.command.sequence if self.command else 0,
            "manual" if "helm_taken" in faults else "fault" if "actuator_fault" in faults else "ready",
            *self._positions(boat, faults),
        )
        blips = [state for name, state in _BLIPS.items() if name in faults and name not in self._blipped]
        self._blipped = _BLIPS.keys() & faults.keys()
        held_up = [replace(status, state=state) for state in blips for _ in range(2)]
        return b"".join(map(actuator.encode_status, [*held_up, status]))

    def _positions(self, boat: Plant, faults: Faults) -> tuple[float | None, float | None]:
        if self._reports != "positions":
            return self._ordered if self._reports == "echo" else (None, None)
        # The lever of a dead engine still moves, and a rudder that is rigged the wrong way is sensed so too.
        throttle = self._ordered[0] if "engine_dead" in faults else boat.throttle
        return throttle, -boat.rudder if "rudder_reversed" in faults else boat.rudder
