"""The reference as setpoints for an autopilot, which closes the fast loops itself."""

import cmath
import math

from bcmpc import BoatState, Reference, VesselModel
from bcmpc.guard.escapes import Order
from bcmpc.guard.handling import CREEP_MPS, kicking_speed, turn_rate
from bcmpc.maths import wrap
from drivers.messages import Setpoint
from onboard.control.drift import Goal
from onboard.control.dynamics import approach, clip, towards
from onboard.messages import OwnState

_COURSE_LEAD_S, _SPEED_LEAD_S = 2.5, 1.0  # about what an autopilot and a small hull lag by
_HAS_COURSE_MPS = 0.5
_AT_REST_MPS = 0.05
_SMOOTHING_S = 1.5  # takes most of the waves out of what the planner is told
_TRIM_S = 25.0  # slower than the drift estimate, so that the two do not fight
_MOST_TRIM = math.radians(30)
_MOST_TRIMMED_ERROR = math.radians(10)
_TURNING = math.radians(2)  # per second. The lag of a turn must not wind the trim up
_STALE_S = 1.0
# For the guard's orders.
_PACE = 1.1  # times the guard's rate of turn
_ORDER_LEAD_S = 2.0  # the start that makes up for the autopilot's lag
_CHECKS_S = 1.5  # a turn is eased so long before its end
_MOST_AHEAD = math.radians(45)  # an autopilot turns the short way, so a long turn is given in parts
# ArduPilot reverses the rudder when the boat goes astern over the ground, so braking must not overshoot.
_SLOWING_S, _STERNWAY_GAIN = 2.5, 2.0
# The kick: more speed, and with it more thrust on the rudder, for a bow that does not come round.
_KICK_ERROR = math.radians(12)  # more than waves or an autopilot's lag leave
_DUE_TURN_PER_S, _DUE_TURN_SHARE = 0.25, 0.6  # the least turn that is due: of the error, and of the fastest
_ANSWERING = math.radians(3)  # per second, above the smoothed rate: a turn that is building up needs no kick
_THRUSTING_MPS = 0.4  # nor does a boat that is so far below its set speed, since its throttle is open
_KICK_RISE_MPS2, _COASTING_MPS2 = 0.7, 0.15  # it dies away no faster, since going astern undoes the turn
_KICKS_TO_STEERAGES = 2.3  # at a higher speed it is not way that the boat lacks


