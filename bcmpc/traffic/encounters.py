"""Whether there is a risk of collision, and what kind of encounter it is (rules 7 and 13 to 15).

Both the lane and BC-MPC take their answers from here. The kind is decided when the risk arises, and is kept
until she is past and clear, so that own manoeuvres change no duty.
"""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

from bcmpc.maths import closest_approach, wrap
from bcmpc.regions import Hull
from bcmpc.situation import Role
from bcmpc.traffic.sighting import UNDER_WAY_MPS, Encounter, Vessel

GIVE_WAY: tuple[Role, ...] = ("head-on", "give-way", "overtaking")
STAND_ON: tuple[Role, ...] = ("stand-on", "overtaken")

ABAFT_THE_BEAM = math.radians(112.5)  # rule 13b
_AHEAD = math.radians(22.5)  # wider than the usual 6°: rule 14 says to assume head-on when in doubt
_HYSTERESIS = math.radians(15)  # more than the noise in a radar track's course
_ENTER_MARGINS, _LEAVE_MARGINS = 1.2, 1.6  # she has a role before the tree pays for her, and keeps it longer
_CLOSE_SAFETIES = 1.15  # one that would pass farther off anyway is passed on whichever side she is
THREAT_WITHIN_S = 60.0  # anything later can wait for the next regular plan
_THREAT_GROWTH_M = 40.0  # more than the noise in a closest approach that is a minute off
_JOINS_SHARE, _LEAVES_SHARE = 0.3, 0.7  # of the route's speed, relative to it. Real escorts surge so much
_FOLLOWING = math.radians(30)  # a vessel that heads for the boat within this angle is following it


class Intent(NamedTuple):
    """What the boat is doing and means to do. Either can be a risk."""

    present: complex  # the velocity that was last ordered
    returning: complex  # the one that leads back to the route
    on_route: complex  # the one that the route asks for here
    horizon: float  # how many seconds ahead a risk counts


def approach(hull: Hull, own_velocity: complex, within: float = math.inf) -> tuple[float, float]:
    """The time to the closest approach, and the least that the gap between the hulls can then be."""
    velocity = hull.velocity - own_velocity
    time = min(closest_approach(hull.centre, velocity)[0], within)
    return time, abs(hull.centre + velocity * time) - hull.half_length - hull.radius


def is_new_threat(hull: Hull, known: Encounter | None, here: complex, own_velocity: complex) -> bool:
    """Whether holding on soon leads into her safety region, and much deeper than the last plan knew."""
    gap = approach(hull, own_velocity, THREAT_WITHIN_S)[1]
    if gap >= hull.safe_gap or not known:
        return gap < hull.safe_gap
    centre, velocity = complex(known.north, known.east) - here, complex(known.v_north, known.v_east)
    expected = approach(replace(hull, centre=centre, velocity=velocity), own_velocity, THREAT_WITHIN_S)[1]
    return gap < expected - _THREAT_GROWTH_M


def assessed(vessel: Vessel, intent: Intent) -> Vessel:
    """With her encounter, and the time until she is met."""
    if vessel.holds_on:
        return vessel
    met_in, encounter = (_in_a_channel if vessel.follows else _by_her_bearing)(vessel, intent)
    convoy_gap = _convoy_gap(vessel, intent.on_route)
    return replace(vessel, encounter=replace(encounter, convoy_gap=convoy_gap), met_in=met_in)


def _in_a_channel(vessel: Vessel, intent: Intent) -> tuple[float, Encounter]:
    """Only the motion along the channel counts. At a bend, her bearing would make her a crossing vessel."""
    ahead, hers = vessel.ahead_in_channel, vessel.follows * abs(vessel.hull.velocity)
    closing = (abs(intent.present) - hers, abs(intent.on_route) - hers)
    met_in = min((ahead / speed for speed in closing if ahead * speed > 0), default=math.inf)
    if met_in > intent.horizon:
        return math.inf, vessel.encounter
    role: Role = "head-on" if vessel.follows < 0 else "overtaking" if ahead > 0 else "overtaken"
    course, bearing = cmath.phase(intent.present), cmath.phase(vessel.hull.centre)
    return met_in, replace(vessel.encounter, role=role, close=True, own_course=course, bearing=bearing)


def _by_her_bearing(vessel: Vessel, intent: Intent) -> tuple[float, Encounter]:
    hull, before, velocities = vessel.hull, vessel.remembered, (intent.present, intent.returning)
    _, safety, margin = hull.sizes
    approaches = [approach(hull, velocity) for velocity in velocities]
    risks = [
        (gap, velocity)
        for velocity, (time, gap) in zip(velocities, approaches, strict=True)
        if time > 0 and (time - intent.horizon) * abs(hull.velocity - velocity) < safety + hull.bow_run
    ]
    close = any(gap < _CLOSE_SAFETIES * safety for gap, _ in risks)
    role: Role
    if before and before.role != "safe":
        if all(gap > (_LEAVE_MARGINS * margin if time > 0 else safety) for time, gap in approaches):
            return math.inf, vessel.encounter
        course, bearing, role, close = before.own_course, before.bearing, before.role, close or before.close
    elif courses := [cmath.phase(velocity) for gap, velocity in risks if gap < _ENTER_MARGINS * margin]:
        course, bearing, role = courses[0], cmath.phase(hull.centre), "safe"
    else:
        return math.inf, vessel.encounter
    role = _classify(hull, course, bearing, role)
    encounter = replace(vessel.encounter, role=role, close=close, own_course=course, bearing=bearing)
    return min(approaches, key=lambda each: each[1])[0], encounter


def _classify(hull: Hull, own_course: float, bearing: float, previous: Role) -> Role:
    """By the geometry when the risk arose, but by her latest course."""

    def slack(role: Role) -> float:
        return _HYSTERESIS if role == previous else 0.0 if previous == "safe" else -_HYSTERESIS / 3

    if abs(hull.velocity) < UNDER_WAY_MPS * (1.5 if previous == "fixed" else 1.0):
        return "fixed"
    her_course, from_bow = cmath.phase(hull.velocity), wrap(bearing - own_course)
    if abs(from_bow) > ABAFT_THE_BEAM:
        return "overtaken"
    if abs(wrap(bearing + math.pi - her_course)) > ABAFT_THE_BEAM - slack("overtaking"):
        return "overtaking"
    if abs(from_bow) < _AHEAD and abs(wrap(her_course - own_course - math.pi)) < _AHEAD + slack("head-on"):
        return "head-on"
    return "give-way" if from_bow > 0 else "stand-on"


def _convoy_gap(vessel: Vessel, on_route: complex) -> float | None:
    """The gap at which she began to keep company with the boat, if she does. That gap is her own choice.

    A ship is no company, and nor is one within her collision region: from them the boat gets away.
    """
    hull, before = vessel.hull, vessel.remembered
    (collision, safety, margin), relative = hull.sizes, abs(hull.velocity / on_route - 1)
    gap = approach(hull, hull.velocity)[1]
    if hull.bow_run or not vessel.under_way or not collision < gap < margin:
        return None
    if before and before.convoy_gap:
        return before.convoy_gap if relative < _LEAVES_SHARE else None
    following = abs(cmath.phase(-hull.centre / hull.ahead)) < _FOLLOWING
    return gap if relative < _JOINS_SHARE and (following or (gap < safety and not before)) else None
