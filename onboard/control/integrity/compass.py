"""Is the heading stuck?

A steady current sets the boat sideways at a steady rate, so while the heading really holds, the speed across
the bow holds too, whatever the throttle does. Behind a stuck heading, every turn shows as a change in it.
"""

import cmath
import math

from bcmpc.maths import wrap
from onboard.control.dynamics import approach
from onboard.control.integrity.motion import Evidence
from onboard.messages import OwnState

_STILL = math.radians(0.25)  # waves and helmsmen move a bow further than this
_SLIDE_DIES_S = 3.0  # a hull goes on sliding for this long after a turn
_SMOOTHING_S = 1.5
_COURSE_LEFT, _LEAST_CHANGE_MPS = math.radians(9), 0.4  # beyond the noise of a cheap receiver's velocity
_NEW_STREAM_S = 120.0  # tide and wind change the drift too, but slowly
_UNDER_WAY_MPS = 0.8
_NEEDED_S = 2.0
_SUSPECT_AFTER_S, _TURNING = 1.5, math.radians(1)


class CompassCheck:
    def __init__(self, scale: float = 1.0) -> None:
        self._slowness = math.sqrt(scale)
        self._time = self._still_since = -math.inf
        self._heading = math.nan  # at which it has stood
        self._velocity = self._settled = 0j  # ahead + i·starboard: now, and as the heading came to rest
        self._evidence = Evidence(_NEEDED_S)
        self._cause: str | None = None

    def suspects(self, course_rate: float) -> bool:
        """The course is turning, and the heading is not."""
        return self._time - self._still_since > _SUSPECT_AFTER_S and abs(course_rate) > _TURNING

    def update(self, own: OwnState) -> dict[str, str]:
        """Once it is found stuck, it stays so until it moves."""
        if (span := own.time - self._time) > 0:
            self._time = own.time
            self._watch(span, own)
        return {"heading_lost": self._cause} if self._cause else {}

    def _watch(self, span: float, own: OwnState) -> None:
        velocity = complex(own.v_north, own.v_east) / cmath.rect(1, own.heading)
        self._velocity += (velocity - self._velocity) * approach(span, _SMOOTHING_S)
        if not abs(wrap(own.heading - self._heading)) <= _STILL:
            self._heading, self._still_since = own.heading, own.time
            self._evidence, self._cause = Evidence(_NEEDED_S), None
        settling = own.time - self._still_since < _SLIDE_DIES_S
        self._settled += (self._velocity - self._settled) * (1 if settling else approach(span, _NEW_STREAM_S))
        speed, change = abs(self._velocity), abs((self._velocity - self._settled).imag)
        least = max(speed * math.sin(_COURSE_LEFT), self._slowness * _LEAST_CHANGE_MPS)
        left = speed > self._slowness * _UNDER_WAY_MPS and change > least
        if self._evidence.convicts(span, left) and self._cause is None:
            self._cause = (
                f"the heading seems stuck: it has not moved for {own.time - self._still_since:.0f} s, "
                f"and the course is now {abs(math.degrees(cmath.phase(velocity))):.0f}° from it"
            )
