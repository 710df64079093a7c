"""What a simulation left beside its log: the true tracks, and the verdict on them."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from onboard.errors import InputError
from onboard.files.text import MEGABYTE, parse_json, read_text
from onboard.postmortem.logs import run_directory
from onboard.postmortem.record import Record
from onboard.postmortem.tables import MALFORMED, Rows, Table, between, grouped, placed, positions
from onboard.sim.scoring import Outcome

_COLUMNS = ("north_m", "east_m", "course_deg", "speed_mps")
_SAME_SHIP_M = 60.0


@dataclass
class Truth:
    """Empty for a run that was not a simulation."""

    ships: dict[str, Table] = field(default_factory=dict)  # in the log's frame
    own: Table | None = None
    outcome: Outcome | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def ship_at(self, t: float, point: complex, doubt: float) -> str | None:
        """The ship that a tracked position stands for."""
        gaps = {
            name: abs(np.interp(t, near["t"], positions(near)) - point)
            for name, rows in self.ships.items()
            if rows["t"][0] - 1 <= t <= rows["t"][-1] + 1 and len(near := between(rows, t - 2, t + 2))
        }
        nearest = min(gaps, key=gaps.__getitem__, default=None)
        return nearest if nearest is not None and gaps[nearest] < _SAME_SHIP_M + doubt else None


def read_truth(record: Record) -> Truth:
    truth, directory = Truth(), run_directory(record.run)
    if record.context.given("kind") == "replay":
        return truth
    for name, read in (("summary.json", _read_summary), ("truth.csv", _read_tracks)):
        try:
            if (directory / name).exists():
                read(directory / name, record, truth)
        except (InputError, OSError, csv.Error, *MALFORMED):
            truth.problems.append(f"{name} is damaged, and was left out.")
    return truth


def _read_summary(path: Path, record: Record, truth: Truth) -> None:
    summary = parse_json(read_text(path, 50 * MEGABYTE), str(path))
    truth.outcome, truth.summary = TypeAdapter(Outcome).validate_python(summary), summary


def _read_tracks(path: Path, record: Record, truth: Truth) -> None:
    numbers: dict[str, int] = {}
    damage: Counter[str] = Counter()
    rows = Rows(("t", "number", *_COLUMNS), damage)
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.reader(file)
        if next(lines, None) != ["time_s", "id", *_COLUMNS]:
            raise ValueError("not the columns of truth.csv")
        for t, name, *state in (line for line in lines if len(line) > 2):
            rows.add((t, numbers.setdefault(name, len(numbers)), *state))
    table = placed(rows.table())
    if record.context.given("kind") == "run":  # `onboard demo` starts its rig a moment after the service
        table["t"] += record.context.first_fix_t
    tracks = grouped(table[(table["t"] >= record.began) & (table["t"] <= record.ended)], "number")
    ships = {name: tracks[number] for name, number in numbers.items() if number in tracks}
    own = ships.pop("own")
    # The log's origin is the first good fix, and the truth's is where the boat started.
    offsets = record.own_motion(own["t"])[0] - positions(own)
    if len(offsets := offsets[np.isfinite(offsets)]):
        for track in (own, *ships.values()):
            track["north_m"] += np.median(offsets.real)
            track["east_m"] += np.median(offsets.imag)
    truth.own, truth.ships = own, ships
    if damage:
        truth.problems.append(f"Skipped: lines of truth.csv ({damage.total()}).")
