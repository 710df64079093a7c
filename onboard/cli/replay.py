"""onboard replay"""

import math
import time
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from drivers.capture import read_inputs
from onboard.cli.options import ConfigFile, OutDirectory, Overrides
from onboard.cli.progress import progress_bar
from onboard.config import load_config, override
from onboard.errors import InputError
from onboard.files.schema import parse_overrides
from onboard.postmortem import digest
from onboard.postmortem.case import Case
from onboard.postmortem.footage import note_replayed
from onboard.postmortem.record import Record
from onboard.runtime.log import Event
from onboard.runtime.narration import Narrator, printable
from onboard.service.replay import Replay, Window
from onboard.service.storage import new_run_directory


def command(
    captures: Annotated[
        list[Path],
        typer.Argument(
            help="Captures, run directories, sentence logs, .tlog or .bin logs. They are merged by time."
        ),
    ],
    out: OutDirectory = None,
    start: Annotated[
        float, typer.Option("--from", min=0, metavar="S", help="Seconds into the recording.")
    ] = 0,
    end: Annotated[
        float | None, typer.Option("--to", metavar="S", help="Seconds into the recording.")
    ] = None,
    lat: Annotated[
        float | None, typer.Option(help="Without navigation: the boat's latitude, in degrees.")
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Without navigation: its longitude.")] = None,
    heading: Annotated[float | None, typer.Option(help="Without navigation: its true heading.")] = None,
    timing: Annotated[
        bool, typer.Option("--timing", help="Log CPU times too; two replays then differ.")
    ] = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Run the service on a recording, on the virtual clock. Nothing is sent to the network."""
    window = Window(start, math.inf if end is None else end)
    if not window.start < window.end:
        raise InputError(f"--from {start:g} must come before --to {window.end:g}")
    settings = load_config(config, overrides)
    replay = Replay(read_inputs(captures, radar_channel=settings.radar.channel))
    if replay.recorded is not None and config is None:
        settings = override(replay.recorded.config, parse_overrides(overrides), "--set")
    at_rest = {"lat_deg": lat, "lon_deg": lon, "heading_deg": heading}
    given = {f"navigation.at_rest.{key}": value for key, value in at_rest.items() if value is not None}
    setup = replay.setup(override(settings, given, "--lat, --lon and --heading"))
    directory = new_run_directory(load_config(config, overrides).log.directory, "replay", out)
    counts, times = Counter[str](), [0.0, 0.0]

    def count(event: Event) -> None:
        counts[event["event"]] += 1
        times[event["event"] != "start"] = event["t"]

    began = time.perf_counter()
    with progress_bar("replay") as show:
        replay.run(setup, directory, window, timed=timing, sinks=[Narrator(print), count], progress=show)
    seconds, took = times[1] - times[0], time.perf_counter() - began
    print(
        f"\nReplayed {seconds:.1f} s at {seconds / took:.0f} times real time: "
        f"{counts['scan']} scans, {counts['plan']} plans."
    )
    note_replayed(directory, captures)
    if not setup.config.navigation.link and not given:
        print("--lat, --lon and --heading say where the boat lay.")
    _conclude(directory)


def _conclude(directory: Path) -> None:
    from onboard.postmortem.plots.overview import plot_overview

    case = Case(Record(directory))
    print("\n".join(map(printable, digest.found(case))), flush=True)
    if placed := len(case.record.own) > 0:
        plot_overview(case, directory / "tracks.png")
    print(f"\nThe log {'and tracks.png are' if placed else 'is'} in {directory}")
    print("Next: " + "\n  or: ".join(digest.next_commands(case, directory)))
