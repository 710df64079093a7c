"""How far a way of sailing falls short of the floor, once every doubt is allowed for. 0 is verified."""

import math
from dataclasses import dataclass

import numpy as np

from bcmpc.guard.escapes import LIES_STILL_MPS, Choices, Order, legs_of
from bcmpc.guard.handling import STEP_S, TIMES, Handling, Legs, Motion, Tracks
from bcmpc.guard.surroundings import Surroundings
from bcmpc.maths import Flags, Floats, Points, direction

_FLOOR_LENGTHS, _FIX_ERROR_M = 0.1, 1.0
_SETTLED_MPS = 0.7  # over the ground at the horizon. Any faster, and the boat has reached no haven

# The ways out of a haven, in turning radii ahead and to starboard: straight on, or after a turn either way.
_GATHERING_RADII, _EXIT_RUNS = 0.4, np.linspace(2 / 3, 4, 6)
_EXITS = _GATHERING_RADII + np.array(
    [
        np.sign(turn) * (1j - 1j * np.exp(1j * turned)) + (_EXIT_RUNS - np.abs(turned)) * np.exp(1j * turned)
        for turn in np.radians([0, 40, -40, 90, -90, 180, -180])
        for turned in [np.clip(turn, -_EXIT_RUNS, _EXIT_RUNS)]
    ]
)

# How the doubt in the boat's own track grows.
_LEARNS_S = 10.0  # an error in the drift, or a gust, carries the boat for about so long before it is met
_CARRIED_SHARE = 0.5  # of that, on a path that the boat is steered back onto
_PATH_LAG_S = 2.5  # the boat follows a turn in a path so late
_LAGS_STEPS = 6  # and so many steps of `TIMES` pass before that is mended
_GUST_SHARE = 0.2  # of the drift
_TURN_DOUBT_RADII = (0.12, 0.25)  # after half a circle: with the service's own controller, and an autopilot
_RESERVE_M = 1.0  # asked of any escape but the one in hand, so that noise does not undo a choice

# What else is as bad as a shortfall, for when nothing is verified.
_RUNNING_M, _ADRIFT_M = 1.2, 4.0  # running on with no haven ahead, and drifting or being shut in
_DEEPER_SHARE = 0.25  # of the room that is lacking to leave: it is worse to be shut in further
_FADE_S = 30.0  # a shortfall this far ahead counts half, since there will be other pictures before it
_FADING = 1 / (1 + (TIMES / _FADE_S) ** 2)


def floor_of(length: float) -> float:
    """The gap that is kept round the circle in which a boat of this length swings."""
    return _FLOOR_LENGTHS * length + _FIX_ERROR_M


@dataclass(frozen=True, slots=True, eq=False)
class Tried:
    choices: Choices
    legs: Legs
    tracks: Tracks
    shortfalls: Floats  # [escape]: 0 for one that keeps the floor and ends in a haven
    spares: Floats  # [what is under way or lies still, escape, time]: the room beyond the floor
    exit_rooms: Floats  # [escape]: the same on the best way out of its haven,
    turning_rooms: Floats  # and on the better of the two that turn round


