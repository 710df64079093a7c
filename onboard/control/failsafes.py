"""Every fault and the response to it, as one ranked table; and the alarms that follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Response = Literal["standby", "stop", "slow", "warn"]
Causes = dict[str, str]  # a fault's name, and what exactly is wrong


@dataclass(frozen=True)
class Failsafe:
    response: Response
    when: str
    hold: float = 0.0  # stays raised this much longer than usual, where the cause comes in bursts


# The first that applies decides the mode and is given as the reason.
FAILSAFES = {
    "helm_taken": Failsafe("standby", "The actuator reports that a person has taken the helm"),
    "control_stalled": Failsafe("stop", "The control tick stood still until its commands expired"),
    "task_failed": Failsafe("stop", "A task that control depends on died or hung"),
    "actuator_fault": Failsafe("stop", "The actuator reports a fault"),
    "actuator_lost": Failsafe("stop", "The actuator's link is down, or it is not answering or not reading"),
    "navigation_lost": Failsafe("stop", "Navigation is silent, invalid, frozen or jumping"),
    "heading_lost": Failsafe("stop", "There are positions but no heading"),
    "controller_failed": Failsafe("stop", "The controller's output is not a finite number"),
    "planner_lost": Failsafe("stop", "The planner has missed two cycles"),
    "trial_obstructed": Failsafe("stop", "The identification trial is heading for land or an obstacle"),
    "outside_geofence": Failsafe("stop", "The boat is outside the geofence"),
    "operator_lost": Failsafe("stop", "Contact with the operator is lost"),
    "radar_lost": Failsafe("stop", "The radar has been degraded for too long"),
    "radar_degraded": Failsafe("slow", "The radar is silent, in standby, blind or set too short"),
    "no_safe_plan": Failsafe("warn", "Every plan is bad, and the boat follows the least bad", hold=5),
    "planner_late": Failsafe("warn", "The planner has missed a cycle, and the last plan holds", hold=5),
    "ais_down": Failsafe("warn", "The AIS link is down"),
    "task_restarting": Failsafe("warn", "A task that control can do without died or hung"),
    "storage": Failsafe("warn", "Log or capture records are being lost", hold=10),
    "overload": Failsafe("warn", "Input arrives faster than it can be handled", hold=10),
    "bad_input": Failsafe("warn", "A link delivers data that cannot be decoded", hold=30),
    "clock_stepped": Failsafe("warn", "The wall clock has stepped", hold=10),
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
            if now - self._last_seen[name] > self._clear_after + FAILSAFES[name].hold
        ]
        for name in cleared:
            del self.active[name]
        return raised, cleared
