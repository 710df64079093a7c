"""The other ships: they hold course, follow routes or fixes, manoeuvre on cue, or give way to own ship."""

import cmath
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bcmpc.maths import Floats, Points, wrap
from bcmpc.situation import Point
from onboard.sim.fixes import Fixes
from onboard.sim.script import Scenario, TargetShip, moved

UNDER_WAY, MOORED = 0, 5  # AIS navigational status
ABAFT_THE_BEAM = math.radians(112.5)

_AIS_CLASSES: dict[str | None, Literal["A", "B"]] = {"a": "A", "b": "B"}
_MAX_TURN_RATE = math.radians(8)
_GIVE_WAY_TURN = math.radians(45)
_GIVE_WAY_WITHIN_M = 120.0
_REJOINS_M = 150.0  # so far ahead she steers to be back on her recorded track


@dataclass(slots=True)
class Ship:
    """The true state of a hull, at its middle. She points along her course."""

    id: str
    name: str | None
    mmsi: int | None  # None: no AIS
    north: float
    east: float
    course: float
    speed: float
    length: float
    width: float
    ais_class: Literal["A", "B"] | None = None
    buoy: bool = False

    @property
    def status(self) -> int:
        return UNDER_WAY if self.speed else MOORED


class Traffic:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._rng = rng
        self._waiting = sorted(scenario.targets, key=lambda target: target.appears_s)[::-1]
        self._present: list[_Skipper] = []
        self._come_and_go(0.0, scenario.own.course_deg, (0.0, 0.0))

    def step(self, now: float, own: Ship) -> None:
        self._come_and_go(now, math.degrees(own.course), (own.north, own.east))
        for skipper in self._present:
            skipper.step(now, own)

    def ships(self, now: float) -> list[Ship]:
        """Those present at the last step, carried on to `now`."""
        return [skipper.ship(now) for skipper in self._present]

    def _come_and_go(self, now: float, own_course_deg: float, own_position: Point) -> None:
        while self._waiting and self._waiting[-1].appears_s <= now:
            script = self._waiting.pop()
            if script.relative:
                script = moved(script, own_course_deg, own_position)
            self._present.append(_Skipper(script, self._rng.uniform(60, 110)))
        self._present = [s for s in self._present if s.script.leaves_s is None or now < s.script.leaves_s]


