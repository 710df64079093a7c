"""How far ahead the tree looks, and the stretch of the line that it can reach."""

from dataclasses import dataclass

import numpy as np

from bcmpc.maths import Floats, Indices, Points, clamp, direction, wrap
from bcmpc.problem import Problem

STEERAGE_MPS = 0.5
FULL_VIEW_MPS, _MOST_STRETCH = 5.0, 2.0  # a slower boat looks further ahead in time, to see as far
_LEAST_LOOKAHEAD_M = 60.0
_LANE_STEP_GROWTH = 1.2  # from level to level: edges short enough to follow a bend, and a minute in all
_LANE_LOOKAHEAD_PERIODS, _LEAST_LANE_LOOKAHEAD_M = 2.4, 15.0  # any less, and the boat weaves about the line
_LANE_FADE_S, _FADE_S = 25.0, 60.0
_TABLE_ROWS = 1024


def stretch_at(speed: float) -> float:
    return min(max(FULL_VIEW_MPS / speed, 1.0), _MOST_STRETCH)


@dataclass(frozen=True, slots=True)
class Outlook:
    """Within a lane it is short and fine, since the lane has the long view."""

    steps: list[float]  # the length of each level
    stretch: float
    lookahead_s: float
    least_lookahead_m: float
    fade_s: float  # trouble that is this far ahead counts half

    @classmethod
    def of(cls, problem: Problem) -> "Outlook":
        tuning = problem.parameters.default
        first, *later = tuning.step_times_s
        if problem.lane:
            steps = [
                min(step, first * _LANE_STEP_GROWTH**depth) for depth, step in enumerate(tuning.step_times_s)
            ]
            lookahead = _LANE_LOOKAHEAD_PERIODS * problem.parameters.period_s
            return cls(steps, 1.0, lookahead, _LEAST_LANE_LOOKAHEAD_M, _LANE_FADE_S)
        stretch = stretch_at(float(problem.cruise(np.array(problem.along))))
        steps = [first, *(step * stretch for step in later)]
        return cls(steps, stretch, tuning.lookahead_s, _LEAST_LOOKAHEAD_M, _FADE_S)

    def urgency(self, times: Floats) -> Floats:
        """Distant trouble counts for less: the prediction is worse, and there will be other plans by then."""
        return 1 / (1 + (times * (1 / self.fade_s)) ** 2)


class RouteAhead:
    """The stretch of the line that the tree can reach, as a table for quick look-up."""

    def __init__(self, problem: Problem, top_speed: float, horizon: float, current: float) -> None:
        line, start = problem.line, problem.along
        self.length = line.length - start
        reach = max((top_speed + current) * horizon, 1.0)
        distances = start + np.linspace(0, reach, _TABLE_ROWS)
        self._rows_per_m = (_TABLE_ROWS - 1) / reach
        self.distances = (np.minimum(distances, line.length) - start).astype(np.float32)
        self.points = (line.position(distances) - problem.origin).astype(np.complex64)
        courses = line.course(distances)
        self.courses = (courses - courses[0] + wrap(courses[0])).astype(np.float32)
        self.tangents = direction(self.courses)
        self.speeds = np.minimum(problem.cruise(distances), top_speed).astype(np.float32)
        self.bends = bool(np.ptp(self.courses) > 1e-3)

    def rows(self, progress: Floats) -> Indices:
        return clamp(progress * self._rows_per_m + 0.5, 0.0, _TABLE_ROWS - 1.0).astype(np.intp)

    def bend(self, rows: Indices, run: Floats) -> tuple[Points, Floats]:
        """How far the route has left its tangent at `rows` after `run` metres, in position and in course."""
        ahead = self.rows(self.distances[rows] + run)
        straight = self.tangents[rows] * (self.distances[ahead] - self.distances[rows])
        return self.points[ahead] - self.points[rows] - straight, self.courses[ahead] - self.courses[rows]
