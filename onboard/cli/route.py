"""`onboard route`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Overrides, position
from onboard.config import load_config, override
from onboard.config.setup import load_setup
from onboard.diagnostics.terminal import say
from onboard.errors import InputError
from onboard.files.route_writing import route_writer
from onboard.geodesy import LocalFrame
from onboard.guidance import wording
from onboard.guidance.destination import plan_crossing


def command(
    start: Annotated[str, typer.Option("--from", metavar="LAT,LON", help="In decimal degrees.")],
    end: Annotated[str, typer.Option("--to", metavar="LAT,LON", help="Likewise.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The route, as .gpx or .geojson.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The route on the chart, as .png, .svg or .pdf.")
    ] = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Plan a passage over the configured chart, land and geofence. Exit status 1 if there is no way."""
    origin, destination = position(start, "--from"), position(end, "--to")
    write = route_writer(out) if out else None
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: the name must end in .png, .svg or .pdf")
    # The configured route may be the very file that is about to be written.
    setup = load_setup(override(load_config(config, overrides), {"route": None}, "route"))
    router = setup.router(LocalFrame(*origin))
    crossing = plan_crossing(router, (0.0, 0.0), destination, "the start")
    way, frame = crossing.way, router.site.frame
    summary = f"{len(way.waypoints)} waypoints, {wording.passage(way.length, way.duration)}"
    if math.isfinite(crossing.clearance):
        summary += (
            f"; least clearance {crossing.clearance:.0f} m, at {wording.place(frame, crossing.tightest)}"
        )
    say(summary)
    if not (setup.chart or setup.land):
        say("warning: neither chart.source nor land is set, so all the water is uncharted")
    for warning in crossing.warnings:
        say(f"warning: {warning}")
    if out and write:
        out.write_text(write(crossing.route), encoding="utf-8")
    if plot:
        from onboard.postmortem.plots.passage import plot_passage

        plot_passage(router.site.chart, crossing, summary, plot)
