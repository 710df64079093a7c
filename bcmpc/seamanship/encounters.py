"""Who must keep out of whose way (rules 13 to 15), decided when the risk arises and kept until it is over."""

import cmath
import math
from dataclasses import replace

from bcmpc.decision import Encounter, Memory
from bcmpc.maths import closest_approach, wrap
from bcmpc.regions import Hull
from bcmpc.situation import Obstacle, Role, Situation

GIVE_WAY: tuple[Role, ...] = ("head-on", "give-way", "overtaking")
STAND_ON: tuple[Role, ...] = ("stand-on", "overtaken")

ABAFT_THE_BEAM = math.radians(112.5)
_AHEAD = math.radians(22.5)  # wider than the usual 6°: rule 14 says to assume head-on when in doubt
_HYSTERESIS = math.radians(15)
_UNDER_WAY_MPS = 0.5
_RISK_WITHIN_S = 240.0
_ENTER, _LEAVE = 1.2, 1.6  # of the margin region
_CLOSE = 1.15  # of the safety region
_SAME_VESSEL_M = 60.0
_SMOOTHING_S_PER_MPS, _MOST_SMOOTHING_S = 20.0, 10.0
_MANOEUVRE_SIGMAS = 3.0


def recall(situation: Situation, memory: Memory) -> dict[str, Encounter]:
    """What is remembered of each obstacle, moved on to now. A new id inherits from one that vanished."""
    elapsed, present = situation.time - memory.plan.start, {o.id for o in situation.obstacles}
    known = {
        e.id: replace(e, north=e.north + e.v_north * elapsed, east=e.east + e.v_east * elapsed)
        for e in memory.encounters
    }
    vanished = [encounter for encounter in known.values() if encounter.id not in present]
    for obstacle in situation.obstacles if vanished else ():
        if obstacle.id not in known and vanished:
            gaps = [math.hypot(e.north - obstacle.north, e.east - obstacle.east) for e in vanished]
            if min(gaps) < _SAME_VESSEL_M + obstacle.length / 2:
                known[obstacle.id] = vanished.pop(gaps.index(min(gaps)))
    return known


def smoothed(obstacle: Obstacle, previous: Encounter | None, elapsed: float) -> Obstacle:
    """The obstacle with the noise in its velocity damped. A change too large to be noise is taken at once."""
    if previous is None or obstacle.velocity_sigma <= 0:
        return obstacle
    old = complex(previous.v_north, previous.v_east)
    change = complex(obstacle.v_north, obstacle.v_east) - old
    if abs(change) > _MANOEUVRE_SIGMAS * obstacle.velocity_sigma:
        return obstacle
    lag = min(_SMOOTHING_S_PER_MPS * obstacle.velocity_sigma, _MOST_SMOOTHING_S)
    velocity = old + change * max(elapsed, 0.0) / (max(elapsed, 0.0) + lag)
    return replace(obstacle, v_north=velocity.real, v_east=velocity.imag)


def approach(hull: Hull, own_velocity: complex) -> tuple[float, float]:
    """The time to the closest approach, and the least that the gap between the hulls can then be."""
    time, distance = closest_approach(hull.centre, hull.velocity - own_velocity)
    return time, distance - hull.half_length - hull.radius


def assess(
    obstacle: Obstacle, hull: Hull, previous: Encounter | None, own_velocities: list[complex], horizon: float
) -> Encounter:
    """`own_velocities` are the present one and the one that leads back to the route: either can be a risk."""
    seen = Encounter(obstacle.id, obstacle.north, obstacle.east, hull.velocity.real, hull.velocity.imag)
    _, safety, margin = hull.sizes
    approaches = [approach(hull, velocity) for velocity in own_velocities]
    # The tree must not act for a vessel before she has a role, or it would act by no rule.
    within, bow = max(_RISK_WITHIN_S, horizon), safety + hull.bow_run
    risks = [
        (gap, velocity)
        for velocity, (time, gap) in zip(own_velocities, approaches, strict=True)
        if 0 < time < within + bow / max(abs(hull.velocity - velocity), 0.1)
    ]
    close = any(gap < _CLOSE * safety for gap, _ in risks)
    role: Role
    if previous and previous.role != "safe":
        if all(gap > (_LEAVE * margin if time > 0 else safety) for time, gap in approaches):
            return seen
        course, bearing, role = previous.own_course, previous.bearing, previous.role
        close |= previous.close
    elif courses := [cmath.phase(velocity) for gap, velocity in risks if gap < _ENTER * margin]:
        course, bearing, role = courses[0], cmath.phase(hull.centre), "safe"
    else:
        return seen
    return replace(
        seen, role=_classify(hull, course, bearing, role), close=close, own_course=course, bearing=bearing
    )


def _classify(hull: Hull, own_course: float, bearing: float, previous: Role) -> Role:
    """By the geometry when the risk arose, since own manoeuvres change no duty, but by her latest course."""

    def slack(role: Role) -> float:
        return _HYSTERESIS if role == previous else 0.0 if previous == "safe" else -_HYSTERESIS / 3

    if abs(hull.velocity) < _UNDER_WAY_MPS * (1.5 if previous == "fixed" else 1.0):
        return "fixed"
    her_course, from_bow = cmath.phase(hull.velocity), wrap(bearing - own_course)
    if abs(from_bow) > ABAFT_THE_BEAM:
        return "overtaken"
    if abs(wrap(bearing + math.pi - her_course)) > ABAFT_THE_BEAM - slack("overtaking"):
        return "overtaking"
    if abs(from_bow) < _AHEAD and abs(wrap(her_course - own_course - math.pi)) < _AHEAD + slack("head-on"):
        return "head-on"
    return "give-way" if from_bow > 0 else "stand-on"
