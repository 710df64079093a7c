"""What the figures share: colours, time axes, thinning, and the way out to SVG."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from onboard.messages import Floats
from onboard.postmortem import words
from onboard.postmortem.tables import Span, signed_degrees

INK, MUTED, OWN, DESIRED, TRUE = "#17212b", "#5b6875", "#0b5cad", "#d9730d", "#8a96a3"
ALARM = "#c01722"
TARGETS = ("#c2255c", "#0c8577", "#7048b6", "#a56a00", "#2b8a3e", "#5c7cfa", "#1098ad", "#795548")
LEFT, RIGHT = 0.115, 0.98  # of every time axis, so that the page can lay a cursor over it
WIDTH_IN = 5.4
_BINS = 500
_TIME_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
_STYLE: Any = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a ship's name is not TeX
    "svg.fonttype": "none",
    "svg.hashsalt": "onboard",
    "axes.edgecolor": "#c3cbd3",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.titlepad": 5,
    "grid.color": "#e9edf1",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0.3,
}


@dataclass(frozen=True)
class Plot:
    svg: str
    span: Span | None = None  # of its time axis


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        yield


def finish(figure: Figure, span: Span | None = None) -> Plot:
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Plot(text.getvalue()[text.getvalue().index("<svg") :], span)


def time_step(span: float, marks: int) -> float:
    return next(
        (step for step in _TIME_STEPS_S if span / step <= marks), 3600 * math.ceil(span / marks / 3600)
    )


def time_panels(
    span: Span, titles: list[str], height_in: float, first: float = 1.0
) -> tuple[Figure, list[Axes]]:
    """The top panel is `first` times as high as the others."""
    figure = Figure((WIDTH_IN, height_in))
    grid = {"left": LEFT, "right": RIGHT, "top": 1 - 0.27 / height_in, "bottom": 0.28 / height_in}
    heights = [first] + [1.0] * (len(titles) - 1)
    gap = 0.36 / (height_in / len(titles) - 0.42)
    panels = list(
        figure.subplots(
            len(titles),
            sharex=True,
            squeeze=False,
            gridspec_kw={**grid, "hspace": gap, "height_ratios": heights},
        )[:, 0]
    )
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axis = panels[-1].xaxis
    axis.set_major_locator(MultipleLocator(time_step(span[1] - span[0], 7)))
    axis.set_major_formatter(FuncFormatter(lambda t, _: words.time_label(t, span[1])))
    panels[-1].set_xlim(span)
    return figure, panels


def key(axes: Axes) -> None:
    """The legend goes beside the title, where it hides no data."""
    if handles := axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles))
    elif not axes.lines and not axes.texts:
        remark(axes, "none in this log")


def remark(axes: Axes, text: str) -> None:
    """In place of data."""
    axes.set_yticks([])
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)


def trace(axes: Axes, times: Floats, values: Floats, gap: float, **style: Any) -> None:
    """A line that breaks where nothing was logged, and keeps every peak however long the run."""
    known = np.isfinite(values)
    times, values = times[known], values[known].astype(float)
    if not len(times):
        return
    if len(times) > 2 * _BINS:
        width = max((times[-1] - times[0]) / _BINS, 1e-3)
        bins = (times - times[0]) // width
        order, starts = np.lexsort((values, bins)), np.flatnonzero(np.diff(bins, prepend=-1))
        kept = np.unique([order[starts], order[np.append(starts[1:], len(order)) - 1]])
        times, values, gap = times[kept], values[kept], max(gap, 2.5 * width)
    breaks = np.diff(times) > gap
    if style.pop("wraps", False):
        breaks |= np.abs(np.diff(values)) > 180
    places = np.flatnonzero(breaks) + 1
    if len(times) == 1:
        style["marker"] = "."
    axes.plot(np.insert(times, places, times[places]), np.insert(values, places, np.nan), **style)


class CourseAxis:
    """Turns the compass so that its seam lies away from the courses drawn."""

    def __init__(self, axes: Axes, courses: Floats) -> None:
        self._axes = axes
        self._middle = float(np.angle(np.nansum(np.exp(1j * np.radians(courses))), deg=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda degrees, _: f"{round(degrees) % 360:03}°"))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10], integer=True))

    def trace(self, times: Floats, courses: Floats, gap: float, **style: Any) -> None:
        trace(
            self._axes, times, self._middle + signed_degrees(courses - self._middle), gap, wraps=True, **style
        )


def at_least(axes: Axes, span: float, floor: float = -math.inf) -> None:
    """Keeps noise from filling a panel."""
    low, high = axes.get_ylim()
    low = max(min(low, (low + high - span) / 2), floor)
    axes.set_ylim(low, max(high, low + span))
