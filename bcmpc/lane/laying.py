"""Laying one lane: first past what is fixed, then through the traffic, and the clearances that result."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from bcmpc.decision import Trace
from bcmpc.lane import costs
from bcmpc.lane.fairing import faired
from bcmpc.lane.fairway import STATION_M
from bcmpc.lane.layout import Layout
from bcmpc.lane.model import Lane
from bcmpc.lane.search import DELAY_STEP_S, Lattice, Path, cheapest_path
from bcmpc.lane.vessels import UNDER_WAY_MPS, Vessel
from bcmpc.line import Line, run_along
from bcmpc.maths import Floats, Points
from bcmpc.situation import Role, Situation

_DELAYS = 50  # so the longest wait that is foreseen is 200 s; a longer one is found again as time passes
_BERTH_SHARE = 0.65  # of the half width: the most that can be had from a vessel who keeps near the middle
_CROSSING_BERTH_M = 110.0  # from a vessel that does not follow the channel, since waiting will get it
_TOLERANCE_SHARE, _TOLERANCE_M = 0.1, (0.5, 5.0)  # of the room, by which fairing may move the line
_BRIEF_WAIT_S, _EASING_STATIONS = 8.0, 8  # such a wait is not worth stopping for
_DRAWN_EVERY_M = 2.5
_COASTING_MPS2 = 0.25  # the boat has no astern, so it cannot wait any nearer than this lets it stop
_UNREACHABLE_RATE = 1e3
_STOP_SHORT_M = 20.0  # of what shuts the way
_SAFETY_SHARE = 0.6  # of the lane's gap; the rest is for the steering, and for errors in her position
_LEAST_SAFETY_M, _LEAST_BERTH_SHARE = 3.0, 0.3  # whatever the lane comes to, BC-MPC wants this
_FITTED_FOR_S = 90.0  # a little longer than BC-MPC looks along a lane
_URGENT_S = 45.0
_CROSSING = math.sin(math.radians(22.5))
_AIM_STATIONS = 5
_NOTICED_M = 5.0


@dataclass(frozen=True, slots=True)
class Passing:
    vessel: Vessel
    berth: float  # the gap that the room allows
    gap: float
    time: float


@dataclass(frozen=True, slots=True, eq=False)
class Laid:
    lane: Lane
    trace: Trace
    passings: list[Passing]  # of the vessels under way


@dataclass(frozen=True, slots=True, eq=False)
class _Run:
    """A path through the lattice as the boat would sail it, station by station."""

    offsets: Floats
    points: Points
    speeds: Floats
    arrivals: Floats  # the times
    departures: Floats

    def track(self) -> tuple[Points, Floats]:
        """A position for every second."""
        stamps = np.column_stack([self.arrivals, self.departures]).ravel()
        times = np.arange(0, max(stamps[-1], 1), 1.0)
        return np.asarray(np.interp(times, stamps, np.repeat(self.points, 2))), times


class Laying:
    def __init__(self, layout: Layout, situation: Situation, vessels: list[Vessel]) -> None:
        self._layout, self._situation, self._vessels = layout, situation, vessels
        self._tuning = layout.boat.parameters.lane
        self._first = len(layout.committed) - 1  # the station at which the search begins
        limit = math.inf if situation.speed_limit is None else max(situation.speed_limit, UNDER_WAY_MPS)
        self._cruise = np.minimum(layout.cruise, limit)
        self._held = (
            situation.own.speed if situation.fixed_speed and situation.own.speed > UNDER_WAY_MPS else None
        )

    def lay(self) -> Laid:
        layout = self._layout
        empty = self._sail(layout.rates[:, None], self._cruise, layout.end_costs[None])
        berths = {each.id: self._berth(each, empty) for each in self._vessels if each.under_way}
        run = self._through_traffic(empty, berths)
        points, times = run.track()
        passings, hulls, urgent = [], {}, False
        for vessel in self._vessels:
            gaps = vessel.gaps(points, times if vessel.under_way else None)
            berth = berths.get(vessel.id, 0.0)
            safety = _SAFETY_SHARE * float(gaps[times <= _FITTED_FOR_S].min())
            hulls[vessel.id] = vessel.hull.fitted(max(safety, _LEAST_BERTH_SHARE * berth, _LEAST_SAFETY_M))
            urgent |= bool(gaps[times <= _URGENT_S].min() < vessel.hull.sizes[1])
            passings.append(Passing(vessel, berth, float(gaps.min()), float(times[gaps.argmin()])))

        to_shore, to_hulls = layout.gaps(run.points)
        shut = (
            np.flatnonzero((np.minimum(to_shore, to_hulls) < costs.TOUCHING_M)[self._first + 1 :])
            + self._first
            + 1
        )
        shut = shut[layout.places[shut] <= layout.end]
        blocked_at = float(layout.places[shut[0]]) - _STOP_SHORT_M if len(shut) else math.inf
        waits_at = float(
            layout.places[run.departures - run.arrivals > _BRIEF_WAIT_S + 1].min(initial=math.inf)
        )
        stop = min(blocked_at, waits_at)
        soon = (run.arrivals <= _FITTED_FOR_S) & (layout.places <= max(blocked_at, layout.places[0]))
        shore_gap = min(to_shore[soon].min(initial=math.inf), layout.gaps(np.zeros(1, complex))[0][0])
        urgent |= bool(
            to_shore[soon].min(initial=math.inf) < layout.boat.parameters.default.shore_regions_m[0]
        )
        under_way = [passing for passing in passings if passing.vessel.under_way]
        lane = Lane(
            *self._line(run, self._past(run, under_way), stop),
            hulls,
            {each.vessel.id: role for each in under_way if (role := self._role(each))},
            max(_SAFETY_SHARE * float(shore_gap), _LEAST_SAFETY_M / 2),
            self._unhindered(empty),
            self._reasons(empty, passings),
            waits_at < blocked_at,
            blocked_at - layout.fairway.progress,
            layout.shortfall,
            not any(self._fouls_the_end(each, run) for each in under_way),
        )
        trace = Trace(float(layout.places[0]), tuple(run.offsets.round(1).tolist()), urgent)
        return Laid(lane, trace, under_way)

    def _sail(self, rates: Floats, speeds: Floats, end_costs: Floats) -> _Run:
        layout, first = self._layout, self._first
        stopping = max(self._situation.own.speed, 0.0) ** 2 / (2 * _COASTING_MPS2) - STATION_M
        too_near = layout.places - layout.fairway.progress < stopping - STATION_M
        waiting = layout.waiting_rates + _UNREACHABLE_RATE * too_near[:, None]
        runs = STATION_M / (speeds if self._held is None else np.full(len(speeds), self._held))
        start = layout.column(layout.committed[-1])
        path = cheapest_path(
            Lattice(layout.offsets, runs[first:], rates[first:], waiting[first:], end_costs, start)
        )
        return self._smoothed(path)

    def _smoothed(self, path: Path) -> _Run:
        layout, fairway = self._layout, self._layout.fairway
        offsets = np.append(layout.committed[:-1], layout.offsets[path.columns])
        offsets[self._first] = layout.committed[-1]
        nodes = np.arange(self._first, len(offsets)), path.columns
        room = np.pad(np.minimum(layout.to_shore[nodes], layout.to_hulls[nodes]), (self._first, 0))
        tolerances = np.clip(_TOLERANCE_SHARE * minimum_filter1d(room, 3), *_TOLERANCE_M)
        tolerances[layout.work] = _TOLERANCE_M[0]
        tolerances[: self._first + 1] = tolerances[-1] = _TOLERANCE_M[0]
        offsets = faired(offsets, tolerances)
        points = fairway.points[layout.rows] + fairway.across[layout.rows] * offsets
        safe = minimum_filter1d(layout.safe_speeds(*layout.gaps(points)), 3, mode="nearest")
        speeds = np.minimum(self._cruise, safe)
        lengths = np.append(np.abs(np.diff(points)), STATION_M)
        arrived, left = (
            DELAY_STEP_S * np.pad(each, (self._first, 0)) for each in (path.arrivals, path.departures)
        )
        runs = lengths / (self._held or speeds)
        due = np.cumsum(runs) - runs - runs[0] * (fairway.progress - layout.places[0]) / STATION_M
        # Time is lost evenly over the stations before, so that the throttle is not worked to and fro.
        stays = left - arrived
        brief = np.where(stays <= _BRIEF_WAIT_S, stays, 0.0)
        lost = np.append(arrived[1:] - left[:-1], 0.0) + brief
        shares = lost / np.minimum(np.arange(len(lost)) + 1, _EASING_STATIONS)
        speeds = 1 / (
            1 / speeds + np.convolve(shares, np.ones(_EASING_STATIONS))[_EASING_STATIONS - 1 :] / STATION_M
        )
        return _Run(offsets, points, speeds, due + arrived, due + left)

    def _berth(self, vessel: Vessel, empty: _Run) -> float:
        """By the room where they would meet. It is one figure, or the narrowest place would seem the best."""
        station = vessel.gaps(empty.points, np.maximum(empty.arrivals, 0)).argmin()
        berth = _BERTH_SHARE * float(self._layout.half_widths[station])
        least = self._tuning.least_gap_m if vessel.follows else _CROSSING_BERTH_M
        return min(max(berth, least), vessel.hull.sizes[1])

    def _through_traffic(self, empty: _Run, berths: dict[str, float]) -> _Run:
        layout, moving = self._layout, [vessel for vessel in self._vessels if vessel.under_way]
        points, times = empty.track()
        near = (
            vessel.gaps(points, times).min()
            < vessel.hull.sizes[2] * vessel.hull.bow_stretch + vessel.hull.bow_run
            or self._fouls_the_end(Passing(vessel, berths[vessel.id], 0.0, 0.0), empty)
            for vessel in moving
        )
        if not any(near):
            return empty
        delays = DELAY_STEP_S * np.arange(1 if self._situation.fixed_speed else _DELAYS)
        times, runs = np.maximum(empty.arrivals[:, None] + delays, 0), np.gradient(empty.arrivals)
        traffic = np.zeros((*times.shape, len(layout.offsets)), np.float32)
        for vessel in moving:
            costs.add_meeting(traffic, vessel, berths[vessel.id], layout.nodes, times, runs, self._tuning)
        ahead = -1j * complex(layout.fairway.across[layout.rows][0])
        for vessel in moving:
            gaps, berth = vessel.gaps(empty.points, times[:, 0]), berths[vessel.id]
            crossing = not vessel.follows and abs((vessel.hull.ahead / ahead).imag) > _CROSSING
            if gaps.min() < berth and (
                crossing or (not vessel.follows and costs.meets_end_on(vessel, ahead, berth))
            ):
                present = np.minimum(empty.offsets, layout.own_offset)
                costs.add_keeping_right(traffic, layout.offsets, present, int(gaps.argmin()))
        # A boat that has arrived lies there, in the way of whatever comes later.
        lying = np.cumsum(np.maximum(traffic[-1] - 1, 0)[::-1], axis=0)[::-1] * DELAY_STEP_S * layout.arrives
        return self._sail(traffic + layout.rates[:, None], empty.speeds, layout.end_costs + lying)

    def _fouls_the_end(self, passing: Passing, run: _Run) -> bool:
        later = run.arrivals[-1] + DELAY_STEP_S * np.arange(_DELAYS)
        gap = passing.vessel.gaps(run.points[-1:], np.maximum(later, 0)).min()
        return bool(self._layout.arrives and gap < _SAFETY_SHARE * passing.berth)

    def _past(self, run: _Run, passings: list[Passing]) -> Floats:
        """The speeds, lowered beside a vessel that is passed closely. One that goes our way adds her own."""
        speeds, courses = run.speeds, np.exp(1j * self._layout.fairway.courses[self._layout.rows])
        for vessel in (each.vessel for each in passings if each.gap < each.vessel.hull.sizes[1]):
            times = np.maximum(run.departures, 0)
            her_way = abs(vessel.hull.velocity) * np.maximum((vessel.hull.poses(times)[1] / courses).real, 0)
            speeds = np.minimum(
                speeds, costs.safe_speed(vessel.gaps(run.points, times), self._tuning) + her_way
            )
        return speeds

    def _line(self, run: _Run, speeds: Floats, stop: float) -> tuple[Line, float]:
        """Drawn finer than the stations, so that it keeps the route's own arcs."""
        layout, fairway, route = self._layout, self._layout.fairway, self._layout.fairway.route
        last = max(min(float(layout.places[-1]), layout.end), layout.places[0] + _DRAWN_EVERY_M)
        places = np.linspace(
            layout.places[0], last, math.ceil((last - layout.places[0]) / _DRAWN_EVERY_M) + 1
        )
        shifts = np.interp(places, layout.places, fairway.across[layout.rows] * run.offsets)
        points = route.position(places) + shifts
        courses = np.angle(np.gradient(points) + 1e-6 * np.exp(1j * route.course(places)))
        distances, limits = run_along(points), np.interp(places, layout.places, speeds) * (places < stop)
        line = Line(points, courses, distances, limits, route.braking)
        along = float(np.interp(fairway.progress, places, distances))
        return line, min(max(along + line.offset(fairway.ground.origin, along).real, 0.0), line.length)

    def _role(self, passing: Passing) -> Role | None:
        vessel = passing.vessel
        if not vessel.follows:
            return None
        if passing.time == 0 or passing.gap > vessel.hull.sizes[2]:
            return "safe"
        if vessel.follows < 0:
            return "head-on"
        return "overtaking" if (vessel.hull.centre / vessel.hull.ahead).real > 0 else "overtaken"

    def _unhindered(self, empty: _Run) -> tuple[float, float]:
        aim = self._layout.line_points[min(_AIM_STATIONS, len(empty.speeds) - 1)]
        return float(empty.speeds[0]), float(np.angle(aim))

    def _reasons(self, empty: _Run, passings: list[Passing]) -> tuple[str, ...]:
        """Those that the lane passes farther off than it would if it kept to its line and its speed."""
        points, times = replace(empty, points=self._layout.line_points).track()
        reasons = []
        for passing in sorted(passings, key=lambda passing: passing.time):
            vessel = passing.vessel
            gaps = vessel.gaps(points, times if vessel.under_way else None)
            in_the_way = gaps.min() < min(vessel.hull.sizes[1], passing.gap - _NOTICED_M)
            if in_the_way and (vessel.under_way or times[gaps.argmin()] < _URGENT_S):
                reasons.append(vessel.id)
        return tuple(reasons)
