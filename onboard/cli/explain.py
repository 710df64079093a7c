"""onboard explain"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.cli.runs import Run, read_record
from onboard.errors import InputError
from onboard.postmortem import explanation, key_decisions
from onboard.postmortem.case import Case
from onboard.postmortem.comparison import compare
from onboard.postmortem.decisions import Tuning, differences, find_plan, rerun
from onboard.postmortem.output import require_suffix
from onboard.postmortem.rivals import rivals
from onboard.postmortem.words import parse_moment
from onboard.runtime.narration import printable


def command(
    run: Run,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="T", help="Seconds into the run, or h:mm:ss. Default: list those that mattered."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the trajectories, to a .png or .svg file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Make a logged decision again, and show why the planner chose as it did. With --set: what if?"""
    if at is None:
        if plot or config or overrides:
            raise InputError(
                "--plot, --set and --config are for one decision: give --at, or none to list them"
            )
        found = key_decisions.find(Case(read_record(run, None, None)))
        _show(key_decisions.as_data(found) if as_json else None, list(key_decisions.listing(found, run)))
        return
    if plot:
        require_suffix(plot, ".png", ".svg")
    time = parse_moment(at, "--at")
    moment = find_plan(run, time)
    foreign = moment.context.by_another_version
    data = {"version": 1, "t": moment.plan["t"], "same": False, **explanation.provenance(moment)}
    lines = [*explanation.heading(moment, time), *(explanation.as_logged(moment) if foreign else ())]
    try:
        tuning = Tuning.logged(moment.context)
        logged = rerun(moment.context, tuning, moment.plan)
    except InputError as error:
        if not foreign or config or overrides or plot:
            raise
        _show(data if as_json else None, [*lines, f"It is not possible: {error}"])
        return
    differing, candidates = differences(moment.plan, logged.decision), rivals(logged.decision)
    panels = {"Rerun" if differing else "As logged": (logged, candidates)}
    data |= {"same": not differing, **explanation.as_data(logged, candidates)}
    lines += [*explanation.confirmation(moment, logged, differing), ""]
    lines += [*explanation.situation(moment, logged), "", *explanation.choice(logged, candidates)]
    if config or overrides:
        other = rerun(moment.context, tuning.changed(config, overrides), moment.plan)
        others = rivals(other.decision)
        changes = [*([f"the configuration is {config}"] if config else []), *(overrides or ())]
        question = f"What if {', '.join(changes)}?"
        panels[question] = other, others
        data["what_if"] = explanation.as_data(other, others)
        data["compared"] = compare(logged, other).as_data()
        lines += ["", question, *explanation.what_if(logged, other, candidates[0], others[0]), ""]
        lines += explanation.choice(other, others)
    _show(data if as_json else None, lines)
    if plot:
        from onboard.postmortem.plots.decision import plot_decision

        plot_decision(moment, panels, plot)
    if differing and not foreign:
        raise typer.Exit(1)


def _show(data: dict[str, Any] | None, lines: list[str]) -> None:
    print(json.dumps(data) if data else "\n".join(map(printable, lines)))
