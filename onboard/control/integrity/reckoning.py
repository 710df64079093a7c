"""The way that the boat is really making: the plan's path, as far as the boat is seen to follow it."""

import math
from collections import deque

import numpy as np

from bcmpc.maths import Floats, Points
from onboard.control.dynamics import approach
from onboard.control.integrity.way import STEP_S, Way, steps
from onboard.guidance.plans import Planned
from onboard.messages import OwnState

_RECENT_S, _LASTING_S = 1.5, 6.0  # the first takes out a receiver's noise, and both together the waves
_AT_REST_MPS = 0.12  # what is left of them
_UNDER_WAY_MPS = 0.25  # any slower, and the waves hide the recent velocity
# Every plan starts from the boat's own motion, so only one of some seconds ago shows whether it is followed.
_PROMISE_S = 3.0
_FOLLOWING, _ADRIFT = 0.25, 0.5  # slip, as a share of the speed: the plan is believed in full, and not at all
_FORGIVEN_S = 30.0  # a plan that the drift happens to agree with for a moment is not being followed
_STEERING_PLAY = 0.08  # of the planned speed: a boat that is being steered makes up so much by itself


class _Trend:
    def __init__(self) -> None:
        self.recent = self.lasting = 0j

    def add(self, span: float, velocity: complex) -> None:
        self.recent += (velocity - self.recent) * approach(span, _RECENT_S)
        self.lasting += (self.recent - self.lasting) * approach(span, _LASTING_S)


class Reckoning:
    def __init__(self, horizon: float, half_beam: float) -> None:
        self._steps, self._half_beam = steps(horizon), half_beam
        self._time = -math.inf
        self._velocity, self._slip = _Trend(), _Trend()  # over the ground, and beyond what was planned
        self._promises: deque[tuple[Floats, Points]] = deque()  # times and planned velocities, oldest first
        self._promised, self._worst_slip = 0j, 0.0

    @property
    def lies_still(self) -> bool:
        return abs(self._velocity.lasting) < _UNDER_WAY_MPS

    def follow(self, own: OwnState) -> None:
        """Call it with every fix."""
        if (span := own.time - self._time) > 0:
            self._time, velocity = own.time, complex(own.v_north, own.v_east)
            self._velocity.add(span, velocity)
            if self._promises:
                self._promised = complex(np.interp(own.time, *self._promises[0]))
                self._slip.add(span, velocity - self._promised)
                fading = self._worst_slip * (1 - approach(span, _FORGIVEN_S))
                self._worst_slip = max(fading, abs(self._slip.lasting))

    def straight_on(self, own: OwnState) -> Way:
        return self._from(own, self._made_good() * self._steps)

    def expected(self, own: OwnState, planned: Planned | None) -> Way:
        """Call it with every picture."""
        if planned is None:
            self._promises.clear()
            self._slip, self._worst_slip = _Trend(), 0.0
            return self.straight_on(own)
        seconds = np.arange(self._steps[-1] + 1)
        path = planned.path_at(own.time + seconds)
        self._promises.append((own.time + seconds[:-1] + 0.5, np.diff(path)))
        while len(self._promises) > 1 and self._promises[1][0][0] <= own.time - _PROMISE_S:
            self._promises.popleft()
        as_planned = path[:: round(STEP_S)] - path[0] + self._unplanned() * self._steps
        trust = self._trust()
        return self._from(own, trust * as_planned + (1 - trust) * self._made_good() * self._steps)

    def _made_good(self) -> complex:
        velocity = self._velocity.lasting if self.lies_still else self._velocity.recent
        return velocity if abs(velocity) > _AT_REST_MPS else 0j

    def _trust(self) -> float:
        """In the turns and stops that the plan has still to make, from 0 to 1."""
        speed = max(abs(self._velocity.recent), abs(self._velocity.lasting), _UNDER_WAY_MPS)
        return float(np.interp(self._worst_slip / speed, (_FOLLOWING, _ADRIFT), (1, 0)))

    def _unplanned(self) -> complex:
        """The slip that has lasted and still goes on. The lag of a turn does not do both."""
        recent, lasting = self._slip.recent, self._slip.lasting
        if abs(lasting) < _AT_REST_MPS:
            return 0j
        going_on = min((recent / lasting).real, 1.0)
        return lasting * max(going_on - _STEERING_PLAY * abs(self._promised / lasting), 0.0)

    def _from(self, own: OwnState, run: Points) -> Way:
        return Way(complex(own.north, own.east) + run, self._half_beam)
