"""What a model can be fitted to: a run's log, an autopilot's log, or tables. Each gives `command` events."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from drivers.capture.recording import is_autopilots_log
from onboard.errors import InputError
from onboard.postmortem.identify.autopilot_log import autopilot_events
from onboard.postmortem.identify.tables import is_table, table_events
from onboard.postmortem.logs import read_events
from onboard.runtime.log import Event


@dataclass(frozen=True)
class Source:
    events: Iterator[Event]
    notes: list[str] = field(default_factory=list)  # what was assumed; complete once the events are read
    autopilot: bool = False  # one steered the boat, so what it achieves is enough to know
    start: Event = field(default_factory=dict)  # the run's first event


def open_source(path: Path) -> Source:
    notes: list[str] = []
    if path.is_file() and is_autopilots_log(path):
        return Source(autopilot_events(path, notes), notes, autopilot=True)
    is_run = path.is_dir() and any(path.glob("log*.jsonl*"))
    if not is_run and (tables := list(filter(is_table, sorted(path.iterdir()) if path.is_dir() else [path]))):
        return Source(table_events(tables, notes), notes)
    events = read_events(path, ["start", "command"], Counter())
    if (first := next(events, None)) is None:
        raise InputError(
            f"{path}: cannot be read: it is not a run's log, a .tlog, a dataflash .bin or a .csv"
        )
    start = first if first["event"] == "start" else {}
    protocol = start.get("config", {}).get("actuator", {}).get("protocol", "pasvc")
    commands = (each for each in chain([first], events) if each["event"] == "command")
    return Source(commands, autopilot=protocol != "pasvc", start=start)
