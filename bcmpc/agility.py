"""How fast the boat can change speed and course, tabulated over speed from the vessel model."""

import math

import numpy as np

from bcmpc.maths import Floats
from bcmpc.parameters import PlannerParameters
from bcmpc.vessel import VesselModel

_CRAWL_MPS = 1.0  # about halves the turning circle
_PIVOTING_MPS = 0.5  # the slowest that the planner steers, for a boat that needs no way to turn
_SMALL_BOATS_RESERVE = 0.5  # of a turn's radius is kept in hand, since the drift is much of their speed
_ROWS, _STOPPING_STEPS = 128, 16
_LEAST_ACCELERATION_MPS2 = 0.05  # the reserve of power vanishes at top speed, which must still be reached


class Agility:
    def __init__(self, parameters: PlannerParameters, vessel: VesselModel) -> None:
        tuning, ramp = parameters.default, parameters.ramp_time_s
        speeds = np.linspace(0, vessel.top_speed, _ROWS)
        self.top_speed = float(speeds[vessel.feasible(speeds, 0.0)].max())
        self.crawl = _PIVOTING_MPS if vessel.turns_on_the_spot else min(_CRAWL_MPS, vessel.steerage_mps)
        self._reserve = 1 - _SMALL_BOATS_RESERVE * (1 - vessel.scale)
        self._rows_per_mps = (_ROWS - 1) / vessel.top_speed
        slower, faster, _, yaw_acceleration = vessel.acceleration_limits(speeds, 0.0, None, None, ramp)
        rates = np.linspace(0, math.radians(tuning.turn_rate_dps), 50)[1:, None]
        rudders = vessel.damping(speeds + 0 * rates, rates + 0 * speeds)[1]
        steady = (rudders <= vessel.planning_share * vessel.max_rudder) & (rates <= vessel.max_yaw_rate)
        steady &= rates * speeds <= tuning.lateral_acceleration_mps2
        turn_rates = np.minimum(
            np.where(steady, rates, rates[0]).max(axis=0), yaw_acceleration * ramp / math.sqrt(vessel.scale)
        )
        self._turn_rates = turn_rates.astype(np.float32)
        self._accelerations = np.maximum(np.hstack([-slower, faster]), _LEAST_ACCELERATION_MPS2).astype(
            np.float32
        )

    def limits(self, speed: Floats, new_speed: Floats) -> tuple[Floats, Floats]:
        """The acceleration and the rate of turn on the way from one speed to the other."""
        rows = np.minimum(((speed + new_speed) * (self._rows_per_mps / 2)).astype(np.intp), _ROWS - 1)
        return self._accelerations[rows + _ROWS * (new_speed > speed)], self._turn_rates[rows]

    def stopping_distance(self, speed: float) -> float:
        """As a plan would stop."""
        speeds = speed * (np.arange(_STOPPING_STEPS) + 0.5) / _STOPPING_STEPS
        return float(np.mean(speed * speeds / self.limits(speeds, speeds)[0]))

    def radius(self, speed: Floats) -> Floats:
        return np.asarray(speed / self.limits(speed, speed)[1])

    def turning_speed(self, radius: Floats) -> Floats:
        """The most at which a turn can be made; for one that is too tight, a crawl."""
        speeds = np.linspace(self.crawl, max(self.top_speed, self.crawl), _ROWS)
        return np.asarray(
            np.interp(self._reserve * radius, np.maximum.accumulate(self.radius(speeds)), speeds)
        )
