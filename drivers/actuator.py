"""What every actuator does; and our own throttle and rudder protocol, both ends. See docs/actuator.md."""

from collections import Counter
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from drivers.framing import Framer
from drivers.messages import ActuatorCommand, ActuatorState, ActuatorStatus
from drivers.nmea import SENTENCE, encode_sentence, number, sentence_fault, split_fields

__all__ = ["CommandDecoder", "StatusDecoder", "encode_command", "encode_status"]

Send = Callable[[bytes], bool]  # False if the bytes went nowhere
Message = TypeVar("Message")
_STATES: dict[str, ActuatorState] = {"R": "ready", "M": "manual", "F": "fault"}
_LETTERS = {state: letter for letter, state in _STATES.items()}
_OVERTRAVEL = 1.1  # a position sensor may read a little past the end stop


class Actuator(Protocol):
    """One protocol's side of the seam: commands go in, and ready, taken or faulty comes out."""

    @property
    def counts(self) -> Counter[str]: ...

    def feed(self, data: bytes, time: float) -> list[ActuatorStatus]: ...

    def write(self, command: ActuatorCommand, now: float, send: Send) -> list[ActuatorStatus]:
        """Called at every control tick. It gives a status where that does not wait for an answer."""


def encode_command(command: ActuatorCommand) -> bytes:
    """Raises ValueError rather than let NaN or a value out of range reach the boat."""
    _check(command)
    mode, throttle, rudder = ("A", command.throttle, command.rudder) if command.active else ("S", 0.0, 0.0)
    return encode_sentence(
        f"PASVC,{command.sequence:d},{mode},{throttle:z.3f},{rudder:z.3f},{command.valid_ms:d}"
    )


def encode_status(status: ActuatorStatus) -> bytes:
    throttle, rudder = (
        "" if value is None else f"{value:z.3f}" for value in (status.throttle, status.rudder)
    )
    return encode_sentence(f"PASVS,{status.sequence},{_LETTERS[status.state]},{throttle},{rudder}")


def _check(command: ActuatorCommand) -> None:
    in_range = -1 <= command.throttle <= 1 and -1 <= command.rudder <= 1
    if not in_range or command.sequence < 0 or command.valid_ms <= 0:
        raise ValueError(f"out of range: {command}")


class _Decoder(Generic[Message]):
    _address: str

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self._framer = Framer(SENTENCE, sentence_fault, self.counts)

    def feed(self, data: bytes, time: float) -> list[Message]:
        messages = []
        for match in self._framer.feed(data):
            address, *fields = split_fields(match)
            if address != self._address:
                self.counts["other_sentences"] += 1
                continue
            try:
                messages.append(self._parse(fields, time))
            except (ValueError, KeyError):
                self.counts["bad_fields"] += 1
            else:
                self.counts["messages"] += 1
                self.formats.add(address)
        return messages

    def _parse(self, fields: list[str], time: float) -> Message:
        raise NotImplementedError


class StatusDecoder(_Decoder[ActuatorStatus]):
    """The service's side: reads what the boat answers."""

    _address = "PASVS"

    def _parse(self, fields: list[str], time: float) -> ActuatorStatus:
        sequence, state, throttle, rudder = fields[:4]
        return ActuatorStatus(
            time, int(sequence or 0), _STATES[state], self._position(throttle), self._position(rudder)
        )

    def _position(self, field: str) -> float | None:
        # A broken position sensor must not hide that a person has taken the helm.
        try:
            value = number(field, -_OVERTRAVEL, _OVERTRAVEL)
        except ValueError:
            self.counts["bad_position"] += 1
            return None
        return None if value is None else min(max(value, -1.0), 1.0)


class ThrottleAndRudder(StatusDecoder):
    def write(self, command: ActuatorCommand, now: float, send: Send) -> list[ActuatorStatus]:
        send(encode_command(command))
        return []


class CommandDecoder(_Decoder[ActuatorCommand]):
    """The boat's side: reads what the service orders."""

    _address = "PASVC"

    def _parse(self, fields: list[str], time: float) -> ActuatorCommand:
        sequence, mode, throttle, rudder, valid_ms = fields[:5]
        active = {"A": True, "S": False}[mode]
        command = ActuatorCommand(int(sequence), active, float(throttle), float(rudder), int(valid_ms))
        _check(command)
        return command
