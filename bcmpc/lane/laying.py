"""Laying one lane: first past what is fixed, then through the traffic, and the clearances that result."""

import math
from dataclasses import replace

import numpy as np

from bcmpc.grids import SHORE
from bcmpc.lane import room
from bcmpc.lane.layout import Layout
from bcmpc.lane.meetings import Meetings
from bcmpc.lane.model import Lane, Passing, Trace
from bcmpc.lane.runs import Run, Runner
from bcmpc.lane.search import DELAY_STEP_S
from bcmpc.line import Line, run_along
from bcmpc.situation import Situation
from bcmpc.traffic.sighting import Vessel

_DELAYS = 40  # so the longest wait that is foreseen is 160 s; a longer one is found again as time passes
_MOST_VESSELS = 16  # those that come nearest. It bounds the search's time, and BC-MPC still sees them all
_ENOUGH_SHARE = 0.9  # of her room. The lattice is too coarse to do better
_MISTIMED_SHARE = 0.05  # of her room. A smaller loss is not worth a second search
_POINTS_PER_STATION = 4  # the line is drawn finer than the stations, to keep the route's own arcs
_FITTED_FOR_S = 90.0  # a little longer than BC-MPC looks along a lane
_SOON_S = 45.0  # too soon to get open-water clearance, and soon enough to be making way for something
_AIM_STATIONS = 5  # about as far ahead as the boat steers for


