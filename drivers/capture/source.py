"""A file, gzipped or not, read in blocks as far as it is sound."""

import gzip
import stat
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BufferedIOBase
from pathlib import Path

from drivers.errors import DriverError

_BLOCK_BYTES = 2**16
_MAX_NOTES = 20


@dataclass
class Tally:
    """What reading has met so far."""

    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)  # for people: damage and guesses
    bytes_read: int = 0  # as stored on disk

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _MAX_NOTES:
            self.notes.append(text)


def file_size(path: Path) -> int:
    try:
        status = path.stat()
    except OSError as error:
        raise DriverError(f"{path}: {error.strerror}") from None
    if not stat.S_ISREG(status.st_mode):
        raise DriverError(f"{path}: not a regular file")
    return status.st_size


def read_blocks(path: Path, tally: Tally) -> Iterator[bytes]:
    file_size(path)
    try:
        with path.open("rb") as file:
            stream: BufferedIOBase = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            position = 0
            while block := stream.read1(_BLOCK_BYTES):
                tally.bytes_read += file.tell() - position
                position = file.tell()
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        tally.note(f"{path}: the compressed data is cut short or damaged; read up to there")
    except OSError as error:
        raise DriverError(f"{path}: {error.strerror}") from None


class BlockReader:
    """Pieces of any size from blocks of any size."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._buffer = b""
        self._start = 0
        self.position = 0

    def peek(self, size: int) -> bytes:
        """Shorter than asked for only at the end."""
        if self._start + size > len(self._buffer):
            pieces = [self._buffer[self._start :]]
            held = len(pieces[0])
            while held < size and (block := next(self._blocks, b"")):
                pieces.append(block)
                held += len(block)
            self._buffer, self._start = b"".join(pieces), 0
        return self._buffer[self._start : self._start + size]

    def read(self, size: int) -> bytes:
        piece = self.peek(size)
        self._start += len(piece)
        self.position += len(piece)
        return piece
