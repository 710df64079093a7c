"""Narrow waters to sail in: made-up canals and marinas, and the sounds and creeks of real coasts."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d, minimum_filter1d
from scipy.spatial import KDTree

from bcmpc.maths import Floats, Points
from bcmpc.situation import Point
from onboard.files.charts.model import ChartSection
from onboard.geodesy import LocalFrame
from onboard.sim.script import Origin, TargetShip
from onboard.sim.surroundings import named_files

STATION_M = 5.0
WIDTH_M = 40.0, 300.0
_PASSAGE_M = 700.0
_ASTERN_M, _BEYOND_M = 250.0, 350.0  # traffic comes and goes this far from the passage's ends
_ALONG = np.arange(-_ASTERN_M, _PASSAGE_M + _BEYOND_M + 1, STATION_M, dtype=np.float64)
_BANK_M = 250.0
_STRIDE_M, _TURNS = 20.0, np.radians(np.linspace(-12, 12, 7))  # no bend is tighter than 95 m in radius
_WALKS_AT_A_TIME, _MOST_BATCHES = 150, 8
_NARROW_SHARE = 0.6  # of a real passage lies between two banks


@dataclass(frozen=True, eq=False)
class Waterway:
    """Stations along the middle. Own ship starts at the one whose `along` is 0, which is the origin."""

    kind: str
    along: Floats
    middle: Points
    port: Floats  # the water on each hand
    starboard: Floats
    length: float  # of own ship's passage
    setting: dict[str, Any] = field(default_factory=dict)  # the scenario's fields that give the land
    berthed: tuple[TargetShip, ...] = ()

    @cached_property
    def ahead(self) -> Points:
        return _directions(self.middle)

    def at(self, along: Floats | float, to_starboard: Floats | float = 0.0) -> Points:
        middle, ahead = (np.interp(along, self.along, each) for each in (self.middle, self.ahead))
        return np.asarray(middle + 1j * ahead * to_starboard)

    def steady(self, side: Floats) -> Floats:
        """The water on one hand that a vessel can use: she does not follow every bay."""
        return np.asarray(gaussian_filter1d(minimum_filter1d(side, 41), 10))


def open_water(course: float, length: float, room: float) -> Waterway:
    along = np.arange(-length, length, STATION_M, dtype=np.float64)
    sides = np.full(len(along), room)
    return Waterway("open water", along, along * np.exp(1j * course), sides, sides, length)


def canal(rng: Random, widths: tuple[float, float] = WIDTH_M) -> Waterway:
    half = math.exp(rng.uniform(*np.log(widths))) / 2
    bend = rng.choice((0, 1, -1)) * math.radians(rng.uniform(20, 80))
    bend_length = abs(bend) * (half + rng.uniform(_BANK_M + 20, 500)) + 1
    turned = np.clip((_ALONG - rng.uniform(50, 300)) / bend_length, 0, 1)
    middle = np.cumsum(STATION_M * np.exp(1j * (rng.uniform(0, math.tau) + bend * turned)))
    middle -= middle[_ALONG == 0]
    across = 1j * _directions(middle)
    banks = [
        _outline(np.append(middle + hand * half * across, (middle + hand * (half + _BANK_M) * across)[::-1]))
        for hand in (-1, 1)
    ]
    room = np.full(len(_ALONG), half)
    return Waterway("canal", _ALONG, middle, room, room, _PASSAGE_M, {"land": tuple(banks)})


def marina(rng: Random) -> Waterway:
    """Between two rows of berths and through the gap in the mole: outwards, or the same way in."""
    fairway, gap, boat = rng.uniform(20, 35), rng.uniform(20, 35), rng.uniform(8, 14)  # two half widths
    length, inside, head, wall = 420.0, 240.0, -150.0, 12.0
    out, heading = rng.random() < 0.7, np.exp(1j * rng.uniform(0, math.tau))

    def placed(from_berth: Any, across: Any = 0.0) -> Points:
        return np.asarray(((from_berth if out else length - from_berth) + 1j * across) * heading)

    quay = fairway + boat + 25
    half = (
        [(inside, gap), (inside, quay), (head, quay)],
        [(head - 80, quay + wall), (inside + wall, quay + wall)],
    )
    inner, outer = half[0], [*half[1], (inside + wall, gap)]
    corners = [*inner, *((x, -y) for x, y in inner[::-1]), *((x, -y) for x, y in outer[::-1]), *outer]
    berthed = tuple(
        TargetShip(
            id=f"berth-{number}{name}",
            ais="b",
            length_m=boat,
            width_m=boat / 3,
            north_m=(place := complex(placed(30.0 + 30 * number, hand * (fairway + boat / 2)))).real,
            east_m=place.imag,
            course_deg=math.degrees(np.angle(heading * 1j)) % 360,
        )
        for number in range(6)
        for name, hand in (("a", -1), ("b", 1))
        if rng.random() < 0.8
    )
    from_berth = np.arange(head + 20, length + _BEYOND_M, STATION_M, dtype=np.float64)[:: 1 if out else -1]
    room = np.where(from_berth <= inside + wall, min(fairway, gap), WIDTH_M[1] / 2)
    along = from_berth if out else length - from_berth
    land = (_outline(placed(*np.array(corners).T)),)
    return Waterway("marina", along, placed(from_berth), room, room, length, {"land": land}, berthed)


def real(coast: Path, rng: Random) -> Waterway | None:
    """From a coastline or a chart's cell. None if no sound or creek is found there."""
    frame, land, shore = _coast(coast)
    generator = np.random.default_rng(rng.getrandbits(64))
    for walk in (walk for _ in range(_MOST_BATCHES) for walk in _walks(land, shore, generator)):
        middle = _evenly(walk)
        port, starboard = (_to_land(land, middle, hand * 1j * _directions(middle)) for hand in (-1, 1))
        widths = (port + starboard)[(_ALONG >= 0) & (_ALONG <= _PASSAGE_M)]
        if np.mean(widths <= WIDTH_M[1]) < _NARROW_SHARE or min(port.min(), starboard.min()) < WIDTH_M[0] / 2:
            continue
        places = [frame.to_geodetic(point.real, point.imag) for point in middle.tolist()]
        lat_deg, lon_deg = places[int(np.argmax(_ALONG == 0))]
        middle = LocalFrame(lat_deg, lon_deg).project(places) @ np.array([1, 1j])
        setting = {**files_of(coast), "origin": Origin(lat_deg=lat_deg, lon_deg=lon_deg)}
        port, starboard = (np.minimum(side, WIDTH_M[1] / 2) for side in (port, starboard))
        return Waterway("real coast", _ALONG, middle, port, starboard, _PASSAGE_M, setting)
    return None


