"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="The YAML configuration.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override one dotted configuration key. May be repeated."
    ),
]
OutDirectory = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The run directory. Default: a new one under log.directory."),
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same run.")]
