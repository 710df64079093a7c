"""Random surveys: lanes beside a shore or inside a fence, with vessels at anchor and passing through."""

from random import Random

from bcmpc.situation import Point
from onboard.sim.script import Expectation, OwnShip, RoutePoint, Scenario, TargetShip

_LANES = 4
_RUN_IN_M = 60.0
_RADAR_SHARE = 0.1
_TIME_PER_VESSEL_S = 200.0  # to give way, and to come back to where the lane was left


def survey(rng: Random) -> Scenario:
    spacing, length, speed = rng.uniform(20, 50), rng.uniform(200, 320), rng.uniform(2, 3)
    hand, far = rng.choice((-1, 1)), _RUN_IN_M + length
    across = [hand * lane * spacing for lane in range(_LANES)]
    corners = [
        (north, east)
        for lane, east in enumerate(across)
        for north in (_RUN_IN_M, far)[:: -1 if lane % 2 else 1]
    ]
    route_s = (_RUN_IN_M + _LANES * length + (_LANES - 1) * spacing) / speed
    limit, off = rng.choice(("shore", "shore", "fence", "open water")), rng.uniform(20, 50)
    shore_abeam = limit == "shore" and rng.random() < 0.5
    land: tuple[tuple[Point, ...], ...] = ()
    fence = None
    if shore_abeam:
        land = (_box(-600, far + 600, across[-1] + hand * off, across[-1] + hand * 400),)
    elif limit == "shore":
        land = (_box(far + off + 10, far + 400, -800, 800),)
    elif limit == "fence":
        fence = _box(-40, far + off + 10, -hand * off, across[-1] + hand * off)
    anchored = [
        TargetShip(
            id=f"anchored-{number}",
            length_m=(size := rng.uniform(8, 20)),
            width_m=size / 3,
            north_m=_RUN_IN_M + length * share,
            east_m=across[-1] * rng.uniform(0.15, 0.85),
            course_deg=rng.uniform(0, 360),
        )
        for number, share in enumerate(rng.sample((0.3, 0.7), rng.choice((0, 1, 1, 2))), 1)
    ]
    passing = []
    for number in range(1, rng.choice((0, 1, 1, 2) if anchored else (1, 2)) + 1):
        # Along the shore, if there is one; across the middle of the lanes, or down the outermost.
        north, east = _RUN_IN_M + length / 2, -hand * rng.uniform(0, 15) - hand * 15 * (number - 1)
        passing.append(
            TargetShip(
                id=f"passing-{number}",
                length_m=(size := rng.uniform(8, 30)),
                width_m=size / 3.5,
                north_m=north,
                east_m=east,
                there_at_s=route_s * rng.uniform(0.4 * number - 0.2, 0.4 * number + 0.1),
                course_deg=rng.choice((0, 180)) + (0 if shore_abeam else 90),
                speed_mps=rng.uniform(2.5, 5),
            )
        )
    return Scenario(
        description=f"{_LANES} lanes of {length:.0f} m, {spacing:.0f} m apart, at {speed:.1f} m/s",
        group=limit,
        duration_s=round(1.5 * route_s + _TIME_PER_VESSEL_S * len(passing)),
        sensors="both" if rng.random() < _RADAR_SHARE else "ais",
        own=OwnShip(speed_mps=speed),
        route=tuple(RoutePoint(north_m=north, east_m=east) for north, east in corners),
        targets=(*anchored, *passing),
        land=land,
        geofence=fence,
        expect=Expectation(arrival=True, lanes=tuple(range(2, 2 * _LANES + 1, 2))),
    ).rotated(rng.uniform(0, 360))


def _box(south: float, north: float, one_side: float, other_side: float) -> tuple[Point, ...]:
    return (south, one_side), (north, one_side), (north, other_side), (south, other_side)
