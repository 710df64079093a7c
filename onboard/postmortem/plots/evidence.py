"""What the log holds for and against a fault: what was ordered, beside what the boat did."""

from collections.abc import Callable

import numpy as np
import shapely
from matplotlib.axes import Axes

from onboard.postmortem.case import Case
from onboard.postmortem.history import FaultSpell
from onboard.postmortem.passings import ranges
from onboard.postmortem.plots import style
from onboard.postmortem.plots.style import DESIRED, INK, OWN, trace
from onboard.postmortem.record import FIX_GAP_S, TRACK_GAP_S
from onboard.postmortem.tables import Span, Table, between, every

_BEFORE_S, _AFTER_S = 40.0, 20.0
_SLOW_BEFORE_S = 180.0  # for the faults that take a minute or more to be sure of
_STEERAGE_MPS = 0.8
_MOST_PLACES = 400
Panel = Callable[[Axes, Case, Span], None]


def _fixes(case: Case, span: Span) -> Table:
    """The commands, without the motion that is only the last fix repeated."""
    rows = between(case.record.commands, *span).copy()
    for name in ("speed_mps", "course_deg", "heading_deg", "yaw_rate_dps"):
        rows[name][~(rows["t"] - rows["fix_t"] < FIX_GAP_S)] = np.nan
    return rows


def _actuator(name: str) -> Panel:
    def draw(axes: Axes, case: Case, span: Span) -> None:
        rows = _fixes(case, span)
        trace(axes, rows["t"], 100 * rows[f"measured_{name}"], FIX_GAP_S, color=OWN, label="reported")
        trace(axes, rows["t"], 100 * rows[name], FIX_GAP_S, color=DESIRED, label="ordered")
        style.at_least(axes, 40)

    return draw


def _speed(axes: Axes, case: Case, span: Span) -> None:
    rows = _fixes(case, span)
    trace(axes, rows["t"], rows["speed_mps"], FIX_GAP_S, color=OWN, label="actual")
    trace(axes, rows["t"], rows["desired_speed_mps"], FIX_GAP_S, color=DESIRED, label="desired")
    style.at_least(axes, 2, floor=-0.1)


def _course(axes: Axes, case: Case, span: Span) -> None:
    rows = _fixes(case, span)
    courses = style.CourseAxis(axes, rows["heading_deg"])
    made_good = np.where(rows["speed_mps"] > _STEERAGE_MPS, rows["course_deg"], np.nan)
    courses.trace(rows["t"], made_good, FIX_GAP_S, color=OWN, label="over ground")
    courses.trace(rows["t"], rows["heading_deg"], FIX_GAP_S, color=INK, linestyle=":", label="heading")
    courses.trace(rows["t"], rows["desired_course_deg"], FIX_GAP_S, color=DESIRED, label="desired")
    style.at_least(axes, 30)


def _turning(axes: Axes, case: Case, span: Span) -> None:
    rows = _fixes(case, span)
    trace(axes, rows["t"], rows["yaw_rate_dps"], FIX_GAP_S, color=OWN)
    style.at_least(axes, 6)


def _fix_age(axes: Axes, case: Case, span: Span) -> None:
    rows = _fixes(case, span)
    trace(axes, rows["t"], rows["t"] - rows["fix_t"], FIX_GAP_S, color=OWN)
    style.at_least(axes, 2, floor=0)


def _nearest_target(axes: Axes, case: Case, span: Span) -> None:
    tracks = [(each, between(each.rows, *span)) for each in case.record.contacts.values()]
    seen = [(each, rows["t"], ranges(case.record, rows)) for each, rows in tracks if len(rows)]
    seen.sort(key=lambda each: np.fmin.reduce(each[2], initial=np.inf))
    for (contact, times, metres), colour in zip(seen[:2], style.TARGETS, strict=False):
        trace(axes, times, metres, TRACK_GAP_S, color=colour, label=contact.called[:14])
    axes.set_ylim(bottom=0)


