"""Weather, and random voyages for the integrity checks: any boat, either sound or with one fault."""

import math
from random import Random
from typing import Any

import numpy as np

from bcmpc.maths import Floats
from onboard.files.shipped import SHIPPED
from onboard.sim.faults import FaultKind, ScheduledFault
from onboard.sim.plants import Environment
from onboard.sim.scenario.small_boats import AUTOPILOT, SmallBoat
from onboard.sim.script import Expectation, OwnShip, RoutePoint, Scenario, TargetShip, turned

MOST_WIND_MPS, MOST_CURRENT_MPS = 10.0, 1.5  # that a boat is expected to work in
_ACROSS_MPS = 0.3  # the most that a current sets onto a bank, or runs in a marina
_TOP_SPEED_MPS = {"planing": 14.0, "viknes": 7.5}  # with power in hand for wind and stream
_WORST = Environment(current_mps=3, wind_mps=10, wave_height_m=1)  # in which nothing may be blamed wrongly
_MODEL_ERROR = 0.3
_FAULT_FROM_S, _FAULT_UNTIL_S = 25.0, 90.0
# With the range of each one's value, and how long the run goes on after it.
FAULTS: dict[FaultKind, tuple[tuple[float, float] | None, float]] = {
    "rudder_jammed": (None, 90),
    "rudder_reversed": (None, 90),
    "throttle_stuck": ((0.8, 1.0), 60),
    "engine_dead": (None, 60),
    "heading_stuck": (None, 90),
    "navigation_late": ((1.2, 5.0), 20),
    "helm_taken_blip": (None, 5),
    "actuator_fault_blip": (None, 5),
    "radar_cluttered": ((150, 400), 50),
    "planner_parks": (None, 170),
    "planner_strays": (None, 200),
    "planner_blind": (None, 60),
}


def along_the_water(
    speed: float, to_deg: float, ahead_deg: Floats, *, sheltered: bool
) -> tuple[float, float]:
    """A current, turned to run up or down the water. It is the same everywhere, so bends must weaken it."""
    mean = float(np.angle(np.exp(1j * np.radians(ahead_deg)).mean(), deg=True))
    sets_to = mean + 180 * (to_deg >= 180) + (to_deg % 180 - 90) / 9  # up to 10° off
    across = 1.0 if sheltered else np.abs(np.sin(np.radians(ahead_deg - sets_to))).max()
    return speed * min(1.0, _ACROSS_MPS / max(MOST_CURRENT_MPS * float(across), _ACROSS_MPS)), sets_to % 360


def in_weather(scenario: Scenario, rng: Random, *, channel: bool) -> Scenario:
    """The same voyage in wind and current. In a `channel` the route shows how the water runs."""
    current, sets_to = rng.uniform(0, MOST_CURRENT_MPS), rng.uniform(0, 360)
    if channel:
        legs = np.diff([0, *(complex(point.north, point.east) for point in scenario.waypoints())])
        sheltered = "marina" in (scenario.group or "")
        current, sets_to = along_the_water(current, sets_to, np.angle(legs, deg=True), sheltered=sheltered)
    weather = Environment(
        current_mps=current,
        current_to_deg=sets_to,
        wind_mps=MOST_WIND_MPS * math.sqrt(rng.random()),
        wind_from_deg=rng.uniform(0, 360),
    )
    return scenario.model_copy(update={"environment": weather})


def sound(rng: Random) -> Scenario:
    """Nothing fails, so any stop but the arrival is a false alarm."""
    scenario = _with_a_vessel(_voyage(rng, 240), rng.uniform(70, 200), rng).rotated(rng.uniform(0, 360))
    return _now_and_then_small(scenario, rng, autopilots=True)


def faulty(kind: FaultKind, rng: Random) -> Scenario:
    values, aftermath = FAULTS[kind]
    at, value = rng.uniform(_FAULT_FROM_S, _FAULT_UNTIL_S), values and rng.uniform(*values)
    if kind == "rudder_jammed" and rng.random() < 0.5:  # driven over, and not just frozen where it was
        value = rng.uniform(-1, 1)
    straight = kind in ("planner_strays", "planner_blind")
    scenario = _voyage(rng, at + aftermath, corners=not straight).model_copy(
        update={
            "faults": (ScheduledFault(at_s=at, fault=kind, value=value),),
            "expect": Expectation(alarms=True),
            "sensors": "radar" if kind == "radar_cluttered" else "ais",
        }
    )
    if kind == "planner_blind":
        scenario = _with_a_vessel(scenario, at + aftermath + 30, rng, appears=at)
    return _now_and_then_small(scenario.rotated(rng.uniform(0, 360)), rng, autopilots=False)


