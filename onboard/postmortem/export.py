"""Own ship's and the targets' tracks, as CSV and GeoJSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
import orjson

from onboard.errors import InputError
from onboard.messages import Floats
from onboard.postmortem.record import FIX_GAP_S, SOURCES, Record, track_gaps
from onboard.postmortem.tables import Table, spells
from onboard.runtime.narration import printable

_DECIMALS = {
    "north_m": 2,
    "east_m": 2,
    "course_deg": 2,
    "speed_mps": 2,
    "heading_deg": 2,
    "fixed": 0,
    "length_m": 1,
    "width_m": 1,
    "sigma_m": 1,
    "age_s": 1,
    "ais_course_deg": 2,
    "ais_speed_mps": 2,
    "radar_course_deg": 2,
    "radar_speed_mps": 2,
}
COLUMNS = ("time_s", "utc", "id", "name", "mmsi", "source", "lat_deg", "lon_deg", *_DECIMALS)
_ROWS_AT_A_TIME = 20_000
_FORMULA = re.compile(r'(^|;)(?=[ "]*[-=+@＝＋－＠])')  # in many countries a semicolon starts a new cell


@dataclass(frozen=True)
class Track:
    id: str
    name: str | None
    mmsi: int | None
    rows: Table
    lat_deg: Floats
    lon_deg: Floats
    sources: list[str]


def tracks(record: Record) -> Iterator[Track]:
    """Own ship first."""
    frame: Any = record.context.frame  # pyproj takes arrays too
    if frame is None:
        raise InputError(f"{record.run}: there are no tracks: the log holds no position")

    def located(rows: Table) -> list[Floats]:
        return [
            each.round(7)
            for each in frame.to_geodetic(*(rows[k].astype(float) for k in ("north_m", "east_m")))
        ]

    if len(own := record.own):
        lat, lon = located(own)
        source = "assumed" if record.context.lacks("navigation") else "navigation"
        yield Track("own", None, None, own, lat, lon, [source] * len(own))
    for contact in record.contacts.values():
        lat, lon = located(contact.rows)
        sources = [SOURCES[code] for code in contact.rows["source"].astype(int).tolist()]
        yield Track(contact.id, contact.name, contact.mmsi, contact.rows, lat, lon, sources)


def spreadsheet_text(text: str) -> str:
    """Anyone can send an AIS name, and a spreadsheet would run one that looks like a formula."""
    return _FORMULA.sub(r"\1'", printable(text))


def write_csv(record: Record, file: TextIO) -> None:
    file.write(",".join(COLUMNS) + "\n")
    for track in tracks(record):
        texts = (spreadsheet_text(text).replace('"', '""') for text in (track.id, track.name or ""))
        who = ",".join([*(f'"{text}"' if text else "" for text in texts), str(track.mmsi or "")])
        for start in range(0, len(track.rows), _ROWS_AT_A_TIME):
            part = slice(start, start + _ROWS_AT_A_TIME)
            rows = track.rows[part]
            columns = [
                _cells(rows["t"], 3),
                record.utc(rows["t"]),
                [who] * len(rows),
                track.sources[part],
                _cells(track.lat_deg[part], 7),
                _cells(track.lon_deg[part], 7),
                *(
                    _cells(rows[name], decimals) if name in (rows.dtype.names or ()) else [""] * len(rows)
                    for name, decimals in _DECIMALS.items()
                ),
            ]
            file.writelines(",".join(cells) + "\n" for cells in zip(*columns, strict=True))


def _cells(values: Floats, decimals: int) -> list[str]:
    """orjson prints a column several times faster than `format` does."""
    text = orjson.dumps(
        values.astype(float).round(decimals) + 0.0, option=orjson.OPT_SERIALIZE_NUMPY
    ).decode()
    return f"{text[1:-1]},".replace("null", "").replace(".0,", ",").split(",")[:-1]


def write_geojson(record: Record, file: TextIO) -> None:
    file.write('{"type": "FeatureCollection", "version": 1, "features": [')
    features = (feature for track in tracks(record) for feature in _features(record, track))
    for count, feature in enumerate(features):
        file.write(("," if count else "") + "\n" + json.dumps(feature, separators=(",", ":")))
    file.write("\n]}\n")


def _features(record: Record, track: Track) -> Iterator[dict[str, Any]]:
    """A line never bridges a time when the track was lost, nor goes the long way round at 180°."""
    on_earth = np.flatnonzero(np.isfinite(track.lat_deg + track.lon_deg))
    placed = track.rows[on_earth]
    for spell in spells(placed["t"], FIX_GAP_S if track.id == "own" else track_gaps(placed)[:-1]):
        rows = on_earth[spell]
        for part in np.split(rows, np.flatnonzero(np.abs(np.diff(track.lon_deg[rows])) > 180) + 1):
            points = np.column_stack([track.lon_deg[part], track.lat_deg[part]]).tolist()
            start, end = record.utc(track.rows["t"][part[[0, -1]]])
            yield {
                "type": "Feature",
                "properties": {
                    "id": track.id,
                    "name": track.name,
                    "mmsi": track.mmsi,
                    "sources": sorted({track.sources[row] for row in part.tolist()}),
                    "start_utc": start or None,
                    "end_utc": end or None,
                    "times_s": track.rows["t"][part].round(3).tolist(),
                },
                "geometry": {"type": "LineString", "coordinates": points}
                if len(points) > 1
                else {"type": "Point", "coordinates": points[0]},
            }
