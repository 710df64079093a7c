"""Tracks with time marks, over the chart."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

from bcmpc import Chart
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.passings import Passing
from onboard.postmortem.plots import style
from onboard.postmortem.record import FIX_GAP_S, TRACK_GAP_S
from onboard.postmortem.tables import Table, between, positions

_MOST_POINTS = 2000
_MOST_MARKS = 7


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


def draw_chart(axes: Axes, chart: Chart) -> None:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    pad = (east - west) / 50
    looks = (
        (chart.land, {"facecolor": "#eee6d0", "edgecolor": "#c9bd9a", "linewidth": 0.6}),
        (chart.geofence, {"facecolor": "none", "edgecolor": "#c92a2a", "linestyle": "--", "linewidth": 0.8}),
    )
    for polygons, look in looks:
        shapes = [
            shapely.Polygon(rings[0], rings[1:]) for rings in polygons if rings and min(map(len, rings)) > 2
        ]
        turned = shapely.transform(
            shapely.make_valid(np.array(shapes, object)), lambda points: points[:, ::-1]
        )
        seen = shapely.intersection(turned, shapely.box(west - pad, south - pad, east + pad, north + pad))
        pieces = shapely.get_parts(shapely.simplify(seen, pad / 20))
        parts = [part for part in pieces if isinstance(part, shapely.Polygon) and part.area > (pad / 10) ** 2]
        if parts:
            axes.add_artist(
                patch_from_polygon(shapely.orient_polygons(shapely.MultiPolygon(parts)), zorder=0.4, **look)
            )


def draw_cells(axes: Axes, cells: np.ndarray, size: float) -> None:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    seen = cells[(cells[:, 0] > south) & (cells[:, 0] < north) & (cells[:, 1] > west) & (cells[:, 1] < east)]
    side = max(1.2, size / (east - west) * axes.bbox.width * 72 / axes.figure.dpi)
    axes.plot(seen[:, 1], seen[:, 0], "s", markersize=side, markeredgewidth=0, color="#b9a97c", zorder=0.6)


def plot_tracks(
    case: Case, span: tuple[float, float], shown: Sequence[tuple[Passing, str]], *, overview: bool
) -> style.Plot:
    """`shown` pairs each passing with its colour."""
    record, height = case.record, 4.9
    figure = Figure((style.WIDTH_IN, height))
    box = 0.14, 0.095, 0.84, 0.85
    axes = figure.add_axes(box)
    own = between(record.own, *span)
    tracks = [between(each.contact.rows, *(each.window if overview else span)) for each, _ in shown]
    near = [rows for rows, (each, _) in zip(tracks, shown, strict=True) if each.risk or not overview]
    points = [positions(own), *map(positions, near), np.array([each.point for each, _ in shown])]
    frame_view(axes, np.concatenate(points), style.WIDTH_IN * box[2] / (height * box[3]))
    _draw_background(axes, case, span)
    step = style.time_step(span[1] - span[0], _MOST_MARKS)
    marks = np.arange(math.ceil(span[0] / step) * step, span[1], step)
    labelled = _Labels(axes)
    for rows, (passing, colour) in zip(tracks, shown, strict=True):
        _draw_track(axes, rows, TRACK_GAP_S, marks, color=colour, label=None if overview else "target")
        if overview:
            labelled.add(positions(rows)[0], passing.contact.called[:22], colour)
        if passing.risk or not overview:
            here = record.own_motion(np.array([passing.t]))[0][0]
            axes.plot(
                [here.imag, passing.point.imag],
                [here.real, passing.point.real],
                ":",
                color=style.INK,
                linewidth=1,
            )
    for t, point in _draw_track(
        axes, own, FIX_GAP_S, marks, color=style.OWN, label="own ship", linewidth=1.8
    ):
        labelled.add(point, words.moment(t), style.OWN)
    for rows, (passing, colour) in zip(tracks, shown, strict=True):
        for t, point in _marked(rows, marks, TRACK_GAP_S) if passing.risk or not overview else ():
            labelled.add(point, words.moment(t), colour)
    axes.set_title(f"Tracks, marked every {words.duration(step).removesuffix(' 0 s').removesuffix(' 0 min')}")
    style.key(axes)
    return style.finish(figure)


def _draw_background(axes: Axes, case: Case, span: tuple[float, float]) -> None:
    draw_chart(axes, case.context.chart)
    for _, size, cells in [each for each in case.record.echo_maps if each[0] <= span[1]][-1:]:
        draw_cells(axes, cells, size)
    for route in [each for each in case.context.routes.values() if each.t <= span[1]][-1:]:
        east, north = [each.east for each in route.waypoints], [each.north for each in route.waypoints]
        axes.plot(east, north, "--", color=style.MUTED, linewidth=0.9, label="route")
    true = [between(rows, *span) for rows in (case.truth.own, *case.truth.ships.values()) if rows is not None]
    most = max(20, 4 * _MOST_POINTS // max(len(true), 1))
    if lines := [np.append(positions(rows[:: len(rows) // most + 1]), np.nan) for rows in true if len(rows)]:
        line = np.concatenate(lines)
        axes.plot(line.imag, line.real, color=style.TRUE, linewidth=3.5, alpha=0.35, label="true", zorder=1)


def _draw_track(
    axes: Axes, rows: Table, gap: float, marks: np.ndarray, **look: object
) -> list[tuple[float, complex]]:
    if not len(rows):
        return []
    stride = len(rows) // _MOST_POINTS + 1
    thinned = np.concatenate([rows[::stride], rows[-1:]])
    line = np.insert(positions(thinned), np.flatnonzero(np.diff(thinned["t"]) > gap + stride) + 1, np.nan)
    colour, marked = str(look["color"]), _marked(rows, marks, gap)
    axes.plot(line.imag, line.real)[0].update(look)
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
    return marked


def _marked(rows: Table, marks: np.ndarray, gap: float) -> list[tuple[float, complex]]:
    around = ((float(t), between(rows, t - gap / 2, t + gap / 2)) for t in marks)
    return [(t, complex(np.interp(t, near["t"], positions(near)))) for t, near in around if len(near)]


class _Labels:
    """Puts each label where it covers no earlier one, or leaves it out."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._taken: list[shapely.Polygon] = []

    def add(self, point: complex, text: str, colour: str) -> None:
        x, y = self._axes.transLimits.transform((point.imag, point.real))
        width, height = 0.017 * len(text), 0.036
        for left, up in ((0.018, 0.0), (-0.018 - width, 0.0), (0.018, height), (-0.018 - width, -height)):
            place = shapely.box(x + left, y + up - height / 2, x + left + width, y + up + height / 2)
            if shapely.box(0, 0, 1, 1).contains(place) and not any(map(place.intersects, self._taken)):
                self._taken.append(place)
                anchor, side = (x + left, "left") if left > 0 else (x + left + width, "right")
                where = self._axes.transAxes
                self._axes.text(
                    anchor, y + up, text, transform=where, color=colour, fontsize=8, ha=side, va="center"
                )
                return
