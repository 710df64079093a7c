"""One instant: the radar's video on the chart, with what the service made of it."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter

from onboard.messages import Floats
from onboard.postmortem import words
from onboard.postmortem.case import Case
from onboard.postmortem.footage import Revolution
from onboard.postmortem.plots import chart, style
from onboard.postmortem.plots.labels import Labels
from onboard.postmortem.record import FIX_GAP_S, TRACK_GAP_S, Record
from onboard.postmortem.tables import between, positions, velocities

_PIXELS = 600  # across the picture
_SPOKE_REACH = math.radians(1.5)  # further than this from any spoke, there was no video
_TRAIL_S, _VECTOR_S = 60.0, 30.0
_PLAN_HOLDS_S = 15.0
_MOST_TARGETS = 40
_LATE_S = 3.0
_ECHOES = LinearSegmentedColormap.from_list("echoes", ["#9fd6a4", "#14691f"]).with_extremes(
    under=(0, 0, 0, 0), bad=(0.45, 0.5, 0.55, 0.16)
)


def plot_still(
    case: Case, t: float, video: Revolution | None, reach: float, title: str, marked: str = ""
) -> style.Plot:
    figure = Figure((style.WIDTH_IN, chart.HEIGHT_IN))
    draw_still(figure.add_axes(chart.BOX), case, t, video, reach, title, marked)
    return style.finish(figure)


def draw_still(
    axes: Axes, case: Case, t: float, video: Revolution | None, reach: float, title: str, marked: str = ""
) -> None:
    """At least `reach` metres round own ship, who must have had a fix by `t`. `marked` is a target's id."""
    record = case.record
    trail = between(record.own, t - _TRAIL_S, t)
    trail = trail if len(trail) else between(record.own, 0, t)[-1:]
    here, box = positions(trail)[-1], axes.get_window_extent()
    chart.frame_view(axes, here + reach * np.array([1 + 1j, -1 - 1j]), box.width / box.height)
    chart.draw_waters(axes, case, (t, t))
    if video:
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        pixels = _raster(record, video, complex(south, west), complex(north, east))
        place = {"extent": (west, east, south, north), "origin": "lower", "aspect": "auto", "zorder": 0.7}
        axes.imshow(pixels, _ECHOES, vmin=0.5, vmax=15, interpolation="none", **place)  # type: ignore[arg-type]
        axes.plot([], [], "s", color="#3f9149", label="echo")
        title += f", from {t - video.times[-1]:.0f} s before" if t - video.times[-1] > _LATE_S else ""
    labels = Labels(axes)
    for plan in [each for each in record.plans if t - _PLAN_HOLDS_S <= each.t <= t and not each.advice][-1:]:
        axes.plot(plan.path[:, 2], plan.path[:, 1], color=style.DESIRED, linewidth=1.1, label="plan")
    own = {"color": style.OWN, "linewidth": 1.8, "label": "own ship"}
    labels.avoid(chart.draw_track(axes, trail, FIX_GAP_S, np.empty(0), **own))
    _draw_targets(axes, record, t, here, marked, labels)
    axes.set_title(f"{title} ({words.moment(t)})")
    axes.legend(loc="lower left", frameon=True, borderpad=0.4)


def _draw_targets(axes: Axes, record: Record, t: float, here: complex, marked: str, labels: Labels) -> None:
    held = ((each, between(each.rows, t - TRACK_GAP_S / 2, t)[-1:]) for each in record.contacts.values())
    placed = [
        (each, complex((positions(row) + velocities(row) * (t - row["t"]))[0]), complex(velocities(row)[0]))
        for each, row in held
        if len(row)
    ]
    placed.sort(key=lambda each: (each[0].id != marked, abs(each[1] - here)))
    for contact, point, velocity in placed[:_MOST_TARGETS]:
        colour = style.ALARM if contact.id == marked else style.INK
        ends = point + velocity * np.array([0, _VECTOR_S])
        axes.plot(ends.imag, ends.real, color=colour, linewidth=0.9)
        axes.plot(point.imag, point.real, "o", markersize=11, fillstyle="none", color=colour)
        labels.avoid(ends)
        labels.add(point, f" {contact.called[:22]} ", colour)


def _raster(record: Record, video: Revolution, low: complex, high: complex) -> Floats:
    """Echo strength by north and east; NaN where the radar gave no video. Each spoke has its own origin."""
    origins, bearings = _placed(record, video)
    order = np.argsort(bearings)
    step = (high - low).imag / _PIXELS
    north, east = np.ogrid[low.real + step / 2 : high.real : step, low.imag + step / 2 : high.imag : step]
    points, spokes = north + 1j * east, np.array(order[0])
    for _ in range(2):  # the boat moves during a revolution, so the first guess at the spoke is rough
        seen = np.angle(points - origins[spokes]) % math.tau
        spokes = order[np.searchsorted(bearings[order], seen) % len(order)]
    offsets, count = points - origins[spokes], video.samples.shape[1]
    # A buoy's echo is smaller than a pixel, and must not fall between two.
    samples = maximum_filter(video.samples, (1, max(round(step * count / video.ranges[-1]), 1)))
    cells = (np.abs(offsets) / video.ranges[spokes] * count).astype(int)
    lit = (cells < count) & ((bearings[spokes] - seen) % math.tau < _SPOKE_REACH)
    return np.where(lit, samples[spokes, cells.clip(max=count - 1)], np.nan)


def _placed(record: Record, video: Revolution) -> tuple[np.ndarray, Floats]:
    """Where the antenna was at each spoke, and the spoke's bearing."""
    own = between(record.own, video.times[0] - FIX_GAP_S, video.times[-1] + FIX_GAP_S)
    own = own if len(own) else between(record.own, 0, video.times[-1] + FIX_GAP_S)[-1:]
    own = own if len(own) else record.own[:1]
    known = np.where(np.isfinite(own["heading_deg"]), own["heading_deg"], np.nan_to_num(own["course_deg"]))
    heading = np.interp(video.times, own["t"], np.unwrap(np.radians(known)))
    number = record.context.number
    arm = complex(number("config.radar.antenna.forward_m"), number("config.radar.antenna.starboard_m"))
    origins = np.interp(video.times, own["t"], positions(own)) + arm * np.exp(1j * heading)
    offset = math.radians(number("config.detector.bearing_offset_deg"))
    return origins, (video.angles + heading + offset) % math.tau