class Floor:
    """For one picture. Points are relative to the boat."""

    def __init__(self, handling: Handling, motion: Motion, around: Surroundings, end: complex | None) -> None:
        """The boat may go to `end` even if it could not leave again."""
        self._handling, self._motion, self._around, self._end = handling, motion, around, end
        self._floor, self._settled = floor_of(handling.length), _SETTLED_MPS * math.sqrt(handling.scale)
        drift, self._learns = motion.drift, _LEARNS_S * handling.pace
        self._learnt = 1 - np.exp(-TIMES / self._learns)
        self._error = max((drift.doubt + sign * _GUST_SHARE * drift.velocity for sign in (1, -1)), key=abs)

    def escapes(self, options: Choices, first: Order, lead: float, *, in_hand: bool = False) -> Tried:
        """Each begins after `lead` seconds of `first`. `in_hand`: the first one is being sailed."""
        handling, motion = self._handling, self._motion
        legs = legs_of(options, handling, motion, first, lead)
        tracks = handling.sail(motion, legs)
        reserves = np.full(len(options.turns), _RESERVE_M)
        reserves[0] *= not in_hand
        turned = np.minimum(np.abs(legs.turns[1:]).sum(axis=0) / math.pi, 1)
        turn_doubts = _TURN_DOUBT_RADII[handling.autopilot] * turned * options.speeds / handling.turn_rate
        doubts = reserves + turn_doubts
        speeds = np.abs(tracks.points[:, -1] - tracks.points[:, -2]) / STEP_S
        stopped = speeds < self._settled
        spares = self._spares(tracks.points, self._carried(tracks, lead), doubts[:, None] * self._learnt)
        rooms, turning_rooms = self._room_to_leave(tracks, speeds)

        lacking = np.maximum(reserves - rooms, 0)
        adrift = (options.sides == 0) & (abs(motion.drift.velocity) > LIES_STILL_MPS)
        shut_in = np.minimum(lacking, np.where(stopped, _ADRIFT_M, _RUNNING_M))
        no_haven = np.where(adrift, _ADRIFT_M, shut_in) + _DEEPER_SHARE * lacking * stopped
        shortfalls = self._shortfalls(spares, stopped) + no_haven
        return Tried(options, legs, tracks, shortfalls, spares, rooms, turning_rooms)

    def running_on(self, path: Points, *, leads_on: bool) -> tuple[float, Points]:
        """Water too narrow to stop in may be entered, if the boat has steerage all the way through it."""
        track = path - path[0] * (1 - self._learnt)  # the boat is steered back onto the path
        velocities, measured = np.gradient(track) / STEP_S, self._motion.velocity
        through_water = np.abs(velocities - self._motion.drift.velocity)
        # A straight course is made good whatever the drift. In a turn, an error in the drift tells.
        turned = np.maximum.accumulate(np.minimum(np.abs(np.angle(velocities * velocities[0].conj())), 1))
        # The boat lags behind a turn, and most of all behind one that it has yet to begin.
        lately = velocities - np.append(np.full(_LAGS_STEPS, measured), velocities[:-_LAGS_STEPS])
        sideways = np.abs((lately * direction(-np.angle(velocities))).imag)
        lagging = self._handling.pace * _PATH_LAG_S * sideways * np.minimum(TIMES / _PATH_LAG_S, 1) * _FADING
        spares = self._spares(track[None], self._error * self._learns * _CARRIED_SHARE * turned, lagging)
        shortfall = float(self._shortfalls(spares, np.zeros(1, bool))[0])
        if through_water.min() < self._handling.steerage / 2:
            return shortfall + (_RUNNING_M if leads_on else _ADRIFT_M), track
        return shortfall + _RUNNING_M * (not leads_on), track

    def _carried(self, tracks: Tracks, lead: float) -> Points:
        """How far an error in the drift takes the boat off each track."""
        if not self._handling.autopilot:
            return np.asarray(self._error * self._learns * np.interp(TIMES - lead, TIMES, self._learnt))
        # An autopilot holds its speed over the ground, so the boat is set only sideways, and learns only so.
        abeam = 1j * direction(tracks.headings)
        across = (np.exp(1j * np.angle(self._error)) * abeam.conj()).real * (lead < TIMES)
        seen = STEP_S * (np.cumsum(np.abs(across), axis=1) - np.abs(across) / 2)
        return np.asarray(
            abs(self._error) * STEP_S * np.cumsum(abeam * across * np.exp(-seen / self._learns), axis=1)
        )

    def _spares(self, points: Points, carried: Points, doubts: Floats) -> Floats:
        """For [track, time], each carried off either way."""
        # Nothing can then slip between two points, which is also how the floor rises with speed.
        needed = np.hypot(self._handling.length / 2 + self._floor, np.abs(np.gradient(points, axis=1)) / 2)
        needed += self._motion.position_doubt + doubts
        either_way = np.array([points + carried, points - carried], np.complex64)
        moving, still = self._around.vessels(either_way)
        return np.asarray(
            np.array([moving, np.minimum(still, self._around.shore(either_way))]).min(axis=1) - needed
        )

    def _shortfalls(self, spares: Floats, stopped: Flags) -> Floats:
        lacking = np.maximum(-spares, 0)
        lacking += lacking * lacking / self._floor  # touching is far worse than coming close
        # She may alter, and so may a boat that has way on. To a boat that stops, nothing better will come.
        lacking = np.maximum(lacking[0] * _FADING, lacking[1] * np.where(stopped[:, None], 1, _FADING))
        return np.asarray(lacking.max(axis=1) + lacking.mean(axis=1))

    def _room_to_leave(self, tracks: Tracks, speeds: Floats) -> tuple[Floats, Floats]:
        """At each track's end. A boat that still has way on there needs room to turn round."""
        ends, handling, stopped = tracks.points[:, -1], self._handling, speeds < self._settled
        radii = np.maximum(handling.radius, speeds / handling.turn_rate)
        exits = ends + radii * _EXITS[..., None] * direction(tracks.headings[:, -1])
        exits += (self._motion.drift.velocity / handling.turn_rate * _EXIT_RUNS)[:, None]
        rooms = self._around.still(exits.astype(np.complex64)).min(axis=1)
        rooms -= handling.length / 2 + self._floor + self._motion.position_doubt
        turning = rooms[-2:].max(axis=0)
        room = np.where(stopped, rooms.max(axis=0), turning)
        if self._end is not None:
            room[stopped & (np.abs(ends - self._end) < _EXIT_RUNS[-1] * handling.radius)] = math.inf
        return room, turning - _RESERVE_M - _TURN_DOUBT_RADII[handling.autopilot] * radii
