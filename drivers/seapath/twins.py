"""Telling apart receivers that send the same sentence under the same talker id."""

import math
from dataclasses import dataclass

from drivers.seapath.sentences import Sentence, displacement, seconds_between

_GATE_M = 1.5  # antennas closer together than this might as well be one
_ACCELERATION_MPS2 = 1.0
_SCATTER_GATES, _SCATTER_GAIN = 4.0, 0.15  # the gate widens to a noisy receiver within a few fixes
_TURNS = 2  # after coming back this often, a strand is a receiver and not a wild fix or a step
_FORGET_S = 6.0
_MAX_STRANDS = 4


@dataclass(slots=True, eq=False)
class _Strand:
    last: Sentence
    style: object
    twin: str = ""
    turns: int = 0


class Twins:
    """Sorts one address's sentences into strands, each of which continues in time, place and style.

    Strands that take turns are different receivers. Until they have, they all go under the plain address.
    """

    def __init__(self) -> None:
        self._strands: list[_Strand] = []  # oldest first
        self._latest: _Strand | None = None
        self._scatter = 0.0

    def named(self, sentence: Sentence, fields: int, velocity: tuple[float, float] | None) -> Sentence:
        """`velocity` is the boat's, north and east."""
        style = fields, sentence.reading.resolution
        self._strands = [each for each in self._strands if sentence.time - each.last.time < _FORGET_S]
        strand = self._continued(sentence, style, velocity)
        if strand is None:
            strand = _Strand(sentence, style)
            if len(self._strands) == _MAX_STRANDS:
                self._strands.remove(min(self._strands, key=lambda each: each.last.time))
            self._strands.append(strand)
        elif strand is not self._latest:
            strand.turns += 1
            self._part(strand)
        strand.last, self._latest = sentence, strand
        return sentence._replace(twin=strand.twin) if strand.twin else sentence

    def _part(self, strand: _Strand) -> None:
        seniors = self._strands[: self._strands.index(strand)]
        rivalled = any(not each.twin and each.last.time >= strand.last.time for each in seniors)
        if strand.turns >= _TURNS and rivalled and not strand.twin:
            taken = {each.twin for each in self._strands}
            strand.twin = next(f"#{k}" for k in range(2, _MAX_STRANDS + 2) if f"#{k}" not in taken)

    def _continued(
        self, sentence: Sentence, style: object, velocity: tuple[float, float] | None
    ) -> _Strand | None:
        reading, valid = sentence.reading, sentence.reading.quality != "invalid"
        alike = [each for each in self._strands if (each.last.reading.quality != "invalid") == valid]
        if not valid:
            return next(iter(alike), None)
        fitting, nearest, widest = [], math.inf, _GATE_M + _SCATTER_GATES * self._scatter
        for strand in alike:
            if strand.last.reading == reading:
                return strand
            stamped = seconds_between(strand.last.reading, reading)
            if strand.style == style and (stamped or 0) >= 0:
                nearest = min(nearest, miss := _miss(strand.last, sentence, stamped, velocity))
                fitting += [(stamped == 0, strand)] if miss < widest else []
        if nearest < math.inf:
            self._scatter += _SCATTER_GAIN * (min(max(nearest, 0), widest) - self._scatter)
        # One that has not yet spoken for this instant goes first, and then the oldest.
        return min(fitting, key=lambda each: each[0])[1] if fitting else None


def _miss(
    last: Sentence, new: Sentence, stamped: float | None, velocity: tuple[float, float] | None
) -> float:
    """How far the new position is from where the last one leads, beyond rounding and manoeuvring."""
    if velocity is None or last.reading.position is None or new.reading.position is None:
        return 0.0
    north, east = displacement(last.reading.position, new.reading.position)
    # A fast unit may stamp in whole seconds, and a link may deliver late, so either clock will do.
    spans = {new.time - last.time, new.time - last.time if stamped is None else stamped}
    miss = min(math.hypot(north - span * velocity[0], east - span * velocity[1]) for span in spans)
    return miss - math.sqrt(2) * new.reading.resolution - _ACCELERATION_MPS2 * min(*spans, 2.0) ** 2 / 2
