"""`onboard check`"""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Duration, Overrides
from onboard.config import load_config
from onboard.config.loading import file_warnings
from onboard.config.setup import Setup, load_setup
from onboard.diagnostics.ardupilot import autopilot_observers
from onboard.diagnostics.bearing import bearing_report
from onboard.diagnostics.causes import findings
from onboard.diagnostics.observers import errors
from onboard.diagnostics.probe import Probe, listen
from onboard.diagnostics.review import describe_setup, warnings
from onboard.diagnostics.terminal import say
from onboard.errors import RunError
from onboard.perception.sectors import bow_problem
from onboard.service.links import open_links

_LISTEN_SECONDS = 6.0  # two revolutions of a radar


def command(
    config: ConfigFile = None,
    overrides: Overrides = None,
    live: Annotated[
        bool, typer.Option("--live", help="Also listen, and report what each link delivers.")
    ] = False,
    duration: Duration = None,
    bearing: Annotated[
        list[Path] | None,
        typer.Option(metavar="RUN", help="Estimate the radar's bearing offset from a run or a recording."),
    ] = None,
) -> None:
    """Validate the configuration and the files that it names. Never takes the helm or works the radar."""
    setup = load_setup(load_config(config, overrides))
    open_links(setup.config)  # refuses what `run` would refuse
    say(f"{config or 'the built-in configuration'}: valid")
    for line in describe_setup(setup):
        say(f"  {line}")
    if blanked := bow_problem(
        setup.config.detector.blank_sectors_deg, setup.config.detector.bearing_offset_deg
    ):
        say(f"warning: detector.blank_sectors_deg: {blanked}")
    for warning in (*file_warnings(config), *(setup.route.warnings if setup.route else ()), *warnings(setup)):
        say(f"warning: {warning}")
    if bearing:
        for line in bearing_report(bearing, load_config(config) if config else None, overrides):
            say(line)
    if live:
        _check_live(setup, duration or _LISTEN_SECONDS)


def _check_live(setup: Setup, duration: float) -> None:
    config, observers = setup.config, autopilot_observers(setup)
    links = open_links(config, operate_radar=False)
    probes = [Probe(channel, link, observers.get(channel)) for channel, link in links.items()]
    for probe in probes:
        probe.observer.configure(config)
    say(f"listening for {duration:g} s")
    asyncio.run(listen(probes, duration))
    failed = []
    for probe in probes:
        found = list(findings(probe, config))
        if fatal := any(finding.fatal for finding in found):
            failed.append(probe.channel)
        say(f"{probe.channel}: {'FAILED' if fatal else 'warning' if found else 'ok'}")
        if probe.bytes:
            for line in (
                *probe.observer.describe(),
                f"errors: {errors(probe.observer.decoder.counts) or 'none'}",
            ):
                say(f"  {line}")
        for finding in found:
            say(f"  ! {finding.text}")
    if failed:
        raise RunError(f"not working: {', '.join(failed)}")
