"""Laying one lane: first past what is fixed, then through the traffic, and the clearances that result."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.decision import Trace
from bcmpc.lane import costs
from bcmpc.lane.fixed import TOUCHING_M
from bcmpc.lane.layout import Layout
from bcmpc.lane.meetings import Meetings
from bcmpc.lane.model import Lane
from bcmpc.lane.runs import Run, Runner
from bcmpc.lane.search import DELAY_STEP_S
from bcmpc.lane.vessels import Vessel
from bcmpc.line import Line, run_along
from bcmpc.maths import Floats
from bcmpc.regions import Hull
from bcmpc.situation import Role, Situation

_DELAYS = 50  # so the longest wait that is foreseen is 200 s; a longer one is found again as time passes
_BERTH_SHARE = 0.65  # of the half width: the most that can be had from a vessel who keeps near the middle
_CROSSING_BERTH_M = 110.0  # from a vessel that does not follow the channel, since waiting will get it
# One who is guessed to follow the channel may hold on instead. That track gets this share of the half width
# beyond what a canal has. In a canal there is no room to keep off both, and the guard keeps the floor.
_HOLDING_ON_SHARE, _NO_ROOM_TO_HOLD_ON_M = 0.6, 50.0
_CONVOY_BERTH = 1.5  # of the gap at which it began, so that her surging still leaves that
_MISTIMED_S, _ROOM_ENOUGH = DELAY_STEP_S / 2, 0.9  # an error that the lattice can resolve, and that matters
_DRAWN_EVERY_M = 2.5
_STOP_SHORT_M = 20.0  # of what shuts the way
_SAFETY_SHARE = 0.6  # of the lane's gap; the rest is for the steering, and for errors in her position
_LEAST_SAFETY_M, _LEAST_BERTH_SHARE = 3.0, 0.3  # whatever the lane comes to, BC-MPC wants this
_FITTED_FOR_S = 90.0  # a little longer than BC-MPC looks along a lane
_SOON_S = 45.0  # too soon to get open-water clearance, and soon enough to be making way for something
_NOTICED_M, _AIM_STATIONS = 5.0, 5


@dataclass(frozen=True, slots=True, eq=False)
class Passing:
    vessel: Vessel
    berth: float  # the gap that the room allows; 0 for a vessel at rest
    gaps: Floats  # for each second

    @property
    def gap(self) -> float:
        return float(self.gaps.min())

    @property
    def time(self) -> float:
        return float(self.gaps.argmin())

    def gap_within(self, seconds: float) -> float:
        return float(self.gaps[: round(seconds) + 1].min())


@dataclass(frozen=True, slots=True, eq=False)
class Laid:
    lane: Lane
    trace: Trace
    passings: list[Passing]  # of the vessels under way


class Laying:
    def __init__(
        self, layout: Layout, situation: Situation, vessels: list[Vessel], *, ends_in_open_water: bool
    ) -> None:
        self._ends_in_open_water = ends_in_open_water
        self._layout, self._vessels, self._runner = layout, vessels, Runner(layout, situation)
        self._delays = 1 if situation.fixed_speed else _DELAYS
        self._empty = self._runner.cheapest(
            layout.rates[:, None], self._runner.cruise, layout.end_costs[None]
        )

    def lay(self) -> Laid:
        layout = self._layout
        unhindered = [Passing(each, self._berth(each), self._empty.gaps(each)) for each in self._vessels]
        unhindered = [each for each in unhindered if each.berth > 0 or not each.vessel.holds_on]
        traffic = [each for each in unhindered if each.vessel.under_way]
        run = self._slowed(self._through(traffic), traffic)
        may_rest = self._may_rest(run, traffic)
        run = replace(run, lies_until=_FITTED_FOR_S) if may_rest else run
        passings = [replace(each, gaps=run.gaps(each.vessel)) for each in unhindered]
        under_way, gaps = [each for each in passings if each.vessel.under_way], layout.fixed.gaps(run.points)

        blocked_at = self._blocked_at(run, gaps.least)
        waits_at = float(layout.places[run.waits].min(initial=math.inf))
        soon = (run.arrivals <= _FITTED_FOR_S) & (layout.places <= blocked_at)
        off_shore = float(gaps.shore[soon].min(initial=layout.fixed.gaps(np.zeros(1, complex)).shore[0]))
        lane = Lane(
            *self._line(run, min(blocked_at, waits_at)),
            hulls={each.vessel.id: self._fitted(each) for each in passings if not each.vessel.holds_on},
            holding_on={each.vessel.id: self._fitted(each) for each in passings if each.vessel.holds_on},
            roles={each.vessel.id: _role(each) for each in under_way if each.vessel.follows},
            shore_safety=max(_SAFETY_SHARE * off_shore, _LEAST_SAFETY_M / 2),
            unhindered=self._unhindered(),
            to_starboard=float(layout.channel.line[0]),
            reasons=self._reasons(passings),
            waits=waits_at < blocked_at,
            stops_in=min(blocked_at, waits_at) - layout.fairway.progress,
            blocked_in=blocked_at - layout.fairway.progress,
            shortfall=layout.shortfall,
            may_rest=may_rest,
            ground=layout.fixed.ground,
            convoy={each.id: each.convoy_gap for each in self._vessels if each.convoy_gap},
        )
        urgent = off_shore < layout.boat.parameters.default.shore_regions_m[0]
        urgent |= any(each.gap_within(_SOON_S) < each.vessel.hull.sizes[1] for each in passings)
        return Laid(
            lane, Trace(float(layout.places[0]), tuple(run.offsets.round(1).tolist()), urgent), under_way
        )

    def _blocked_at(self, run: Run, gaps: Floats) -> float:
        layout = self._layout
        shut = (
            (np.arange(len(gaps)) >= len(layout.committed))
            & (layout.places <= layout.end)
            & (gaps < TOUCHING_M)
        )
        place = float(layout.places[shut].min(initial=math.inf))
        # It may end abeam of the route's end, beyond a breakwater.
        if layout.arrives and not layout.shortfall:
            across = np.linspace(run.points[-1], layout.fairway.route.end - layout.fixed.ground.origin)
            if layout.fixed.gaps(across).shore.min() < 0:
                place = min(place, layout.end)
        return place - _STOP_SHORT_M

    def _berth(self, vessel: Vessel) -> float:
        """By the room where they would meet. It is one figure, or the narrowest place would seem the best."""
        if not vessel.under_way:
            return 0.0
        station = vessel.gaps(self._empty.points, np.maximum(self._empty.arrivals, 0)).argmin()
        half_width = float(self._layout.channel.half_widths[station])
        if vessel.holds_on:
            return min(_HOLDING_ON_SHARE * (half_width - _NO_ROOM_TO_HOLD_ON_M), _CROSSING_BERTH_M)
        berth = _BERTH_SHARE * half_width
        least = self._layout.boat.parameters.lane.least_gap_m if vessel.follows else _CROSSING_BERTH_M
        most = min(_CONVOY_BERTH * vessel.convoy_gap, _CROSSING_BERTH_M) if vessel.convoy_gap else math.inf
        return min(max(berth, least), vessel.hull.sizes[1], most)

    def _through(self, traffic: list[Passing]) -> Run:
        """`traffic` is as it would be passed on the run for an empty sea."""
        empty = self._empty

        def matters(passing: Passing) -> bool:
            hull = passing.vessel.hull
            return passing.gap < hull.sizes[2] * hull.bow_stretch + hull.bow_run or self._fouls_the_end(
                passing, empty
            )

        if not any(map(matters, traffic)):
            return empty
        run = self._timed_as(empty, traffic)
        if (room := _room(run, traffic)) >= _ROOM_ENOUGH:
            return run
        # The lattice counts no time for going sideways, and so may cut across a bow that it seems to clear.
        sailed = self._runner.without_delay(run.offsets)
        if np.abs(sailed.arrivals - empty.arrivals).max() < _MISTIMED_S:
            return run
        again = self._timed_as(replace(empty, arrivals=sailed.arrivals), traffic)
        return again if _room(again, traffic) > room else run

    def _timed_as(self, empty: Run, traffic: list[Passing]) -> Run:
        layout, meetings = self._layout, Meetings(self._layout, empty, self._delays)
        for passing in traffic:
            meetings.add(passing.vessel, passing.berth)
        # A boat that has arrived lies there, in the way of whatever comes later.
        lying = np.cumsum(np.maximum(meetings.rates[-1] - 1, 0)[::-1], axis=0)[::-1] * DELAY_STEP_S
        end_costs = layout.end_costs + layout.arrives * lying
        return self._runner.cheapest(meetings.rates + layout.rates[:, None], empty.speeds, end_costs)

    def _may_rest(self, run: Run, traffic: list[Passing]) -> bool | None:
        if self._ends_in_open_water:
            return None
        return not any(self._fouls_the_end(each, run) for each in traffic)

    def _fouls_the_end(self, passing: Passing, run: Run) -> bool:
        later = np.maximum(run.arrivals[-1] + DELAY_STEP_S * np.arange(_DELAYS), 0)
        gap = passing.vessel.gaps(run.points[-1:], later).min()
        return bool(self._layout.arrives and gap < _SAFETY_SHARE * passing.berth)

    def _slowed(self, run: Run, traffic: list[Passing]) -> Run:
        """Rule 6, beside a vessel that is passed closely; but not if the boat must get out of her way."""
        layout, speeds, times = self._layout, run.speeds, np.maximum(run.departures, 0)
        for vessel in (each.vessel for each in traffic):
            if (gaps := vessel.gaps(run.points, times)).min() < vessel.hull.sizes[1]:
                our_way = np.maximum((vessel.hull.poses(times)[1] * 1j / layout.across).real, 0)
                safe = costs.safe_speed(gaps, layout.boat.parameters.lane)
                speeds = np.minimum(speeds, safe + our_way * abs(vessel.hull.velocity))
        if speeds is run.speeds:
            return run
        slow = run.at(speeds)
        return slow if _room(slow, traffic) >= _ROOM_ENOUGH * min(_room(run, traffic), 1) else run

    def _line(self, run: Run, stop: float) -> tuple[Line, float]:
        """With the boat's place on it. It is drawn finer than the stations, to keep the route's own arcs."""
        layout, fairway, route = self._layout, self._layout.fairway, self._layout.fairway.route
        first = float(layout.places[0])
        last = max(min(float(layout.places[-1]), layout.end), first + _DRAWN_EVERY_M)
        places = np.linspace(first, last, math.ceil((last - first) / _DRAWN_EVERY_M) + 1)
        points = route.position(places) + np.interp(places, layout.places, layout.across * run.offsets)
        courses = np.angle(np.gradient(points) + 1e-6 * np.exp(1j * route.course(places)))
        distances, limits = run_along(points), np.interp(places, layout.places, run.speeds) * (places < stop)
        line = Line(points, courses, distances, limits, route.braking)
        along = float(np.interp(fairway.progress, places, distances))
        return line, min(max(along + line.offset(fairway.ground.origin, along).real, 0.0), line.length)

    def _fitted(self, passing: Passing) -> Hull:
        narrowest = _BERTH_SHARE * float(self._layout.channel.half_widths.min())
        least = max(_LEAST_BERTH_SHARE * min(passing.berth, narrowest), _LEAST_SAFETY_M)
        return passing.vessel.hull.fitted(max(_SAFETY_SHARE * passing.gap_within(_FITTED_FOR_S), least))

    def _unhindered(self) -> tuple[float, float]:
        aim = self._layout.points(self._layout.channel.line)[: _AIM_STATIONS + 1][-1]
        return float(self._empty.speeds[0]), float(np.angle(aim))

    def _reasons(self, passings: list[Passing]) -> tuple[str, ...]:
        """Those that the lane passes farther off than it would if it kept to its line and its speed."""
        on_the_line = replace(self._empty, points=self._layout.points(self._layout.channel.line))
        reasons = []
        for passing in sorted(passings, key=lambda passing: passing.time):
            vessel = passing.vessel
            gaps = on_the_line.gaps(vessel)
            in_the_way = gaps.min() < min(vessel.hull.sizes[1], passing.gap - _NOTICED_M)
            if in_the_way and (vessel.under_way or gaps.argmin() < _SOON_S):
                reasons.append(vessel.id)
        return tuple(dict.fromkeys(reasons))


def _room(run: Run, traffic: list[Passing]) -> float:
    """The least share of her berth that a vessel is given, of what can still be given her."""
    shares = [(run.gaps(each.vessel), each.berth) for each in traffic]
    return min(float(gaps.min()) / max(min(berth, float(gaps[0])), TOUCHING_M) for gaps, berth in shares)


def _role(passing: Passing) -> Role:
    hull = passing.vessel.hull
    if passing.time == 0 or passing.gap > hull.sizes[2]:
        return "safe"
    if passing.vessel.follows < 0:
        return "head-on"
    return "overtaking" if (hull.centre / hull.ahead).real > 0 else "overtaken"
