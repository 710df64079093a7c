"""Everything in a file, stream by stream: as JSON lines, or in summary."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from drivers.capture import Channel
from drivers.capture.inputs import OWN_CHANNELS
from drivers.capture.recording import Recording, find_parts
from drivers.capture.source import Tally
from drivers.capture.streams import Sorter, Stream
from drivers.messages import (
    ActuatorStatus,
    AisOther,
    AisPosition,
    AisStatic,
    Depth,
    NavFix,
    RadarStatus,
    SpokeFrame,
)
from drivers.navico import Beacon, RadarIdentity, RadarSectors, RadarSetup, unpack
from drivers.units import NANOSECONDS
from onboard.config import Config
from onboard.diagnostics.observers import OBSERVERS, Message, Observer, begins_ais_message, errors, tally

Line = dict[str, Any]
_MAX_STREAMS = 256
_PLAIN_TYPES = {
    RadarStatus: "radar_status",
    RadarSetup: "radar_setup",
    RadarIdentity: "radar_identity",
    RadarSectors: "radar_sectors",
    ActuatorStatus: "actuator_status",
}


class Listing:
    """Unlike a replay it leaves out no stream. A directory stands for a run's rotated captures."""

    def __init__(self, path: Path, config: Config | None = None) -> None:
        self._config = config or Config()
        self._path = path
        self._recordings = [Recording(part) for part in (find_parts(path) if path.is_dir() else [path])]
        self._tally = Tally()
        self._observers: dict[tuple[Channel, Stream], Observer] = {}
        self._records: Counter[str] = Counter()  # the service's own, in its captures
        self._start_ns: int | None = None
        self._time = 0.0

    def lines(self) -> Iterator[Line]:
        for stream, messages in self._decode():
            lines: list[Line] = []
            for message in messages:
                fields = _fields(message)
                if isinstance(message, AisStatic) and not begins_ais_message(message):
                    lines[-1] |= fields
                else:
                    lines.append(fields | self._stamp(message.time) | {"source": str(stream)})
            yield from lines

    def summary(self) -> list[str]:
        for _ in self._decode():
            pass
        first = self._recordings[0]
        size = sum(recording.size for recording in self._recordings)
        text = [f"{self._path}: {first.kind}{' recorded by the service' * first.own}, {size:,} bytes"]
        if first.timed and self._start_ns is not None:
            text.append(f"  {self._time:,.1f} s from {self._stamp(0)['utc'] or 'an unknown date'}")
        if read := tally(each for each in self._tally.counts.items() if not each[0].startswith("bad_")):
            text.append(f"  {read}")
        if self._records:
            text.append(f"  the service's own records: {tally(self._records.items())}")
        for (channel, stream), observer in self._observers.items():
            if description := observer.describe(first.timed):
                text.append(f"{channel} on {stream}" if stream.destination[1] else channel)
                text += [f"  {line}" for line in description]
        return text

    def remarks(self) -> list[str]:
        """Damage and guesses, once the file has been read."""
        counts = sum((observer.decoder.counts for observer in self._observers.values()), self._tally.counts)
        remarks = list(self._tally.notes)
        if skipped := errors(counts):
            remarks.append(f"{self._path}: skipped as bad: {skipped}")
        if not any(observer.decoder.formats for observer in self._observers.values()):
            remarks.append(f"{self._path}: no radar, navigation or AIS data found")
        return remarks

    def _decode(self) -> Iterator[tuple[Stream, Sequence[Message]]]:
        sorter = Sorter(self._tally.counts)
        for recording in self._recordings:
            for chunk in recording.chunks(self._tally):
                if self._start_ns is None:
                    self._start_ns = chunk.utc_ns
                self._time = (chunk.utc_ns - self._start_ns) / NANOSECONDS
                if recording.own and (channel := OWN_CHANNELS.get(chunk.destination[1])) not in OBSERVERS:
                    self._records[str(channel)] += 1
                    continue
                for piece in sorter.pieces(chunk):
                    if recording.own and channel == "actuator" != piece.channel:
                        continue  # an autopilot's link is recorded under both of its names
                    if observer := self._observer(piece.channel, piece.stream):
                        yield piece.stream, observer.feed(piece.data, self._time)
        for (_, stream), observer in self._observers.items():
            yield stream, observer.flush()

    def _observer(self, channel: Channel, stream: Stream) -> Observer | None:
        if (channel, stream) not in self._observers:
            if len(self._observers) == _MAX_STREAMS:
                self._tally.note(f"{self._path}: only the first {_MAX_STREAMS} sensor streams are decoded")
                return None
            self._observers[channel, stream] = OBSERVERS[channel]()
            self._observers[channel, stream].configure(self._config)
        return self._observers[channel, stream]

    def _stamp(self, time: float) -> Line:
        first = self._recordings[0]
        start = datetime.fromtimestamp(0, UTC) + timedelta(microseconds=(self._start_ns or 0) // 1000)
        utc = f"{start + timedelta(seconds=time):%Y-%m-%dT%H:%M:%S.%fZ}"
        return {"time_s": round(time, 6) if first.timed else None, "utc": utc if first.dated else None}


def _fields(message: Message) -> Line:
    match message:
        case SpokeFrame():
            return _frame_fields(message)
        case NavFix():
            extra = {
                "yaw_rate_dps": _degrees(message.yaw_rate),
                "quality": message.quality,
                "position_error_m": _rounded(message.position_error, 3),
                "position_source": message.source,
                "heading_source": message.heading_source,
            }
            return {"type": "nav"} | _motion(message) | extra
        case Depth():
            return {
                "type": "depth",
                "below_transducer_m": round(message.below_transducer, 3),
                "offset_m": message.offset,
            }
        case AisPosition() | AisStatic() | AisOther():
            return {
                "type": "ais",
                "message": message.message,
                "mmsi": message.mmsi,
                "own": message.own,
            } | _ais_fields(message)
        case Beacon():
            channels = {
                name: {role: f"{host}:{port}" for role, (host, port) in addresses._asdict().items()}
                for name, addresses in message.channels.items()
            }
            return {
                "type": "radar_beacon",
                "serial": message.serial,
                "address": message.address,
                "channels": channels,
            }
    values = asdict(message)
    del values["time"]
    return {"type": _PLAIN_TYPES[type(message)]} | values


def _frame_fields(frame: SpokeFrame) -> Line:
    heading = None if math.isnan(frame.headings[0]) else float(frame.headings[0])
    return {
        "type": "radar_frame",
        "spokes": len(frame.angles),
        "echo_samples": int(np.count_nonzero(unpack(frame.packed))),
        "range_m": round(float(frame.ranges[0]), 2),
        "angle_deg": _degrees(float(frame.angles[0])),
        "heading_deg": _degrees(heading),
        "heading_is_true": None if heading is None else frame.heading_is_true,
        "lost_spokes": frame.lost_before,
    }


def _ais_fields(message: AisPosition | AisStatic | AisOther) -> Line:
    if isinstance(message, AisPosition):
        return _motion(message) | {
            "status": message.status,
            "virtual": message.virtual,
            "second": message.second,
            "repeats": message.repeats,
        }
    if isinstance(message, AisStatic):
        hull = {
            f"to_{side}_m": getattr(message, f"to_{side}") for side in ("bow", "stern", "port", "starboard")
        }
        return {"name": message.name} | hull
    return {}


def _motion(message: NavFix | AisPosition) -> Line:
    return {
        "lat_deg": _rounded(message.lat_deg, 10),
        "lon_deg": _rounded(message.lon_deg, 10),
        "course_deg": _degrees(message.course),
        "speed_mps": _rounded(message.speed, 6),
        "heading_deg": _degrees(message.heading),
    }


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else round(math.degrees(angle), 6)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
