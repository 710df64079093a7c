"""A run's log, read in one pass into tables that fit in memory."""

import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from onboard.errors import InputError
from onboard.messages import Floats
from onboard.postmortem import words
from onboard.postmortem.context import Context
from onboard.postmortem.logs import Progress, read_events
from onboard.postmortem.plans import LoggedPlan
from onboard.postmortem.tables import (
    MALFORMED,
    Rows,
    Table,
    grouped,
    placed,
    point_rows,
    positions,
    velocities,
)
from onboard.runtime.log import CONTEXT_EVENTS, Event
from onboard.runtime.narration import printable
from onboard.service.track_log import SPARSE_PERIOD_S

SOURCES = ("radar", "ais", "both", "exact")
FIX_GAP_S = 3.0
TRACK_GAP_S = 10.0
_SOURCE_CODES = {name: code for code, name in enumerate(SOURCES)}
_MOTION = ("north_m", "east_m", "course_deg", "speed_mps")
_COMMAND = (
    *("t", "fix_t", *_MOTION, "heading_deg", "desired_speed_mps", "desired_course_deg"),
    *("throttle", "rudder", "measured_throttle", "measured_rudder", "yaw_rate_dps"),
)
_TARGET: tuple[str, ...] = (
    *_MOTION,
    "fixed",
    "length_m",
    "width_m",
    "sigma_m",
    "age_s",
    "ais_course_deg",
    "ais_speed_mps",
)
_TARGET += ("radar_course_deg", "radar_speed_mps", "sparse")
_HEALTH = ("t", "tick_late_recent_max_ms", "tick_late_p99_ms", "ticks_missed", "cpu_percent", "memory_mb")
_SCAN = ("t", "period_s", "range_m", "detections", "confirmed_tracks")
_DEPTH = ("t", "depth_m")
_NOTED = (
    "fault",
    "order",
    "link",
    "task",
    "plan_failed",
    "not_fitted",
    "notice",
    "route_check",
    "unsailed",
    "hold",
    "guard",
    "source",
    "end",
    "request_rejected",
    "console_failed",
    "deleted",
)
_MOST_NOTES = 100_000
_WHOLE_PLANS = 80
_SILENCE_S = 12.0  # `health` alone comes every 5 s


@dataclass(slots=True)
class Contact:
    """Everything that was tracked under one id."""

    id: str
    number: int
    name: str | None = None
    mmsi: int | None = None
    rows: Table = field(default_factory=lambda: np.zeros(0, np.void))

    @property
    def called(self) -> str:
        return printable(self.name or self.id)

    @property
    def label(self) -> str:
        return printable(f"{self.name} ({self.id})" if self.name else self.id)


@dataclass(frozen=True, slots=True)
class Gap:
    start: float
    end: float


