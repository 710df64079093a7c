"""A trial's figures, as they go into summary.json."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import get_args

import numpy as np

from onboard.sim.conduct import BREACHES, Encounter, Passing
from onboard.sim.detection import VERDICTS, Detection
from onboard.sim.scoring import Outcome
from onboard.sim.trial.journal import Run
from onboard.sim.trial.suites import PUBLISHED
from onboard.sim.trial.work import Figures as Figures
from onboard.sim.trial.work import work_figures
from onboard.sim.work import WIDE_BERTH_M

_PERCENTILES = {"worst": 0, "p1": 1, "p5": 5, "p25": 25, "median": 50, "p75": 75, "best": 100}
_WORST_LISTED = 10


def summarise(suite: str, runs: list[Run]) -> Figures:
    profiles = grouped(runs, lambda run: run.case.profile)
    first, *others = profiles
    return {
        "version": 1,
        "suite": suite,
        "code": sorted({run.code for run in runs}),
        "profiles": {name: _profile(its_runs) for name, its_runs in profiles.items()},
        "comparisons": [_comparison(profiles[name], profiles[first]) for name in others],
    }


def grouped(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def outcomes(runs: Iterable[Run]) -> list[Outcome]:
    return [run.outcome for run in runs if run.outcome]


def _profile(runs: list[Run]) -> Figures:
    passings = [passing for outcome in outcomes(runs) for passing in outcome.passings]
    scenarios = grouped(runs, lambda run: run.case.label)
    measured = [run for run in runs if _clearance(run) is not None]
    return {
        "all": _totals(runs),
        "scenarios": {name: _totals(its_runs) for name, its_runs in scenarios.items()},
        "encounters": {
            kind: _conduct(met)
            for kind in get_args(Encounter)
            if (met := [passing for passing in passings if passing.encounter == kind])
        },
        "experiments": {name: _experiment(name, scenarios[name]) for name in PUBLISHED if name in scenarios},
        "alarms": dict(
            Counter(
                name for each in outcomes(runs) for name in {name for _, name in each.alarms}
            ).most_common()
        ),
        "detections": _detections(runs),
        "work": work_figures(runs),
        "failures": [_entry(run, run.failures) for run in runs if run.failures],
        "breaches": [_entry(run, found) for run in runs if (found := _breaches(run))],
        "closest": [
            _entry(run, [run.outcome.passings[0].describe()])
            for run in sorted(measured, key=lambda run: _clearance(run) or 0)[:_WORST_LISTED]
            if run.outcome
        ],
    }


def _totals(runs: list[Run]) -> Figures:
    scored = outcomes(runs)
    clearances = [outcome.clearance_m for outcome in scored if outcome.clearance_m is not None]
    return {
        "runs": len(runs),
        "failed": sum(bool(run.failures) for run in runs),
        "collisions": sum(outcome.collision for outcome in scored),
        "groundings": sum(outcome.grounding for outcome in scored),
        "under_100_m": sum(clearance < WIDE_BERTH_M for clearance in clearances),
        "clearance_m": _spread(clearances),
        "land_clearance_m": _spread([o.land_clearance_m for o in scored if o.land_clearance_m is not None]),
        "mean_alterations": _mean([outcome.alterations for outcome in scored]),
        "mean_extra_distance_m": _mean([outcome.extra_distance_m for outcome in scored]),
        "mean_extra_time_s": _mean([outcome.extra_time_s for outcome in scored]),
        "back_on_route": sum(outcome.back_on_route for outcome in scored),
        "arrived": sum(outcome.arrived for outcome in scored),
        "path_ratio": _spread([o.path_ratio for o in scored if o.path_ratio is not None]),
        "times_real_time": sum(outcome.duration_s for outcome in scored) / sum(run.cpu_s for run in runs),
    }


def _detections(runs: list[Run]) -> Figures:
    found: dict[str, list[tuple[Detection, Outcome]]] = {}
    for outcome in outcomes(runs):
        for each in outcome.detections:
            found.setdefault(each.fault, []).append((each, outcome))
    return {
        fault: {
            "verdicts": {verdict: sum(each.verdict == verdict for each, _ in pairs) for verdict in VERDICTS},
            "after_s": _spread([each.after_s for each, _ in pairs if each.after_s is not None]),
            "left_auto": sum(outcome.modes[-1][1] != "auto" for _, outcome in pairs),
            "contacts": sum(outcome.collision or outcome.grounding for _, outcome in pairs),
        }
        for fault, pairs in found.items()
    }


def _conduct(passings: list[Passing]) -> Figures:
    figures: Figures = {"count": len(passings), "clearance_m": _spread([p.clearance_m for p in passings])}
    for rule in BREACHES:
        verdicts = [getattr(passing, rule) for passing in passings]
        figures[rule] = {"kept": verdicts.count(True), "judged": len(verdicts) - verdicts.count(None)}
    return figures


def _experiment(name: str, runs: list[Run]) -> Figures:
    rules, distance = PUBLISHED[name]
    passings = [passing for outcome in outcomes(runs) for passing in outcome.passings if passing.id == "osd1"]
    return {"published_rules_kept": rules, "published_distance_m": distance, **_conduct(passings)}


def _comparison(runs: list[Run], baseline: list[Run]) -> Figures:
    """Run by run, on the same scenario and seed."""
    rivals = {(run.case.scenario, run.case.seed): run for run in baseline}
    pairs = [(run, rivals[key]) for run in runs if (key := (run.case.scenario, run.case.seed)) in rivals]
    differences = {}
    for figure in ("clearance_m", "alterations", "extra_distance_m", "extra_time_s"):
        values = [
            (getattr(a.outcome, figure), getattr(b.outcome, figure))
            for a, b in pairs
            if a.outcome and b.outcome
        ]
        changes = [a - b for a, b in values if a is not None and b is not None]
        differences[figure] = _difference(changes)
    differences["breaches"] = _difference([len(_breaches(a)) - len(_breaches(b)) for a, b in pairs])
    differences["failed"] = _difference([bool(a.failures) - bool(b.failures) for a, b in pairs])
    return {"profile": runs[0].case.profile, "against": baseline[0].case.profile, "differences": differences}


def _difference(changes: Sequence[float]) -> Figures:
    return {
        "mean": _mean(changes),
        "standard_error": float(np.std(changes, ddof=1) / len(changes) ** 0.5) if len(changes) > 1 else None,
        "higher": sum(change > 0 for change in changes),
        "lower": sum(change < 0 for change in changes),
    }


def _clearance(run: Run) -> float | None:
    return run.outcome.clearance_m if run.outcome else None


def _breaches(run: Run) -> list[str]:
    passings = run.outcome.passings if run.outcome else []
    return [f"{passing.id}: {breach}" for passing in passings for breach in passing.breaches()]


def _entry(run: Run, notes: list[str]) -> Figures:
    return {**asdict(run.case), "scenario": run.case.label, "notes": notes, "rerun": run.rerun}


def _spread(values: list[float]) -> Figures:
    return {name: float(np.percentile(values, at)) if values else None for name, at in _PERCENTILES.items()}


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
