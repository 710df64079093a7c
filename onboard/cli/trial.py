"""`onboard trial`: many simulations in parallel, scored."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.cli.progress import progress_bar
from onboard.errors import InputError, RunError
from onboard.sim.scenario import Sensors
from onboard.sim.scenario.skippers import Recording, public_recordings
from onboard.sim.trial.journal import Run
from onboard.sim.trial.plots import plot_trial
from onboard.sim.trial.runner import MAX_RUNS, Trial
from onboard.sim.trial.suites import SUITES, find_suite
from onboard.sim.trial.summary import summarise
from onboard.sim.trial.tables import render
from onboard.sim.trial.voyages import write_voyages


def command(
    suite: Annotated[
        str, typer.Argument(help=f"{', '.join(SUITES)}, a folder of scenario files, or one scenario.")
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
        chosen = replace(chosen, scenarios=write_voyages(recordings, seed_range, out))
    trial = Trial(chosen, seed_range, profile or [], config, overrides or [], out)
    try:
        _run_with_progress(trial, jobs or len(os.sched_getaffinity(0)))
    except KeyboardInterrupt:
        done = len(trial.finished())
        raise RunError(
            f"stopped after {done} of {trial.size} runs; give the same command to resume"
        ) from None
    runs = trial.finished()
    summary = summarise(suite, runs)
    tables = render(summary)
    (out / "summary.json").write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")
    (out / "summary.md").write_text(tables, encoding="utf-8")
    plot_trial(summary, runs, out / "summary.png")
    print(f"{tables}\nTables, JSON and plots are in {out}")
    if failed := sum(bool(run.failures) for run in runs):
        raise RunError(f"{failed} of {len(runs)} runs failed")


def _run_with_progress(trial: Trial, processes: int) -> None:
    done = len(trial.finished())
    if done:
        print(f"Resuming: {done} of {trial.size} runs are done", file=sys.stderr)
    with progress_bar(f"{trial.size} runs") as show:
        show(done / trial.size)

        def report(run: Run) -> None:
            nonlocal done
            done += 1
            show(done / trial.size)
            if run.failures:
                print(f"{run.case.slug}: {'; '.join(run.failures)}", file=sys.stderr)

        trial.run(processes, report)