def files_of(source: Path) -> dict[str, Any]:
    """The scenario's field that names it."""
    return {"chart": ChartSection(source=source)} if source.suffix == ".000" else {"land_file": source}


@lru_cache(maxsize=16)
def _coast(coast: Path) -> tuple[LocalFrame, shapely.Geometry, KDTree]:
    files = files_of(coast)
    setup = named_files(files.get("land_file"), files.get("chart"))
    frame = LocalFrame(*(setup.chart.coverage if setup.chart else setup.land)[0][0][0])
    land = shapely.union_all(setup.site(frame).waters.foul.shapes)
    shapely.prepare(land)
    return frame, land, KDTree(shapely.get_coordinates(land.simplify(1).segmentize(STATION_M)))


def _walks(land: shapely.Geometry, shore: KDTree, rng: np.random.Generator) -> Points:
    """From places near the shore, always on to where there is most room. Those that stay in narrow water."""

    def room(points: Points) -> Floats:
        rows = np.stack([points.real, points.imag], axis=-1)
        return np.asarray(shore.query(rows, distance_upper_bound=WIDTH_M[1])[0])

    here = rng.choice(shore.data, _WALKS_AT_A_TIME) @ [1, 1j] + rng.normal(0, 50, (_WALKS_AT_A_TIME, 2)) @ [
        1,
        1j,
    ]
    walks = np.asarray(here[~shapely.contains_xy(land, here.real, here.imag)][:, None], complex)
    heading: Points = np.exp(1j * rng.uniform(0, math.tau, len(walks)))
    settling = 8  # strides, to find the middle
    for stride in range(settling + int(np.ptp(_ALONG) / _STRIDE_M) + 4):
        options: Points = heading[:, None] * np.exp(1j * _TURNS * (4 if stride < settling else 1))
        best = room(walks[:, -1:] + 2.5 * _STRIDE_M * options).argmax(axis=1)
        heading = options[np.arange(len(walks)), best]
        walks = np.column_stack([walks, walks[:, -1] + _STRIDE_M * heading])
        left = room(walks[:, -1])
        going = (left >= WIDTH_M[0] / 2) & (left < WIDTH_M[1])
        walks, heading = walks[going], heading[going]
    walks = walks[:, settling:]
    low, high = shapely.bounds(land).reshape(2, 2)  # beyond a file's edge there only seems to be water
    rows = np.stack([walks.real, walks.imag], axis=-1)
    charted = ((rows > low + WIDTH_M[1]) & (rows < high - WIDTH_M[1])).all(axis=(1, 2))
    afloat = ~shapely.contains_xy(land, walks.real, walks.imag).any(axis=1)
    return np.asarray(walks[charted & afloat & (np.abs(walks[:, -1] - walks[:, 0]) > 0.75 * np.ptp(_ALONG))])


def _evenly(walk: Points) -> Points:
    smooth = gaussian_filter1d(walk, 2, mode="nearest")
    run = np.append(0, np.cumsum(np.abs(np.diff(smooth))))
    return np.asarray(np.interp(_ALONG - _ALONG[0], run, smooth))


def _to_land(land: shapely.Geometry, points: Points, directions: Points) -> Floats:
    steps = np.arange(0, WIDTH_M[1] + 1, 2.0)
    rays = points[:, None] + directions[:, None] * steps
    ashore = shapely.contains_xy(land, rays.real, rays.imag)
    return np.where(ashore.any(axis=1), steps[ashore.argmax(axis=1)] - 2, WIDTH_M[1])


def _directions(line: Points) -> Points:
    steps = np.gradient(line)
    return np.asarray(steps / np.abs(steps))


def _outline(corners: Points) -> tuple[Point, ...]:
    ring = shapely.LinearRing(np.column_stack([corners.real, corners.imag])).simplify(0.3)
    return tuple((north, east) for north, east in ring.coords[:-1])
