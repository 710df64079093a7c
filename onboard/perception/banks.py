"""The lit stretch of a bank travels with the boat, and the tracker takes it for a ship alongside."""

import cmath
import math
from dataclasses import replace

from onboard.messages import Poses
from onboard.perception.tracking.tracks import Track

LONG_M = 100.0  # a shorter piece of shore is soon seen to stay where it is
_ALONGSIDE_M = 250.0  # to her middle
_OUR_WAY = math.radians(60)


class Banks:
    """A ship comes from somewhere. What begins to move only when it is alongside is a bank."""

    def __init__(self) -> None:
        self._ships: set[int] = set()

    def stilled(self, tracks: tuple[Track, ...], poses: Poses) -> tuple[Track, ...]:
        here, ahead = complex(poses.north[-1], poses.east[-1]), cmath.rect(1, poses.heading[-1])
        long = {track.id: track for track in tracks if track.length > LONG_M and not track.fixed}
        alongside = {number for number, track in long.items() if _is_alongside(track, here, ahead)}
        self._ships = (self._ships & long.keys()) | (long.keys() - alongside)
        banks = alongside - self._ships
        return tuple(
            replace(track, v_north=0.0, v_east=0.0, fixed=True) if track.id in banks else track
            for track in tracks
        )


def _is_alongside(track: Track, here: complex, ahead: complex) -> bool:
    seen, velocity = (complex(track.north, track.east) - here) / ahead, complex(track.v_north, track.v_east)
    abreast = abs(seen.real) < track.length / 2 and abs(seen) < _ALONGSIDE_M
    return abreast and abs(cmath.phase(velocity / ahead)) < _OUR_WAY
