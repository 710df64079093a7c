"""Figures against time: an encounter, the controller, and the service's timing."""

import numpy as np
from matplotlib.axes import Axes

from onboard.postmortem.case import Case
from onboard.postmortem.passings import Passing, predictions, ranges
from onboard.postmortem.plots import style
from onboard.postmortem.plots.style import DESIRED, INK, OWN, TRUE, Plot, trace
from onboard.postmortem.record import FIX_GAP_S, TRACK_GAP_S
from onboard.postmortem.tables import Span, Table, between, positions, signed_degrees

_MOST_PREDICTIONS = 30
_STEERAGE_MPS = 1.0  # below this a course over ground is mostly noise
_HEALTH_GAP_S = 12.0


def plot_encounter(case: Case, passing: Passing, span: Span, colour: str) -> Plot:
    figure, panels = style.time_panels(span, ["Distance (m)", "Speed (m/s)", "Course"], 4.9, first=1.8)
    distance, speed, course = panels
    rows, ship = between(passing.contact.rows, *span), case.true_ship(passing)
    moving = rows[rows["speed_mps"] > 0]
    courses = style.CourseAxis(course, moving["course_deg"])
    if ship is not None and case.truth.own is not None:
        true, own = between(case.truth.ships[ship], *span), case.truth.own
        look = {"color": TRUE, "linewidth": 3.5, "alpha": 0.45, "label": "true"}
        trace(
            distance,
            true["t"],
            np.abs(positions(true) - np.interp(true["t"], own["t"], positions(own))),
            5,
            **look,
        )
        trace(speed, true["t"], true["speed_mps"], 5, **look)
        courses.trace(true["t"], np.where(true["speed_mps"] > 0, true["course_deg"], np.nan), 5, **look)
    actual = ranges(case.record, rows)
    predicted = list(predictions(case.record, passing))
    for number, (_, times, metres) in enumerate(predicted[:: len(predicted) // _MOST_PREDICTIONS + 1]):
        distance.plot(
            times, metres, color=DESIRED, linewidth=0.7, alpha=0.5, label=None if number else "predicted"
        )
    trace(distance, rows["t"], actual, TRACK_GAP_S, color=INK, linewidth=1.6, label="actual")
    distance.plot(passing.t, passing.distance, "o", color=INK, markersize=4)
    distance.set_ylim(0, 1.08 * max(float(np.fmax.reduce(actual)), 50))
    estimated, reported = (
        {"color": colour, "label": "estimated"},
        {"color": INK, "linestyle": ":", "label": "AIS"},
    )
    trace(speed, rows["t"], rows["speed_mps"], TRACK_GAP_S, **estimated)
    trace(speed, rows["t"], rows["ais_speed_mps"], TRACK_GAP_S, **reported)
    courses.trace(moving["t"], moving["course_deg"], TRACK_GAP_S, **estimated)
    courses.trace(rows["t"], rows["ais_course_deg"], TRACK_GAP_S, **reported)
    by_radar = {"color": OWN, "linewidth": 0.9, "label": "radar alone"}
    trace(speed, rows["t"], rows["radar_speed_mps"], TRACK_GAP_S, **by_radar)
    courses.trace(rows["t"], rows["radar_course_deg"], TRACK_GAP_S, **by_radar)
    style.at_least(speed, 2, floor=-0.1)
    style.at_least(course, 30)
    for axes in panels:
        style.key(axes)
    return style.finish(figure, span)


def control_errors(commands: Table) -> tuple[np.ndarray, np.ndarray]:
    """Actual less desired speed and course; NaN where there was nothing to follow."""
    course = signed_degrees(commands["course_deg"] - commands["desired_course_deg"])
    steerage = commands["speed_mps"] > _STEERAGE_MPS
    return commands["speed_mps"] - commands["desired_speed_mps"], np.where(steerage, course, np.nan)


def plot_control(case: Case, span: Span) -> list[Plot]:
    commands = case.record.commands.copy()
    stale = ~(
        commands["t"] - commands["fix_t"] < FIX_GAP_S
    )  # the last fix is repeated while there is no new one
    commands["speed_mps"][stale] = commands["course_deg"][stale] = np.nan
    t, errors = commands["t"], control_errors(commands)
    actual, desired = (
        {"color": OWN, "label": "actual"},
        {"color": DESIRED, "label": "desired", "linewidth": 1},
    )
    first, (speed, speed_error, throttle) = style.time_panels(
        span, ["Speed (m/s)", "Speed error (m/s)", "Throttle"], 4.4
    )
    second, (course, course_error, rudder) = style.time_panels(
        span, ["Course", "Course error (°)", "Rudder"], 4.4
    )
    trace(speed, t, commands["speed_mps"], FIX_GAP_S, **actual)
    trace(speed, t, commands["desired_speed_mps"], FIX_GAP_S, **desired)
    courses = style.CourseAxis(course, commands["course_deg"])
    courses.trace(
        t,
        np.where(commands["speed_mps"] > _STEERAGE_MPS, commands["course_deg"], np.nan),
        FIX_GAP_S,
        **actual,
    )
    courses.trace(t, commands["desired_course_deg"], FIX_GAP_S, **desired)
    for axes, error in zip((speed_error, course_error), errors, strict=True):
        if len(known := error[np.isfinite(error)]):
            label = f"RMS {np.sqrt(np.mean(known**2)):.2f}, largest {np.abs(known).max():.2f}"
            trace(axes, t, error, FIX_GAP_S, color=INK, linewidth=0.9, label=label)
    for axes, name in ((throttle, "throttle"), (rudder, "rudder")):
        trace(axes, t, commands[f"measured_{name}"], FIX_GAP_S, color=OWN, label="measured")
        trace(axes, t, commands[name], FIX_GAP_S, color=DESIRED, linewidth=1, label="commanded")
    least = {speed: 2, speed_error: 1, throttle: 0.4, course: 30, course_error: 10, rudder: 0.4}
    for axes, size in least.items():
        style.at_least(axes, size)
        _shade(axes, case)
        style.key(axes)
    return [style.finish(first, span), style.finish(second, span)]


def _shade(axes: Axes, case: Case) -> None:
    """Grey wherever the boat was not in auto."""
    if bars := [(each.start, each.end - each.start) for each in case.modes if each.change.mode != "auto"][
        :500
    ]:
        axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color="#8a96a3", alpha=0.13, linewidth=0
        )


def plot_timing(case: Case, span: Span) -> list[Plot]:
    record, health, scans = case.record, case.record.health, case.record.scans
    titles = ["Time to plan (ms)", "Control tick, late by (ms)", "Between plans (s)"]
    first, (planning, ticks, periods) = style.time_panels(span, titles, 4.0)
    second, (cpu, memory, radar) = style.time_panels(
        span, ["CPU (% of a core)", "Memory (MB)", "In each radar scan"], 4.0
    )
    times, took = np.array([(plan.t, plan.compute_ms) for plan in record.plans]).reshape(-1, 2).T
    if np.isfinite(took).any():
        label = f"median {np.nanmedian(took):.1f}, longest {np.nanmax(took):.0f}"
        trace(planning, times, took, 60, color=OWN, label=label)
    trace(periods, times[1:], np.diff(times), np.inf, color=OWN)
    if case.context.given("kind") not in ("sim", "replay"):  # on the virtual clock no tick is ever late
        label = f"worst in 5 s; {np.fmax.reduce(health['ticks_missed'], initial=0):.0f} missed"
        trace(ticks, health["t"], health["tick_late_recent_max_ms"], _HEALTH_GAP_S, color=OWN, label=label)
    else:
        style.remark(ticks, "never late on the virtual clock")
    trace(cpu, health["t"], health["cpu_percent"], _HEALTH_GAP_S, color=OWN)
    trace(memory, health["t"], health["memory_mb"], _HEALTH_GAP_S, color=OWN)
    trace(radar, scans["t"], scans["detections"], TRACK_GAP_S, color=OWN, label="detections")
    trace(radar, scans["t"], scans["confirmed_tracks"], TRACK_GAP_S, color=DESIRED, label="tracks")
    for axes in (planning, ticks, periods, cpu, memory, radar):
        axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 1))
        style.key(axes)
    return [style.finish(first, span), style.finish(second, span)]
