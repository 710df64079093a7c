"""Does the boat answer its throttle?

The model is run backwards: M U̇ + σ(U) is the throttle that would explain the motion. Every doubt, about the
model and about the current, is given to the boat, so what is left over is the part's fault.
"""

import math

from bcmpc import VesselModel
from onboard.control.integrity.motion import Evidence, Motion

STRONGEST_CURRENT_MPS = 3.5
_LEARNING_MPS2 = 0.6  # for a throttle that is out by 1: a wrong water speed is learnt away in some 20 s
_INERTIA_DOUBT, _DRAG_DOUBT = 2.0, 1.5  # factors by which the model may be wrong
_GUST_THROTTLE = 0.08  # what a change from head to tail wind is worth to a light boat
_TOO_FAST_MPS, _TOO_FAST_SHARE = 0.8, 0.1  # of the planned speed
_TOO_SLOW_SHARE = 0.3
_STUCK_S, _DEAD_S = 2.0, 3.0


def too_fast(excess: float, wanted: float, vessel: VesselModel) -> bool:
    return excess > _TOO_FAST_MPS * math.sqrt(vessel.scale) + _TOO_FAST_SHARE * wanted


class _Explanation:
    """The least throttle (`side` 1) or the most (`side` -1) that could explain the motion."""

    def __init__(self, vessel: VesselModel, side: int) -> None:
        self._vessel = vessel
        self._side = side
        self.water_speed: float | None = None  # likewise the least or the most

    def beyond_order(self, motion: Motion) -> float:
        """By how much even that exceeds, or falls short of, the throttle that was ordered."""
        side = self._side
        acceleration = side * min(side * motion.surge, side * motion.push)
        limit = motion.ahead - side * STRONGEST_CURRENT_MPS
        speed = limit if self.water_speed is None else self.water_speed + motion.span * acceleration
        if side > 0:  # what seems a head current may be a model with too little drag
            speed = min(speed, motion.ahead)
        speed = max(side * max(side * speed, side * limit), 0.0)
        row = self._vessel.coefficients(speed)
        inertia = row.surge_inertia * acceleration
        self.water_speed = speed + motion.span * _LEARNING_MPS2 * (motion.throttle - inertia - row.throttle)
        excused = min(side * inertia * _INERTIA_DOUBT, side * inertia / _INERTIA_DOUBT)
        return excused + side * (row.throttle / _DRAG_DOUBT**side - motion.throttle) - _GUST_THROTTLE


class ThrottleCheck:
    def __init__(self, vessel: VesselModel) -> None:
        self._vessel = vessel
        self._least, self._most = _Explanation(vessel, 1), _Explanation(vessel, -1)
        self._stuck, self._dead = Evidence(_STUCK_S), Evidence(_DEAD_S)

    @property
    def least_water_speed(self) -> float:
        return max(self._least.water_speed or 0.0, 0.0)

    @property
    def suspects_engine(self) -> bool:
        return self._dead.seconds > 0

    def update(self, motion: Motion, seen_stuck: bool) -> dict[str, str]:
        """`seen_stuck`: the reported throttle has not followed an order to close."""
        driven, adrift = self._least.beyond_order(motion) > 0, self._most.beyond_order(motion) > 0
        fast = too_fast(motion.speed_error, motion.planned_speed, self._vessel)
        slow = (
            min(motion.speed_error, motion.ahead - motion.planned_speed)
            < -_TOO_SLOW_SHARE * motion.planned_speed
        )
        stuck = self._stuck.convicts(motion.span, fast and (driven or seen_stuck))
        dead = self._dead.convicts(motion.span, slow and adrift)
        if not (stuck or dead):
            return {}
        facts = f"{motion.ahead:z.1f} m/s ahead with {motion.throttle:.0%} throttle ordered"
        if stuck:
            return {"throttle_stuck": f"the throttle seems stuck open: the boat makes {facts}"}
        return {"engine_failed": f"the engine is not driving the boat: it makes {facts}"}
