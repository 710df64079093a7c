"""The simulator's boats: 3-DOF hulls moved by forces, which share nothing with the planner's model."""

import copy
import math
from abc import ABC, abstractmethod
from collections import deque
from typing import Literal, Self

import numpy as np

from onboard.sim import twin
from onboard.sim.environment import Environment, Waves, Wind, Windage

__all__ = ["Environment", "Plant", "PlantName", "make_plant"]

PlantName = Literal["planing", "viknes", "twin"]
OWN_HULL_M = 8.45, 2.71
_LONGEST_STEP_S = 0.05


class Plant(ABC):
    """The public attributes are the truth over ground, waves included, and the actuators' positions."""

    _inertia: tuple[float, float, float]  # surge, sway and yaw, with added mass
    _windage = Windage(3.5, 7.0, 0.35)
    hull = OWN_HULL_M  # length and beam
    has_rudder = False  # without one it turns at rest too, as with skid steering

    def __init__(
        self, environment: Environment, course: float, speed: float, rng: np.random.Generator
    ) -> None:
        setting = math.radians(environment.current_to_deg)
        self._current = (
            environment.current_mps * math.cos(setting),
            environment.current_mps * math.sin(setting),
        )
        self._wind = Wind(environment, rng, self._windage) if environment.wind_mps else None
        self._waves = Waves(environment, rng) if environment.wave_height_m else None
        self.north = self.east = self.yaw_rate = self.rudder = 0.0
        self.v_north, self.v_east = speed * math.cos(course), speed * math.sin(course)
        through_north, through_east = self.v_north - self._current[0], self.v_east - self._current[1]
        self.heading = math.atan2(through_east, through_north) if speed > environment.current_mps else course
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        # Through the water, and without the waves' motion.
        self._surge = through_north * cos + through_east * sin
        self._sway = through_east * cos - through_north * sin
        self._turn = self._time = 0.0
        self._wave_yaw = self._waves.motion(0, 0, 0, self.heading, self._surge)[2] if self._waves else 0.0
        self._heading = self.heading - self._wave_yaw
        self.heading %= math.tau
        self.throttle = self._steady_throttle()

    def step(self, dt: float, throttle: float, rudder: float) -> None:
        """Move on by `dt` seconds under these commands."""
        steps = math.ceil(dt / _LONGEST_STEP_S - 1e-6)
        for _ in range(steps):
            self._actuate(dt / steps, min(max(throttle, -1.0), 1.0), min(max(rudder, -1.0), 1.0))
            self._accelerate(dt / steps)
            self._move(dt / steps)

    def fork(self) -> Self:
        """A boat that goes on from here by itself, in the same gusts and waves."""
        return copy.copy(self)

    @abstractmethod
    def _actuate(self, dt: float, throttle: float, rudder: float) -> None: ...

    @abstractmethod
    def _load(self, throttle: float) -> tuple[float, float, float]:
        """Surge force, sway force and yaw moment from hull and engine."""

    def _steady_throttle(self) -> float:
        low, high = 0.0, 1.0
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self._load(middle)[0] < 0 else (low, middle)
        return low

    def _accelerate(self, dt: float) -> None:
        ahead, side, moment = self._load(self.throttle)
        if self._wind:
            wind = self._wind.load(self._time, self._heading, self._surge)
            ahead, side, moment = ahead + wind[0], side + wind[1], moment + wind[2]
        surge_mass, sway_mass, yaw_inertia = self._inertia
        self._turn += dt * moment / yaw_inertia
        self._surge += dt * (ahead + sway_mass * self._sway * self._turn) / surge_mass
        self._sway += dt * (side - surge_mass * self._surge * self._turn) / sway_mass

    def _move(self, dt: float) -> None:
        self._time += dt
        self._heading += dt * self._turn
        cos, sin = math.cos(self._heading), math.sin(self._heading)
        self.v_north = self._surge * cos - self._sway * sin + self._current[0]
        self.v_east = self._surge * sin + self._sway * cos + self._current[1]
        self.yaw_rate = self._turn
        if self._waves:
            north, east, yaw = self._waves.motion(
                self._time, self.north, self.east, self._heading, self._surge
            )
            self.v_north += north
            self.v_east += east
            self.yaw_rate += (yaw - self._wave_yaw) / dt
            self._wave_yaw = yaw
        self.north += dt * self.v_north
        self.east += dt * self.v_east
        self.heading = (self._heading + self._wave_yaw) % math.tau


