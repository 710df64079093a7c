"""Throttle, rudder and motion from an ArduPilot telemetry or dataflash log."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from drivers.capture.recording import Recording
from drivers.capture.source import Tally
from drivers.mavlink.codec import Listener, Message, Speaker
from drivers.mavlink.navigation import TelemetryDecoder
from drivers.mavlink.vehicle import Vehicle
from drivers.units import NANOSECONDS
from onboard.errors import InputError
from onboard.postmortem.identify.tables import as_throttle_and_rudder, driven
from onboard.runtime.log import Event

_STEERING, _THROTTLE, _LEFT, _RIGHT = 26, 70, 73, 74  # values of SERVOn_FUNCTION
_USUAL_FUNCTIONS = {"SERVO1_FUNCTION": _STEERING, "SERVO3_FUNCTION": _THROTTLE}
_USUAL_PULSES_US = {"MIN": 1000.0, "TRIM": 1500.0, "MAX": 2000.0}
_OUTPUT_LIFE_S = 1.0


def autopilot_events(path: Path, notes: list[str]) -> Iterator[Event]:
    recording, vehicle, tally = Recording(path), Vehicle(), Tally()
    servos = _Servos(recording, notes)
    navigation, outputs = (
        TelemetryDecoder(Speaker(vehicle)),
        Listener(vehicle, ["SERVO_OUTPUT_RAW"], Counter()),
    )
    start, controls, heard = None, None, -math.inf
    for chunk in recording.chunks(tally):
        start = chunk.utc_ns if start is None else start
        time = (chunk.utc_ns - start) / NANOSECONDS
        for message in outputs.feed(chunk.data, time):
            controls, heard = servos.controls(message), time
        for fix in navigation.feed(chunk.data, time):
            if fix.speed is not None and fix.course is not None and fix.heading is not None:
                known = controls if controls and time - heard < _OUTPUT_LIFE_S else (math.nan, math.nan)
                yield driven(time, *known, fix.speed, math.degrees(fix.course), math.degrees(fix.heading))
    notes += tally.notes
    if not navigation.counts["fixes"]:
        reason = navigation.problem if vehicle.address else vehicle.absence
        raise InputError(f"{path}: holds no position to trust: {reason}")


class _Servos:
    """Which outputs drive the boat, by the parameters that the log holds anywhere."""

    def __init__(self, recording: Recording, notes: list[str]) -> None:
        listener = Listener(Vehicle(), ["PARAM_VALUE"], Counter())
        self._values = {
            message.param_id: message.param_value
            for chunk in recording.chunks(Tally())
            for message in listener.feed(chunk.data, chunk.utc_ns / NANOSECONDS)
        }
        if not any(f"SERVO{number}_FUNCTION" in self._values for number in range(1, 17)):
            self._values |= _USUAL_FUNCTIONS
            notes.append(
                "The log holds no SERVO parameters: output 1 is taken as the rudder, and 3 as the throttle."
            )
        self._numbers = {self._values.get(f"SERVO{number}_FUNCTION"): number for number in range(16, 0, -1)}

    def controls(self, outputs: Message) -> tuple[float, float] | None:
        """Throttle and rudder."""
        if {_LEFT, _RIGHT} <= self._numbers.keys():
            return as_throttle_and_rudder(self._share(outputs, _LEFT), self._share(outputs, _RIGHT))
        if {_THROTTLE, _STEERING} <= self._numbers.keys():
            return self._share(outputs, _THROTTLE), self._share(outputs, _STEERING)
        return None

    def _share(self, outputs: Message, function: int) -> float:
        number = self._numbers[function]
        least, trim, most = (
            self._values.get(f"SERVO{number}_{n}", usual) for n, usual in _USUAL_PULSES_US.items()
        )
        if not (pulse := getattr(outputs, f"servo{number}_raw")):
            return math.nan  # the output is switched off
        share = (pulse - trim) / max(most - trim if pulse > trim else trim - least, 1.0)
        return float(max(min(-share if self._values.get(f"SERVO{number}_REVERSED") else share, 1.0), -1.0))
