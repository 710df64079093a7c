"""The lane level's face: it keeps the work in order, and lays a lane where one is needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Memory, Unsailed
from bcmpc.grids import Ground
from bcmpc.lane.confinement import is_confined
from bcmpc.lane.fairway import Fairway
from bcmpc.lane.laying import Laid, Laying, Passing
from bcmpc.lane.layout import WIDEST_M, Boat, Layout
from bcmpc.lane.model import Lane
from bcmpc.lane.pattern import Pattern
from bcmpc.lane.vessels import UNDER_WAY_MPS, Vessel, in_channel
from bcmpc.lane.work import WayBack, tally
from bcmpc.maths import Floats, Points
from bcmpc.parameters import PlannerParameters
from bcmpc.regions import Hull
from bcmpc.route import Departure, Trajectory
from bcmpc.seamanship.encounters import recall, smoothed
from bcmpc.situation import Obstacle, Situation, Waypoint
from bcmpc.vessel import VesselModel
from bcmpc.waters import Waters

_AHEAD_S, _AHEAD_M = 200.0, (500.0, 1200.0)  # as far as BC-MPC looks in open water, so it meets no narrows
_UNKNOWN_HULL_M = 12.0, 4.0  # until she has told her size
_MOST_DOUBT_M = 4.0  # of her position, added to her hull. More would shut fairways that are open
_MOST_VESSELS = 16  # under way, the nearest first. It bounds the time; BC-MPC sees them all
_SQUEEZED, _REFUGE_GAIN = 0.85, 0.15  # of the berth that the room allows
_REFUGE_WITHIN_S = 110.0


@dataclass(frozen=True, slots=True, eq=False)
class HandedDown:
    memory: Memory
    lane: Lane | None = None
    unsailed: Unsailed | None = None


class LaneLevel:
    def __init__(
        self, parameters: PlannerParameters, vessel: VesselModel, route: Sequence[Waypoint], waters: Waters
    ) -> None:
        self._parameters, self._length = parameters, vessel.length_m
        self._boat = Boat(parameters, Agility(parameters, vessel), vessel.length_m / 2)
        self.pattern = Pattern(route, self._boat.agility, waters, parameters.lane.overrun_m)

    def hand_down(
        self,
        situation: Situation,
        ground: Ground,
        memory: Memory,
        before: float,
        route_from: Callable[[Departure], Trajectory],
    ) -> HandedDown:
        """`memory` has the boat's present place on the route, and `before` is its last."""
        if memory.arrived:
            return HandedDown(replace(memory, lane=None))
        route, vessels = route_from(memory.departure), self._vessels(situation, memory)
        room = partial(self._room, ground, vessels)
        missed, unsailed = tally(self.pattern, route, before, memory, ground.origin, room)
        memory = replace(memory, missed=missed)

        def lay(memory: Memory) -> Laid | None:
            return self._lay(situation, ground, vessels, memory, route_from(memory.departure))

        if _is_astray(route, memory, ground.origin) and not self.pattern.holds(
            route.next_waypoint(memory.progress)
        ):
            own, waypoint = situation.own, route.next_waypoint(memory.progress)
            afresh = _departed(memory, Departure(own.north, own.east, own.speed, waypoint, waypoint > 0))
            trapped = _is_parked(situation, memory) or Fairway(route, memory.progress, 0, ground).enclosed
            if trapped and (laid := lay(afresh)):
                return HandedDown(replace(afresh, lane=laid.trace), laid.lane, unsailed)
        laid = lay(memory)
        if self.pattern.holds(route.next_waypoint(memory.progress)) or (missed and missed.owed):
            back = WayBack(self.pattern, route, memory, situation.own, room)
            memory, laid = self._at_work(
                back, memory, laid, lay, float(route.cruise(np.array(memory.progress)))
            )
        return HandedDown(replace(memory, lane=laid.trace if laid else None), laid and laid.lane, unsailed)

    def _at_work(
        self,
        back: WayBack,
        memory: Memory,
        laid: Laid | None,
        lay: Callable[[Memory], Laid | None],
        speed: float,
    ) -> tuple[Memory, Laid | None]:
        """Stands aside for a vessel that waiting on the lanes will not clear, and goes back for what is owed."""
        passings = laid.passings if laid else []
        if memory.missed and memory.missed.owed and not any(map(_is_near, passings)):
            tries = memory.returns[1] if memory.returns[0] == back.waypoint else 0
            memory = replace(_departed(memory, back.directly()), returns=(back.waypoint, tries + 1))
            return memory, lay(memory)
        squeezed = any(each.gap < _SQUEEZED * each.berth and _is_near(each) for each in passings)
        if squeezed and (departure := back.by_a_refuge(passings, speed)):
            aside = _departed(memory, departure)
            other = lay(aside)
            if other and _worst(other.passings, passings) > _worst(passings, passings) + _REFUGE_GAIN:
                return aside, other
        return memory, laid

    def _lay(
        self, situation: Situation, ground: Ground, vessels: list[Vessel], memory: Memory, route: Trajectory
    ) -> Laid | None:
        speed = max(float(route.cruise(np.array(memory.progress))), UNDER_WAY_MPS)
        surveying = self.pattern.holds(route.next_waypoint(memory.progress))
        if _is_astray(route, memory, ground.origin):
            return None
        if not (ground or self.pattern.lanes or memory.lane or any(not each.under_way for each in vessels)):
            return None
        fairway = Fairway(route, memory.progress, float(np.clip(_AHEAD_S * speed, *_AHEAD_M)), ground)
        work = np.isin(route.next_waypoints(fairway.places), list(self.pattern.lanes))
        work &= (fairway.places >= route.joined_at) & (fairway.places <= route.length)
        at_risk = {each.id for each in memory.encounters if each.role not in ("safe", "fixed")}
        meeting = [vessel for vessel in vessels if vessel.id in at_risk]
        called_for = work[fairway.ahead].any() or _is_parked(situation, memory)
        goes_on = surveying or (called_for and not meeting) or (memory.lane and memory.lane.urgent)
        if not (
            goes_on or is_confined(fairway, vessels, meeting, speed, self._parameters, was=bool(memory.lane))
        ):
            return None
        moving = sorted((each for each in vessels if each.under_way), key=lambda each: abs(each.hull.centre))
        vessels = [each for each in vessels if not each.under_way] + [
            each if work.any() else in_channel(each, fairway, 2 * self._parameters.lane.narrow_m)
            for each in moving[:_MOST_VESSELS]
        ]
        return Laying(
            Layout(self._boat, fairway, situation, vessels, memory.lane, work), situation, vessels
        ).lay()

    def _vessels(self, situation: Situation, memory: Memory) -> list[Vessel]:
        known, elapsed = recall(situation, memory), situation.time - memory.plan.start
        origin = complex(situation.own.north, situation.own.east)

        def hull(obstacle: Obstacle) -> Hull:
            if not obstacle.length:
                obstacle = replace(obstacle, length=_UNKNOWN_HULL_M[0], width=_UNKNOWN_HULL_M[1])
            obstacle = smoothed(obstacle, known.get(obstacle.id), elapsed)
            found = Hull.of(obstacle, origin, self._length, self._parameters.default)
            return replace(found, radius=found.radius + min(obstacle.position_sigma / 2, _MOST_DOUBT_M))

        return [Vessel(obstacle.id, hull(obstacle)) for obstacle in situation.obstacles]

    def _room(self, ground: Ground, vessels: list[Vessel], points: Points) -> Floats:
        points = points - ground.origin
        gaps = [vessel.gaps(points) for vessel in vessels if not vessel.under_way]
        return np.asarray(np.min([ground.room(points) - self._boat.radius, *gaps], axis=0))


def _is_astray(route: Trajectory, memory: Memory, here: complex) -> bool:
    """Beyond a lattice on the route. If it needs a lane there, it gets one on a new way to its leg."""
    return abs(route.offset(here, memory.progress)) > WIDEST_M


def _is_parked(situation: Situation, memory: Memory) -> bool:
    """BC-MPC by itself sees no way on."""
    return memory.alarmed and memory.speed_share == 0 and situation.own.speed < UNDER_WAY_MPS


def _departed(memory: Memory, departure: Departure) -> Memory:
    return replace(memory, departure=departure, progress=0.0, lane=None, missed=None)


def _is_near(passing: Passing) -> bool:
    return 0 < passing.time < _REFUGE_WITHIN_S and passing.gap < passing.vessel.hull.sizes[2]


def _worst(passings: list[Passing], yardsticks: list[Passing]) -> float:
    """The least share of her berth that any vessel is given."""
    return min(min(each.gap / other.berth, 1.0) for each, other in zip(passings, yardsticks, strict=True))
