"""The guard lets a plan be sailed only while some escape, begun a few seconds on, still keeps the floor.

Otherwise it takes the helm, and sails the escape that it likes best among those that keep the floor from now.
It is pure: what it remembers is the last `Ruling`.
"""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from bcmpc.current import possible_speed
from bcmpc.grids import ChartGrids
from bcmpc.guard.escapes import STEMS_MPS, Escape, Order, carrying_on, choices, escape_of, making_for
from bcmpc.guard.floor import Floor, Tried
from bcmpc.guard.handling import TIMES, Handling, Legs, Motion
from bcmpc.guard.surroundings import Guess, Surroundings
from bcmpc.maths import Floats, Points, wrap
from bcmpc.plan import Plan
from bcmpc.situation import Situation
from bcmpc.vessel import VesselModel
from bcmpc.waters import Waters

_LEAD_S = 4.0  # the plan is trusted for so long: until the next picture, with slack for a late or lost one
_HAND_BACK_S = 7.0  # the same for taking the helm back, so that it does not change hands every second
_COME_ROUND = math.radians(35)  # so near to the way that the boat is to face, the planner can take over
# A heavy boat in a hard turn swings on, whatever the plan says.
_SWINGING_SHARE = 0.5  # of an escape's rate of turn
_SWINGS_S, _SWING_GROWS = 2.0, 1.4  # it goes on for so long, and so many times as fast

# What is preferred among the escapes that keep the floor. Costs are metres from where the boat should be,
# and a small boat's metres count for more.
_COMFORT_LENGTHS = (6.0, 1.5)  # beyond the floor: from a vessel under way, and from what lies still
_LEAST_COMFORT_M = (40.0, 2.0)  # other vessels, and errors of position, do not shrink with the boat
_NO_COMFORT_M, _NO_EASY_EXIT_M = (150.0, 60.0), 40.0
_PER_RADIAN_M, _TO_PORT_M = 4.0, 2.0
_NEAR_ENOUGH_LENGTHS = 2.0  # a haven is not found more exactly than this
_LOYALTY_M = (12.0, 50.0)  # to the escape in hand: on a steady heading, and in the middle of a turn
_FACING_AWAY_M, _PER_TURNING_ROOM = 150.0, 0.08  # and that share more for each metre that a turn lacks
_FACING = (TIMES >= 9) & (TIMES <= 33)  # from when a turn can show, until the planner has long taken over
_CLOSING_M = 60.0  # more than loyalty, so that a nimble boat steers for its station afresh with each picture
_ON_STATION_M = 2.5  # in still water it does not stir for less, which may be the error of its fix
_AIMS_S = 9.0  # under way, it may steer for the place that the plan reaches then
_FOLLOWS_S = 24.0  # an escape is compared with so much of the plan's path

# Where no escape keeps the floor.
_WORTH_OVERRULING_M = 0.4
_PER_SHORTFALL = 100.0
_IN_HAND_SHARE = 0.75  # of its shortfall: a turn that is given up half way is worse than either choice

State = Literal["clear", "haven", "turning", "overruled"]


@dataclass(frozen=True, slots=True, eq=False)
class Proposal:
    """What the planner wants. The guard checks all that it uses of it."""

    plan: Plan | None  # None: it is out of date, and cannot be sailed
    path: Points  # at `TIMES` from now
    leads_on: bool = False  # the water beyond the path is open as far as the planner looks
    rest_at: complex | None = None  # the boat is to stay here
    face: float | None = None  # the boat is to come round to this heading, more tightly than the planner can
    end: complex | None = None  # of the route. The boat may go there even if it could not leave again
    guesses: dict[str, Guess] = field(default_factory=dict)  # by the vessel's id


@dataclass(frozen=True, slots=True)
class Ruling:
    state: State = "clear"
    escape: Escape | None = None  # what is sailed instead of the plan
    verified: bool = True  # some escape from what is sailed keeps the floor
    danger: str | None = None  # an obstacle's id or SHORE: why the plan is refused, or nothing is verified
    gap: float = math.inf  # the least that the best escape leaves round the boat, where none is verified
    rest_at: complex | None = None


CLEAR = Ruling()


