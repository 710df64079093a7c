"""What a boat achieves under its autopilot, which is all that the planner needs to know of it."""

import math

import numpy as np

from bcmpc.small import stand_in
from bcmpc.vessel import VesselModel
from onboard.postmortem.identify import coverage
from onboard.postmortem.identify.recording import STEP_S, Stretches
from onboard.postmortem.identify.solver import smooth

FEWEST_STRETCHES = 4  # a minute
_LEAST_TURN_DPS, _LEAST_ACCELERATION_MPS2 = 3.0, 0.1  # any less was not a try, and says nothing of the boat


def achieved(stretches: Stretches, prior: VesselModel) -> tuple[VesselModel, list[str]]:
    """`prior` with the limits that were reached, and what the log does not show."""
    turn = math.degrees(coverage.turns(stretches)[0])
    acceleration = float(np.percentile(np.diff(smooth(stretches.speed, 1.0), axis=1), 99.5)) / STEP_S
    top_speed = round(coverage.top_speed(stretches), 2)
    if prior.scale < 1 and not prior.identified:  # its table follows from these limits
        rate = round(min(turn, 90.0), 2) if turn >= _LEAST_TURN_DPS else prior.max_yaw_rate_dps
        table = stand_in(prior.length_m, top_speed, rate)["table"]
        prior = VesselModel.model_validate(dict(prior) | {"table": table, "top_speed_mps": top_speed})
    limits, unknown = {"top_speed_mps": min(top_speed, prior.table[-1].speed_mps)}, []
    if turn >= _LEAST_TURN_DPS:
        limits["max_yaw_rate_dps"] = min(turn, 90.0)
    else:
        unknown.append("The boat hardly turned, so its rate of turn is carried over.")
    if acceleration >= _LEAST_ACCELERATION_MPS2:
        limits["max_acceleration_mps2"] = min(acceleration, 10.0)
    else:
        unknown.append("The boat hardly gathered way, so its acceleration is carried over.")
    return prior.model_copy(update={name: round(value, 2) for name, value in limits.items()}), unknown
