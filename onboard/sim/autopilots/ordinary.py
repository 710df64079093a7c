"""A yacht's autopilot that steers by APB, and a person at the throttle who reads the plotter's alarms."""

import math
import re
from collections import Counter

from bcmpc.maths import wrap
from drivers.framing import Framer
from drivers.nmea import SENTENCE, encode_sentence, sentence_fault, split_fields
from drivers.units import KNOT
from onboard.control.dynamics import approach
from onboard.geodesy import LocalFrame
from onboard.sim.autopilots.loops import HeadingLoop, SpeedLoop
from onboard.sim.devices import with_failures
from onboard.sim.faults import Faults
from onboard.sim.plants import Plant

_DEGREES_PER_MILE, _MOST_CROSS_TRACK_NM = 300, 0.15  # as pypilot
_DEAF_S = 0.5
_HAS_COURSE_MPS, _CRAB_S = 0.5, 10.0  # it learns how far its heading is off its course, over about so long
_REACTION_S = 6.0
_REQUEST = re.compile(r"speed_change_needed: (?:stop|.*?([\d.]+) kn)")


class SimulatedNmeaAutopilot:
    """When APB ceases it holds the last heading, and the throttle stays where the person left it."""

    command = None  # it is given no throttle and rudder

    def __init__(self, boat: Plant, frame: LocalFrame, *, over_ground: bool = False) -> None:
        """`over_ground`: it steers its course over the ground to the bearing, as pypilot does."""
        self._over_ground, self._crab = over_ground, 0.0
        self._boat, self._frame = boat, frame
        self._framer = Framer(SENTENCE, sentence_fault, Counter())
        self._steering, self._driving = HeadingLoop(), SpeedLoop(boat)
        self._heading, self._throttle = boat.heading, boat.throttle
        self._steered, self._commanded = -math.inf, boat.heading
        self._request: tuple[float, float] | None = None  # when the person gets to it, and the speed
        self._speed: float | None = None
        self._time = self._next_report = 0.0

    def receive(self, now: float, data: bytes) -> None:
        for match in self._framer.feed(data):
            fields = split_fields(match)
            if fields[0][2:] == "APB" and now - self._steered >= _DEAF_S:
                off_track = min(float(fields[3]), _MOST_CROSS_TRACK_NM) * (1 if fields[4] == "R" else -1)
                degrees = float(fields[13]) + _DEGREES_PER_MILE * off_track
                true_north = self._frame.true_north(self._boat.north, self._boat.east)
                self._steered, self._commanded = now, math.radians(degrees) + true_north
            elif fields[0][2:] == "ALR" and fields[3] == "A" and (asked := _REQUEST.match(fields[5])):
                self._request = now + _REACTION_S, float(asked[1] or 0) * KNOT

    def demand(self, now: float, boat: Plant, faults: Faults) -> tuple[float, float]:
        dt, self._time = now - self._time, now
        if not {"helm_taken", "autopilot_ignores"} & {*faults}:
            self._heading = self._commanded + self._crab
        if self._over_ground and math.hypot(boat.v_north, boat.v_east) > _HAS_COURSE_MPS:
            crab = wrap(boat.heading - math.atan2(boat.v_east, boat.v_north))
            self._crab += (crab - self._crab) * approach(dt, _CRAB_S)
        if self._request and now >= self._request[0]:
            self._speed, self._request = self._request[1], None
        if self._speed is not None:
            self._throttle = max(self._driving.throttle(dt, boat, self._speed), 0.0) if self._speed else 0.0
        return with_failures(self._throttle, self._steering.rudder(dt, boat, self._heading), boat, faults)

    def output(self, now: float, boat: Plant, faults: Faults) -> bytes:
        """It says nothing, as most do, until a person overrides it."""
        if "helm_taken" not in faults or now < self._next_report:
            return b""
        self._next_report = now + 1
        return encode_sentence("APHTD,A,,,M,N,,,,,,,,T,A,A,A,")
