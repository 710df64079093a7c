"""An ordinary autopilot as an actuator: it takes a course as APB, and a person has the throttle."""

import math
from collections import Counter

from drivers.actuator import Send
from drivers.framing import Framer
from drivers.messages import ActuatorCommand, ActuatorStatus
from drivers.nmea import SENTENCE, sentence_fault, split_fields
from drivers.plotter.talker import Talker

_REPORT_LIFE_S = 3.0
_UNDELIVERED_S = 1.0  # a serial port may refuse one sentence while it is busy


class NmeaAutopilot:
    """Most never answer. It counts as ready while the link takes what we send, unless HTD says otherwise."""

    def __init__(self, talker: Talker) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self.talker = talker
        self._framer = Framer(SENTENCE, sentence_fault, Counter())  # whatever else is on the line is not ours
        self._by_hand_until = -math.inf
        self._undelivered_since = math.inf

    def feed(self, data: bytes, time: float) -> list[ActuatorStatus]:
        for match in self._framer.feed(data):
            address, *fields = split_fields(match)
            if address[2:] == "HTD" and len(fields) > 3:
                self.counts["messages"] += 1
                self.formats.add("HTD")
                by_hand = fields[0] == "A" or fields[3] == "M"  # an override, or manual steering
                self._by_hand_until = time + _REPORT_LIFE_S if by_hand else -math.inf
        return []

    def write(self, command: ActuatorCommand, now: float, send: Send) -> list[ActuatorStatus]:
        def deliver(data: bytes) -> bool:
            delivered = send(data)
            self._undelivered_since = math.inf if delivered else min(self._undelivered_since, now)
            return delivered

        self.talker.steer(command.setpoint.course if command.active and command.setpoint else None, now)
        self.talker.write(now, deliver)
        if now < self._by_hand_until:
            return [ActuatorStatus(now, command.sequence, "manual", None, None)]
        if now - self._undelivered_since > _UNDELIVERED_S:
            cause = "no autopilot is connected, or it is not reading"
            return [ActuatorStatus(now, command.sequence, "fault", None, None, cause)]
        return [ActuatorStatus(now, command.sequence, "ready", None, None)]
