"""A run's `command` events, cut into stretches of equal length on a regular clock."""

import math
from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from onboard.messages import Floats

STEP_S = 0.1
STRETCH_S = 15.0
MOST_STRETCHES = 160

_STEPS = round(STRETCH_S / STEP_S)
_FIELDS = (
    "t",
    "throttle",
    "rudder",
    "measured_throttle",
    "measured_rudder",
    "fix_t",
    "speed_mps",
    "course_deg",
    "heading_deg",
)
_LONGEST_GAP_S = 1.0
_OLDEST_FIX_S = 2.2
_UNDER_WAY_MPS = 0.5
_FASTEST_MPS = 50.0
_ASTERN_THROTTLE = -0.02


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each array has a row per stretch and a column per step. Speed and course are over the ground."""

    time: Floats
    throttle: Floats
    rudder: Floats
    speed: Floats
    course: Floats
    heading: Floats  # unwrapped
    yaw_rate: Floats

    def __len__(self) -> int:
        return len(self.time)

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Recording:
    stretches: Stretches
    commanded: bool  # the inputs are our commands; otherwise the positions that the actuator reported
    fix_interval: float
    unexplained_s: float  # under way with a person at the helm, and no positions reported
    throttle_rate: float | None  # the fastest that an actuator moved, where it fell behind its commands
    rudder_rate: float | None
    motion: Stretches  # all in which the boat went ahead, whether or not its controls are known


def read_recording(events: Iterable[Mapping[str, Any]]) -> Recording:
    log = _columns(events)
    navigating = np.isfinite(log["speed_mps"] + log["course_deg"] + log["heading_deg"])
    navigating &= (np.abs(log["t"] - log["fix_t"]) < _OLDEST_FIX_S) & (log["speed_mps"] < _FASTEST_MPS)
    under_way = navigating & (log["speed_mps"] > _UNDER_WAY_MPS)
    ours = navigating & (np.abs(log["throttle"]) <= 1) & (np.abs(log["rudder"]) <= 1) & (log["ours"] > 0)
    reported = navigating & (np.abs(log["measured_throttle"]) <= 1) & (np.abs(log["measured_rudder"]) <= 1)
    # Commands are the better input, since they show the actuators' lag, unless a person mostly drove.
    commanded = bool(2 * np.sum(ours & under_way) >= np.sum(reported & under_way))
    prefix, usable = ("", ours) if commanded else ("measured_", reported)
    usable = usable & (log[prefix + "throttle"] > _ASTERN_THROTTLE)
    steps = np.clip(np.diff(log["t"], prepend=log["t"][:1]), 0, _LONGEST_GAP_S)
    fix_steps = np.diff(np.unique(log["fix_t"][usable]))
    return Recording(
        _most_telling(_cut(log, usable, prefix)),
        commanded,
        float(np.median(fix_steps)) if len(fix_steps) else STEP_S,
        float(steps[under_way & ~ours & ~reported].sum()),
        _slew_limit(log, ours & reported, "throttle"),
        _slew_limit(log, ours & reported, "rudder"),
        motion=_cut(log, navigating, prefix),
    )


def _cut(log: Mapping[str, Floats], usable: NDArray[np.bool_], prefix: str) -> Stretches:
    pieces = [_resample(log, rows, prefix) for rows in _unbroken(log["t"], usable)]
    none = np.empty((len(fields(Stretches)), 0, _STEPS))
    return _going_ahead(Stretches(*np.concatenate([none, *pieces], axis=1)))


def _columns(events: Iterable[Mapping[str, Any]]) -> dict[str, Floats]:
    """A column per field, with NaN for whatever is not a finite number."""
    values = array("d")
    for event in events:
        values.extend(_number(event.get(name)) for name in _FIELDS)
        values.append(event.get("mode") in ("auto", "stop"))
    table = np.array(values).reshape(-1, len(_FIELDS) + 1)
    return dict(zip((*_FIELDS, "ours"), table[np.isfinite(table[:, 0])].T, strict=True))


def _number(value: object) -> float:
    return value if isinstance(value, int | float) and abs(value) < 1e12 else math.nan


def _unbroken(times: Floats, usable: NDArray[np.bool_]) -> Iterator[NDArray[np.intp]]:
    rows = np.flatnonzero(usable)
    steps = np.diff(times[rows])
    for run in np.split(rows, np.flatnonzero((steps < 0) | (steps > _LONGEST_GAP_S)) + 1):
        if len(run) and times[run[-1]] - times[run[0]] > STRETCH_S:
            yield run


def _resample(log: Mapping[str, Floats], rows: NDArray[np.intp], prefix: str) -> Floats:
    """The fields of `Stretches`, stacked."""
    newest = np.maximum.accumulate(log["fix_t"][rows])
    fixes = rows[np.diff(newest, prepend=-np.inf) > STEP_S / 4]
    fix_times = log["fix_t"][fixes]
    start = max(fix_times[0], log["t"][rows[0]])
    count = int((fix_times[-1] - start) / STRETCH_S)
    if count < 1 or len(fixes) < 4:
        return np.empty((len(fields(Stretches)), 0, _STEPS))
    time = start + STEP_S * np.arange(count * _STEPS)
    course = np.radians(log["course_deg"][fixes])
    velocity = CubicSpline(fix_times, log["speed_mps"][fixes] * np.exp(1j * course))(time)
    heading = CubicSpline(fix_times, np.unwrap(np.radians(log["heading_deg"][fixes])))
    throttle, rudder = (
        np.interp(time, log["t"][rows], log[prefix + name][rows]) for name in ("throttle", "rudder")
    )
    yaw_rate = (heading(time + 2 * STEP_S) - heading(time - 2 * STEP_S)) / (4 * STEP_S)
    stacked = np.stack(
        [time, throttle, rudder, np.abs(velocity), np.angle(velocity), heading(time), yaw_rate]
    )
    return stacked.reshape(len(stacked), count, _STEPS)


def _going_ahead(stretches: Stretches) -> Stretches:
    surge = stretches.speed * np.cos(stretches.course - stretches.heading)
    return stretches.select((surge.mean(axis=1) > _UNDER_WAY_MPS) & (surge.min(axis=1) > -_UNDER_WAY_MPS))


def _most_telling(stretches: Stretches) -> Stretches:
    """Of a long log, the stretches in which the helm moved most, taken evenly from all speeds."""
    if len(stretches) <= MOST_STRETCHES:
        return stretches
    activity = stretches.throttle.std(axis=1) + stretches.rudder.std(axis=1)
    bands = stretches.speed.mean(axis=1).astype(int)
    order = np.lexsort((-activity, bands))
    rank = np.arange(len(order)) - np.searchsorted(bands[order], bands[order])
    return stretches.select(np.sort(order[np.argsort(rank, kind="stable")[:MOST_STRETCHES]]))


def _slew_limit(log: Mapping[str, Floats], rows: NDArray[np.bool_], name: str) -> float | None:
    """Compares the furthest that command and position moved in a second."""
    moves = []
    for run in _unbroken(log["t"], rows):
        times = log["t"][run]
        columns = log[name][run], log["measured_" + name][run]
        moves.append([np.abs(np.interp(times + 1, times, column) - column).max() for column in columns])
    asked, moved = np.max(moves, axis=0) if moves else (0.0, 0.0)
    return float(moved) if 0.02 < moved < 0.6 * asked else None
