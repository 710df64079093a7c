"""A picture of a simulation: the tracks, and own ship's distance, course and speed over time."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onboard.messages import Floats
from onboard.sim.chart_plot import draw_chart
from onboard.sim.scoring import Outcome
from onboard.sim.script import Scenario, turned
from onboard.sim.surroundings import true_chart
from onboard.sim.voyage import Track, Voyage

_OWN_COLOUR = "#0b3d91"
_COLOURS = ("#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c564b", "#7b3294", "#6b8e23")
_MAX_TIME_MARKS = 10
_NEIGHBOURHOOD_M = 250.0, 1_200.0  # a ship's track widens the view while she is this close, by its size


def plot_voyage(scenario: Scenario, voyage: Voyage, outcome: Outcome, path: Path) -> None:
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    axes = figure.subplot_mosaic(
        [["plan", "distance"], ["plan", "course"], ["plan", "speed"]], width_ratios=[3, 2]
    )
    figure.suptitle(outcome.describe().partition("\n")[0][:140], parse_math=False)
    plan, own = axes["plan"], voyage.own
    mark_s = 60 * math.ceil(max(outcome.duration_s, 1) / 60 / _MAX_TIME_MARKS)
    _draw_route(plan, scenario)
    _draw_track(plan, own, "own ship", _OWN_COLOUR, mark_s)
    in_view, neighbourhood = (
        [own.positions],
        np.clip(np.ptp(own.positions, axis=0).max() / 2, *_NEIGHBOURHOOD_M),
    )
    for rank, passing in enumerate(outcome.passings):
        track = voyage.ships[passing.id]
        if rank >= len(_COLOURS):
            plan.plot(*track.positions.T[::-1], color="0.7", linewidth=0.6)
            continue
        colour, beside = _COLOURS[rank], own.between(track.times[0], track.times[-1])
        _draw_track(plan, track, f"{passing.id}: {passing.clearance_m:.0f} m", colour, mark_s)
        closest = int(np.searchsorted(track.times, passing.closest_at_s))
        plan.plot(*np.array([track.positions[closest], beside.positions[closest]]).T[::-1], ":", color=colour)
        _draw_hull(plan, track, closest, colour)
        distance = np.hypot(*(track.positions - beside.positions).T)
        axes["distance"].plot(track.times, distance, color=colour)
        in_view.append(track.positions[distance < neighbourhood])
    _frame(plan, np.vstack(in_view))
    draw_chart(plan, true_chart(scenario))
    plan.set(xlabel="east (m)", ylabel="north (m)")
    plan.set_title("marks in minutes; dotted where closest", fontsize=9)
    figure.legend(loc="outside lower center", ncols=6, fontsize=9)
    axes["distance"].set(ylabel="between centres (m)", ylim=(0, 600))
    axes["course"].plot(own.times, np.degrees(np.unwrap(own.courses)), color=_OWN_COLOUR)
    axes["course"].yaxis.set_major_formatter(lambda degrees, _: f"{degrees % 360:g}")
    axes["course"].set(ylabel="own course (°)")
    axes["speed"].plot(own.times, own.speeds, color=_OWN_COLOUR)
    axes["speed"].set(ylabel="own speed (m/s)", xlabel="time (s)", ylim=(0, 1.1 * own.speeds.max() + 0.5))
    for name in ("distance", "course", "speed"):
        axes[name].set_xlim(0, max(outcome.duration_s, 1))
        axes[name].grid(alpha=0.3)
    figure.savefig(path, dpi=100)


def _draw_route(plan: Axes, scenario: Scenario) -> None:
    route = [(0.0, 0.0), *((waypoint.east, waypoint.north) for waypoint in scenario.waypoints())]
    plan.plot(*np.array(route).T, "--", color="0.5", linewidth=1, label="route")


def _draw_track(plan: Axes, track: Track, label: str, colour: str, mark_s: int) -> None:
    plan.plot(*track.positions.T[::-1], color=colour, label=label)
    plan.plot(*track.positions[0, ::-1], "o", color=colour, markerfacecolor="white")
    for time in range(mark_s * (int(track.times[0]) // mark_s + 1), int(track.times[-1]) + 1, mark_s):
        index = np.searchsorted(track.times, time)
        if track.speeds[index] > 0.2:
            north, east = track.positions[index]
            plan.plot(east, north, ".", color=colour)
            plan.annotate(
                str(time // 60), (east, north), (4, 3), textcoords="offset points", fontsize=8, color=colour
            )


def _draw_hull(plan: Axes, track: Track, index: int, colour: str) -> None:
    shape = np.array([(0.5, 0), (0.3, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.3, -0.5)]) * (
        track.length,
        track.width,
    )
    outline = [turned((ahead, abeam), math.degrees(track.courses[index])) for ahead, abeam in shape]
    plan.fill(*(track.positions[index] + outline).T[::-1], color=colour)


def _frame(plan: Axes, points: Floats) -> None:
    north, east = (points.min(axis=0) + points.max(axis=0)) / 2
    half = 0.53 * np.ptp(points, axis=0).max() + 100
    plan.set(xlim=(east - half, east + half), ylim=(north - half, north + half), aspect="equal")
