"""Recorded vessel traffic: a CSV table of AIS reports, or a log of NMEA sentences. Either may be gzipped."""

import codecs
import csv
import gzip
import io
import math
import re
import zlib
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

from drivers.ais import AisDecoder
from drivers.messages import AisPosition, AisStatic
from onboard.errors import InputError
from onboard.files.text import encoding_of

MAX_REPORTS = 20_000_000
_UNIX_SECONDS = 1e8, 1e10  # a spreadsheet's count of days lies below, and milliseconds above
_LONGEST_LINE = 10_000
_LINES_TO_TELL = 200
_COLUMNS = {
    "time": ("basedatetime", "timestamp", "time", "datetime", "datetimeutc", "timeutc"),
    "MMSI": ("mmsi",),
    "latitude": ("lat", "latitude", "latitudedegrees", "latdeg"),
    "longitude": ("lon", "long", "longitude", "longitudedegrees", "londeg"),
}
_SIZES = ("length", "lengthm"), ("width", "widthm", "beam")
_SHIPS = range(1, 800_000_000)  # the higher numbers are marks, beacons and handheld radios
_SHIP_REPORTS = 1, 2, 3, 18, 19
_RMC = re.compile(r"\$..RMC,(\d{6})(\.\d+)?,A,(?:[^,]*,){6}(\d{6}),")
_STAMP = re.compile(r"\\(?:[^\\]*,)?c:(\d{10})|(\d{10}(?:\.\d+)?|\d{4}-\d\d-\d\d[T ][\d:.]+Z?)[\s,;]+[!$]")


@dataclass(slots=True)
class RecordedVessel:
    reports: "array[float]" = field(default_factory=lambda: array("d"))  # Unix time, latitude, longitude, ...
    size: tuple[float, float] | None = None
    middle_ahead_m: float = 0.0  # of her antenna


@dataclass(slots=True)
class RecordedTraffic:
    vessels: dict[int, RecordedVessel] = field(default_factory=dict)
    reports: int = 0
    skipped: int = 0  # damaged lines
    first_damage: str = ""

    def skip(self, error: Exception) -> None:
        self.skipped += 1
        self.first_damage = self.first_damage or (
            "too few columns" if isinstance(error, IndexError) else str(error)
        )

    @property
    def damage(self) -> str:
        return f"{self.skipped:,} lines could not be read; the first: {self.first_damage[:120]}"

    def vessel(self, mmsi: int) -> RecordedVessel:
        return self.vessels.get(mmsi) or self.vessels.setdefault(mmsi, RecordedVessel())

    def add(self, mmsi: int, time: float, lat_deg: float, lon_deg: float) -> None:
        if mmsi in _SHIPS and abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and math.isfinite(time):
            self.vessel(mmsi).reports.extend((time, lat_deg, lon_deg))
            self.reports += 1


