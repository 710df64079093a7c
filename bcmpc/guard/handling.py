"""Where the boat goes when it is given a few orders, one after the other. Vectors are north + i·east."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcmpc.maths import Floats, Points, clamp, direction
from bcmpc.vessel import VesselModel, thrust

STEP_S = 1.5
# Time enough to run clear, round up and lose way, and then to see that the haven stays clear.
TIMES = (STEP_S * np.arange(41)).astype(np.float32)
CREEP_MPS = 0.1  # an autopilot stems the drift with this headway, since it steers backwards with sternway

_TURNING_STEERAGES = 1.5  # a turn is made so much faster than steerage way, in case the drift is misjudged
_STAND_IN_RADIUS_LENGTHS = 1.5  # an ordinary single-screw boat's circle, for one that was never measured
# The boat may coast so many times as long as the model says. At a crawl, where drag is hard to measure, it
# may coast longer again: by the first figure if the model was fitted, and by the second if it is a stand-in.
_COASTS_LONGER, _AT_A_CRAWL = 1.15, (0.8, 2.5)
_BRAKING_MPS2 = 0.3  # an autopilot brakes astern. ArduPilot asks for 1 m/s², which few hulls can give
_CHECKS_LAGS = 0.7  # to reverse a full turn takes this much longer than to begin one
_SLIDING_MPS = 0.7  # sideways in a hard turn, for the part of the damping that grows with it
_QUICKEST_PACE = 0.6  # any quicker, and waves would pass for drift, and a lost picture would not be covered
_CREEPING_MPS = 0.02  # drag alone never quite stops a boat


@dataclass(frozen=True, slots=True)
class Drift:
    """How wind and current carry the boat."""

    velocity: complex = 0j
    doubt: complex = 0j  # it may be out by this, either way


@dataclass(frozen=True, slots=True)
class Motion:
    """Own ship, as measured."""

    position: complex
    velocity: complex  # over the ground
    heading: float
    yaw_rate: float = 0.0
    drift: Drift = Drift()
    position_doubt: float = 0.0  # of a position that is dead-reckoned


class Legs(NamedTuple):
    """Each is [leg, trajectory]. On a leg the boat turns as fast as it can, and then holds its heading."""

    starts: Floats
    turns: Floats  # to starboard
    speeds: Floats  # through the water


class Tracks(NamedTuple):
    """Each is [trajectory, time]."""

    points: Points  # relative to the boat
    headings: Floats  # unwrapped


def _turning_speed(vessel: VesselModel) -> float:
    return min(_TURNING_STEERAGES * vessel.steerage_mps, vessel.top_speed)


def kicking_speed(vessel: VesselModel, steerages: float) -> float:
    """The most to which a sluggish turn is helped with throttle. More speed only widens a small boat's."""
    return steerages * vessel.steerage_mps if vessel.scale == 1 else _turning_speed(vessel)


def pace_of(vessel: VesselModel) -> float:
    """The share of the usual times that a small boat needs to see a change, and to answer it."""
    return max(math.sqrt(vessel.scale), _QUICKEST_PACE)


def turn_rate(vessel: VesselModel) -> float:
    """Of an escape: what the boat can be relied on for, at the speed at which it rounds up."""
    speed = 0.0 if vessel.turns_on_the_spot else _turning_speed(vessel)
    rate = min(vessel.max_yaw_rate, vessel.max_rudder / max(vessel.coefficients(speed).yaw_damping, 1e-6))
    if vessel.turns_on_the_spot:
        return vessel.planning_share * rate
    return rate if vessel.identified else min(rate, speed / (_STAND_IN_RADIUS_LENGTHS * vessel.length_m))


