"""Frames to pymavlink's message classes and back. pymavlink is imported on first use."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from importlib import import_module
from typing import Any

from drivers.errors import DriverError
from drivers.mavlink.frames import Frame, Splitter
from drivers.mavlink.vehicle import Vehicle

Message = Any  # one of pymavlink's generated classes
COMPANION = 191  # the component id of an onboard computer


@cache
def dialect() -> Any:
    """Raises DriverError if the extra is not installed."""
    try:
        return import_module("pymavlink.dialects.v20.ardupilotmega")
    except ImportError:
        raise DriverError("MAVLink needs pymavlink: pip install 'bcmpc-onboard[mavlink]'") from None


def message_class(name: str) -> Any:
    return getattr(dialect(), f"MAVLink_{name.lower()}_message")


class Decoder:
    def __init__(self, counts: Counter[str]) -> None:
        self._splitter = Splitter({id: kind.crc_extra for id, kind in dialect().mavlink_map.items()}, counts)
        self._protocol = dialect().MAVLink(None)

    def frames(self, data: bytes) -> list[Frame]:
        return self._splitter.feed(data)

    def message(self, frame: Frame) -> Message:
        return self._protocol.decode(bytearray(frame.data))


class Encoder:
    def __init__(self, system: int, component: int) -> None:
        self._protocol = dialect().MAVLink(None, system, component)

    def encode(self, message: str, /, **fields: Any) -> bytes:
        """Fields that are left out are 0."""
        kind, protocol = message_class(message), self._protocol
        data: bytes = kind(**dict.fromkeys(kind.fieldnames, 0) | fields).pack(protocol)
        protocol.seq = (protocol.seq + 1) % 256
        return data


class Listener:
    """Reads some kinds of message from our boat's autopilot, and nothing from anyone else."""

    def __init__(self, vehicle: Vehicle, names: Collection[str], counts: Counter[str]) -> None:
        self._vehicle = vehicle
        self._wanted = {message_class(name).id for name in names}
        self._counts = counts
        self._decoder = Decoder(counts)
        self.received = self.lost = 0  # frames, going by their sequence numbers
        self._sequence: int | None = None
        self.heard: float | None = None  # when the autopilot last sent anything

    def feed(self, data: bytes, time: float) -> Iterator[Message]:
        for frame in self._decoder.frames(data):
            if not self._vehicle.sent(frame, time):
                self._counts["other_systems"] += 1
                continue
            self.heard = time
            self._count(frame.sequence)
            self._counts["messages"] += 1
            if frame.message in self._wanted:
                message = self._decoder.message(frame)
                # A router hands us the answers to a ground station's questions too.
                if getattr(message, "target_component", 0) in (0, COMPANION) and (
                    getattr(message, "target_system", 0) in (0, frame.system)
                ):
                    yield message

    def _count(self, sequence: int) -> None:
        skipped = 0 if self._sequence is None else (sequence - self._sequence - 1) % 256
        self.lost += skipped if skipped < 128 else 0  # more is a frame that came twice, or out of order
        self.received, self._sequence = self.received + 1, sequence


class Speaker:
    """Our voice on a link, once the boat is known: a component of the boat's own system.

    Under a ground station's id we would hide the loss of the shore link from the autopilot's failsafe.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self._encoder: Encoder | None = None

    def say(self, message: str, /, **fields: Any) -> bytes:
        if (address := self.vehicle.address) is None:
            return b""
        self._encoder = self._encoder or Encoder(address[0], COMPANION)
        if "target_system" in message_class(message).fieldnames:
            fields |= {"target_system": address[0], "target_component": address[1]}
        return self._encoder.encode(message, **fields)

    def command(self, command: int, first: float, second: float = 0.0) -> bytes:
        return self.say("COMMAND_LONG", command=command, param1=first, param2=second)
