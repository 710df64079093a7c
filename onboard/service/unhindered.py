"""What a plan would have been on an empty sea, which is what tells a manoeuvre's cause afterwards."""

import math
from typing import Any

from bcmpc import Decision
from bcmpc.maths import wrap

_NOTHING = 0.005  # would be logged as 0


def unhindered(decision: Decision) -> dict[str, Any]:
    """The first move of the candidate that serves the route best, and the terms on which it lost."""
    best = int(decision.costs["align"].argmin())
    first = decision.manoeuvres(best)[0]
    excess = {term: float(costs[best] - costs[decision.chosen]) for term, costs in decision.costs.items()}
    faster, turn = first.speed_change, first.course_change
    if decision.lane and decision.lane.reasons:  # following it is then avoiding already
        speed, course = decision.plan.cut(decision.plan.start).settled()
        faster, turn = decision.lane.unhindered[0] - speed, wrap(decision.lane.unhindered[1] - course)
    return {
        "speed_change_mps": round(faster, 2),
        "course_change_deg": round(math.degrees(turn), 1),
        "excess": {term: round(cost, 2) for term, cost in excess.items() if cost > _NOTHING},
    }
