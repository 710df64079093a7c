"""`hold.failsafes: [navigation_lost]`: the boat stays in auto, in neutral, until it can hold station."""

from onboard.control.failsafes import Causes
from onboard.control.settings import Outfit

_STEADY_S = 1.0  # fixes must go on for this long: one alone is not the end of a gap
_RECOVERY_S = 10.0  # once the fix is back, the radar needs two revolutions and the alarms must clear


class FixWait:
    def __init__(self, outfit: Outfit) -> None:
        self._wanted, self._limit = "navigation_lost" in outfit.hold.failsafes, outfit.hold.fix_wait_s
        # An autopilot without a fix goes into a failsafe of its own, perhaps while we still reckon.
        self._signs = {"navigation_lost", *["actuator_fault"] * (outfit.takes == "setpoints")}
        # A satellite compass goes with the fix, and echoes cannot be placed without one.
        self._excused = self._signs | {"heading_lost", "radar_lost"}
        self._awaited = self._excused - ({"radar_lost"} & set(outfit.hold.failsafes))
        self._since: float | None = None
        self._last_gone = 0.0

    @property
    def waiting(self) -> bool:
        return self._since is not None

    def end(self) -> None:
        self._since = None

    def excused(self, now: float, faults: Causes, *, fix_gone: bool, can_hold: bool) -> set[str]:
        """The faults that must not stop the boat now. It begins the wait, if they call for one."""
        if fix_gone:
            self._last_gone = now
        if self._since is None and self._wanted and can_hold and fix_gone and self._signs & faults.keys():
            self._since = now
        if self._since is None or now - self._since > self._limit + (0 if fix_gone else _RECOVERY_S):
            return set()
        return self._excused

    def is_over(self, faults: Causes, fix_time: float) -> bool:
        return self.waiting and fix_time - self._last_gone >= _STEADY_S and not self._awaited & faults.keys()
