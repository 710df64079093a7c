"""Files of any supported kind as one stream of sensor input, in order of time."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path

from drivers.capture.recording import Recording, find_parts
from drivers.capture.records import PORTS, Channel, Chunk, Input
from drivers.capture.source import Tally
from drivers.capture.streams import Selection, Sorter
from drivers.errors import DriverError
from drivers.units import NANOSECONDS

OWN_CHANNELS = {port: channel for channel, port in PORTS.items()}
_SURVEY_CHUNKS = 6000
_SURVEY_BYTES, _SURVEY_PIECES = 200_000_000, 50_000  # of each file: 4 minutes of radar and 100 Hz navigation
_LONGEST_GAP_NS, _SHORTENED_GAP_NS = 600 * NANOSECONDS, 60 * NANOSECONDS


@dataclass(frozen=True)
class Survey:
    """What the beginning of the files holds."""

    channels: frozenset[Channel]
    start_utc_ns: int  # of the first input
    own: bool  # nothing but captures that the service recorded
    sources: dict[Channel, str]  # the streams chosen from foreign files


class InputReader(Iterator[Input]):
    """Our own captures come back exactly. From other files come whole frames and sentences of one radar
    channel, one navigation source and all AIS, without commands.

    Raises DriverError at once if a file is unusable or no file holds any sensor's data.
    """

    def __init__(self, paths: Sequence[Path], radar_channel: str = "A") -> None:
        parts = {part.resolve(): part for path in paths for part in find_parts(Path(path))}
        self._recordings = [Recording(part) for part in parts.values()]
        self._size = sum(recording.size for recording in self._recordings)
        self._selection = Selection(radar_channel)
        self._tally = Tally()
        self._starts: dict[Recording, int] = {}
        self.survey = self._survey()
        self.rewind()

    def rewind(self) -> None:
        """Start again from the beginning."""
        self._tally.bytes_read = 0
        self._inputs = self._close_gaps(heapq.merge(*self._sources(self._tally), key=attrgetter("utc_ns")))

    def __next__(self) -> Input:
        each = next(self._inputs)
        if each.channel not in self.survey.channels and not self.survey.own:
            self._tally.note(
                f"{each.channel} data was not found at the start; split the file to make use of it"
            )
        return each

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return min(self._tally.bytes_read / self._size, 1.0)

    @property
    def counts(self) -> Counter[str]:
        """Packets, incomplete datagrams, bad checksums and so on, so far."""
        return self._tally.counts

    @property
    def notes(self) -> list[str]:
        """Damage met and guesses made so far, in words."""
        return self._tally.notes

    def _survey(self) -> Survey:
        selection, tally = self._selection, Tally()
        channels: set[Channel] = set()
        for recording in self._recordings:
            if recording.own:
                channels |= self._survey_own(recording, tally)
            else:
                self._survey_foreign(recording, tally)
        selection.choose()
        channels |= selection.channels
        if not channels:
            names = ", ".join(str(recording.path) for recording in self._recordings)
            raise DriverError("; ".join([f"{names}: no radar, navigation or AIS data found", *tally.notes]))
        for unused in selection.passed_over():
            self._tally.note(f"{unused} is left out: one radar channel and one navigation source are used")
        chosen = {"radar": selection.radar, "navigation": selection.navigation}
        sources = {channel: str(stream) for channel in PORTS if (stream := chosen.get(channel))}
        firsts = [first.utc_ns for source in self._sources(Tally()) if (first := next(source, None))]
        own = all(recording.own for recording in self._recordings)
        return Survey(frozenset(channels), min(firsts, default=0), own, sources)

    def _survey_own(self, recording: Recording, tally: Tally) -> set[Channel]:
        later_part = any(each.own and each.path.parent == recording.path.parent for each in self._starts)
        channels = set()
        for each in islice(_own_inputs([recording], tally), 1 if later_part else _SURVEY_CHUNKS):
            self._starts.setdefault(recording, each.utc_ns)
            channels.add(each.channel)
        return channels

    def _survey_foreign(self, recording: Recording, tally: Tally) -> None:
        sorter = Sorter(Counter())
        allowance = _SURVEY_BYTES  # only sensor data counts, so other traffic cannot hide it
        for chunk in recording.chunks(tally):
            for piece in sorter.pieces(chunk):
                self._starts.setdefault(recording, chunk.utc_ns)
                self._selection.see(piece)
                allowance -= max(len(piece.data), _SURVEY_BYTES // _SURVEY_PIECES)
            if allowance <= 0:
                break

    def _sources(self, tally: Tally) -> Iterator[Iterator[Input]]:
        own = sorted(
            (each for each in self._starts if each.own),
            key=lambda each: (each.path.parent, self._starts[each]),
        )
        for _, parts in groupby(own, key=lambda each: each.path.parent):
            yield _own_inputs(list(parts), tally)
        dated = [start for recording, start in self._starts.items() if recording.dated]
        for recording, start in self._starts.items():
            if not recording.own:
                shift = 0
                if dated and not recording.dated:
                    shift = min(dated) - start
                    tally.note(f"{recording.path}: holds no date; taken to begin with the other files")
                yield self._foreign_inputs(recording.chunks(tally), shift, tally)

    def _foreign_inputs(self, chunks: Iterable[Chunk], shift: int, tally: Tally) -> Iterator[Input]:
        sorter = Sorter(tally.counts)
        for chunk in chunks:
            pieces = filter(self._selection.admits, sorter.pieces(chunk))
            for channel, group in groupby(pieces, key=attrgetter("channel")):
                yield Input(chunk.utc_ns + shift, channel, b"".join(piece.data for piece in group))

    def _close_gaps(self, inputs: Iterable[Input]) -> Iterator[Input]:
        """A clock set forward by years, or files from different days, must not take years to replay."""
        latest, cut = self.survey.start_utc_ns, 0
        for each in inputs:
            gap = each.utc_ns - latest
            if gap > _LONGEST_GAP_NS and not self.survey.own:
                cut += gap - _SHORTENED_GAP_NS
                self._tally.note(f"a silence of {gap // NANOSECONDS:,} s is shortened to a minute")
            latest = max(latest, each.utc_ns)
            yield each if each.utc_ns == latest - cut else each._replace(utc_ns=latest - cut)


def read_inputs(paths: Sequence[Path], *, radar_channel: str = "A") -> InputReader:
    """Streams captures, run directories, sentence logs and files of binary frames, merged by time."""
    return InputReader(paths, radar_channel)


def _own_inputs(parts: Iterable[Recording], tally: Tally) -> Iterator[Input]:
    for part in parts:
        for chunk in part.chunks(tally):
            if channel := OWN_CHANNELS.get(chunk.destination[1]):
                yield Input(chunk.utc_ns, channel, chunk.data)
