"""Regions measured from an obstacle's hull, and the penalty for entering them.

Distances are exact minima over straight segments of relative motion, so no pass is too fast to be seen.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.maths import Floats, Points, clamp, direction
from bcmpc.parameters import DefaultTuning
from bcmpc.situation import Obstacle

_AT_REST_MPS, _UNDER_WAY_MPS = 0.3, 1.0  # between these, her course comes to say where her bow points
ACROSS_A_SHIP_S = 900.0  # more than any wait for her, and less than coming close to anything
_TRACK_PIECES = 40  # a curved track is taken as so many straight pieces
_STAY_PER_S = 0.01  # a second in a region costs this share of entering it
_NEARLY_A_SHIP = 0.9  # of a ship's length. From there the regions grow, so that no estimate makes them jump
_FITTED_MARGIN = 1.25  # of a fitted safety region
_FITTED_STRETCH = 1.5  # a longer reach from her bow would sweep the whole channel at a bend


@dataclass(frozen=True, slots=True, eq=False)
class Forecast:
    """Where a vessel that does not hold her course will be, relative to the boat."""

    times: Floats
    centres: Points
    headings: Floats  # unwrapped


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
    safe_gap: float  # the safety region without what a ship gets beyond it: much less than this is an alarm
    bow_run: float  # a ship's track is not to be crossed this far ahead of her
    forecast: Forecast | None = None

    @classmethod
    def of(cls, obstacle: Obstacle, origin: complex, own_length: float, tuning: DefaultTuning) -> "Hull":
        velocity = 0j if obstacle.fixed else complex(obstacle.v_north, obstacle.v_east)
        ahead, half_length, radius = outline_of(obstacle)
        sizes = tuning.regions_for(2 * (half_length + radius), fixed=obstacle.fixed)
        ship = ship_share(obstacle, tuning)
        wider = ship * max(tuning.ship_abeam_m - sizes[1], 0.0)
        return cls(
            complex(obstacle.north, obstacle.east) - origin,
            velocity,
            ahead,
            half_length,
            radius + own_length / 2,
            (sizes[0], sizes[1] + wider, sizes[2] + wider),
            1 + abs(velocity) * tuning.bow_time_s / (sizes[1] + wider),
            obstacle.position_sigma,
            0.0 if obstacle.fixed else obstacle.velocity_sigma,
            sizes[1],
            ship * abs(velocity) * tuning.ship_bow_time_s,
        )

    def fitted(self, safety: float) -> "Hull":
        """With the regions shrunk to this safety distance, and with them the allowance for doubt."""
        if (share := safety / self.sizes[1]) >= 1:
            return self
        return replace(
            self,
            sizes=fitted_sizes(self.sizes, safety),
            safe_gap=min(self.safe_gap, safety),
            bow_stretch=min(self.bow_stretch, _FITTED_STRETCH),
            position_sigma=share * self.position_sigma,
            velocity_sigma=share * self.velocity_sigma,
        )

    def poses(self, times: Floats) -> tuple[Points, Points]:
        """Her centre, and the direction of her bow."""
        if (forecast := self.forecast) is None:
            return np.asarray(self.centre + self.velocity * times), np.full(times.shape, self.ahead)
        centres = np.asarray(np.interp(times, forecast.times, forecast.centres), np.complex64)
        return centres, direction(np.interp(times, forecast.times, forecast.headings))

    def gaps(self, seen: Points) -> Floats:
        """From own positions as seen from on board her."""
        beyond = np.maximum(np.abs(seen.real) - self.half_length, 0)
        return np.asarray(np.sqrt(beyond * beyond + seen.imag * seen.imag) - self.radius)

    def gaps_at_rest(self, places: Points, start: float, end: float) -> Floats:
        """How near she would come, between these two times, to a boat that lay at each of the places."""
        times = np.linspace(start, end, _TRACK_PIECES + 1 if self.forecast else 2)[:, None]
        return np.asarray(self.distances(*self.view(places.real, places.imag, times))[0].min(axis=0))

    def view(self, north: Floats, east: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Own positions as seen from on board her: ahead and to starboard."""
        if self.forecast:
            centres, ahead = self.poses(times)
            seen = (north + 1j * east - centres) * ahead.conj()
            return seen.real, seen.imag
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


def outline_of(obstacle: Obstacle) -> tuple[complex, float, float]:
    """Her hull as a line with a radius round it: the direction of her bow, half the line, and the radius."""
    velocity = 0j if obstacle.fixed else complex(obstacle.v_north, obstacle.v_east)
    # With neither a heading nor way on, she may lie in any direction, and the hull becomes a circle.
    known = (
        (abs(velocity) - _AT_REST_MPS) / (_UNDER_WAY_MPS - _AT_REST_MPS) if obstacle.heading is None else 1
    )
    length = max(obstacle.length, obstacle.width, 0.0)
    half_length = min(max(known, 0.0), 1.0) * (length - (obstacle.width or length / 4)) / 2
    ahead = cmath.rect(1, cmath.phase(velocity) if obstacle.heading is None else obstacle.heading)
    return ahead, half_length, length / 2 - half_length


def ship_share(obstacle: Obstacle, tuning: DefaultTuning) -> float:
    """1 for a ship under way, and 0 for a smaller vessel or one at rest."""
    speed = 0.0 if obstacle.fixed else math.hypot(obstacle.v_north, obstacle.v_east)
    large = (obstacle.length / tuning.ship_length_m - _NEARLY_A_SHIP) / (1 - _NEARLY_A_SHIP)
    under_way = (speed - _AT_REST_MPS) / (_UNDER_WAY_MPS - _AT_REST_MPS)
    return min(max(large, 0.0), 1.0) * min(max(under_way, 0.0), 1.0)


def fitted_sizes(sizes: tuple[float, ...], safety: float) -> tuple[float, ...]:
    return sizes[0] * safety / sizes[1], safety, _FITTED_MARGIN * safety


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


def exposure(peaks: Floats, stays: Floats, lineage: np.ndarray) -> Floats:
    """Each candidate's cost, from each edge's worst penalty and its penalty integrated over time.

    The worst moment makes a fast pass as costly as a slow one; the integral leads out of a region.
    """
    total: Floats = peaks.take(lineage).max(axis=0) + _STAY_PER_S * stays.take(lineage).sum(axis=0)
    return total


def _nearest_share(x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
    return clamp((x * dx + y * dy) / (-1e-6 - dx * dx - dy * dy), 0.0, 1.0)
