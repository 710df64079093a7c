"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from onboard.errors import InputError

_MAX_DURATION_S = 7 * 86_400


def _a_duration(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= _MAX_DURATION_S:
        raise typer.BadParameter(f"must be above 0 and at most {_MAX_DURATION_S:,} s")
    return seconds


def position(text: str, source: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.replace("°", "").replace("−", "-").split(","))
    except ValueError:
        lat = lon = math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"{source}: {text[:60]!r} is not LAT,LON in decimal degrees, such as 63.46,10.36")
    return lat, lon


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
ScenarioName = Annotated[
    str, typer.Argument(help="A built-in name such as head-on, a YAML file, or a maritime-schema JSON file.")
]
Duration = Annotated[
    float | None, typer.Option(metavar="S", callback=_a_duration, help="End after so many seconds.")
]
BeyondLoopback = Annotated[
    bool,
    typer.Option("--beyond-loopback", help="Allow links to other hosts, multicast groups and serial ports."),
]
