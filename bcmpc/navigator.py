"""Which way the boat is to go. It hands BC-MPC a lane, and the vessels with their tracks and roles.

Each plan takes the same steps: what is there, where it may be, who gives way, and where the lane lies.
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bcmpc.decision import Memory, Unsailed
from bcmpc.grids import Ground
from bcmpc.lane import room
from bcmpc.lane.ending import ending_of
from bcmpc.lane.fairway import Fairway
from bcmpc.lane.fixed import Fixed
from bcmpc.lane.forecast import forecast
from bcmpc.lane.laying import Laying
from bcmpc.lane.layout import COLUMNS_ASIDE, Layout
from bcmpc.lane.model import Boat, Lane
from bcmpc.maths import Flags
from bcmpc.route import Departure, Trajectories, Trajectory
from bcmpc.situation import Situation
from bcmpc.survey.pattern import Pattern
from bcmpc.survey.tally import tally, times_back, worth_telling
from bcmpc.survey.way_back import WayBack, is_better
from bcmpc.traffic.encounters import Intent, assessed
from bcmpc.traffic.sighting import UNDER_WAY_MPS, Vessel, recall, sighted

_RISK_WITHIN_S = 240.0  # twice the time at which the boat gives way
_SOON_S = 60.0  # a bold alteration and the return from it need open water for at least so long
_WAITING_M = 60.0  # a shorter lane has no room in which to move aside and wait
_HYSTERESIS = 1.25  # of the width that counts as narrow, while a lane is being followed


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    memory: Memory
    lane: Lane
    unsailed: Unsailed | None = None  # a stretch of the route that is now given up


class Navigator:
    def __init__(self, boat: Boat, pattern: Pattern, trajectories: Trajectories, horizon: float) -> None:
        """`horizon` is BC-MPC's. It must not act for a vessel before she has a role."""
        self._boat, self._pattern, self._trajectories = boat, pattern, trajectories
        self._horizon = max(horizon, _RISK_WITHIN_S)

    def way(self, situation: Situation, ground: Ground, memory: Memory, before: float) -> Way:
        """`memory` has the boat's present place on the route, and `before` is its last."""
        boat, elapsed = self._boat, max(situation.time - memory.plan.start, 0.0)
        known = recall(situation, memory.encounters, elapsed)
        vessels = sighted(situation, known, elapsed, boat.length, boat.parameters.default)
        fixed, route, own = Fixed(ground, vessels, boat.length), self._route(memory), situation.own
        along = partial(self._along, situation, fixed, vessels)
        if memory.arrived:
            return along(memory)

        missed, unsailed = tally(self._pattern, route, before, memory, fixed)
        memory, leg = replace(memory, missed=missed), route.next_waypoint(memory.progress)
        way = along(memory)
        if self._pattern.includes[leg] or (missed and missed.owed):
            back = WayBack(self._pattern, route, memory, own, fixed, way.lane.passings)
            if missed and missed.owed and not back.hindered:
                returns = back.waypoint, times_back(memory, back.waypoint) + 1
                way = along(replace(_departed(memory, back.directly()), returns=returns))
            elif departure := back.by_a_refuge():
                aside = along(_departed(memory, departure))
                way = aside if is_better(aside.lane.passings, way.lane.passings) else way
        elif memory.speed_share == 0 and _is_astray(
            route.offset(ground.origin, memory.progress).imag, boat, memory
        ):
            # BC-MPC has stopped, and may be trapped. A lane can be laid on a new way to the leg.
            afresh = along(_departed(memory, Departure(own.north, own.east, own.speed, leg, leg > 0)))
            way = afresh if afresh.lane.laid else way
        return replace(way, unsailed=unsailed)

    def given_up(self, memory: Memory) -> Unsailed | None:
        """By a boat that arrives now."""
        return worth_telling(self._pattern, memory.missed)

    def _route(self, memory: Memory) -> Trajectory:
        return self._trajectories.at(memory.departure, max(memory.progress, memory.particle))

    def _along(self, situation: Situation, fixed: Fixed, vessels: list[Vessel], memory: Memory) -> Way:
        """The way along the route as `memory` joins it."""
        parameters, route = self._boat.parameters, self._route(memory)
        narrow = parameters.lane.narrow_m * (_HYSTERESIS if memory.lane else 1.0)
        fairway = Fairway(self._boat, route, memory.progress, fixed, narrow)
        legs = route.next_waypoints(fairway.places)
        survey = (
            self._pattern.is_lane[legs]
            & (fairway.places >= route.joined_at)
            & (fairway.places <= route.length)
        )

        intent = self._intent(fairway, memory, situation.time)
        vessels = vessels if survey.any() else forecast(vessels, fairway)  # survey lanes are no channel
        vessels = [assessed(each, intent) for each in vessels]
        ending = ending_of(fairway, vessels)
        tight = np.isfinite(fairway.half_widths) | self._pattern.includes[legs]
        tight = tight[fairway.ahead]
        waiting = tight.copy()  # at an end where it may not rest, BC-MPC would circle, and a lane waits
        waiting[-1] |= bool(ending.due) and len(tight) > fairway.stations(_WAITING_M)
        lane = Lane(route, memory.progress, fixed.ground, vessels, may_rest=not ending.due)
        if not _is_open_water(fairway, waiting, vessels, memory):
            convoy = any(each.encounter.convoy_gap for each in vessels)
            layout = Layout(fairway, situation.own, ending, memory.lane, survey, convoy)
            laid = Laying(layout, situation, vessels).lane()
            # A short lane cannot lead far aside. In wide water, circling is better than passing so close.
            squeezed = ending.due and not tight.any() and any(map(room.is_squeezed, laid.passings))
            lane = lane if squeezed else laid
        encounters = tuple(each.encounter for each in vessels if not each.holds_on)
        return Way(replace(memory, lane=lane.trace, encounters=encounters), lane)

    def _intent(self, fairway: Fairway, memory: Memory, now: float) -> Intent:
        speed, course = memory.plan.cut(now).settled()
        cruise = max(fairway.speed, UNDER_WAY_MPS)
        on_route = cmath.rect(cruise, float(fairway.route.course(np.array(memory.progress))))
        lookahead = max(self._boat.parameters.default.lookahead_s * cruise, abs(fairway.own))
        returning = on_route * cmath.rect(1, math.atan2(-fairway.own, lookahead))
        return Intent(cmath.rect(max(speed, 1e-3), course), returning, on_route, self._horizon)


