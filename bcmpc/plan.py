"""The motion primitives, and the reference that is made of them.

Both of the paper's primitives are a rate that is switched on smoothly and, `hold` seconds later, switched off
the same way. For speed the rate is U̇ᵢ and hold = T_U − T_ramp; for course it is ṙᵢ·T_ramp and
hold = T_χ − 2·T_ramp. Written so, a manoeuvre can be cut short at any instant, by switching off early, and
the next one added on top, without a jump in any acceleration.
"""

from dataclasses import dataclass, replace

import numpy as np

from bcmpc.maths import Floats, clamp, wrap
from bcmpc.situation import Reference


@dataclass(frozen=True, slots=True)
class Change:
    """One primitive: it changes speed or course by rate × hold."""

    start: float
    rate: float
    hold: float


@dataclass(frozen=True, slots=True)
class Plan:
    """The desired speed and course as functions of time. After the last change they stay constant."""

    start: float
    end: float
    speed: float  # before any of the changes
    course: float
    ramp_time: float
    speed_changes: tuple[Change, ...] = ()
    course_changes: tuple[Change, ...] = ()

    def at(self, time: float) -> Reference:
        ramp = self.ramp_time
        speed, acceleration = self.speed, 0.0
        for change in self.speed_changes:
            if (since := time - change.start) > 0:
                on, off = _speed_step(since, ramp), _speed_step(since - change.hold, ramp)
                speed += change.rate * (on[0] - off[0])
                acceleration += change.rate * (on[1] - off[1])
        course, yaw_rate, yaw_acceleration = self.course, 0.0, 0.0
        for change in self.course_changes:
            if (since := time - change.start) > 0:
                begun, ended = _course_step(since, ramp), _course_step(since - change.hold, ramp)
                course += change.rate * (begun[0] - ended[0])
                yaw_rate += change.rate * (begun[1] - ended[1])
                yaw_acceleration += change.rate * (begun[2] - ended[2])
        return Reference(max(speed, 0.0), acceleration, wrap(course), yaw_rate, yaw_acceleration)

    def settled(self) -> tuple[float, float]:
        """The speed and course after the last change."""
        return max(self.speed + _total(self.speed_changes), 0.0), self.course + _total(self.course_changes)

    def cut(self, time: float) -> "Plan":
        """The same up to `time`; from then on it steadies as soon as the ramps allow."""
        speed, speed_changes = _cut(self.speed_changes, time, self.ramp_time)
        course, course_changes = _cut(self.course_changes, time, 2 * self.ramp_time)
        speed, course = self.speed + speed, wrap(self.course + course)
        return Plan(time, time, speed, course, self.ramp_time, speed_changes, course_changes)

    def followed_by(self, speed_changes: list[Change], course_changes: list[Change], end: float) -> "Plan":
        return replace(
            self,
            end=end,
            speed_changes=(*self.speed_changes, *(change for change in speed_changes if change.rate)),
            course_changes=(*self.course_changes, *(change for change in course_changes if change.rate)),
        )


def speed_profile(times: Floats, hold: Floats | float, ramp: float) -> Floats:
    """The share of a change of speed that is made `times` after its start."""

    def step(since: Floats) -> Floats:
        rising = clamp(since, 0.0, ramp)
        return (since - rising / 2) * rising / ramp

    share: Floats = (step(times) - step(times - hold)) / hold
    return share


def course_profile(times: Floats, hold: Floats | float, ramp: float) -> Floats:
    """The share of a change of course that is made `times` after its start."""

    def step(since: Floats) -> Floats:
        rounding = np.maximum(ramp - np.abs(since - ramp), 0)
        return np.maximum(since - ramp, 0) + rounding * rounding * rounding / (6 * ramp * ramp)

    share: Floats = (step(times) - step(times - hold)) / hold
    return share


def _speed_step(since: float, ramp: float) -> tuple[float, float]:
    """Speed and acceleration while the acceleration rises linearly to 1 in one ramp time."""
    if since >= ramp:
        return since - ramp / 2, 1.0
    return (since * since / (2 * ramp), since / ramp) if since > 0 else (0.0, 0.0)


def _course_step(since: float, ramp: float) -> tuple[float, float, float]:
    """Course, yaw rate and yaw acceleration while a triangular pulse takes the yaw rate to 1."""
    if since <= 0:
        return 0.0, 0.0, 0.0
    if since < ramp:
        share = since / ramp
        return ramp * share**3 / 6, share * share / 2, share / ramp
    left = max(2 - since / ramp, 0.0)
    return since - ramp + ramp * left**3 / 6, 1 - left * left / 2, left / ramp


def _total(changes: tuple[Change, ...]) -> float:
    return sum(change.rate * change.hold for change in changes)


def _cut(changes: tuple[Change, ...], time: float, tail: float) -> tuple[float, tuple[Change, ...]]:
    """The sum of the changes that are over at `time`, and those still running, switched off then."""
    begun = [Change(c.start, c.rate, min(c.hold, time - c.start)) for c in changes if c.start < time]
    running = tuple(change for change in begun if change.start + change.hold + tail > time)
    return _total(tuple(change for change in begun if change not in running)), running
