"""Scores any tracker's output against a data set's truth. docs/data.md defines the metrics.

onboard track SET/scans.csv --ownship SET/ownship.csv > tracks.csv
python -m benchmarks.scoring SET tracks.csv
"""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.running import parser_for, require, run
from onboard.errors import InputError
from onboard.files.text import MEGABYTE, read_text
from onboard.perception.scan_files import read_scans
from onboard.perception.settings import TrackerSettings

CUT_OFF_M = 50.0
HAS_COURSE_MPS = 1.5
SAME_SCAN_S = 0.05
SET_FILES = "scans.csv", "ownship.csv", "truth.csv"
_NUMBERS = "time_s", "north_m", "east_m", "v_north_mps", "v_east_mps"
_STATE = np.dtype([("scan", int), ("id", object), ("place", complex), ("velocity", complex)])


def score(folder, tracks_text, source="the tracks"):
    scans = read_scans(folder / "scans.csv", folder / "ownship.csv", TrackerSettings())
    if not scans:
        raise InputError(f"{folder / 'scans.csv'}: holds no scans")
    times = np.array([scan.time for scan in scans])
    truth = _states(_text(folder / "truth.csv"), times, folder / "truth.csv")
    truth, tracks = _in_range(truth, scans), _states(tracks_text, times, source)
    held_by = np.full(len(truth), -1)  # for each row of the truth, the row of its track
    for scan in range(len(scans)):
        rows, others = (np.flatnonzero(table["scan"] == scan) for table in (truth, tracks))
        apart = np.abs(truth["place"][rows, None] - tracks["place"][others])
        pairs = np.array(linear_sum_assignment(apart.clip(max=CUT_OFF_M) ** 2))
        pairs = pairs[:, apart[tuple(pairs)] < CUT_OFF_M]
        held_by[rows[pairs[0]]] = others[pairs[1]]
    true, found = truth[held_by >= 0], tracks[held_by[held_by >= 0]]
    errors, steering = np.abs(found["place"] - true["place"]), np.abs(true["velocity"]) > HAS_COURSE_MPS

    def per_scan(table, weights=None):
        return np.bincount(table["scan"], weights, len(scans))

    unpaired = per_scan(truth) + per_scan(tracks) - 2 * per_scan(true)
    turned = np.angle(found["velocity"], deg=True) - np.angle(true["velocity"], deg=True)
    return {
        "coverage": len(true) / len(truth) if len(truth) else None,
        "mean_gospa_m": float(np.sqrt(per_scan(true, errors**2) + unpaired * CUT_OFF_M**2 / 2).mean()),
        "position_rmse_m": _rms(errors),
        "speed_rmse_mps": _rms(np.abs(found["velocity"]) - np.abs(true["velocity"])),
        "course_rmse_deg": _rms((turned[steering] + 180) % 360 - 180),
        **_continuity(truth, [tracks["id"][row] if row >= 0 else None for row in held_by]),
        "unmatched_tracks": len(set(tracks["id"]) - set(found["id"])),
    }


def _continuity(truth, holders):
    breaks = switches = 0
    for vessel in set(truth["id"]):
        history = sorted(
            (row["scan"], by) for row, by in zip(truth, holders, strict=True) if row["id"] == vessel
        )
        breaks += sum(
            later == scan + 1 and was is not None and now != was
            for (scan, was), (later, now) in itertools.pairwise(history)
        )
        switches += sum(
            was != now for was, now in itertools.pairwise(by for _, by in history if by is not None)
        )
    return {"track_breaks": int(breaks), "id_switches": switches}


def _in_range(truth, scans):
    own = np.array([complex(*scan.origin) for scan in scans])
    reach = max(
        np.abs(scan.detections.position @ [1, 1j] - here).max(initial=0)
        for scan, here in zip(scans, own, strict=True)
    )
    return truth[np.abs(truth["place"] - own[truth["scan"]]) <= reach]


def _states(text, times, source):
    reader, rows = csv.DictReader(text.splitlines()), {}
    reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
    if absent := [name for name in ("id", *_NUMBERS) if name not in reader.fieldnames]:
        raise InputError(f"{source}: the first line must name {', '.join(absent)}, between commas")
    for row in reader:
        place = f"{source}, line {reader.line_num}"
        try:
            time, north, east, v_north, v_east = np.asarray_chkfinite([float(row[name]) for name in _NUMBERS])
        except (TypeError, ValueError):
            raise InputError(f"{place}: {', '.join(_NUMBERS)} must be finite numbers") from None
        key = int(np.abs(times - time).argmin()), (row["id"] or "").strip()
        if abs(times[key[0]] - time) > SAME_SCAN_S:
            raise InputError(f"{place}: there is no scan at {time:g} s")
        if key in rows:
            raise InputError(f"{place}: {key[1]!r} is in this scan already")
        rows[key] = (*key, complex(north, east), complex(v_north, v_east))
    return np.array([rows[key] for key in sorted(rows)], _STATE)


def _text(path):
    return read_text(path, 50 * MEGABYTE)


def _rms(errors):
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None


def main():
    parser = parser_for(__doc__)
    parser.add_argument("set", type=Path, help=f"a folder with {', '.join(SET_FILES)}")
    parser.add_argument("tracks", type=Path, help=f"a CSV file with id, {', '.join(_NUMBERS)}")
    options = parser.parse_args()
    require(*(options.set / name for name in SET_FILES))
    print(json.dumps(score(options.set, _text(options.tracks), options.tracks), indent=1))


if __name__ == "__main__":
    run(main)
