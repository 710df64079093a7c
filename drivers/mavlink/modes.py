"""Who has the helm of an ArduPilot boat, judged from its heartbeats, and which mode to ask for.

A mode is asked for only after a person's order, or to stop a boat that we are steering. A heartbeat gives no
reason for a change, so any that we did not ask for ends our turn.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from drivers.messages import ActuatorCommand, ActuatorState

HOLD, RTL, SMART_RTL, GUIDED, INITIALISING = 4, 11, 12, 15, 16
RETURNING = (RTL, SMART_RTL)
MODE_NAMES = {
    0: "MANUAL",
    1: "ACRO",
    3: "STEERING",
    HOLD: "HOLD",
    5: "LOITER",
    6: "FOLLOW",
    7: "SIMPLE",
    8: "DOCK",
    9: "CIRCLE",
    10: "AUTO",
    RTL: "RTL",
    SMART_RTL: "SMART_RTL",
    GUIDED: "GUIDED",
    INITIALISING: "INITIALISING",
}
CONFIRM_S = 2.5  # two heartbeats, and the way there and back
_RETRY_S = 0.2  # a dozen tries within that time, for a link that loses some


def mode_name(mode: int) -> str:
    return MODE_NAMES.get(mode, f"mode {mode}")


class Heartbeat(NamedTuple):
    time: float
    mode: int
    armed: bool
    failsafe: bool


@dataclass(slots=True)
class _Request:
    mode: int
    before: int  # the mode that it is to replace
    began: float
    stage: Literal["asked", "accepted", "confirmed"] = "asked"
    sent: float = -math.inf


class ModeKeeper:
    def __init__(self) -> None:
        self.heartbeat: Heartbeat | None = None
        self._request: _Request | None = None  # None: the helm is not ours
        self._asked: dict[int, float] = {}  # when each mode was last sent
        self._grant = 0
        self._active = False
        self._fault: str | None = None  # stands until the service has stopped steering
        self._loss: str | None = None  # how the helm went to another; stands until standby or a new order

    @property
    def guiding(self) -> bool:
        """Setpoints are wanted, and the boat has not been taken from us."""
        return self._request is not None and self._request.mode == GUIDED

    @property
    def stopping(self) -> bool:
        """HOLD has been asked for, and no heartbeat has shown it yet."""
        return self._request is not None and self._request.mode == HOLD and self._request.stage != "confirmed"

    @property
    def driving(self) -> bool:
        return self.guiding or self.stopping

    def hear(self, heartbeat: Heartbeat) -> None:
        self.heartbeat = heartbeat
        if (request := self._request) is None:
            return
        mode = heartbeat.mode
        if mode == request.mode:
            request.stage = "confirmed"
        elif heartbeat.time - self._asked.get(mode, -math.inf) < CONFIRM_S and mode != request.before:
            if request.mode == HOLD:  # our own GUIDED has landed after all
                request.before, request.stage = mode, "asked"
        elif request.stage == "confirmed" or mode != request.before:
            self._lose(f"the autopilot has gone to {mode_name(mode)}", by_fault=heartbeat.failsafe)

    def answered(self, accepted: bool) -> None:
        """The autopilot's acknowledgement of a change of mode. Only a heartbeat confirms one."""
        if (request := self._request) and request.mode == GUIDED and request.stage == "asked":
            if accepted:
                request.stage = "accepted"
            else:
                self._lose("the autopilot refused GUIDED", by_fault=True)

    def step(self, command: ActuatorCommand, now: float) -> int | None:
        """The mode to ask for now, if any."""
        if self.heartbeat is None:
            return None
        self._take(command, self.heartbeat, now)
        request = self._request
        if request is None or request.stage == "confirmed":
            return None
        if now - request.began > CONFIRM_S and not self._persists(request, self.heartbeat, now):
            return None
        # Once accepted, GUIDED is not sent again: a person may have switched out of it since.
        if request.stage == "accepted" or now - request.sent < _RETRY_S:
            return None
        request.sent = self._asked[request.mode] = now
        return request.mode

    def state(self, now: float) -> tuple[ActuatorState, str | None]:
        heartbeat, request = self.heartbeat, self._request
        if self._fault:
            return "fault", self._fault
        if heartbeat and heartbeat.failsafe:
            return "fault", f"the autopilot is in a failsafe of its own, in {mode_name(heartbeat.mode)}"
        if self._loss:
            return "manual", self._loss
        if heartbeat and self.guiding and not heartbeat.armed:
            return "fault", "the vehicle has been disarmed"
        if request and self.stopping and now - request.began > CONFIRM_S:
            return "fault", "the autopilot has not confirmed HOLD"
        return "ready", None

    def _take(self, command: ActuatorCommand, heartbeat: Heartbeat, now: float) -> None:
        steering = command.active and command.setpoint is not None
        ordered, self._grant, self._active = command.grant != self._grant, command.grant, command.active
        if not steering:
            self._fault = None
        if ordered or not command.active:
            self._loss = None
        if ordered and steering and not heartbeat.armed:
            self._request, self._fault = None, "the vehicle is not armed"
        elif ordered and command.active:
            self._request = _Request(GUIDED if steering else HOLD, heartbeat.mode, now)
        elif self._request and self.guiding and not steering:
            self._request = _Request(HOLD, heartbeat.mode, now)
        elif not command.active and not self.stopping:
            self._request = None

    def _persists(self, request: _Request, heartbeat: Heartbeat, now: float) -> bool:
        """Whether to go on asking for a mode that is overdue."""
        if request.mode == HOLD:
            if heartbeat.mode != GUIDED and not self._active:
                self._request = None
            # Out of sight, a person may have taken over. Wait to see that the boat is still where we left it.
            return heartbeat.mode == GUIDED and now - heartbeat.time < CONFIRM_S
        if request.stage == "accepted":
            self._lose(f"the autopilot accepted GUIDED, but is in {mode_name(heartbeat.mode)}", by_fault=True)
        else:
            self._fault = "the autopilot has not answered the request for GUIDED"
        return False

    def _lose(self, how: str, *, by_fault: bool) -> None:
        if by_fault and self.guiding:
            self._fault = how
        if by_fault and self.heartbeat and self.heartbeat.mode == HOLD:
            self._request = _Request(HOLD, HOLD, self.heartbeat.time, "confirmed")  # just what a stop asks
        else:
            self._request, self._loss = None, how
