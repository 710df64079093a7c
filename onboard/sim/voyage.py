"""What truly happened in a simulation."""

import csv
import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from onboard.messages import Floats
from onboard.sim.traffic import Ship

Wanted = tuple[float, float, float]  # a time, and the plan's speed and course then
_HELD_IN_MEMORY_BYTES = 1_000_000
_ROWS_AT_A_TIME = 10_000


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """One hull's true states, for as long as it was present."""

    times: Floats
    states: Floats  # a row of north, east, course and speed for each time
    length: float
    width: float

    @property
    def positions(self) -> Floats:
        return self.states[:, :2]

    @property
    def courses(self) -> Floats:
        return self.states[:, 2]

    @property
    def speeds(self) -> Floats:
        return self.states[:, 3]

    @property
    def velocities(self) -> Floats:
        return np.column_stack([self.speeds * np.cos(self.courses), self.speeds * np.sin(self.courses)])

    def between(self, start: float, end: float) -> "Track":
        part = slice(np.searchsorted(self.times, start), np.searchsorted(self.times, end, "right"))
        return Track(self.times[part], self.states[part], self.length, self.width)


@dataclass(frozen=True, slots=True, eq=False)
class Voyage:
    own: Track
    ships: dict[str, Track]  # sampled at own ship's times
    modes: list[tuple[float, str, str]]  # time, mode, reason
    alarms: list[tuple[float, str]]
    wanted: Sequence[Wanted] = ()  # only where alarms are expected
    alarm_seconds: dict[str, float] = field(default_factory=dict)  # for which each stood
    alarm_spells: Sequence[tuple[str, float, float]] = ()  # a fault, when it was raised and when it cleared
    headings: Sequence[float] = ()  # own ship's, whose track holds her course


class VoyageRecorder:
    """Spills to a temporary file, so that a simulation of days holds no more memory than one of minutes."""

    def __init__(self) -> None:
        self._hulls: dict[str, tuple[int, float, float]] = {}
        self.headings = array("d")
        self._rows = SpooledTemporaryFile(_HELD_IN_MEMORY_BYTES)  # noqa: SIM115 (closed by finish)

    def add(self, now: float, own: Ship, ships: list[Ship]) -> None:
        rows = array("d")
        for ship in (own, *ships):
            hull = self._hulls.setdefault(ship.id, (len(self._hulls), ship.length, ship.width))
            rows.extend((hull[0], now, ship.north, ship.east, ship.course, ship.speed))
        self._rows.write(rows)

    def finish(
        self,
        modes: list[tuple[float, str, str]],
        alarms: list[tuple[float, str]],
        wanted: Sequence[Wanted] = (),
    ) -> Voyage:
        with self._rows:
            self._rows.seek(0)
            rows = np.frombuffer(self._rows.read()).reshape(-1, 6)
        tracks = {}
        for name, (number, length, width) in self._hulls.items():
            hers = rows[rows[:, 0] == number]
            tracks[name] = Track(hers[:, 1], hers[:, 2:], length, width)
        return Voyage(tracks.pop(next(iter(tracks))), tracks, modes, alarms, wanted, headings=self.headings)


def write_truth(path: Path, voyage: Voyage) -> None:
    tracks = {"own": voyage.own, **voyage.ships}
    names = list(tracks)
    rows = np.vstack(
        [
            np.column_stack([t.times, np.full(len(t.times), i), t.states])
            for i, t in enumerate(tracks.values())
        ]
    )
    order = np.argsort(rows[:, 0], kind="stable")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", "id", "north_m", "east_m", "course_deg", "speed_mps"])
        for start in range(0, len(order), _ROWS_AT_A_TIME):
            for time, index, north, east, course, speed in rows[order[start:][:_ROWS_AT_A_TIME]].tolist():
                values = north, east, round(math.degrees(course), 2) % 360, speed
                writer.writerow([f"{time:.2f}", names[int(index)], *(f"{value:z.2f}" for value in values)])
