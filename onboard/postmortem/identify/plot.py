"""The fit against the data, as one picture."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onboard.messages import Floats
from onboard.postmortem.identify.fit import Check, Fit
from onboard.postmortem.identify.recording import STEP_S, STRETCH_S
from onboard.postmortem.identify.solver import smooth

_MEASURED, _MODELLED, _HELD_OUT, _RUDDER = "#aaaaaa", "#0072b2", "#fbe9c6", "#d55e00"
_STEADY_MPS2 = 0.03


def plot_fit(fit: Fit, path: Path) -> None:
    figure = Figure(figsize=(14, 12), layout="constrained")
    grid = figure.add_gridspec(5, 3, height_ratios=(0.7, 1, 1, 1, 1.2))
    helm, speed, yaw, sway = (figure.add_subplot(grid[row, :]) for row in range(4))
    _trace(helm, fit.stretches.throttle, color="black", label="throttle")
    _trace(helm, fit.stretches.rudder, color=_RUDDER, label="rudder")
    helm.set_title("The helm. Shaded stretches were held out of the fit shown below", loc="left")
    _against_data(
        speed, "Speed (m/s)", fit.speed, fit.speed.everywhere.measured, fit.speed.everywhere.modelled
    )
    heading = fit.heading.everywhere
    rates = (np.degrees(np.gradient(each, STEP_S, axis=1)) for each in (heading.measured, heading.modelled))
    _against_data(yaw, "Yaw rate (°/s)", fit.heading, *rates)
    _against_data(
        sway,
        "Sideways speed (m/s)",
        fit.sway,
        fit.sway.everywhere.measured,
        fit.sway.everywhere.modelled,
    )
    for axes in (helm, speed, yaw, sway):
        for stretch in np.flatnonzero(fit.held_out):
            axes.axvspan(stretch * STRETCH_S, (stretch + 1) * STRETCH_S, color=_HELD_OUT, zorder=0)
        axes.set_xlim(0, len(fit.stretches) * STRETCH_S)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False)
    sway.set_xlabel("Time in the stretches used (s)")
    _curves(fit, *(figure.add_subplot(grid[4, column]) for column in range(3)))
    figure.savefig(path, dpi=100)


def _trace(axes: Axes, values: Floats, *, color: str, label: str, width: float = 1) -> None:
    """The stretches end to end, with a break between them."""
    broken = np.column_stack([values[:, :-1], np.full(len(values), np.nan)]).ravel()
    axes.plot(STEP_S * np.arange(len(broken)), broken, color=color, label=label, linewidth=width)


def _against_data(axes: Axes, title: str, check: Check, measured: Floats, modelled: Floats) -> None:
    _trace(axes, measured, color=_MEASURED, label="measured", width=3)
    _trace(axes, modelled, color=_MODELLED, label="model")
    axes.set_title(f"{title}: {max(check.held_out.explained, 0):.0%} explained where held out", loc="left")


def _curves(fit: Fit, throttle: Axes, turn: Axes, response: Axes) -> None:
    vessel, data = fit.vessel, fit.stretches
    speeds = np.linspace(0, vessel.top_speed, 200)
    steady = np.abs(np.gradient(smooth(data.speed, 2), STEP_S, axis=1)) < _STEADY_MPS2
    turning = vessel.damping(data.speed, data.yaw_rate)[0] - vessel.damping(data.speed, 0.0)[0]
    throttle.plot(
        data.speed[steady], smooth(data.throttle - turning, 2)[steady], ".", color=_MEASURED, markersize=2
    )
    throttle.plot(speeds, vessel.damping(speeds, 0.0)[0], color=_MODELLED)
    throttle.set_title("Throttle that holds a speed, straight ahead", loc="left")
    turn.plot(
        data.speed.ravel(),
        np.degrees(np.abs(smooth(data.yaw_rate))).ravel(),
        ".",
        color=_MEASURED,
        markersize=1,
    )
    rates = np.linspace(0, vessel.max_yaw_rate, 200)
    turn.plot(
        speeds,
        [
            np.degrees(rates[vessel.feasible(np.full_like(rates, speed), rates)].max(initial=0))
            for speed in speeds
        ],
        color=_MODELLED,
    )
    turn.set_title("Turns seen, and the envelope (°/s)", loc="left")
    response.plot(
        speeds, np.degrees(vessel.acceleration_limits(speeds, 0.0, None, None, 1.0)[3]), color=_MODELLED
    )
    response.set_title("Yaw acceleration open to the planner (°/s²)", loc="left")
    for axes in (throttle, turn, response):
        axes.set(xlabel="Speed (m/s)", ylim=(0, None))
        axes.grid(alpha=0.3)
