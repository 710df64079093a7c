"""onboard report"""

from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.runs import Run, Since, Until, read_record
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.logs import run_directory
from onboard.postmortem.output import replacing, require_suffix
from onboard.postmortem.summary import summarise
from onboard.runtime.narration import printable


def command(
    run: Run,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html in the run directory.")
    ] = None,
    since: Since = None,
    until: Until = None,
    capture: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", exists=True, help="Where the radar's video is, if it has been moved."),
    ] = None,
) -> None:
    """Write one self-contained HTML page that says what happened in a run, and why."""
    from onboard.postmortem.report.page import render

    out = out or run_directory(run)
    out = out / "report.html" if out.is_dir() else out
    require_suffix(out, ".html", ".htm")
    case = Case(read_record(run, since, until))
    summary = summarise(case)
    lines = [f"{summary.headline}.", summary.opening, ""]
    lines += [
        f"{'' if each.t is None else words.moment(each.t):>8}  {each.text}" for each in summary.findings
    ]
    print("\n".join(map(printable, [*lines, "", *summary.caveats])), flush=True)
    with replacing(out) as file:
        file.write(render(case, summary, capture or ()))
    print(f"The report is {printable(str(out))}")
