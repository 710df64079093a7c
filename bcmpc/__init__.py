"""The branching-course MPC as a library: no I/O, no clock, and the same answer to the same question."""

from bcmpc.decision import Decision, Manoeuvre, Memory
from bcmpc.parameters import PlannerParameters
from bcmpc.plan import Plan
from bcmpc.planner import Planner
from bcmpc.situation import BoatState, Chart, Obstacle, Reference, Situation, Waypoint
from bcmpc.vessel import VesselModel

__all__ = [
    "BoatState",
    "Chart",
    "Decision",
    "Manoeuvre",
    "Memory",
    "Obstacle",
    "Plan",
    "Planner",
    "PlannerParameters",
    "Reference",
    "Situation",
    "VesselModel",
    "Waypoint",
]
