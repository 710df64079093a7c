"""The reference as setpoints for an autopilot, which closes the fast loops itself. It needs no model."""

import cmath
import math
from collections.abc import Callable

from bcmpc import BoatState, Reference
from bcmpc.maths import wrap
from bcmpc.situation import Point
from drivers.messages import Setpoint
from onboard.control.dynamics import approach, clip
from onboard.messages import OwnState

_COURSE_LEAD_S, _SPEED_LEAD_S = 2.5, 1.0  # about what an autopilot and a small hull lag by
_HAS_COURSE_MPS = 0.5
_SMOOTHING_S = 1.5  # takes most of the waves out of what the planner is told
_CRAB_S = 5.0  # slower than the waves, and than an autopilot's own loop
_MOST_CRAB = math.radians(60)
_TRIM_S = 25.0  # slower again, so that it does not fight the crab
_MOST_TRIM = math.radians(30)
_MOST_TRIMMED_ERROR = math.radians(10)
_TURNING = math.radians(2)  # per second. The lag of a turn must not wind the trim up
_STALE_S = 1.0


class Follower:
    """An autopilot holds a heading, and the plan is a course over the ground.

    The crab angle that the boat is seen to make is added, for current and leeway. A slow trim takes out
    what is left, such as the error of the autopilot's own compass.
    """

    def __init__(self) -> None:
        self._time = -math.inf
        self._crab = self._trim = self._yaw_rate = 0.0
        self._planned = self._error = 0j  # velocities. Smoothing only their difference adds no lag in a turn

    def reset(self, now: float, own: OwnState, *_: float | None) -> None:
        """Take over without a bump."""
        course, speed = _course_and_speed(complex(own.v_north, own.v_east), own.heading)
        self._time, self._yaw_rate = now, own.yaw_rate
        self._crab, self._trim = wrap(own.heading - course), 0.0
        self._planned = cmath.rect(speed, course)
        self._error = complex(own.v_north, own.v_east) - self._planned

    def step(self, now: float, own: OwnState, plan: Callable[[float], Reference]) -> Setpoint:
        """Its course is from grid north."""
        dt, self._time, wanted = min(now - self._time, _STALE_S), now, plan(now)
        self._planned, share = cmath.rect(wanted.speed, wanted.course), approach(dt, _SMOOTHING_S)
        self._error += (complex(own.v_north, own.v_east) - self._planned - self._error) * share
        self._yaw_rate += (own.yaw_rate - self._yaw_rate) * share
        if min(wanted.speed, abs(self._planned + self._error)) > _HAS_COURSE_MPS:
            self._adapt(dt, own, turning=max(abs(wanted.yaw_rate), abs(self._yaw_rate)) > _TURNING)
        # The speed that an autopilot holds is the part along the hull.
        speed = plan(now + _SPEED_LEAD_S).speed * math.cos(self._crab)
        return Setpoint(speed, plan(now + _COURSE_LEAD_S).course + self._crab + self._trim)

    def _adapt(self, dt: float, own: OwnState, *, turning: bool) -> None:
        crab = clip(wrap(own.heading - math.atan2(own.v_east, own.v_north)), _MOST_CRAB)
        self._crab += (crab - self._crab) * approach(dt, _CRAB_S)
        if not turning:
            error = clip(-cmath.phase(1 + self._error / self._planned), _MOST_TRIMMED_ERROR)
            self._trim = clip(self._trim + error * dt / _TRIM_S, _MOST_TRIM)

    def boat_state(self, own: OwnState, now: float) -> BoatState:
        age, measured = now - own.time, complex(own.v_north, own.v_east)
        steering = now - self._time <= _STALE_S
        velocity = self._planned + self._error if steering else measured
        course, speed = _course_and_speed(velocity, own.heading)
        yaw_rate = self._yaw_rate if steering else own.yaw_rate
        return BoatState(own.north + age * own.v_north, own.east + age * own.v_east, course, speed, yaw_rate)

    def current(self, now: float) -> Point:
        """Unknown: it takes a throttle and a model to tell."""
        return 0.0, 0.0


def _course_and_speed(velocity: complex, heading: float) -> tuple[float, float]:
    """A boat that lies still, or drifts sideways, will set off the way that it points."""
    along = velocity / cmath.rect(1, heading)
    if abs(velocity) > _HAS_COURSE_MPS and abs(cmath.phase(along)) <= _MOST_CRAB:
        return cmath.phase(velocity), abs(velocity)
    return wrap(heading), max(along.real, 0.0)
