"""The mode machine. Only an order leads into auto; orders and failsafes lead out of it."""

from collections.abc import Callable
from dataclasses import dataclass

from onboard.control.failsafes import FAILSAFES, Causes, ranked
from onboard.control.orders import Mode


@dataclass(frozen=True, slots=True)
class ModeChange:
    time: float
    mode: Mode
    reason: str  # a failsafe's name, or one of: start, order, arrived, trial_ended, shutdown
    detail: str


class Modes:
    def __init__(self, now: float, announce: Callable[[ModeChange], None]) -> None:
        self._announce = announce
        self.mode: Mode = "standby"
        self.last = ModeChange(now, self.mode, "start", "the service starts in standby")

    def enter(self, now: float, mode: Mode, reason: str, detail: str) -> None:
        if mode != self.mode:
            self.mode = mode
            self.last = ModeChange(now, mode, reason, detail)
            self._announce(self.last)

    def respond(self, now: float, faults: Causes) -> None:
        """In standby the helm is not ours, so no fault may take it."""
        if not faults or self.mode == "standby":
            return
        for name in ranked(faults, "standby", "stop")[:1]:
            mode: Mode = "standby" if FAILSAFES[name].response == "standby" else "stop"
            self.enter(now, mode, name, faults[name])
