"""Own state through a gap in position, from the compass. Velocities here are north + i·east."""

import cmath
import math
from dataclasses import replace

from bcmpc.maths import wrap
from onboard.messages import OwnState

# The doubt grows at the sum of these errors of velocity. docs/safety.md states them.
_SET_CHANGE_MPS = 0.5  # a gust, an eddy behind a pier, or a wave in the last fix
_STREAM_MPS = 1.5  # along the bow a stream passes for speed, and is then wrongly turned with the boat
_SLIDE_SHARE = 0.15  # of its speed, by which a hull slides in a turn
_UNORDERED_MPS2 = 0.2  # while the service holds the speed
_UNKNOWN_MPS2, _COASTS_S = 1.0, 4.0  # while it does not; a fast boat comes off the plane quicker still

_FIXES_PER_GAP = 3.0  # a second of reckoning is earned back by this many seconds of fixes
DIFFERENCE_SPAN_S = 0.3  # a shorter one would turn arrival jitter into speed and yaw rate


def most_turn(span: float) -> float:
    """That a boat can make in this time, with room for waves and late arrival."""
    return math.radians(20 + 50 * span)


class Reckoner:
    """The speed ahead turns with the compass and changes as ordered. The set across the bow stays."""

    def __init__(self) -> None:
        self.until = -math.inf  # when the last fix is too old to reckon from
        self._fix = self._last = OwnState(-math.inf, 0, 0, 0, 0, 0, 0)
        self._ordered: float | None = None  # at the fix; None if at any time since, no speed was ordered
        self._owed = 0.0  # of recent gaps, so that one fix between them does not renew the allowance
        self._change = self._turned = 0.0  # the most since the fix, of speed and as a chord of heading

    def fixed(self, own: OwnState, ordered: float | None, short: float, long: float) -> None:
        """A gap may last for `long`, less what is owed; and always for `short`."""
        span = max(own.time - self._fix.time, 0.0)
        if self._last is not self._fix:
            self._owed = min(self._owed + span, long)
        elif span <= short:
            self._owed = max(self._owed - span / _FIXES_PER_GAP, 0.0)
        self._fix = self._last = own
        self._ordered, self._change, self._turned = ordered, 0.0, 0.0
        self.until = own.time + max(long - self._owed, short)

    def reckon(
        self, time: float, heading: float, yaw_rate: float | None, ordered: float | None
    ) -> OwnState | None:
        """None if it is too late, or the heading is no news or cannot be true."""
        fix, last = self._fix, self._last
        span, turn = time - last.time, wrap(heading - last.heading)
        if span <= 0 or time > self.until or abs(turn) > most_turn(span):
            return None
        bow, first_bow = cmath.rect(1, heading), cmath.rect(1, fix.heading)
        motion = complex(fix.v_north, fix.v_east) / first_bow
        if ordered is None or self._ordered is None:
            self._ordered, change = None, 0.0
            acceleration = max(_UNKNOWN_MPS2, abs(motion) / _COASTS_S)
        else:
            change, acceleration = max(ordered - self._ordered, -max(motion.real, 0.0)), _UNORDERED_MPS2
        velocity = (motion.real + change) * bow + 1j * motion.imag * first_bow
        run = span * (velocity + complex(last.v_north, last.v_east)) / 2
        self._change = max(self._change, abs(change))
        self._turned = max(self._turned, abs(bow - first_bow))
        error = (
            _SET_CHANGE_MPS
            + self._change
            + acceleration * (time - span / 2 - fix.time)
            + self._turned * (_STREAM_MPS + abs(motion.imag) + _SLIDE_SHARE * abs(motion))
        )
        self._last = replace(
            last,
            time=time,
            north=last.north + run.real,
            east=last.east + run.imag,
            v_north=velocity.real,
            v_east=velocity.imag,
            heading=wrap(heading),
            yaw_rate=last.yaw_rate + (turn - span * last.yaw_rate) / max(span, DIFFERENCE_SPAN_S)
            if yaw_rate is None
            else yaw_rate,
            yaw_rate_measured=yaw_rate is not None,
            position_doubt=last.position_doubt + span * error,
        )
        return self._last
