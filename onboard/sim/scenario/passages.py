"""Random passages on real charts and coasts, between places that are out of each other's sight."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from random import Random

import numpy as np
import shapely

from bcmpc import NoWayError, PassageParameters, Waters, find_passage
from bcmpc.outline import Outline, shapes_of
from bcmpc.situation import Point
from onboard.errors import InputError
from onboard.files.charts.model import ChartSection
from onboard.geodesy import LocalFrame
from onboard.sim.scenario.public_data import data_folder
from onboard.sim.script import Expectation, Origin, OwnShip, RoutePoint, Scenario
from onboard.sim.surroundings import named_files
from onboard.sim.yardstick import shortest

_APART_M = 800.0, 1800.0
_LEAST_DETOUR, _LONGEST_M = 1.4, 3000.0
_ROOM_M = 30.0  # at each end: enough to turn in
_SPEED_MPS = 6.0
_RADAR_SHARE = 0.04  # a radar makes a run on a real coast many times as slow
_PAIRS_AT_A_TIME, _MOST_BATCHES, _MOST_SEARCHES = 2000, 20, 150
_PARAMETERS = PassageParameters()


@dataclass(frozen=True, eq=False)
class _Place:
    frame: LocalFrame
    waters: Waters
    land: Outline
    charted: shapely.Geometry


def passage(rng: Random) -> Scenario:
    folder = data_folder()
    sources = [*sorted(folder.glob("coasts/*.geojson")), *sorted(folder.glob("charts/**/*.000"))]
    if not sources:
        raise InputError(
            f"{folder}: holds no coasts/*.geojson or charts/**/*.000; set ONBOARD_DATA to their folder"
        )
    rng.shuffle(sources)
    for source in sources:  # one may have no such passage at all
        land_file, chart = (None, ChartSection(source=source)) if source.suffix == ".000" else (source, None)
        place = _place(land_file, chart)
        if (found := _draw(place, np.random.default_rng(rng.getrandbits(64)))) is None:
            continue
        start, end, length, margin = found
        origin = place.frame.to_geodetic(*start)
        north, east = LocalFrame(*origin).to_local(*place.frame.to_geodetic(*end))
        return Scenario(
            description=f"{source.stem}: {length:.0f} m at the shortest, keeping {margin:.0f} m off",
            origin=Origin(lat_deg=origin[0], lon_deg=origin[1]),
            duration_s=round(3 * length / _SPEED_MPS + 120),
            sensors="both" if rng.random() < _RADAR_SHARE else "ais",
            own=OwnShip(course_deg=rng.uniform(0, 360), speed_mps=0),
            route=(RoutePoint(north_m=north, east_m=east, speed_mps=_SPEED_MPS),),
            land_file=land_file,
            chart=chart,
            expect=Expectation(shortest_m=length),
        )
    raise InputError(f"{folder}: its charts and coasts have no two places that are so far apart by water")


@lru_cache(maxsize=16)
def _place(land_file: Path | None, chart: ChartSection | None) -> _Place:
    setup = named_files(land_file, chart)
    site = setup.site(LocalFrame(*(setup.chart.coverage if setup.chart else setup.land)[0][0][0]))
    land = Outline(shapes_of(site.chart.land))
    charted = shapely.union_all(shapes_of(site.chart.coverage)) or shapely.box(*land.bounds.ravel())
    return _Place(site.frame, site.waters, land, charted)


def _draw(place: _Place, rng: np.random.Generator) -> tuple[Point, Point, float, float] | None:
    """The ends, the shortest way between them, and the margin that it keeps: the least that our own keeps."""
    pairs = (pair for _ in range(_MOST_BATCHES) for pair in _hidden_pairs(place, rng))
    for _, ends in zip(range(_MOST_SEARCHES), pairs, strict=False):
        least, foul = _LEAST_DETOUR * math.dist(*ends), place.waters.foul.shapes
        narrowest = _PARAMETERS.least_gap_m / 2 + 1
        # Our search only spares the yardstick the pairs that are too near. It has no say in the others.
        try:
            way = find_passage(place.waters, *ends)
            if shapely.LineString(way).length < least:
                continue
            margin = min(place.waters.tightest(way)[0], _PARAMETERS.margin_m)
        except NoWayError:
            margin = narrowest
        if least <= (length := shortest(foul, place.charted, ends, narrowest, _LONGEST_M)) < math.inf:
            with_margin = shortest(foul, place.charted, ends, margin, 1.5 * length)
            return *ends, *((with_margin, margin) if with_margin < math.inf else (length, narrowest))
    return None


def _hidden_pairs(place: _Place, rng: np.random.Generator) -> list[tuple[Point, Point]]:
    low, high = shapely.bounds(place.charted).reshape(2, 2)
    starts, turns = rng.uniform(low, high, (_PAIRS_AT_A_TIME, 2)), rng.uniform(0, math.tau, _PAIRS_AT_A_TIME)
    steps = rng.uniform(*_APART_M, (_PAIRS_AT_A_TIME, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    pairs = np.stack([starts, starts + steps], axis=1)
    pairs = pairs[~place.waters.forbidden(pairs.reshape(-1, 2)).reshape(-1, 2).any(axis=1)]
    pairs = pairs[place.land.distances(np.asarray(shapely.linestrings(pairs))) == 0]
    inside = shapely.contains_xy(shapely.buffer(place.charted, -_ROOM_M), pairs.reshape(-1, 2))
    roomy = inside & (place.waters.room(pairs.reshape(-1, 2)) >= _ROOM_M)
    return [(tuple(start), tuple(end)) for start, end in pairs[roomy.reshape(-1, 2).all(axis=1)].tolist()]
