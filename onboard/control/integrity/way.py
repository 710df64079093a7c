"""Where the boat will be, and how near that takes it to a vessel, to foul water or to fixed echoes."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from bcmpc import Obstacle
from bcmpc.maths import Floats, Points, closest_approach
from bcmpc.outline import Outline, Shapes
from onboard.messages import OwnState

STEP_S = 4.0  # a turning boat strays a metre or two from a chord of this length
_CLOSING_M = 2.0  # what is near already is a danger only if it comes nearer by more than the noise


def steps(horizon: float) -> Floats:
    return np.arange(math.ceil(horizon / STEP_S) + 1) * STEP_S


@dataclass(frozen=True, slots=True, eq=False)
class Gaps:
    """From the boat's side to each part of something, [row, part]. The rows are now, and then each leg."""

    metres: Floats

    @property
    def present(self) -> float:
        return float(self.metres[0].min())

    def until(self, horizon: float) -> "Gaps":
        return Gaps(self.metres[: math.ceil(horizon / STEP_S) + 1])

    @property
    def least(self) -> float:
        return float(self.metres.min())

    @property
    def nearest_time(self) -> float:
        """When it first comes as near as it will, but for the noise."""
        return self._time_within(max(self.least, 0) + _CLOSING_M) or 0.0

    def _time_within(self, distance: float | Floats) -> float | None:
        within = (self.metres < distance).any(axis=1)
        return max(float(within.argmax()) - 0.5, 0.0) * STEP_S if within.any() else None

    def time_closing(self, distance: float) -> float | None:
        """When it comes within `distance`. A part that is near already must come nearer, or touch."""
        now = self.metres[0]
        return self._time_within(
            np.minimum(distance, np.where(now > 0, np.maximum(now - _CLOSING_M, 0), now - _CLOSING_M))
        )


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    """Each measure may answer None if nothing comes `within`, which saves most of the work."""

    points: Points  # north + i·east, every `STEP_S` from now
    half_beam: float = 0.0

    @staticmethod
    def straight(own: OwnState, velocity: complex, horizon: float) -> "Way":
        return Way(complex(own.north, own.east) + velocity * steps(horizon))

    def until(self, horizon: float) -> "Way":
        return Way(self.points[: math.ceil(horizon / STEP_S) + 1], self.half_beam)

    def at(self, time: float) -> complex:
        return complex(np.interp(time / STEP_S, np.arange(len(self.points)), self.points))

    def to_vessel(self, other: Obstacle, within: float) -> Gaps | None:
        centre, velocity = complex(other.north, other.east), complex(other.v_north, other.v_east)
        within += self.half_beam + max(other.length, other.width) / 2
        here = complex(self.points[0])
        if closest_approach(centre - here, velocity)[1] > np.abs(self.points - here).max() + within:
            return None
        relative = self.points - centre - velocity * STEP_S * np.arange(len(self.points))
        if np.abs(relative).min() > within + _half_leg(relative):
            return None
        if other.heading is None:
            half_length, half_width = 0.0, other.length / 2
        else:
            relative, half_width = relative * np.exp(-1j * other.heading), other.width / 2
            half_length = max(other.length / 2 - half_width, 0.0)
        keel = shapely.linestrings([(-half_length, 0), (half_length, 0)])
        return Gaps(shapely.distance(_rows(relative), keel) - half_width - self.half_beam)

    def to_foul_water(self, foul: Outline, within: float) -> Gaps | None:
        if not foul:
            return None
        if foul.holds((self.points[0].real, self.points[0].imag)):
            return Gaps(np.full((len(self.points), 1), -self.half_beam))
        shores = foul.pieces_near(
            shapely.LineString(self.points.view(float).reshape(-1, 2)), within + self.half_beam
        )[0]
        return Gaps(shapely.distance(_rows(self.points), shores) - self.half_beam) if len(shores) else None

    def to_echoes(self, cells: Points, cell_size: float, within: float) -> Gaps | None:
        if not len(cells):
            return None
        size = cell_size / 2 + self.half_beam
        within += size + _half_leg(self.points)
        cells = cells[np.abs(cells - self.points[0]) < np.abs(self.points - self.points[0]).max() + within]
        cells = cells[np.abs(self.points[:, None] - cells).min(axis=0) <= within]
        return (
            Gaps(shapely.distance(_rows(self.points), shapely.points(cells.real, cells.imag)) - size)
            if len(cells)
            else None
        )


def _half_leg(points: Points) -> float:
    return float(np.abs(points[1:] - points[:-1]).max()) / 2


def _rows(points: Points) -> Shapes:
    """A column of lines: the first point by itself, and then each leg."""
    ends = np.column_stack([np.concatenate([points[:1], points[:-1]]), points])
    return np.asarray(shapely.linestrings(ends.real, ends.imag))[:, None]
