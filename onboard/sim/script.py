"""The scenario format. Positions are metres north and east of where own ship starts."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import shapely
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from bcmpc.situation import Point, Waypoint
from onboard.control.orders import Verb
from onboard.files.charts.model import ChartSection
from onboard.files.schema import Settings
from onboard.geodesy import FRAME_RADIUS_M, rotated
from onboard.sim.faults import ScheduledFault
from onboard.sim.plants import Environment

MAX_DURATION_S = 7 * 86_400
MAX_TARGETS = 2_000


def _any_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _simple_outline(points: tuple[Point, ...]) -> tuple[Point, ...]:
    if len(set(points)) < 3 or not shapely.Polygon(points).is_valid:
        raise ValueError("an outline needs three or more corners and must not cross itself")
    return points


def _in_order(fixes: tuple[tuple[float, float, float], ...]) -> tuple[tuple[float, float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise([(0.0,), *fixes])):
        raise ValueError("each fix is [time, north, east], and the times must rise from above 0")
    return fixes


Part = TypeVar("Part", bound=Settings)
Sensors = Literal["radar", "ais", "both", "exact"]
Metres = Annotated[float, Field(ge=-FRAME_RADIUS_M, le=FRAME_RADIUS_M)]
Seconds = Annotated[float, Field(ge=0, le=MAX_DURATION_S)]
Course = Annotated[float, Field(ge=-360, le=720)]
Speed = Annotated[float, Field(ge=0, le=50)]
Outline = Annotated[
    tuple[tuple[Metres, Metres], ...], Field(max_length=20_000), AfterValidator(_simple_outline)
]
TimedFixes = Annotated[
    tuple[tuple[Seconds, Metres, Metres], ...], Field(max_length=20_000), AfterValidator(_in_order)
]
Label = Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f-\x9f]{1,80}$", coerce_numbers_to_str=True)]


class Origin(Settings):
    lat_deg: float = Field(63.46, ge=-89, le=89)
    lon_deg: float = Field(10.36, ge=-180, le=180)


class OwnShip(Settings):
    course_deg: Course = 0.0
    speed_mps: Speed = 5.0


class RoutePoint(Settings):
    north_m: Metres
    east_m: Metres
    speed_mps: float | None = Field(None, gt=0, le=50)
    """On the leg that leads here. Default: as on the leg before."""


class ScheduledOrder(Settings):
    at_s: float = Field(0, ge=0)
    order: Verb | Literal["route"]
    when_ready: bool = True
    """Hold `engage` and `identify` back until the service would accept them, as a person would."""
    route: tuple[RoutePoint, ...] = Field((), max_length=1_000)
    """The new route, from wherever the boat then is."""

    @model_validator(mode="after")
    def _route_comes_with_its_order(self) -> Self:
        if (self.order == "route") != bool(self.route):
            raise ValueError("a route goes with the order 'route', and with no other")
        return self


class Manoeuvre(Settings):
    at_s: Seconds
    course_deg: Course | None = None
    speed_mps: Speed | None = None


class TargetShip(Settings):
    id: str = Field("", pattern=r"^(\w[\w.-]{0,39})?$", coerce_numbers_to_str=True)
    name: Label | None = None
    kind: Annotated[Literal["vessel", "buoy"], BeforeValidator(_any_case)] = "vessel"
    ais: Annotated[Literal["a", "b", "none"] | None, BeforeValidator(_any_case)] = "a"
    mmsi: int | None = Field(None, ge=1, le=999_999_999)
    length_m: float = Field(12.0, gt=0, le=500)
    width_m: float = Field(4.0, gt=0, le=100)
    north_m: Metres
    east_m: Metres
    there_at_s: Seconds | None = None
    """When she is at that position, if she holds course and speed. Default: when she appears."""
    course_deg: Course = 0.0
    speed_mps: Speed = 0.0
    appears_s: Seconds = 0.0
    leaves_s: Seconds | None = None
    manoeuvres: tuple[Manoeuvre, ...] = ()
    route: tuple[RoutePoint, ...] = ()
    gives_way: bool = False
    relative: bool = False
    """Her positions and courses count from own ship's position and course at the moment she appears."""
    track: TimedFixes = ()
    """Where she is at later times. She leaves that track only if she `gives_way`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.leaves_s is not None and self.leaves_s <= self.appears_s:
            raise ValueError("leaves_s must be later than appears_s")
        if self.kind == "buoy" and (self.speed_mps or self.manoeuvres or self.route):
            raise ValueError("a buoy has no speed, manoeuvres or route")
        if self.route and any(change.course_deg is not None for change in self.manoeuvres):
            raise ValueError("a target with a route steers by it, so its manoeuvres may only set speed_mps")
        if self.track and (self.route or self.manoeuvres or self.there_at_s is not None):
            raise ValueError("a target with a track has no route, manoeuvres or there_at_s")
        if self.track and self.track[0][0] <= self.appears_s:
            raise ValueError("her track must begin later than appears_s")
        return self

    def completed(self, number: int) -> Self:
        """With the defaults that depend on her kind and her place in the list."""
        defaults: dict[str, Any] = {"id": f"target-{number}", "mmsi": 257_100_000 + number}
        if self.kind == "buoy":
            defaults.update(mmsi=992_570_000 + number, ais="none", length_m=2.0, width_m=2.0)
        given = {key for key in self.model_fields_set if getattr(self, key) or key == "ais"}
        return self.model_copy(update={key: value for key, value in defaults.items() if key not in given})

    def start(self) -> Point:
        """Where she appears."""
        run = 0.0 if self.there_at_s is None else self.speed_mps * (self.there_at_s - self.appears_s)
        course = math.radians(self.course_deg)
        return self.north_m - run * math.cos(course), self.east_m - run * math.sin(course)


class Expectation(Settings):
    """What a run must achieve, besides touching nothing."""

    clearance_m: float = Field(0.0, ge=0, le=10_000)
    on_route_by_s: Seconds | None = None
    """A run that lasts this long must end on the route."""
    alarms: bool = False
    """Each scheduled fault of a kind that the integrity checks look for must be named in time."""
    shortest_m: float | None = Field(None, gt=0)
    """The shortest way to the route's end. The boat must arrive, by a way that is not much longer."""
    arrival: bool = False
    """The boat must arrive. The run then ends, and is judged as a piece of work."""
    lanes: tuple[Annotated[int, Field(ge=1)], ...] = ()
    """The legs, counted from 1, that are a survey's lanes."""
    on_lane_m: float = Field(5.0, gt=0, le=100)
    """A lane counts as sailed where the track comes this near to it."""
    skipper: TimedFixes = ()
    """How a real skipper sailed this route, from the same start."""
    finish_leg: int | None = Field(None, ge=1)
    """The boat has arrived when it is abeam of this leg's end. The route runs on, so it need not stop."""

    @property
    def is_work(self) -> bool:
        return self.arrival or bool(self.lanes or self.skipper)

    @property
    def must_arrive(self) -> bool:
        return self.is_work or self.shortest_m is not None


