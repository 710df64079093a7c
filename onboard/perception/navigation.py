"""From fixes to own state: what a unit leaves out is derived, and what cannot be true is refused."""

import math
from dataclasses import dataclass, replace

from bcmpc.maths import wrap
from drivers.messages import NavFix
from drivers.seapath.choice import SLOWEST_INTERVAL_S, Cadence
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame, rotated
from onboard.messages import OwnState
from onboard.perception.fix_clock import FixClock
from onboard.perception.freezing import FreezeWatch
from onboard.perception.poses import Arm
from onboard.perception.reckoning import DIFFERENCE_SPAN_S, most_turn

COURSE = "course"  # as the source of a heading
HEADING_JUMPS = "the heading jumps"
_UNDER_WAY_MPS = 0.5
_COURSE_IS_HEADING_MPS, _COURSE_IS_LOST_MPS = 1.0, 0.8  # apart, so that the noise of a speed does not flap it
_HEADING_HOLD_S = 1.5
_LATE_S = 0.3  # how much later than its interval a sound unit's fix may come
LONGEST_SILENCE_S = 2.8  # allowed for a unit's rate; with the stop's ramp, the throttle is closed within 5 s
_ROUNDING_MPS = 0.5  # the speed that a position's rounding may pass for
_LONGEST_SPAN_S = 5.0  # over which positions are differenced to keep it so
_SETTLE_S = 3.0  # fixes that agree with each other for this long are believed, however far they jumped
_ANTENNAS_APART_M = 50.0  # two receivers on one small boat, with their errors
_COMPASSES_APART = math.radians(25)  # a magnetic compass that has never been swung
_MOST_CLOCKS = 64
_MAX_SPEED_MPS = 40.0


@dataclass(frozen=True, slots=True)
class NavigationHealth:
    problem: str | None  # why the last fix was refused
    heading_known: bool
    position_source: str | None = None
    heading_source: str | None = None
    allowed_silence: float = 0.0  # the gap that this unit's rate explains, with one fix lost
    fix_time: float = -math.inf  # of the last that was believed
    reckoned_until: float = -math.inf  # a reckoned state will do until then


def _agree(earlier: OwnState, later: OwnState, *, slack: float, turn_slack: float) -> bool:
    """Whether a boat could have gone from one to the other. The margins allow for waves and late arrival."""
    span = max(later.time - earlier.time, 0.0)
    miss = math.hypot(
        later.north - earlier.north - span * (earlier.v_north + later.v_north) / 2,
        later.east - earlier.east - span * (earlier.v_east + later.v_east) / 2,
    )
    return (
        miss < 8 + 0.5 * math.hypot(earlier.v_north, earlier.v_east) + 1.5 * span**2 + slack
        and math.hypot(later.v_north - earlier.v_north, later.v_east - earlier.v_east) < 4 + 8 * span
        and abs(wrap(later.heading - earlier.heading)) < most_turn(span) + turn_slack
    )


def _follows(earlier: tuple[OwnState, NavFix], later: tuple[OwnState, NavFix], *, headings: bool) -> bool:
    """With room for rounding, and for a change of source."""
    (before, old), (after, new) = earlier, later
    slack = math.sqrt(2) * max(new.resolution, old.resolution) + _ANTENNAS_APART_M * (
        new.source != old.source
    )
    turn_slack = _COMPASSES_APART * (new.heading_source != old.heading_source)
    return _agree(before, after, slack=slack, turn_slack=turn_slack if headings else math.inf)