class Record:
    """What was logged from `since` to `until`, and the context that it needs."""

    def __init__(
        self, run: Path, since: float = 0.0, until: float = math.inf, progress: Progress | None = None
    ) -> None:
        self.run = run
        self.damage: Counter[str] = Counter()
        self.unknown: Counter[str] = Counter()
        self.context = Context(run)
        self.notes: list[Event] = []  # the rare events, whole
        self.plans: list[LoggedPlan] = []
        self.detections: list[tuple[float, Floats]] = []
        self.echo_maps: list[tuple[float, float, Floats]] = []  # time, cell size, cells
        self.gaps: list[Gap] = []
        self.contacts: dict[str, Contact] = {}
        self.began, self.ended = math.inf, -math.inf
        self.since, self.cut_short = since, False
        self._utc: list[tuple[float, float]] = []  # a time, and what to add to it from then on
        self._closest_plans: list[tuple[float, int, Event]] = []
        self._commands, self._health = Rows(_COMMAND, self.damage), Rows(_HEALTH, self.damage)
        self._scans, self._depths = Rows(_SCAN, self.damage), Rows(_DEPTH, self.damage)
        self._targets = Rows(("t", "number", "source", *_TARGET), self.damage)
        self._read(since, until, progress)
        self.commands, self.health, self.scans, self.depths = (
            table[np.argsort(table["t"], kind="stable")]
            for table in map(Rows.table, (self._commands, self._health, self._scans, self._depths))
        )
        self._share_out(placed(self._targets.table()))

    @property
    def closest_plans(self) -> list[Event]:
        """The plans that came nearest to something, with their inputs."""
        return sorted((event for *_, event in self._closest_plans), key=lambda event: event["t"])

    @cached_property
    def own(self) -> Table:
        """Each fix once, at its own time."""
        own = self.commands.copy()
        own["t"] = own["fix_t"]
        own = placed(own)
        return own[np.unique(own["t"], return_index=True)[1]]

    def own_motion(self, times: Floats) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Position and velocity, or NaN where there was no fix near the time."""
        fixes, points, vectors = self._own_track
        if not len(fixes) or not len(times):
            return np.full(len(times), np.nan + 0j), np.full(len(times), np.nan + 0j)
        after = np.searchsorted(fixes, times).clip(0, len(fixes) - 1)
        nearest = np.minimum(np.abs(fixes[after] - times), np.abs(fixes[(after - 1).clip(0)] - times))
        known = np.where(nearest <= FIX_GAP_S / 2, 1, np.nan)
        around = slice(max(after.min() - 1, 0), after.max() + 2)
        here, moving = (np.interp(times, fixes[around], values[around]) for values in (points, vectors))
        return here * known, moving * known

    def utc(self, times: ArrayLike) -> list[str]:
        """The wall clock as it read at these times, steps and all. Empty texts if the log does not say."""
        seconds = np.asarray(times, float)
        if not self._utc:
            return [""] * len(seconds)
        since, offsets = np.array(self._utc).T
        seconds = seconds + offsets[(np.searchsorted(since, seconds, "right") - 1).clip(0)]
        stamps = (seconds * 1000).round().astype("datetime64[ms]")
        return list(np.datetime_as_string(stamps, timezone="UTC").tolist())

    @cached_property
    def _own_track(self) -> tuple[Floats, NDArray[np.complex128], NDArray[np.complex128]]:
        return self.own["t"].copy(), positions(self.own), velocities(self.own)

    def _read(self, since: float, until: float, progress: Progress | None) -> None:
        readers: dict[str, Callable[[Event], None]] = {
            "command": lambda event: self._commands.add(tuple(map(event.get, _COMMAND))),
            "tracks": self._tracks,
            "scan": self._scan,
            "plan": self._plan,
            "health": self._health_report,
            "depth": lambda event: self._depths.add(tuple(map(event.get, _DEPTH))),
            **dict.fromkeys(_NOTED, self._note),
            **dict.fromkeys(CONTEXT_EVENTS, self.context.add),
        }
        for event in read_events(self.run, damage=self.damage, progress=progress):
            name, t = event["event"], event["t"]
            if name not in readers:
                self.unknown[name[:40] if len(self.unknown) < 100 else "others"] += 1
                continue
            if t > until:
                self.cut_short = True
                if event.get("repeated"):
                    continue
                break
            if t >= since and not event.get("repeated"):
                self._saw(event)
            if t >= since or name in CONTEXT_EVENTS or name == "fault":
                try:
                    readers[name](event)
                except MALFORMED:
                    self.damage["malformed records"] += 1
        if self.began > self.ended:
            where = " in that stretch of time" if since or until < math.inf else ""
            raise InputError(f"{self.run}: the log holds no events{where}")

    def _saw(self, event: Event) -> None:
        t = event["t"]
        if self.began > self.ended:
            self._set_clock(event)
        elif t - self.ended > _SILENCE_S:
            self.gaps.append(Gap(self.ended, t))
        self.began, self.ended = min(self.began, t), max(self.ended, t)

    def _set_clock(self, event: Event) -> None:
        try:
            offset = datetime.fromisoformat(event["utc"]).timestamp() - event["t"]
        except MALFORMED:
            return
        if not self._utc or abs(offset - self._utc[-1][1]) > 0.1:
            self._utc.append((event["t"], offset))

    def _note(self, event: Event) -> None:
        self._set_clock(event)
        if len(self.notes) < _MOST_NOTES or event["event"] in ("fault", "end"):
            self.notes.append(event)

    def _health_report(self, event: Event) -> None:
        self._set_clock(event)
        self._health.add(tuple(map(event.get, _HEALTH)))

    def _tracks(self, event: Event) -> None:
        t, contacts, rows = event["t"], self.contacts, []
        for target in event["tracks"]:
            name, get = str(target["id"]), target.get
            contact = contacts.get(name) or contacts.setdefault(name, Contact(name, len(contacts)))
            if mmsi := get("mmsi"):
                contact.mmsi = int(mmsi)
            if called := get("name"):
                contact.name = str(called)
            rows.append((t, contact.number, _SOURCE_CODES.get(get("source"), 0), *map(get, _TARGET)))
        self._targets.add(*rows)

    def _scan(self, event: Event) -> None:
        self._scans.add(tuple(map(event.get, _SCAN)))
        self.detections.append((event["t"], point_rows(event.get("points", ()), 3)))
        if echoes := event.get("echo_map"):
            self.echo_maps.append((event["t"], float(echoes["cell_m"]), point_rows(echoes["cells"], 2)))

    def _plan(self, event: Event) -> None:
        nearest = 0.0 if event["alarm"] else float(min(event["clearances_m"].values(), default=math.inf))
        self.plans.append(LoggedPlan.logged(event))
        heapq.heappush(self._closest_plans, (-nearest, len(self.plans), event))
        if len(self._closest_plans) > _WHOLE_PLANS:
            heapq.heappop(self._closest_plans)

    def _share_out(self, targets: Table) -> None:
        rows = grouped(targets, "number")
        self.contacts = {name: each for name, each in self.contacts.items() if each.number in rows}
        for contact in self.contacts.values():
            contact.rows = rows[contact.number]


def track_gaps(rows: Table) -> Floats:
    """For each of a contact's rows, the longest that the next can take to come if she is still tracked."""
    sparse = rows["sparse"] == 1
    return np.where(sparse | np.roll(sparse, -1), SPARSE_PERIOD_S + TRACK_GAP_S, TRACK_GAP_S)


def losses(record: Record) -> list[str]:
    """What the log lacks, a sentence each."""
    sentences = []
    start = record.context.start
    if record.began > record.since + 1 and (start.get("repeated") or not start):
        sentences.append(f"The log begins at {words.moment(record.began)}: its earlier parts are gone.")
    if not start:
        sentences.append("The log has no start event, so the configuration is not known.")
    if record.gaps:
        spans = [f"from {words.moment(gap.start)} to {words.moment(gap.end)}" for gap in record.gaps]
        sentences.append(f"Nothing is logged {words.listed(spans)}.")
    if record.damage:
        sentences.append(
            f"Skipped: {', '.join(f'{what} ({count})' for what, count in record.damage.items())}."
        )
    if record.unknown:
        kinds = [f"{printable(name)} ({count})" for name, count in record.unknown.most_common()]
        sentences.append(f"Events that this version does not know were left out: {words.listed(kinds)}.")
    return sentences