class Guard:
    def __init__(self, vessel: VesselModel, waters: Waters, *, autopilot: bool) -> None:
        self.vessel = vessel
        self.handling = Handling(vessel, autopilot=autopilot)
        self.grids = ChartGrids(waters, _comforts(vessel.length_m)[0] + 2 * vessel.length_m)

    def rule(self, situation: Situation, motion: Motion, proposal: Proposal, last: Ruling) -> Ruling:
        look = _Look(self, situation, motion, proposal, last.escape)
        if proposal.rest_at is not None:
            return look.taking_the_helm("haven")
        if proposal.face is not None and abs(wrap(proposal.face - motion.heading)) > _COME_ROUND:
            return look.taking_the_helm("turning")
        if proposal.plan is None or (last.escape and look.swinging):
            return look.taking_the_helm(last.state, last.danger)
        refused = look.refusal(proposal.plan, self.handling.pace * (_HAND_BACK_S if last.escape else _LEAD_S))
        if refused is None:
            return CLEAR
        (shortfall, track), best = look.running_on, float(look.escapes.shortfalls.min())
        if best == 0 or best < shortfall - _WORTH_OVERRULING_M * (last.escape is None):
            return look.taking_the_helm("overruled", look.nearest(refused)[0])
        return Ruling("clear", None, False, *look.nearest(track))


def _comforts(length: float) -> Floats:
    return np.maximum(length * np.array(_COMFORT_LENGTHS), _LEAST_COMFORT_M)


