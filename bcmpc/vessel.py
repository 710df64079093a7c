"""The 2-DOF vessel model M(x)ẋ + σ(x) = τ, with x = [U, r] and τ = [throttle, rudder].

τ is in actuator units, not force, so σ(x) is the input that holds x steady. The coefficients are a table over
speed, interpolated linearly, which follows a hull through displacement, hump and planing speeds. Fields are
in the units of the vessel file; methods take and return SI units and radians.
"""

import math
from bisect import bisect_right
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from bcmpc.small import scale_of

__all__ = ["Coefficients", "Gains", "SpeedPoint", "VesselModel"]

Value = TypeVar("Value", float, NDArray[np.float64])

_DEGREES = math.degrees(1)
# Drag vanishes with speed, so a reference that only ever coasted would never come to rest.
_LEAST_BRAKING_MPS2 = 0.15
_MOST_ASTERN = 0.5  # of `max_throttle`. More only churns the water, and may flood a low transom
_ASTERN_THRUST = 0.4  # of what the same throttle gives ahead. A BlueBoat's thrusters give half


def thrust(throttle: float) -> float:
    """As the throttle ahead that is as strong."""
    return max(throttle, _ASTERN_THRUST * throttle)


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class SpeedPoint(_Section):
    """The coefficients at one speed."""

    speed_mps: float = Field(ge=0, le=50)
    """The speed at which this row holds."""
    throttle: float = Field(ge=0, le=10)
    """The throttle that holds this speed on a straight course."""
    throttle_per_mps2: float = Field(ge=1e-3, le=1000)
    """Surge inertia: the extra throttle for 1 m/s² of acceleration."""
    rudder_per_dps: float = Field(ge=0, le=100)
    """Yaw damping: the rudder that holds a turn of 1°/s."""
    rudder_per_dps2: float = Field(ge=1e-5, le=100)
    """Yaw inertia: the extra rudder for 1°/s² of yaw acceleration."""
    wash: float = Field(0.0, ge=0, le=100)
    """The share by which the rudder's effect grows for each unit of throttle above the steady one."""
    sway_damping_per_s: float = Field(1.0, ge=0.01, le=20)
    """How fast sideways motion dies away. The course lags the heading by about its inverse."""
    max_yaw_acceleration_dps2: float = Field(15.0, gt=0, le=90)
    """The hardest start of a turn that is planned. A sliding hull's course cannot keep up with its bow."""


class Gains(_Section):
    """Feedback as closed-loop rates. The model's inertia schedules them over speed."""

    speed_per_s: float = Field(0.6, gt=0, le=10)
    """Acceleration asked for each m/s of speed error."""
    speed_integral_per_s: float = Field(0.15, ge=0, le=10)
    """The inverse of the speed loop's integral time."""
    yaw_rate_per_s: float = Field(3.0, gt=0, le=20)
    """Yaw acceleration asked for each °/s of yaw rate error."""
    course_per_s: float = Field(0.15, gt=0, le=10)
    """Yaw rate asked for each degree of course error."""
    course_integral_per_s: float = Field(0.03, ge=0, le=10)
    """The inverse of the course loop's integral time."""


class Coefficients(NamedTuple):
    """A row of the table in SI units and radians."""

    throttle: float
    surge_inertia: float
    yaw_damping: float
    yaw_inertia: float
    wash: float
    sway_damping: float
    max_yaw_acceleration: float


_STAND_IN = tuple(
    SpeedPoint(**dict(zip(SpeedPoint.model_fields, row, strict=True)))
    for row in (
        (0.0, 0.00, 0.35, 0.080, 0.150, 0.0, 0.3, 4.0),
        (2.0, 0.08, 0.35, 0.055, 0.080, 0.0, 0.5, 5.0),
        (4.0, 0.24, 0.40, 0.035, 0.040, 0.0, 0.7, 9.0),
        (6.0, 0.42, 0.45, 0.028, 0.028, 0.0, 0.9, 13.0),
        (9.0, 0.52, 0.45, 0.024, 0.020, 0.0, 1.0, 15.0),
        (13.0, 0.68, 0.50, 0.020, 0.014, 0.0, 1.2, 15.0),
        (18.0, 1.00, 0.60, 0.018, 0.010, 0.0, 1.4, 15.0),
    )
)


