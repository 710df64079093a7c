"""Columns of numbers, gathered row by row from input that may be damaged."""

import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.messages import Floats

Table = NDArray[np.void]  # a structured array; NaN is "not available"
Span = tuple[float, float]  # of time
MALFORMED = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError)
_ROWS_AT_A_TIME = 20_000
_LARGEST = 1e9


class Rows:
    """Only times are held in double precision: a day among 200 targets is seven million rows."""

    def __init__(self, columns: Sequence[str], damage: Counter[str]) -> None:
        self._dtype = np.dtype([(name, "f8" if name in ("t", "fix_t") else "f4") for name in columns])
        self._damage = damage
        self._pending: list[tuple[Any, ...]] = []
        self._packed = bytearray()  # grows in place, where joining arrays would need the room twice

    def add(self, *rows: tuple[Any, ...]) -> None:
        self._pending += rows
        if len(self._pending) >= _ROWS_AT_A_TIME:
            self._pack()

    def table(self) -> Table:
        self._pack()
        table, self._packed = np.frombuffer(self._packed, self._dtype), bytearray()
        return table

    def _pack(self) -> None:
        with np.errstate(over="ignore"):
            try:
                table = np.array(self._pending, self._dtype)
            except MALFORMED:
                table = np.array(list(self._sound_rows()), self._dtype)
        for name in self._dtype.names or ():
            table[name][np.abs(table[name]) > _LARGEST] = np.nan
        self._packed += table.tobytes()
        self._pending = []

    def _sound_rows(self) -> Iterator[tuple[Any, ...]]:
        for row in self._pending:
            try:
                np.array([row], self._dtype)
            except MALFORMED:
                self._damage["malformed records"] += 1
            else:
                yield row


def point_rows(rows: Any, width: int) -> Floats:
    points = np.array(rows, float).reshape(len(rows), width)
    if not (np.abs(points) < 1e9).all():
        raise ValueError("not a position")
    return points


def index_at(table: Table, t: float) -> int:
    return bisect.bisect_left(table["t"], t)  # np.searchsorted would first copy the column


def between(table: Table, start: float, end: float) -> Table:
    return table[index_at(table, start) : bisect.bisect_right(table["t"], end)]


def every(table: Table, stride: int) -> Table:
    """Thinned, with both ends kept."""
    return np.concatenate([table[:-1:stride], table[-1:]])


def placed(table: Table) -> Table:
    known = np.isfinite(table["t"] + table["north_m"] + table["east_m"])
    return table if known.all() else table[known]


def grouped(table: Table, column: str) -> dict[int, Table]:
    """The rows for each value of `column`, in order of time."""
    table = table[np.lexsort((table["t"], table[column]))]
    starts = np.flatnonzero(np.diff(table[column], prepend=-1))
    return {int(part[column][0]): part for part in np.split(table, starts)[1:]}


def spells(times: Floats, gap: float | Floats) -> list[slice]:
    """The stretches in which no step is longer than `gap`."""
    bounds = [0, *(np.flatnonzero(np.diff(times) > gap) + 1).tolist(), len(times)]
    return [slice(bounds[index], bounds[index + 1]) for index in range(len(bounds) - 1) if len(times)]


def positions(table: Table) -> NDArray[np.complex128]:
    """North + j·east, so that an angle is a course."""
    points: NDArray[np.complex128] = table["north_m"].astype(float) + 1j * table["east_m"].astype(float)
    return points


def velocities(table: Table) -> NDArray[np.complex128]:
    speed, course = np.nan_to_num(table["speed_mps"]), np.radians(np.nan_to_num(table["course_deg"]))
    vectors: NDArray[np.complex128] = speed * np.exp(1j * course.astype(float))
    return vectors


def signed_degrees(angles: Any) -> Any:
    return (angles + 180) % 360 - 180
