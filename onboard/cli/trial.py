"""`onboard trial`: many simulations in parallel, scored."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.cli.progress import progress_bar
from onboard.errors import InputError, RunError
from onboard.sim.gauntlet import report as gauntlet_report
from onboard.sim.gauntlet.campaign import SEEDS, Campaign
from onboard.sim.gauntlet.cases import missing_waters
from onboard.sim.scenario import Sensors
from onboard.sim.scenario.skippers import Recording, public_recordings
from onboard.sim.trial.plots import plot_trial
from onboard.sim.trial.runner import MAX_RUNS, Trial
from onboard.sim.trial.suites import SUITES, find_suite
from onboard.sim.trial.summary import Figures, summarise
from onboard.sim.trial.tables import render
from onboard.sim.trial.voyages import write_voyages


def command(
    suite: Annotated[
        str,
        typer.Argument(help=f"{', '.join(SUITES)}, gauntlet, a folder of scenario files, or one scenario."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For the results. A trial that is there resumes. Default: trials/SUITE."
        ),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(
            "--seeds", "--runs", min=1, max=MAX_RUNS, help="For each scenario. Default: the suite's."
        ),
    ] = None,
    first_seed: Annotated[int, typer.Option(min=0, help="Tune on some seeds and report on others.")] = 0,
    profile: Annotated[
        list[str] | None, typer.Option(help="A planner profile. Repeat it to compare them on the same seeds.")
    ] = None,
    sensors: Annotated[
        Sensors | None, typer.Option(help="The source of targets. Default: the suite's.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, max=256, help="Processes. Default: one a core.")] = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
    traffic: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="For `skippers`: recorded AIS, as CSV or NMEA. Default: the public."
        ),
    ] = None,
    coast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The land that goes with --traffic.")
    ] = None,
) -> None:
    """Run a suite of simulations on all cores, and score them from the true tracks."""
    processes = jobs or len(os.sched_getaffinity(0))
    if suite.lower() == "gauntlet":
        if profile or sensors or traffic or coast:
            raise InputError(
                "the gauntlet draws its own sensors and traffic; for a profile use --set planner.profile=NAME"
            )
        seed_range, out = range(first_seed, first_seed + (seeds or SEEDS)), out or Path("trials", "gauntlet")
        _gauntlet(Campaign(seed_range, config, overrides or [], out), processes, out)
        return
    chosen = find_suite(suite)
    chosen = replace(chosen, sensors=sensors or chosen.sensors)
    out = out or Path("trials", Path(suite).resolve().name)
    seed_range = range(first_seed, first_seed + (seeds or chosen.seeds))
    if (traffic and not chosen.seed_each) or (coast and not traffic):
        raise InputError("--traffic is for the suite `skippers`, and --coast goes with --traffic")
    if chosen.seed_each:
        recordings = [Recording(traffic, coast)] if traffic else public_recordings()
        for each in recordings:
            if each.damage:
                print(f"{each.path}: {each.damage}", file=sys.stderr)
        voyages = write_voyages(recordings, seed_range, out, others_give_way=chosen.others_give_way)
        chosen = replace(chosen, scenarios=voyages)
    trial = Trial(chosen, seed_range, profile or [], config, overrides or [], out)
    with _progress(len(trial.finished()), trial.size) as report:
        trial.run(processes, lambda run: report(run.case.slug, run.failures))
    runs = trial.finished()
    summary = summarise(suite, runs)
    plot_trial(summary, runs, out / "summary.png")
    _publish(summary, render(summary), [run.failures for run in runs], out)


def _gauntlet(campaign: Campaign, processes: int, out: Path) -> None:
    with _progress(len(campaign.attempts), campaign.size) as report:
        campaign.run(processes, lambda attempt: report(attempt.name, attempt.failures))
    summary = gauntlet_report.summarise(campaign.attempts, missing_waters())
    gauntlet_report.plot(campaign.attempts, out / "summary.png")
    _publish(summary, gauntlet_report.render(summary), [each.failures for each in campaign.attempts], out)


def _publish(summary: Figures, tables: str, failures: list[list[str]], out: Path) -> None:
    (out / "summary.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
    (out / "summary.md").write_text(tables, encoding="utf-8")
    print(f"{tables}\nTables, JSON and plots are in {out}")
    if failed := sum(map(bool, failures)):
        raise RunError(f"{failed} of {len(failures)} runs failed")


@contextmanager
def _progress(done: int, size: int) -> Iterator[Callable[[str, list[str]], None]]:
    """Gives the function to call with each finished run's name and failures."""
    if done:
        print(f"Resuming: {done} of {size} runs are done", file=sys.stderr)
    with progress_bar(f"{size} runs") as show:
        show(done / size)

        def report(name: str, failures: list[str]) -> None:
            nonlocal done
            done += 1
            show(done / size)
            if failures:
                print(f"{name}: {'; '.join(failures)}", file=sys.stderr)

        try:
            yield report
        except KeyboardInterrupt:
            raise RunError(f"stopped after {done} of {size} runs; give the same command to resume") from None
