"""The figures in docs/control.md: `python -m benchmarks.control [--only PART ...]`.

Each boat is first identified from a trial of its own, on the same navigation feed that then steers it.
"""

import cmath
import math
import time
from itertools import product

import numpy as np

from bcmpc import Obstacle, Waypoint
from benchmarks.running import add_parts, parser_for, run
from onboard.sim.wrong_model import distorted
from tests.onboard.control.boat import (
    FEEDS,
    PLANTS,
    ROUGH,
    Boat,
    Planned,
    identified,
    primitives,
    sail,
    steady,
)

LEG_S = 80
LEGS = ((0, 1), (0, 1), (50, 0), (-40, 1), (20, 0), (20, 1))  # course in degrees, and which of the two speeds
SLOWEST_MPS = 2.0


def speeds(vessel):
    return np.geomspace(SLOWEST_MPS, 0.8 * vessel.top_speed, 4).tolist()


def passage(vessel, speed, profile):
    """A route with three corners and four changes of speed, a vessel met head-on, and one crossing."""
    other = speed * (1.4 if speed * 1.4 < 0.8 * vessel.top_speed else 0.7)
    corners, route = [0j], []
    for course, nominal in LEGS:
        leg_speed = speed if nominal else other
        corners.append(corners[-1] + cmath.rect(leg_speed * LEG_S, math.radians(course)))
        route.append(Waypoint(corners[-1].real, corners[-1].imag, leg_speed))
    end = corners[-1] + cmath.rect(10_000, math.radians(LEGS[-1][0]))
    meetings = (("head-on", 2, cmath.rect(3, math.pi)), ("crossing", 5, cmath.rect(3, math.radians(-70))))

    def traffic(now):
        places = (
            (name, corners[leg] + (now - leg * LEG_S) * velocity, velocity)
            for name, leg, velocity in meetings
        )
        return tuple(Obstacle(name, at.real, at.imag, v.real, v.imag, 12, 4) for name, at, v in places)

    return Planned(vessel, [*route, Waypoint(end.real, end.imag, speed)], profile, traffic)


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def tracking():
    print("Calm water. RMS error in m/s and degrees at each speed; without feedforward in brackets.")
    guides = {
        "default": lambda vessel, speed: passage(vessel, speed, "default"),
        "paper": lambda vessel, speed: passage(vessel, speed, "paper"),
        "at the limits": lambda vessel, speed: primitives(vessel, speed, LEG_S * len(LEGS)),
    }
    for (name, guide), plant, feed in product(guides.items(), PLANTS, FEEDS):
        vessel, cells = identified(plant, feed), []
        for speed in speeds(vessel):
            full, bare = (
                _errors(plant, feed, vessel, speed, guide(vessel, speed), on) for on in (True, False)
            )
            cells.append(f"{speed:.1f}: {full[0]:.2f} ({bare[0]:.2f}), {full[1]:.1f} ({bare[1]:.1f})")
        row(name, plant, feed, *cells)


def _errors(plant, feed, vessel, speed, guide, feedforward):
    """Leaves out the time in which the planner has all but stopped the boat, and a course means little."""
    run = sail(
        Boat(plant, feed, speed=speed, seed=1), vessel, guide, LEG_S * len(LEGS), feedforward=feedforward
    )
    return run.where(run.wanted_speed > 0.9 * SLOWEST_MPS).errors


def weather():
    print(
        "Current, wind and waves on a straight route, identified in the same sea. Worst of four directions:"
    )
    print("metres off the route, and mean rudder movement a second (without the wave filter in brackets).")
    for plant, feed in product(PLANTS, FEEDS):
        vessel, cells = identified(plant, feed, ROUGH), []
        for speed in speeds(vessel):
            filtered, bare = (
                [_straight(plant, feed, vessel, speed, wind, on) for wind in (10, 100, 200, 300)]
                for on in (True, False)
            )
            off_route = max(np.abs(run.east).max() for run in filtered)
            travel = [max(run.after(30).rudder_travel for run in runs) for runs in (filtered, bare)]
            cells.append(f"{speed:.1f}: {off_route:.1f} m, {travel[0]:.2f} ({travel[1]:.2f})")
        row(plant, feed, *cells)


def _straight(plant, feed, vessel, speed, wind_from, wave_filter):
    sea = ROUGH.model_copy(update={"wind_from_deg": wind_from})
    boat = Boat(plant, feed, speed=speed, environment=sea, seed=wind_from)
    return sail(boat, vessel, Planned(vessel, [Waypoint(20_000, 0, speed)]), 240, wave_filter=wave_filter)


def robustness():
    print(
        "M and σ each 30 % high or low, and 300 ms of added delay. After a step of 30° and 0.5 m/s, the worst"
    )
    print("overshoot, and the worst RMS errors from 60 to 90 s.")
    for plant, feed in product(PLANTS, FEEDS):
        vessel = identified(plant, feed)
        runs = [
            sail(
                Boat(plant, feed, speed=speed, delay=0.3),
                distorted(vessel, *scales),
                steady(speed + 0.5, math.radians(30)),
                90,
            )
            for speed in speeds(vessel)
            for scales in product((0.7, 1.3), repeat=2)
        ]
        speed_error, course_error = np.max([run.after(60).errors for run in runs], axis=0)
        row(
            plant,
            feed,
            f"{max(run.course_error.max() for run in runs):.0f}°",
            f"{speed_error:.2f} m/s",
            f"{course_error:.2f}°",
        )


def main():
    parts, parser = (tracking, weather, robustness), parser_for(__doc__)
    add_parts(parser, parts)
    chosen = parser.parse_args().only
    for part in parts:
        if part.__name__ in chosen:
            part()
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    run(main)
