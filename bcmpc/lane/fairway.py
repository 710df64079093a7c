"""The route ahead as a row of stations, and the water to either hand of each."""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from bcmpc.lane.fixed import Fixed
from bcmpc.lane.model import Boat
from bcmpc.maths import Flags, Floats, Indices, Points
from bcmpc.route import Trajectory

OPEN_M = 400.0  # a bank that is farther off does not hinder giving way
_AHEAD_S = 170.0  # a little farther than BC-MPC looks in open water, so that it never meets narrows first
_STATIONS_AHEAD = (
    50,
    120,
)  # enough for a slow boat to see a ship coming, and few enough to be searched quickly
_BEYOND_M = 350.0  # the stations go on past both ends, for vessels that come from there
_BEND_STATIONS = 2.5  # offsets are taken across a line that is this smooth, or they would cross at a corner
_RAY_STEPS = 100  # out to the banks, that is as fine as the chart's grid
_BAY_M = 150.0  # vessels do not follow a shorter opening in a bank, so it is no room to count on
_BANK_BEND_M = 40.0  # they round a corner of the bank about so smoothly
_GATE_M = 120.0  # a gap this narrow is a channel, however short it is
_MOORINGS_M = 150.0  # moored boats are a channel's banks where they leave less than this, for as long
_HARBOUR_M, _HARBOUR_SHARE = 1000.0, 0.65  # two islands do not take up so much of the horizon
_COMPASS = np.exp(1j * math.tau * np.arange(24) / 24)
_ECHO_M = 4.0  # a station that is so near to an echo may have stepped over it


