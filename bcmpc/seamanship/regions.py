"""Regions measured from an obstacle's hull, and the penalty for entering them.

Distances are exact minima over straight segments of relative motion, so no pass is too fast to be seen.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import Floats, Points, clamp
from bcmpc.parameters import DefaultTuning
from bcmpc.situation import Obstacle

_AT_REST_MPS, _UNDER_WAY_MPS = 0.3, 1.0
_FADE_S = 60.0
_STAY_PER_S = 0.01


@dataclass(frozen=True, slots=True)
class Hull:
    """An obstacle as a line segment with a radius round it, which takes in own ship's size."""

    centre: complex  # relative to the boat
    velocity: complex
    ahead: complex
    half_length: float  # of the segment
    radius: float
    sizes: tuple[float, ...]  # of the collision, safety and margin regions, from the hull
    bow_stretch: float
    position_sigma: float
    velocity_sigma: float

    @classmethod
    def of(cls, obstacle: Obstacle, origin: complex, own_length: float, tuning: DefaultTuning) -> "Hull":
        velocity = 0j if obstacle.fixed else complex(obstacle.v_north, obstacle.v_east)
        # With neither a heading nor way on, she may lie in any direction, and the hull becomes a circle.
        known = (
            (abs(velocity) - _AT_REST_MPS) / (_UNDER_WAY_MPS - _AT_REST_MPS)
            if obstacle.heading is None
            else 1
        )
        length = max(obstacle.length, obstacle.width, 0.0)
        half_length = min(max(known, 0.0), 1.0) * (length - (obstacle.width or length / 4)) / 2
        scale = tuning.fixed_scale if obstacle.fixed else 1.0
        sizes = tuple(scale * (size + tuning.size_per_length * length) for size in tuning.regions_m)
        return cls(
            complex(obstacle.north, obstacle.east) - origin,
            velocity,
            cmath.rect(1, cmath.phase(velocity) if obstacle.heading is None else obstacle.heading),
            half_length,
            (length + own_length) / 2 - half_length,
            sizes,
            1 + abs(velocity) * tuning.bow_time_s / sizes[1],
            obstacle.position_sigma,
            0.0 if obstacle.fixed else obstacle.velocity_sigma,
        )

    def view(self, north: Floats, east: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Own positions as seen from on board her: ahead and to starboard."""
        centre, velocity = self.centre / self.ahead, self.velocity / self.ahead
        cos, sin = self.ahead.real, self.ahead.imag
        return (
            north * cos + east * sin - times * velocity.real - centre.real,
            east * cos - north * sin - times * velocity.imag - centre.imag,
        )

    def distances(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """For the segments between rows: the least gap to the hull, and the same with the bow's reach."""
        x0, y0, dx, dy = x[:-1], y[:-1], x[1:] - x[:-1], y[1:] - y[:-1]
        half = self.half_length
        crossing = x0 - y0 * dx / np.copysign(np.abs(dy) + 1e-6, dy)
        share = _nearest_share(x0 - clamp(crossing, -half, half), y0, dx, dy)
        near_x, near_y = x0 + share * dx, y0 + share * dy
        beyond = np.maximum(np.abs(near_x) - half, 0)
        gap = np.sqrt(beyond * beyond + near_y * near_y)
        if self.bow_stretch == 1:
            return gap - self.radius, gap - self.radius
        # Ahead of the bow, distances along her track count for less: the regions are half ellipses there.
        x0, dx = (x0 - half) * (1 / self.bow_stretch), dx * (1 / self.bow_stretch)
        share = _nearest_share(x0, y0, dx, dy)
        near_x, near_y = x0 + share * dx, y0 + share * dy
        reach = np.where(near_x > 0, np.minimum(np.sqrt(near_x * near_x + near_y * near_y), gap), gap)
        return gap - self.radius, reach - self.radius

    def doubt(self, times: Floats, tuning: DefaultTuning) -> Floats:
        """By how much the regions have grown with the uncertainty of her predicted position."""
        spread = self.position_sigma + self.velocity_sigma * times
        return np.minimum(tuning.size_per_sigma * spread, tuning.max_uncertainty_m)

    def trust(self, times: Floats) -> Floats:
        """Falls from 1 as the error in her velocity adds up: a near miss far ahead may well be noise."""
        return 1 / (1 + (times * (self.velocity_sigma / self.sizes[0])) ** 2)

    def outlines(self, tuning: DefaultTuning) -> list[Points]:
        rays = np.exp(1j * (np.arange(49) + 0.5) * math.tau / 48)
        along = np.where(rays.real > 0, self.bow_stretch, 1.0) * rays.real + 1j * rays.imag
        grown = self.radius + float(self.doubt(np.array(0.0), tuning))
        return [
            self.ahead * (np.sign(rays.real) * self.half_length + along * (size + grown))
            for size in self.sizes
        ]


def penalty(gap: Floats, sizes: tuple[float, ...], urgencies: Floats, tuning: DefaultTuning) -> Floats:
    """0 outside the margin, and then ever steeper through the three regions to contact and beyond.

    The margin costs the same whenever it is entered, so a distance accepted now is not regretted later.
    """
    collision, safety, margin = sizes
    at_contact, at_collision, at_safety = tuning.region_costs_s
    in_margin = clamp((margin - gap) * (at_safety / (margin - safety)), 0.0, at_safety)
    in_safety = clamp(safety - gap, 0.0, safety - collision) * (
        (at_collision - at_safety) / (safety - collision)
    )
    in_collision = np.maximum(collision - gap, 0) * ((at_contact - at_collision) / collision)
    total: Floats = in_margin + (in_safety + in_collision) * urgencies
    return total


def urgency(times: Floats) -> Floats:
    """Distant trouble counts for less: the prediction is worse, and there will be other plans before then."""
    return 1 / (1 + (times * (1 / _FADE_S)) ** 2)


def exposure(peaks: Floats, stays: Floats, lineage: np.ndarray) -> Floats:
    """Each candidate's cost, from each edge's worst penalty and its penalty integrated over time.

    The worst moment makes a fast pass as costly as a slow one; the integral leads out of a region.
    """
    total: Floats = peaks.take(lineage).max(axis=0) + _STAY_PER_S * stays.take(lineage).sum(axis=0)
    return total


def _nearest_share(x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
    return clamp((x * dx + y * dy) / (-1e-6 - dx * dx - dy * dy), 0.0, 1.0)
