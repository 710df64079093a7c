"""Current, wind and waves, as the simulated boats feel them."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from onboard.files.schema import Settings

_GRAVITY = 9.81
_HALF_AIR_DENSITY = 0.61
_WAVE_PERIODS = (1.3, 1.1, 1.0, 0.9, 0.78, 0.65)  # of equal energy, as shares of the peak period
_WAVE_SPREAD = math.radians(40)
_HULL_RESPONSE_RAD_S = 3.0  # the hull does not follow waves that it meets much faster than this


class Environment(Settings):
    """The weather. Calm by default."""

    current_mps: float = Field(0.0, ge=0, le=5)
    """The speed of the current."""
    current_to_deg: float = Field(90.0, ge=0, le=360)
    """The direction that the current sets towards."""
    wind_mps: float = Field(0.0, ge=0, le=30)
    """The mean wind speed. Gusts add up to 30 %."""
    wind_from_deg: float = Field(270.0, ge=0, le=360)
    """The direction that wind and waves come from."""
    wave_height_m: float = Field(0.0, ge=0, le=3)
    """The significant wave height."""
    wave_period_s: float = Field(4.0, ge=2, le=20)
    """The peak period of the waves."""


class Windage(NamedTuple):
    front_m2: float  # both areas include the drag coefficient
    side_m2: float
    arm_m: float  # the side force acts ahead of the middle, so the bow blows off


class Wind:
    """A gusting wind. The drag of still air is part of a hull's own resistance."""

    def __init__(self, environment: Environment, rng: np.random.Generator, windage: Windage) -> None:
        self._windage, self._speed = windage, environment.wind_mps
        self._towards = math.radians(environment.wind_from_deg + 180)
        self._phases: list[float] = rng.uniform(0, math.tau, 2).tolist()

    def load(self, time: float, heading: float, surge: float) -> tuple[float, float, float]:
        """Surge force, sway force and yaw moment."""
        slow, fast = self._phases
        speed = self._speed * (1 + 0.2 * math.sin(0.11 * time + slow) + 0.1 * math.sin(0.47 * time + fast))
        along = speed * math.cos(self._towards - heading) - surge
        across = speed * math.sin(self._towards - heading)
        apparent = math.hypot(along, across)
        side = _HALF_AIR_DENSITY * self._windage.side_m2 * apparent * across
        ahead = _HALF_AIR_DENSITY * self._windage.front_m2 * (apparent * along + abs(surge) * surge)
        return ahead, side, self._windage.arm_m * side


class Waves:
    """A short-crested sea. The boat rides the orbital motion and is yawed by the slope."""

    def __init__(self, environment: Environment, rng: np.random.Generator) -> None:
        self._amplitude = environment.wave_height_m / math.sqrt(8 * len(_WAVE_PERIODS))
        self._components = []
        for share in _WAVE_PERIODS:
            frequency = math.tau / (environment.wave_period_s * share * rng.uniform(0.96, 1.04))
            towards = math.radians(environment.wind_from_deg + 180) + rng.uniform(-1, 1) * _WAVE_SPREAD
            wave_number = frequency**2 / _GRAVITY
            self._components.append(
                (frequency, wave_number, math.cos(towards), math.sin(towards), rng.uniform(0, math.tau))
            )

    def motion(
        self, time: float, north: float, east: float, heading: float, speed: float
    ) -> tuple[float, float, float]:
        """What the waves add to north velocity, east velocity and heading."""
        cos, sin = math.cos(heading), math.sin(heading)
        v_north = v_east = yaw = 0.0
        for frequency, wave_number, to_north, to_east, offset in self._components:
            along, across = to_north * cos + to_east * sin, to_east * cos - to_north * sin
            encounter = (frequency - wave_number * speed * along) / _HULL_RESPONSE_RAD_S
            amplitude = self._amplitude / (1 + encounter * encounter)
            phase = wave_number * (to_north * north + to_east * east) - frequency * time + offset
            orbital = amplitude * frequency * math.cos(phase)
            v_north += orbital * to_north
            v_east += orbital * to_east
            yaw += amplitude * wave_number * 2 * along * across * math.sin(phase)
        return v_north, v_east, yaw
