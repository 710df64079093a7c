"""The reference as setpoints for an autopilot, which closes the fast loops itself."""

import cmath
import math

from bcmpc import BoatState, Reference, VesselModel
from bcmpc.guard.escapes import Order
from bcmpc.guard.handling import CREEP_MPS, Handling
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
# ArduPilot reverses the rudder when the boat goes astern over the ground, so braking must not overshoot.
_SLOWING_S, _STERNWAY_GAIN = 2.5, 2.0
# The kick: more speed, and with it more thrust on the rudder, for a bow that does not come round.
_KICK_ERROR = math.radians(12)  # more than waves or an autopilot's lag leave
_DUE_TURN_PER_S, _DUE_TURN_SHARE = 0.25, 0.7  # the least turn that is due: of the error, and of the fastest
_ANSWERING = math.radians(3)  # per second, above the smoothed rate: a turn that is building up needs no kick
_KICK_RISE_MPS2, _COASTING_MPS2 = 0.7, 0.15  # it dies away no faster, since going astern undoes the turn
_KICKS_TO_STEERAGES = 2.3  # at a higher speed it is not way that the boat lacks


class Follower:
    """An autopilot holds a heading, and the speed over the ground along the hull.

    A slow trim takes out what the drift estimate cannot see, such as an error in the autopilot's compass.
    """

    def __init__(self, vessel: VesselModel) -> None:
        self._fastest_turn = Handling(vessel, brakes=True).turn_rate
        self._kicks_to = _KICKS_TO_STEERAGES * vessel.steerage_mps
        self._most_kick = vessel.steerage_mps
        self._time = -math.inf
        self._trim = self._yaw_rate = self._kick = self._speed = 0.0
        self._planned = self._error = 0j  # velocities. Smoothing only their difference adds no lag in a turn

    def reset(self, now: float, own: OwnState, drift: complex, *_: float | None) -> None:
        """Take over without a bump."""
        self._time, self._yaw_rate, self._trim, self._kick = now, own.yaw_rate, 0.0, 0.0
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
            self._kick = self._speed = 0.0
            return Setpoint(0.0, heading + self._trim)
        speed = self._kicked(dt, own.yaw_rate, behind, speed) + (drift / cmath.rect(1, own.heading)).real
        if isinstance(goal, Order):
            ahead = (measured / cmath.rect(1, own.heading)).real
            self._speed = max(speed, self._speed + (speed - self._speed) * approach(dt, _SLOWING_S))
            speed = max(self._speed, CREEP_MPS + _STERNWAY_GAIN * (CREEP_MPS - ahead))
        else:
            self._speed = speed
        return Setpoint(max(speed, 0.0), heading + self._trim)

    def _adjust_trim(self, dt: float, wanted: Reference) -> None:
        under_way = min(abs(self._planned), abs(self._planned + self._error)) > _HAS_COURSE_MPS
        if under_way and max(abs(wanted.yaw_rate), abs(self._yaw_rate)) <= _TURNING:
            error = clip(-cmath.phase(1 + self._error / self._planned), _MOST_TRIMMED_ERROR)
            self._trim = clip(self._trim + error * dt / _TRIM_S, _MOST_TRIM)

    def _kicked(self, dt: float, yaw_rate: float, turn: float, speed: float) -> float:
        side = math.copysign(1, turn)
        if abs(turn) < _KICK_ERROR:
            self._kick -= dt * _KICK_RISE_MPS2
        elif side * yaw_rate > min(_DUE_TURN_PER_S * abs(turn), _DUE_TURN_SHARE * self._fastest_turn):
            self._kick -= dt * _COASTING_MPS2
        elif side * (yaw_rate - self._yaw_rate) < _ANSWERING:
            self._kick += dt * _KICK_RISE_MPS2
        self._kick = max(min(self._kick, self._kicks_to - speed, self._most_kick), 0.0)
        return speed + self._kick

    def boat_state(self, own: OwnState, now: float, drift: complex) -> BoatState:
        age, measured = now - own.time, complex(own.v_north, own.v_east)
        steering = now - self._time <= _STALE_S
        speed, course = cmath.polar(self._planned + self._error if steering else measured)
        if speed <= _HAS_COURSE_MPS:  # a boat that lies still will set off the way that it points
            course, speed = wrap(own.heading), max(speed * math.cos(course - own.heading), 0.0)
        yaw_rate = self._yaw_rate if steering else own.yaw_rate
        return BoatState(own.north + age * own.v_north, own.east + age * own.v_east, course, speed, yaw_rate)