class Laying:
    def __init__(self, layout: Layout, situation: Situation, vessels: list[Vessel]) -> None:
        self._layout, self._fairway, self._runner = layout, layout.fairway, Runner(layout, situation)
        self._tuning, self._delays = layout.boat.parameters.lane, 1 if situation.fixed_speed else _DELAYS
        self._empty = self._runner.cheapest(
            layout.rates[..., None], self._runner.cruise, layout.end_costs[:, None]
        )
        self._unhindered = [each for each in map(self._passing, vessels) if each.room > 0]

    def lane(self) -> Lane:
        layout, fairway = self._layout, self._fairway
        traffic = sorted(filter(self._matters, self._unhindered), key=lambda each: each.gap)[:_MOST_VESSELS]
        run = self._slowed(self._through(traffic), traffic) if traffic else self._empty
        run = run if layout.ending.due else replace(run, lies_until=_FITTED_FOR_S)
        passings = [replace(each, gaps=run.gaps(each.vessel)) for each in self._unhindered]
        under_way = tuple(each for each in passings if each.vessel.under_way)

        blocked_at, waits_at = self._blocked_at(run), float(layout.places[run.waits].min(initial=math.inf))
        stops_at = min(blocked_at, waits_at)
        soon = (run.arrivals <= _FITTED_FOR_S) & (layout.places < blocked_at)
        off_shore = run.fixed_gaps.shore[soon].min(initial=fairway.fixed.gaps(np.zeros(1, complex)).shore[0])
        urgent = any(
            each.gap_within(_SOON_S) < _ENOUGH_SHARE * each.vessel.hull.sizes[1] for each in under_way
        )
        aim = layout.points(layout.line)[: _AIM_STATIONS + 1][-1]
        return Lane(
            *self._line(run, stops_at),
            ground=fairway.fixed.ground,
            vessels=[self._fitted(run, each) for each in passings],
            shore_safety=max(room.SAFETY_SHARE * float(off_shore), layout.boat.floor),
            may_rest=not layout.ending.due,
            trace=Trace(float(layout.places[0]), tuple(run.offsets.round(1).tolist()), urgent),
            passings=under_way,
            unhindered=(float(self._empty.speeds[0]), float(np.angle(aim))),
            to_starboard=float(layout.line[0]),
            reasons=self._reasons(run, passings),
            waits=waits_at < blocked_at,
            stops_in=stops_at - fairway.progress,
            blocked_in=blocked_at - fairway.progress,
            shortfall=layout.ending.shortfall,
        )

    def _passing(self, vessel: Vessel) -> Passing:
        """Her room is one figure, for where they would meet, or the narrowest place would seem the best."""
        gaps, wanted = self._empty.gaps(vessel), self._tuning.least_gap_m
        if vessel.under_way:
            wanted = room.room_for(vessel, self._half_width(self._empty, float(gaps.argmin())), self._tuning)
        return Passing(vessel, wanted, gaps)

    def _half_width(self, run: Run, time: float) -> float:
        return float(self._layout.half_widths[np.abs(run.arrivals - time).argmin()])

    def _matters(self, passing: Passing) -> bool:
        vessel, hull = passing.vessel, passing.vessel.hull
        near = passing.gap < hull.sizes[2] * hull.bow_stretch + hull.bow_run
        past = vessel.follows < 0 and vessel.ahead_in_channel < -(hull.half_length + passing.room)
        return vessel.under_way and not past and (near or vessel.id in self._layout.ending.due)

    def _through(self, traffic: list[Passing]) -> Run:
        """The lattice counts no time for going sideways, and so may cut across a bow that it seems to clear.

        It is then searched again, with the times that its first answer would really take.
        """
        empty, run = self._empty, self._timed_as(self._empty, traffic)
        late = self._runner.without_delay(run.offsets).arrivals - empty.arrivals
        seeming = replace(run, arrivals=run.arrivals - late, departures=run.departures - late)
        share = _share_of_room(run, traffic)
        if share >= min(_share_of_room(seeming, traffic) - _MISTIMED_SHARE, _ENOUGH_SHARE):
            return run
        again = self._timed_as(replace(empty, arrivals=empty.arrivals + late), traffic)
        return again if _share_of_room(again, traffic) > share else run

    def _timed_as(self, empty: Run, traffic: list[Passing]) -> Run:
        layout = self._layout
        rates = Meetings(layout, empty, self._delays, traffic).rates
        # A boat that has arrived lies there, in the way of whatever comes later.
        lying = np.cumsum(np.maximum(rates[-1] - 1, 0)[:, ::-1], axis=1)[:, ::-1] * DELAY_STEP_S
        end_costs = layout.end_costs[:, None] + layout.arrives * lying
        return self._runner.cheapest(rates + layout.rates[..., None], empty.speeds, end_costs)

    def _slowed(self, run: Run, traffic: list[Passing]) -> Run:
        """Rule 6, beside a vessel that is passed closely; but not if the boat must get out of her way."""
        speeds, times = run.speeds, np.maximum(run.departures, 0)
        for vessel in (each.vessel for each in traffic):
            our_way = np.maximum((vessel.hull.poses(times)[1] * 1j / self._layout.across).real, 0)
            safe = room.safe_speed(vessel.gaps(run.points, times), self._tuning)
            speeds = np.minimum(speeds, safe + our_way * abs(vessel.hull.velocity))
        if (speeds == run.speeds).all():
            return run
        slow, enough = run.at(speeds), _ENOUGH_SHARE * min(_share_of_room(run, traffic), 1)
        return slow if _share_of_room(slow, traffic) >= enough else run

    def _blocked_at(self, run: Run) -> float:
        """Where the boat must stop if there is no way on. It can still turn round there."""
        layout, fairway, ending = self._layout, self._fairway, self._layout.ending
        shut = run.fixed_gaps.is_shut(layout.boat.floor) & (layout.places <= ending.place)
        shut[: len(layout.committed)] = False
        if layout.arrives and not ending.shortfall:  # it may end abeam of the last waypoint, beyond a wall
            across = np.linspace(run.points[-1], fairway.route.end - fairway.fixed.ground.origin)
            shut[-1] |= fairway.fixed.gaps(across).shore.min() < 0
        return float(
            layout.places[shut].min(initial=math.inf)
            - layout.boat.agility.radius(np.array(layout.boat.agility.crawl))
        )

    def _line(self, run: Run, stop: float) -> tuple[Line, float]:
        """With the boat's place on it."""
        layout, fairway, route = self._layout, self._fairway, self._fairway.route
        first, spacing = float(layout.places[0]), fairway.step / _POINTS_PER_STATION
        last = max(min(float(layout.places[-1]), layout.ending.place), first + spacing)
        places = np.linspace(first, last, math.ceil((last - first) / spacing) + 1)
        points = route.position(places) + np.interp(places, layout.places, layout.across * run.offsets)
        courses = np.angle(np.gradient(points) + 1e-6 * np.exp(1j * route.course(places)))
        distances, limits = run_along(points), np.interp(places, layout.places, run.speeds) * (places < stop)
        line = Line(points, courses, distances, limits, route.braking)
        along = float(np.interp(fairway.progress, places, distances))
        return line, min(max(along + line.offset(fairway.fixed.ground.origin, along).real, 0.0), line.length)

    def _fitted(self, run: Run, passing: Passing) -> Vessel:
        gap, half_width = passing.gap_within(_FITTED_FOR_S), self._half_width(run, passing.time)
        safety = room.safety_from(gap, passing.room, half_width, self._tuning)
        safety = max(safety, room.wide_waters_due(passing.vessel, half_width))
        return replace(passing.vessel, hull=passing.vessel.hull.fitted(safety))

    def _reasons(self, run: Run, passings: list[Passing]) -> tuple[str, ...]:
        """What the lane passes farther off than it would if it kept to its line and its speed."""
        on_the_line = replace(self._empty, points=self._layout.points(self._layout.line))
        near = (each for each in passings if each.vessel.under_way or each.time < _FITTED_FOR_S)
        noticed, reasons = self._fairway.step / 2, []
        for passing in sorted(near, key=lambda passing: passing.time):
            vessel, gaps = passing.vessel, on_the_line.gaps(passing.vessel)
            in_the_way = gaps.min() < min(vessel.hull.sizes[1], passing.gap - noticed)
            if in_the_way and (vessel.under_way or gaps.argmin() < _SOON_S):
                reasons.append(vessel.id)
        shore, soon = self._fairway.fixed.gaps(on_the_line.points).shore, run.arrivals < _SOON_S
        safety = self._layout.boat.parameters.default.shore_regions_m[1]
        if (shore < np.minimum(safety, self._empty.fixed_gaps.shore - noticed))[soon].any():
            reasons.append(SHORE)
        return tuple(dict.fromkeys(reasons))


def _share_of_room(run: Run, traffic: list[Passing]) -> float:
    """The least that any vessel gets, of as much of her room as she has now."""
    passings = [(run.gaps(each.vessel), each.room) for each in traffic]
    return min(float(gaps.min()) / max(min(wanted, float(gaps[0])), 1.0) for gaps, wanted in passings)
