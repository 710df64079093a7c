"""Every fault and the response to it, as one ranked table; and the alarms that follow from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Response = Literal["standby", "stop", "slow", "warn"]
Causes = dict[str, str]  # a fault's name, and what exactly is wrong


@dataclass(frozen=True)
class Failsafe:
    response: Response
    hold: float = 0.0  # stays raised this much longer than usual, where the cause comes in bursts


# The first that applies decides the mode and is given as the reason. docs/safety.md says when each applies.
FAILSAFES = {
    "helm_taken": Failsafe("standby"),
    "control_stalled": Failsafe("stop"),
    "task_failed": Failsafe("stop"),
    "actuator_fault": Failsafe("stop"),
    "actuator_lost": Failsafe("stop"),
    "navigation_lost": Failsafe("stop"),
    "heading_lost": Failsafe("stop"),
    "throttle_stuck": Failsafe("stop", hold=5),
    "engine_failed": Failsafe("stop", hold=5),
    "rudder_failed": Failsafe("stop", hold=5),
    "controller_failed": Failsafe("stop"),
    "planner_lost": Failsafe("stop"),
    "trial_obstructed": Failsafe("stop"),
    "outside_geofence": Failsafe("stop"),
    "too_shallow": Failsafe("stop"),
    "operator_lost": Failsafe("stop", hold=-math.inf),  # whoever orders `engage` is back
    "radar_lost": Failsafe("stop"),
    "ais_lost": Failsafe("stop"),
    "radar_degraded": Failsafe("slow"),
    "collision_risk": Failsafe("warn", hold=3),
    "grounding_risk": Failsafe("warn", hold=3),
    "speed_change_needed": Failsafe("warn", hold=3),
    "distress_beacon": Failsafe("warn"),
    "shallow_water": Failsafe("warn", hold=5),
    "no_safe_plan": Failsafe("warn", hold=5),
    "no_progress": Failsafe("warn"),
    "off_track": Failsafe("warn"),
    "planner_late": Failsafe("warn", hold=5),
    "ais_down": Failsafe("warn"),
    "task_restarting": Failsafe("warn"),
    "storage": Failsafe("warn", hold=10),
    "overload": Failsafe("warn", hold=10),
    "bad_input": Failsafe("warn", hold=30),
    "clock_stepped": Failsafe("warn", hold=10),
}


def ranked(names: Iterable[str], *responses: Response) -> list[str]:
    """Those of `names` with one of `responses` (or any), the most serious first."""
    present = set(names)
    return [
        name
        for name, failsafe in FAILSAFES.items()
        if name in present and (not responses or failsafe.response in responses)
    ]


class Alarms:
    """A fault is raised at once, and cleared only when its cause has stayed away."""

    def __init__(self, clear_after: float) -> None:
        self._clear_after = clear_after
        self._last_seen: dict[str, float] = {}
        self.active: Causes = {}

    def update(self, now: float, causes: Causes) -> tuple[list[str], list[str]]:
        """The names raised and the names cleared."""
        raised = [name for name in causes if name not in self.active]
        self.active.update(causes)
        self._last_seen.update(dict.fromkeys(causes, now))
        cleared = [
            name
            for name in self.active
            if name not in causes and now - self._last_seen[name] > self._clear_after + FAILSAFES[name].hold
        ]
        for name in cleared:
            del self.active[name]
        return raised, cleared
