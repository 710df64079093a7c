"""Does a boat that has been stopped still run on under power?"""

from bcmpc import VesselModel
from onboard.control.dynamics import approach
from onboard.control.integrity.motion import Motion
from onboard.control.integrity.throttle import too_fast

_SLOWED_SHARE = 0.6  # of the speed at which it ran away. Waves and turns take less off a boat under power
_TELLING_THROTTLE = 0.12  # shutting any less may be lost in the waves
_ANSWER_SHARE = 0.25  # of the throttle times the top speed. Shutting it costs any hull more speed than this
_ANSWERS_S, _COASTING_MPS2 = 8.0, 0.02  # by then even a heavy boat is losing way faster than this
_SMOOTHING_S = 2.0


class ThrottleCut:
    """A current can explain any slow speed, but not that shutting the throttle makes no difference."""

    def __init__(self, vessel: VesselModel) -> None:
        self._vessel, self._effort, self._ahead, self._since = vessel, 0.0, 0.0, 0.0

    def follow(self, motion: Motion, effort: float) -> None:
        """While the boat is driven. `effort` is the throttle that the autopilot asks for."""
        self._effort += (effort - self._effort) * approach(motion.span, _SMOOTHING_S)
        self._ahead, self._since = motion.ahead, 0.0

    def goes_unanswered(self, motion: Motion) -> bool:
        """While it is stopped."""
        self._since += motion.span
        if abs(motion.ahead - self._ahead) > _ANSWER_SHARE * self._effort * self._vessel.top_speed:
            self._effort = 0.0
        runs_on = too_fast(motion.ahead, 0.0, self._vessel) and motion.surge > -_COASTING_MPS2
        return runs_on and self._effort > _TELLING_THROTTLE and self._since > _ANSWERS_S


class Runaway:
    """Once it has been named, a stuck throttle stands until the boat has really slowed.

    After the stop there is no ordered speed to compare with, and a current could explain the motion again.
    """

    def __init__(self, vessel: VesselModel) -> None:
        self._vessel = vessel
        self._named: tuple[float, str] | None = None  # the least speed through the water since, and the cause

    def stands(self, motion: Motion, causes: dict[str, str]) -> dict[str, str]:
        speed = motion.ahead - motion.drift_ahead
        if cause := causes.get("throttle_stuck"):
            self._named = min(speed, self._named[0]) if self._named else speed, cause
        elif self._named and (
            speed < _SLOWED_SHARE * self._named[0] or not too_fast(motion.ahead, 0.0, self._vessel)
        ):
            self._named = None
        return {"throttle_stuck": self._named[1]} if self._named else {}
