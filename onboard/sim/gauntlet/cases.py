"""From a point of the unit cube to a scenario. Points that lie close together give like scenarios."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import Any, TypeVar

import numpy as np
import shapely
from scipy.stats import qmc

from bcmpc.maths import Floats
from onboard.files.shipped import SHIPPED
from onboard.sim.environment import Environment
from onboard.sim.gauntlet.vessels import VESSEL_AXES, Stage, between, vessel
from onboard.sim.scenario import waterways
from onboard.sim.scenario.public_data import data_folder
from onboard.sim.scenario.small_boats import AUTOPILOT, SmallBoat
from onboard.sim.scenario.waterways import Waterway
from onboard.sim.scenario.weathered import MOST_CURRENT_MPS, MOST_WIND_MPS, along_the_water
from onboard.sim.script import Scenario

Point = Mapping[str, float]
T = TypeVar("T")
VESSELS = {"a": 0.92, "b": 0.5, "c": 0.2}  # the share of cases that each is in
WEATHER_AXES = ("wind", "wind_from", "current", "current_to", "lead_in")
AXES = (
    *("water", "ending", "actuator", "plant", "sensors", "model", "width", "speed", "new_end"),
    *WEATHER_AXES,
    *(f"{name}.{axis}" for name in VESSELS for axis in ("present", *VESSEL_AXES)),
)
_WATERS = ("open water", "shore", "sound", "sound", "canal", "canal", "marina", "real coast", "real chart")
_SOURCES = {"real coast": "coasts/*.geojson", "real chart": "charts/**/*.000"}
_SEEDS_TO_A_REAL_PLACE = 16  # finding one takes longer than a run
_AFTERMATH_S, _LATE_S = 240.0, 20.0  # the boat is given a little longer than its route to arrive
_OPEN_M, _OPEN_ROOM_M = 3000.0, 300.0
_STAND_IN_SHARE, _RADAR_SHARE = 0.25, 0.35
# These waters are coastal, so the waves are low.
_WORST = Environment(current_mps=MOST_CURRENT_MPS, wind_mps=MOST_WIND_MPS, wave_height_m=0.5)


def point_of(seed: int) -> dict[str, float]:
    """The seed's place in one endless Sobol sequence, so any run of seeds covers the cube evenly."""
    sequence = qmc.Sobol(len(AXES), rng=0)
    with warnings.catch_warnings(action="ignore"):  # it would rather give 2ⁿ points
        row = (sequence.fast_forward(seed) if seed else sequence).random(1)[0]
    return dict(zip(AXES, row.tolist(), strict=True))


def missing_waters() -> list[str]:
    return [kind for kind, pattern in _SOURCES.items() if not any(data_folder().glob(pattern))]


def case(seed: int, point: Point) -> Scenario:
    """The seed gives the shape of the water, and the point all else."""
    water = _water(seed, point)
    slowest, fastest = {"marina": (2.0, 2.5), "open water": (3.0, 8.0), "sound": (3.0, 7.0)}.get(
        water.kind, (2.5, 5.0)
    )
    small = SmallBoat.now_and_then(Random(f"boat {seed}"))
    speed = small.speed(point["speed"]) if small else between(point["speed"], slowest, fastest)
    lead_in = between(point["lead_in"], 45, 90)
    ending, reached = _pick(point["ending"], ("ends", "ends", "held", "changed")), speed * lead_in
    end = reached if ending == "ends" else min(reached + 300, water.along[-1] - 100)
    orders: list[dict[str, Any]] = [{"order": "engage"}]
    timetable = [(0.0, 0.0), (lead_in, reached)]
    if ending == "held":
        orders.append({"at_s": lead_in, "order": "hold"})
    elif ending == "changed":
        # Back the way that it came, or on to a nearer end. Either is well away from where it is then.
        run = speed * between(abs(2 * point["new_end"] - 1), 40, 60)
        new_end = np.clip(reached + math.copysign(run, point["new_end"] - 0.7), water.along[0] + 50, end)
        orders.append({"at_s": lead_in, "order": "route", "route": _route(water, reached, new_end)})
        timetable.append((lead_in + abs(new_end - reached) / speed, new_end))
    if water.kind == "shore":
        water = _with_a_shore(water, reached, point)
    weather = _weather(water, end, point)
    fields = {
        "name": f"gauntlet-{seed}",
        "group": water.kind,
        "description": f"The route {'' if ending == 'ends' else 'is '}{ending} after {lead_in:.0f} s.",
        "duration_s": round(lead_in + _LATE_S + _AFTERMATH_S),
        "sensors": "radar" if point["sensors"] < _RADAR_SHARE else "ais",
        "own": {"course_deg": np.angle(water.at(1.0), deg=True) % 360, "speed_mps": speed},
        "route": _route(water, 0, end),
        "orders": orders,
        "environment": (small.weather(weather, _WORST) if small else weather).model_dump(
            exclude_defaults=True
        ),
        "set": _equipment(point, small),
    }
    empty = Scenario.model_validate(_rounded(fields | water.setting))
    stage = Stage(empty, water, np.array(timetable))
    drawn = (
        vessel(name, {axis: point[f"{name}.{axis}"] for axis in VESSEL_AXES}, stage)
        for name, share in VESSELS.items()
        if point[f"{name}.present"] < share
    )
    ships = [ship.model_dump(exclude_unset=True) for ship in (*filter(None, drawn), *water.berthed)]
    return Scenario.model_validate(_rounded(fields | water.setting | {"targets": ships}))


