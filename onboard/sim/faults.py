"""Faults that a scenario can schedule."""

import math
from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from onboard.files.schema import Settings

FaultKind = Literal[
    "navigation_silent",
    "navigation_invalid",
    "navigation_frozen",
    "navigation_jumping",
    "navigation_late",
    "heading_invalid",
    "heading_stuck",
    "radar_silent",
    "radar_standby",
    "radar_blind",
    "radar_short_range",
    "radar_cluttered",
    "ais_down",
    "ais_silent",
    "planner_late",
    "planner_raising",
    "planner_not_finite",
    "planner_parks",
    "planner_strays",
    "planner_blind",
    "actuator_down",
    "actuator_silent",
    "actuator_not_reading",
    "actuator_fault",
    "actuator_fault_blip",
    "helm_taken",
    "helm_taken_blip",
    "autopilot_disarmed",
    "autopilot_refuses",
    "autopilot_ignores",
    "autopilot_stick",
    "autopilot_battery",
    "autopilot_fence",
    "autopilot_restarts",
    "autopilot_uploading",
    "autopilot_lossy",
    "rudder_jammed",
    "rudder_reversed",
    "throttle_stuck",
    "engine_dead",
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
Faults = Mapping[str, float | None]  # those in force, with their values
# The least and the most `value`, and its default. A rudder jams by default where it is.
_VALUES = {
    "navigation_late": (0, 60, 2.0),
    "radar_cluttered": (0, 500, 200.0),
    "autopilot_stick": (0, 1, 0.4),
    "autopilot_lossy": (0, 1, 0.2),
    "rudder_jammed": (-1, 1, None),
    "throttle_stuck": (0, 1, 1.0),
}
FLOODABLE = ("radar", "navigation", "ais", "actuator")


class ScheduledFault(Settings):
    at_s: float = Field(ge=0)
    fault: FaultKind
    duration_s: float | None = Field(None, gt=0)
    """Until the end of the run if not given."""
    target: str | None = None
    """The task that dies or hangs, or the link that is flooded."""
    value: float | None = None
    """Seconds of delay, false echoes in a scan, the share of frames lost, or where a control sticks."""

    @model_validator(mode="after")
    def _has_its_target(self) -> Self:
        if self.fault == "flood" and self.target not in FLOODABLE:
            raise ValueError(f"a flood needs a target: {', '.join(FLOODABLE)}")
        if self.fault in ("task_dies", "task_hangs") and self.target is None:
            raise ValueError(f"{self.fault} needs the task's name as its target")
        if self.value is not None:
            if self.fault not in _VALUES:
                raise ValueError(f"{self.fault} takes no value; only {', '.join(_VALUES)} do")
            least, most, _ = _VALUES[self.fault]
            if not least <= self.value <= most:
                raise ValueError(f"the value of {self.fault} must be from {least} to {most}")
        return self

    @property
    def size(self) -> float | None:
        return _VALUES[self.fault][2] if self.value is None and self.fault in _VALUES else self.value

    @property
    def until_s(self) -> float:
        return self.at_s + (self.duration_s or math.inf)
