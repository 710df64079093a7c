"""Files that are cut into parts."""

import contextlib
import os
import re
from collections.abc import Callable
from pathlib import Path


def parts(newest: Path) -> list[Path]:
    """Oldest first: `log.00001.jsonl`, `log.00002.jsonl`, …, `log.jsonl`. Gzipped copies count too."""
    pattern = re.compile(rf"{re.escape(newest.stem)}(?:\.(\d+))?{re.escape(newest.suffix)}(?:\.gz)?")
    found: dict[float, Path] = {}
    for path in sorted(newest.parent.glob(f"{newest.stem}.*")):
        if match := pattern.fullmatch(path.name):
            found.setdefault(float(match[1] or "inf"), path)
    return [found[number] for number in sorted(found)]


class RotatingFile:
    """Every part opens with `header()`, so it can be read when those before it are gone.

    `make_room` is called before a part is begun, with the new name of the one that was just closed.
    """

    def __init__(
        self,
        path: Path,
        part_bytes: int,
        header: Callable[[], bytes],
        make_room: Callable[[Path | None], None],
    ) -> None:
        self._path = path
        self._part_bytes = part_bytes
        self._header = header
        self._make_room = make_room
        self._descriptor: int | None = None
        self._size = self._header_size = 0
        self._rotations = 0
        self._listed = False  # the part's name has reached the disk too
        self.durable = False  # a full part is synced as it is closed
        self.times_lost = 0  # deleted or moved from under us

    def write(self, data: bytes) -> None:
        if self._descriptor is not None and not self._still_in_place(self._descriptor):
            self.times_lost += 1
            self.close()
        if self._size > self._header_size and self._size + len(data) > self._part_bytes + self._header_size:
            if self.durable:
                self.sync()
            self.close()
        descriptor = self._open() if self._descriptor is None else self._descriptor
        if not self._size:
            self._append(descriptor, self._header())
            self._header_size = self._size
        self._append(descriptor, data)

    def sync(self) -> None:
        """Returns once what has been written would survive a power cut."""
        if self._descriptor is None:
            return
        os.fsync(self._descriptor)
        if not self._listed:
            self._listed = True
            for folder in (self._path.parent, self._path.parent.parent):
                with contextlib.suppress(OSError):  # not every file system or permission allows it
                    _sync_folder(folder)

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)

    def _still_in_place(self, descriptor: int) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), self._path.stat())
        except OSError:
            return False

    def _open(self) -> int:
        closed = None
        if self._path.exists():
            self._rotations += 1
            closed = self._path.rename(self._path.with_suffix(f".{self._rotations:05}{self._path.suffix}"))
        self._make_room(closed)
        self._listed = False
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
        self._size = self._header_size = 0
        return self._descriptor

    def _append(self, descriptor: int, data: bytes) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[os.write(descriptor, rest) :]
        except OSError:
            os.ftruncate(descriptor, self._size)  # half a record would spoil all that follows it
            raise
        self._size += len(data)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
