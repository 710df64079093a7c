"""From waypoints to the desired trajectory: joining the route, rounding corners, and the speeds on it."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from bcmpc.line import Line, run_along
from bcmpc.maths import Floats, Indices, Points, wrap
from bcmpc.parameters import PlannerParameters
from bcmpc.situation import BoatState, Point, Waypoint

_USUAL = PlannerParameters()
_ON_LEG_M = 400.0  # as far as an avoidance may have taken the boat when it is engaged again
_MAKING_FOR = math.radians(30)
_ALONG_LEG = math.radians(45)
_PLAINLY_NEARER = 4.0  # times as near to one leg as to any other that does not adjoin it
_SAME_PLACE_M = 0.5
_ARC_STEP = math.radians(2)
_SPEED_STEP_M = 5.0
_MOST_SPEED_STEPS = 20_000
_DOUBLING_BACK = math.radians(100)

_FIRST_WAYPOINTS = 16  # of a long route, so many are laid out at first, and then twice as many each time
_SEEN_HORIZONS = 4.0  # a slow boat's tree looks twice as long, and a fair tide may double its run
_SEEN_AT_LEAST_M = 1700.0  # a lane's stations end before this

# For the number of a waypoint: the points that are sailed in place of it and of the next, if any.
Turns = Callable[[int], Sequence[complex]]


@dataclass(frozen=True, slots=True)
class Departure:
    """Where and how the boat was engaged. With the route, it fixes the desired trajectory."""

    north: float
    east: float
    speed: float
    waypoint: int  # the first one to steer for
    on_leg: bool  # merge with the leg that leads there, rather than go straight to it
    via: tuple[Point, ...] = ()  # the way back to where that leg was left, which is the last of these


def depart(
    route: Sequence[Waypoint],
    own: BoatState,
    *,
    resuming: bool = False,
    near: float = _USUAL.joining_radius_m,
) -> Departure:
    """Make for the first waypoint, unless the boat is plainly on a leg, or is `resuming` the first one."""
    return _depart(_points_of(route), own, resuming, near)


def _points_of(route: Sequence[Waypoint]) -> Points:
    return np.array([complex(each.north, each.east) for each in route])


def _depart(route: Points, own: BoatState, resuming: bool, near: float) -> Departure:
    points, legs = route - complex(own.north, own.east), np.diff(route)
    shares = (-points[:-1] * legs.conj()).real / np.maximum(np.abs(legs) ** 2, 1e-12)
    offsets = np.abs(points[:-1] + np.clip(shares, 0, 1) * legs)
    if not len(legs):
        waypoint = 0
    elif abs(points[0]) <= near or (resuming and offsets[0] <= _ON_LEG_M):
        waypoint = 1
    else:
        waypoint = _leg_plainly_on(points, shares, offsets, own.course, near) or int(resuming)
    return Departure(own.north, own.east, own.speed, waypoint, waypoint > 0)


def _leg_plainly_on(points: Points, shares: Floats, offsets: Floats, course: float, near: float) -> int:
    """The waypoint that it leads to, or 0. The boat is at 0, and abreast of `shares` of the legs."""
    ahead = cmath.rect(1, course)
    if abs(cmath.phase(points[0] / ahead)) < _MAKING_FOR:
        return 0
    along = np.abs(np.angle(np.diff(points) / ahead)) <= _ALONG_LEG
    possible = along & (offsets <= near) & (shares > 0) & (shares < 1)
    # Near the place where a loop both starts and ends, the boat is setting out, not coming home.
    setting_out = abs(points[-1] - points[0]) <= near and abs(points[0]) <= _ON_LEG_M
    possible[1:][-1:] &= not (setting_out or abs(points[-1]) <= near)
    for leg in np.flatnonzero(possible).tolist():
        # Among the lanes of a survey, near is not enough. A leg that is sailed again later is no rival.
        rivals = np.abs(offsets - offsets[leg]) > _SAME_PLACE_M
        rivals[max(leg - 1, 0) : leg + 2] = False
        if _PLAINLY_NEARER * offsets[leg] < offsets[rivals].min(initial=math.inf):
            return int(leg) + 1
    return 0


def joining(
    route: Sequence[Waypoint], departure: Departure, near: float = _USUAL.joining_radius_m
) -> list[Point]:
    """The corners by which the boat gets to the first waypoint that it steers for."""
    corners = _corners(route[: departure.waypoint + 1], departure, None, near)[0]
    return [(corner.real, corner.imag) for corner in corners[1:]]


class Trajectory(Line):
    """Straight legs joined by arcs, with ramps between their speeds, from the departure to the end."""

    def __init__(
        self,
        route: Sequence[Waypoint],
        departure: Departure,
        parameters: PlannerParameters,
        turns: Turns | None = None,
    ) -> None:
        self._near = parameters.joining_radius_m
        corners, speeds, self._numbers = _corners(route, departure, turns, self._near)
        points, courses, passed = _rounded(corners, speeds, math.radians(parameters.route_turn_rate_dps))
        self._leg_ends = run_along(np.array(points))[passed]
        self.joined_at = float(self._leg_ends[: len(departure.via)].max(initial=0))  # where `via` ends
        length, braking = self._leg_ends[-1], parameters.route_braking_mps2
        steps = min(math.ceil(length / _SPEED_STEP_M) + 1, _MOST_SPEED_STEPS)
        grid = np.union1d(np.linspace(0, length, steps + 1), self._leg_ends)
        legs = np.minimum(np.searchsorted(self._leg_ends, grid), len(speeds) - 1)
        super().__init__(np.array(points), np.array(courses), grid, np.array(speeds)[legs], braking)

        squared, gain = self._cruise**2, 2 * parameters.route_acceleration_mps2 * grid
        squared[0] = min(squared[0], departure.speed**2)
        squared = np.minimum(np.minimum.accumulate(squared - gain) + gain, 2 * braking * (length - grid))
        self._speeds = np.sqrt(np.maximum(squared, 0))
        mean_speeds = np.maximum((self._speeds[1:] + self._speeds[:-1]) / 2, 1e-3)
        self._times = np.concatenate([[0], np.cumsum(np.diff(grid) / mean_speeds)])

    def particle(self, distance: float, times: Floats, speed_limit: float) -> tuple[Floats, Floats]:
        """Distances and speeds, `times` from now, of the path particle that is now at `distance`."""
        clock = times + np.interp(distance, self._places, self._times)
        step = np.minimum(np.searchsorted(self._times, clock, side="right") - 1, len(self._times) - 2)
        speeds = np.interp(clock, self._times, self._speeds)
        run = (self._speeds[step] + speeds) / 2 * (np.minimum(clock, self._times[-1]) - self._times[step])
        free, limited = self._places[step] + run, distance + speed_limit * times
        return np.minimum(free, limited), np.where(
            limited < free, speed_limit, np.minimum(speeds, speed_limit)
        )

    def progress(self, here: complex, previous: float, travelled: float) -> float:
        """The nearest place that the boat can have reached since `previous`: a loop is not cut short."""
        offset = abs(here - complex(self.position(np.array(previous))))
        distances = np.linspace(previous, min(previous + 1.5 * max(travelled, offset), self.length), 65)
        courses, gaps = self.course(distances), np.abs(self.position(distances) - here)
        onward = np.logical_and.accumulate(np.abs(courses - courses[0]) < _DOUBLING_BACK)
        turn = float(distances[onward][-1])
        if self.offset(here, turn).real < -self._near:  # the way back may lie nearer than the way out
            gaps[~onward] = math.inf
        return float(distances[np.argmin(gaps)])

    def passing_waypoints(self) -> tuple[Indices, Floats]:
        """Their numbers, and the places at which they are passed."""
        last = np.diff(self._numbers, append=-1) != 0
        return np.array(self._numbers)[last], self._leg_ends[last]

    def next_waypoint(self, distance: float) -> int:
        return int(self.next_waypoints(np.array(distance)))

    def next_waypoints(self, distances: Floats) -> Floats:
        return np.take(self._numbers, np.searchsorted(self._leg_ends, distances), mode="clip")


class Trajectories:
    """Lays a route out from any departure, and only as far as the planner can see, so that length is free."""

    def __init__(
        self, route: Sequence[Waypoint], parameters: PlannerParameters, turns: Turns | None = None
    ) -> None:
        self._route, self._parameters, self._turns = route, parameters, turns
        self._points = _points_of(route)
        self._left = run_along(self._points[::-1])[::-1]  # from each waypoint to the end
        horizon = max(sum(parameters.default.step_times_s), sum(parameters.paper.step_times_s))
        self._seen_ahead = max(_SEEN_HORIZONS * horizon * max(each.speed for each in route), _SEEN_AT_LEAST_M)
        self._laid = lru_cache(32)(self._lay)

    def depart(self, own: BoatState, *, resuming: bool) -> Departure:
        return _depart(self._points, own, resuming, self._parameters.joining_radius_m)

    def at(self, departure: Departure, progress: float) -> Trajectory:
        count = _FIRST_WAYPOINTS
        while (end := departure.waypoint + count) < len(self._route):
            if (part := self._laid(departure, end)).length > progress + self._seen_ahead:
                return part
            count *= 2
        return self._laid(departure, len(self._route))

    def left(self, departure: Departure, progress: float) -> float:
        """To the end of the whole route. Legs that the boat has yet to begin count as they are drawn."""
        numbers, ends = self.at(departure, progress).passing_waypoints()
        lefts = self._left[numbers]
        return float(np.interp(progress, np.append(0.0, ends), np.append(lefts[0] + ends[0], lefts)))

    def _lay(self, departure: Departure, end: int) -> Trajectory:
        return Trajectory(self._route[:end], departure, self._parameters, self._turns)


def _corners(
    route: Sequence[Waypoint], departure: Departure, turns: Turns | None, near: float
) -> tuple[list[complex], list[float], list[int]]:
    """The polygon to follow, and for each of its legs the speed and the number of the waypoint ahead."""
    here, first = complex(departure.north, departure.east), departure.waypoint
    stops = [(complex(w.north, w.east), number) for number, w in enumerate(route[first:], first)]
    if departure.via:
        stops[:0] = [(complex(*point), first) for point in departure.via]
    elif departure.on_leg:
        start, end = complex(route[first - 1].north, route[first - 1].east), stops[0][0]
        along = cmath.rect(1, cmath.phase(end - start))
        local = (here - start) / along
        merge = max(local.real, 0) + max(3 * abs(local.imag), near)
        if merge < abs(end - start):
            stops.insert(0, (start + merge * along, first))
        elif local.real > abs(end - start) and len(stops) > 1:
            del stops[0]
    corners, numbers = [here], []
    for point, number in _with_turns(stops, here, turns) if turns else stops:
        if abs(point - corners[-1]) > _SAME_PLACE_M:
            corners.append(point)
            numbers.append(number)
    if not numbers:
        corners, numbers = [here, here + _SAME_PLACE_M], [len(route) - 1]
    return corners, [route[number].speed for number in numbers], numbers


def _with_turns(stops: list[tuple[complex, int]], here: complex, turns: Turns) -> list[tuple[complex, int]]:
    sailed, replaced = [(here, -1)], -1
    for (point, number), (_, following) in pairwise([*stops, (0j, -1)]):
        turn, before = turns(number) if following > number else (), sailed[-1][0]
        if turn and ((turn[0] - before) * (point - before).conjugate()).real > 0:  # it is not yet begun
            sailed += [(turn[0], number), *((each, following) for each in turn[1:])]
            replaced = following
        elif number != replaced:
            sailed.append((point, number))
    return sailed[1:]


def _rounded(
    corners: list[complex], speeds: list[float], turn_rate: float
) -> tuple[list[complex], list[float], list[int]]:
    """Points and courses with an arc in each corner, and the index of the point at which each leg ends."""
    points, courses, passed = [corners[0]], [cmath.phase(corners[1] - corners[0])], []
    for index in range(1, len(corners) - 1):
        before, after = corners[index] - corners[index - 1], corners[index + 1] - corners[index]
        turn, course = wrap(cmath.phase(after) - cmath.phase(before)), cmath.phase(before)
        radius = min(speeds[index - 1 : index + 1]) / turn_rate
        # A sharp corner gets a tighter arc, not an earlier one: the boat is to come near its waypoints.
        lead = min(radius * min(math.tan(abs(turn) / 2), 1), abs(before) / 2, abs(after) / 2)
        entry = corners[index] - cmath.rect(lead, course)
        steps = 2 * max(math.ceil(abs(turn) / _ARC_STEP / 2), 1)
        passed.append(len(points) + steps // 2)
        for share in (step / steps for step in range(steps + 1)):
            chord = math.sin(turn * share / 2) / math.tan(turn / 2) if abs(turn) > 1e-9 else share
            points.append(entry + cmath.rect(2 * lead * chord, course + turn * share / 2))
            courses.append(course + turn * share)
    return [*points, corners[-1]], [*courses, cmath.phase(corners[-1] - corners[-2])], [*passed, len(points)]
