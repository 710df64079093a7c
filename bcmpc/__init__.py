"""The branching-course MPC as a library: no I/O, no clock, and the same answer to the same question."""

from bcmpc.decision import Decision, Manoeuvre, Memory, Unsailed
from bcmpc.parameters import PlannerParameters
from bcmpc.passage.parameters import PassageParameters
from bcmpc.passage.search import NoWayError, find_passage
from bcmpc.plan import Plan
from bcmpc.planner import Planner
from bcmpc.situation import BoatState, Chart, Feature, Obstacle, Reference, Situation, Waypoint
from bcmpc.vessel import VesselModel
from bcmpc.waters import Hazard, Waters

__all__ = [
    "BoatState",
    "Chart",
    "Decision",
    "Feature",
    "Hazard",
    "Manoeuvre",
    "Memory",
    "NoWayError",
    "Obstacle",
    "PassageParameters",
    "Plan",
    "Planner",
    "PlannerParameters",
    "Reference",
    "Situation",
    "Unsailed",
    "VesselModel",
    "Waters",
    "Waypoint",
    "find_passage",
]
