"""Commands and motion from CSV files, as a boat's own logger writes them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bcmpc.maths import Value
from drivers.capture.source import Tally, read_blocks
from drivers.units import KNOT
from onboard.errors import InputError
from onboard.files.text import MEGABYTE, decode_text, too_large
from onboard.messages import Floats
from onboard.runtime.log import Event

_MOST_BYTES = 100 * MEGABYTE
_DEGREES = math.degrees(1)
_ANGLES, _SPEEDS = {"": 1.0, "deg": 1.0, "rad": _DEGREES}, {"": 1.0, "mps": 1.0, "m_s": 1.0, "kn": KNOT}
_ANY_SCALE = {"": 1.0, "n": 1.0, "pct": 0.01}
# For each quantity: the titles that it goes by, and the units that may follow a title.
_COLUMNS = {
    "time": (("time", "t", "timestamp", "original_timestamp"), {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}),
    "heading": (("heading", "hdg", "yaw"), _ANGLES),
    "course": (("course", "cog"), _ANGLES),
    "speed": (("speed", "sog"), _SPEEDS),
    "surge": (("surge",), _SPEEDS),
    "sway": (("sway",), _SPEEDS),
    "throttle": (("throttle",), _ANY_SCALE),
    "rudder": (("rudder",), _ANY_SCALE),
    "left": (("left", "left_thrust", "left_force", "thrust_left"), _ANY_SCALE),
    "right": (("right", "right_thrust", "right_force", "thrust_right"), _ANY_SCALE),
}
_NEEDED = (
    (("time",),),
    (("heading",),),
    (("speed", "course"), ("surge", "sway")),
    (("throttle", "rudder"), ("left", "right")),
)
_SLOWEST_STEP_S = 5.0  # no boat is logged so seldom, so times that step by more are milliseconds
_BETWEEN_FILES_S = 60.0  # no stretch then spans two of them

Columns = dict[str, Floats]


def is_table(path: Path) -> bool:
    return path.is_file() and path.name.lower().endswith((".csv", ".csv.gz"))


def driven(time: float, throttle: float, rudder: float, speed: float, course: float, heading: float) -> Event:
    """The `command` event of a boat that someone else drove. Directions are in degrees."""
    motion = {"fix_t": time, "speed_mps": speed, "course_deg": course, "heading_deg": heading}
    return {"t": time, "measured_throttle": throttle, "measured_rudder": rudder, **motion}


def as_throttle_and_rudder(left: Value, right: Value) -> tuple[Value, Value]:
    return (left + right) / 2, (left - right) / 2


def table_events(paths: Sequence[Path], notes: list[str]) -> Iterator[Event]:
    tables = [_read(path, notes) for path in paths]
    thrusts = (np.abs(table[side]).max() for table in tables for side in ("left", "right") if side in table)
    if (full := max(thrusts, default=1.0)) > 1:
        notes.append(f"The greatest thrust, {full:.3g}, is taken as full throttle.")
    began, swapped = 0.0, sum(_turn_per_difference(table) for table in tables if "left" in table) < 0
    if swapped:
        notes.append(
            "The boat turns towards the side with more thrust, so left and right are taken as swapped."
        )
    for table in tables:
        if "throttle" not in table:
            sides = (
                table[side] / max(full, 1.0) for side in (("right", "left") if swapped else ("left", "right"))
            )
            table["throttle"], table["rudder"] = as_throttle_and_rudder(*sides)
        if "speed" not in table:
            table["speed"] = np.hypot(table["surge"], table["sway"])
            table["course"] = table["heading"] + np.degrees(np.arctan2(table["sway"], table["surge"]))
        table["time"] = began + table["time"] - table["time"][0]
        began = float(table["time"].max()) + _BETWEEN_FILES_S
        order = "time", "throttle", "rudder", "speed", "course", "heading"
        yield from (driven(*row) for row in np.column_stack([table[name] for name in order]).tolist())
    notes[:] = dict.fromkeys(notes)


def _turn_per_difference(table: Columns) -> float:
    """Positive if more thrust on the left turns the boat to starboard, as it should."""
    return float(np.diff(np.unwrap(table["heading"], period=360)) @ (table["left"] - table["right"])[1:])


def _read(path: Path, notes: list[str]) -> Columns:
    text = re.sub(r"\A(\s*(#|sep=).*\n)*\s*", "", _text(path, notes))  # a logger's or a spreadsheet's remarks
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        titles, *rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter) if row] or [[]]
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV file: {error}") from None
    chosen = _choose(titles, path)
    if unused := [
        title for index, title in enumerate(titles) if title and index not in dict(chosen.values())
    ]:
        notes.append(f"These columns are not used: {', '.join(unused)}.")
    numbers = np.array([[_number(row, index) for index, _ in chosen.values()] for row in rows]).reshape(
        -1, len(chosen)
    )
    whole = np.isfinite(numbers).all(axis=1)
    if whole.sum() < 2:
        raise InputError(f"{path}: has no two rows with a number in each of {', '.join(chosen)}")
    if not whole.all():
        notes.append(f"{path.name}: {np.sum(~whole):,} rows lack a number, and are left out.")
    table = {name: numbers[whole, at] * scale for at, (name, (_, scale)) in enumerate(chosen.items())}
    if np.median(np.diff(table["time"])) > _SLOWEST_STEP_S:
        table["time"] /= 1000
        notes.append("The times are taken as milliseconds.")
    for name in {"throttle", "rudder"} & table.keys():
        if (most := np.abs(table[name]).max()) > 1:
            raise InputError(
                f"{path}: {name} reaches {most:g}. Scale it from -1 to 1, or title it {name}_pct"
            )
    return table


def _text(path: Path, notes: list[str]) -> str:
    data, tally = bytearray(), Tally()
    for block in read_blocks(path, tally):
        data += block
        if len(data) > _MOST_BYTES:
            raise too_large(str(path), _MOST_BYTES)
    notes += tally.notes
    return decode_text(bytes(data), str(path))


def _choose(titles: list[str], path: Path) -> dict[str, tuple[int, float]]:
    """For each quantity that is used: its column, and the factor for its unit."""
    plain = [re.sub(r"[^a-z0-9]+", "_", title.lower().replace("%", "pct")).strip("_") for title in titles]
    found = {
        quantity: (plain.index(title), scale)
        for quantity, (names, units) in _COLUMNS.items()
        for name in reversed(names)
        for unit, scale in units.items()
        if (title := f"{name}_{unit}".strip("_")) in plain
    }
    chosen: list[str] = []
    for choices in _NEEDED:
        if (names := next((each for each in choices if set(each) <= found.keys()), None)) is None:
            wanted = ", or ".join(" and ".join(each) for each in choices)
            raise InputError(f"{path}: its first line must name {wanted}; it names {', '.join(titles)[:300]}")
        chosen += names
    return {name: found[name] for name in chosen}


def _number(row: list[str], index: int) -> float:
    try:
        return float(row[index].replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
