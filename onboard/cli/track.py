"""`onboard track`: the tracker alone."""

from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.config import load_config
from onboard.perception.scan_files import read_scans, track_lines
from onboard.perception.tracking.profiles import make_tracker


def command(
    scans: Annotated[Path, typer.Argument(metavar="SCANS.csv", help="Detections: time_s,north_m,east_m.")],
    ownship: Annotated[
        Path, typer.Option(metavar="OWNSHIP.csv", help="The radar's positions, in the same columns.")
    ],
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Track point detections, and print every confirmed track after each scan as CSV."""
    settings = load_config(config, overrides).tracker
    for line in track_lines(read_scans(scans, ownship, settings), make_tracker(settings)):
        print(line)