def _is_open_water(fairway: Fairway, tight: Flags, vessels: list[Vessel], memory: Memory) -> bool:
    """Whether the route itself is the lane, with the full regions. Otherwise a lane is searched for.

    A lattice cannot make the bold alterations that the steering rules want, so a meeting is left to BC-MPC
    wherever there is room for them. `tight` are the stations ahead at which there is none.
    """
    if memory.arrived or _is_astray(fairway.own, fairway.boat, memory):
        return True
    boat, fixed, points = fairway.boat, fairway.fixed, fairway.points[fairway.ahead]
    meetings = [
        each for each in vessels if each.role not in ("safe", "fixed") and not each.encounter.convoy_gap
    ]
    if meetings:
        first = max(min(each.met_in for each in meetings), _SOON_S)
        hemmed_in = (memory.lane and memory.lane.urgent) or room.is_within(
            fixed.gaps(np.zeros(1, complex)), 1, boat
        )
        return not (hemmed_in or tight[: fairway.stations(first * fairway.speed) + 1].any())
    rejoins = min(fairway.stations(abs(fairway.own)), len(points) - 1)
    in_the_way = room.is_within(fixed.gaps(np.append(np.linspace(0, points[rejoins], 20), points)), 2, boat)
    return not (in_the_way or tight.any() or any(each.encounter.convoy_gap for each in vessels))


def _is_astray(offset: float, boat: Boat, memory: Memory) -> bool:
    """Whether the boat is too far off its route for a lattice. To begin a lane, it must be well within."""
    return abs(offset) > COLUMNS_ASIDE * boat.station / (1 if memory.lane else 2)


def _departed(memory: Memory, departure: Departure) -> Memory:
    return replace(memory, departure=departure, progress=0.0, lane=None, missed=None)
