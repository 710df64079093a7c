"""Tracks with time marks, over the chart."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator

from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.context import LoggedRoute
from onboard.postmortem.passings import Passing
from onboard.postmortem.plots import style
from onboard.postmortem.plots.labels import Labels
from onboard.postmortem.record import FIX_GAP_S, TRACK_GAP_S
from onboard.postmortem.tables import Span, Table, between, every, positions
from onboard.sim.chart_plot import draw_chart

_MOST_POINTS = 2000
_MOST_MARKS = 7
_MOST_MAPS = 12
_MOST_LINES = 20
_AT_REST_M = 10.0
HEIGHT_IN, BOX = 4.9, (0.14, 0.095, 0.84, 0.85)


def frame_view(axes: Axes, points: np.ndarray, aspect: float) -> None:
    """Shows all of `points` to one scale, in axes `aspect` times as wide as they are high."""
    points = points if len(points) else np.zeros(1, complex)
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    middle, half = (low + high) / 2, 0.57 * max((high - low).real, (high - low).imag / aspect, 200)
    axes.set_xlim(middle.imag - half * aspect, middle.imag + half * aspect)
    axes.set_ylim(middle.real - half, middle.real + half)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def draw_cells(axes: Axes, cells: np.ndarray, size: float) -> None:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    seen = cells[(cells[:, 0] > south) & (cells[:, 0] < north) & (cells[:, 1] > west) & (cells[:, 1] < east)]
    side = max(1.2, size / (east - west) * axes.bbox.width * 72 / axes.figure.dpi)
    axes.plot(
        seen[:, 1],
        seen[:, 0],
        "s",
        markersize=side,
        markeredgewidth=0,
        color="#d3c7a3",
        zorder=0.6,
        rasterized=True,
    )


def plot_tracks(
    case: Case, span: Span, shown: Sequence[tuple[Passing, str]], *, overview: bool
) -> style.Plot:
    figure = Figure((style.WIDTH_IN, HEIGHT_IN))
    draw_tracks(figure.add_axes(BOX), case, span, shown, overview=overview)
    return style.finish(figure)


def plot_route(case: Case, span: Span) -> style.Plot:
    """The routes from end to end, however little of them was sailed, with the chart's key."""
    figure, own = Figure((style.WIDTH_IN, HEIGHT_IN)), between(case.record.own, *span)
    axes = figure.add_axes(BOX)
    lines = [*_in_force(case.context.routes, span), *_in_force(case.context.ways, span)]
    points = [complex(point.north, point.east) for line in lines for point in line.waypoints]
    frame_view(axes, np.append(positions(own), points), _aspect(axes))
    key = draw_waters(axes, case, span)
    draw_track(axes, own, FIX_GAP_S, np.empty(0), color=style.OWN, label="own ship", linewidth=1.8)
    axes.set_title("The passage")
    style.key(axes)
    if key:
        axes.add_artist(Legend(axes, list(key.values()), list(key), loc="best", frameon=True, borderpad=0.4))
    return style.finish(figure)


def draw_tracks(
    axes: Axes, case: Case, span: Span, shown: Sequence[tuple[Passing, str]], *, overview: bool
) -> None:
    """`shown` pairs each passing with its colour. An overview names them, and has the other traffic too."""
    record, own = case.record, between(case.record.own, *span)
    brief = span[1] - span[0] < words.CLOCK_FROM_S
    tracks = [
        (each, colour, between(each.contact.rows, *(span if brief else each.window)))
        for each, colour in shown
    ]
    main = [track for track in tracks if track[0].risk or track[0].close or not overview]
    points = [
        positions(own),
        *(positions(rows) for *_, rows in main),
        np.array([each.point for each, _ in shown]),
    ]
    frame_view(axes, np.concatenate(points), _aspect(axes))
    _draw_background(axes, case, span)
    if overview and brief:
        _draw_faintly(axes, [each.rows for each in record.contacts.values()], linewidth=0.8)
    step = style.time_step(span[1] - span[0], _MOST_MARKS)
    marks, labels = np.arange(math.ceil(span[0] / step) * step, span[1], step), Labels(axes)
    for _, colour, rows in tracks:
        labels.avoid(
            draw_track(axes, rows, TRACK_GAP_S, marks, color=colour, label=None if overview else "target")
        )
    labels.avoid(draw_track(axes, own, FIX_GAP_S, marks, color=style.OWN, label="own ship", linewidth=1.8))
    for passing, *_ in main:
        ends = np.append(record.own_motion(np.array([passing.t]))[0], passing.point)
        axes.plot(ends.imag, ends.real, ":", color=style.INK, linewidth=1)
    _mark_collisions(axes, case, span, labels)
    for passing, colour, rows in tracks if overview else ():
        labels.add(positions(rows)[0], passing.contact.called[:22], colour)
    for colour, rows, gap in [(style.OWN, own, FIX_GAP_S), *((c, rows, TRACK_GAP_S) for _, c, rows in main)]:
        for t, point in _marked(rows, marks, gap):
            labels.add(point, words.time_label(t, span[1]), colour)
    axes.set_title("Tracks")
    style.key(axes)


