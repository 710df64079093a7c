"""`onboard identify`: from the log of a trial to a vessel file."""

import math
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bcmpc.vessel import VesselModel
from onboard.cli.options import ConfigFile, Overrides
from onboard.config import load_config
from onboard.errors import InputError, RunError
from onboard.files.schema import validate
from onboard.files.vessel import load_vessel, vessel_yaml
from onboard.postmortem.logs import run_directory
from onboard.runtime.log import Event
from onboard.runtime.narration import printable

if TYPE_CHECKING:
    from onboard.postmortem.identify.fit import Fit
    from onboard.postmortem.identify.recording import Recording

_HEADER = """\
# Fitted by `onboard identify`. Name this file under the key `vessel`; docs/control.md explains the keys.
# The name, the size and the limits on actuators and accelerations were carried over: check them.
"""


def command(
    run: Annotated[
        Path,
        typer.Argument(
            metavar="RUN", help="A run directory, a .tlog or .bin log, or a CSV file or a folder of them."
        ),
    ],
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the model and its gains here.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: identification.png in RUN.")
    ] = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Fit the vessel model to a run, check it on held-out data and propose gains.

    The boat's size and actuator limits are carried over from the configured vessel, or else the run's.
    """
    from onboard.postmortem.identify import coverage
    from onboard.postmortem.identify.fit import fit_vessel
    from onboard.postmortem.identify.plot import plot_fit
    from onboard.postmortem.identify.recording import STRETCH_S, read_recording
    from onboard.postmortem.identify.sources import open_source

    plot = plot or run_directory(run) / "identification.png"
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: the plot's name must end in .png, .svg or .pdf")
    log = open_source(run)
    prior = _prior(run, log.start, load_config(config, overrides).vessel, save)
    recording = read_recording(log.events)
    for note in log.notes:
        print(printable(note))
    shortfalls = coverage.shortfalls(recording)
    if log.autopilot and (shortfalls or log.start):
        _finish(_achieved(run, recording, prior), save)
        return
    _refuse(run, "did not cover enough", shortfalls)
    fit = fit_vessel(recording, prior)
    source = "the service's commands" if recording.commanded else "the actuator's reported positions"
    print(
        f"Fitted to {len(fit.stretches) * STRETCH_S:g} s of {source}, a quarter of it held out for the check."
    )
    _describe(fit)
    for warning in coverage.cautions(recording, prior):
        print(f"Warning: {warning}")
    try:
        plot_fit(fit, plot)
        print(f"Plot: {plot}")
    except OSError as error:
        print(f"Warning: no plot: {plot}: {error.strerror}. Name another place with --plot.")
    if log.autopilot and fit.failures:
        _finish(_achieved(run, recording, prior), save)
        return
    _refuse(run, "gives no model to trust", fit.failures)
    _finish(fit.vessel, save)


def _achieved(run: Path, recording: "Recording", prior: VesselModel) -> VesselModel:
    from onboard.postmortem.identify.achieved import FEWEST_STRETCHES, achieved
    from onboard.postmortem.identify.recording import STRETCH_S

    seconds = len(recording.motion) * STRETCH_S
    if len(recording.motion) < FEWEST_STRETCHES:
        needed = FEWEST_STRETCHES * STRETCH_S
        _refuse(
            run,
            "did not cover enough",
            [f"The boat was under way for {seconds:g} s, and {needed:g} s are needed."],
        )
    vessel, unknown = achieved(recording.motion, prior)
    print("The log gives no model of throttle and rudder. Under an autopilot, the boat's limits are enough.")
    print(
        f"In {seconds:g} s under way it achieved {vessel.top_speed:.1f} m/s, {vessel.max_yaw_rate_dps:.0f}°/s"
        f" and {vessel.max_acceleration_mps2:.1f} m/s². No plan will ask for more."
    )
    for warning in unknown:
        print(f"Warning: {warning}")
    return vessel


def _finish(vessel: VesselModel, save: Path | None) -> None:
    if save is None:
        print("Nothing was saved: add --save vessel.yaml.")
    else:
        _save(vessel, save)


def _prior(run: Path, start: Event, configured: Path | None, save: Path | None) -> VesselModel:
    """The configured model, unless that is the file about to be made; else the one that the run had."""
    if configured and (configured.exists() or save is None or configured.resolve() != save.resolve()):
        return load_vessel(configured)
    logged = start.get("vessel")
    return validate(VesselModel, logged, f"{run}: the log's vessel") if logged else VesselModel()


def _refuse(run: Path, verdict: str, reasons: list[str]) -> None:
    if reasons:
        raise RunError("\n  ".join([f"{run}: the run {verdict}, so nothing was saved.", *reasons]))


def _describe(fit: "Fit") -> None:
    vessel = fit.vessel
    for name, check, scale, unit in (
        ("speed", fit.speed, 1, " m/s"),
        ("heading", fit.heading, math.degrees(1), "°"),
        ("sideslip", fit.sway, 1, " m/s"),
    ):
        error, explained = check.held_out.error * scale, max(check.held_out.explained, 0)
        print(f"  {name:9} held-out error {error:.2f}{unit} RMS, {explained:.0%} explained")
    print(f"Envelope: up to {vessel.top_speed:.1f} m/s and {vessel.max_yaw_rate_dps:.0f}°/s.")
    print(f"Lags: throttle {vessel.throttle_lag_s:g} s, rudder {vessel.rudder_lag_s:g} s.")
    print("Proposed gains: " + ", ".join(f"{name} {value:g}" for name, value in vessel.gains))


def _save(vessel: VesselModel, path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a file; give --save a file name such as vessel.yaml")
    target = path.resolve()
    draft = target.with_name(target.name + ".new")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(_HEADER + vessel_yaml(vessel), encoding="utf-8")
        if target.exists():
            print(
                f"The previous file is kept as {shutil.copy(target, target.with_name(target.name + '.bak'))}."
            )
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(f"Saved {path}. Check length_m and width_m in it, then set `vessel: {path}`.")