class Follower:
    """An autopilot holds a heading, and the speed over the ground along the hull.

    A slow trim takes out what the drift estimate cannot see, such as an error in the autopilot's compass.
    """

    def __init__(self, vessel: VesselModel, *, over_ground: bool = False) -> None:
        """`over_ground`: it holds a course and not a heading, and so needs no allowance and no trim."""
        self._over_the_ground = over_ground
        self._steerage, self._turn_rate = vessel.steerage_mps, turn_rate(vessel)
        self._quick, self._pivots = math.sqrt(vessel.scale), vessel.turns_on_the_spot  # the times below scale
        self._kicks_to = kicking_speed(vessel, _KICKS_TO_STEERAGES)
        self._has_course = _HAS_COURSE_MPS * self._quick
        self._time = -math.inf
        self._trim = self._yaw_rate = self._kick = 0.0
        self._speed = self._paced = 0.0  # the speed that was last set, and how far an ordered turn has come
        self._planned = self._error = 0j  # velocities. Smoothing only their difference adds no lag in a turn

    def reset(self, now: float, own: OwnState, drift: complex, *_: float | None) -> None:
        """Take over without a bump."""
        self._time, self._yaw_rate, self._trim, self._kick = now, own.yaw_rate, 0.0, 0.0
        self._planned, self._error = complex(own.v_north, own.v_east), 0j
        self._speed, self._paced = abs(self._planned), own.heading

    def step(self, now: float, own: OwnState, goal: Goal, drift: complex) -> Setpoint:
        """Its course is from grid north."""
        dt, self._time = min(now - self._time, _STALE_S), now
        measured, share = complex(own.v_north, own.v_east), approach(dt, _SMOOTHING_S * self._quick)
        self._yaw_rate += (own.yaw_rate - self._yaw_rate) * share
        if isinstance(goal, Order):
            self._planned, self._error = self._planned + (measured - self._planned) * share, 0j
            speed = self._over_ground(dt, own, goal.speed, goal.turn, drift)
            speed = speed if self._pivots else self._eased(dt, own, speed, stops=not goal.speed)
            return Setpoint(speed, self._pace(dt, own, goal.turn), self._pivots)
        wanted = goal(now)
        self._planned = cmath.rect(wanted.speed, wanted.course) + drift
        self._error += (measured - self._planned - self._error) * share
        self._adjust_trim(dt, wanted)
        behind, self._paced = wrap(wanted.course - own.heading), own.heading
        self._speed = self._over_ground(dt, own, goal(now + _SPEED_LEAD_S * self._quick).speed, behind, drift)
        soon = goal(now + _COURSE_LEAD_S * self._quick)
        if self._over_the_ground and soon.speed:
            return Setpoint(self._speed, cmath.phase(cmath.rect(soon.speed, soon.course) + drift))
        return Setpoint(self._speed, soon.course + self._trim, self._pivots)

    def _adjust_trim(self, dt: float, wanted: Reference) -> None:
        under_way = min(abs(self._planned), abs(self._planned + self._error)) > self._has_course
        if under_way and max(abs(wanted.yaw_rate), abs(self._yaw_rate)) <= _TURNING:
            error = clip(-cmath.phase(1 + self._error / self._planned), _MOST_TRIMMED_ERROR)
            self._trim = clip(self._trim + error * dt / _TRIM_S, _MOST_TRIM)

    def _pace(self, dt: float, own: OwnState, turn: float) -> float:
        """The heading to set. A turn that is tighter than the guard reckons with is no safer."""
        swings_on = _CHECKS_S * self._quick * self._yaw_rate
        turn -= min(max(swings_on, min(turn, 0.0)), max(turn, 0.0))
        paced = towards(wrap(self._paced - own.heading), turn, _PACE * self._turn_rate * dt)
        self._paced = own.heading + clip(paced, _MOST_AHEAD)
        return self._paced + clip(turn - paced, _ORDER_LEAD_S * self._quick * self._turn_rate) + self._trim

    def _eased(self, dt: float, own: OwnState, speed: float, *, stops: bool) -> float:
        self._speed = max(speed, self._speed + (speed - self._speed) * approach(dt, _SLOWING_S * self._quick))
        if stops:
            return self._speed if self._speed > _AT_REST_MPS else 0.0
        return max(self._speed, CREEP_MPS + _STERNWAY_GAIN * (CREEP_MPS - _ahead(own)))

    def _over_ground(self, dt: float, own: OwnState, speed: float, turn: float, drift: complex) -> float:
        """The speed to set, for one through the water, while the bow has so far still to turn."""
        carried = (drift / cmath.rect(1, own.heading)).real
        if self._pivots:  # more speed would only widen its turn
            return max(speed + carried, 0.0)
        if speed < _AT_REST_MPS:
            self._kick = 0.0
            return 0.0
        side = math.copysign(1, turn)
        # A boat that has way and swings briskly is answering its helm, if only to an older order.
        swing = abs(own.yaw_rate) if speed > self._steerage else side * own.yaw_rate
        if abs(turn) < _KICK_ERROR:
            self._kick -= dt * _KICK_RISE_MPS2
        elif swing > min(_DUE_TURN_PER_S * abs(turn), _DUE_TURN_SHARE * self._turn_rate):
            self._kick -= dt * _COASTING_MPS2
        elif (
            side * (own.yaw_rate - self._yaw_rate) < _ANSWERING and self._speed < _ahead(own) + _THRUSTING_MPS
        ):
            self._kick += dt * _KICK_RISE_MPS2
        self._kick = max(min(self._kick, self._steerage, self._kicks_to - speed), 0.0)
        return max(speed + self._kick + carried, 0.0)

    def boat_state(self, own: OwnState, now: float, drift: complex) -> BoatState:
        age, measured = now - own.time, complex(own.v_north, own.v_east)
        steering = now - self._time <= _STALE_S
        speed, course = cmath.polar(self._planned + self._error if steering else measured)
        if speed <= self._has_course:  # a boat that lies still will set off the way that it points
            course, speed = wrap(own.heading), max(speed * math.cos(course - own.heading), 0.0)
        yaw_rate = self._yaw_rate if steering else own.yaw_rate
        return BoatState(own.north + age * own.v_north, own.east + age * own.v_east, course, speed, yaw_rate)


def _ahead(own: OwnState) -> float:
    return own.v_north * math.cos(own.heading) + own.v_east * math.sin(own.heading)
