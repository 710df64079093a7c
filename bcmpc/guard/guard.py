"""The guard lets a plan be sailed only while some escape, begun a few seconds on, still keeps the floor.

Otherwise it takes the helm, and sails the escape that it likes best among those that keep the floor from now.
It is pure: what it remembers is the last `Ruling`.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bcmpc.current import possible_speed
from bcmpc.grids import ChartGrids
from bcmpc.guard.escapes import (
    LIES_STILL_MPS,
    STEMS_MPS,
    Choices,
    Escape,
    Order,
    carrying_on,
    choices,
    escape_of,
    legs_of,
)
from bcmpc.guard.handling import STEP_S, TIMES, Handling, Legs, Motion, Tracks
from bcmpc.guard.surroundings import Surroundings
from bcmpc.maths import Flags, Floats, Points, direction, wrap
from bcmpc.plan import Plan
from bcmpc.situation import Situation
from bcmpc.vessel import VesselModel
from bcmpc.waters import Waters

# The floor is a gap round the circle in which the boat swings.
_FLOOR_LENGTHS, _FIX_ERROR_M = 0.1, 1.0
_LEAD_S = 4.0  # the plan is trusted for so long: until the next picture, with slack for a late or lost one
_HAND_BACK_S = 7.0  # the same for taking the helm back, so that it does not change hands every second
_SWINGING_SHARE, _SWINGS_S = 0.5, 2.0  # of the fastest turn. Above it, the turn is taken to go on so long
_SETTLED_MPS = 0.7  # over the ground at the horizon. Any faster, and the boat has reached no haven
# The ways out of a haven, in turning radii ahead and to starboard: straight on, or after a turn either way.
_EXIT_RUNS = np.linspace(2 / 3, 4, 6)
_EXITS = np.array(
    [
        np.sign(turn) * (1j - 1j * np.exp(1j * turned)) + (_EXIT_RUNS - np.abs(turned)) * np.exp(1j * turned)
        for turn in np.radians([0, 40, -40, 90, -90, 180, -180])
        for turned in [np.clip(turn, -_EXIT_RUNS, _EXIT_RUNS)]
    ]
)

# How the doubt in the boat's own track grows.
_LEARNS_S = 10.0  # an error in the drift, or a gust, carries the boat for about so long before it is met
_CARRIED_SHARE = 0.5  # of that, on a path that the boat is steered back onto
_GUST_SHARE = 0.2  # of the drift
_TURN_DOUBT_RADII = 0.1  # after half a circle
_RESERVE_M = 1.0  # asked of any escape but the one in hand, so that noise does not undo a choice

# What is preferred among the escapes that keep the floor. Costs are metres from where the boat should be.
_COMFORT_LENGTHS = (6.0, 1.5)  # beyond the floor: from a vessel under way, and from what lies still
_NO_COMFORT_M = (150.0, 60.0)
_PER_RADIAN_M, _TO_PORT_M = 3.0, 2.0
_NEAR_ENOUGH_RADII = 1.5  # of the turning circle. A haven is not found more exactly than this
_LOYALTY_M = 12.0
_FOLLOWS_S = 24.0  # an escape is compared with so much of the plan's path

# Where no escape keeps the floor.
_RUNNING_M, _ADRIFT_M = 1.5, 5.0  # running on with no haven, or drifting, is as bad as such a shortfall
_FADE_S = 30.0  # a shortfall this far ahead counts half, since there will be other pictures before it
_WORTH_OVERRULING_M = 0.4
_PER_SHORTFALL = 100.0

State = Literal["clear", "haven", "overruled"]


@dataclass(frozen=True, slots=True, eq=False)
class Proposal:
    """What the planner wants. The guard checks all that it uses of it."""

    plan: Plan | None  # None: it is out of date, and cannot be sailed
    path: Points  # at `TIMES` from now
    leads_on: bool = False  # the water beyond the path is open as far as the planner looks
    rest_at: complex | None = None  # the boat is to stay here
    end: complex | None = None  # of the route. The boat may go there even if it could not leave again


@dataclass(frozen=True, slots=True)
class Ruling:
    state: State = "clear"
    escape: Escape | None = None  # what is sailed instead of the plan
    verified: bool = True  # some escape from what is sailed keeps the floor
    danger: str | None = None  # an obstacle's id or SHORE: why the plan is refused, or nothing is verified
    gap: float = math.inf  # the least that the best escape leaves round the boat, where none is verified
    rest_at: complex | None = None


CLEAR = Ruling()


@dataclass(frozen=True, slots=True, eq=False)
class _Tried:
    """Each array is [escape]."""

    choices: Choices
    legs: Legs
    tracks: Tracks
    shortfalls: Floats  # 0 for one that keeps the floor and ends in a haven
    discomforts: Floats


class Guard:
    def __init__(self, vessel: VesselModel, waters: Waters, *, brakes: bool) -> None:
        """`brakes`: an autopilot stops the boat by going astern."""
        self.vessel = vessel
        self.handling = Handling(vessel, brakes=brakes)
        self.floor = _FLOOR_LENGTHS * vessel.length_m + _FIX_ERROR_M
        self.grids = ChartGrids(waters, (max(_COMFORT_LENGTHS) + 2) * vessel.length_m)

    def rule(self, situation: Situation, motion: Motion, proposal: Proposal, last: Ruling) -> Ruling:
        look = _Look(self, situation, motion, proposal)
        if proposal.rest_at is not None:
            return look.taking_the_helm("haven", look.escapes_now(last.escape))
        if proposal.plan is None or (last.escape and look.swinging):
            return look.taking_the_helm(last.state, look.escapes_now(last.escape), last.danger)
        shortfall, track = look.after_the_plan(proposal.plan, _HAND_BACK_S if last.escape else _LEAD_S)
        if shortfall == 0:
            return CLEAR
        escapes, (danger, gap) = look.escapes_now(last.escape), look.nearest(track)
        best = float(escapes.shortfalls.min())
        if best == 0 or best < shortfall - _WORTH_OVERRULING_M * (last.escape is None and gap > 0):
            return look.taking_the_helm("overruled", escapes, danger)
        return Ruling(verified=False, danger=danger, gap=gap)


class _Look:
    """One picture, as the guard sees it."""

    def __init__(self, guard: Guard, situation: Situation, motion: Motion, proposal: Proposal) -> None:
        self._guard, self._handling, self._motion = guard, guard.handling, motion
        self._now, self._proposal, self._length = situation.time, proposal, guard.vessel.length_m
        limit = math.inf if situation.speed_limit is None else situation.speed_limit
        self._top_speed = max(min(guard.vessel.top_speed, limit), self._handling.turning_speed)
        self._path = (proposal.path - motion.position).astype(np.complex64)
        fastest = choices(self._handling, motion, self._top_speed, usual=False).speeds.max()
        sailing = max(
            float(fastest + abs(motion.drift.velocity)) * float(TIMES[-1]), np.abs(self._path).max()
        )
        self.swinging = abs(motion.yaw_rate) > _SWINGING_SHARE * self._handling.turn_rate
        self._around = Surroundings(situation, guard.grids, float(sailing))

    def after_the_plan(self, plan: Plan, lead: float) -> tuple[float, Points]:
        """The least shortfall of any escape that follows `lead` seconds of the plan, and that one's track."""
        if not self._around:
            return 0.0, self._path
        found = self._after(self._order_of(plan, lead), lead)
        motion = self._motion
        if found[0] or not self.swinging:
            return found
        # A heavy boat in a hard turn swings on, whatever the plan says.
        swinging = Order(1.4 * motion.yaw_rate * _SWINGS_S, abs(motion.velocity - motion.drift.velocity))
        return self._after(swinging, _SWINGS_S)

    def _after(self, first: Order, lead: float) -> tuple[float, Points]:
        found = []
        for usual in (True, False):
            tried = self._try(
                choices(self._handling, self._motion, self._top_speed, usual=usual), first, lead
            )
            best = int(tried.shortfalls.argmin())
            found.append((float(tried.shortfalls[best]), tried.tracks.points[best]))
            if usual and found[0][0]:
                found.append(self._running_on())
            if not found[-1][0]:
                break
        return min(found, key=lambda each: each[0])

    def escapes_now(self, in_hand: Escape | None) -> _Tried:
        options = choices(self._handling, self._motion, self._top_speed, usual=False)
        if in_hand:
            options = carrying_on(in_hand, self._now, self._handling, self._motion, options)
        tried = self._try(options, Order(0.0, 0.0), 0.0, in_hand=bool(in_hand))
        if in_hand:
            tried.discomforts[0] -= _LOYALTY_M
            tried.shortfalls[0] *= 0.75
        return tried

    def taking_the_helm(self, state: State, tried: _Tried, danger: str | None = None) -> Ruling:
        points, turns, proposal = tried.tracks.points, tried.legs.turns, self._proposal
        if proposal.rest_at is not None:
            astray = np.abs(points[:, -1] + self._motion.position - proposal.rest_at)
            astray = np.maximum(astray - _NEAR_ENOUGH_RADII * self._handling.radius, 0)
        else:
            astray = np.abs(points - self._path)[:, TIMES <= _FOLLOWS_S].mean(axis=1)
        costs = astray + tried.discomforts + _PER_RADIAN_M * np.abs(turns).sum(axis=0)
        costs += _TO_PORT_M * (tried.choices.turns < 0) + _PER_SHORTFALL * tried.shortfalls
        verified = tried.shortfalls == 0
        best = int(np.where(verified | ~verified.any(), costs, np.inf).argmin())
        escape = escape_of(
            self._now,
            self._handling.settled_heading(self._motion),
            Legs(*(each[:, best] for each in tried.legs)),
            int(tried.choices.sides[best]),
            points[best].astype(complex) + self._motion.position,
            tried.tracks.headings[best],
        )
        if verified[best]:
            return Ruling(state, escape, danger=danger, rest_at=proposal.rest_at)
        return Ruling(state, escape, False, *self.nearest(points[best]), proposal.rest_at)

    def nearest(self, track: Points) -> tuple[str, float]:
        name, distance = self._around.nearest(track)
        return name, distance - self._length / 2

    def _order_of(self, plan: Plan, lead: float) -> Order:
        """What the plan's first seconds come to, through the water."""
        wanted, drift = plan.at(self._now + lead + self._handling.yaw_lag), self._motion.drift.velocity
        speed = possible_speed(self._guard.vessel, drift, wanted.speed, wanted.course)
        through_water = cmath.rect(speed, wanted.course) - drift
        if wanted.speed == 0 and abs(through_water) < STEMS_MPS:
            return Order(0.0, 0.0)
        turn = wrap(cmath.phase(through_water) - self._handling.settled_heading(self._motion))
        return Order(turn, abs(through_water))

    def _running_on(self) -> tuple[float, Points]:
        """Water too narrow to stop in may be entered, if the boat has steerage all the way through it."""
        track = self._path - self._path[0]
        track += self._path[0] * (1 - np.exp(-TIMES / _LEARNS_S))  # the boat is steered back onto it
        through_water = np.abs(np.diff(track) / STEP_S - self._motion.drift.velocity)
        if through_water.min() < self._guard.vessel.steerage_mps / 2:
            return math.inf, track
        # The autopilot or controller makes good a straight course. In a turn, an error in the drift tells.
        courses = np.angle(np.gradient(track))
        turned = np.maximum.accumulate(np.minimum(np.abs(wrap(courses - courses[0])), 1))
        tracks = track + self._either_way(_LEARNS_S * _CARRIED_SHARE * turned)
        shortfall = self._shortfalls(tracks, np.zeros(1, np.float32), np.zeros(1, bool))[0][0]
        return float(shortfall) + _RUNNING_M * (not self._proposal.leads_on), track

    def _try(self, options: Choices, first: Order, lead: float, *, in_hand: bool = False) -> _Tried:
        """`in_hand`: the first is being sailed already."""
        drift = self._motion.drift
        legs = legs_of(options, self._handling, self._motion, first, lead)
        tracks = self._handling.sail(self._motion, legs)
        either_way = self._either_way(_LEARNS_S * (1 - np.exp(-np.maximum(TIMES - lead, 0) / _LEARNS_S)))
        if self._handling.brakes:  # an autopilot holds its speed over the ground, so only sideways is it set
            abeam = 1j * direction(tracks.headings)
            across = (either_way[0, 0, -1] * abeam.conj()).real * (TIMES > lead)
            seen = STEP_S * np.cumsum(np.abs(across), axis=1) / (abs(either_way[0, 0, -1]) + 1e-6)
            carried = np.cumsum(abeam * across * np.exp(-(seen - STEP_S/2) / _LEARNS_S), axis=1) * (STEP_S / _LEARNS_S)
            either_way = np.array([carried, -carried])
        reserves = np.full(len(options.turns), _RESERVE_M, np.float32)
        reserves[0] *= not in_hand
        turned = np.minimum(np.abs(legs.turns[1:]).sum(axis=0) / math.pi, 1)
        doubts = (reserves + _TURN_DOUBT_RADII * self._handling.radius * turned).astype(np.float32)
        speeds = np.abs(tracks.points[:, -1] - tracks.points[:, -2]) / STEP_S
        stopped = speeds < _SETTLED_MPS
        shortfalls, discomforts = self._shortfalls(tracks.points + either_way, doubts, stopped)
        adrift = (options.sides == 0) & (abs(drift.velocity) > LIES_STILL_MPS)
        room = self._room_to_leave(tracks, speeds)
        lacking = np.maximum(reserves - room, 0)
        trapped = np.minimum(lacking, np.where(stopped, _ADRIFT_M, _RUNNING_M))
        shortfalls += np.where(adrift, _ADRIFT_M, trapped) * 0.75 + 0.25 * lacking * stopped
        discomforts += 40 * np.clip(1 - room / (1.5 * self._length), 0, 1) ** 2
        return _Tried(options, legs, tracks, shortfalls, discomforts)

    def _either_way(self, seconds: Floats) -> Points:
        """[version, 1, time]: how far the boat is carried, if the drift is wrong for so many seconds."""
        drift = self._motion.drift
        error = max((drift.doubt + sign * _GUST_SHARE * drift.velocity for sign in (1, -1)), key=abs)
        return np.asarray(np.array([1, -1])[:, None, None] * error * seconds, np.complex64)

    def _shortfalls(self, points: Points, doubts: Floats, stopped: Flags) -> tuple[Floats, Floats]:
        """For [version, escape, time]: how far each escape comes inside the floor, and its discomfort."""
        run = np.abs(np.gradient(points[0], axis=1))
        # Nothing can then slip between two points, which is also how the floor rises with speed.
        needed = np.hypot(np.float32(self._length / 2 + self._guard.floor), run / 2)
        needed += self._motion.position_doubt + doubts[:, None] * (1 - np.exp(-TIMES / _LEARNS_S))
        moving, still = self._around.vessels(points, self._around.far)
        spares = np.array([moving, np.minimum(still, self._around.shore(points))]).min(axis=1) - needed
        lacking = np.maximum(-spares, 0)
        lacking += lacking * lacking / self._guard.floor  # touching is far worse than coming close
        # She may alter, and so may a boat that has way on. To a boat that stops, nothing better will come.
        fading = 1 / (1 + (TIMES / _FADE_S) ** 2)
        lacking = np.maximum(lacking[0] * fading, lacking[1] * np.where(stopped[:, None], 1, fading))
        comforts = self._length * np.array(_COMFORT_LENGTHS)[:, None, None]
        cramped = np.clip(1 - spares / comforts, 0, 1) ** 2
        discomforts = np.array(_NO_COMFORT_M) @ (cramped.max(axis=2) + cramped[..., -1]) / 2
        return lacking.max(axis=1) + lacking.mean(axis=1), discomforts

    def _room_to_leave(self, tracks: Tracks, speeds: Floats) -> Floats:
        """Beyond the floor, at each track's end. One who still has way on there needs room to turn round."""
        ends, handling = tracks.points[:, -1], self._handling
        radii = np.maximum(handling.radius, speeds / handling.turn_rate)
        exits = ends + radii * (0.4 + _EXITS[..., None]) * direction(tracks.headings[:, -1])
        exits += (self._motion.drift.velocity / handling.turn_rate * _EXIT_RUNS)[:, None]
        rooms = self._around.still(exits.astype(np.complex64)).min(axis=1)
        room = np.where(speeds < _SETTLED_MPS, rooms.max(axis=0), rooms[-2:].max(axis=0))
        if (end := self._proposal.end) is not None:
            near = np.abs(ends + self._motion.position - end) < _EXIT_RUNS[-1] * handling.radius
            room[near & (speeds < _SETTLED_MPS)] = math.inf
        return np.asarray(room - self._length / 2 - self._guard.floor - self._motion.position_doubt)