class _Look:
    """One picture, as the guard sees it."""

    def __init__(
        self, guard: Guard, situation: Situation, motion: Motion, proposal: Proposal, in_hand: Escape | None
    ) -> None:
        self._vessel, self._handling, self._motion = guard.vessel, guard.handling, motion
        self._now, self._proposal, self._in_hand = situation.time, proposal, in_hand
        limit = math.inf if situation.speed_limit is None else situation.speed_limit
        top_speed = max(min(guard.vessel.top_speed, limit), self._handling.turning_speed)
        self._usual = choices(self._handling, motion, top_speed, usual=True)
        self._all = choices(self._handling, motion, top_speed, usual=False, face=proposal.face)
        self._path = (proposal.path - motion.position).astype(np.complex64)
        self._closes = False
        if self._handling.is_nimble:
            aim = np.interp(_AIMS_S, TIMES, proposal.path) if proposal.rest_at is None else proposal.rest_at
            offset = complex(aim) - motion.position
            self._all = making_for(offset, self._handling, motion, top_speed, self._all)
            self._closes = proposal.rest_at is not None and self._steers_straight_for(offset)
        fastest = float(self._all.speeds.max()) + abs(motion.drift.velocity)
        sailing = max(fastest * float(TIMES[-1]), float(np.abs(self._path).max()))
        self._around = Surroundings(situation, guard.grids, sailing, proposal.guesses)
        end = None if proposal.end is None else proposal.end - motion.position
        self._floor = Floor(self._handling, motion, self._around, end)
        self.swinging = abs(motion.yaw_rate) > _SWINGING_SHARE * self._handling.turn_rate

    def _steers_straight_for(self, offset: complex) -> bool:
        drifts = abs(self._motion.drift.velocity) > STEMS_MPS
        if self._handling.pivots:
            return drifts or abs(offset) > _ON_STATION_M
        # With a rudder it cannot turn far without going round, nor drop back under an autopilot.
        return drifts and not self._handling.autopilot and abs(self._all.turns[-1]) < _COME_ROUND

    @cached_property
    def running_on(self) -> tuple[float, Points]:
        return self._floor.running_on(self._path, leads_on=self._proposal.leads_on)

    @cached_property
    def escapes(self) -> Tried:
        """Those that begin now."""
        options = self._all
        if self._in_hand:
            options = carrying_on(self._in_hand, self._now, self._handling, self._motion, options)
        tried = self._floor.escapes(options, Order(0.0, 0.0), 0.0, in_hand=bool(self._in_hand))
        tried.shortfalls[0] *= _IN_HAND_SHARE if self._in_hand else 1
        return tried

    def refusal(self, plan: Plan, lead: float) -> Points | None:
        """None if `lead` seconds of the plan leave a way out. Otherwise the track of the least bad."""
        if not self._around:
            return None
        refused, motion = self._after(self._order_of(plan, lead), lead), self._motion
        if refused is None and self.swinging:
            way = abs(motion.velocity - motion.drift.velocity)
            return self._after(Order(_SWING_GROWS * _SWINGS_S * motion.yaw_rate, way), _SWINGS_S)
        return refused

    def _after(self, first: Order, lead: float) -> Points | None:
        if not (self._floor.escapes(self._usual, first, lead).shortfalls.min() and self.running_on[0]):
            return None
        tried = self._floor.escapes(self._all, first, lead)
        return tried.tracks.points[tried.shortfalls.argmin()] if tried.shortfalls.min() else None

    def taking_the_helm(self, state: State, danger: str | None = None) -> Ruling:
        tried, rest_at = self.escapes, self._proposal.rest_at
        verified = tried.shortfalls == 0
        costs = self._dislikes(tried) + _PER_SHORTFALL * tried.shortfalls
        best = int(np.where(verified | ~verified.any(), costs, np.inf).argmin())
        escape = escape_of(
            self._now,
            self._handling.settled_heading(self._motion),
            Legs(*(each[:, best] for each in tried.legs)),
            int(tried.choices.sides[best]),
            tried.tracks.points[best].astype(complex) + self._motion.position,
            tried.tracks.headings[best],
            pivots=self._handling.pivots,
        )
        if verified[best]:
            return Ruling(state, escape, danger=danger, rest_at=rest_at)
        return Ruling(state, escape, False, *self.nearest(tried.tracks.points[best]), rest_at)

    def _dislikes(self, tried: Tried) -> Floats:
        points, rest_at = tried.tracks.points, self._proposal.rest_at
        if (face := self._proposal.face) is not None and rest_at is None:
            away = _FACING_AWAY_M * np.sin((tried.tracks.headings[:, _FACING] - face) / 2) ** 2
            # Where there is no room to turn, the boat moves over to make some.
            costs = away.mean(axis=1) + _PER_TURNING_ROOM * np.maximum(-tried.turning_rooms, 0) * away[:, -1]
            # It lets a vessel pass, and does not run before her for as long as she comes on.
            costs += np.maximum(-(points[:, -1] / cmath.rect(1, face)).real, 0)
        elif rest_at is None:
            costs = np.abs(points - self._path)[:, TIMES <= _FOLLOWS_S].mean(axis=1) / self._handling.scale
        else:
            astray = np.abs(points[:, -1] + self._motion.position - rest_at)
            astray -= _NEAR_ENOUGH_LENGTHS * self._handling.length
            costs = np.maximum(astray, 0) / self._handling.scale
        costs[-1] -= _CLOSING_M * self._closes
        comforts = _comforts(self._handling.length)
        cramped = np.clip(1 - tried.spares / comforts[:, None, None], 0, 1) ** 2
        costs += np.array(_NO_COMFORT_M) @ (cramped.max(axis=2) + cramped[..., -1]) / 2
        costs += _NO_EASY_EXIT_M * np.clip(1 - tried.exit_rooms / comforts[1], 0, 1) ** 2
        costs += _PER_RADIAN_M * np.abs(tried.legs.turns).sum(axis=0) + _TO_PORT_M * (tried.choices.turns < 0)
        if self._in_hand:
            left = abs(self._in_hand.order(self._now, self._motion.heading).turn)
            costs[0] -= _LOYALTY_M[bool(self.swinging or left > _COME_ROUND)]
        return np.asarray(costs)

    def nearest(self, track: Points) -> tuple[str, float]:
        name, distance = self._around.nearest(track)
        return name, distance - self._handling.length / 2

    def _order_of(self, plan: Plan, lead: float) -> Order:
        """What the plan's first seconds come to, through the water."""
        wanted, drift = plan.at(self._now + lead + self._handling.yaw_lag), self._motion.drift.velocity
        speed = possible_speed(self._vessel, drift, wanted.speed, wanted.course)
        through_water = cmath.rect(speed, wanted.course) - drift
        if wanted.speed == 0 and abs(through_water) < STEMS_MPS:
            return Order(0.0, 0.0)
        turn = wrap(cmath.phase(through_water) - self._handling.settled_heading(self._motion))
        # To bring its course round, the bow of a hull that slides has to lead it.
        turn += self._handling.slip_lag * plan.at(self._now + lead / 2).yaw_rate
        return Order(turn, abs(through_water))
