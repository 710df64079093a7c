"""A planned passage on its chart."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bcmpc import Chart
from onboard.guidance.destination import Crossing
from onboard.postmortem.plots.chart import frame_view
from onboard.sim.chart_plot import draw_chart

_SIZE_IN, _BOX = (12, 9.6), (0.085, 0.11, 0.89, 0.84)


def plot_passage(chart: Chart, crossing: Crossing, title: str, path: Path) -> None:
    figure = Figure(figsize=_SIZE_IN)
    axes = figure.add_axes(_BOX)
    north, east = np.array(crossing.way.points).T
    frame_view(axes, north + 1j * east, _SIZE_IN[0] * _BOX[2] / (_SIZE_IN[1] * _BOX[3]))
    key = draw_chart(axes, chart)
    key += axes.plot(east, north, "o-", color="#0b3d91", markersize=3.5, linewidth=1.3, label="passage")
    key += axes.plot(east[:1], north[:1], "s", color="#009e73", label="start")
    slow = [index for index, point in enumerate(crossing.route.waypoints) if point.speed_mps and index]
    legs = [axes.plot(east[k - 1 : k + 1], north[k - 1 : k + 1], color="#e69f00", label="slow") for k in slow]
    key += legs[0] if legs else []
    if math.isfinite(crossing.clearance):
        key += axes.plot(*crossing.tightest[::-1], "x", color="#b2182b", label="least clearance")
    axes.set_title(title, parse_math=False)
    figure.legend(handles=key, loc="lower center", ncols=7, fontsize=9, frameon=False)
    figure.savefig(path, dpi=110)