class Fairway:
    """Stations lie at whole multiples of `step`, so one plan's are the next one's too.

    `places` are distances along the route, and `points` are relative to the boat.
    """

    def __init__(self, boat: Boat, route: Trajectory, progress: float, fixed: Fixed, narrow: float) -> None:
        """Water is a channel where its banks are less than `narrow` apart."""
        self.boat, self.route, self.progress, self.fixed, self._narrow = boat, route, progress, fixed, narrow
        self.step, self.speed = boat.station, float(route.cruise(np.array(progress)))
        self.own = route.offset(fixed.ground.origin, progress).imag  # to starboard of the route

        first, astern = math.floor(progress / self.step), self.stations(_BEYOND_M)
        count = int(np.clip(self.stations(_AHEAD_S * self.speed), *_STATIONS_AHEAD))
        count = max(min(count, math.ceil(route.length / self.step) - first), 1) + 1
        self.places = self.step * np.arange(first - astern, first + count + astern)
        self.ahead = slice(astern, astern + count)  # the boat's station, and those on to the route's end
        on_route, courses = np.clip(self.places, 0, route.length), route.course(self.places)
        self.points = route.position(on_route) + (self.places - on_route) * np.exp(1j * courses)
        self.points -= fixed.ground.origin
        self.courses = gaussian_filter1d(courses, _BEND_STATIONS, mode="nearest")
        self.across: Points = 1j * np.exp(1j * self.courses)

    def stations(self, metres: float) -> int:
        return round(metres / self.step)

    def locate(self, points: Points) -> tuple[Indices, Floats]:
        """The nearest station to each point, and how far to starboard of it the point is."""
        stations = np.abs(points[:, None] - self.points).argmin(axis=1)
        return stations, ((points - self.points[stations]) * self.across[stations].conj()).real

    @cached_property
    def _in_sight(self) -> Flags:
        """The stations before the first one ahead that is foul or in an echo. None, from behind a bank."""
        ground, here = self.fixed.ground, self.ahead.start
        if abs(self.own) > self.shores[int(self.own > 0), here - 2 : here + 3].max() + self.step:
            return np.zeros(len(self.places), bool)
        ashore = ground.by_chart(self.points, ground.charted(self.points)) < self.boat.length / 2
        if ground.echoes:
            ashore |= ground.echoes.at(self.points, ground.origin) < _ECHO_M
        ashore[: here + 1] = False
        return np.asarray(~np.logical_or.accumulate(ashore))

    @property
    def afloat(self) -> bool:
        """Whether the route ahead could be sailed as it is drawn."""
        return bool(self._in_sight[self.ahead].all())

    @cached_property
    def shores(self) -> Floats:
        """[port and starboard, station]: how far the water goes, up to `OPEN_M`."""
        shores = self._free_runs(self.points, np.array([-self.across, self.across]), OPEN_M)
        return np.where(shores.max(axis=0) > 0, shores, OPEN_M)  # an island on the route is no channel

    @cached_property
    def _harbour(self) -> bool:
        """Whether there is land on most bearings from the boat, or from the route a little ahead."""
        afloat = self._in_sight[self.ahead]
        points = np.append(0j, self.points[self.ahead][afloat][:: self.stations(_HARBOUR_M / 4)][1:3])
        runs = self._free_runs(points, _COMPASS[:, None], _HARBOUR_M)
        return bool(((runs < _HARBOUR_M) & (runs > 0)).mean(axis=0).max() >= _HARBOUR_SHARE)

    @cached_property
    def _lines(self) -> Floats:
        """The same without the bays, and with the rows of moored boats."""
        bay = self.stations(_BAY_M)
        shores = minimum_filter1d(self.shores, bay, mode="nearest")
        lined = np.minimum(shores, minimum_filter1d(self._moorings(), bay, mode="nearest"))
        rows = lasting(lined.sum(axis=0) < _MOORINGS_M, self.stations(_BAY_M + _MOORINGS_M / 2))
        return np.where(rows, lined, shores)

    @cached_property
    def banks(self) -> Floats:
        """[port and starboard, station]: the edges of the water, as a vessel steers by them."""
        return np.asarray(gaussian_filter1d(self._lines, _BANK_BEND_M / self.step, mode="nearest"))

    @cached_property
    def channel(self) -> Flags:
        """Narrow for longer than it is wide. Between two islands there is open water again in a minute."""
        widths = np.where(self._lines.max(axis=0) < OPEN_M, self._lines.sum(axis=0), np.inf)
        classes = self._narrow / 2 ** np.arange(3)
        channel = np.any([lasting(widths < each, self.stations(each + _BAY_M)) for each in classes], axis=0)
        # The radar draws an island as a ring, so a channel that begins only behind an echo is dry land.
        before = max(int(self._in_sight.sum()) - self.stations(_BAY_M), 0)
        channel[before:] &= channel[before] & self._in_sight[before]
        return np.asarray(channel)

    @cached_property
    def half_widths(self) -> Floats:
        """Infinite in open water."""
        in_sight = minimum_filter1d(self._in_sight, self.stations(_GATE_M) | 1)
        gates = in_sight & (self.shores.sum(axis=0) < min(_GATE_M, self._narrow))
        return np.where(self.channel | gates | self._harbour, self.banks.sum(axis=0) / 2, np.inf)

    def _free_runs(self, points: Points, directions: Points, most: float) -> Floats:
        """[direction, point]: how far the shore is, up to `most`."""
        ground, steps = self.fixed.ground, np.linspace(0, most, _RAY_STEPS + 1, dtype=np.float32)
        runs = np.full((len(directions), len(points)), most)
        if not ground:
            return runs
        rays = points.astype(np.complex64)[:, None] + directions.astype(np.complex64)[..., None] * steps
        for grid, bloom in (ground.charted(rays[..., -1]), 0.0), (ground.echoes, ground.bloom(points)):
            if grid:
                hit = grid.at(rays, ground.origin) < steps[1] / 2
                runs = np.minimum(runs, np.where(hit.any(axis=-1), steps[hit.argmax(axis=-1)] + bloom, most))
        return runs

    def _moorings(self) -> Floats:
        """[port and starboard, station]: how far the nearest hull at rest lies on either hand."""
        rows = np.full((2, len(self.places)), OPEN_M)
        hulls = [vessel.hull for vessel in self.fixed.at_rest]
        for hull, station, offset in zip(
            hulls, *self.locate(np.array([h.centre for h in hulls])), strict=True
        ):
            keel = hull.half_length * hull.ahead / self.across[station]
            span = math.ceil((abs(keel.imag) + hull.radius) / self.step)
            if (clear := abs(offset) - abs(keel.real) - hull.radius) > 0:
                beside = rows[int(offset > 0), max(station - span, 0) : station + span + 1]
                np.minimum(beside, clear, out=beside)
        return rows


def lasting(flags: Flags, count: int) -> Flags:
    """Those that are in an unbroken run of so many."""
    return np.asarray(maximum_filter1d(minimum_filter1d(flags, count | 1), count | 1))
