"""Reading a run's log, whatever state it was left in."""

import gzip
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import orjson

from onboard.errors import InputError
from onboard.runtime.log import CONTEXT_EVENTS, LOG_FORMAT, Event
from onboard.runtime.rotation import parts

_LONGEST_LINE_BYTES = 32_000_000
_OUR_OPENING = b'{"event":"'


def log_parts(run: Path) -> list[Path]:
    """The files of a run directory's log, oldest first; or the one file that is named."""
    if not run.exists():
        raise InputError(f"{run}: no such run directory")
    found = [run] if run.is_file() else parts(run / "log.jsonl")
    if not found:
        raise InputError(f"{run}: not a run directory: it holds no log.jsonl")
    return found


def read_events(
    run: Path, events: Collection[str] | None = None, damage: Counter[str] | None = None
) -> Iterator[Event]:
    """The events in order, or only the named ones. What cannot be read is skipped, and counted in `damage`."""
    damage = Counter() if damage is None else damage
    wanted = None if events is None else {name.encode() for name in (*events, "start")}
    seen: set[tuple[str, float, str]] = set()
    for path in log_parts(run):
        for line in _lines(path, damage):
            unwanted = (
                wanted is not None
                and line.startswith(_OUR_OPENING)
                and line[10 : line.find(b'"', 10)] not in wanted
            )
            event = None if unwanted else _parse(line, damage)
            if event is None or _is_repeat(event, seen):
                continue
            if event["event"] == "start" and event.get("format", LOG_FORMAT) != LOG_FORMAT:
                raise InputError(f"{path}: log format {event['format']!r} needs a newer version of onboard")
            if events is None or event["event"] in events:
                yield event


def _lines(path: Path, damage: Counter[str]) -> Iterator[bytes]:
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            while line := file.readline(_LONGEST_LINE_BYTES):
                yield line
    except (EOFError, zlib.error, gzip.BadGzipFile):
        damage["damaged compressed files"] += 1
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _parse(line: bytes, damage: Counter[str]) -> Event | None:
    line = line.removeprefix(b"\xef\xbb\xbf").strip(b"\0 \r\n")
    try:
        event = orjson.loads(line)
    except orjson.JSONDecodeError:
        event = None
    if (
        isinstance(event, dict)
        and isinstance(event.get("event"), str)
        and isinstance(event.get("t"), int | float)
    ):
        return event
    if line:
        damage["unreadable lines"] += 1
    return None


def _is_repeat(event: Event, seen: set[tuple[str, float, str]]) -> bool:
    """Each part opens with copies of earlier events. They count only where the originals are gone."""
    if event["event"] not in CONTEXT_EVENTS:
        return False
    key = event["event"], event["t"], str(event.get("mode") or event.get("number"))
    repeat = key in seen
    seen.add(key)
    return repeat