class VesselModel(_Section):
    """A boat. The defaults have the Telemetron's size and top speed, and stand-ins for everything else."""

    version: Literal[1] = 1
    """The version of the file format."""
    name: str = Field("Telemetron", max_length=100)
    """For people to read."""
    identified: bool = False
    """False: the coefficients are stand-ins, not measured on this boat."""
    length_m: float = Field(8.45, gt=0, le=100)
    """Length overall."""
    width_m: float = Field(2.71, gt=0, le=50)
    """Beam."""
    top_speed_mps: float = Field(18.0, gt=0, le=50)
    """The highest speed at which the model holds, and so the highest that is planned."""
    max_yaw_rate_dps: float = Field(20.0, gt=0, le=90)
    """The fastest turn in which the model holds."""
    max_acceleration_mps2: float = Field(0.8, gt=0, le=10)
    """The hardest change of speed that is planned."""
    planning_share: float = Field(0.7, gt=0, le=1)
    """The share of the actuators' reach that plans may use. The rest is left for feedback."""
    max_throttle: float = Field(1.0, gt=0, le=1)
    """The most throttle that is commanded. The least is 0, unless the boat `goes_astern`."""
    max_rudder: float = Field(1.0, gt=0, le=1)
    """The most rudder that is commanded, to either side."""
    throttle_rate_per_s: float = Field(0.5, gt=0, le=20)
    """The fastest that the throttle is moved."""
    rudder_rate_per_s: float = Field(1.0, gt=0, le=20)
    """The fastest that the rudder is moved."""
    throttle_lag_s: float = Field(0.4, ge=0, le=5)
    """From a throttle command to its thrust: delay and time constant together."""
    rudder_lag_s: float = Field(0.25, ge=0, le=5)
    """From a rudder command to its moment: delay and time constant together."""
    turn_drag: float = Field(0.0, ge=0, le=100)
    """Speed lost in a turn: the deceleration in m/s² is this × speed in m/s × (yaw rate in rad/s)²."""
    yaw_damping_growth: float = Field(0.0, ge=0, le=1000)
    """Yaw damping grows by the factor 1 + this × (yaw rate in rad/s)²."""
    sway_drag_per_m: float = Field(0.0, ge=0, le=100)
    """Sway damping grows by this much for each m/s of sideways motion."""
    pivot_ahead_m: float = Field(0.0, ge=-50, le=50)
    """How far ahead of the control origin the boat pivots as a turn begins."""
    gains: Gains = Gains()
    """The controller's feedback on this boat."""
    table: tuple[SpeedPoint, ...] = Field(_STAND_IN, min_length=2, max_length=100)
    """The coefficients, in order of speed, from rest to the top speed or beyond."""
    steerage_mps: float = Field(1.6, gt=0, le=10)
    """The least speed through the water at which the boat steers well."""
    goes_astern: bool = False
    """The throttle may be put astern, to stop the boat."""
    turns_on_the_spot: bool = False
    """The boat steers without way on, as one with two thrusters does."""

    @model_validator(mode="after")
    def _table_spans_the_speeds(self) -> Self:
        if any(low.speed_mps >= high.speed_mps for low, high in pairwise(self.table)):
            raise ValueError("table: speed_mps must rise from row to row")
        if self.table[0].speed_mps != 0 or self.table[-1].speed_mps < self.top_speed_mps:
            raise ValueError(f"table: the rows must run from 0 to top_speed_mps ({self.top_speed_mps:g})")
        if self.table[0].throttle >= self.max_throttle:
            raise ValueError("table: the throttle at rest must be below max_throttle")
        return self

    @property
    def top_speed(self) -> float:
        return self.top_speed_mps

    @property
    def max_yaw_rate(self) -> float:
        return math.radians(self.max_yaw_rate_dps)

    @property
    def least_throttle(self) -> float:
        return -_MOST_ASTERN * self.max_throttle * self.goes_astern

    @property
    def scale(self) -> float:
        """For distances: 1, or less for a small boat. Times and speeds go by its square root."""
        return scale_of(self.length_m)

    def coefficients(self, speed: float) -> Coefficients:
        """The table at one speed. Beyond its ends, the nearest row."""
        speeds, rows = self._rows
        above = min(max(bisect_right(speeds, speed), 1), len(speeds) - 1)
        share = min(max((speed - speeds[above - 1]) / (speeds[above] - speeds[above - 1]), 0.0), 1.0)
        return Coefficients(*[a + share * (b - a) for a, b in zip(rows[above - 1], rows[above], strict=True)])

    def inertia(self, speed: Value) -> tuple[Value, Value]:
        """The diagonal of M."""
        surge_inertia, yaw_inertia = self._look_up(speed, "surge_inertia", "yaw_inertia")
        return surge_inertia, yaw_inertia

    def damping(self, speed: Value, yaw_rate: Value | float) -> tuple[Value, Value]:
        """σ: the throttle and rudder that hold this speed and yaw rate."""
        throttle, surge_inertia, yaw_damping = self._look_up(
            speed, "throttle", "surge_inertia", "yaw_damping"
        )
        squared = yaw_rate * yaw_rate
        return (
            throttle + surge_inertia * self.turn_drag * speed * squared,
            yaw_damping * yaw_rate * (1 + self.yaw_damping_growth * squared),
        )

    def acceleration_limits(
        self,
        speed: Value,
        yaw_rate: Value | float,
        throttle: Value | float | None,
        rudder: Value | float | None,
        ramp_time: float,
    ) -> tuple[Value, Value, Value, Value]:
        """U̇min, U̇max, ṙmin, ṙmax: M⁻¹(τ − σ) for the τ within reach in `ramp_time`, cut to what is planned.

        An actuator position of None is the one that holds the state steady. Plans may slow and turn at
        once, so they count on astern only in a boat that steers without way on.
        """
        surge_inertia, yaw_inertia = self.inertia(speed)
        steady_throttle, steady_rudder = self.damping(speed, yaw_rate)
        slower, faster = self._reach(
            (steady_throttle if throttle is None else throttle, self.throttle_rate_per_s * ramp_time),
            (thrust(self.least_throttle) * self.turns_on_the_spot, self.max_throttle),
            steady_throttle,
            surge_inertia,
            self.max_acceleration_mps2,
        )
        to_port, to_starboard = self._reach(
            (steady_rudder if rudder is None else rudder, self.rudder_rate_per_s * ramp_time),
            (-self.max_rudder, self.max_rudder),
            steady_rudder,
            yaw_inertia,
            *self._look_up(speed, "max_yaw_acceleration"),
        )
        braking: Any = np.minimum(slower, -min(_LEAST_BRAKING_MPS2, self.max_acceleration_mps2))
        return braking, faster, to_port, to_starboard

    def feasible(self, speed: Value, yaw_rate: Value | float) -> Any:
        """Whether this steady state is inside the envelope and the actuators can hold it."""
        throttle, rudder = self.damping(speed, yaw_rate)
        slack = 1e-9
        return (
            (speed >= -slack)
            & (speed <= self.top_speed + slack)
            & (np.abs(yaw_rate) <= self.max_yaw_rate + slack)
            & (throttle <= self.max_throttle + slack)
            & (np.abs(rudder) <= self.max_rudder + slack)
        )

    def _reach(
        self, move: tuple[Any, float], stops: tuple[float, float], steady: Any, inertia: Any, most: Any
    ) -> tuple[Any, Any]:
        position, travel = move
        low, high = (
            self.planning_share * (np.minimum(np.maximum(end, stops[0]), stops[1]) - steady) / inertia
            for end in (position - travel, position + travel)
        )
        return np.minimum(np.maximum(low, -most), most), np.minimum(np.maximum(high, -most), most)

    def _look_up(self, speed: Any, *columns: str) -> list[Any]:
        if not isinstance(speed, np.ndarray):
            row = self.coefficients(speed)
            return [getattr(row, column) for column in columns]
        speeds, rows = self._rows
        return [np.interp(speed, speeds, [getattr(row, column) for row in rows]) for column in columns]

    @cached_property
    def _rows(self) -> tuple[list[float], list[Coefficients]]:
        return [point.speed_mps for point in self.table], [
            Coefficients(
                point.throttle,
                point.throttle_per_mps2,
                point.rudder_per_dps * _DEGREES,
                point.rudder_per_dps2 * _DEGREES,
                point.wash,
                point.sway_damping_per_s,
                point.max_yaw_acceleration_dps2 / _DEGREES,
            )
            for point in self.table
        ]
