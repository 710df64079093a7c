"""What the service's tasks tell each other.

SI units and radians in the local frame (`onboard.geodesy`), so courses are from grid north. `time` is seconds
since the start of the run. A value that is not available is None.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bcmpc.situation import Obstacle, Point

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class OwnState:
    """Own ship's control origin at the time of a fix."""

    time: float
    north: float
    east: float
    v_north: float
    v_east: float
    heading: float
    yaw_rate: float
    yaw_rate_measured: bool = True  # False: differenced from headings, so late and noisy
    position_doubt: float = 0.0  # metres by which a reckoned position may be out; exactly 0 with a fix


@dataclass(frozen=True, slots=True, eq=False)
class Poses:
    """The radar antenna's recent path, oldest first. It spans the sweep that it is given with."""

    times: Floats
    north: Floats
    east: Floats
    heading: Floats  # unwrapped, so it can be interpolated
    assumed: bool = False  # no navigation: the boat is taken to lie still, and may in truth yaw


@dataclass(frozen=True, slots=True)
class Target:
    """An obstacle, and where our knowledge of it comes from."""

    obstacle: Obstacle
    track_id: int | None = None
    mmsi: int | None = None
    name: str | None = None
    age: float = 0.0  # since it was last measured
    ais_velocity: Point | None = None  # as reported, to compare with the radar's estimate
    distress: str | None = None  # the kind of beacon that it is


@dataclass(frozen=True, slots=True)
class Picture:
    """Everything to keep clear of at `time`, charted land apart."""

    time: float
    targets: tuple[Target, ...] = ()
    fixed_echoes: tuple[Point, ...] = ()
    echo_size: float = 10.0
    distress: tuple[str, ...] = ()  # each active beacon in words, at any range


def advanced(obstacle: Obstacle, seconds: float) -> Obstacle:
    """The obstacle a little later, on the same course and speed."""
    north, east = obstacle.north + seconds * obstacle.v_north, obstacle.east + seconds * obstacle.v_east
    return replace(obstacle, north=north, east=east)
