"""Asks the autopilot for the messages that it is to send regularly."""

import math
from collections import Counter
from collections.abc import Mapping

from drivers.mavlink.codec import Speaker, message_class

_SET_MESSAGE_INTERVAL = 511
_CENSUS_S = 3.0  # streams are counted for this long, and asked for again if under half came


class Streams:
    def __init__(self, speaker: Speaker, rates_hz: Mapping[str, float]) -> None:
        self._speaker, self._rates = speaker, rates_hz
        self._census: Counter[str] = Counter()
        self._began = -math.inf

    def count(self, name: str) -> None:
        self._census[name] += 1

    def requests(self, now: float) -> bytes:
        """For those that are missing or slow: a restart or a ground station resets their rates."""
        if now - self._began < _CENSUS_S:
            return b""
        slow = [name for name, rate in self._rates.items() if self._census[name] < rate * _CENSUS_S / 2]
        self._census, self._began = Counter(), now
        return b"".join(
            self._speaker.command(_SET_MESSAGE_INTERVAL, message_class(name).id, 1e6 / self._rates[name])
            for name in slow
        )