def _foul_water(axes: Axes, case: Case, span: Span) -> None:
    rows = between(case.record.own, *span)
    rows = every(rows, len(rows) // _MOST_PLACES + 1)
    metres = case.context.waters_at(span[1]).room(np.c_[rows["north_m"], rows["east_m"]].astype(float))
    if np.isfinite(metres).any():
        label = f"least {metres.min():.0f} m"
        trace(axes, rows["t"], metres, max(FIX_GAP_S, (span[1] - span[0]) / 100), color=OWN, label=label)
        axes.set_ylim(bottom=0)
    else:
        style.remark(axes, "none is charted")


def _depth(axes: Axes, case: Case, span: Span) -> None:
    rows = between(case.record.depths, *span)
    trace(axes, rows["t"], rows["depth_m"], TRACK_GAP_S, color=OWN)
    axes.set_ylim(bottom=0)


def _along_route(*, off: bool) -> Panel:
    def draw(axes: Axes, case: Case, span: Span) -> None:
        rows = between(case.record.own, *span)
        rows = every(rows, len(rows) // _MOST_PLACES + 1)
        metres, places = (
            np.full(len(rows), np.nan),
            np.asarray(shapely.points(rows["north_m"], rows["east_m"])),
        )
        for since, line in case.context.lines_sailed():
            after = rows["t"] >= since
            aside = shapely.distance(line, places[after])
            to_go = aside + (line.length and line.length - shapely.line_locate_point(line, places[after]))
            metres[after] = aside if off else to_go
        trace(axes, rows["t"], metres, max(FIX_GAP_S, (span[1] - span[0]) / 100), color=OWN)
        style.at_least(axes, 50, floor=0)

    return draw


def _scans(name: str) -> Panel:
    def draw(axes: Axes, case: Case, span: Span) -> None:
        rows = between(case.record.scans, *span)
        trace(axes, rows["t"], rows[name], TRACK_GAP_S / 2, color=OWN, marker=".")
        axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 1))

    return draw


THROTTLE, RUDDER = ("Throttle (%)", _actuator("throttle")), ("Rudder (%, + starboard)", _actuator("rudder"))
SPEED, COURSE = ("Speed (m/s)", _speed), ("Course", _course)
TURNING, FIX_AGE = ("Rate of turn (°/s, + starboard)", _turning), ("Age of the last good fix (s)", _fix_age)
NEAREST, DEPTH = ("Nearest targets (m)", _nearest_target), ("Depth sounded (m)", _depth)
FOUL_WATER = "To land or foul water (m)", _foul_water
TO_GO, OFF_TRACK = (
    ("To the route's end (m)", _along_route(off=False)),
    ("Off the track (m)", _along_route(off=True)),
)
DETECTIONS, RANGE = ("Detections in each scan", _scans("detections")), ("Radar range (m)", _scans("range_m"))
_EVIDENCE = {
    "rudder_failed": (RUDDER, TURNING, COURSE),
    **dict.fromkeys(("throttle_stuck", "engine_failed"), (THROTTLE, SPEED)),
    "heading_lost": (COURSE, TURNING, RUDDER),
    "navigation_lost": (FIX_AGE, SPEED, COURSE),
    **dict.fromkeys(("collision_risk", "no_safe_plan"), (NEAREST, COURSE, SPEED)),
    **dict.fromkeys(("grounding_risk", "outside_geofence"), (FOUL_WATER, COURSE, SPEED)),
    **dict.fromkeys(("too_shallow", "shallow_water"), (DEPTH, FOUL_WATER, SPEED)),
    "no_progress": (TO_GO, SPEED, THROTTLE),
    "off_track": (OFF_TRACK, COURSE, RUDDER),
    **dict.fromkeys(("radar_lost", "radar_degraded"), (DETECTIONS, RANGE, SPEED)),
}


def plot_evidence(case: Case, fault: FaultSpell) -> style.Plot:
    record, before = case.record, _SLOW_BEFORE_S if fault.name in ("no_progress", "off_track") else _BEFORE_S
    start = max(fault.start - before, record.began)
    span = start, max(min(fault.start + _AFTER_S, record.ended), start + 1)
    return plot_panels(case, span, _EVIDENCE.get(fault.name, (THROTTLE, SPEED, COURSE)), fault)


def plot_panels(
    case: Case, span: Span, panels: tuple[tuple[str, Panel], ...], fault: FaultSpell | None = None
) -> style.Plot:
    figure, drawn = style.time_panels(span, [title for title, _ in panels], 4.9)
    for axes, (_, draw) in zip(drawn, panels, strict=True):
        draw(axes, case, span)
        style.key(axes)
        if fault:
            axes.axvspan(fault.start, min(fault.end, span[1]), color=style.ALARM, alpha=0.08, linewidth=0)
    return style.finish(figure, span)