class _Viknes(Plant):
    """The Viknes 830 of NTNU's simulators: 9.7 m/s, no actuator lag, and a pure yaw moment at any speed."""

    _inertia = (3980.0, 3980.0, 19_703.0)

    def _actuate(self, dt: float, throttle: float, rudder: float) -> None:
        self.throttle, self.rudder = throttle, rudder

    def _load(self, throttle: float) -> tuple[float, float, float]:
        u, v, r = self._surge, self._sway, self._turn
        return (
            throttle * (13_100 if throttle > 0 else 6550) - (50 + 135 * abs(u)) * u,
            -(200 + 2000 * abs(v)) * v,
            2580 * self.rudder - (1281 + 3224 * r * r) * r,
        )


class _Planing(Plant):
    """An invented two-tonne boat with a steerable outboard: a hump near 7 m/s, and 18 m/s flat out."""

    _inertia = (2200.0, 3000.0, 9000.0)
    has_rudder = True
    _DELAY_S = 0.15
    _THROTTLE_LAG_S = 0.35
    _RUDDER_LAG_S = 0.12
    _RUDDER_RATE_PER_S = 1.2
    _FULL_LOCK = math.radians(25)
    _ENGINE_ARM_M = 3.2

    def __init__(
        self, environment: Environment, course: float, speed: float, rng: np.random.Generator
    ) -> None:
        super().__init__(environment, course, speed, rng)
        self._commands = deque([(0.0, self.throttle, 0.0)])

    def fork(self) -> Self:
        other = super().fork()
        other._commands = self._commands.copy()
        return other

    def _actuate(self, dt: float, throttle: float, rudder: float) -> None:
        self._commands.append((self._time + self._DELAY_S - 1e-6, throttle, rudder))
        while self._commands[1][0] <= self._time:
            self._commands.popleft()
        _, throttle, rudder = self._commands[0]
        self.throttle += (throttle - self.throttle) * -math.expm1(-dt / self._THROTTLE_LAG_S)
        travel = (rudder - self.rudder) * -math.expm1(-dt / self._RUDDER_LAG_S)
        self.rudder += min(max(travel, -self._RUDDER_RATE_PER_S * dt), self._RUDDER_RATE_PER_S * dt)

    def _load(self, throttle: float) -> tuple[float, float, float]:
        u, v, r = self._surge, self._sway, self._turn
        speed = abs(u)
        thrust = (
            (6500 if throttle > 0 else 3000) * throttle * (0.7 + 0.3 * abs(throttle)) * (1 - speed / 40.3)
        )
        planing = 1 / (1 + math.exp((6.3 - speed) / 0.9))
        resistance = (1 - planing) * (110 + 45 * speed) * u + planing * (
            1750 * math.tanh(u) + 5.7 * speed * u
        )
        angle = self._FULL_LOCK * self.rudder
        steering = thrust * math.sin(angle) + 45 * speed * u * angle  # the jet, and the lift of the leg
        return (
            thrust * math.cos(angle) - resistance,
            -steering - (400 + 260 * speed + 900 * abs(v)) * v,
            self._ENGINE_ARM_M * steering + 40 * u * v - (2500 + 1000 * speed + 15_000 * r * r) * r,
        )


class Twin(Plant):
    """A BlueBoat, scaled by Froude's law."""

    def __init__(
        self, environment: Environment, course: float, speed: float, rng: np.random.Generator, length: float
    ) -> None:
        hull, size = twin.BLUEBOAT, length / twin.LENGTH_M
        self._size, self.slowness, self.hull = size, math.sqrt(size), (length, size * twin.BEAM_M)
        self._inertia = hull.surge_mass * size**3, hull.sway_mass * size**3, hull.yaw_inertia * size**5
        self._windage = Windage(0.12 * size**2, 0.2 * size**2, 0.05 * size)  # guessed: the logs have no wind
        super().__init__(environment, course, speed, rng)

    def _actuate(self, dt: float, throttle: float, rudder: float) -> None:
        share = -math.expm1(-dt / (twin.BLUEBOAT.lag_s * self.slowness))
        self.throttle += (throttle - self.throttle) * share
        self.rudder += (rudder - self.rudder) * share

    def _load(self, throttle: float) -> tuple[float, float, float]:
        left, right = twin.thrusts(throttle, self.rudder)
        motion = self._surge / self.slowness, self._sway / self.slowness, self._turn * self.slowness
        ahead, side, moment = twin.BLUEBOAT.load(*motion, left, right)
        return ahead * self._size**3, side * self._size**3, moment * self._size**4


def make_plant(
    name: PlantName,
    environment: Environment,
    *,
    course: float,
    speed: float,
    rng: np.random.Generator,
    length: float = twin.LENGTH_M,
) -> Plant:
    """A boat at (0, 0), moving steadily over the ground at this course and speed. `length` is for `twin`."""
    if name == "twin":
        return Twin(environment, course, speed, rng, length)
    return (_Viknes if name == "viknes" else _Planing)(environment, course, speed, rng)
