"""A kinematic boat that follows its plans exactly, among obstacles that hold course and speed."""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np

from bcmpc import BoatState, Chart, Obstacle, Planner, PlannerParameters, Situation, VesselModel, Waypoint

NORTH = (Waypoint(20_000, 0, 5),)
UNDER_WAY = BoatState(0, 0, 0, 5)
OPEN_WATER = Chart()


def planner(profile="default", route=NORTH, chart=OPEN_WATER, **parameters):
    return Planner(PlannerParameters(profile=profile, **parameters), VesselModel(), route, chart)


def box(south, west, north, east):
    return (((south, west), (north, west), (north, east), (south, east)),)


def canal(width, length=3000):
    return Chart(tuple(box(-500, side * width / 2, length, side * 2000) for side in (-1, 1)))


def meeting(course_deg, speed=2.5, at=150, east=0.0, own_speed=5, name="her", **details):
    """A vessel that a boat going north from the origin would meet after `at` seconds."""
    velocity = cmath.rect(speed, math.radians(course_deg))
    start = complex(own_speed * at, east) - velocity * at
    return Obstacle(name, start.real, start.imag, velocity.real, velocity.imag, **{"length": 12, **details})


def later(obstacle, seconds):
    north, east = obstacle.north + obstacle.v_north * seconds, obstacle.east + obstacle.v_east * seconds
    return replace(obstacle, north=north, east=east)


@dataclass
class Wake:
    states: list = field(default_factory=list)  # one a second
    decisions: list = field(default_factory=list)

    @property
    def track(self):
        return np.array([complex(own.north, own.east) for own in self.states])

    @property
    def alarms(self):
        return {decision.alarm for decision in self.decisions} - {None}

    def offsets(self, obstacle):
        """Own ship as seen from her, each second: ahead + i·starboard."""
        ahead = cmath.rect(1, math.atan2(obstacle.v_east, obstacle.v_north))
        return [
            complex(own.north - her.north, own.east - her.east) / ahead
            for own, her in ((own, later(obstacle, second)) for second, own in enumerate(self.states))
        ]

    def closest(self, obstacle):
        return min(self.offsets(obstacle), key=abs)

    def first_action(self):
        """The second at which the boat is first 10° or a quarter of its speed off, and its state 15 s on."""
        start = self.states[0]
        changed = (
            second
            for second, own in enumerate(self.states)
            if abs(own.course - start.course) > math.radians(10) or own.speed < 0.75 * start.speed
        )
        second = next(changed)
        return second, self.states[second + 15]


def sail(pilot, obstacles=(), seconds=400, own=UNDER_WAY, until_arrived=False, **situation):
    """`obstacles` may be a function of the time."""
    wake, memory = Wake(), None
    for second in range(seconds):
        if second % 5 == 0:
            present = obstacles(second) if callable(obstacles) else tuple(later(o, second) for o in obstacles)
            wake.decisions.append(pilot.plan(Situation(second, own, present, **situation), memory))
            memory = wake.decisions[-1].memory
        wake.states.append(own)
        if until_arrived and memory.arrived:
            break
        middle, end = memory.plan.at(second + 0.5), memory.plan.at(second + 1)
        step = cmath.rect(middle.speed, middle.course)
        own = BoatState(own.north + step.real, own.east + step.imag, end.course, end.speed, end.yaw_rate)
    return wake