def _water(seed: int, point: Point) -> Waterway:
    kind, rng = _pick(point["water"], _WATERS), Random(f"gauntlet {seed}")
    if kind in _SOURCES and (real := _real(kind, seed // _SEEDS_TO_A_REAL_PLACE, data_folder())):
        return real
    if kind in ("open water", "shore"):
        return replace(waterways.open_water(rng.uniform(0, math.tau), _OPEN_M, _OPEN_ROOM_M), kind=kind)
    if kind == "marina":
        return waterways.marina(rng)
    least, most = (300, 900) if kind == "sound" else waterways.WIDTH_M
    width = least * (most / least) ** point["width"]
    return replace(waterways.canal(rng, (width, width)), kind="sound" if kind == "sound" else "canal")


@lru_cache(maxsize=4)
def _real(kind: str, number: int, data: Path) -> Waterway | None:
    rng, sources = Random(f"{kind} {number}"), sorted(data.glob(_SOURCES[kind]))
    found = (waterways.real(source, rng) for source in rng.sample(sources, len(sources)))
    return next((replace(water, kind=kind) for water in found if water), None)


def _with_a_shore(water: Waterway, reached: float, point: Point) -> Waterway:
    """A straight one along the route, to leeward of it."""
    off, hand = (
        between(point["width"], 40, 200),
        math.copysign(1, (-_windward(point) / water.ahead[0]).imag),
    )
    corners = water.at(
        reached + np.array([-2000, 2000, 2000, -2000]), hand * (off + np.array([0, 0, 500, 500]))
    )
    near: dict[str, Any] = {"starboard" if hand > 0 else "port": np.full(len(water.along), off)}
    return replace(water, setting={"land": [[(each.real, each.imag) for each in corners]]}, **near)


def _windward(point: Point) -> complex:
    return complex(np.exp(1j * math.tau * point["wind_from"]))


def _route(water: Waterway, start: float, end: float) -> list[dict[str, float]]:
    places = water.at(np.linspace(start, end, 100))
    line = shapely.LineString(np.column_stack([places.real, places.imag])).simplify(4)
    return [{"north_m": north, "east_m": east} for north, east in line.coords[1:]]


def _weather(water: Waterway, end: float, point: Point) -> Environment:
    wind = MOST_WIND_MPS * point["wind"] ** 0.5  # more often strong than light
    current, sets_to = MOST_CURRENT_MPS * point["current"], 360 * point["current_to"]
    if water.kind != "open water":
        ahead: Floats = np.angle(water.ahead[(water.along >= 0) & (water.along <= end)], deg=True)
        current, sets_to = along_the_water(current, sets_to, ahead, sheltered=water.kind == "marina")
    exposed = water.kind in ("open water", "shore", "sound")
    return Environment(
        wind_mps=wind,
        wind_from_deg=360 * point["wind_from"],
        current_mps=current,
        current_to_deg=sets_to,
        wave_height_m=_WORST.wave_height_m * (wind / MOST_WIND_MPS) ** 2 * exposed,
    )


def _equipment(point: Point, small: SmallBoat | None) -> dict[str, Any]:
    plant, autopilot = _pick(point["plant"], ("planing", "viknes")), point["actuator"] < 0.5
    keys: dict[str, Any] = {"route_end": "hold", "sim.plant": plant, **(AUTOPILOT if autopilot else {})}
    if small:
        return keys | small.keys
    if point["model"] >= _STAND_IN_SHARE:
        return keys | {"vessel": str(SHIPPED / "vessels" / f"simulated-{plant}.yaml")}
    return keys | ({"actuator.top_speed_mps": 9, "actuator.turn_rate_dps": 15} if autopilot else {})


def _pick(share: float, choices: Sequence[T]) -> T:
    return choices[min(int(share * len(choices)), len(choices) - 1)]


def _rounded(value: Any) -> Any:
    """So that the case is short as a file, and is the same when it is read back."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return round(float(value), 2) if isinstance(value, float) else value
