"""Decoders that also keep what a person wants to know about a sensor."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from drivers.actuator import Send, StatusDecoder
from drivers.ais import AisDecoder, AisMessage
from drivers.capture import Channel
from drivers.mavlink.autopilot import ArduPilot
from drivers.mavlink.codec import Speaker
from drivers.mavlink.recognition import NavigationDecoder
from drivers.mavlink.vehicle import Vehicle
from drivers.messages import ActuatorStatus, AisPosition, Depth, NavFix, RadarStatus, SpokeFrame
from drivers.navico import Beacon, NavicoDecoder, RadarIdentity, RadarMessage, RadarSectors, RadarSetup
from drivers.seapath import Preferences, SeapathDecoder
from onboard.config import Config
from onboard.diagnostics.sources import describe_sources
from onboard.perception.sectors import Sectors, in_words
from onboard.perception.sweeps import SweepAssembler

Message = RadarMessage | NavFix | Depth | AisMessage | ActuatorStatus
_MAX_REMEMBERED = 50_000


class Observer:
    unit = "messages"
    decoder: NavicoDecoder | NavigationDecoder | AisDecoder | StatusDecoder | ArduPilot

    def __init__(self) -> None:
        self.count = 0  # of `unit`
        self._first = self._last = 0.0

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        raise NotImplementedError

    def configure(self, config: Config) -> None:
        """Before it is fed, so that it chooses as the service would."""

    def flush(self) -> Sequence[Message]:
        return []

    def converse(self, now: float, send: Send) -> None:
        """Ask what this kind of equipment tells only when it is asked."""

    def details(self) -> list[str]:
        raise NotImplementedError

    @property
    def rate(self) -> float | None:
        """None where all came at once."""
        return (self.count - 1) / (self._last - self._first) if self._last - self._first > 0.05 else None

    def describe(self, timed: bool = True) -> list[str]:
        rate = f", {self.rate:.1f} a second" if timed and self.rate else ""
        formats = f"format: {', '.join(sorted(self.decoder.formats))}" if self.decoder.formats else ""
        return [
            line
            for line in (formats, self.count and f"{self.count:,} {self.unit}{rate}", *self.details())
            if line
        ]

    def _tick(self, time: float) -> None:
        if not self.count:
            self._first = time
        self._last = time
        self.count += 1


class RadarObserver(Observer):
    unit = "frames"
    decoder: NavicoDecoder

    def __init__(self) -> None:
        super().__init__()
        self.decoder = NavicoDecoder()
        self.state: str | None = None
        self.beacon: Beacon | None = None
        self.no_transmit: Sectors = ()
        self.revolutions = self.blind_revolutions = 0
        self._assembler = SweepAssembler()
        self._shortest, self._longest = math.inf, 0.0
        self._headings: set[str] = set()
        self._identity: RadarIdentity | None = None
        self._setup: RadarSetup | None = None

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        messages = self.decoder.feed(data, time)
        for message in messages:
            match message:
                case SpokeFrame():
                    self._frame(message)
                case RadarStatus():
                    self.state = message.state
                case RadarSetup():
                    self._setup = message
                case RadarIdentity():
                    self._identity = message
                case RadarSectors():
                    self.no_transmit = self._assembler.blanked = message.no_transmit_deg
                case Beacon():
                    self.beacon = message
        return messages

    def _frame(self, frame: SpokeFrame) -> None:
        self._tick(frame.time)
        if ranges := frame.ranges[frame.ranges > 0].tolist():
            self._shortest, self._longest = min(self._shortest, *ranges), max(self._longest, *ranges)
        if not np.isnan(frame.headings).all():
            self._headings.add("true" if frame.heading_is_true else "magnetic")
        if sweep := self._assembler.add(frame):
            self.revolutions += 1
            self.blind_revolutions += sweep.blind

    def details(self) -> list[str]:
        lines = []
        if self.count:
            counts, period = self.decoder.counts, self._assembler.period
            lines.append(f"{counts['spokes']:,} spokes, {counts['lost_spokes']:,} lost")
            if period:
                lines.append(
                    f"{self.revolutions} revolutions of {period:.2f} s, {self.blind_revolutions} blind"
                )
            if self._longest:
                span = " to ".join(
                    dict.fromkeys(f"{metres:,.0f}" for metres in (self._shortest, self._longest))
                )
                lines.append(
                    f"spoke range {span} m; heading: {' and '.join(sorted(self._headings)) or 'none'}"
                )
        if identity := self._identity:
            model = "HALO" if self.decoder.is_halo else identity.model
            lines.append(f"model {model}, firmware {identity.firmware}, {identity.operating_hours:,} hours")
        if self.no_transmit:
            lines.append(f"does not transmit from {in_words(self.no_transmit)}")
        if self.state:
            lines.append(f"last state: {self.state}")
        if setup := self._setup:
            lines.append(
                f"last set to {setup.range_m:g} m, gain {setup.gain}, sea {setup.sea}, rain {setup.rain}"
            )
        if beacon := self.beacon:
            channels = [
                f"{name} on {each.spokes[0]}:{each.spokes[1]}" for name, each in beacon.channels.items()
            ]
            lines.append(f"radar {beacon.serial} at {beacon.address}: {', '.join(channels)}")
        return lines


class NavigationObserver(Observer):
    unit = "fixes"
    decoder: NavigationDecoder

    def __init__(self, speaker: Speaker | None = None) -> None:
        super().__init__()
        self._speaker = speaker or Speaker(Vehicle())
        self._listen(None, expects_mavlink=False)
        self.qualities: Counter[str] = Counter()
        self.lacking = ["speed", "heading", "yaw_rate"]  # in every fix so far
        self._latest: NavFix | None = None

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        before, fixes = self.sources.depth, self._note(self.decoder.feed(data, time))
        depth = self.sources.depth
        return fixes if depth is None or depth is before else [*fixes, depth]

    def configure(self, config: Config) -> None:
        self._listen(config.navigation.preferences(), expects_mavlink=config.autopilot_navigates)

    def _listen(self, preferences: Preferences | None, *, expects_mavlink: bool) -> None:
        sentences = SeapathDecoder(live=False, preferences=preferences)
        self.decoder = NavigationDecoder(sentences, self._speaker, expects_mavlink=expects_mavlink)
        self.sources = sentences.sources

    def describe(self, timed: bool = True) -> list[str]:
        return [*super().describe(timed), *describe_sources(self.sources, timed)]

    def flush(self) -> Sequence[Message]:
        return self._note(self.decoder.flush())

    def converse(self, now: float, send: Send) -> None:
        if requests := self.decoder.requests(now):
            send(requests)

    def _note(self, fixes: list[NavFix]) -> list[NavFix]:
        for fix in fixes:
            self._tick(fix.time)
            self.qualities[fix.quality] += 1
            self.lacking = [name for name in self.lacking if getattr(fix, name) is None]
            followed = fix.source is None or self.sources.position.follows(fix.source)
            if fix.quality != "invalid" and (followed or self._latest is None):
                self._latest = fix
        return fixes

    def details(self) -> list[str]:
        lines = [f"quality: {tally(self.qualities.items())}"] if self.count else []
        if fix := self._latest:
            lines.append(f"last position {fix.lat_deg:.6f}, {fix.lon_deg:.6f}")
            if self.lacking:
                lines.append(f"not given: {', '.join(self.lacking).replace('_', ' ')}")
        return lines


class AisObserver(Observer):
    decoder: AisDecoder

    def __init__(self) -> None:
        super().__init__()
        self.decoder = AisDecoder()
        self._types: Counter[int] = Counter()
        self._stations: set[int] = set()
        self._own: int | None = None

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        messages = self.decoder.feed(data, time)
        for message in filter(begins_ais_message, messages):
            self._tick(time)
            self._types[message.message] += 1
            if message.own and isinstance(message, AisPosition):
                self._own = message.mmsi
            if len(self._stations) < _MAX_REMEMBERED:
                self._stations.add(message.mmsi)
        return messages

    def details(self) -> list[str]:
        if not self.count:
            return []
        own = "" if self._own is None else f"; own ship is {self._own:09d}"
        types = ", ".join(f"{kind} ({count:,})" for kind, count in sorted(self._types.items()))
        return [f"{len(self._stations):,} stations{own}", f"types: {types}"]


class ActuatorObserver(Observer):
    unit = "status lines"
    decoder: StatusDecoder

    def __init__(self) -> None:
        super().__init__()
        self.decoder = StatusDecoder()
        self.latest: ActuatorStatus | None = None

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        statuses = self.decoder.feed(data, time)
        for self.latest in statuses:
            self._tick(time)
        return statuses

    def details(self) -> list[str]:
        if (status := self.latest) is None:
            return []
        throttle, rudder = (
            "not reported" if value is None else value for value in (status.throttle, status.rudder)
        )
        return [f"last state: {status.state}; throttle {throttle}, rudder {rudder}"]


OBSERVERS: dict[Channel, Callable[[], Observer]] = {
    "radar": RadarObserver,
    "navigation": NavigationObserver,
    "ais": AisObserver,
    "actuator": ActuatorObserver,
}


def begins_ais_message(message: AisMessage) -> bool:
    """False for the static half of types 19 and 21, which follows their position."""
    return message.message not in (19, 21) or isinstance(message, AisPosition)


def tally(counts: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts if count)


def errors(counts: Counter[str]) -> str:
    """Such as "checksum (3), payload (1)"; empty if there were none."""
    bad = sorted(
        (name.removeprefix("bad_"), count) for name, count in counts.items() if name.startswith("bad_")
    )
    return ", ".join(f"{name.replace('_', ' ')} ({count:,})" for name, count in bad)