def read_traffic(path: Path) -> RecordedTraffic:
    traffic = RecordedTraffic()
    try:
        lines = _lines(path, traffic)
        head = list(islice(lines, _LINES_TO_TELL))
        if any(re.search(r"![A-Z]{2}VD[MO],", line) for line in head) or any(map(_RMC.search, head)):
            _read_sentences(chain(head, lines), traffic, path)
        elif head:
            titles = next((number for number, line in enumerate(head) if "mmsi" in line.lower()), 0)
            _read_table(head[titles], chain(head[titles + 1 :], lines), traffic, path)
    except (OSError, EOFError, zlib.error, csv.Error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if not traffic.reports:
        damaged = f"; {traffic.damage}" if traffic.skipped else ""
        raise InputError(f"{path}: holds no vessel's position{damaged}")
    return traffic


def _lines(path: Path, traffic: RecordedTraffic) -> Iterator[str]:
    with path.open("rb") as raw:
        if raw.peek(4).startswith(b"PK\3\4"):
            raise InputError(f"{path}: is a zip archive; unpack it first")
        data = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        with io.TextIOWrapper(data, encoding_of(data.peek(4)[:4]), "replace") as text:
            while line := text.readline(_LONGEST_LINE):
                if traffic.reports > MAX_REPORTS:
                    raise InputError(f"{path}: holds more than the limit of {MAX_REPORTS:,} reports")
                if line := line.strip(codecs.BOM_UTF8.decode() + " \r\n\x1a"):
                    yield line


def _read_table(header: str, lines: Iterable[str], traffic: RecordedTraffic, path: Path) -> None:
    delimiter = max(",;\t", key=header.count)
    names = [re.sub("[^a-z]", "", name.lower()) for name in header.split(delimiter)]

    def column(spellings: tuple[str, ...]) -> int | None:
        return next((names.index(name) for name in spellings if name in names), None)

    found = {
        title: index for title, spellings in _COLUMNS.items() if (index := column(spellings)) is not None
    }
    if missing := [title for title in _COLUMNS if title not in found]:
        raise InputError(f"{path}: is neither NMEA nor a table of AIS: no column for {', '.join(missing)}")
    time, mmsi, lat, lon = found.values()
    sizes = [index for spellings in _SIZES if (index := column(spellings)) is not None]
    danish = header.lower().startswith("# timestamp")
    for line in lines:
        # Line by line, so that a stray quotation mark in a ship's name costs one report only.
        row = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
        try:
            number = int(float(row[mmsi]))
            traffic.add(number, _seconds(row[time].strip(), danish), _number(row[lat]), _number(row[lon]))
            if len(sizes) == 2 and all(row[index].strip() for index in sizes):
                _note_size(traffic.vessel(number), *(_number(row[index]) for index in sizes))
        except (ValueError, IndexError, OverflowError) as error:
            traffic.skip(error)


def _read_sentences(lines: Iterable[str], traffic: RecordedTraffic, path: Path) -> None:
    """A sentence is as old as its line's stamp, or else as the last RMC."""
    decoder, now = AisDecoder(), None
    for line in lines:
        try:
            if stamp := _STAMP.match(line):
                now = _seconds(stamp[1] or stamp[2])
            elif fix := _RMC.search(line):
                whole = datetime.strptime(fix[3] + fix[1], "%d%m%y%H%M%S").replace(tzinfo=UTC)
                now = whole.timestamp() + float(fix[2] or 0)
        except ValueError as error:
            traffic.skip(error)
        if now is None or "!" not in line:
            continue
        for message in decoder.feed(line[line.index("!") :].encode() + b"\r\n", now):
            if isinstance(message, AisPosition) and message.message in _SHIP_REPORTS and not message.repeats:
                if message.lat_deg is not None and message.lon_deg is not None:
                    traffic.add(
                        message.mmsi, _fixed_at(now, message.second), message.lat_deg, message.lon_deg
                    )
            elif isinstance(message, AisStatic):
                bow, stern, vessel = message.to_bow or 0, message.to_stern or 0, traffic.vessel(message.mmsi)
                _note_size(vessel, bow + stern, (message.to_port or 0) + (message.to_starboard or 0))
                if bow and stern:
                    vessel.middle_ahead_m = (bow - stern) / 2
    if now is None:
        raise InputError(f"{path}: gives no time; it needs RMC sentences, or a time stamp on each line")


def _fixed_at(heard: float, second: int | None) -> float:
    """A report names the second of its fix. One that is far from when it was heard has a wrong clock."""
    age = math.inf if second is None or second > 59 else (heard - second + 30) % 60 - 30
    return heard - age if -3 <= age <= 15 else heard


def _note_size(vessel: RecordedVessel, length: float, width: float) -> None:
    if 0 < length <= 500 and 0 < width <= 100:
        vessel.size = length, width


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _seconds(text: str, danish: bool = False) -> float:
    """UTC if unsaid. Only in the Danish Maritime Authority's files is it known that the day comes first."""
    if text.replace(".", "", 1).isdigit() and _UNIX_SECONDS[0] < float(text) < _UNIX_SECONDS[1]:
        return float(text)
    try:
        time = datetime.strptime(text, "%d/%m/%Y %H:%M:%S") if danish else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f"the time {text[:40]!r} is neither like 2024-06-01T12:00:00 nor Unix seconds"
        ) from None
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