class Navigator:
    def __init__(self, antenna: Arm, frame: LocalFrame | None = None, latency: float | None = 0.0) -> None:
        """With no `latency`, a fix is taken to be made as it arrives, whatever its stamp."""
        self._antenna = antenna
        self._latency = latency
        self._clocks: dict[str | None, FixClock] = {}  # by source
        self.frame = frame  # if None, the first fix becomes the origin
        self.health = NavigationHealth(None, heading_known=False)
        self._cadence = Cadence()  # of the fixes that are believed
        self._freeze = FreezeWatch()
        self._good: tuple[OwnState, NavFix] | None = None
        self._previous: tuple[OwnState, NavFix] | None = None  # believed or not
        self._agreeing_since = 0.0
        self._base: OwnState | None = None  # at the antenna; velocity is differenced from it
        self._turn_base: OwnState | None = None  # and yaw rate from this
        self._heading_time: float | None = None  # of the last measured heading
        self._compass: str | None = None

    def update(self, fix: NavFix, *, thrusting: bool = False, utc: float | None = None) -> OwnState | None:
        """The new state, or None with the reason in `health`. `utc`: its arrival, by a true clock."""
        if self._latency is not None and fix.quality != "invalid":
            clock = self._clock_of(fix, self._latency)
            if (retimed := clock.retimed(fix, utc)) is None:
                return self._refuse(f"fixes arrive {clock.backlog:.1f} s late")
            fix = retimed
        if fix.quality == "invalid" or fix.lat_deg is None or fix.lon_deg is None:
            return self._refuse("the unit marks its position invalid")
        if self._freeze.frozen(fix, thrusting):
            return self._refuse("the position is frozen")
        if self.frame is None:
            self.frame = LocalFrame(fix.lat_deg, fix.lon_deg)
        north, east = self.frame.to_local(fix.lat_deg, fix.lon_deg)
        if not math.hypot(north, east) < FRAME_RADIUS_M:
            if self._good is None:
                self.frame = None
            return self._refuse("the position is over 1,000 km from where the service started; restart it")
        both_headings = self._heading_holds(fix.time) and fix.heading is not None
        at_antenna = self._complete(fix, north, east, self.frame.true_north(north, east))
        if at_antenna is None:
            return self._refuse("the unit gives no velocity yet")
        state = self._at_origin(at_antenna)
        if not self._believable(state, fix, both_headings):
            only_heading = self._good and _follows(self._good, (state, fix), headings=False)
            return self._refuse(HEADING_JUMPS if only_heading else "the position or velocity jumps")
        self._accept(state, fix)
        return state

    def has_missed_a_fix(self, now: float) -> bool:
        """Refusals have cost more than a moment, so another source would be better."""
        return self._good is not None and now - self._cadence.last > 0.9 * max(self._cadence.interval or 0, 1)

    def _clock_of(self, fix: NavFix, latency: float) -> FixClock:
        """Each source keeps its own, or going back to a late one would forgive its backlog."""
        if fix.source not in self._clocks:
            if len(self._clocks) >= _MOST_CLOCKS:
                self._clocks.clear()
            self._clocks[fix.source] = FixClock(latency)
        return self._clocks[fix.source]

    def _accept(self, state: OwnState, fix: NavFix) -> None:
        if self._good and self._good[1].source != fix.source:
            self._cadence = Cadence()
        self._good = state, fix
        self._cadence.tick(fix.time)
        if self._heading_time is None:
            known, compass = self._course_will_do(state.v_north, state.v_east), COURSE
        else:
            known, compass = self._heading_holds(fix.time), self._compass or COURSE
        silence = min(2 * (self._cadence.interval or SLOWEST_INTERVAL_S) + _LATE_S, LONGEST_SILENCE_S)
        self.health = NavigationHealth(None, known, fix.source, compass, silence, fix.time)

    def _refuse(self, problem: str) -> OwnState | None:
        self.health = replace(self.health, problem=problem)
        return None

    def _heading_holds(self, time: float) -> bool:
        hold = max(_HEADING_HOLD_S, (self._cadence.interval or 0) + _LATE_S)
        return self._heading_time is not None and time - self._heading_time < hold

    def _course_will_do(self, v_north: float, v_east: float) -> bool:
        least = _COURSE_IS_LOST_MPS if self.health.heading_known else _COURSE_IS_HEADING_MPS
        return math.hypot(v_north, v_east) > least

    def _believable(self, state: OwnState, fix: NavFix, headings: bool) -> bool:
        previous, self._previous = self._previous, (state, fix)
        steady = previous is not None and _follows(previous, (state, fix), headings=headings)
        if not steady:
            self._agreeing_since = state.time
        if math.hypot(state.v_north, state.v_east) > _MAX_SPEED_MPS:
            return False
        if self._good is None or state.time - self._agreeing_since >= _SETTLE_S:
            return True
        return _follows(self._good, (state, fix), headings=headings)

    def _complete(self, fix: NavFix, north: float, east: float, true_north: float) -> OwnState | None:
        if self._base and self._previous and self._previous[1].source != fix.source:
            # The step from one antenna to another is no velocity.
            self._base = replace(self._base, time=fix.time, north=north, east=east)
        base = self._base
        span = fix.time - base.time if base else 0.0
        ripe = span >= min(max(DIFFERENCE_SPAN_S, fix.resolution / _ROUNDING_MPS), _LONGEST_SPAN_S)
        has_velocity = fix.speed is not None and (fix.course is not None or fix.speed < _UNDER_WAY_MPS)
        if fix.speed is not None and fix.course is not None:
            course = fix.course + true_north
            v_north, v_east = fix.speed * math.cos(course), fix.speed * math.sin(course)
        elif has_velocity or base is None:
            v_north = v_east = 0.0
        elif ripe:
            v_north, v_east = (north - base.north) / span, (east - base.east) / span
        else:
            v_north, v_east = base.v_north, base.v_east

        if fix.heading is not None:
            heading = fix.heading + true_north
        elif self._heading_time is None and self._course_will_do(v_north, v_east):
            heading = math.atan2(v_east, v_north)
        else:
            heading = self._previous[0].heading if self._previous else 0.0

        state = self._turning(OwnState(fix.time, north, east, v_north, v_east, wrap(heading), 0.0), fix)
        if base is None or ripe or has_velocity:
            self._base = state
        return state if has_velocity or ripe or self._previous else None

    def _turning(self, state: OwnState, fix: NavFix) -> OwnState:
        """With the unit's yaw rate, or one differenced from the headings of one compass."""
        base, yaw_rate = self._turn_base, fix.yaw_rate
        compass = self._compass if fix.heading is None else fix.heading_source or "the unit"
        span = fix.time - base.time if base else 0.0
        same_compass, ripe = compass == self._compass, span >= DIFFERENCE_SPAN_S
        held = (
            fix.heading is None and self._heading_time is not None
        )  # which is no sign that a turn has ended
        if yaw_rate is None and base is not None and self.health.heading_known:
            differenced = ripe and same_compass and not held
            yaw_rate = wrap(state.heading - base.heading) / span if differenced else base.yaw_rate
        state = replace(state, yaw_rate=yaw_rate or 0.0, yaw_rate_measured=fix.yaw_rate is not None)
        if base is None or (ripe and not held) or not same_compass:
            self._turn_base = state
        if fix.heading is not None:
            self._heading_time, self._compass = fix.time, compass
        return state

    def _at_origin(self, state: OwnState) -> OwnState:
        if self._antenna == (0, 0):
            return state
        north, east = rotated(self._antenna, state.heading)
        return OwnState(
            state.time,
            state.north - north,
            state.east - east,
            state.v_north + state.yaw_rate * east,
            state.v_east - state.yaw_rate * north,
            state.heading,
            state.yaw_rate,
            state.yaw_rate_measured,
        )
