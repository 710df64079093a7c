"""Traffic situations in DNV's maritime-schema JSON. Fields that we have no use for are ignored."""

import math
from typing import Any, Self

from pydantic import AliasChoices, AliasPath, BaseModel, ConfigDict, Field, model_validator

from bcmpc.situation import Point, Waypoint
from drivers.units import KNOT
from onboard.errors import InputError
from onboard.files.schema import validate
from onboard.geodesy import LocalFrame, compass_degrees
from onboard.sim.script import MAX_TARGETS, OwnShip, TargetShip, turned

_SAME_PLACE_M = 1.0


def _plain(key: Any) -> str:
    return str(key).lower().replace("_", "")


class _Lenient(BaseModel):
    """The schema's versions spell keys as ownShip or own_ship, and write null for what they leave out."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _plain_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {_plain(key): value for key, value in data.items() if value is not None}


class _Position(_Lenient):
    lat: float = Field(ge=-89, le=89, validation_alias=AliasChoices("lat", "latitude"))
    lon: float = Field(ge=-180, le=180, validation_alias=AliasChoices("lon", "longitude"))


class _Waypoint(_Lenient):
    position: _Position
    sog: float | None = Field(
        None,
        ge=0,
        le=97,
        validation_alias=AliasChoices(
            AliasPath("leg", "sog"),
            AliasPath("leg", "data", "sog", "value"),
            AliasPath("data", "sog", "value"),
            "sog",
        ),
    )


class _Initial(_Lenient):
    position: _Position | None = None
    sog: float | None = Field(None, ge=0, le=97)
    cog: float | None = Field(None, ge=-360, le=360)
    heading: float | None = Field(None, ge=-360, le=511)


class _Dimensions(_Lenient):
    length: float = Field(0, ge=0, le=500)
    width: float = Field(0, ge=0, le=100)
    a: float = Field(0, ge=0, le=500)
    b: float = Field(0, ge=0, le=500)
    c: float = Field(0, ge=0, le=100)
    d: float = Field(0, ge=0, le=100)


class _Static(_Dimensions):
    """Early versions have the length and width here, not under `dimensions`."""

    name: str = ""
    mmsi: int | None = Field(None, ge=0, le=999_999_999)
    dimensions: _Dimensions | None = None


class _Ship(_Lenient):
    initial: _Initial = _Initial()
    waypoints: list[_Waypoint] = Field([], max_length=1_000)
    static: _Static = _Static()

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if not self.initial.position and not self.waypoints:
            raise ValueError("has neither initial.position nor waypoints")
        return self

    @property
    def position(self) -> _Position:
        return self.initial.position or self.waypoints[0].position


class _Situation(_Lenient):
    description: str = ""
    ownship: _Ship
    targetships: list[_Ship] = Field([], max_length=MAX_TARGETS)


class _Passage:
    """A ship's start and legs in the local frame."""

    def __init__(self, ship: _Ship, frame: LocalFrame, default_speed: float | None, place: str) -> None:
        self.start = frame.to_local(ship.position.lat, ship.position.lon)
        given = [
            sog * KNOT for sog in (ship.initial.sog, *(w.sog for w in ship.waypoints)) if sog is not None
        ]
        speed = next(filter(None, given), default_speed or 0.0)
        self.legs: list[Waypoint] = []
        last = self.start
        for waypoint in ship.waypoints:
            point = frame.to_local(waypoint.position.lat, waypoint.position.lon)
            speed = (waypoint.sog or 0) * KNOT or speed
            if math.dist(point, last) > _SAME_PLACE_M and speed:
                self.legs.append(Waypoint(*point, speed))
                last = point
        if not given and len(ship.waypoints) > 1 and default_speed is None:
            raise InputError(f"{place}: has a route but no speed; give initial.sog or leg.sog")
        first_speed = self.legs[0].speed if self.legs else speed
        self.speed = first_speed if ship.initial.sog is None else ship.initial.sog * KNOT
        self.course_deg = self._course(ship.initial, frame)

    def _course(self, initial: _Initial, frame: LocalFrame) -> float:
        if initial.cog is None and self.legs:
            leg = self.legs[0]
            return compass_degrees(math.atan2(leg.east - self.start[1], leg.north - self.start[0]))
        true = (initial.heading or 0.0) if initial.cog is None else initial.cog
        return compass_degrees(math.radians(true) + frame.true_north(*self.start))

    def route(self) -> list[dict[str, float]]:
        return [{"north_m": leg.north, "east_m": leg.east, "speed_mps": leg.speed} for leg in self.legs]

    def seconds(self) -> float:
        corners: list[Point] = [self.start, *((leg.north, leg.east) for leg in self.legs)]
        return sum(math.dist(corners[i], corners[i + 1]) / leg.speed for i, leg in enumerate(self.legs))


def is_traffic_situation(data: dict[Any, Any]) -> bool:
    return any(_plain(key) in ("ownship", "targetships") for key in data)


def read_traffic_situation(data: dict[Any, Any], source: str) -> dict[str, Any]:
    """The same situation in our own format. Own ship's hull is ignored: it stays our boat."""
    situation = validate(_Situation, data, source)
    origin = situation.ownship.position
    frame = LocalFrame(origin.lat, origin.lon)
    own = _Passage(situation.ownship, frame, OwnShip().speed_mps, f"{source}: ownShip")
    return {
        "description": situation.description[:2_000],
        "origin": {"lat_deg": origin.lat, "lon_deg": origin.lon},
        # Encounters may fall at the very end of the route, and avoiding them takes time.
        "duration_s": round(1.1 * own.seconds() + 120) if own.legs else 1_800,
        "own": {"course_deg": own.course_deg, "speed_mps": own.speed},
        "route": own.route(),
        "targets": [
            _target(ship.static, _Passage(ship, frame, None, f"{source}: targetShips[{index}]"))
            for index, ship in enumerate(situation.targetships)
        ],
    }


def _target(static: _Static, passage: _Passage) -> dict[str, Any]:
    hull = static.dimensions or static
    default = TargetShip(north_m=0, east_m=0)
    length = hull.length or hull.a + hull.b or default.length_m
    # The file places the reference point; we place the middle of the hull.
    ahead = (hull.a - hull.b) / 2 if hull.a and hull.b else 0.0
    abeam = (hull.d - hull.c) / 2 if hull.c and hull.d else 0.0
    north, east = turned((ahead, abeam), passage.course_deg)
    return {
        "name": "".join(filter(str.isprintable, static.name))[:80] or None,
        "mmsi": static.mmsi or None,
        "length_m": length,
        "width_m": hull.width or hull.c + hull.d or max(default.width_m, length / 6),
        "north_m": passage.start[0] + north,
        "east_m": passage.start[1] + east,
        "course_deg": passage.course_deg,
        "speed_mps": passage.speed,
        "route": passage.route(),
    }
