"""Faults and orders that a scenario can schedule."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from onboard.control.orders import Verb
from onboard.files.schema import Settings

FaultKind = Literal[
    "navigation_silent",
    "navigation_invalid",
    "navigation_frozen",
    "navigation_jumping",
    "heading_invalid",
    "radar_silent",
    "radar_standby",
    "radar_blind",
    "radar_short_range",
    "ais_down",
    "planner_late",
    "planner_raising",
    "planner_not_finite",
    "actuator_down",
    "actuator_silent",
    "actuator_not_reading",
    "actuator_fault",
    "helm_taken",
    "task_dies",
    "task_hangs",
    "loop_blocked",
    "operator_lost",
    "disk_full",
    "disk_slow",
    "log_directory_gone",
    "clock_step",
    "flood",
    "sigterm",
]
FLOODABLE = ("radar", "navigation", "ais", "actuator")


class ScheduledFault(Settings):
    at_s: float = Field(ge=0)
    fault: FaultKind
    duration_s: float | None = Field(None, gt=0)
    """Until the end of the run if not given."""
    target: str | None = None
    """The task that dies or hangs, or the link that is flooded."""

    @model_validator(mode="after")
    def _has_its_target(self) -> Self:
        if self.fault == "flood" and self.target not in FLOODABLE:
            raise ValueError(f"a flood needs a target: {', '.join(FLOODABLE)}")
        if self.fault in ("task_dies", "task_hangs") and self.target is None:
            raise ValueError(f"{self.fault} needs the task's name as its target")
        return self

    @property
    def until_s(self) -> float:
        return self.at_s + (self.duration_s or math.inf)


class ScheduledOrder(Settings):
    at_s: float = Field(0, ge=0)
    order: Verb
    when_ready: bool = True
    """Hold `engage` and `identify` back until the service would accept them, as a person would."""
