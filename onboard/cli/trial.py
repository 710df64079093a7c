"""`onboard trial`: many simulations in parallel, scored."""

import json
import os
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from onboard.cli.options import ConfigFile, Overrides
from onboard.errors import RunError
from onboard.sim.scenario import Sensors
from onboard.sim.trial.journal import Run
from onboard.sim.trial.plots import plot_trial
from onboard.sim.trial.runner import MAX_RUNS, Trial
from onboard.sim.trial.suites import SUITES, find_suite
from onboard.sim.trial.summary import summarise
from onboard.sim.trial.tables import render

_LINE_EVERY_S = 15.0  # of progress, where there is no terminal to draw a bar in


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
) -> None:
    """Run a suite of simulations on all cores, and score them from the true tracks."""
    chosen = find_suite(suite)
    chosen = replace(chosen, sensors=sensors or chosen.sensors)
    out = out or Path("trials", Path(suite).resolve().name)
    seed_range = range(first_seed, first_seed + (seeds or chosen.seeds))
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
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    done = len(trial.finished())
    if done:
        console.print(f"Resuming: {done} of {trial.size} runs are done")
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Simulating", total=trial.size, completed=done)
        next_line = 0.0

        def report(run: Run) -> None:
            nonlocal done, next_line
            done += 1
            progress.advance(task)
            if run.failures:
                case = run.case
                console.print(f"{case.label}, seed {case.seed}, {case.profile}: {'; '.join(run.failures)}")
            if not console.is_terminal and time.monotonic() >= next_line:
                next_line = time.monotonic() + _LINE_EVERY_S
                console.print(f"{done} of {trial.size} runs")

        trial.run(processes, report)
