"""Random scenarios. Each can be solved: nobody starts too close to act, and no route or ship crosses land."""

import math
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np
import shapely

from bcmpc.situation import Point
from onboard.messages import Floats
from onboard.sim.script import Manoeuvre, OwnShip, RoutePoint, Scenario, TargetShip, turned
from onboard.sim.traffic import states_alone

_GRACE_S = 30.0  # for so long after she appears, a target stays clear of a boat that just follows its route
_GRACE_CLEARANCE_M = 150.0
_ROUTE_TO_LAND_M = 90.0
_ATTEMPTS = 200
_CHECK_STEP_S = 2.0


def single(rng: Random) -> Scenario:
    """One vessel on a collision course from any direction."""
    scenario = Scenario(duration_s=330, sensors="radar", own=OwnShip(speed_mps=rng.uniform(3, 10)))
    return _populated(scenario, 1, rng, lambda: _meeting(scenario, rng, rng.uniform(100, 160), 40, 10))


def crowded(rng: Random) -> Scenario:
    """Six to ten vessels, of which some manoeuvre, some give way and the rest hold on."""
    scenario = Scenario(duration_s=360, sensors="radar", own=OwnShip(speed_mps=rng.uniform(4, 8)))

    def draw() -> TargetShip:
        return _with_habits(_meeting(scenario, rng, rng.uniform(60, 270), 300, 8), rng)

    return _populated(scenario, rng.randint(6, 10), rng, draw)


def coast(rng: Random) -> Scenario:
    """Past islands and through a channel with a bend, among buoys and vessels. One in three is uncharted."""
    speed = rng.uniform(5, 8)
    bend = rng.uniform(-35, 35)
    corner = (rng.uniform(700, 900), 0.0)

    def beyond_bend(along: float, across: float) -> Point:
        north, east = turned((along, across), bend)
        return corner[0] + north, east

    half_width = rng.uniform(100, 220)
    banks = tuple(
        _island(rng, beyond_bend(600, side * (half_width + 300)), 450, 300, bend) for side in (-1, 1)
    )
    scenario = Scenario(
        duration_s=round((corner[0] + 1_200) / speed + 60),
        sensors="radar",
        own=OwnShip(speed_mps=speed),
        route=tuple(
            RoutePoint(north_m=north, east_m=east) for north, east in (corner, beyond_bend(2_500, 0))
        ),
        land=banks,
        charted=rng.random() < 2 / 3,
    )
    scenario = _with_islands(scenario, rng.randint(2, 4), rng)

    def draw() -> TargetShip:
        kind = rng.random()
        if kind < 0.25:
            north, east = beyond_bend(
                rng.uniform(0, 1_000), rng.choice((-1, 1)) * rng.uniform(20, half_width)
            )
            return TargetShip(kind="buoy", north_m=north, east_m=east)
        if kind < 0.5:
            return _meeting(scenario, rng, rng.uniform(70, corner[0] / speed + 30), 80, 6)
        # Coming through the channel the other way, more or less on her own side of it.
        along = rng.uniform(200, 900)
        north, east = beyond_bend(along, rng.uniform(-0.5, 0.1) * half_width)
        return TargetShip(
            north_m=north,
            east_m=east,
            there_at_s=(corner[0] + along) / speed,
            course_deg=bend + 180,
            speed_mps=rng.uniform(2, 5),
        )

    return _populated(scenario, rng.randint(2, 4), rng, draw)


def mixed(rng: Random) -> Scenario:
    """Own speed 3 to 15 m/s, up to ten targets of up to 15 m/s, and islands in three runs of ten."""
    scenario = Scenario(
        duration_s=200, sensors=rng.choice(("exact", "ais")), own=OwnShip(speed_mps=rng.uniform(3, 15))
    )
    if rng.random() < 0.3:
        scenario = _with_islands(scenario, rng.randint(1, 4), rng)

    def draw() -> TargetShip:
        target = _meeting(scenario, rng, rng.uniform(60, 160), rng.choice((30, 100, 400)), 15)
        if rng.random() < 0.1:
            return target.model_copy(update={"speed_mps": 0.0})
        return _with_habits(target, rng, may_give_way=not scenario.land)

    return _populated(scenario, rng.randint(1, 10), rng, draw)


def soak(rng: Random) -> Scenario:
    """A day of laps round a 10 km square, with a new vessel every three minutes or so."""
    day, side = 86_400, 10_000.0
    lap = [(side, 0.0), (side, side), (0.0, side), (0.0, 0.0)]
    route = tuple(RoutePoint(north_m=north, east_m=east) for north, east in lap * 12)
    scenario = Scenario(duration_s=day, route=route)
    targets: list[TargetShip] = []
    while (appears := 180.0 * len(targets)) < day:
        approach = rng.uniform(180, 300)
        target = _meeting(scenario, rng, approach, 600, 9)
        if math.hypot(*target.start()) > 900:
            timing = {
                "appears_s": appears,
                "there_at_s": appears + approach,
                "leaves_s": appears + 2 * approach,
            }
            identity = {"name": f"VESSEL {len(targets) + 1}", "ais": rng.choice(("a", "a", "b", "none"))}
            targets.append(target.model_copy(update={"relative": True, **timing, **identity}))
    return _with_targets(scenario, targets)


