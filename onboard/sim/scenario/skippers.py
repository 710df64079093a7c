"""Own ship in the place of a real vessel, among the others as they really sailed."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from bcmpc import Waters
from bcmpc.maths import Floats, Points
from onboard.errors import InputError
from onboard.files.traffic import read_traffic
from onboard.geodesy import LocalFrame
from onboard.sim.plants import OWN_HULL_M
from onboard.sim.scenario.public_data import data_folder
from onboard.sim.scenario.recorded import FIX_S, Stretch, stretches
from onboard.sim.script import Expectation, Origin, OwnShip, RoutePoint, Scenario, TargetShip
from onboard.sim.surroundings import named_files
from onboard.sim.traffic import on_track, states_alone
from onboard.sim.work import gaps_to_hull, least_under_way

VOYAGE_S = 480.0
RUN_ON_S = 180.0  # the route follows her so much longer, since she did not stop where the time is taken
_TIMES = np.arange(0, VOYAGE_S + RUN_ON_S + 1, FIX_S, dtype=np.float64)
_FINISH = round(VOYAGE_S / FIX_S)
_DURATION_S = 1.6 * VOYAGE_S
_SPEED_MPS = 1.5, 11.0  # throughout: under way, and no faster than own ship can go
_ROUTE_TOLERANCE_M = 25.0  # the route keeps her bends, and not her every swerve
_NEIGHBOURS_M, _FAR_AT_START_M = 2000.0, 25_000.0
_MEETING_M = 300.0
_OFF_LAND_M, _OFF_HULLS_M = 15.0, 10.0  # a skipper who came nearer meant to, or the data are wrong
_CLEAR_START_M, _CLEAR_START_S = 50.0, 30.0
# An escort or a pilot means to be close. She stays so near to another for so long, and hardly gains on her.
_COMPANY_M, _COMPANY_S, _COMPANY_SHARE = 200.0, 120.0, 0.2
_BERTHED_WITHIN_M = 10.0
_DRAWS = 300


class Recording:
    def __init__(self, path: Path, coast: Path | None) -> None:
        traffic = read_traffic(path)
        self.path, self.damage = path, traffic.damage if traffic.skipped else None
        self._coast = coast and coast.resolve()
        self._stretches = stretches(traffic)
        self.starts = [(each, time) for each in self._stretches for time in _starts(each)]
        self._land: tuple[LocalFrame, Waters] | None = None
        if self._coast:
            setup = named_files(self._coast, None)
            site = setup.site(LocalFrame(*setup.land[0][0][0]))
            self._land = site.frame, site.waters

    def voyage(self, skipper: Stretch, start: float) -> tuple[Scenario, float] | None:
        """With the skipper's least clearance to a vessel under way. None if it is no fair test."""
        rough = LocalFrame(*skipper.position(start))
        first = complex(skipper.places(rough, start + _TIMES)[0])
        frame = LocalFrame(*rough.to_geodetic(first.real, first.imag))
        sailed = skipper.places(frame, start + _TIMES)
        speeds, timed = np.abs(np.diff(sailed)) / FIX_S, _corners(sailed[: _FINISH + 1])
        corners = timed + [_FINISH + each for each in _corners(sailed[_FINISH:])[1:]]
        if not _SPEED_MPS[0] <= speeds.min() <= speeds.max() <= _SPEED_MPS[1]:
            return None
        if self._near_land(frame, sailed) or self._near_land(frame, sailed[corners]):
            return None
        targets, rows = (
            self._others(skipper, start, frame, sailed),
            np.column_stack([sailed.real, sailed.imag]),
        )
        least, radius = math.inf, OWN_HULL_M[0] / 2
        for ship in targets:
            states = states_alone(ship, _TIMES)
            gaps = gaps_to_hull(rows, states, ship.length_m, ship.width_m) - radius
            if (gaps < np.where(_TIMES < _CLEAR_START_S, _CLEAR_START_M, _OFF_HULLS_M)).any():
                return None
            if _keeps_company(sailed, states[:, :2] @ [1, 1j], gaps):
                return None
            least = min(least, least_under_way(rows[:_FINISH], ship, states[:_FINISH]) - radius)
        when = datetime.fromtimestamp(start, UTC)
        return Scenario(
            description=f"MMSI {skipper.mmsi} from {when:%Y-%m-%d %H:%M:%S} UTC",
            group="".join(filter(str.isprintable, self.path.name.partition(".")[0]))[:80] or None,
            origin=Origin(lat_deg=frame.lat_deg, lon_deg=frame.lon_deg),
            duration_s=_DURATION_S,
            sensors="ais",
            own=OwnShip(course_deg=math.degrees(np.angle(sailed[1])) % 360, speed_mps=speeds[0]),
            route=tuple(
                RoutePoint(
                    north_m=rows[end, 0], east_m=rows[end, 1], speed_mps=float(speeds[begin:end].mean())
                )
                for begin, end in pairwise(corners)
            ),
            targets=targets,
            land_file=self._coast,
            expect=Expectation(
                skipper=np.column_stack([_TIMES, rows])[1 : _FINISH + 1].round(2).tolist(),
                finish_leg=len(timed) - 1,
            ),
        ), least

    def _near_land(self, frame: LocalFrame, way: Points) -> bool:
        if self._land is None:
            return False
        its_frame, waters = self._land
        places = its_frame.project([frame.to_geodetic(each.real, each.imag) for each in way.tolist()])
        return bool(waters.clearances(places).min() < _OFF_LAND_M)

    def _others(
        self, skipper: Stretch, start: float, frame: LocalFrame, sailed: Points
    ) -> tuple[TargetShip, ...]:
        ships: dict[int, list[TargetShip]] = {}
        times = np.arange(0, _DURATION_S + 2 * FIX_S, FIX_S, dtype=np.float64)
        for other in self._stretches:
            if other.mmsi == skipper.mmsi or other.end < start or other.start > start + _DURATION_S:
                continue
            heard = times[(start + times >= other.start) & (start + times <= other.end)]
            if len(heard) < 3 or other.roughly_from((frame.lat_deg, frame.lon_deg), start) > _FAR_AT_START_M:
                continue
            places = other.places(frame, start + heard)
            if np.abs(places - np.interp(heard, _TIMES, sailed)).min() < _NEIGHBOURS_M:
                hers, (length, width) = ships.setdefault(other.mmsi, []), other.size
                name = f"{other.mmsi}.{len(hers) + 1}" if hers else str(other.mmsi)
                if np.abs(places - places.mean()).max() < _BERTHED_WITHIN_M:
                    heard, places = heard[[0, -1]], np.full(2, places.mean())
                hers.append(on_track(heard, places, id=name, mmsi=other.mmsi, length_m=length, width_m=width))
        return tuple(ship for hers in ships.values() for ship in hers)


