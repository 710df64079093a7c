"""One decision: the candidates, the chosen trajectory and its rivals, and what each costs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bcmpc import Obstacle
from onboard.errors import InputError
from onboard.postmortem.decisions import Moment, Rerun
from onboard.postmortem.plots import style
from onboard.postmortem.plots.chart import draw_cells, frame_view
from onboard.postmortem.rivals import Candidate
from onboard.runtime.narration import printable
from onboard.sim.chart_plot import draw_chart

_MOST_PATHS = 400
_MOST_OBSTACLES = 12
_SIDE_IN = 6.5


def plot_decision(
    moment: Moment, panels: Mapping[str, tuple[Rerun, Sequence[Candidate]]], path: Path
) -> None:
    points = np.concatenate(
        [
            again.decision.paths()[[each.index for each in shown]] @ [1, 1j]
            for again, shown in panels.values()
        ],
        axis=None,
    )
    with style.styled():
        figure = Figure((_SIDE_IN * len(panels), _SIDE_IN))
        for number, (title, (again, shown)) in enumerate(panels.items()):
            axes = figure.add_axes(((number + 0.12) / len(panels), 0.09, 0.85 / len(panels), 0.85))
            axes.set_title(printable(f"{title} ({moment.plan['t']:.1f} s)")[:80])
            frame_view(axes, np.append(points, [complex(o.north, o.east) for o in _nearest(again)[:3]]), 1)
            draw_chart(axes, moment.context.chart)
            draw_cells(axes, np.array(again.situation.fixed_echoes).reshape(-1, 2), again.situation.echo_size)
            _draw_obstacles(axes, moment, again)
            _draw_paths(axes, again, shown)
        try:
            figure.savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _nearest(again: Rerun) -> list[Obstacle]:
    return sorted(again.situation.obstacles, key=lambda each: again.decision.clearances.get(each.id, np.inf))


def _draw_obstacles(axes: Axes, moment: Moment, again: Rerun) -> None:
    horizon = float(again.decision.times[-1])
    for each in _nearest(again)[:_MOST_OBSTACLES]:
        for outline in again.planner.regions(each):
            axes.fill(outline[:, 1], outline[:, 0], color=style.ALARM, alpha=0.09, linewidth=0.5)
        ahead = (
            [each.east, each.east + each.v_east * horizon],
            [each.north, each.north + each.v_north * horizon],
        )
        axes.plot(*ahead, "o:", markevery=[0], markersize=4, color=style.INK, linewidth=1)
        name = printable(moment.names.get(each.id, each.id))
        axes.annotate(name, (each.east, each.north), (5, 5), textcoords="offset points", fontsize=8)


def _draw_paths(axes: Axes, again: Rerun, shown: Sequence[Candidate]) -> None:
    paths = again.decision.paths()[:, :, ::-1]
    thinned = list(paths[:: len(paths) // _MOST_PATHS + 1])
    axes.add_collection(LineCollection(thinned, colors="#c3cbd3", linewidths=0.4, zorder=0.8), autolim=False)
    for place, (each, colour) in enumerate(zip(shown, (style.OWN, *style.TARGETS), strict=False)):
        label = f"{each.letter} {each.kind}: {each.total:.1f}"
        axes.plot(*paths[each.index].T, color=colour, linewidth=1.3 if place else 2.8, label=label)
    axes.legend(loc="best", frameon=True, borderpad=0.6, title=f"total cost,\n{again.cost_unit}")
