"""How far the boat's middle will be from everything that has been seen. Points are relative to the boat."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from bcmpc.grids import SHORE, ChartGrids, Ground
from bcmpc.guard.handling import STEP_S, TIMES
from bcmpc.maths import Floats, Points, closest_approach, direction
from bcmpc.reach import times_afloat
from bcmpc.regions import outline_of
from bcmpc.situation import Obstacle, Situation

# Her reach grows with the doubt in her position and velocity, up to these. More would shut canals in which
# vessels pass every day, and the doubt shrinks as she comes nearer.
_MOST_POSITION_DOUBT_M, _MOST_VELOCITY_DOUBT_M = 3.0, 3.0
# She may have stopped since her last report, or before her next, so her reach trails astern by that run.
_NEXT_NEWS_S, _MOST_LAG_M = 5.0, 60.0
_UNDER_WAY_MPS = 0.3
# At a canal's bend every straight track sweeps the outer bank, where the boat has to pass. To keep off it for
# a minute, the boat would turn round across her bow. Within this time she shows whether she is turning.
_SHOWS_S = 12.0


class Guess(NamedTuple):
    """Of a vessel that follows a channel."""

    centres: Points  # at `TIMES`, as north + i·east
    must_turn: bool  # she is in a canal's bend, and is keeping to it


@dataclass(frozen=True, slots=True, eq=False)
class Reach:
    """Where a hull may be at each of `TIMES`: within `radii` of a line along her keel."""

    name: str
    centres: Points
    asterns: Points  # each turns a bearing into one from her bow
    half_length: float
    radii: Floats
    under_way: bool

    def gaps(self, points: Points, times: slice) -> Floats:
        seen = (points - self.centres[times]) * self.asterns[times]
        beyond = np.maximum(np.abs(seen.real) - self.half_length, 0)
        return np.asarray(np.sqrt(beyond * beyond + seen.imag * seen.imag) - self.radii[times])


class Surroundings:
    def __init__(
        self, situation: Situation, grids: ChartGrids, sailing: float, guesses: Mapping[str, Guess]
    ) -> None:
        """The boat will stay within `sailing` of here. What is `grids.reach` beyond that is left out."""
        here, self.far = complex(situation.own.north, situation.own.east), grids.reach
        near = [each for each in situation.obstacles if _comes_within(each, here, sailing + self.far)]
        afloat = times_afloat(
            grids.waters,
            [complex(o.north, o.east) for o in near],
            [_velocity(o) for o in near],
            float(TIMES[-1]),
        )
        self.reaches = []
        for obstacle, until in zip(near, afloat.tolist(), strict=True):
            straight, guess = _reach(obstacle, here, until), guesses.get(obstacle.id)
            self.reaches += (
                _with_the_guess(straight, guess, here) if guess else [_trailing(straight, obstacle)]
            )
        echoes = (p for p in situation.fixed_echoes if abs(complex(*p) - here) < sailing + self.far)
        self._ground = Ground(grids, replace(situation, fixed_echoes=tuple(echoes)))
        self._chart = self._ground.charted(np.array([-sailing, sailing]) * (1 + 1j))

    def __bool__(self) -> bool:
        return bool(self.reaches or self._chart or self._ground.echoes)

    def shore(self, points: Points) -> Floats:
        return np.minimum(self._ground.by_chart(points, self._chart), self._ground.by_radar(points))

    def still(self, points: Points) -> Floats:
        """The gaps to the shore and to the vessels at rest."""
        at_rest = (reach.gaps(points, slice(1)) for reach in self.reaches if not reach.under_way)
        return np.asarray(reduce(np.minimum, at_rest, self.shore(points)))

    def vessels(self, points: Points) -> tuple[Floats, Floats]:
        """For [..., time]: the gaps to the vessels under way, and to those at rest, up to `far`."""
        gaps = np.full((2, *points.shape), self.far, np.float32)
        rows = points.reshape(-1, len(TIMES))
        middle = rows.mean(axis=0)
        spread = np.abs(rows - middle).max(axis=0)
        for reach in self.reaches:
            near = np.flatnonzero(reach.gaps(middle, slice(None)) < spread + self.far)
            if len(near):
                times = slice(near[0], near[-1] + 1)
                part = gaps[int(not reach.under_way)][..., times]
                np.minimum(part, reach.gaps(points[..., times], times), out=part)
        return gaps[0], gaps[1]

    def nearest(self, track: Points) -> tuple[str, float]:
        """What one track comes nearest to, and how near."""
        gaps = [(reach.name, float(reach.gaps(track, slice(None)).min())) for reach in self.reaches]
        return min([(SHORE, float(self.shore(track).min())), *gaps], key=lambda item: item[1])


def _velocity(obstacle: Obstacle) -> complex:
    return 0j if obstacle.fixed else complex(obstacle.v_north, obstacle.v_east)


def _comes_within(obstacle: Obstacle, here: complex, distance: float) -> bool:
    offset, velocity = complex(obstacle.north, obstacle.east) - here, _velocity(obstacle)
    time = min(closest_approach(offset, velocity)[0], float(TIMES[-1]))
    return abs(offset + velocity * time) < distance + obstacle.length / 2


def _reach(obstacle: Obstacle, here: complex, afloat_for: float) -> Reach:
    velocity, (bow, half_length, radius) = _velocity(obstacle), outline_of(obstacle)
    centres = complex(obstacle.north, obstacle.east) - here + velocity * np.minimum(TIMES, afloat_for)
    straying = (not obstacle.fixed) * obstacle.velocity_sigma * TIMES
    doubts = min(obstacle.position_sigma / 2, _MOST_POSITION_DOUBT_M)
    doubts += np.minimum(straying, _MOST_VELOCITY_DOUBT_M)
    # She is drawn out by half a step's run, so that she cannot slip between two looks.
    half_step = velocity * STEP_S / 2 / bow
    return Reach(
        obstacle.id,
        centres.astype(np.complex64),
        np.full(len(TIMES), bow.conjugate(), np.complex64),
        half_length + abs(half_step.real),
        (radius + abs(half_step.imag) + doubts).astype(np.float32),
        abs(velocity) > _UNDER_WAY_MPS,
    )


def _trailing(reach: Reach, obstacle: Obstacle) -> Reach:
    astern = complex(reach.asterns[0])
    run = (_velocity(obstacle) * astern).real * (max(obstacle.reckoned_s, 0.0) + _NEXT_NEWS_S)
    half = max(min(run, _MOST_LAG_M), -_MOST_LAG_M) / 2
    return replace(reach, centres=reach.centres - half / astern, half_length=reach.half_length + abs(half))


def _with_the_guess(straight: Reach, guess: Guess, here: complex) -> list[Reach]:
    """Both tracks count, or the boat would leave the straight one for the very place where she will be."""
    centres = (guess.centres - here).astype(np.complex64)
    radii = np.full_like(straight.radii, straight.radii[0])  # she steers by the banks, so she does not stray
    guessed = replace(
        straight, centres=centres, asterns=direction(-np.angle(np.gradient(centres))), radii=radii
    )
    ended = guess.must_turn & (TIMES > _SHOWS_S)
    return [guessed, replace(straight, radii=np.where(ended, -np.inf, straight.radii))]
