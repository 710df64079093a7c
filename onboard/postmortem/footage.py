"""The radar's video at chosen moments of a run, from its capture or from the files that it replayed."""

import bisect
import contextlib
import json
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.capture import read_inputs
from drivers.capture.recording import Recording, find_parts
from drivers.capture.records import PORTS
from drivers.capture.source import Tally
from drivers.errors import DriverError
from drivers.messages import SpokeFrame
from drivers.navico import NavicoDecoder
from drivers.navico.spokes import is_frame
from drivers.units import NANOSECONDS
from onboard.messages import Floats
from onboard.postmortem.logs import run_directory
from onboard.postmortem.output import replacing
from onboard.postmortem.record import Record
from onboard.postmortem.tables import MALFORMED

REPLAYED = "replayed.json"
_STALE_S = 15.0  # a radar that fell silent is still shown as it last was, when its fault is raised
_FRAMES_KEPT = 140  # a revolution is 64, or 128 from a radar that sends every angle
_LONGEST_REVOLUTION_S = 4.0
_Datagram = tuple[float, bytes]


@dataclass(frozen=True, eq=False)
class Revolution:
    """Each array has a row for each spoke."""

    times: Floats
    angles: Floats  # clockwise from the bow
    ranges: Floats
    samples: NDArray[np.uint8]  # from 0 to 15


@dataclass(frozen=True)
class Footage:
    revolutions: dict[float, Revolution] = field(default_factory=dict)  # by the time that was asked for
    problem: str | None = None  # why there is none, in a run that had a radar


def note_replayed(directory: Path, files: Sequence[Path]) -> None:
    with replacing(directory / REPLAYED) as file:
        json.dump({"version": 1, "files": [str(path.resolve()) for path in files]}, file)


def read_footage(record: Record, times: Iterable[float], captures: Sequence[Path] = ()) -> Footage:
    """The last revolution before each of `times`. `captures` are for files that have been moved."""
    wanted = sorted(set(times))
    if not wanted or not len(record.scans):
        return Footage()
    try:
        if not (files := captures or _sources(run_directory(record.run))):
            return Footage(problem="The run has no capture, so the radar's video cannot be shown.")
        channel = str(record.context.given("config.radar.channel") or "A")
        return Footage(dict(_revolutions(_datagrams(files, channel, wanted), wanted)))
    except (DriverError, OSError) as error:
        return Footage(problem=f"The radar's video cannot be shown ({error}). --capture says where it is.")


def _sources(directory: Path) -> list[Path]:
    if any(directory.glob("capture*.pcapng*")):
        return [directory]
    with contextlib.suppress(OSError, *MALFORMED):
        return [Path(name) for name in json.loads((directory / REPLAYED).read_bytes())["files"]]
    return []


def _datagrams(files: Sequence[Path], channel: str, wanted: list[float]) -> Iterator[_Datagram]:
    parts = [Recording(part) for path in files for part in find_parts(path)]
    if len(files) == 1 and all(part.own for part in parts):
        return _own_datagrams(parts, wanted)
    reader = read_inputs(files, radar_channel=channel)
    start = reader.survey.start_utc_ns
    return (((each.utc_ns - start) / NANOSECONDS, each.data) for each in reader if each.channel == "radar")


def _own_datagrams(parts: list[Recording], wanted: list[float]) -> Iterator[_Datagram]:
    """A day's capture is gigabytes, so only the parts that hold a wanted time are read."""
    begins = [next(_radar_of(part), (math.inf,))[0] for part in parts]
    for number, (part, begin) in enumerate(zip(parts, begins, strict=True)):
        end = min(begins[number + 1 :], default=math.inf)
        if bisect.bisect_left(wanted, begin) < bisect.bisect_right(wanted, end + _STALE_S):
            yield from _radar_of(part)


def _radar_of(part: Recording) -> Iterator[_Datagram]:
    start = None  # each part opens with a record that is stamped with the start of the run
    for chunk in part.chunks(Tally()):
        start = chunk.utc_ns if start is None else start
        if chunk.destination[1] == PORTS["radar"]:
            yield (chunk.utc_ns - start) / NANOSECONDS, chunk.data


def _revolutions(datagrams: Iterator[_Datagram], wanted: list[float]) -> Iterator[tuple[float, Revolution]]:
    recent = deque[_Datagram](maxlen=_FRAMES_KEPT)
    ahead = next(datagrams, None)
    for t in wanted:
        while ahead and ahead[0] <= t:
            if is_frame(ahead[1]):
                recent.append(ahead)
            ahead = next(datagrams, None)
        if recent and t - recent[-1][0] <= _STALE_S and (revolution := _last_revolution(recent)):
            yield t, revolution


def _last_revolution(datagrams: Sequence[_Datagram]) -> Revolution | None:
    decoder, since = NavicoDecoder(), datagrams[-1][0] - _LONGEST_REVOLUTION_S
    messages = (each for t, data in datagrams if t >= since for each in decoder.feed(data, t))
    frames = [each for each in messages if isinstance(each, SpokeFrame) and each.ranges.any()]
    if not frames:
        return None
    times = np.concatenate([np.full(len(each.angles), each.time) for each in frames])
    angles, ranges, packed = (
        np.concatenate([getattr(each, name) for each in frames]) for name in ("angles", "ranges", "packed")
    )
    kept = np.flatnonzero(ranges > 0)
    turned = np.unwrap(angles[kept])
    kept = kept[turned[-1] - turned < math.tau]
    samples = np.stack([packed[kept] & 15, packed[kept] >> 4], axis=-1).reshape(len(kept), -1)
    return Revolution(times[kept], angles[kept], ranges[kept], samples)
