"""Which of the systems on a link is our boat."""

import math
from collections import Counter

from drivers.mavlink.frames import HEARTBEAT, TELLTALES, Frame, Splitter, frame_at

ARDUPILOT, NO_AUTOPILOT = 3, 8
_ROVER, _BOAT = 10, 11
_USUAL_SYSTEM = 1
_CENSUS_S = 1.5  # every system sends a heartbeat each second


class Vehicle:
    """The ArduPilot boat or rover with this system id.

    Without an id it is system 1, or else the only one that is heard. The choice is never changed.
    """

    def __init__(self, system_id: int | None = None) -> None:
        self._wanted = system_id
        self.address: tuple[int, int] | None = None  # system and component
        self.boats: set[int] = set()  # all that have been heard
        self.strangers: set[int] = set()  # other kinds of autopilot or vehicle
        self._first_heard = math.inf

    def sent(self, frame: Frame, time: float) -> bool:
        """Whether this frame is from our boat's autopilot."""
        if frame.message == HEARTBEAT:
            self._meet(frame, time)
        return frame[:2] == self.address

    def sent_datagram(self, datagram: bytes, time: float) -> bool:
        if self.address is None:
            return any(self.sent(frame, time) for frame in Splitter(TELLTALES, Counter()).feed(datagram))
        start = 0
        while frame := frame_at(datagram, start):
            if frame[:2] == self.address:
                return True
            start += len(frame.data)
        return False

    @property
    def absence(self) -> str:
        """Why none has been chosen."""
        boats = ", ".join(map(str, sorted(self.boats)))
        if self.boats and self._wanted:
            return f"system {self._wanted} is not heard, only {boats}; check mavlink.system_id"
        if len(self.boats) > 1:
            return f"several boats are heard (systems {boats}); set mavlink.system_id"
        if self.strangers and not self.boats:
            return f"system {min(self.strangers)} is not an ArduPilot boat or rover"
        return "no ArduPilot boat is heard"

    def _meet(self, heartbeat: Frame, time: float) -> None:
        kind, autopilot = heartbeat.payload.ljust(6, b"\0")[4:6]
        if autopilot != ARDUPILOT or kind not in (_ROVER, _BOAT):
            if autopilot not in (0, NO_AUTOPILOT):
                self.strangers.add(heartbeat.system)
            return
        self.boats.add(heartbeat.system)
        self._first_heard = min(self._first_heard, time)
        alone = self._wanted is None and len(self.boats) == 1 and time - self._first_heard > _CENSUS_S
        if self.address is None and (alone or heartbeat.system == (self._wanted or _USUAL_SYSTEM)):
            self.address = heartbeat.system, heartbeat.component


def holds_boat_heartbeat(datagram: bytes) -> bool:
    """Quick for anything that does not begin like MAVLink."""
    if frame_at(datagram) is None:
        return False
    vehicle = Vehicle()
    vehicle.sent_datagram(datagram, 0.0)
    return bool(vehicle.boats)
