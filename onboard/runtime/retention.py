"""Which parts of a log or capture are deleted first, when they no longer fit their budget.

A part that lies round an incident has a small file beside it, `NAME.keep`, which says what kind. It outlives
the run, and a person can make one too.
"""

import contextlib
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Incident = Literal["close passing", "failsafe"]
_RANKS = {None: 0, "close passing": 1}  # any other text ranks above these
_AROUND_S = 120.0  # about as long as an encounter takes to develop, and to clear
_RECENT_PARTS = 256


@dataclass(frozen=True, slots=True)
class Deletion:
    path: Path
    size: int
    incident: str | None


def _marker(part: Path) -> Path:
    return part.with_name(f"{part.name.removesuffix('.gz')}.keep")


def _incident(part: Path) -> str | None:
    try:
        with _marker(part).open(errors="replace") as file:
            return file.read(40).strip() or "kept"
    except OSError:
        return None


def _rank(incident: str | None) -> int:
    return _RANKS.get(incident, len(_RANKS))


def trim(parts: list[Path], budget: int) -> list[Deletion]:
    """Delete until `parts`, oldest first, fit. The newest goes last: it may lead up to the next incident."""
    found = []
    for path in parts:
        with contextlib.suppress(OSError):
            found.append(Deletion(path, path.stat().st_size, _incident(path)))
    excess, deleted = sum(each.size for each in found) - budget, []
    for each in [*sorted(found[:-1], key=lambda each: _rank(each.incident)), *found[-1:]]:
        if excess <= 0:
            break
        with contextlib.suppress(OSError):
            each.path.unlink()
            excess -= each.size
            deleted.append(each)
            _marker(each.path).unlink(missing_ok=True)
            each.path.parent.rmdir()  # succeeds only once the run is empty
    return deleted


class Keeper:
    """Marks the parts of one file. Any thread may `report`; the one that writes the file does the rest."""

    def __init__(self, newest: Path) -> None:
        self._newest = newest
        self._reported: deque[tuple[float, Incident]] = deque()
        self._latest: dict[Incident, float] = {}
        self._closed: deque[tuple[float, Path]] = deque(maxlen=_RECENT_PARTS)

    def report(self, now: float, incident: Incident) -> None:
        self._reported.append((now, incident))

    def rotated(self, now: float, closed: Path) -> None:
        self._closed.append((now, closed))
        with contextlib.suppress(OSError):
            _marker(self._newest).rename(_marker(closed))
        self.mark_reported()
        for incident, time in self._latest.items():
            if now - time < _AROUND_S:
                _mark(self._newest, incident)

    def mark_reported(self) -> None:
        while self._reported:
            time, incident = self._reported.popleft()
            self._latest[incident] = time
            before = [path for closed, path in self._closed if closed > time - _AROUND_S and path.exists()]
            for part in (*before, self._newest):
                _mark(part, incident)


def _mark(part: Path, incident: Incident) -> None:
    if _rank(incident) > _rank(_incident(part)):
        with contextlib.suppress(OSError):  # the write that comes next reports a disk that is full
            _marker(part).write_text(f"{incident}\n")
