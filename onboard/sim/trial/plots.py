"""A trial in one picture: the distributions of clearance, alterations and delay, and the rules kept."""

from pathlib import Path

from matplotlib.figure import Figure

from onboard.sim.conduct import BREACHES
from onboard.sim.trial.journal import Run
from onboard.sim.trial.summary import Figures, grouped, outcomes
from onboard.sim.work import WIDE_BERTH_M

_DISTRIBUTIONS = {
    "clearance_m": "least clearance to a hull (m)",
    "alterations": "alterations of course",
    "extra_time_s": "extra time (s)",
}


def plot_trial(summary: Figures, runs: list[Run], path: Path) -> None:
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    figure.suptitle(summary["suite"], parse_math=False)
    axes = figure.subplot_mosaic([["clearance_m", "rules"], ["alterations", "extra_time_s"]])
    profiles = grouped(runs, lambda run: run.case.profile)
    for index, (name, its_runs) in enumerate(profiles.items()):
        for key in _DISTRIBUTIONS:
            if values := [value for o in outcomes(its_runs) if (value := getattr(o, key)) is not None]:
                axes[key].ecdf(values, color=f"C{index}")
        encounters = summary["profiles"][name]["encounters"].values()
        kept, judged = (
            [sum(e[rule][key] for e in encounters) for rule in BREACHES] for key in ("kept", "judged")
        )
        bars = axes["rules"].barh(
            [row + (index + 0.5) * 0.8 / len(profiles) - 0.4 for row in range(len(BREACHES))],
            [good / max(count, 1) for good, count in zip(kept, judged, strict=True)],
            height=0.8 / len(profiles),
            label=f"{name}, {len(its_runs)} runs",
        )
        axes["rules"].bar_label(bars, list(map("{}/{}".format, kept, judged)), padding=3, fontsize=8)
    for key, label in _DISTRIBUTIONS.items():
        axes[key].set(xlabel=label, ylabel="share of runs at or below")
        axes[key].grid(alpha=0.3)
    axes["clearance_m"].axvline(WIDE_BERTH_M, color="0.4", linestyle=":")
    axes["clearance_m"].set_xlim(left=0)
    axes["rules"].set_yticks(range(len(BREACHES)), [rule.replace("_", " ") for rule in BREACHES])
    axes["rules"].set(xlabel="share of the encounters judged", xlim=(0, 1.2))
    axes["rules"].invert_yaxis()
    figure.legend(loc="outside lower center", ncols=len(profiles))
    figure.savefig(path, dpi=100)