GENERATORS: dict[str, Callable[[Random], Scenario]] = {
    generator.__name__: generator for generator in (single, crowded, coast, mixed, soak)
}


def _hull(rng: Random) -> dict[str, Any]:
    length = rng.uniform(40, 120) if rng.random() < 0.15 else rng.uniform(6, 25)
    return {"length_m": length, "width_m": 1.5 + length / 6}


def _undisturbed(scenario: Scenario, time: float) -> Point:
    """Where own ship is if she follows the route at her first speed."""
    line = _route_line(scenario)
    point = line.interpolate(scenario.own.speed_mps * time)
    return point.x, point.y


def _route_line(scenario: Scenario) -> shapely.LineString:
    return shapely.LineString([(0, 0), *((point.north, point.east) for point in scenario.waypoints())])


def _meeting(scenario: Scenario, rng: Random, time: float, scatter: float, top_speed: float) -> TargetShip:
    north, east = _undisturbed(scenario, time)
    return TargetShip(
        north_m=north + rng.uniform(-scatter, scatter),
        east_m=east + rng.uniform(-scatter, scatter),
        there_at_s=time,
        course_deg=rng.uniform(0, 360),
        speed_mps=rng.uniform(1, top_speed),
        **_hull(rng),
    )


def _with_habits(target: TargetShip, rng: Random, may_give_way: bool = True) -> TargetShip:
    habit = rng.random()
    if habit < 0.3:
        return target.model_copy(update={"gives_way": may_give_way})
    if habit < 0.55:
        # She alters on her way to the meeting, with no regard for own ship.
        change = Manoeuvre(
            at_s=rng.uniform(0.1, 0.7) * (target.there_at_s or 0),
            course_deg=(target.course_deg + rng.choice((-1, 1)) * rng.uniform(15, 60)) % 360,
            speed_mps=min(target.speed_mps * rng.uniform(0.6, 1.3), 15),
        )
        return target.model_copy(update={"manoeuvres": (change,)})
    return target


def _island(rng: Random, centre: Point, along: float, across: float, degrees: float) -> tuple[Point, ...]:
    """A ragged outline that stays within an ellipse of these half axes."""
    phases = [rng.uniform(0, math.tau) for _ in range(3)]
    outline = []
    for step in range(36):
        angle = step * math.tau / 36
        dent = sum(
            1 + math.sin(lobes * angle + phase) for lobes, phase in zip((3, 5, 8), phases, strict=True)
        )
        reach = 1 - 0.04 * dent
        north, east = turned((along * reach * math.cos(angle), across * reach * math.sin(angle)), degrees)
        outline.append((centre[0] + north, centre[1] + east))
    return tuple(outline)


def _with_islands(scenario: Scenario, count: int, rng: Random) -> Scenario:
    route = _route_line(scenario)
    land = list(scenario.land)
    for _ in range(_ATTEMPTS):
        if len(land) == len(scenario.land) + count:
            break
        north, east = _undisturbed(scenario, rng.uniform(0.1, 1) * scenario.duration_s)
        radius = rng.uniform(40, 300)
        centre = north, east + rng.choice((-1, 1)) * (radius + rng.uniform(60, 350))
        outline = _island(rng, centre, radius * rng.uniform(1, 1.8), radius, rng.uniform(-30, 30))
        island = shapely.Polygon(outline)
        if island.distance(route) > _ROUTE_TO_LAND_M and all(
            island.disjoint(shapely.Polygon(o)) for o in land
        ):
            land.append(outline)
    return scenario.model_copy(update={"land": tuple(land)})


def _with_targets(scenario: Scenario, targets: list[TargetShip]) -> Scenario:
    return Scenario.model_validate({**dict(scenario), "targets": targets})


def _populated(scenario: Scenario, count: int, rng: Random, draw: Callable[[], TargetShip]) -> Scenario:
    """The scenario with `count` fair targets, on a random heading."""
    times = np.arange(0, scenario.duration_s, _CHECK_STEP_S)
    own = shapely.get_coordinates(
        shapely.line_interpolate_point(_route_line(scenario), scenario.own.speed_mps * times)
    )
    land = shapely.MultiPolygon([shapely.Polygon(outline) for outline in scenario.land])
    grace = times <= _GRACE_S
    placed: list[tuple[TargetShip, Floats]] = []
    for _ in range(_ATTEMPTS):
        if len(placed) == count:
            break
        target = draw()
        path = states_alone(target, times)[:, :2]
        reach = target.length_m / 2
        if (
            np.hypot(*(path - own)[grace].T).min() > _GRACE_CLEARANCE_M + reach
            and not shapely.dwithin(land, shapely.LineString(path), 20 + reach)
            and all(
                np.hypot(*(path - way).T).min() > 20 + reach + other.length_m / 2 for other, way in placed
            )
        ):
            placed.append((target, path))
    return _with_targets(scenario, [target for target, _ in placed]).rotated(rng.uniform(0, 360))
