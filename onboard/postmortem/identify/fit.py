"""The fit as a whole: coefficients, the check on held-out data, the envelope and the gains."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bcmpc.vessel import SpeedPoint, VesselModel
from onboard.messages import Floats
from onboard.postmortem.identify import coverage
from onboard.postmortem.identify.motions import along, surge_problem, sway_problem, yaw_problem
from onboard.postmortem.identify.recording import Recording, Stretches
from onboard.postmortem.identify.solver import Comparison, Problem, Values, compare, solve
from onboard.postmortem.identify.tuning import tidy, tuned

LEAST_EXPLAINED = 0.5

_HOLD_OUT_EVERY = 4
_ROWS = 12
_BEYOND_THE_TRIAL = 1.2  # plans may turn this much harder, in lateral acceleration, than was seen
_MOST_YAW_ACCELERATION_DPS2 = 15.0


@dataclass(frozen=True, eq=False)
class Check:
    """A motion as modelled without the held-out stretches."""

    everywhere: Comparison
    held_out: Comparison


@dataclass(frozen=True, eq=False)
class Fit:
    vessel: VesselModel  # fitted again after the checks, to all stretches
    stretches: Stretches
    held_out: NDArray[np.bool_]
    speed: Check
    heading: Check
    sway: Check

    @property
    def failures(self) -> list[str]:
        """Sway is not among them: on a hull that hardly slides there is nothing to explain."""
        return [
            f"The model explains only {max(check.held_out.explained, 0):.0%} of the held-out {name};"
            f" {LEAST_EXPLAINED:.0%} is needed. Repeat in calmer water, or with larger {steps} steps."
            for name, steps, check in (("speed", "throttle", self.speed), ("heading", "rudder", self.heading))
            if check.held_out.explained < LEAST_EXPLAINED
        ]


def fit_vessel(recording: Recording, prior: VesselModel) -> Fit:
    """Size and limits are carried over from `prior`. The recording must have no `coverage.shortfalls`."""
    stretches = recording.stretches
    held_out = np.arange(len(stretches)) % _HOLD_OUT_EVERY == _HOLD_OUT_EVERY // 2
    # Closer together at low speed, where the rudder's effect changes fastest.
    speeds = np.round(coverage.top_speed(stretches) * np.linspace(0, 1, _ROWS) ** 1.3, 2)
    surge, speed_check = _fit(surge_problem(prior, speeds, stretches), stretches, held_out)
    sway, sway_check = _fit(sway_problem(speeds), stretches, held_out)
    through_water = replace(stretches, speed=stretches.speed - along(surge["current"], stretches.heading)[0])
    steering = yaw_problem(prior, speeds, surge["drag"][0] * speeds, surge["lag"].item())
    yaw, heading_check = _fit(steering, through_water, held_out)
    vessel = tuned(_assemble(recording, prior, speeds, surge, yaw, sway), recording.fix_interval)
    return Fit(vessel, stretches, held_out, speed_check, heading_check, sway_check)


def _fit(problem: Problem, stretches: Stretches, held_out: NDArray[np.bool_]) -> tuple[Values, Check]:
    values = solve(problem, stretches.select(~held_out))
    check = Check(compare(problem, values, stretches), compare(problem, values, stretches.select(held_out)))
    return solve(problem, stretches, start=values), check


def _assemble(
    recording: Recording, prior: VesselModel, speeds: Floats, surge: Values, yaw: Values, sway: Values
) -> VesselModel:
    throttle_lag, rudder_lag = surge["lag"].item(), yaw["lag"].item()
    if not recording.commanded:  # reported positions hide the lag between command and position
        throttle_lag, rudder_lag = (
            max(throttle_lag, prior.throttle_lag_s),
            max(rudder_lag, prior.rudder_lag_s),
        )
    fastest_turn, hardest_turn = coverage.turns(recording.stretches)
    columns = (
        surge["drag"][0] * speeds,
        surge["inertia"][0],
        np.radians(yaw["settling"][0] * yaw["inertia"][0]),
        np.radians(yaw["inertia"][0]),
        np.round(yaw["wash"][0], 2),
        sway["damping"][0],
        np.clip(
            np.degrees(_BEYOND_THE_TRIAL * hardest_turn / np.maximum(speeds, 0.1)),
            1,
            _MOST_YAW_ACCELERATION_DPS2,
        ),
    )
    measured = {
        "top_speed_mps": speeds[-1],
        "max_yaw_rate_dps": tidy(min(max(math.degrees(fastest_turn), 1.0), 90.0)),
        "throttle_rate_per_s": tidy(recording.throttle_rate or prior.throttle_rate_per_s),
        "rudder_rate_per_s": tidy(recording.rudder_rate or prior.rudder_rate_per_s),
        "throttle_lag_s": round(throttle_lag, 2),
        "rudder_lag_s": round(rudder_lag, 2),
        "turn_drag": round(surge["turn_drag"].item(), 2),
        "yaw_damping_growth": round(yaw["growth"].item(), 2),
        "sway_drag_per_m": round(sway["drag"].item(), 3),
        "pivot_ahead_m": round(sway["pivot"].item(), 2),
        "table": [
            dict(zip(SpeedPoint.model_fields, (speed, *map(tidy, row)), strict=True))
            for speed, *row in zip(speeds, *columns, strict=True)
        ],
    }
    return VesselModel.model_validate(prior.model_dump() | measured | {"identified": True})
