"""What the boat was told and what it did, smoothed alike, so that the two can be compared in a seaway."""

import cmath
import math
from dataclasses import dataclass

from bcmpc.maths import wrap
from bcmpc.vessel import thrust
from onboard.control.dynamics import approach
from onboard.control.verdict import Steering
from onboard.messages import OwnState

_LAG_S = 0.9  # of each of three stages: together they take out three quarters of a 4 s wave, and cost 2.7 s
_STEP_S = 0.2
_LONGEST_GAP_S = 5.0  # after a longer one, the smoothing starts afresh
_SETTLED_S = 4.0  # by then it has forgotten how it started
_HAS_COURSE_MPS = 0.8


@dataclass(frozen=True, slots=True)
class Motion:
    """A few seconds ago, without the waves. `ahead` and `aside` are over ground, along and across the bow."""

    span: float  # since the one before
    throttle: float
    rudder: float
    yaw_rate: float
    yaw_acceleration: float
    course_rate: float
    ahead: float
    surge: float  # the rate of `ahead`. A current disturbs it in a turn
    push: float  # the acceleration along the bow. Sideslip disturbs it in a turn
    planned_speed: float
    speed_error: float
    course_error: float  # 0 where the boat is too slow to have a course
    ordered_speed: float = 0.0  # of an autopilot's setpoint, which is along the bow
    drift_ahead: float = 0.0  # the part of `ahead` that is thought to be the wind's and the current's


class _Smoothed:
    """Three lags in a row, whose differences are the derivatives."""

    def __init__(self, value: complex) -> None:
        self._input = self._first = self._second = self.value = value

    def add(self, span: float, value: complex) -> None:
        steps = max(round(span / _STEP_S), 1)
        share, rise = approach(span / steps, _LAG_S), (value - self._input) / steps
        for _ in range(steps):
            self._input += rise
            self._first += (self._input - self._first) * share
            self._second += (self._first - self._second) * share
            self.value += (self._second - self.value) * share

    @property
    def rate(self) -> complex:
        return (self._second - self.value) / _LAG_S

    @property
    def acceleration(self) -> complex:
        return (self._first - 2 * self._second + self.value) / _LAG_S**2


class MotionFilter:
    """For as long as the helm is ours."""

    def __init__(self, scale: float = 1.0) -> None:
        self._has_course = _HAS_COURSE_MPS * math.sqrt(scale)
        self._signals: list[_Smoothed] = []
        self._began = self._time = -math.inf
        self._heading = 0.0  # unwrapped
        self._commands, self._ticks = 0j, 0  # throttle + i·rudder, summed since the last sample

    def update(self, own: OwnState, steering: Steering) -> Motion | None:
        """Call it at every tick. It answers at most five times a second. No plan: the boat is to stop."""
        command, plan = steering.command, steering.reference
        self._commands += complex(thrust(command.throttle), command.rudder)
        self._ticks += 1
        if (span := own.time - self._time) < _STEP_S - 1e-3:
            return None
        self._time, self._heading = own.time, self._heading + wrap(own.heading - self._heading)
        velocity = complex(own.v_north, own.v_east)
        planned = cmath.rect(plan.speed, plan.course) if plan else 0j
        bow = cmath.rect(1, own.heading)
        ahead = complex((velocity / bow).real, (steering.drift / bow).real)  # the boat's + i·the drift's
        ordered = command.setpoint.speed if command.setpoint else 0.0
        values = self._commands / self._ticks, self._heading, velocity, ahead, planned, ordered
        self._commands, self._ticks = 0j, 0
        if span > _LONGEST_GAP_S:
            self._signals, self._began = [_Smoothed(value) for value in values], own.time
        for signal, value in zip(self._signals, values, strict=True):
            signal.add(min(span, _LONGEST_GAP_S), value)
        return self._motion(span) if own.time - self._began >= _SETTLED_S else None

    def _motion(self, span: float) -> Motion:
        commands, heading, velocity, ahead, planned, ordered = self._signals
        has_course = abs(velocity.value) > self._has_course
        comparable = has_course and abs(planned.value) > 0.1
        return Motion(
            span,
            throttle=commands.value.real,
            rudder=commands.value.imag,
            yaw_rate=heading.rate.real,
            yaw_acceleration=heading.acceleration.real,
            course_rate=(velocity.rate / velocity.value).imag if has_course else 0.0,
            ahead=ahead.value.real,
            surge=ahead.rate.real,
            push=(velocity.rate / cmath.rect(1, heading.value.real)).real,
            planned_speed=abs(planned.value),
            speed_error=abs(velocity.value) - abs(planned.value),
            course_error=cmath.phase(velocity.value / planned.value) if comparable else 0.0,
            ordered_speed=ordered.value.real,
            drift_ahead=ahead.value.imag,
        )


class Evidence:
    """Time for which something has looked wrong, less the time for which it has since looked right."""

    def __init__(self, needed: float) -> None:
        self._needed = needed
        self.seconds = 0.0

    def convicts(self, span: float, suspicious: bool) -> bool:
        self.seconds = min(max(self.seconds + (span if suspicious else -span), 0.0), self._needed)
        return self.seconds >= self._needed