def public_recordings() -> list[Recording]:
    """Each with the coast whose name begins with the same word, if there is one."""
    folder = data_folder()
    paths = sorted(path for suffix in ("csv", "nmea") for path in folder.glob(f"traffic/*.{suffix}*"))
    if not paths:
        raise InputError(f"{folder}: holds no traffic/*.csv or *.nmea; name a recording with --traffic")
    coasts = {path.name.partition("_")[0]: path for path in sorted(folder.glob("coasts/*.geojson"))}
    return [Recording(path, coasts.get(path.name.partition("_")[0])) for path in paths]


def draw_voyage(recordings: Sequence[Recording], seed: int) -> Scenario:
    """One with a meeting in it; in quiet waters, the one that comes nearest to that."""
    rng, best = Random(seed), None
    usable = [recording for recording in recordings if recording.starts]
    for _ in range(_DRAWS if usable else 0):
        recording = rng.choice(usable)
        found = recording.voyage(*rng.choice(recording.starts))
        if found and (best is None or found[1] < best[1]):
            best = found
        if best and best[1] < _MEETING_M:
            break
    if best is None:
        raise InputError(
            f"{', '.join(str(each.path) for each in recordings)}: no vessel makes {_SPEED_MPS[0]:g} to "
            f"{_SPEED_MPS[1]:g} m/s for {_TIMES[-1] / 60:g} minutes, clear of the land and of the others"
        )
    return best[0]


def _keeps_company(sailed: Points, hers: Points, gaps: Floats) -> bool:
    """Each is at `_TIMES`."""
    steps = round(_COMPANY_S / FIX_S)
    run, apart = np.abs(sailed[steps:] - sailed[:-steps]), hers - sailed
    near = sliding_window_view(gaps < _COMPANY_M, steps + 1).all(axis=1)
    return bool((near & (np.abs(apart[steps:] - apart[:-steps]) < _COMPANY_SHARE * run)).any())


def _starts(stretch: Stretch) -> list[float]:
    """Each minute from which she makes a fit speed on the whole."""
    times = stretch.reports[:, 0]
    run = np.append(0, np.cumsum(stretch.speeds * np.diff(times)))
    starts = np.arange(math.ceil(stretch.start), stretch.end - _TIMES[-1], 60.0)
    speeds = (np.interp(starts + _TIMES[-1], times, run) - np.interp(starts, times, run)) / _TIMES[-1]
    return list(starts[(speeds >= _SPEED_MPS[0]) & (speeds <= _SPEED_MPS[1])].tolist())


def _corners(sailed: Points) -> list[int]:
    numbered = shapely.LineString(np.column_stack([sailed.real, sailed.imag, np.arange(len(sailed))]))
    return [round(number) for *_, number in numbered.simplify(_ROUTE_TOLERANCE_M).coords]