class Scenario(Settings):
    version: Literal[1] = 1
    name: Label = "scenario"
    description: str = Field("", max_length=2_000)
    origin: Origin = Origin()
    duration_s: float = Field(400.0, gt=0, le=MAX_DURATION_S)
    sensors: Annotated[Sensors, BeforeValidator(_any_case)] = "both"
    own: OwnShip = OwnShip()
    route: tuple[RoutePoint, ...] = Field((), max_length=1_000)
    targets: tuple[TargetShip, ...] = Field((), max_length=MAX_TARGETS)
    land: tuple[Outline, ...] = Field((), max_length=1_000)
    charted: bool = True
    geofence: Outline | None = None
    environment: Environment = Environment()
    faults: tuple[ScheduledFault, ...] = ()
    orders: tuple[ScheduledOrder, ...] = (ScheduledOrder(order="engage"),)
    set: dict[str, Any] = Field(default_factory=dict)
    expect: Expectation = Expectation()
    land_file: Path | None = None
    chart: ChartSection | None = None
    group: Label | None = None
    """The row of a trial's table of work that it counts in."""

    @model_validator(mode="before")
    @classmethod
    def _land_may_name_a_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("land"), str) and "land_file" not in data:
            return data | {"land": (), "land_file": data["land"]}
        return data

    @field_validator("targets")
    @classmethod
    def _identify(cls, targets: tuple[TargetShip, ...]) -> tuple[TargetShip, ...]:
        named = tuple(target.completed(number) for number, target in enumerate(targets, 1))
        taken = {"own"}
        for target in named:
            if target.id in taken:
                raise ValueError(f"the id '{target.id}' is already in use")
            taken.add(target.id)
        return named

    @model_validator(mode="after")
    def _can_be_sailed(self) -> Self:
        if not self.own.speed_mps and self.route and self.route[0].speed_mps is None:
            raise ValueError("route[0].speed_mps: missing, and own ship starts at rest")
        for key, legs in ("lanes", self.expect.lanes), ("finish_leg", (self.expect.finish_leg or 0,)):
            if max(legs, default=0) > len(self.route):
                raise ValueError(f"expect.{key}: the route has only {len(self.route)} legs")
        for index, outline in enumerate(self.land):
            if shapely.Polygon(outline).intersects(shapely.Point(0, 0)):
                raise ValueError(f"land[{index}]: covers own ship's start at (0, 0)")
        return self

    @property
    def names_files(self) -> bool:
        return bool(self.land_file or self.chart)

    @property
    def has_land(self) -> bool:
        return bool(self.land) or self.names_files

    @property
    def overrides(self) -> dict[str, Any]:
        return self.set

    def waypoints(self, ordered: tuple[RoutePoint, ...] = ()) -> tuple[Waypoint, ...]:
        """The route, or one that is ordered later. With neither, straight on for longer than the run."""
        speed = self.own.speed_mps or OwnShip().speed_mps
        if route := ordered or self.route:
            return tuple(Waypoint(p.north_m, p.east_m, speed := p.speed_mps or speed) for p in route)
        distance = min(speed * (1.25 * self.duration_s + 200), FRAME_RADIUS_M / 2)
        return (Waypoint(*turned((distance, 0.0), self.own.course_deg), speed),)

    def rotated(self, degrees: float) -> Self:
        """The same positions and courses, turned clockwise about own ship's start."""

        def turn_outline(outline: tuple[Point, ...]) -> tuple[Point, ...]:
            return tuple(turned(point, degrees) for point in outline)

        return self.model_copy(
            update={
                "own": moved(self.own, degrees),
                "route": tuple(moved(point, degrees) for point in self.route),
                "targets": tuple(ship if ship.relative else moved(ship, degrees) for ship in self.targets),
                "orders": tuple(moved(order, degrees) for order in self.orders),
                "land": tuple(map(turn_outline, self.land)),
                "geofence": self.geofence and turn_outline(self.geofence),
            }
        )


def moved(part: Part, degrees: float, shift: Point = (0.0, 0.0)) -> Part:
    """A part of a scenario, turned clockwise about the origin and then shifted."""
    fields = dict(part)
    for key in {"route", "manoeuvres"} & fields.keys():
        fields[key] = tuple(moved(item, degrees, shift) for item in fields[key])
    if fields.get("course_deg") is not None:
        fields["course_deg"] = (fields["course_deg"] + degrees) % 360
    if fields.get("track"):
        fixes = ((time, turned((north, east), degrees)) for time, north, east in fields["track"])
        fields["track"] = tuple((time, north + shift[0], east + shift[1]) for time, (north, east) in fixes)
    if "north_m" in fields:
        north, east = turned((fields["north_m"], fields["east_m"]), degrees)
        fields.update(north_m=north + shift[0], east_m=east + shift[1])
    return part.model_copy(update=fields)


def turned(point: Point, degrees: float) -> Point:
    return rotated(point, math.radians(degrees))
