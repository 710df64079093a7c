"""onboard report"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from drivers.capture import read_inputs
from drivers.capture.recording import is_autopilots_log
from onboard.cli.progress import progress_bar
from onboard.cli.runs import Run, Since, Until, read_record
from onboard.config import Config
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.logs import run_directory
from onboard.postmortem.output import replacing, require_suffix
from onboard.postmortem.summary import summarise
from onboard.runtime.narration import printable
from onboard.service.replay import Replay, Window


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
    """Write one self-contained HTML page that says what happened in a run or an ArduPilot log, and why."""
    if not (run.is_file() and is_autopilots_log(run)):
        _report(run, out, since, until, capture)
        return
    with TemporaryDirectory() as folder:  # it is not a run, so it is replayed to make one
        replay = Replay(read_inputs([run]))
        with progress_bar("replay") as show:
            replay.run(replay.setup(Config()), Path(folder), Window(), progress=show)
        _report(Path(folder), out or run.with_name(f"{run.name.partition('.')[0]}.html"), since, until, None)


def _report(
    run: Path, out: Path | None, since: str | None, until: str | None, capture: list[Path] | None
) -> None:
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