def _now_and_then_small(scenario: Scenario, rng: Random, *, autopilots: bool) -> Scenario:
    """The same voyage, shrunk so that a small boat sails it in the same time."""
    if (boat := SmallBoat.now_and_then(rng)) is None:
        return scenario
    shrink = boat.speed(rng.random()) / scenario.own.speed_mps

    def shrunk(part: Any, *keys: str) -> Any:
        return part.model_copy(update={key: shrink * getattr(part, key) for key in keys})

    legs = (shrunk(each, "north_m", "east_m", "speed_mps") for each in scenario.route)
    limits = boat.speed(0), boat.speed(1)
    parts = {
        "own": shrunk(scenario.own, "speed_mps"),
        "route": tuple(
            leg.model_copy(update={"speed_mps": float(np.clip(leg.speed_mps, *limits))}) for leg in legs
        ),
        "targets": tuple(shrunk(each, "north_m") for each in scenario.targets),
        "environment": boat.weather(scenario.environment, _WORST),
        "set": scenario.set | boat.keys | (AUTOPILOT if autopilots and rng.random() < 0.5 else {}),
    }
    return scenario.model_copy(update=parts)


def _voyage(rng: Random, duration: float, corners: bool = True) -> Scenario:
    plant = rng.choice(tuple(_TOP_SPEED_MPS))
    speed = 2 + (_TOP_SPEED_MPS[plant] - 2) * rng.random() ** 1.5
    route, (north, east), course, leg_speed = [], (0.0, 0.0), 0.0, speed
    for _ in range(12):
        step = turned((leg_speed * rng.uniform(45, 80), 0), course)
        north, east = north + step[0], east + step[1]
        route.append(RoutePoint(north_m=north, east_m=east, speed_mps=leg_speed))
        if corners:
            course += rng.choice((-1, 1)) * rng.uniform(25, 110)
            leg_speed = min(max(speed * rng.uniform(0.5, 1.3), 2), _TOP_SPEED_MPS[plant])
    return Scenario(
        duration_s=duration,
        sensors="ais",
        own=OwnShip(speed_mps=speed),
        route=tuple(route),
        environment=_weather(rng),
        set=_equipment(plant, rng),
    )


def _weather(rng: Random) -> Environment:
    def share() -> float:
        """None of it, all of it, or some."""
        return rng.choice((0.0, 1.0, rng.random()))

    return Environment(
        current_mps=_WORST.current_mps * share() * rng.random() ** 0.5,
        current_to_deg=rng.uniform(0, 360),
        wind_mps=_WORST.wind_mps * share(),
        wind_from_deg=rng.uniform(0, 360),
        wave_height_m=_WORST.wave_height_m * share(),
        wave_period_s=rng.uniform(3.5, 6),
    )


def _equipment(plant: str, rng: Random) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "sim.plant": plant,
        "sim.navigation": rng.choice(("binary", "nmea")),
        "sim.actuator_reports": rng.choice(("positions", "echo", "nothing")),
    }
    model = rng.choice(("stand-in", "fitted", "wrong"))
    if model != "stand-in":
        keys["vessel"] = str(SHIPPED / "vessels" / f"simulated-{plant}.yaml")
    if model == "wrong":
        for key in ("sim.model_inertia_factor", "sim.model_damping_factor"):
            keys[key] = 1 + rng.choice((-1, 1)) * _MODEL_ERROR
    return keys


def _with_a_vessel(scenario: Scenario, meeting: float, rng: Random, appears: float = 0.0) -> Scenario:
    """She appears ahead of wherever own ship then is, on a collision course."""
    appears = appears or max(meeting - 90, 0.0)
    vessel = TargetShip(
        north_m=scenario.own.speed_mps * (meeting - appears),
        east_m=0,
        course_deg=rng.uniform(110, 250),
        speed_mps=rng.uniform(3, 7),
        appears_s=appears,
        there_at_s=meeting,
        relative=True,
    )
    return scenario.model_copy(update={"targets": (vessel.completed(1),)})
