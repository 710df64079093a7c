"""A run directory: the log and the capture, written without ever delaying control."""

import itertools
import re
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from drivers.capture import Channel, capture_header, capture_record
from onboard.config.setup import Setup
from onboard.control.failsafes import FAILSAFES
from onboard.errors import InputError
from onboard.files.text import MEGABYTE
from onboard.runtime.clock import Clock
from onboard.runtime.log import CONTEXT_EVENTS, Event, Sink, json_line
from onboard.runtime.retention import Deletion, Incident, Keeper, trim
from onboard.runtime.rotation import RotatingFile, parts
from onboard.runtime.spool import Spool

Kind = Literal["run", "sim", "replay"]
LOG, CAPTURE = "log.jsonl", "capture.pcapng"
_DERIVED = ("summary.json", "truth.csv", "tracks.png", "report.html", "tracks.csv", "tracks.geojson")
_RUN_NAME = re.compile(r"(\d{5,})-\d{8}T\d{6}Z(-sim|-replay)?")
_DANGERS = ("collision_risk", "grounding_risk", "no_safe_plan")
_DATAGRAM_BYTES = 60_000


def new_run_directory(parent: Path, kind: Kind, out: Path | None = None) -> Path:
    """`out`, or a new directory in `parent`. Numbers keep them in order where the wall clock would not."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            _clear(out, kind)
            return out
        parent.mkdir(parents=True, exist_ok=True)
        numbers = [int(match[1]) for path in parent.iterdir() if (match := _RUN_NAME.fullmatch(path.name))]
        suffix = "" if kind == "run" else f"-{kind}"
        for number in itertools.count(max(numbers, default=0) + 1):
            directory = parent / f"{number:05}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{suffix}"
            try:
                directory.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise InputError(f"{out or parent}: cannot be used for a run: {error.strerror}") from None
    return directory


def _clear(directory: Path, kind: Kind) -> None:
    """A simulation or a replay can be made again, so its like may replace it. A real run cannot."""
    logs, captures = parts(directory / LOG), parts(directory / CAPTURE)
    if not logs and not captures:
        return
    start = b""
    if logs:
        with logs[0].open("rb") as file:
            start = file.read(300)
    if kind == "run" or f'"kind":"{kind}"'.encode() not in start or (captures and kind == "replay"):
        raise InputError(f"{directory}: already holds a run; give --out another directory")
    for path in (*logs, *captures, *(directory / name for name in _DERIVED)):
        path.unlink(missing_ok=True)


class Storage:
    """With no directory it keeps nothing. A real run writes from threads, and keeps to the disk budget."""

    def __init__(
        self, setup: Setup, clock: Clock, kind: Kind, directory: Path | None, *, capture: bool
    ) -> None:
        self.kind = kind
        self.directory = directory
        self.sinks: list[Sink] = []
        self.spools: dict[str, Spool] = {}
        self._clock = clock
        self._settings = settings = setup.config.log
        self._files: dict[str, RotatingFile] = {}
        self._context: dict[str, tuple[float, bytes]] = {}  # as lines: a chart takes too long to encode again
        self._keepers: list[Keeper] = []
        self._deleted: deque[Deletion] = deque()
        self._log_begun = False
        if directory is None:
            return
        self.sinks.append(self._log)
        self._open(directory / LOG, settings.budget_mb, self._log_header)
        if capture:
            self._setup_line = json_line({"setup": setup.model_dump(mode="json")})
            self._open(directory / CAPTURE, settings.capture_budget_mb, self._capture_header)

    def record(self, channel: Channel, data: bytes) -> None:
        if spool := self.spools.get(CAPTURE):
            spool.put(_records(channel, self._utc_ns(), data))

    def losses(self) -> dict[str, tuple[int, str | None]]:
        return {
            name: (spool.dropped + self._files[name].times_lost, spool.problem or "the file was removed")
            for name, spool in self.spools.items()
        }

    def deletions(self) -> list[Deletion]:
        """Those made since the last call."""
        return [self._deleted.popleft() for _ in range(len(self._deleted))]

    def close(self) -> None:
        for name, spool in self.spools.items():
            if spool.close():
                self._files[name].close()

    def _utc_ns(self) -> int:
        # Not the wall clock, whose steps would spoil a replay.
        return self._clock.start_utc_ns + round(self._clock.now() * 1e6) * 1000

    def _open(self, path: Path, budget_mb: float, header: Callable[[], bytes]) -> None:
        budget = int(budget_mb * MEGABYTE)
        part = min(int(self._settings.part_mb * MEGABYTE), budget // 4)

        keeper = Keeper(path)

        def make_room(closed: Path | None) -> None:
            if self.kind == "run":
                if closed:
                    keeper.rotated(self._clock.now(), closed)
                stored = [part for run in self.runs() for part in parts(run / path.name)]
                self._deleted.extend(trim(stored, budget - part))

        def write(data: bytes) -> None:
            keeper.mark_reported()
            file.write(data)

        file = self._files[path.name] = RotatingFile(path, part, header, make_room)
        spool = self.spools[path.name] = Spool(write, 16 * MEGABYTE, file.sync)
        if self.kind == "run":
            file.durable = True
            self._keepers.append(keeper)
            spool.start()

    def runs(self) -> list[Path]:
        """The service's own run directories, oldest first. Renaming one takes it out of the budget."""
        if (current := self.directory) is None:
            return []
        if current.parent != self._settings.directory or not current.parent.is_dir():
            return [current]
        matches = (_RUN_NAME.fullmatch(path.name) for path in current.parent.iterdir() if path != current)
        return [*sorted(current.parent / match[0] for match in matches if match and not match[2]), current]

    def _log(self, event: Event) -> None:
        line = json_line(event)
        if event["event"] in CONTEXT_EVENTS:
            self._context[event["event"]] = event["t"], line
        if incident := self._incident(event):
            for keeper in self._keepers:
                keeper.report(self._clock.now(), incident)
        self.spools[LOG].put(line)
        if event["event"] == "mode":
            for spool in self.spools.values():
                spool.hurry()

    def _incident(self, event: Event) -> Incident | None:
        """A fault that takes nothing from the boat, such as a radar that is off at the quay, is none."""
        match event:
            case {"event": "mode", "reason": reason} if reason in FAILSAFES:
                return "failsafe"
            case {"event": "fault", "active": True, "fault": fault} if fault in _DANGERS:
                return "close passing"
            case {"event": "tracks", "passing_m": float(gap)} if gap < self._settings.close_passing_m:
                return "close passing"
        return None

    def _log_header(self) -> bytes:
        if not self._log_begun:
            self._log_begun = True
            return b""
        context = sorted(self._context.copy().values(), key=lambda each: each[0])
        return b"".join(line.removesuffix(b"}\n") + b',"repeated":true}\n' for _, line in context)

    def _capture_header(self) -> bytes:
        # Stamped with the run's start, so that a later part alone replays on the run's own times.
        return capture_header() + _records("events", self._clock.start_utc_ns, self._setup_line)


def _records(channel: Channel, utc_ns: int, data: bytes) -> bytes:
    if len(data) <= _DATAGRAM_BYTES:
        return capture_record(channel, utc_ns, data)
    starts = range(0, len(data), _DATAGRAM_BYTES)
    return b"".join(
        capture_record(channel, utc_ns, data[start : start + _DATAGRAM_BYTES]) for start in starts
    )
