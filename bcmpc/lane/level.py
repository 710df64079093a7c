"""The lane level's face: it keeps the work in order, and lays a lane where one is needed."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bcmpc.agility import Agility
from bcmpc.decision import Memory, Unsailed
from bcmpc.grids import Ground
from bcmpc.lane.confinement import is_confined
from bcmpc.lane.convoy import may_join
from bcmpc.lane.fairway import Fairway
from bcmpc.lane.fixed import Fixed
from bcmpc.lane.laying import Laid, Laying, Passing
from bcmpc.lane.layout import WIDEST_M, Boat, Layout
from bcmpc.lane.model import Lane
from bcmpc.lane.pattern import Pattern
from bcmpc.lane.vessels import UNDER_WAY_MPS, Vessel, holding_on, in_channel, sighted
from bcmpc.lane.way_back import WayBack
from bcmpc.lane.work import tally, times_back
from bcmpc.line import Line
from bcmpc.maths import Flags
from bcmpc.parameters import PlannerParameters
from bcmpc.route import Departure, Trajectory
from bcmpc.situation import Obstacle, Situation

_AHEAD_S, _AHEAD_M = 200.0, (500.0, 1200.0)  # as far as BC-MPC looks in open water, so it meets no narrows
_MOST_VESSELS = 16  # under way, those that come nearest first. It bounds the time; BC-MPC sees them all
_SQUEEZED, _REFUGE_GAIN = 0.85, 0.15  # of the berth that the room allows
_REFUGE_WITHIN_S = 110.0
_SLOW_MPS = 2 * UNDER_WAY_MPS
_FOLLOWING = math.radians(30)  # the boat is so fine on her bow
_NEARLY_THERE_M = 400.0  # room to move aside and to stop
_AT_WORK_M = 300.0  # so near to a survey, giving way as in open water would carry the boat past its lanes
_DUE_WITHIN_S = 240.0  # about as long as a lane can foresee a wait


@dataclass(frozen=True, slots=True, eq=False)
class HandedDown:
    memory: Memory
    lane: Lane | None = None
    unsailed: Unsailed | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Voyage:
    """What stays the same from plan to plan."""

    parameters: PlannerParameters
    agility: Agility
    length: float  # of own hull
    pattern: Pattern
    route_of: Callable[[Memory], Trajectory]


def hand_down(
    voyage: Voyage, situation: Situation, ground: Ground, memory: Memory, before: float
) -> HandedDown:
    """`memory` has the boat's present place on the route, and `before` is its last."""
    level = _Level(voyage, situation, ground, memory)
    missed, unsailed = tally(voyage.pattern, voyage.route_of(memory), before, memory, level.fixed)
    memory = replace(memory, missed=missed)
    memory, laid = level.at_work(memory) if level.surveys(memory) else level.on_passage(memory)
    return HandedDown(
        replace(memory, lane=laid.trace if laid else None), laid.lane if laid else None, unsailed
    )


