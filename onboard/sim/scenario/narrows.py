"""Random passages down the middle of narrow water, among vessels that follow it and give way to nobody."""

import math
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import shapely

from onboard.sim.scenario import waterways
from onboard.sim.scenario.fairness import can_be_sailed
from onboard.sim.scenario.public_data import data_folder
from onboard.sim.scenario.waterways import Waterway
from onboard.sim.script import Expectation, OwnShip, RoutePoint, Scenario, TargetShip
from onboard.sim.traffic import on_track

_SEEDS_TO_A_WATERWAY = 4  # they share its empty passage, which is a run of its own
_RADAR_SHARE = 0.16
_ROUTE_TOLERANCE_M = 4.0
_FIX_S = 5.0
_OFF_THE_BANK_M = 4.0
_CLEAR_OF_ENDS_M = 120.0
_DRAWS_TO_A_CROWD = 10  # after so many that cannot be sailed, one vessel fewer


def narrows(seed: int) -> Scenario:
    water = _waterway(seed // _SEEDS_TO_A_WATERWAY, data_folder())
    rng = Random(f"passage {seed // _SEEDS_TO_A_WATERWAY}")
    by_radar, either = rng.random() < _RADAR_SHARE, rng.random() < 0.5
    speed = rng.uniform(2, 2.5) if water.kind == "marina" else rng.uniform(3, 4.5)
    sensors, charted = ("ais", True) if not by_radar else ("radar", True) if either else ("both", False)
    passage = (water.along >= 0) & (water.along <= water.length)
    line = shapely.LineString(np.column_stack([water.middle.real, water.middle.imag])[passage])
    duration, widths = round(2 * water.length / speed + 120), (water.port + water.starboard)[passage]
    place = water.setting["land_file"].stem if "land_file" in water.setting else water.kind
    return Scenario(
        description=f"{place}: {widths.min():.0f} m wide at the least, at {speed:.1f} m/s",
        group=f"{water.kind}, {'AIS' if not by_radar else 'radar' if charted else 'uncharted'}",
        duration_s=duration,
        sensors=sensors,
        charted=charted,
        own=OwnShip(course_deg=_degrees(water.ahead[passage][0]), speed_mps=speed),
        route=tuple(
            RoutePoint(north_m=north, east_m=east)
            for north, east in line.simplify(_ROUTE_TOLERANCE_M).coords[1:]
        ),
        targets=(*_traffic(water, speed, duration, Random(f"traffic {seed}")), *water.berthed),
        expect=Expectation(arrival=True),
        **water.setting,
    )


@lru_cache(maxsize=4)
def _waterway(number: int, data: Path) -> Waterway:
    """Where there are no real coasts, canals take their place."""
    rng = Random(f"waterway {number}")
    choice, coasts = rng.random(), sorted(data.glob("coasts/*.geojson"))
    if choice < 0.16:
        return waterways.marina(rng)
    for coast in rng.sample(coasts, len(coasts)) if choice < 0.58 else ():
        if water := waterways.real(coast, rng):
            return water
    return waterways.canal(rng)


def _traffic(water: Waterway, speed: float, duration: float, rng: Random) -> list[TargetShip]:
    roles = ["oncoming"]
    if water.kind != "marina":
        roles += rng.choice([[], ["oncoming"], ["slow"], ["overtaking"], ["oncoming", "overtaking"]])
        roles += ["moored"] * rng.randint(0, 3)
    while roles:
        for _ in range(_DRAWS_TO_A_CROWD):
            ships = [
                _moored(f"{role}-{number}", water, rng)
                if role == "moored"
                else _under_way(f"{role}-{number}", role, water, speed, duration, rng)
                for number, role in enumerate(roles, 1)
            ]
            if can_be_sailed(water, speed, ships):
                return ships
        roles.pop()
    return []


def _hull(name: str, narrowest: float, rng: Random) -> dict[str, Any]:
    """A third are as large as the water takes: barges, ferries and coasters."""
    longest = min(0.6 * narrowest, 110)
    length = rng.uniform(0.6, 1) * longest if rng.random() < 1 / 3 else rng.uniform(7, 18)
    ais = "b" if length < 15 and rng.random() < 0.5 else "a"
    return {"id": name, "length_m": length, "width_m": min(length / 3, 2.5 + length / 8), "ais": ais}


def _moored(name: str, water: Waterway, rng: Random) -> TargetShip:
    hull = _hull(name, min(50, (water.port + water.starboard).min()), rng)
    along = rng.uniform(_CLEAR_OF_ENDS_M, water.length - _CLEAR_OF_ENDS_M)
    hand, side = rng.choice([(-1, water.port), (1, water.starboard)])
    room = side[np.abs(water.along - along) <= hull["length_m"]].min() - hull["width_m"] / 2 - 2
    place = complex(water.at(along, hand * room * rng.choice([1, 1, rng.uniform(0.5, 1)])))
    course = _degrees(water.at(along + 1) - water.at(along))
    return TargetShip(north_m=place.real, east_m=place.imag, course_deg=course, **hull)


def _under_way(
    name: str, role: str, water: Waterway, own_speed: float, duration: float, rng: Random
) -> TargetShip:
    hull = _hull(name, (water.port + water.starboard).min() if role == "oncoming" else 30, rng)
    # Her speed along the water, the share of the passage at which they would meet, and where she keeps.
    speed, meeting, share = {
        "oncoming": (-own_speed * rng.uniform(0.6, 1.2), rng.uniform(0.3, 0.8), -rng.uniform(0.2, 0.55)),
        "slow": (own_speed * rng.uniform(0.3, 0.5), rng.uniform(0.3, 0.5), rng.uniform(0.4, 0.7)),
        "overtaking": (own_speed * rng.uniform(1.5, 2), rng.uniform(0.35, 0.7), -rng.uniform(0.1, 0.4)),
    }[role]
    times = np.arange(0, duration + _FIX_S, _FIX_S, dtype=np.float64)
    along = meeting * water.length + speed * (times - meeting * water.length / own_speed)
    there = (along >= water.along[0]) & (along <= water.along[-1])
    room = water.steady(water.port if share < 0 else water.starboard)
    aside = np.minimum(abs(share) * room, room - hull["width_m"] / 2 - _OFF_THE_BANK_M)
    places = water.at(along[there], math.copysign(1, share) * np.interp(along[there], water.along, aside))
    return on_track(times[there], places, **hull)


def _degrees(direction: Any) -> float:
    return math.degrees(np.angle(direction)) % 360
