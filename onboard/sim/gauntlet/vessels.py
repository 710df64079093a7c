"""The gauntlet's traffic. Each vessel is aimed at where the boat would be if it gave way to nobody."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from bcmpc.maths import Flags, Floats, Points
from bcmpc.outline import Outline
from onboard.sim.fixes import TRAFFIC_STEP_S
from onboard.sim.gauntlet.hulls import from_ground, hulls
from onboard.sim.scenario.waterways import Waterway
from onboard.sim.script import Manoeuvre, RoutePoint, Scenario, TargetShip, moved
from onboard.sim.surroundings import solid
from onboard.sim.traffic import acceleration, states_alone

MEETING_AXES = ("time", "miss", "angle", "speed", "turn_time")
VESSEL_AXES = ("role", "size", "turn", *MEETING_AXES)
_ROLES = ("holds", "holds", "holds", "turns", "turns", "leaves", "stops", "follows", "follows", "shuts")
_MISS_M = 30.0
_OFF_THE_GROUND_M = 2.0
_UNTROUBLED_S, _UNTROUBLED_M = 20.0, 30.0  # the boat has this room while the service starts
_LARGE_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Stage:
    scenario: Scenario  # with no traffic yet
    water: Waterway
    timetable: Floats  # rows of a time, and how far along the water the boat then is

    @cached_property
    def times(self) -> Floats:
        return np.arange(0, self.scenario.duration_s + 1, TRAFFIC_STEP_S, dtype=np.float64)

    def along(self, time: Floats | float) -> Any:
        return np.interp(time, *self.timetable.T)

    @cached_property
    def _obstructions(self) -> list[Outline]:
        berthed = [
            hulls(states_alone(ship, self.times[:1]), ship.length_m, ship.width_m)[0]
            for ship in self.water.berthed
        ]
        return [solid(self.scenario).foul, Outline(np.array(berthed, object))]

    def aground(self, ship: TargetShip, states: Floats) -> Flags:
        poses, index = np.unique(states[:, :3], axis=0, return_inverse=True)
        shapes = hulls(poses, ship.length_m, ship.width_m)
        gaps = np.min([from_ground(shapes, poses, each) for each in self._obstructions], axis=0)
        return np.asarray(gaps[index] < _OFF_THE_GROUND_M)


def between(share: float, low: float, high: float) -> float:
    return low + share * (high - low)


def vessel(name: str, point: Mapping[str, float], stage: Stage) -> TargetShip | None:
    """None if the water has no room for her."""
    role, water = _ROLES[min(int(point["role"] * len(_ROLES)), len(_ROLES) - 1)], stage.water
    meeting = between(point["time"] ** 1.5, 35, 200)  # about half while the boat is still on passage
    along = float(stage.along(meeting))
    width = float(np.interp(along, water.along, water.port + water.starboard))
    large = max(point["size"] - 1 + _LARGE_SHARE, 0) / _LARGE_SHARE
    length = between(large, 18, np.clip(0.5 * width, 18, 120)) if large else between(point["size"], 6, 22)
    speed = between(point["speed"], 1.5, float(np.interp(width, (50, 600), (4, 10))))
    hull: dict[str, Any] = {"id": f"{name}-{role}", "ais": "b" if length < 10 else "a", **_size(length)}
    ship: TargetShip | None
    if role == "shuts":
        ship = _across(hull, along, point, water)
    elif role == "follows":
        ship = _following(hull, speed, meeting, point, stage)
    else:
        ship = _crossing(hull, role, speed, meeting, point, stage)
    return _kept_afloat(ship, stage) if ship else None


def _size(length: float) -> dict[str, Any]:
    return {"length_m": length, "width_m": min(length / 3, 2.5 + length / 8)}


def _pose(place: Any, direction: Any) -> dict[str, Any]:
    return {"north_m": place.real, "east_m": place.imag, "course_deg": np.angle(direction, deg=True) % 360}


def _across(hull: dict[str, Any], along: float, point: Mapping[str, float], water: Waterway) -> TargetShip:
    """From bank to bank, but for gaps that are too narrow or only just wide enough."""
    along += between(point["angle"], -60, 60)
    near = np.abs(water.along - along) < 25
    port, starboard = water.port[near].min(), water.starboard[near].min()
    length = np.clip(port + starboard - between(point["miss"], 6, 30), 10, 300)
    middle = np.clip(0, length / 2 + 3 - port, starboard - length / 2 - 3)
    place = water.at(along, middle)
    pose = _pose(place, water.at(along, middle + 1) - place)
    return TargetShip(**hull | _size(length) | pose | {"ais": "a"})


def _following(
    hull: dict[str, Any], speed: float, meeting: float, point: Mapping[str, float], stage: Stage
) -> TargetShip:
    """Up or down the water, anywhere across it."""
    water, way = stage.water, 1 if point["angle"] < 0.3 else -1
    start = np.clip(stage.along(meeting) - way * speed * meeting, *water.along[[4, -5]])
    along = np.linspace(start, water.along[-1 if way > 0 else 0], 100)
    room = water.steady(water.port if point["miss"] < 0.5 else water.starboard) - hull["width_m"] / 2 - 5
    places = water.at(along, (2 * point["miss"] - 1) * np.interp(along, water.along, room).clip(0, _MISS_M))
    line = shapely.LineString(np.column_stack([places.real, places.imag])).simplify(2)
    route = tuple(RoutePoint(north_m=north, east_m=east) for north, east in line.coords[1:])
    return TargetShip(**hull, **_pose(places[0], places[1] - places[0]), speed_mps=speed, route=route)


def _crossing(
    hull: dict[str, Any], role: str, speed: float, meeting: float, point: Mapping[str, float], stage: Stage
) -> TargetShip | None:
    """At any angle. If she would come from over the land, she lies at its edge until it is time to go."""
    along, gathering = stage.along(meeting), speed / acceleration(hull["length_m"])
    course = np.angle(stage.water.at(along + 1) - stage.water.at(along), deg=True) + 360 * point["angle"]
    warning = between(point["turn_time"], 10, 70)
    changes: tuple[Manoeuvre, ...] = ()
    if role == "turns":
        turned = (course + between(point["turn"], -100, 100)) % 360
        changes = (Manoeuvre(at_s=max(meeting - warning, 0), course_deg=turned),)
    elif role == "stops":
        changes = (Manoeuvre(at_s=max(meeting - gathering, 0), speed_mps=0),)
    ship = TargetShip(
        **hull, north_m=0, east_m=0, course_deg=course % 360, speed_mps=speed, manoeuvres=changes
    )
    states, met = states_alone(ship, stage.times), int(meeting / TRAFFIC_STEP_S)
    aside = 1j * np.exp(1j * states[met, 2]) * between(point["miss"], -_MISS_M, _MISS_M)
    shift = stage.water.at(along) + aside - states[met, :2] @ [1, 1j]
    states[:, :2] += shift.real, shift.imag
    ashore = np.flatnonzero(stage.aground(ship, states[: met + 1]))
    first = max(ashore.max(initial=-1) + 1, (met - int(warning / TRAFFIC_STEP_S)) * (role == "leaves"))
    if first > met:
        return None
    if first == 0:
        return moved(ship, 0, (shift.real, shift.imag))
    leaves = Manoeuvre(at_s=max(stage.times[first] - gathering / 2, 0), speed_mps=speed)
    later = [each for each in changes if each.at_s > stage.times[first]]
    pose = _pose(states[first, :2] @ [1, 1j], np.exp(1j * states[first, 2]))
    return TargetShip(**hull, **pose, manoeuvres=(leaves, *later))


def _kept_afloat(ship: TargetShip, stage: Stage) -> TargetShip | None:
    """She stops short of whatever she would run into."""
    states = states_alone(ship, stage.times)
    if (ashore := stage.aground(ship, states)).any():
        struck = int(ashore.argmax())
        brakes = stage.times[struck] - states[struck, 3] / acceleration(ship.length_m) / 2 - 2
        if brakes <= 0:
            return None
        earlier = [each for each in ship.manoeuvres if each.at_s < brakes]
        ship = ship.model_copy(update={"manoeuvres": (*earlier, Manoeuvre(at_s=brakes, speed_mps=0))})
        if stage.aground(ship, states := states_alone(ship, stage.times)).any():
            return None
    early = stage.times <= _UNTROUBLED_S
    own: Points = stage.water.at(stage.along(stage.times[early]))
    gaps = shapely.distance(
        hulls(states[early], ship.length_m, ship.width_m), shapely.points(own.real, own.imag)
    )
    return ship if gaps.min() >= _UNTROUBLED_M else None