class _Level:
    def __init__(self, voyage: Voyage, situation: Situation, ground: Ground, memory: Memory) -> None:
        self._voyage, self._situation, self._ground = voyage, situation, ground
        route = voyage.route_of(memory)
        self._nearly_there = route.length - memory.progress < _NEARLY_THERE_M
        here, tuning = np.array(memory.progress), voyage.parameters.default
        on_route = cmath.rect(max(float(route.cruise(here)), UNDER_WAY_MPS), float(route.course(here)))
        lingers = any(_may_need_a_lane(each, on_route) for each in situation.obstacles)
        self._at_sea = not (ground or lingers or voyage.pattern.lanes or memory.lane or self._nearly_there)
        self._vessels = [] if self._at_sea else sighted(situation, memory, on_route, voyage.length, tuning)
        self.fixed = self._fixed_on(ground)
        # BC-MPC by itself sees no way on.
        self._parked = memory.alarmed and memory.speed_share == 0 and situation.own.speed < UNDER_WAY_MPS

    def _fixed_on(self, ground: Ground) -> Fixed:
        return Fixed(ground, self._vessels, self._voyage.length / 2, self._voyage.parameters)

    def surveys(self, memory: Memory) -> bool:
        leg = self._voyage.route_of(memory).next_waypoint(memory.progress)
        return self._voyage.pattern.holds(leg) or bool(memory.missed and memory.missed.owed)

    def on_passage(self, memory: Memory) -> tuple[Memory, Laid | None]:
        """A boat that is trapped beyond the lattice gets a lane on a new way to its leg."""
        route, own = self._voyage.route_of(memory), self._situation.own
        if self._is_astray(memory) and (
            self._parked or Fairway(route, memory.progress, 0, self._ground).enclosed
        ):
            waypoint = route.next_waypoint(memory.progress)
            afresh = _departed(memory, Departure(own.north, own.east, own.speed, waypoint, waypoint > 0))
            if laid := self._lay(afresh):
                return afresh, laid
        return memory, self._lay(memory)

    def at_work(self, memory: Memory) -> tuple[Memory, Laid | None]:
        """Goes back for what is owed, and stands aside for a vessel that waiting will not clear."""
        route, laid = self._voyage.route_of(memory), self._lay(memory)
        back = WayBack(self._voyage.pattern, route, memory, self._situation.own, self.fixed)
        passings = laid.passings if laid else []
        near = [
            each
            for each in passings
            if 0 < each.time < _REFUGE_WITHIN_S and each.gap < each.vessel.hull.sizes[2]
        ]
        if memory.missed and memory.missed.owed and not near:
            returns = back.waypoint, times_back(memory, back.waypoint) + 1
            memory = replace(_departed(memory, back.directly()), returns=returns)
            return memory, self._lay(memory)
        if any(each.gap < _SQUEEZED * each.berth for each in near) and (
            departure := back.by_a_refuge(passings)
        ):
            aside = _departed(memory, departure)
            other = self._lay(aside)
            if other and _worst(other.passings, passings) > _worst(passings, passings) + _REFUGE_GAIN:
                return aside, other
        return memory, laid

    def _is_astray(self, memory: Memory) -> bool:
        return abs(self._voyage.route_of(memory).offset(self._ground.origin, memory.progress)) > WIDEST_M

    def _end_is_fouled(self, route: Line) -> bool:
        """The boat is nearly there and may not rest. BC-MPC alone would circle; a lane waits aside."""
        end = route.end - self._ground.origin
        due = (each.hull.fouls(end, _DUE_WITHIN_S) for each in self._vessels if each.under_way)
        return self._nearly_there and any(due)

    def _lay(self, memory: Memory) -> Laid | None:
        voyage, route = self._voyage, self._voyage.route_of(memory)
        if self._at_sea or self._is_astray(memory):
            return None
        speed = float(route.cruise(np.array(memory.progress)))
        fairway = Fairway(route, memory.progress, float(np.clip(_AHEAD_S * speed, *_AHEAD_M)), self._ground)
        work = np.array([leg in voyage.pattern.lanes for leg in route.next_waypoints(fairway.places)])
        work &= (fairway.places >= route.joined_at) & (fairway.places <= route.length)
        if not (self._end_is_fouled(route) or self._is_needed(memory, fairway, work, speed)):
            return None
        moving = _most_at_risk([each for each in self._vessels if each.under_way], fairway, speed)
        if not work.any():
            guessed = [in_channel(each, fairway) for each in moving]
            moving = guessed + holding_on(moving, guessed, self._ground)
        boat = Boat(voyage.parameters, voyage.agility, self._situation.own)
        fixed = self._fixed_on(self._ground.with_land(fairway.behind_the_banks()))
        in_convoy = any(each.convoy_gap for each in moving)
        layout = Layout(boat, fairway, fixed, memory.lane, work, in_convoy=in_convoy)
        open_end = self._nearly_there and not is_confined(
            fairway, self.fixed, [], speed, voyage.parameters, was=False
        )
        return Laying(layout, self._situation, self.fixed.at_rest + moving, ends_in_open_water=open_end).lay()

    def _is_needed(self, memory: Memory, fairway: Fairway, work: Flags, speed: float) -> bool:
        at_risk = {each.id for each in memory.encounters if each.role not in ("safe", "fixed")}
        meeting = [vessel for vessel in self._vessels if vessel.id in at_risk]
        if self.surveys(memory) or (memory.lane and memory.lane.urgent):
            return True
        if _sails_in_convoy(self._vessels, meeting):
            return True
        work_ahead = fairway.places[fairway.ahead][work[fairway.ahead]]
        if (work_ahead < memory.progress + _AT_WORK_M).any():
            return True
        if not meeting and (self._parked or len(work_ahead)):
            return True
        return is_confined(
            fairway, self.fixed, meeting, speed, self._voyage.parameters, was=bool(memory.lane)
        )


def _most_at_risk(vessels: list[Vessel], fairway: Fairway, speed: float) -> list[Vessel]:
    if len(vessels) <= _MOST_VESSELS:
        return vessels
    times = np.maximum(fairway.places[fairway.ahead] - fairway.progress, 0) / max(speed, UNDER_WAY_MPS)
    return sorted(vessels, key=lambda each: each.gaps(fairway.points[fairway.ahead], times).min())[
        :_MOST_VESSELS
    ]


def _sails_in_convoy(vessels: list[Vessel], meeting: list[Vessel]) -> bool:
    """Where open water's clearance can be had, BC-MPC keeps it. But it would run from one who follows."""
    convoy = [(each.convoy_gap, each.hull) for each in vessels if each.convoy_gap]
    near = any(gap < hull.sizes[1] for gap, hull in convoy)
    followed = any(abs(cmath.phase(-hull.centre / hull.ahead)) < _FOLLOWING for _, hull in convoy)
    return near or (followed and all(each.convoy_gap for each in meeting))


def _may_need_a_lane(obstacle: Obstacle, on_route: complex) -> bool:
    """She may prove to be at rest or in convoy, once her noise is smoothed."""
    velocity = 0j if obstacle.fixed else complex(obstacle.v_north, obstacle.v_east)
    return abs(velocity) < _SLOW_MPS or may_join(velocity, on_route)


def _departed(memory: Memory, departure: Departure) -> Memory:
    return replace(memory, departure=departure, progress=0.0, lane=None, missed=None)


def _worst(passings: list[Passing], yardsticks: list[Passing]) -> float:
    """The least share of her berth that any vessel is given."""
    return min(min(each.gap / other.berth, 1.0) for each, other in zip(passings, yardsticks, strict=True))
