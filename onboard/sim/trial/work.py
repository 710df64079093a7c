"""The figures of passages that have to be completed, and their tables."""

from typing import Any

import numpy as np

from onboard.sim.trial.journal import Run
from onboard.sim.work import WIDE_BERTH_M, Work

Figures = dict[str, Any]


def work_figures(runs: list[Run]) -> Figures | None:
    done = [(run, run.outcome.work) for run in runs if run.outcome and run.outcome.work]
    if not done:
        return None
    groups = sorted({work.group for _, work in done})
    return {
        "all": _totals(done),
        "groups": {name: _totals([each for each in done if each[1].group == name]) for name in groups},
        "voyages": [_voyage(run, work) for run, work in done if work.skipper_s],
    }


def _totals(done: list[tuple[Run, Work]]) -> Figures:
    works, scored = [work for _, work in done], [run.outcome for run, _ in done if run.outcome]
    lanes = [work for work in works if work.lanes_m]
    skippered = [work for work in works if work.skipper_s]
    beside = [each for work in works for each in work.beside_skipper]
    return {
        "runs": len(done),
        "arrived": sum(work.time_s is not None for work in works),
        "contact": sum(outcome.collision or outcome.grounding for outcome in scored),
        "oncoming": sum(work.oncoming for work in works),
        "port_to_port": sum(work.port_to_port for work in works),
        "no_safe_plan_share": sum(w.no_safe_plan_s for w in works) / (sum(o.duration_s for o in scored) or 1),
        "time_to_empty": _ratios([(work.time_s, run.empty_s) for run, work in done if run.empty_s]),
        "time_to_skipper": _ratios([(work.time_s, work.skipper_s) for work in works if work.skipper_s]),
        "lanes_sailed_share": {
            "all": sum(work.lanes_sailed_m for work in lanes) / sum(work.lanes_m for work in lanes),
            "worst": min(work.lanes_sailed_m / work.lanes_m for work in lanes),
        }
        if lanes
        else None,
        "nearer_than_skipper": {
            "voyages": sum(work.nearer_than_skipper for work in skippered),
            "vessels": sum(each.own_m < min(each.skipper_m, WIDE_BERTH_M) for each in beside),
        }
        if skippered
        else None,
    }


def _ratios(times: list[tuple[float | None, float]]) -> Figures | None:
    """A run that did not arrive counts as endless, and an endless figure is None."""
    if not times:
        return None
    ratios = [np.inf if time is None else time / other for time, other in times]
    figures = {"median": float(np.median(ratios)), "worst": max(ratios)}
    return {name: value if value < np.inf else None for name, value in figures.items()}


def _voyage(run: Run, work: Work) -> Figures:
    own_m, skipper_m = work.least_clearances or (None, None)
    return {
        "scenario": run.case.label,
        "time_s": work.time_s,
        "skipper_s": work.skipper_s,
        "clearance_m": own_m,
        "skipper_clearance_m": skipper_m,
    }


def work_cells(totals: Figures) -> dict[str, object]:
    """By column: only those that these runs have."""
    cells = {name: totals[name] for name in ("runs", "arrived", "contact")}
    cells["port to port"] = f"{totals['port_to_port']}/{totals['oncoming']}"
    cells["no_safe_plan"] = f"{totals['no_safe_plan_share']:.1%}"
    for other in ("empty", "skipper"):
        for name, ratio in (totals[f"time_to_{other}"] or {}).items():
            cells[f"time/{other}, {name}"] = "never" if ratio is None else f"{ratio:.3f}"
    for name, share in (totals["lanes_sailed_share"] or {}).items():
        cells[f"lanes sailed, {name}"] = f"{share:.1%}"
    for name, count in (totals["nearer_than_skipper"] or {}).items():
        cells[f"nearer, {name}"] = count
    return cells
