"""A vessel's motion between timed fixes."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from bcmpc.maths import Floats
from onboard.sim.script import TargetShip

TRAFFIC_STEP_S = 0.5
_STEPS_AT_A_TIME = 200
_AT_REST_MPS = 0.15  # slower than this is the wander of a moored vessel's fixes, and turns no hull


class Fixes:
    """A smooth curve through them that never overshoots. After the last she lies still."""

    def __init__(self, ship: TargetShip) -> None:
        rows = np.array([(ship.appears_s, ship.north_m, ship.east_m), *ship.track])
        self._times = rows[:, 0]
        self._place = PchipInterpolator(self._times, rows[:, 1:])
        self._velocity = self._place.derivative()
        self._ahead: dict[float, list[float]] = {}
        steps = np.diff(rows[:, 1:], axis=0) @ [1, 1j]
        moving = np.flatnonzero(np.abs(steps) > _AT_REST_MPS * np.diff(self._times))
        # At rest she points as she last moved, or else as she next will.
        self._resting_courses = np.full(len(steps), np.radians(ship.course_deg))
        if len(moving):
            last = np.maximum(np.searchsorted(moving, np.arange(len(steps)), "right") - 1, 0)
            self._resting_courses = np.angle(steps[moving[last]])

    def state(self, time: float) -> list[float]:
        if time not in self._ahead:
            times = time + TRAFFIC_STEP_S * np.arange(_STEPS_AT_A_TIME, dtype=np.float64)
            self._ahead = dict(zip(times.tolist(), self.states(times).tolist(), strict=True))
        return self._ahead[time]

    def states(self, times: Floats) -> Floats:
        """Rows of north, east, course and speed."""
        within = np.clip(times, self._times[0], self._times[-1])
        velocity = self._velocity(within) @ [1, 1j]
        moving = (np.abs(velocity) > _AT_REST_MPS) & (times <= self._times[-1])
        resting = self._resting_courses[np.searchsorted(self._times[1:], within)]
        courses = np.where(moving, np.angle(velocity), resting)
        return np.column_stack([self._place(within), courses, np.abs(velocity) * moving])
