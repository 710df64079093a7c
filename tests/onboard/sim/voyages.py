"""Scripted voyages, in which own ship follows a list of courses and speeds instead of a planner."""

import math

import numpy as np

from onboard.sim.script import Scenario
from onboard.sim.traffic import Ship, Traffic
from onboard.sim.voyage import VoyageRecorder


def meeting(course_deg, speed_mps=2.5, **keys):
    """A target that meets own ship, going north at 5 m/s, after 150 s."""
    return {
        "north_m": 750,
        "east_m": 0,
        "there_at_s": 150,
        "course_deg": course_deg,
        "speed_mps": speed_mps,
    } | keys


def scenario_with(*targets, **keys):
    return Scenario.model_validate({"targets": targets, **keys})


def sail(scenario, helm=(), modes=()):
    """`helm` holds (time, course in degrees from the first, speed). Own ship turns at 10°/s."""
    traffic, recorder = Traffic(scenario, np.random.default_rng(0)), VoyageRecorder()
    north = east = 0.0
    course, speed = scenario.own.course_deg, scenario.own.speed_mps
    for now in np.arange(0, scenario.duration_s + 0.1, 0.5).tolist():
        own = Ship("own", None, None, north, east, math.radians(course), speed, 8.0, 3.0)
        traffic.step(now, own)
        recorder.add(now, own, traffic.ships(now))
        _, turn, speed = max((order for order in helm if order[0] <= now), default=(0, 0, speed))
        course += max(-5, min(5, scenario.own.course_deg + turn - course))
        north += 0.5 * speed * math.cos(math.radians(course))
        east += 0.5 * speed * math.sin(math.radians(course))
    return recorder.finish(list(modes), [])