class _Skipper:
    def __init__(self, script: TargetShip, reaction_s: float) -> None:
        self.script = script
        self._reaction_s = reaction_s  # she gives way this long before the closest approach
        self._ais_class = _AIS_CLASSES.get(script.ais)
        self._time = script.appears_s
        self._north, self._east = script.start()
        self._course = self._wanted_course = math.radians(script.course_deg)
        self._speed = self._wanted_speed = script.speed_mps
        self._manoeuvres = sorted(script.manoeuvres, key=lambda change: change.at_s)[::-1]
        self._route = list(script.route[::-1])
        self._evasion: float | None = None  # the course held while giving way
        self._turn_radius = 2.5 * script.length_m
        self._acceleration = acceleration(script.length_m)
        self._fixes = Fixes(script) if script.track else None
        self._astray, self._sheer = 0j, 0.0  # from her recorded place and course, since she gave way
        self._begin_leg()
        if self._fixes:
            self.step(self._time, None)

    def ship(self, now: float) -> Ship:
        script, run = self.script, self._speed * (now - self._time)
        return Ship(
            script.id,
            script.name,
            script.mmsi if self._ais_class else None,
            self._north + run * math.cos(self._course),
            self._east + run * math.sin(self._course),
            self._course,
            self._speed,
            script.length_m,
            script.width_m,
            self._ais_class,
            script.kind == "buoy",
        )

    def step(self, now: float, own: Ship | None) -> None:
        dt, self._time = now - self._time, now
        if self._fixes:
            self._north, self._east, self._course, self._speed = self._fixes.state(now)
            if own and self.script.gives_way:
                self._leave_the_track(dt, own)
            return
        self._north += self._speed * dt * math.cos(self._course)
        self._east += self._speed * dt * math.sin(self._course)
        while self._manoeuvres and self._manoeuvres[-1].at_s <= now:
            change = self._manoeuvres.pop()
            if change.course_deg is not None:
                self._wanted_course = math.radians(change.course_deg)
            if change.speed_mps is not None:
                self._wanted_speed = change.speed_mps
        if self._route:
            self._follow_route()
        if own and self.script.gives_way:
            self._give_way(own)
        turn = wrap((self._wanted_course if self._evasion is None else self._evasion) - self._course)
        self._course += _within(turn, dt * min(_MAX_TURN_RATE, self._speed / self._turn_radius))
        self._speed += _within(self._wanted_speed - self._speed, dt * self._acceleration)

    def _leave_the_track(self, dt: float, own: Ship) -> None:
        """To give way, and then to rejoin it. She keeps her recorded speed, so she falls a little behind."""
        self._wanted_course, ahead = self._course, cmath.rect(1, self._course)
        self._astray += self._speed * dt * ahead * (cmath.rect(1, self._sheer) - 1)
        self._north += self._astray.real
        self._east += self._astray.imag
        self._give_way(own)
        homing = math.atan2(-(self._astray / ahead).imag, _REJOINS_M)
        wanted = homing if self._evasion is None else _GIVE_WAY_TURN
        self._sheer += _within(
            wanted - self._sheer, dt * min(_MAX_TURN_RATE, self._speed / self._turn_radius)
        )
        self._course += self._sheer

    def _begin_leg(self) -> None:
        if self._route and self._route[-1].speed_mps:
            self._wanted_speed = self._route[-1].speed_mps

    def _follow_route(self) -> None:
        """After the last waypoint she holds her course and speed."""
        north, east = self._route[-1].north_m - self._north, self._route[-1].east_m - self._east
        distance, bearing = math.hypot(north, east), math.atan2(east, north)
        radius = max(self._turn_radius, self._speed / _MAX_TURN_RATE)
        inside_turning_circle = distance < 2 * radius * abs(math.sin(bearing - self._course))
        if distance < radius / 2 or inside_turning_circle:
            self._route.pop()
            self._begin_leg()
        else:
            self._wanted_course = bearing

    def _give_way(self, own: Ship) -> None:
        """Turns to starboard where the rules make that her duty, until her own course is safe again."""
        north, east = own.north - self._north, own.east - self._east
        v_north = own.speed * math.cos(own.course) - self._speed * math.cos(self._wanted_course)
        v_east = own.speed * math.sin(own.course) - self._speed * math.sin(self._wanted_course)
        tcpa = -(north * v_north + east * v_east) / max(v_north**2 + v_east**2, 1e-6)
        miss = math.hypot(north + v_north * tcpa, east + v_east * tcpa) - self.script.length_m / 2
        if self._evasion is not None:
            if tcpa <= 0 or miss > 1.5 * _GIVE_WAY_WITHIN_M:
                self._evasion = None
        elif 0 < tcpa < self._reaction_s and miss < _GIVE_WAY_WITHIN_M:
            bearing = math.atan2(east, north)
            overtaking = abs(wrap(bearing + math.pi - own.course)) > ABAFT_THE_BEAM
            if overtaking or math.radians(-10) < wrap(bearing - self._course) < ABAFT_THE_BEAM:
                self._evasion = self._course + _GIVE_WAY_TURN


def acceleration(length: float) -> float:
    """How fast a vessel gathers and loses way."""
    return min(0.5, 6 / length)


def on_track(times: Floats, places: Points, **particulars: Any) -> TargetShip:
    """A vessel that is there from the first of these fixes to the last."""
    first, *rest = np.column_stack([times, places.real, places.imag]).round(2).tolist()
    return TargetShip(
        appears_s=first[0], north_m=first[1], east_m=first[2], track=rest, leaves_s=rest[-1][0], **particulars
    )


def states_alone(target: TargetShip, times: Floats) -> Floats:
    """Rows of north, east, course and speed if there is nobody to give way to; NaN while she is not there."""
    present = (times >= target.appears_s) & (times < (target.leaves_s or math.inf))
    states = np.full((len(times), 4), np.nan)
    if target.track:
        states[present] = Fixes(target).states(times[present])
        return states
    skipper = _Skipper(target, reaction_s=0)
    for index, now in zip(np.flatnonzero(present), times[present].tolist(), strict=True):
        skipper.step(now, None)
        ship = skipper.ship(now)
        states[index] = ship.north, ship.east, ship.course, ship.speed
    return states


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
