"""Where a person has the throttle: only turns are chosen, and a change of speed is advised."""

import numpy as np

from bcmpc.maths import Floats
from bcmpc.problem import Problem
from bcmpc.seamanship.branches import Branches
from bcmpc.seamanship.tree import Tree

_FORBIDDEN_S = 1e9  # more than any other cost
_WORTH_ASKING_S = 150.0  # of delay. More than a wide detour costs, so that it is danger that asks
_TOO_FAST = 1.2  # times the speed that the route or a limit allows. A person is no more exact
_REACTION_S = 15.0  # for a person to read the alarm and act on it
_LEAST_ADVICE_MPS = 1.0  # short of a stop: the boat must still steer


def forbidding(branches: Branches) -> Floats:
    """A cost that rules out each candidate that changes speed, now or later."""
    shares = np.concatenate([level.speed_shares for level in branches.levels])
    cost: Floats = _FORBIDDEN_S * (shares[branches.lineage] != 1).any(axis=0)
    return cost


def advice(
    problem: Problem, tree: Tree, costs: dict[str, Floats], chosen: int, free: int, *, alarmed: bool
) -> float | None:
    """The speed to ask for, if any. `free` is the candidate that would be chosen if the speed were ours."""
    if not problem.situation.fixed_speed:
        return None
    wanted = float(tree.first_speeds[tree.branches.lineage[0, free]])
    if (held := problem.held_speed) is None:
        return max(wanted, _LEAST_ADVICE_MPS) if wanted else None
    gain = sum(float(cost[chosen] - cost[free]) for name, cost in costs.items() if name != "fixed_speed")
    if wanted * _TOO_FAST < held and (alarmed or gain > _WORTH_ASKING_S):
        return wanted if wanted >= _LEAST_ADVICE_MPS else 0.0
    line, ahead = problem.lane.line, problem.lane.along + np.linspace(0, _REACTION_S * held, 8)
    allowed = min(float(line.cruise(ahead).min()), line.stopping_speed(problem.to_go, _REACTION_S))
    allowed = max(min(allowed, problem.allowed_speed), _LEAST_ADVICE_MPS)
    return allowed if held > _TOO_FAST * allowed else None
