"""How far ahead the tree looks, and the stretch of the line that it can reach."""

from dataclasses import dataclass

import numpy as np

from bcmpc.lane.model import station_for
from bcmpc.maths import Floats, Indices, Points, clamp, direction, wrap
from bcmpc.problem import Problem

STEERAGE_MPS = 0.5  # a slower boat is not counted on to turn
FULL_VIEW_MPS, _MOST_STRETCH = 5.0, 2.0  # a slower boat looks further ahead in time, to see as far
_LANE_STEP_GROWTH = 1.2  # from level to level: edges short enough to follow a bend, and a minute in all
_LANE_LOOKAHEAD_PERIODS = 2.4  # any less, and the boat weaves about the line
# The next three are for open water, and for a lane that has been laid.
_LOOKAHEAD_LENGTHS = 7.0, 1.8  # at the least, so that a slow boat does not make for the line at right angles
_FADE_S = 60.0, 25.0  # trouble that is a third of the horizon ahead counts half
_SAMPLE_STATIONS = 2.0, 0.8  # the shore is looked up at this spacing, which is within its collision region
_TABLE_ROWS = 1024  # a row for each metre or so


def stretch_at(speed: float) -> float:
    return min(max(FULL_VIEW_MPS / speed, 1.0), _MOST_STRETCH)


@dataclass(frozen=True, slots=True)
class Outlook:
    """Along a lane that has been laid it is short and fine, since the lane has the long view."""

    steps: list[float]  # the length of each level
    stretch: float
    lookahead_s: float
    least_lookahead_m: float
    fade_s: float
    sample_m: float

    @classmethod
    def of(cls, problem: Problem) -> "Outlook":
        tuning, length, laid = problem.parameters.default, problem.vessel.length_m, problem.lane.laid
        first, *later = tuning.step_times_s
        if laid:
            stretch, lookahead = 1.0, _LANE_LOOKAHEAD_PERIODS * problem.parameters.period_s
            later = [min(step, first * _LANE_STEP_GROWTH**depth) for depth, step in enumerate(later, 1)]
        else:
            stretch = stretch_at(float(problem.cruise(np.array(problem.lane.along))))
            lookahead, later = tuning.lookahead_s, [step * stretch for step in later]
        sizes = _LOOKAHEAD_LENGTHS[laid] * length, _FADE_S[laid], _SAMPLE_STATIONS[laid] * station_for(length)
        return cls([first, *later], stretch, lookahead, *sizes)

    def urgency(self, times: Floats) -> Floats:
        """Distant trouble counts for less: the prediction is worse, and there will be other plans by then."""
        return 1 / (1 + (times * (1 / self.fade_s)) ** 2)


class RouteAhead:
    """The stretch of the line that the tree can reach, as a table for quick look-up."""

    def __init__(self, problem: Problem, top_speed: float, horizon: float, current: float) -> None:
        line, start = problem.lane.line, problem.lane.along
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