def _aspect(axes: Axes) -> float:
    return float(axes.bbox.width / axes.bbox.height)


def draw_waters(axes: Axes, case: Case, span: Span) -> dict[str, Artist]:
    """The chart, and the routes and passages that held during `span`. Gives the chart's own key."""
    key = {str(each.get_label()): each for each in draw_chart(axes, case.context.chart)}
    for each in key.values():
        each.set_label("")
    routes, ways = (_in_force(lines, span) for lines in (case.context.routes, case.context.ways))
    for label, lines, dashes in (("route", routes, "--"), ("passage", ways, ":")):
        if drawn := [[*((p.east, p.north) for p in each.waypoints), (np.nan, np.nan)] for each in lines]:
            axes.plot(*np.concatenate(drawn).T, dashes, color=style.MUTED, linewidth=1, label=label)
    return key


def _in_force(lines: dict[int, LoggedRoute], span: Span) -> list[LoggedRoute]:
    earlier = [each for each in lines.values() if each.t <= span[0]]
    within = [each for each in lines.values() if span[0] < each.t <= span[1]]
    return [each for each in (*earlier[-1:], *within[-_MOST_LINES:]) if each.waypoints]


def _mark_collisions(axes: Axes, case: Case, span: Span, labels: Labels) -> None:
    for each in case.collisions:
        if case.truth.own is not None and span[0] <= each.closest_at_s <= span[1]:
            point = complex(np.interp(each.closest_at_s, case.truth.own["t"], positions(case.truth.own)))
            axes.plot(point.imag, point.real, "X", markersize=10, color=style.ALARM, markeredgecolor="white")
            labels.add(point, " collision ", style.ALARM)


def _draw_background(axes: Axes, case: Case, span: Span) -> None:
    draw_waters(axes, case, span)
    # Several maps, because each holds only what was near the boat at its time.
    if maps := [each for each in case.record.echo_maps if span[0] - 60 <= each[0] <= span[1]]:
        cells = [cells for *_, cells in maps[:: -(len(maps) // _MOST_MAPS + 1)]]
        draw_cells(axes, np.unique(np.concatenate(cells), axis=0), maps[-1][1])
    true = [between(rows, *span) for rows in (case.truth.own, *case.truth.ships.values()) if rows is not None]
    _draw_faintly(axes, true, linewidth=3.5, alpha=0.35, label="true")


def _draw_faintly(axes: Axes, tracks: Sequence[Table], **look: Any) -> None:
    most = max(5, 2 * _MOST_POINTS // max(len(tracks), 1))
    if lines := [
        np.append(positions(every(rows, len(rows) // most + 1)), np.nan) for rows in tracks if len(rows)
    ]:
        line = np.concatenate(lines)
        axes.plot(line.imag, line.real, color=style.TRUE, zorder=1, **look)


def draw_track(axes: Axes, rows: Table, gap: float, marks: np.ndarray, **look: Any) -> np.ndarray:
    if not len(rows):
        return positions(rows)
    stride = len(rows) // _MOST_POINTS + 1
    thinned = every(rows, stride)
    line = np.insert(positions(thinned), np.flatnonzero(np.diff(thinned["t"]) > gap + stride) + 1, np.nan)
    colour, marked = str(look["color"]), _marked(rows, marks, gap)
    axes.plot(line.imag, line.real, **look)
    for _, point in marked:
        axes.plot(point.imag, point.real, "o", markersize=4.5, markerfacecolor="white", color=colour)
    course = float(rows["course_deg"][-1]) if rows["speed_mps"][-1] > 0.3 else math.nan
    if math.isfinite(course):
        arrow = np.array([1, -0.8 + 0.65j, -0.4, -0.8 - 0.65j, 1]) * np.exp(1j * math.radians(course))
        axes.plot(
            line[-1].imag,
            line[-1].real,
            marker=np.column_stack([arrow.imag, arrow.real]),
            markersize=9,
            color=colour,
        )
    else:
        axes.plot(line[-1].imag, line[-1].real, "D", markersize=5, color=colour)
    return line


def _marked(rows: Table, marks: np.ndarray, gap: float) -> list[tuple[float, complex]]:
    around = ((float(t), between(rows, t - gap / 2, t + gap / 2)) for t in marks)
    found = [(t, complex(np.interp(t, near["t"], positions(near)))) for t, near in around if len(near)]
    moved = [now for before, now in itertools.pairwise(found) if abs(now[1] - before[1]) > _AT_REST_M]
    return [*found[:1], *moved] if moved else []
