"""A navigation link's decoder, chosen by what the link carries."""

import math
from collections import Counter

from drivers.errors import DriverError
from drivers.mavlink.codec import Speaker
from drivers.mavlink.frames import TELLTALES, Splitter
from drivers.mavlink.navigation import TelemetryDecoder
from drivers.messages import NavFix
from drivers.seapath import SeapathDecoder

_SOURCE_LIFE_S = 3.0  # a source that gave a fix this recently is not given up for another


class NavigationDecoder:
    """Sentences and a Seapath's frames, or MAVLink. Only MAVLink itself makes it import pymavlink."""

    def __init__(self, other: SeapathDecoder, speaker: Speaker, *, expects_mavlink: bool = False) -> None:
        self._other = other
        self._speaker = speaker
        self._telltales = Splitter(TELLTALES, Counter())
        self._telemetry = TelemetryDecoder(speaker) if expects_mavlink else None
        self._fixed = expects_mavlink
        self._other_fix = self._telltale = -math.inf
        self._missing: str | None = None

    @property
    def counts(self) -> Counter[str]:
        return (self._telemetry or self._other).counts

    @property
    def formats(self) -> set[str]:
        return (self._telemetry or self._other).formats

    @property
    def problem(self) -> str | None:
        """Why there is no good fix, where MAVLink tells more than a fix can."""
        if self._telemetry and self._speaker.vehicle.address is None:
            return self._speaker.vehicle.absence
        return self._telemetry.problem if self._telemetry else self._missing

    def feed(self, data: bytes, time: float) -> list[NavFix]:
        if not self._fixed and time - self._other_fix > _SOURCE_LIFE_S:
            self._recognise(data, time)
        if self._telemetry:
            return self._telemetry.feed(data, time)
        if fixes := self._other.feed(data, time):
            self._other_fix, self._missing = time, None
        elif self._missing and self._telltale == time:
            return [NavFix(time, None, None, None, None, None, None, "invalid")]
        return fixes

    def flush(self) -> list[NavFix]:
        return self._other.flush()

    def requests(self, now: float) -> bytes:
        """What to send back on the link."""
        return self._telemetry.requests(now) if self._telemetry else b""

    def _recognise(self, data: bytes, time: float) -> None:
        if self._telltales.feed(data):
            self._telltale = time
            if self._telemetry is None and self._missing is None:
                try:
                    self._telemetry = TelemetryDecoder(self._speaker)
                except DriverError as error:
                    self._missing = str(error)
        elif time - self._telltale > _SOURCE_LIFE_S:
            self._telemetry = None
