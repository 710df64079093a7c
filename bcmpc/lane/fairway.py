"""The route ahead as a row of stations, and the water to either hand of each."""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, median_filter, minimum_filter1d

from bcmpc.grids import Ground
from bcmpc.line import Line
from bcmpc.maths import Flags, Floats, Points

STATION_M = 10.0
OPEN_M = 400.0  # banks are looked for this far
_BEYOND_M = 350.0  # the stations go on past both ends, for vessels that come from there
_BEND_M = 25.0  # offsets are taken across a line that is this smooth, or they would cross inside a corner
_RAY_STEP_M = 4.0
BAY_M = 150.0  # a shorter opening in a bank is no room to count on
_BANK_BEND_M = 40.0
_RADAR_CHANNEL_M, _LASTING_BANK_STATIONS = 200.0, 5  # in wider water the boat keeps well off the banks
_INLAND_M = np.arange(5.0, 60.0, 8.0)  # about as far as BC-MPC could get in a minute's flight
_HARBOUR_M, _HARBOUR_SHARE = 1000.0, 0.65  # two islands do not take up so much of the horizon
_HARBOUR_STATIONS = 25  # between the places that are looked from
_COMPASS = np.exp(1j * math.tau * np.arange(24) / 24)


class Fairway:
    """Stations lie at whole multiples of `STATION_M`, so one plan's are the next one's too."""

    def __init__(self, route: Line, progress: float, reach: float, ground: Ground) -> None:
        self.route, self.progress, self.ground = route, progress, ground
        astern = round(_BEYOND_M / STATION_M)
        first, count = math.floor(progress / STATION_M), math.ceil(reach / STATION_M) + 1
        count = max(min(count, math.ceil(route.length / STATION_M) + 1 - first), 2)
        self.places = STATION_M * np.arange(first - astern, first + count + astern)
        self.ahead = slice(astern, astern + count)  # the boat's station, and those on to the route's end
        on_route, courses = np.clip(self.places, 0, route.length), route.course(self.places)
        self.points = (
            route.position(on_route) + (self.places - on_route) * np.exp(1j * courses) - ground.origin
        )
        self.courses = gaussian_filter1d(courses, _BEND_M / STATION_M, mode="nearest")
        self.across: Points = 1j * np.exp(1j * self.courses)

    @cached_property
    def room(self) -> Floats:
        """From each station to the nearest thing that does not move."""
        return self.ground.room(self.points)

    @cached_property
    def in_sight(self) -> Flags:
        """The stations before the first that is ashore. Behind a radar's coast there is no water."""
        ashore = self.room <= 0
        if echoes := self.ground.echoes:
            ashore |= echoes.at(self.points, self.ground.origin) < STATION_M / 4
        ashore[: self.ahead.start + 1] = False
        return np.asarray(~np.logical_or.accumulate(ashore))

    @cached_property
    def banks(self) -> Floats:
        """[port and starboard, station]: how far the water goes, up to `OPEN_M`."""
        return self._free_runs(self.points, np.array([-self.across, self.across]), OPEN_M, _RAY_STEP_M)

    @cached_property
    def enclosed(self) -> bool:
        """Whether this is a harbour: there is land on most bearings from the boat, or from just ahead."""
        points = np.array([0j, *self.points[self.ahead][self.in_sight[self.ahead]][::_HARBOUR_STATIONS][1:3]])
        runs = self._free_runs(points, _COMPASS[:, None], _HARBOUR_M, 2 * _RAY_STEP_M)
        return bool(((runs < _HARBOUR_M) & (runs > 0)).mean(axis=0).max() >= _HARBOUR_SHARE)

    def _free_runs(self, points: Points, directions: Points, most: float, step: float) -> Floats:
        ground, steps = self.ground, np.arange(0, most + 1, step, dtype=np.float32)
        rays = points.astype(np.complex64)[:, None] + directions.astype(np.complex64)[..., None] * steps
        runs = np.full(rays.shape[:-1], float(steps[-1]))
        for grid in (ground.charted(rays[..., -1]), ground.echoes) if ground else ():
            if grid:
                ashore = grid.at(rays, ground.origin) < step / 2
                bloom = ground.bloom(points) if grid is ground.echoes else 0.0
                runs = np.minimum(
                    runs, np.where(ashore.any(axis=-1), steps[ashore.argmax(axis=-1)] + bloom, runs)
                )
        return runs

    @cached_property
    def steady_banks(self) -> Floats:
        return steadied(self.banks)

    def behind_the_banks(self) -> Points:
        """In a channel that only the radar knows. It draws a shore as a line, with seeming water behind."""
        if not self.ground.echoes:
            return np.zeros(0, complex)
        banks = median_filter(self.banks, (1, _LASTING_BANK_STATIONS), mode="nearest")  # a buoy is no bank
        banks = np.maximum(banks, self.banks * (self.banks < OPEN_M - 1))
        lined = lasting(is_channel(banks, _RADAR_CHANNEL_M), _RADAR_CHANNEL_M / 2)
        [here], [own] = self.offsets(np.zeros(1, complex))
        rows = [
            (self.points[:, None] + hand * self.across[:, None] * (bank[:, None] + _INLAND_M))[lined].ravel()
            for hand, bank in zip((-1, 1), banks, strict=True)
            if hand * own < bank[here] + _INLAND_M[1]  # or the boat is afloat there, so it is water
        ]
        land = np.concatenate([np.zeros(0, complex), *rows])
        # Where the route comes back past a thin bank, there is water behind that too.
        stations, offsets = self.offsets(land)
        return np.asarray(land[np.abs(offsets) > banks[(offsets > 0) * 1, stations]])

    def offsets(self, points: Points) -> tuple[Floats, Floats]:
        """The nearest station to each point, and how far to starboard of it the point is."""
        stations = np.abs(points[:, None] - self.points).argmin(axis=1)
        return stations, ((points - self.points[stations]) * self.across[stations].conj()).real


def steadied(banks: Floats) -> Floats:
    """The banks as a vessel steers by them: she does not follow every bay."""
    least = minimum_filter1d(banks, round(BAY_M / STATION_M), mode="nearest")
    return np.asarray(gaussian_filter1d(least, _BANK_BEND_M / STATION_M, mode="nearest"))


def is_channel(banks: Floats, narrow: float) -> Floats:
    return np.asarray((banks.sum(axis=0) < narrow) & (banks.max(axis=0) < OPEN_M - 1))


def is_long_channel(banks: Floats, narrow: float, beyond: float = 0.0) -> Flags:
    """Longer than it is wide, by `beyond`. Between two islands there is open water again in a minute."""
    widths = narrow / 2 ** np.arange(3)
    return np.asarray(np.any([lasting(is_channel(banks, each), each + beyond) for each in widths], axis=0))


def lasting(flags: Flags, length: float) -> Flags:
    """Those that are in an unbroken run of this length."""
    return np.asarray(grey_opening(flags, (round(length / STATION_M) | 1,), mode="nearest"))
