"""What the commands that read a run directory share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.progress import progress_bar
from onboard.errors import InputError
from onboard.postmortem.record import Record
from onboard.postmortem.words import parse_moment

Run = Annotated[Path, typer.Argument(help="A run directory, or one log file.")]
Since = Annotated[str | None, typer.Option("--from", metavar="T", help="Seconds into the run, or h:mm:ss.")]
Until = Annotated[str | None, typer.Option("--to", metavar="T", help="Likewise, where to end.")]


def read_record(run: Path, since: str | None, until: str | None) -> Record:
    start = parse_moment(since, "--from") if since else 0.0
    end = parse_moment(until, "--to") if until else math.inf
    if start >= end:
        raise InputError(f"--from {start:g} must come before --to {end:g}")
    with progress_bar("reading the log") as show:
        return Record(run, start, end, show)
