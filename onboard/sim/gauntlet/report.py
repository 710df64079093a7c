"""What a gauntlet found: figures, tables and a picture."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from onboard.sim.gauntlet.attempts import Attempt
from onboard.sim.trial.summary import Figures
from onboard.sim.trial.tables import number, table

_LISTED = 30
_COLUMNS = {
    "runs": "runs",
    "contacts": "contacts",
    "excused": "excused",
    "unpromised": "others, outside the promise",
    "unwarned": "alarm late",
    "false_stops": "false stops",
    "not_arrived": "not arrived",
}


def summarise(attempts: Sequence[Attempt], missing_waters: list[str]) -> Figures:
    ordered = sorted(attempts, key=lambda each: (each.seed, each.step, each.stage))
    groups: dict[str, dict[str, list[Attempt]]] = {"stage": {}}
    for each in ordered:
        kinds = each.kinds if each.stage == "cover" else {}  # the other stages are no fair sample
        for axis, kind in ({"stage": each.stage} | kinds).items():
            groups.setdefault(axis, {}).setdefault(kind, []).append(each)
    return {
        "version": 1,
        "suite": "gauntlet",
        "code": sorted({each.code for each in ordered}),
        "missing_waters": missing_waters,
        "all": _totals(ordered),
        "by": {
            axis: {kind: _totals(kinds[kind]) for kind in sorted(kinds)} for axis, kinds in groups.items()
        },
        "failures": [
            {"run": each.name, "stage": each.stage, "found": each.failures}
            for each in ordered
            if each.failures
        ],
    }


def _totals(attempts: list[Attempt]) -> Figures:
    scores = [each.score for each in attempts if each.score]
    contacts = [score.contact for score in scores if score.contact]
    steady = [score.steady_clearance_m for score in scores if score.steady_clearance_m is not None]
    rulings = sum(each.rulings for each in attempts)
    return {
        "runs": len(attempts),
        "crashed": len(attempts) - len(scores),
        "contacts": len(contacts),
        "excused": sum(contact.excused for contact in contacts),
        "unpromised": sum(bool(contact.unpromised) and not contact.excused for contact in contacts),
        "unwarned": sum(not contact.warned for contact in contacts),
        "false_stops": sum(bool(score.false_stop) for score in scores),
        "not_arrived": sum(score.arrived is False for score in scores),
        "steady_meetings": len(steady),
        "least_steady_clearance_m": min(steady, default=None),
        "overruled_share": sum(each.overruled for each in attempts) / rulings if rulings else None,
        "cpu_s": sum(each.cpu_s for each in attempts),
    }


def render(summary: Figures) -> str:
    rows = [("all", summary["all"])]
    rows += [(f"{axis}: {kind}", totals) for axis, by in summary["by"].items() for kind, totals in by.items()]
    header = ["", *_COLUMNS.values(), "least from a steady vessel (m)", "overruled (%)"]
    parts = ["## The gauntlet", table(header, [_row(*row) for row in rows])]
    if failures := summary["failures"]:
        lines = [f"- {each['run']} ({each['stage']}): {'; '.join(each['found'])}" for each in failures]
        more = [f"- and {len(lines) - _LISTED} more"] * (len(lines) > _LISTED)
        parts += ["Failures, each saved as a scenario in `failures`:", "\n".join(lines[:_LISTED] + more)]
    if missing := summary["missing_waters"]:
        parts.append(f"The public data has no {' and no '.join(missing)}, so canals were sailed instead.")
    if len(summary["code"]) > 1:
        parts.append(f"The source changed meanwhile: the runs come from {len(summary['code'])} versions.")
    return "\n\n".join(parts) + "\n"


def _row(name: str, totals: Figures) -> list[object]:
    share = totals["overruled_share"]
    return [
        name,
        *(totals[key] for key in _COLUMNS),
        number(totals["least_steady_clearance_m"]),
        number(None if share is None else 100 * share, 1),
    ]


def plot(attempts: Sequence[Attempt], path: Path) -> None:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes, waters = figure.subplots(), dict[str, list[float]]()
    for each in attempts:
        if each.stage == "cover" and each.score and each.score.clearance_m is not None:
            waters.setdefault(each.kinds["water"], []).append(each.score.clearance_m)
    for water, clearances in sorted(waters.items()):
        axes.ecdf(clearances, label=f"{water}, {len(clearances)} runs")
    axes.set_xscale("symlog", linthresh=1)
    axes.set(xlabel="least clearance to a hull or the ground (m)", ylabel="share of runs at or below")
    axes.set(title="The gauntlet", xlim=(0, 300))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    if waters:
        axes.legend(loc="upper left")
    figure.savefig(path, dpi=100)
