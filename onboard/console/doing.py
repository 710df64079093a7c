"""What the boat is doing about a plan's encounters and its route, in a sentence."""

import math
from collections.abc import Mapping

import numpy as np

from bcmpc import Decision, Obstacle
from bcmpc.maths import Points, wrap
from onboard.guidance import wording
from onboard.guidance.plans import Planned

# The duties that call for action come first.
_OPENINGS = {
    "give-way": "Giving way to {}",
    "head-on": "Meeting {} head-on",
    "overtaking": "Overtaking {}",
    "stand-on": "Standing on for {}",
    "overtaken": "Being overtaken by {}",
}
_OURS_TO_ACT = ("give-way", "head-on", "overtaking")
# Less than these is the planner keeping to its track, and nobody would see it.
_LEAST_TURN = math.radians(5)
_LEAST_SPEED_CHANGE_MPS = 0.5
_LEAST_ALTERATION = math.radians(15)  # of the real course, which yaws in a sea


def following(planned: Planned, names: Mapping[str, str]) -> str:
    """`names` are those of the targets that have one, by id."""
    decision = planned.decision
    if planned.ruling.escape:
        said = wording.ruling(planned.ruling, names)
        waits = planned.ruling.state == "haven" and planned.ruling.verified
        return f"Waiting: {said}" if waits else said[0].upper() + said[1:]
    met = [each for each in planned.situation.obstacles if decision.encounters.get(each.id) in _OPENINGS]
    if not met:
        sentence = _on_the_route(planned)
    else:
        first = min(met, key=lambda each: _precedence(decision, each))
        sentence = _encounter(planned, first, names.get(first.id, first.id))
        if others := len(met) - 1:
            sentence += f"; {others} more {'vessel' if others == 1 else 'vessels'} to mind"
    return f"No safe way. {sentence}" if decision.alarm or not planned.ruling.verified else sentence


def guarding(planned: Planned, names: Mapping[str, str]) -> str | None:
    """Where the guard has overruled the planner, or is sure of no escape."""
    if planned.ruling.verified and not planned.overruled:
        return None
    said = wording.ruling(planned.ruling, names)
    return said[0].upper() + said[1:]


def _precedence(decision: Decision, other: Obstacle) -> tuple[bool, bool, int]:
    """The next to be passed. Her clearance would not do: the least changes hands from plan to plan."""
    nearest = int(np.abs(_seen_from(other, decision)).argmin())
    return nearest == 0, decision.encounters[other.id] not in _OURS_TO_ACT, nearest


def _seen_from(other: Obstacle, decision: Decision) -> Points:
    """The chosen path, relative to her."""
    hers = complex(other.north, other.east) + complex(other.v_north, other.v_east) * decision.times
    return np.asarray(decision.path @ [1, 1j] - hers)


def _on_the_route(planned: Planned) -> str:
    index, count = planned.next_waypoint, len(planned.request.passage.route.waypoints)
    goal = "the destination" if count == 1 else f"waypoint {index + 1} of {count}"
    detours = [each for each in (planned.way.detours if planned.way else ()) if each.waypoint == index]
    sentence = f"Making for {goal}" + (f", round {detours[0].cause}" if detours else "")
    if (lane := planned.decision.lane) and lane.shortfall:
        sentence += ", which is taken"
    elif planned.decision.rejoining:
        sentence = "Going back to where the survey lane was left"
    if planned.request.speed_limit is not None:
        sentence += ", at reduced speed"
    return f"{sentence}: {action}" if (action := _action(planned.decision)) else sentence


def _encounter(planned: Planned, other: Obstacle, name: str) -> str:
    role, action = planned.decision.encounters[other.id], _action(planned.decision)
    opening = _OPENINGS[role].format(name)
    if (lane := planned.decision.lane) and lane.waits and other.id in lane.reasons:
        return f"Waiting for {name} to pass"
    if role in _OURS_TO_ACT:
        parts = action, _passing(planned, other, role)
        return f"{opening}: {', '.join(filter(None, parts)) or 'keeping clear'}"
    # A boat that alters is not standing on, whatever its reason.
    if action:
        return f"{name} should keep clear; we are {action}"
    for then in (each for each in planned.decision.memory.encounters if each.id == other.id):
        if abs(altered := wrap(planned.situation.own.course - then.own_course)) >= _LEAST_ALTERATION:
            return f"{name} should keep clear; we have altered to {_side(altered)}"
    return f"{opening}: holding course and speed"


def _side(angle: float) -> str:
    return "starboard" if angle > 0 else "port"


def _action(decision: Decision) -> str:
    """The manoeuvre that begins now. Later ones will be planned again before they are due."""
    parts = []
    for step in decision.manoeuvres(decision.chosen)[:1]:
        if abs(step.course_change) >= _LEAST_TURN:
            parts.append(f"turning to {_side(step.course_change)}")
        if abs(step.speed_change) >= _LEAST_SPEED_CHANGE_MPS:
            parts.append("gathering speed" if step.speed_change > 0 else "slowing")
    return " and ".join(parts)


def _passing(planned: Planned, other: Obstacle, role: str) -> str:
    """On which side the chosen path passes her. Empty if the plan ends before that is settled."""
    decision, velocity = planned.decision, complex(other.v_north, other.v_east)
    from_her = _seen_from(other, decision)
    nearest = int(np.abs(from_her).argmin())
    if not velocity or nearest == len(from_her) - 1:
        return ""
    on_her = from_her / velocity  # the real part is ahead of her, and the other to her starboard
    if role == "give-way":
        crossings = np.flatnonzero(np.diff(np.sign(on_her.imag)))
        ahead = on_her[crossings[0] if len(crossings) else nearest].real > 0
        return (
            "passing astern" if not ahead else "passing ahead" if len(crossings) else "keeping off her track"
        )
    if role == "head-on":
        return "passing starboard to starboard" if on_her[nearest].imag > 0 else "passing port to port"
    return f"leaving her to {'port' if on_her[nearest].imag > 0 else 'starboard'}"
