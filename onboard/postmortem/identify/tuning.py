"""What follows from a fitted model: the controller's gains, and the turns that the planner may ask for."""

import math

from bcmpc.plan import Change, Plan
from bcmpc.vessel import Gains, VesselModel
from onboard.control.heading import IdealBoat
from onboard.control.observer import Observer
from onboard.control.settings import ControllerSettings
from onboard.messages import OwnState

_DELAY_MARGIN_S = 0.3
_MOST_COURSE_ERROR = math.radians(4)
_STEERAGE_MPS = 2.0
_STEP_S = 0.05


def tidy(value: float) -> float:
    return float(f"{value:.3g}")


def tuned(vessel: VesselModel, fix_interval: float) -> VesselModel:
    fields = vessel.model_dump()
    fields["gains"] = _gains(vessel, fix_interval)
    for row in fields["table"]:
        speed = max(row["speed_mps"], _STEERAGE_MPS * math.sqrt(vessel.scale))
        row["max_yaw_acceleration_dps2"] = _hardest_turn(vessel, speed, row["max_yaw_acceleration_dps2"])
    return VesselModel.model_validate(fields)


def _gains(vessel: VesselModel, fix_interval: float) -> Gains:
    """Critically damped loops, as fast as their delays allow with a margin for more."""
    delay = fix_interval / 2 + _DELAY_MARGIN_S
    surge = min(0.7 / (vessel.throttle_lag_s + delay), 1.0)
    yaw = min(0.55 / (vessel.rudder_lag_s + delay), 1.0)
    return Gains(
        speed_per_s=tidy(surge),
        speed_integral_per_s=tidy(surge / 4),
        yaw_rate_per_s=tidy(2 * yaw),
        course_per_s=tidy(yaw / 2),
        course_integral_per_s=tidy(min(yaw / 4, 0.2)),
    )


def _hardest_turn(vessel: VesselModel, speed: float, most_dps2: float) -> float:
    """The largest sample of the paper's course manoeuvre that the model's course can keep up with."""
    sample = most_dps2
    while sample > 1 and _worst_course_error(vessel, speed, math.radians(sample)) > _MOST_COURSE_ERROR:
        sample *= 0.95
    return tidy(sample)


def _worst_course_error(vessel: VesselModel, speed: float, sample: float) -> float:
    plan = Plan(0.0, 8.0, speed, 0.0, 1.0, course_changes=(Change(0.0, sample, 3.0),))
    cruising = OwnState(0.0, 0.0, 0.0, speed, 0.0, 0.0, 0.0)
    throttle = vessel.coefficients(speed).throttle
    boat = IdealBoat(vessel, Observer(ControllerSettings(), vessel, cruising, throttle, 0.0))
    worst = 0.0
    for step in range(round(plan.end / _STEP_S)):
        boat.follow(_STEP_S, step * _STEP_S, plan.at)
        worst = max(worst, abs(boat.course - plan.at(step * _STEP_S).course))
    return worst