class Handling:
    """A cautious summary of the vessel model: a rate of turn, two lags, and how way is gained and lost."""

    def __init__(self, vessel: VesselModel, *, autopilot: bool) -> None:
        """An `autopilot` holds the speed over the ground, and goes astern whenever that is too high."""
        self.autopilot, self.brakes = autopilot, autopilot or vessel.goes_astern
        self.length, self.scale, self.pivots = vessel.length_m, vessel.scale, vessel.turns_on_the_spot
        self.is_nimble = self.pivots or self.scale < 1  # it can be steered to a point
        self.steerage = 0.0 if self.pivots else vessel.steerage_mps
        self.turning_speed, self.turn_rate = _turning_speed(vessel), turn_rate(vessel)
        self.pace = pace_of(vessel)
        self.fastest_turn = vessel.max_yaw_rate  # that a plan may ask for
        row, rate = vessel.coefficients(self.turning_speed), self.turn_rate
        self.radius = self.length / 2 if self.pivots else self.turning_speed / self.turn_rate
        hard_over = vessel.max_rudder / vessel.rudder_rate_per_s
        self.yaw_lag = vessel.rudder_lag_s + (hard_over + rate * row.yaw_inertia / vessel.max_rudder) / 2
        self.slip_lag = 1 / (row.sway_damping + vessel.sway_drag_per_m * _SLIDING_MPS)
        self._yawing, self._slipping = _lagging(self.yaw_lag), _lagging(self.slip_lag)
        self._acceleration = vessel.planning_share * vessel.max_acceleration_mps2

        self._coasting_speeds = np.geomspace(_CREEPING_MPS, vessel.top_speed, 40)
        inertia = vessel.inertia(self._coasting_speeds)[0]
        drag = vessel.damping(self._coasting_speeds, 0.0)[0] / inertia
        crawling = np.exp(-self._coasting_speeds / self.turning_speed)
        longer = _COASTS_LONGER + crawling * _AT_A_CRAWL[not vessel.identified]
        slowing = np.maximum(drag / longer, _BRAKING_MPS2 if autopilot else 1e-3)
        astern = -vessel.planning_share * thrust(vessel.least_throttle) / inertia
        self._coasting, self._stopping = (
            np.cumsum(np.gradient(self._coasting_speeds) / each)
            for each in (slowing, np.maximum(slowing, drag / longer + astern))
        )

    def settled_heading(self, motion: Motion) -> float:
        """Where the bow comes to rest if the turn is checked now. The first leg turns from there."""
        return motion.heading + motion.yaw_rate * self.yaw_lag

    def answer(self, turns: Floats, yaw_rate: float, way: float) -> tuple[Floats, Floats]:
        """How late each turn begins, and how far the bow has swung by then.

        A boat that swings the other way has to check that first, and one without way has to gather some.
        """
        share = np.minimum(np.abs(turns) / (self.turn_rate * self.yaw_lag), 1)
        checking = (
            share * _CHECKS_LAGS * self.yaw_lag * abs(yaw_rate) / self.turn_rate * (turns * yaw_rate < 0)
        )
        lacking = 0.0 if self.pivots else self.turning_speed - np.clip(way, 0, self.turning_speed)
        gathering = share * lacking / self._acceleration / 2
        return np.maximum(checking, gathering), yaw_rate * checking

    def sail(self, motion: Motion, legs: Legs) -> Tracks:
        starts, turns, speeds = (each.astype(np.float32) for each in legs)
        rates = np.full((len(turns), 1, 1), self.turn_rate, np.float32)
        rates[0] = max(self.turn_rate, abs(turns[0, 0]) / max(starts[1, 0], 1e-3))
        turning = clamp(rates * (TIMES - starts[..., None]), 0.0, np.abs(turns)[..., None])
        ordered = (np.sign(turns)[..., None] * turning).sum(axis=0)
        swinging = np.float32(motion.yaw_rate * self.yaw_lag) * np.exp(-TIMES / np.float32(self.yaw_lag))
        headings = ordered @ self._yawing + (np.float32(self.settled_heading(motion)) - swinging)

        through_water = motion.velocity - motion.drift.velocity
        ahead = direction(headings) * self._speeds(abs(through_water), starts, speeds)
        # The hull goes on as it was going, and takes up its new heading only as it stops sliding.
        sliding = np.complex64(through_water) * np.exp(-TIMES / np.float32(self.slip_lag))
        velocities = ahead @ self._slipping + (sliding + np.complex64(motion.drift.velocity))
        points = STEP_S * (np.cumsum(velocities, axis=1) - (velocities + velocities[:, :1]) / 2)
        return Tracks(points, headings)

    def _speeds(self, present: float, starts: Floats, goals: Floats) -> Floats:
        entering = [np.full(starts.shape[1], present, np.float32)]
        for goal, lasts in zip(goals, np.diff(starts, axis=0), strict=False):
            entering.append(self._approach(entering[-1], goal, lasts, self._coasting))
        leg = (starts[1:, :, None] <= TIMES).sum(axis=0), np.arange(starts.shape[1])[:, None]
        legs = np.array(entering)[leg], goals[leg], TIMES - starts[leg]
        speeds = self._approach(*legs, self._coasting)
        if self._stopping[-1] == self._coasting[-1]:
            return speeds
        # A single screw does not steer while it goes astern, so that is counted on only after the last turn.
        return np.where(leg[0] == len(starts) - 1, self._approach(*legs, self._stopping), speeds)

    def _approach(self, speed: Floats, goal: Floats, seconds: Floats, times_to_rest: Floats) -> Floats:
        left = np.interp(speed, self._coasting_speeds, times_to_rest) - seconds
        coasting = np.interp(left, times_to_rest, self._coasting_speeds, left=0).astype(np.float32)
        return np.asarray(np.minimum(np.maximum(coasting, goal), speed + self._acceleration * seconds))


def _lagging(lag: float) -> Floats:
    """A signal over `TIMES`, times this matrix, has passed a first-order lag that began at 0."""
    fading = np.exp(-np.maximum(TIMES - TIMES[:, None], 0) / lag)  # [when put in, when seen]
    steps = np.diff(fading, axis=0) / 2
    return np.asarray(np.pad(steps, ((0, 1), (0, 0))) + np.pad(steps, ((1, 0), (0, 0))), np.float32)


def ordered_turn(angle: Floats, side: Floats, slack: float) -> Floats:
    """The turn by `angle` that goes round to this side. Within `slack` it goes the short way."""
    return np.asarray(side * ((side * angle + slack) % math.tau - slack))
