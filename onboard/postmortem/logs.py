"""Reading a run's log, whatever state it was left in."""

import bz2
import codecs
import gzip
import io
import lzma
import math
import re
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

import orjson

from onboard.errors import InputError
from onboard.runtime.log import CONTEXT_EVENTS, LOG_FORMAT, Event

Progress = Callable[[float], None]  # takes the share of the parts that have been read
_LONGEST_LINE_BYTES = 32_000_000
_OUR_OPENING = b'{"event":"'
_LATEST_S = 1e9
# The service counts its parts upwards before the suffix; logrotate counts backwards after it.
_PART = re.compile(r"log(?:\.(\d+))?\.jsonl(?:\.(\d+))?(?:\.(?:gz|xz|bz2|zst))?", re.IGNORECASE)
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open, b"BZ": bz2.open}
_ZSTANDARD = b"\x28\xb5"


def log_parts(run: Path) -> list[Path]:
    """The files of a run directory's log, oldest first; or the one file that is named."""
    if not run.exists():
        raise InputError(f"{run}: no such run directory")
    if not run.is_dir():
        return [run]
    found: dict[tuple[float, int], Path] = {}
    for path in sorted(run.iterdir()):
        if match := _PART.fullmatch(path.name):
            found.setdefault((float(match[1] or math.inf), -int(match[2] or 0)), path)
    if not found:
        inner = sorted(path.parent.name for path in run.glob("*/log*.jsonl*"))
        hint = f"; the newest run inside it is {run / inner[-1]}" if inner else ""
        raise InputError(f"{run}: not a run directory: it holds no log.jsonl{hint}")
    return [found[place] for place in sorted(found)]


def run_directory(run: Path) -> Path:
    return run if run.is_dir() else run.parent


def read_events(
    run: Path,
    events: Collection[str] | None = None,
    damage: Counter[str] | None = None,
    progress: Progress | None = None,
) -> Iterator[Event]:
    """The events in order, or only the named ones. What cannot be read is counted in `damage`."""
    damage = Counter() if damage is None else damage
    wanted = None if events is None else {name.encode() for name in (*events, "start")}
    seen: set[tuple[str, float, str]] = set()
    paths = log_parts(run)
    for number, path in enumerate(paths):
        if progress:
            progress(number / len(paths))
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
        raw = io.BufferedReader(io.FileIO(path), 1 << 20)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with raw:
        magic = raw.peek(2)[:2]
        if magic == _ZSTANDARD:
            raise InputError(f"{path}: Zstandard is not read; unpack it with `unzstd` first")
        try:
            if magic in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
                with io.TextIOWrapper(raw, "utf-16", errors="replace") as text:
                    yield from (
                        line.encode() for line in iter(lambda: text.readline(_LONGEST_LINE_BYTES), "")
                    )
            else:
                file = _UNPACKERS[magic](raw) if magic in _UNPACKERS else raw
                yield from iter(lambda: file.readline(_LONGEST_LINE_BYTES), b"")
        except (EOFError, OSError, zlib.error, lzma.LZMAError):
            damage["files that break off"] += 1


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
        and 0 <= event["t"] < _LATEST_S
    ):
        return event
    if line:
        damage["unreadable lines"] += 1
    return None


def _is_repeat(event: Event, seen: set[tuple[str, float, str]]) -> bool:
    """Each part opens with copies of earlier events. They count only where the originals are gone."""
    if event["event"] not in CONTEXT_EVENTS:
        return False
    key = event["event"], event["t"], str([event.get(name) for name in ("mode", "reason", "number")])
    repeat = key in seen
    seen.add(key)
    return repeat
