"""onboard export"""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from onboard.cli.runs import Run, Since, Until, read_record
from onboard.postmortem import words
from onboard.postmortem.export import write_csv, write_geojson
from onboard.postmortem.logs import run_directory
from onboard.postmortem.output import replacing
from onboard.postmortem.record import losses

_WRITERS = {"csv": write_csv, "geojson": write_geojson}


def command(
    run: Run,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="A directory, or a .csv or .geojson file. Default: the run directory."
        ),
    ] = None,
    only: Annotated[
        Literal["csv", "geojson"] | None,
        typer.Option("--format", case_sensitive=False, help="Default: both."),
    ] = None,
    since: Since = None,
    until: Until = None,
) -> None:
    """Write own ship's and the targets' tracks to tracks.csv and tracks.geojson."""
    record = read_record(run, since, until)
    out = out or run_directory(run)
    paths = {kind: out / f"tracks.{kind}" for kind in _WRITERS if only in (None, kind)}
    if (suffix := out.suffix.lower()[1:]) in _WRITERS and not out.is_dir():
        paths = {only or suffix: out}
    for kind, path in paths.items():
        with replacing(path) as file:
            _WRITERS[kind](record, file)
        print(f"{path}: own ship and {words.counted(len(record.contacts), 'target')}")
    for sentence in losses(record):
        print(sentence, file=sys.stderr)
    if record.context.lacks("navigation"):
        print(
            "The run had no navigation: positions are from where the boat was assumed to lie.",
            file=sys.stderr,
        )
