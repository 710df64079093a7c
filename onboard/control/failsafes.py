"""Every fault, the response to it and what to do about it, as one ranked table; and when each stands."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

Response = Literal["standby", "stop", "slow", "warn"]
# An alarm asks for action now, a warning for attention now, and a caution only to be known.
Urgency = Literal["alarm", "warning", "caution"]
Causes = dict[str, str]  # a fault's name, and what exactly is wrong


@dataclass(frozen=True)
class Failsafe:
    response: Response
    urgency: Urgency
    advice: str  # to the person on watch
    hold: float = 0.0  # stays raised this much longer than usual, where the cause comes in bursts


# The first that applies decides the mode and is given as the reason. docs/safety.md says when each applies,
# and docs/alarms.md repeats the advice.
FAILSAFES = {
    "helm_taken": Failsafe("standby", "warning",
        advice="A person is steering. Engage again only when they have handed the helm back."),
    "control_stalled": Failsafe("stop", "alarm",
        advice="Watch the boat. If it comes again, take the helm and look at the computer's load."),
    "task_failed": Failsafe("stop", "alarm",
        advice="The task restarts by itself. Engage when this clears; if it comes again, take the helm."),
    "actuator_fault": Failsafe("stop", "alarm",
        advice="Take the helm. Look at the engine and the steering before you engage again."),
    "actuator_lost": Failsafe("stop", "alarm",
        advice="See that the boat has stopped, or use its emergency stop. Check the actuator's link."),
    "navigation_lost": Failsafe("stop", "alarm",
        advice="The position shown is old: watch the boat. Check the GNSS, its antenna and its link."),
    "heading_lost": Failsafe("stop", "alarm",
        advice="Check the compass. Without one, get under way by hand before you engage."),
    "throttle_stuck": Failsafe("stop", "alarm", hold=5,
        advice="Use the boat's emergency stop now. STOP cannot close this throttle."),
    "engine_failed": Failsafe("stop", "alarm", hold=5,
        advice="The boat is adrift. Check the fuel, the engine and the propeller; anchor or get a tow."),
    "rudder_failed": Failsafe("stop", "alarm", hold=5,
        advice="Do not engage. Try the steering by hand at low speed, or get a tow."),
    "controller_failed": Failsafe("stop", "alarm",
        advice="Take the helm. Check the vessel model and the controller's gains."),
    "planner_lost": Failsafe("stop", "alarm",
        advice="Look out for traffic. Engage when this clears; if it comes again, take the helm."),
    "trial_obstructed": Failsafe("stop", "alarm",
        advice="Take the boat to open water by hand, and start the trial again."),
    "outside_geofence": Failsafe("stop", "alarm",
        advice="Bring the boat back inside the fence by hand, and then engage."),
    "mission_changed": Failsafe("stop", "alarm",
        advice="Wait until the ground station shows that the new one is taken, and then engage."),
    "too_shallow": Failsafe("stop", "alarm",
        advice="Take the helm, and go back the way that the boat came."),
    "operator_lost": Failsafe("stop", "alarm", hold=-math.inf,  # whoever orders `engage` is back
        advice="See where the boat is now. Check the radio link before you engage again."),
    "radar_lost": Failsafe("stop", "alarm",
        advice="Keep a lookout by eye. Check that the radar has power and transmits; then engage."),
    "ais_lost": Failsafe("stop", "alarm",
        advice="No traffic is seen: keep a lookout by eye. Check the AIS receiver and its link."),
    "radar_degraded": Failsafe("slow", "warning",
        advice="Keep a lookout by eye. Check the radar's range and gain, and that it transmits."),
    "collision_risk": Failsafe("warn", "alarm", hold=3,
        advice="Find her, take the helm and keep clear. Stopping may not be enough."),
    "grounding_risk": Failsafe("warn", "alarm", hold=3,
        advice="Stop, or take the helm and turn away. If the boat is drifting, get under way or anchor."),
    "speed_change_needed": Failsafe("warn", "alarm", hold=3,
        advice="Set the throttle for that speed now. The service can only steer."),
    "distress_beacon": Failsafe("warn", "alarm",
        advice="Note the position and call the coastguard. The boat keeps off it: take the helm to help."),
    "shallow_water": Failsafe("warn", "warning", hold=5,
        advice="Slow down, and compare the depth with the chart. Stop if it goes on falling."),
    "position_reckoned": Failsafe("warn", "warning",
        advice="The position shown is an estimate. Be ready to take the helm if the fix stays away."),
    "no_safe_plan": Failsafe("warn", "warning", hold=5,
        advice="Watch closely, and be ready to take the helm: the boat follows the least bad plan."),
    "no_progress": Failsafe("warn", "warning",
        advice="See what is in the way. Give another route, or take the boat past it by hand."),
    "off_track": Failsafe("warn", "warning",
        advice="Compare the boat's track with the route. If it does not come back, take the helm."),
    "off_station": Failsafe("warn", "warning",
        advice="Wind or current may be too much for the boat. Give it another place, or take the helm."),
    "planner_late": Failsafe("warn", "caution", hold=5,
        advice="Nothing yet. If it comes often, look at the computer's load."),
    "ais_down": Failsafe("warn", "warning",
        advice="Only the radar sees traffic now. Check the AIS receiver and its link."),
    "task_restarting": Failsafe("warn", "caution",
        advice="Nothing: it restarts by itself. Keep the run's log if it comes again."),
    "storage": Failsafe("warn", "caution", hold=10,
        advice="The run is not fully recorded. Free some room on the disk, or replace it."),
    "overload": Failsafe("warn", "caution", hold=10,
        advice="Input is being dropped. Find what floods the link, or loads the computer."),
    "bad_input": Failsafe("warn", "caution", hold=30,
        advice="If it lasts, check that link's baud rate and wiring."),
    "clock_stepped": Failsafe("warn", "caution", hold=10,
        advice="Nothing. Allow for the step when you read the log's UTC times."),
}  # fmt: skip


class CauseAbout(str):
    """A cause with its subjects, such as which vessels. A new subject is news; new figures are not."""

    subjects: frozenset[str]

    def __new__(cls, words: str, subjects: Iterable[str] = ()) -> Self:
        cause = super().__new__(cls, words)
        cause.subjects = frozenset(subjects)
        return cause


def subjects_of(cause: str) -> frozenset[str]:
    return cause.subjects if isinstance(cause, CauseAbout) else frozenset()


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
