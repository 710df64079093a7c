"""The water under the boat, from an echo sounder's readings."""

import statistics
from collections import deque
from dataclasses import dataclass

from drivers.messages import Depth

SOUNDING_LIFE_S = 10.0  # a sounder loses the bottom now and then, in shallow water too
_READINGS = 3  # whose median is taken: a fish, or a wake's bubbles, gives one shallow reading


@dataclass(frozen=True, slots=True)
class Sounding:
    time: float
    source: str
    clearance: float  # under the keel if the sounder knows where that is, or else under the transducer
    from_surface: float | None


class Sounder:
    def __init__(self) -> None:
        self._readings: deque[Depth] = deque(maxlen=_READINGS)

    def update(self, depth: Depth | None) -> Sounding | None:
        """None unless the reading is new."""
        if depth is None or (self._readings and depth is self._readings[-1]):
            return None
        self._readings.append(depth)
        recent = [each for each in self._readings if depth.time - each.time < SOUNDING_LIFE_S]
        below, offset = statistics.median_high(each.below_transducer for each in recent), depth.offset or 0.0
        return Sounding(
            depth.time, depth.source, below + min(offset, 0), below + offset if offset > 0 else None
        )
