"""What a plan asks of the guard: to be sailed, or that the boat be kept where it is or turned round."""

import cmath
import math

import numpy as np

from bcmpc import VesselModel
from bcmpc.guard.escapes import STEMS_MPS
from bcmpc.guard.guard import Proposal, Ruling
from bcmpc.guard.handling import TIMES, Motion
from bcmpc.guard.surroundings import Guess
from bcmpc.lane.model import Lane
from bcmpc.maths import wrap
from onboard.guidance.plans import Planned

_AT_REST_MPS = 0.05
_NEAR_LENGTHS = 6.0  # it is not worth leaving a haven, or passing one, to stop again within this
_STAYS = 3.0  # times that, once the boat is in a haven or making for one
_LEAST_RUN_LENGTHS = 4.0  # a lane's end that is nearer lies in the turning circle, and would only be circled
_FACES_AWAY = math.radians(100)  # from the lane


def proposal(planned: Planned, now: float, motion: Motion, last: Ruling, vessel: VesselModel) -> Proposal:
    decision, lane, end = planned.decision, planned.decision.lane, planned.planner.end
    stale = last.escape is not None and decision.plan.start < now
    speed, here = decision.plan.settled()[0], motion.position if last.rest_at is None else last.rest_at
    # Without drift, a plan to wait or to stop can be sailed as it is.
    drifts, rest_at, face = abs(motion.drift.velocity) > STEMS_MPS, None, None
    if planned.request.passage.holding and decision.arrived:
        rest_at = end
    elif lane and _is_to_wait(lane, last, vessel, drifts=drifts):
        rest_at = here
    elif not decision.arrived:
        face = _way_to_face(lane, speed, motion, last, vessel) if lane else None
        if face is None and speed < _AT_REST_MPS and drifts:
            rest_at = here
    return Proposal(
        None if stale else decision.plan,
        planned.proposed_path(now + TIMES),
        leads_on=not lane or lane.stops_in == math.inf,
        rest_at=rest_at,
        face=face,
        end=None if planned.request.holds_at_end or planned.request.passage.holding else end,
        guesses=_guesses(lane, now - decision.plan.start) if lane else {},
    )


def _guesses(lane: Lane, age: float) -> dict[str, Guess]:
    followers = (each for each in lane.vessels if each.follows)
    return {
        each.id: Guess(each.hull.poses(age + TIMES)[0] + lane.ground.origin, each.must_turn)
        for each in followers
    }


def _is_to_wait(lane: Lane, last: Ruling, vessel: VesselModel, *, drifts: bool) -> bool:
    near, stops_in = _NEAR_LENGTHS * vessel.length_m, lane.stops_in if drifts else lane.blocked_in
    return lane.blocked_in < near or (last.escape is not None and stops_in < _STAYS * near)


def _way_to_face(lane: Lane, speed: float, motion: Motion, last: Ruling, vessel: VesselModel) -> float | None:
    """The planner's turns are wide. Where one does not fit, it crawls or stops, as after rounding up."""
    aim = complex(lane.line.position(np.array(lane.along + _NEAR_LENGTHS * vessel.length_m)))
    distance, bearing = cmath.polar(aim - motion.position)
    if distance < _LEAST_RUN_LENGTHS * vessel.length_m:
        return None
    # A lane that turns back on itself, as between two of a survey's, is followed round.
    away = min(
        abs(wrap(each - motion.heading)) for each in (bearing, float(lane.line.course(np.array(lane.along))))
    )
    begins = away > _FACES_AWAY and speed < vessel.steerage_mps
    return bearing if begins or last.state == "turning" else None
