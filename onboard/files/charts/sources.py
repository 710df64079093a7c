"""Finding cells and their updates, in files, folders and zips as hydrographic offices ship them."""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from onboard.errors import InputError
from onboard.files.text import MEGABYTE

MAX_CELLS = 100
MAX_BYTES = 100 * MEGABYTE
_MOST_FILES_LOOKED_AT = 50_000
_CELL_FILE = re.compile(r"(\w{1,40})\.(\d{3})", re.ASCII)
_CATALOGUE = "CATALOG"


@dataclass(frozen=True)
class CellFile:
    source: str  # for messages
    data: bytes


@dataclass
class CellFiles:
    name: str
    files: dict[int, CellFile] = field(default_factory=dict)  # the base is 0
    last_listed: int = 0  # the last update that a catalogue names


def find_cells(sources: Sequence[Path]) -> list[CellFiles]:
    """Some offices put each update in a folder of its own, so files belong together by name alone."""
    cells: dict[str, CellFiles] = {}
    listed: dict[str, int] = defaultdict(int)
    finder = _Finder()
    for source in sources:
        found = list(finder.files(source))
        for name, number in (entry for each in found if each[0] == _CATALOGUE for entry in _listed(each[2])):
            listed[name] = max(listed[name], number)
        found = [each for each in found if each[0] != _CATALOGUE]
        if not found:
            raise InputError(f"{source}: holds no S-57 cell, which is a file whose name ends in .000")
        for name, number, file in found:
            twin = cells.setdefault(name, CellFiles(name)).files.setdefault(number, file)
            if twin.data != file.data:
                raise InputError(f"{file.source}: differs from {twin.source}; keep one edition of a cell")
    if len(cells) > MAX_CELLS:
        raise InputError(f"chart.source: {len(cells)} cells are more than the limit of {MAX_CELLS}")
    for cell in cells.values():
        cell.last_listed = listed[cell.name]
        if 0 not in cell.files:
            update = cell.files[min(cell.files)].source
            raise InputError(f"{update}: is an update, and its cell {cell.name}.000 is missing")
    return [cells[name] for name in sorted(cells)]


def _listed(catalogue: CellFile) -> list[tuple[str, int]]:
    """Only the catalogue can show that the last update is missing."""
    entries = _CELL_FILE.findall(catalogue.data.decode("latin-1").upper())
    return [(name[-8:], int(number)) for name, number in entries]  # the record's number runs into the name


class _Finder:
    def __init__(self) -> None:
        self._bytes = 0

    def files(self, source: Path) -> Iterator[tuple[str, int, CellFile]]:
        try:
            for path in self._paths(source):
                if match := _CELL_FILE.fullmatch(path.name):
                    self._count(path.stat().st_size, source)
                    yield match[1].upper(), int(match[2]), CellFile(str(path), path.read_bytes())
                elif path.suffix.lower() == ".zip" or (path == source and zipfile.is_zipfile(path)):
                    yield from self._zipped(path)
        except OSError as error:
            raise InputError(f"{error.filename or source}: {error.strerror}") from None

    def _paths(self, source: Path) -> Iterator[Path]:
        if not source.is_dir():
            source.stat()
            siblings = source.parent.iterdir() if _CELL_FILE.fullmatch(source.name) else [source]
            yield from sorted(path for path in siblings if path.stem.upper() == source.stem.upper())
            return
        folders, seen, count = [source], set(), 0
        while folders:
            if (folder := folders.pop()).resolve() in seen:  # links can lead in a circle
                continue
            seen.add(folder.resolve())
            paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
            if (count := count + len(paths)) > _MOST_FILES_LOOKED_AT:
                raise InputError(f"{source}: holds more than the limit of {_MOST_FILES_LOOKED_AT:,} files")
            folders += [path for path in paths if path.is_dir()]
            yield from (path for path in paths if not path.is_dir())

    def _zipped(self, path: Path) -> Iterator[tuple[str, int, CellFile]]:
        try:
            with zipfile.ZipFile(path) as archive:
                for entry in archive.infolist():
                    name = PurePosixPath(entry.filename.replace("\\", "/")).name
                    if not entry.is_dir() and (match := _CELL_FILE.fullmatch(name)):
                        self._count(entry.file_size, path)
                        file = CellFile(f"{path}/{entry.filename}", archive.read(entry))
                        yield match[1].upper(), int(match[2]), file
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: the zip cannot be read: {error}") from None

    def _count(self, size: int, source: Path) -> None:
        self._bytes += size
        if self._bytes > MAX_BYTES:
            raise InputError(
                f"{source}: the cells are larger than the limit of {MAX_BYTES // MEGABYTE} MB; "
                "name only those of your waters"
            )
