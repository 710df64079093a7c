"""What ArduPilot's Rover firmware does with a boat, as its source tells and its own simulator shows."""

import cmath
import math

from bcmpc.situation import Point
from drivers.mavlink.modes import GUIDED, HOLD, INITIALISING, RTL
from onboard.sim.autopilots.loops import HeadingLoop, SpeedLoop, forward_speed
from onboard.sim.plants import Plant

MANUAL = 0
_GUIDED_TIMEOUT_S = 3.0
_LOITER_RADIUS_M = 2.0
_LOITER_SPEED_PER_M = 0.5
_MOST_LOITER_MPS = 2.0
_FULL_STICK_MPS = 15.0  # a stick at 40 % gave 6 m/s
_FENCE_MARGIN_M, _FENCE_BRAKING_MPS2 = 2.0, 0.5


class Rover:
    """It starts armed and in MANUAL, where a person holds the heading and the throttle."""

    def __init__(self, boat: Plant, speed_cap: float, *, has_rudder: bool) -> None:
        self.mode = MANUAL
        self.armed = True
        self.failsafe = False
        self.stick = 0.0  # the throttle stick, from its trim to full ahead
        self.fence_radius = math.inf
        self.home = complex(boat.north, boat.east)
        self.speed_cap = speed_cap
        self._boat, self._has_rudder = boat, has_rudder
        self._cruise = boat.throttle
        self._time = 0.0
        self._target: tuple[float, float | None] | None = None  # speed and heading
        self._target_time = 0.0
        self._station: Point | None = None
        self._start_afresh()

    def enter(self, mode: int) -> None:
        if mode != self.mode:
            self.mode = mode
            self._start_afresh()

    def aim(self, now: float, speed: float, heading: float | None) -> None:
        """Outside GUIDED it is dropped, and the speed is capped, both in silence."""
        if self.mode == GUIDED:
            self._target, self._target_time = (max(min(speed, self.speed_cap), -self.speed_cap), heading), now
            self._station = None

    def hold_on(self, now: float) -> None:
        """Keep to the old target, as when a second program overwrites each new one."""
        self._target_time = now

    def step(self, now: float) -> tuple[float, float]:
        """Throttle and rudder."""
        dt, self._time, boat = now - self._time, now, self._boat
        if self.mode in (HOLD, INITIALISING) or not self.armed:
            return 0.0, 0.0
        if self.mode == MANUAL:
            return self._cruise, self._steering.rudder(dt, boat, self._held_heading)
        if now - self._target_time > _GUIDED_TIMEOUT_S:
            self._target = None
        if self.mode == RTL:
            self._station = self.home.real, self.home.imag
        speed, heading = self._target or self._loiter()
        if self._target:
            speed = min(
                max(speed, _FULL_STICK_MPS * self.stick) if self.stick else speed, self._fenced_speed()
            )
        rudder = self._steering.rudder(dt, boat, heading)
        # It knows only the speed over the ground, so a boat that is set astern under power steers backwards.
        backing = self._has_rudder and forward_speed(boat) < 0
        return self._driving.throttle(dt, boat, speed), -rudder if backing else rudder

    def _fenced_speed(self) -> float:
        """It comes to rest just inside the circle round home, and says nothing."""
        out = complex(self._boat.north, self._boat.east) - self.home
        if (out / cmath.rect(1, self._boat.heading)).real <= 0:
            return math.inf
        return math.sqrt(2 * _FENCE_BRAKING_MPS2 * max(self.fence_radius - _FENCE_MARGIN_M - abs(out), 0))

    def _start_afresh(self) -> None:
        self._steering, self._driving = HeadingLoop(), SpeedLoop(self._boat)
        self._held_heading = self._boat.heading
        self._target = None
        self._station = None

    def _loiter(self) -> tuple[float, float]:
        """Without a target a boat keeps its place under power. It does not go to neutral."""
        boat = self._boat
        self._station = self._station or (boat.north, boat.east)
        north, east = self._station[0] - boat.north, self._station[1] - boat.east
        if (outside := math.hypot(north, east) - _LOITER_RADIUS_M) <= 0:
            return 0.0, boat.heading
        return min(_LOITER_SPEED_PER_M * outside, _MOST_LOITER_MPS, self.speed_cap), math.atan2(east, north)
