"""What is there: each obstacle as a hull, with its noise smoothed, and what is remembered of it."""

import math
from dataclasses import dataclass, replace

from bcmpc.maths import Floats, Points
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import Hull
from bcmpc.situation import Obstacle, Role, Situation

UNDER_WAY_MPS = 0.5  # a vessel at anchor, or the noise in a track, makes less than this
_YACHT_M = 12.0, 4.0  # the length and width of a vessel that has not told her size
_MOST_DOUBT_M = 4.0  # of her position, added to her hull. More would shut fairways that are open
_SAME_VESSEL_M = 60.0  # a radar track and an AIS report of one vessel can lie this far apart
_SMOOTHING_S_PER_MPS = 20.0  # the noisier her velocity, the longer it is averaged,
_MOST_SMOOTHING_S = 10.0  # but never for so long that a slow turn is missed
_MANOEUVRE_SIGMAS = 3.0  # a larger change is no noise


@dataclass(frozen=True, slots=True)
class Encounter:
    """What is remembered of one vessel."""

    id: str
    north: float
    east: float
    v_north: float  # smoothed
    v_east: float
    role: Role = "safe"
    close: bool = False  # holding on would at some time have led near her safety region
    own_course: float = 0.0  # these two as they were when the risk of collision arose
    bearing: float = 0.0
    convoy_gap: float | None = None  # while she keeps company with the boat, the gap at which that began


@dataclass(frozen=True, slots=True, eq=False)
class Vessel:
    """One track that an obstacle may take. Each step of a plan fills in what it has found out."""

    obstacle: Obstacle
    hull: Hull
    remembered: Encounter | None
    encounter: Encounter
    follows: int = 0  # 1 if she goes along a channel with the boat, and -1 if against it
    ahead_in_channel: float = 0.0  # how far ahead of the boat she then is
    must_turn: bool = False  # it is a canal that bends, and she is keeping to it
    holds_on: bool = False  # this is the second, straight track of one who is guessed to follow a bend
    met_in: float = math.inf  # the time to the closest approach, if there is a risk of collision

    @property
    def id(self) -> str:
        return self.obstacle.id

    @property
    def role(self) -> Role:
        return self.encounter.role

    @property
    def under_way(self) -> bool:
        return abs(self.hull.velocity) >= UNDER_WAY_MPS

    def gaps(self, points: Points, times: Floats | None = None) -> Floats:
        """From the boat at these points to her hull at those times, or else to where she is now."""
        if times is None:
            return self.hull.gaps((points - self.hull.centre) * self.hull.ahead.conjugate())
        centres, ahead = self.hull.poses(times)
        return self.hull.gaps((points - centres) * ahead.conj())


def sighted(
    situation: Situation, known: dict[str, Encounter], elapsed: float, length: float, tuning: DefaultTuning
) -> list[Vessel]:
    """`elapsed` is the time since the last plan, and `length` is own ship's."""
    here, vessels = complex(situation.own.north, situation.own.east), []
    for obstacle in situation.obstacles:
        before = known.get(obstacle.id)
        sized = obstacle if obstacle.length else replace(obstacle, length=_YACHT_M[0], width=_YACHT_M[1])
        hull = Hull.of(_smoothed(sized, before, elapsed), here, length, tuning)
        hull = replace(hull, radius=hull.radius + min(obstacle.position_sigma / 2, _MOST_DOUBT_M))
        seen = Encounter(obstacle.id, obstacle.north, obstacle.east, hull.velocity.real, hull.velocity.imag)
        vessels.append(Vessel(obstacle, hull, before, seen))
    return vessels


def recall(situation: Situation, encounters: tuple[Encounter, ...], elapsed: float) -> dict[str, Encounter]:
    """What is remembered of each obstacle, moved on to now. A new id inherits from one that vanished."""
    present = {obstacle.id for obstacle in situation.obstacles}
    known = {
        e.id: replace(e, north=e.north + e.v_north * elapsed, east=e.east + e.v_east * elapsed)
        for e in encounters
    }
    vanished = [encounter for encounter in known.values() if encounter.id not in present]
    for obstacle in situation.obstacles:
        if vanished and obstacle.id not in known:
            gaps = [math.hypot(e.north - obstacle.north, e.east - obstacle.east) for e in vanished]
            if min(gaps) < _SAME_VESSEL_M + obstacle.length / 2:
                known[obstacle.id] = vanished.pop(gaps.index(min(gaps)))
    return known


def _smoothed(obstacle: Obstacle, before: Encounter | None, elapsed: float) -> Obstacle:
    if before is None or obstacle.velocity_sigma <= 0:
        return obstacle
    old = complex(before.v_north, before.v_east)
    change = complex(obstacle.v_north, obstacle.v_east) - old
    if abs(change) > _MANOEUVRE_SIGMAS * obstacle.velocity_sigma:
        return obstacle
    lag = min(_SMOOTHING_S_PER_MPS * obstacle.velocity_sigma, _MOST_SMOOTHING_S)
    velocity = old + change * elapsed / (elapsed + lag)
    return replace(obstacle, v_north=velocity.real, v_east=velocity.imag)
