"""Progress of a long command."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from onboard.runtime.narration import printable


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. Without a terminal, a slow job reports in lines."""
    terminal = Console(stderr=True)
    with Progress(
        console=terminal,
        transient=True,
        disable=not terminal.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task = progress.add_task(escape(printable(label)), total=1)
        reported = time.monotonic()

        def show(share: float) -> None:
            nonlocal reported
            progress.update(task, completed=share)
            if not terminal.is_terminal and time.monotonic() - reported > 2:
                reported = time.monotonic()
                print(f"{printable(label)}: {share:.0%}", file=sys.stderr)

        yield show
