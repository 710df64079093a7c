"""Writing a result so that a failure leaves the old file as it was."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from onboard.errors import InputError


def require_suffix(path: Path, *suffixes: str) -> None:
    """Which also keeps `--out` from replacing a log or a capture."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}; try another --out") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
