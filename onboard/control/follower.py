"""The reference as setpoints for an autopilot, which closes the fast loops itself."""

import cmath
import math

from bcmpc import BoatState, Reference, VesselModel
from bcmpc.guard.escapes import Order
from bcmpc.maths import wrap
from drivers.messages import Setpoint
from onboard.control.drift import Goal
from onboard.control.dynamics import approach, clip
from onboard.messages import OwnState

_COURSE_LEAD_S, _SPEED_LEAD_S = 2.5, 1.0  # about what an autopilot and a small hull lag by
_HAS_COURSE_MPS = 0.5
_AT_REST_MPS = 0.05
_SMOOTHING_S = 1.5  # takes most of the waves out of what the planner is told
_TRIM_S = 25.0  # slower than the drift estimate, so that the two do not fight
_MOST_TRIM = math.radians(30)
_MOST_TRIMMED_ERROR = math.radians(10)
_TURNING = math.radians(2)  # per second. The lag of a turn must not wind the trim up
_MOST_AHEAD = math.radians(90)  # an autopilot turns the short way, so a long turn is given in parts
_STALE_S = 1.0
_KICK_ERROR = math.radians(20)  # more than waves or an autopilot's lag leave
_KICK_TURN_SHARE = 0.4  # of the boat's rate of turn: any slower, and it lacks way or wash
_KICK_AFTER_S, _KICK_S = 3.0, 2.0  # time for a turn to begin, and then for the kick to build up
_KICK_STEERAGES = 1.0  # its size: about the strongest stream that can have gone unseen


class Follower:
    """An autopilot holds a heading, and the speed over the ground along the hull.

    A slow trim takes out what the drift estimate cannot see, such as an error in the autopilot's compass.
    """

    def __init__(self, vessel: VesselModel) -> None:
        self._vessel = vessel
        self._time = -math.inf
        self._trim = self._yaw_rate = self._stuck_for = 0.0
        self._planned = self._error = 0j  # velocities. Smoothing only their difference adds no lag in a turn

    def reset(self, now: float, own: OwnState, drift: complex, *_: float | None) -> None:
        """Take over without a bump."""
        self._time, self._yaw_rate, self._trim, self._stuck_for = now, own.yaw_rate, 0.0, 0.0
        self._planned, self._error = complex(own.v_north, own.v_east), 0j

    def step(self, now: float, own: OwnState, goal: Goal, drift: complex) -> Setpoint:
        """Its course is from grid north."""
        dt, self._time = min(now - self._time, _STALE_S), now
        measured, share = complex(own.v_north, own.v_east), approach(dt, _SMOOTHING_S)
        self._yaw_rate += (own.yaw_rate - self._yaw_rate) * share
        if isinstance(goal, Order):
            self._planned, self._error = self._planned + (measured - self._planned) * share, 0j
            speed, behind = goal.speed, goal.turn
            heading = own.heading + clip(goal.turn, _MOST_AHEAD)
        else:
            wanted = goal(now)
            self._planned = cmath.rect(wanted.speed, wanted.course) + drift
            self._error += (measured - self._planned - self._error) * share
            self._adjust_trim(dt, wanted)
            speed, behind = goal(now + _SPEED_LEAD_S).speed, wrap(wanted.course - own.heading)
            heading = goal(now + _COURSE_LEAD_S).course
        if speed < _AT_REST_MPS:
            self._stuck_for = 0.0
            return Setpoint(0.0, heading + self._trim)
        speed += (drift / cmath.rect(1, own.heading)).real + self._way_for_steering(dt, behind, speed)
        return Setpoint(max(speed, 0.0), heading + self._trim)

    def _adjust_trim(self, dt: float, wanted: Reference) -> None:
        under_way = min(abs(self._planned), abs(self._planned + self._error)) > _HAS_COURSE_MPS
        if under_way and max(abs(wanted.yaw_rate), abs(self._yaw_rate)) <= _TURNING:
            error = clip(-cmath.phase(1 + self._error / self._planned), _MOST_TRIMMED_ERROR)
            self._trim = clip(self._trim + error * dt / _TRIM_S, _MOST_TRIM)

    def _way_for_steering(self, dt: float, turn: float, speed: float) -> float:
        """A kick ahead, while the bow is far from where it should be and is slow to come round."""
        most = _KICK_STEERAGES * self._vessel.steerage_mps
        sluggish = math.copysign(1, turn) * self._yaw_rate < _KICK_TURN_SHARE * self._vessel.max_yaw_rate
        stuck = sluggish and abs(turn) > _KICK_ERROR and speed < 2 * most
        self._stuck_for = (
            min(self._stuck_for + dt, _KICK_AFTER_S + _KICK_S) if stuck else max(self._stuck_for - dt, 0.0)
        )
        return most * max(self._stuck_for - _KICK_AFTER_S, 0.0) / _KICK_S

    def boat_state(self, own: OwnState, now: float, drift: complex) -> BoatState:
        age, measured = now - own.time, complex(own.v_north, own.v_east)
        steering = now - self._time <= _STALE_S
        speed, course = cmath.polar(self._planned + self._error if steering else measured)
        if speed <= _HAS_COURSE_MPS:  # a boat that lies still will set off the way that it points
            course, speed = wrap(own.heading), max(speed * math.cos(course - own.heading), 0.0)
        yaw_rate = self._yaw_rate if steering else own.yaw_rate
        return BoatState(own.north + age * own.v_north, own.east + age * own.v_east, course, speed, yaw_rate)
