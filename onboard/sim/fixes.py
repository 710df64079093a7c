"""A vessel's motion between timed fixes."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from bcmpc.maths import Floats
from onboard.sim.script import TargetShip

TRAFFIC_STEP_S = 0.5
_STEPS_AT_A_TIME = 200
_COURSE_STEP_S = 1.5
_AT_REST_MPS = 0.15  # slower than this is the wander of a moored vessel's fixes, and turns no hull


class Fixes:
    """A smooth curve through them that never overshoots. After the last she lies still."""

    def __init__(self, ship: TargetShip) -> None:
        rows = np.array([(ship.appears_s, ship.north_m, ship.east_m), *ship.track])
        self._times = rows[:, 0]
        self._place = PchipInterpolator(self._times, rows[:, 1:])
        self._velocity = self._place.derivative()
        self._ahead: dict[float, list[float]] = {}
        self._grid = np.arange(self._times[0], self._times[-1], _COURSE_STEP_S)
        velocities = self._velocity(self._grid) @ [1, 1j]
        self._courses = np.full(len(self._grid), np.radians(ship.course_deg))
        # While she lies still or goes about, her hull swings from one course to the next, with no jump.
        if (moving := np.abs(velocities) > _AT_REST_MPS).any():
            courses = np.interp(self._grid, self._grid[moving], np.unwrap(np.angle(velocities[moving])))
            self._courses = gaussian_filter1d(courses, 1, mode="nearest")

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
        courses = np.interp(within, self._grid, self._courses)
        return np.column_stack([self._place(within), courses, np.abs(velocity) * moving])
