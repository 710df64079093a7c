"""Telling by content which sensor each stream of a foreign capture comes from."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from drivers.ais.decoder import AIS_KINDS
from drivers.capture.records import Channel, Chunk
from drivers.framing import Framer
from drivers.mavlink.vehicle import holds_boat_heartbeat
from drivers.navico.reports import BEACON_START, USUAL_CHANNELS, Endpoint, decode_beacon, is_report
from drivers.navico.spokes import is_frame
from drivers.nmea import is_own_output, split_fields, tag_block
from drivers.seapath.decoder import binary_kind, mixed_framer
from drivers.seapath.sentences import DEPTH_KINDS, HEADING_KINDS, POSITION_KINDS, READERS, sentence_kind

_MAX_STREAMS = 512


class Stream(NamedTuple):
    source: str  # empty for a radar, whose address changes when it gets a lease
    destination: Endpoint

    def __str__(self) -> str:
        host, port = self.destination
        place = f"{host}:{port}" if port else host
        return f"{self.source} > {place}" if self.source else place


class Piece(NamedTuple):
    """A whole, checked datagram, frame or sentence."""

    stream: Stream
    channel: Channel
    kind: str
    data: bytes


class Sorter:
    """Cuts chunks into pieces. Stray traffic, and commands to the radar or the actuator, give none."""

    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self._framers: dict[Stream, tuple[Framer, Counter[str]]] = {}
        self._sensors: set[Stream] = set()
        self._autopilots: set[Stream] = set()  # MAVLink goes on whole, for its decoder to pick from

    def pieces(self, chunk: Chunk) -> Iterator[Piece]:
        stream = Stream(chunk.source, chunk.destination)
        # A stream of binary frames that is cut anywhere will now and then begin like a radar's report.
        if chunk.source and stream not in self._sensors and (kind := radar_kind(chunk.data)):
            yield Piece(Stream("", chunk.destination), "radar", kind, chunk.data)
            return
        if len(self._autopilots) < _MAX_STREAMS and holds_boat_heartbeat(chunk.data):
            self._autopilots.add(stream)
        if stream in self._autopilots:
            yield Piece(stream, "navigation", "binary", chunk.data)
            return
        framer, faults = self._framer(stream)
        for match in framer.feed(chunk.data):
            self._sensors.add(stream)
            if binary_kind(match):
                yield Piece(stream, "navigation", "binary", match[0])
                continue
            kind = sentence_kind(fields := split_fields(match))
            if (channel := _sentence_channel(kind)) and not is_own_output(fields):
                yield Piece(stream, channel, kind, tag_block(match) + match[0] + b"\r\n")
        if faults and (stream in self._sensors or not stream.source):
            self._counts.update(faults)
        faults.clear()

    def _framer(self, stream: Stream) -> tuple[Framer, Counter[str]]:
        faults: Counter[str] = Counter()
        entry = self._framers.pop(stream, None) or (mixed_framer(faults), faults)
        self._framers[stream] = entry  # the longest silent comes first
        if len(self._framers) > _MAX_STREAMS:
            silent = next(iter(self._framers))
            del self._framers[silent]
            self._sensors.discard(silent)
        return entry


class Selection:
    """One radar channel, one stream of positions with the instruments that go with it, and all AIS.

    It sees the beginning of the input, chooses, and then says what to let through. A sensor that appears
    only later is taken if there is none of its kind.
    """

    def __init__(self, radar_channel: str) -> None:
        self._radar_channel = radar_channel
        self._radars = {each.spokes: (name, each.reports) for name, each in USUAL_CHANNELS.items()}
        self._seen: dict[Stream, Counter[str]] = {}
        self.radar: Stream | None = None
        self.navigation: Stream | None = None
        self._company: set[Stream] = set()  # other receivers, among which the decoder can choose
        self.channels: set[Channel] = set()

    def see(self, piece: Piece) -> None:
        if piece.stream in self._seen or len(self._seen) < _MAX_STREAMS:
            self._seen.setdefault(piece.stream, Counter())[piece.kind] += 1
        if piece.channel != "navigation" or _has_position(piece.kind):
            self.channels.add(piece.channel)
        if piece.kind == "beacon":
            self._learn(piece.data)

    def choose(self) -> None:
        radars = [stream for stream, kinds in self._seen.items() if kinds["spokes"]]
        self.radar = max(radars, key=self._radar_rank, default=None)
        sources = [stream for stream, kinds in self._seen.items() if any(map(_has_position, +kinds))]
        self.navigation = max(sources, key=self._navigation_rank, default=None)
        self._company = {stream for stream in sources if self._shares_the_link(stream)}

    def _shares_the_link(self, stream: Stream) -> bool:
        """Sentences to the same address, which the service would have heard too."""
        chosen = self.navigation
        if chosen is None or self._seen[stream]["binary"] or self._seen[chosen]["binary"]:
            return False
        return stream.destination == chosen.destination

    def passed_over(self) -> list[Stream]:
        """The radars and sources of positions that were not chosen."""
        return [
            stream
            for stream, kinds in self._seen.items()
            if stream not in (self.radar, self.navigation, *self._company)
            and (kinds["spokes"] or any(map(_has_position, +kinds)))
        ]

    def admits(self, piece: Piece) -> bool:
        if piece.channel == "radar":
            return self._admits_radar(piece)
        if piece.channel != "navigation":
            return True
        if self.navigation is None and _has_position(piece.kind):
            self.navigation = piece.stream
        if piece.stream == self.navigation or piece.stream in self._company or piece.kind in DEPTH_KINDS:
            return True
        # Another receiver's compass would be mixed up with the chosen one's, if it has one.
        spare = self.navigation is not None and self._headings(self.navigation) > 0
        spare = spare and any(map(_has_position, self._seen.get(piece.stream, ())))
        return piece.kind in (*HEADING_KINDS, "ROT") and not spare

    def _admits_radar(self, piece: Piece) -> bool:
        if piece.kind == "spokes":
            self.radar = self.radar or piece.stream
            return piece.stream == self.radar
        if piece.kind == "beacon":
            self._learn(piece.data)
            return False
        destination = piece.stream.destination
        if self.radar is None:
            return (self._radar_channel, destination) in self._radars.values()
        _, reports = self._radars.get(self.radar.destination, ("", None))
        return destination in (reports, self.radar.destination)

    def _learn(self, datagram: bytes) -> None:
        try:
            channels = decode_beacon(datagram, 0.0).channels
        except ValueError:
            return
        if len(self._radars) < _MAX_STREAMS:
            self._radars |= {each.spokes: (name, each.reports) for name, each in channels.items()}

    def _radar_rank(self, stream: Stream) -> tuple[bool, int]:
        name, _ = self._radars.get(stream.destination, ("", None))
        return name == self._radar_channel, self._seen[stream]["spokes"]

    def _navigation_rank(self, stream: Stream) -> tuple[bool, bool, bool, int]:
        kinds = self._seen[stream]
        return bool(kinds["binary"]), bool(kinds["PSXN23"]), bool(self._headings(stream)), kinds.total()

    def _headings(self, stream: Stream) -> int:
        return sum(self._seen[stream][kind] for kind in (*HEADING_KINDS, "binary"))


def radar_kind(datagram: bytes) -> str | None:
    """None for anything but what a radar says, commands to it included."""
    if is_frame(datagram):
        return "spokes"
    if datagram.startswith(BEACON_START) and len(datagram) >= 98:
        return "beacon"
    return "report" if is_report(datagram) and datagram[0] in (1, 2, 3, 6) else None


def _sentence_channel(kind: str) -> Channel | None:
    if kind in AIS_KINDS:
        return "ais"
    if kind in READERS:
        return "navigation"
    return "actuator" if kind == "PASVS" else None


def _has_position(kind: str) -> bool:
    return kind == "binary" or kind in POSITION_KINDS
