"""Scans of point detections in CSV files, and tracks as CSV."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from onboard.errors import InputError
from onboard.files.text import MEGABYTE, read_text
from onboard.perception.scans import Scan, scan_of_points
from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking.tracks import Tracker

_COLUMNS = ("time_s", "north_m", "east_m")
_LIMITS = (1e10, 1e8, 1e8)
_MAX_BYTES = 50 * MEGABYTE
_MAX_DETECTIONS = 5000  # in one scan
_OWN_SHIP_SLACK_S = 5.0


def read_scans(scans: Path, ownship: Path, settings: TrackerSettings) -> list[Scan]:
    """Rows with the same time are one scan, in whatever order they come. Own ship is interpolated."""
    points: dict[float, list[list[float]]] = {}
    for line, (time, *position) in _rows(scans, position_optional=True):
        points.setdefault(time, []).extend([position] if position else [])
        if len(points[time]) > _MAX_DETECTIONS:
            raise InputError(
                f"{scans}, line {line}: more than the limit of {_MAX_DETECTIONS} detections in a scan"
            )
    if not points:
        return []
    times, own = sorted(points), np.array(sorted(row for _, row in _rows(ownship, position_optional=False)))
    if not len(own):
        raise InputError(f"{ownship}: holds no positions")
    if len(own) > 1 and max(own[0, 0] - times[0], times[-1] - own[-1, 0]) > _OWN_SHIP_SLACK_S:
        raise InputError(
            f"{ownship}: covers {own[0, 0]:.1f} to {own[-1, 0]:.1f} s, "
            f"but the scans in {scans} run from {times[0]:.1f} to {times[-1]:.1f} s"
        )
    origins = np.column_stack([np.interp(times, own[:, 0], own[:, axis]) for axis in (1, 2)])
    return [
        scan_of_points(time, origin, np.array(points[time]).reshape(-1, 2), settings)
        for time, origin in zip(times, origins, strict=True)
    ]


def track_lines(scans: Iterable[Scan], tracker: Tracker) -> Iterator[str]:
    """A header, then every confirmed track after each scan."""
    yield "time_s,id,north_m,east_m,v_north_mps,v_east_mps"
    for scan in scans:
        for t in tracker.update(scan).tracks:
            yield f"{scan.time},{t.id},{t.north:.2f},{t.east:.2f},{t.v_north:.3f},{t.v_east:.3f}"


def _rows(path: Path, *, position_optional: bool) -> Iterator[tuple[int, list[float]]]:
    """Each row's line number, and its time, north and east; the time alone where the position is blank."""
    lines = read_text(path, _MAX_BYTES).replace("−", "-").split("\n")
    first = next((k for k, line in enumerate(lines) if "north_m" in line.lower()), 0)
    lines[:first] = [""] * first  # a title above the header
    delimiter = max(",;\t", key=lines[first].count)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = (row for row in reader if any(cell.strip() for cell in row))
        names = [name.strip().lower() for name in next(rows, [])]
        if wrong := [name for name in _COLUMNS if names.count(name) != 1]:
            raise InputError(f"{path}: the header must name {', '.join(wrong)} once")
        places = [names.index(name) for name in _COLUMNS]
        for row in rows:
            place = f"{path}, line {reader.line_num}"
            if any(cell.strip() for cell in row[len(names) :]):
                raise InputError(f"{place}: {len(row)} values, but the header names {len(names)}")
            cells = [row[k].strip() if k < len(row) else "" for k in places]
            blank = position_optional and not cells[1] and not cells[2]
            yield (
                reader.line_num,
                _numbers(cells[:1] if blank else cells, place, decimal_comma=delimiter != ","),
            )
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _numbers(cells: Sequence[str], place: str, *, decimal_comma: bool) -> list[float]:
    values = []
    for cell, name, limit in zip(cells, _COLUMNS, _LIMITS, strict=False):
        try:
            value = float(cell.replace(",", ".") if decimal_comma else cell)
        except ValueError:
            value = math.nan
        if not abs(value) <= limit:
            raise InputError(f"{place}: {name} must be a number within ±{limit:g} (got {cell[:40]!r})")
        values.append(value)
    return values
