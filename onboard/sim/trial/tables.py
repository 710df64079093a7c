"""A trial's summary as Markdown, laid out so that it also reads well in a terminal."""

from collections.abc import Iterator, Sequence

from onboard.sim.conduct import BREACHES
from onboard.sim.detection import VERDICTS
from onboard.sim.trial.summary import Figures
from onboard.sim.trial.work import work_cells

_LISTS = {"failures": ("Failures", 20), "breaches": ("Rules not kept", 5), "closest": ("Closest runs", 10)}


def render(summary: Figures) -> str:
    parts = []
    for name, figures in summary["profiles"].items():
        parts += [f"## Profile {name}", *_profile(figures)]
    for comparison in summary["comparisons"]:
        parts += [
            f"## {comparison['profile']} minus {comparison['against']}, run by run",
            _comparison(comparison),
        ]
    if len(summary["code"]) > 1:
        parts.append(
            f"The source changed during this trial: its runs come from {len(summary['code'])} versions."
        )
    return "\n\n".join(parts) + "\n"


def _profile(figures: Figures) -> Iterator[str]:
    totals, scenarios = figures["all"], figures["scenarios"]
    yield _scenarios({**scenarios, "all": totals} if len(scenarios) > 1 else scenarios)
    yield (
        f"Collisions: {totals['collisions']}. Groundings: {totals['groundings']}. "
        f"Speed: {totals['times_real_time']:.0f} times real time on one core."
    )
    spreads = {"to hulls": totals["clearance_m"], "to land": totals["land_clearance_m"]}
    rows = [[name, *map(number, s.values())] for name, s in spreads.items() if s["worst"] is not None]
    if rows:
        yield table(["clearance, m", *totals["clearance_m"]], rows)
    if (ratios := totals["path_ratio"])["median"] is not None:
        yield (
            f"Arrived: {totals['arrived']}. The path, against the shortest with the same margin: "
            f"median {ratios['median']:.3f}, at most {ratios['best']:.3f}."
        )
    if figures["work"]:
        yield from _work(figures["work"])
    if figures["encounters"]:
        yield _encounters(figures["encounters"])
    if figures["detections"]:
        yield _detections(figures["detections"])
    if figures["alarms"]:
        yield f"Runs that raised each alarm: {', '.join(f'{k} {n}' for k, n in figures['alarms'].items())}."
    if figures["experiments"]:
        yield _experiments(figures["experiments"])
    for key, (title, limit) in _LISTS.items():
        if entries := figures[key]:
            more = f" ({limit} of {len(entries)}; all are in summary.json)" if len(entries) > limit else ""
            yield f"{title}{more}:"
            yield "\n".join(
                f"- {entry['scenario']}, seed {entry['seed']}: {'; '.join(entry['notes'])}\n"
                f"  `{entry['rerun']}`"
                for entry in entries[:limit]
            )


def _scenarios(scenarios: Figures) -> str:
    header = "scenario, runs, failed, worst m, median m, < 100 m, alterations, extra m, extra s, on route"
    rows = [
        [
            name,
            totals["runs"],
            totals["failed"],
            number(totals["clearance_m"]["worst"]),
            number(totals["clearance_m"]["median"]),
            totals["under_100_m"],
            number(totals["mean_alterations"], 1),
            number(totals["mean_extra_distance_m"]),
            number(totals["mean_extra_time_s"]),
            totals["back_on_route"],
        ]
        for name, totals in scenarios.items()
    ]
    return table(header.split(", "), rows)


def _work(work: Figures) -> Iterator[str]:
    groups = {**work["groups"], "all": work["all"]} if len(work["groups"]) > 1 else work["groups"]
    columns, cells = work_cells(work["all"]), {name: work_cells(totals) for name, totals in groups.items()}
    rows = [[name, *(its.get(column, "-") for column in columns)] for name, its in cells.items()]
    yield table(["passages", *columns], rows)
    if work["voyages"]:
        rows = [[name, *map(number, figures)] for name, *figures in map(dict.values, work["voyages"])]
        yield table(["voyage", "time, s", "skipper's", "clearance, m", "skipper's"], rows)


def _encounters(encounters: Figures) -> str:
    rows = [
        [kind, met["count"], number(met["clearance_m"]["worst"]), *(_share(met[rule]) for rule in BREACHES)]
        for kind, met in encounters.items()
    ]
    return table(["encounter", "count", "worst m", *(rule.replace("_", " ") for rule in BREACHES)], rows)


def _detections(detections: Figures) -> str:
    rows = [
        [
            fault,
            *found["verdicts"].values(),
            *(number(found["after_s"][rank], 1) for rank in ("median", "best")),
            found["left_auto"],
            found["contacts"],
        ]
        for fault, found in detections.items()
    ]
    return table(["fault", *VERDICTS, "median s", "longest s", "left auto", "contacts"], rows)


def _experiments(experiments: Figures) -> str:
    rows = [
        [
            name,
            figures["published_rules_kept"],
            figures["published_distance_m"],
            _share(figures["preferred"]),
            number(figures["clearance_m"]["worst"]),
            number(figures["clearance_m"]["median"]),
        ]
        for name, figures in experiments.items()
    ]
    return table(["experiment", "at sea: rules 13-15", "at sea: m", "preferred", "worst m", "median m"], rows)


def _comparison(comparison: Figures) -> str:
    rows = [
        [
            name,
            number(change["mean"], 2),
            number(change["standard_error"], 2),
            change["higher"],
            change["lower"],
        ]
        for name, change in comparison["differences"].items()
    ]
    return table(["figure", "mean", "standard error", "runs higher", "runs lower"], rows)


def _share(verdicts: Figures) -> str:
    return f"{verdicts['kept']}/{verdicts['judged']}" if verdicts["judged"] else "-"


def number(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(
        f"| {' | '.join([name.ljust(widths[0]), *map(str.rjust, values, widths[1:])])} |"
        for name, *values in cells
    )
