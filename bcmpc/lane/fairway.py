"""The route ahead as a row of stations, and the water to either hand of each."""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, minimum_filter1d

from bcmpc.lane.fixed import Fixed, Gaps
from bcmpc.lane.model import Boat
from bcmpc.maths import Flags, Floats, Indices, Points
from bcmpc.route import Trajectory

OPEN_M = 400.0  # a bank that is farther off does not hinder giving way
_AHEAD_S = 200.0  # a little farther than BC-MPC looks in open water, so that it never meets narrows first
_STATIONS_AHEAD = (
    50,
    120,
)  # enough for a slow boat to see a ship coming, and few enough to be searched quickly
_BEYOND_M = 350.0  # the stations go on past both ends, for vessels that come from there
_BEND_STATIONS = 2.5  # offsets are taken across a line that is this smooth, or they would cross at a corner
_RAY_STEP_M = 4.0  # as fine as the chart's grid
_BAY_M = 150.0  # vessels do not follow a shorter opening in a bank, so it is no room to count on
_BANK_BEND_M = 40.0  # they round a corner of the bank about so smoothly
_GATE_M = 120.0  # a gap this narrow is a channel, however short it is
_MOORINGS_M = 150.0  # moored boats are a channel's banks where they leave less than this, for as long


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
    def gaps(self) -> Gaps:
        """Of a boat on the route."""
        return self.fixed.gaps(self.points)

    @cached_property
    def ashore(self) -> Flags:
        """Far off, `gaps` gives an echo the benefit of the doubt. This does not."""
        ground = self.fixed.ground
        in_an_echo = ground.echoes.at(self.points, ground.origin) < _RAY_STEP_M if ground.echoes else False
        return np.asarray((self.gaps.charted < 0) | in_an_echo)

    @cached_property
    def shores(self) -> Floats:
        """[port and starboard, station]: how far the water goes, up to `OPEN_M`."""
        ground, steps = self.fixed.ground, np.arange(0, OPEN_M + 1, _RAY_STEP_M, dtype=np.float32)
        shores = np.full((2, len(self.places)), OPEN_M)
        if not ground:
            return shores
        across = np.array([-self.across, self.across], np.complex64)[..., None]
        rays = self.points.astype(np.complex64)[:, None] + across * steps
        for grid, bloom in (ground.charted(rays[..., -1]), 0.0), (ground.echoes, ground.bloom(self.points)):
            if grid:
                hit = grid.at(rays, ground.origin) < _RAY_STEP_M / 2
                shores = np.minimum(
                    shores, np.where(hit.any(axis=-1), steps[hit.argmax(axis=-1)] + bloom, OPEN_M)
                )
        return np.where(shores.max(axis=0) > 0, shores, OPEN_M)  # an island on the route is no channel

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
        return np.any([lasting(widths < each, self.stations(each + _BAY_M)) for each in classes], axis=0)

    @cached_property
    def half_widths(self) -> Floats:
        """Infinite in open water."""
        # The radar draws an island as a ring, and what lies within that is no gate.
        afloat = minimum_filter1d(~self.ashore, self.stations(_GATE_M) | 1)
        gates = afloat & (self.shores.sum(axis=0) < min(_GATE_M, self._narrow))
        return np.where(self.channel | gates, self.banks.sum(axis=0) / 2, np.inf)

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
    return np.asarray(grey_opening(flags, (count | 1,), mode="nearest"))
