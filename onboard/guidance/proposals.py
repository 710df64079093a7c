"""What a plan asks of the guard: to be sailed, or that the boat be kept where it is."""

import numpy as np

from bcmpc import VesselModel
from bcmpc.guard.escapes import STEMS_MPS
from bcmpc.guard.guard import Proposal, Ruling
from bcmpc.guard.handling import TIMES, Motion
from onboard.guidance.plans import Planned

_AT_REST_MPS = 0.05
_NEAR_LENGTHS = 6.0  # it is not worth leaving a haven, or passing one, to stop again within this
_STAYS = 3.0  # times that, once the boat is in a haven or making for one


def proposal(planned: Planned, now: float, motion: Motion, last: Ruling, vessel: VesselModel) -> Proposal:
    decision, lane, end = planned.decision, planned.decision.lane, planned.planner.end
    stale = last.escape is not None and decision.plan.start < now
    rest_at = None
    if planned.request.passage.holding and decision.arrived:
        rest_at = end
    elif _is_to_wait(planned, motion, last, vessel):
        rest_at = motion.position if last.rest_at is None else last.rest_at
    return Proposal(
        None if stale else decision.plan,
        planned.proposed_path(now + TIMES),
        leads_on=not lane or lane.stops_in == np.inf,
        rest_at=rest_at,
        end=None if planned.request.holds_at_end or planned.request.passage.holding else end,
    )


def _is_to_wait(planned: Planned, motion: Motion, last: Ruling, vessel: VesselModel) -> bool:
    decision, lane, near = planned.decision, planned.decision.lane, _NEAR_LENGTHS * vessel.length_m
    if lane and (lane.blocked_in < near or (last.escape and lane.stops_in < _STAYS * near)):
        return True
    # Without drift, a plan to stop can be sailed as it is.
    stops = decision.plan.settled()[0] < _AT_REST_MPS and not decision.arrived
    return stops and abs(motion.drift.velocity) > STEMS_MPS
