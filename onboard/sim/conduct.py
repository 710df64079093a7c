"""How own ship met one other ship, judged from the true tracks alone against rules 8 and 13 to 17.

Nothing here knows what the planner thought. docs/trials.md states each test in words.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from bcmpc.maths import wrap
from onboard.messages import Floats
from onboard.sim.traffic import ABAFT_THE_BEAM
from onboard.sim.voyage import Track

Encounter = Literal["head-on", "crossing-starboard", "overtaking", "crossing-port", "overtaken", "fixed"]
GIVE_WAY = ("head-on", "crossing-starboard", "overtaking")
STAND_ON = ("crossing-port", "overtaken")
# What a passing that fails each test is said to have done.
BREACHES = {
    "preferred": "not the preferred action",
    "early": "gave way late",
    "substantial": "first action not readily apparent",
    "stood_on": "did not stand on",
    "starboard_first": "first alteration was to port",
    "no_port_turn": "turned to port late, for a vessel to port",
}

_RISK_WITHIN_M = 100.0
_IN_SIGHT_M = 11_000.0  # six miles, as far as a ship's masthead light must show
_BEFORE_A_BEND_S = 300.0  # where the route bends before they meet, a risk further off than this is none
_RISK_LASTS_S = 10.0  # a bow that swings past a ship does not begin an encounter
_HEAD_ON = math.radians(15)
_UNDER_WAY_MPS = 0.5
_COURSE_SAMPLE_S = 5.0
_STEADY = math.radians(3)
_ALTERATION = math.radians(10)
_SPEED_CHANGE = 0.25
_APPARENT_TURN = math.radians(30)
_ONE_ACTION_S = 30.0
_EARLY_S = 60.0
_AT_ONCE_S = 20.0
_STAND_ON_UNTIL_S = 90.0
_STAND_ON_UNTIL_M = 300.0
_TIME_TO_PASS_S = 120.0


@dataclass(frozen=True, slots=True)
class Alteration:
    start: float
    end: float
    turn: float  # to starboard


@dataclass(frozen=True, slots=True)
class Passing:
    """A verdict is None where the rule did not apply or the run ended too soon to tell."""

    id: str
    clearance_m: float
    closest_at_s: float
    side: Literal["port", "starboard"]  # the side of own ship that she was on when closest
    encounter: Encounter | None = None  # None: there was never a risk of collision
    risk_from_s: float | None = None
    preferred: bool | None = None
    early: bool | None = None
    substantial: bool | None = None
    stood_on: bool | None = None
    no_port_turn: bool | None = None
    starboard_first: bool | None = None

    def breaches(self) -> list[str]:
        return [words for rule, words in BREACHES.items() if getattr(self, rule) is False]

    def describe(self) -> str:
        notes = "; ".join([self.encounter or "no risk of collision", *self.breaches()])
        return (
            f"{self.id}: {self.clearance_m:.0f} m clear to {self.side} at {self.closest_at_s:.0f} s ({notes})"
        )


def find_alterations(own: Track) -> list[Alteration]:
    """Unbroken swings of over 10° in the course sampled every 5 s. Steps under 3° count as steady."""
    under_way = own.speeds > _UNDER_WAY_MPS
    if not under_way.any():
        return []
    times = np.arange(own.times[0], own.times[-1], _COURSE_SAMPLE_S)
    steps = np.diff(np.interp(times, own.times[under_way], np.unwrap(own.courses[under_way])))
    direction = np.where(np.abs(steps) < _STEADY, 0, np.sign(steps))
    bounds = [0, *(np.flatnonzero(np.diff(direction)) + 1).tolist(), len(steps)]
    swings = [
        Alteration(float(times[first]), float(times[last]), float(steps[first:last].sum()))
        for first, last in itertools.pairwise(bounds)
        if first < last and direction[first]
    ]
    return [swing for swing in swings if abs(swing.turn) > _ALTERATION]


class Meeting:
    """Own ship and one other, over the time that both were present."""

    def __init__(self, name: str, own: Track, other: Track, bends: Sequence[Alteration] = ()) -> None:
        """`bends` are the turns that the route called for."""
        self._name, self._other = name, other
        self._own = own.between(other.times[0], other.times[-1])
        self._times = other.times
        offset = self._own.positions - other.positions
        self._ahead, self._abeam = _seen_from(other.courses, offset)  # own ship, in her frame
        forward, starboard = _seen_from(self._own.courses, -offset)
        self._bearing = np.arctan2(starboard, forward)  # of her, from own bow
        self._gap = self._to_hull(self._ahead, self._abeam)
        self._closest = int(self._gap.argmin())
        closing = self._own.velocities - other.velocities
        self._tcpa = -(offset * closing).sum(axis=1) / np.maximum((closing**2).sum(axis=1), 1e-6)
        miss = self._to_hull(*_seen_from(other.courses, offset + closing * self._tcpa[:, None]))
        last_bend = max((turn.end for turn in bends if turn.start < self._times[self._closest]), default=0)
        seen = (self._gap < _IN_SIGHT_M) & ((self._times >= last_bend) | (self._tcpa < _BEFORE_A_BEND_S))
        self._risk = seen & (self._tcpa > 0) & (miss < _RISK_WITHIN_M)
        self._onset = _first_lasting(self._risk, self._times)

    @property
    def period(self) -> tuple[float, float] | None:
        """From the first risk of collision until she was closest."""
        if self._onset is None:
            return None
        return float(self._times[self._onset]), float(self._times[self._passed(self._onset)])

    def judge(self, alterations: list[Alteration], alone: bool) -> Passing:
        """`alone`: nothing else gave own ship a reason to leave her course meanwhile."""
        side: Literal["port", "starboard"] = "port" if self._bearing[self._closest] < 0 else "starboard"
        passing = Passing(self._name, self._clearance(), float(self._times[self._closest]), side)
        if self._onset is None or self.period is None:
            return passing
        onset, (start, end) = self._onset, self.period
        encounter = self._classify(onset)
        turns = [turn for turn in alterations if turn.end > start and turn.start < end]
        acted = self._first_action(onset, turns)
        to_starboard = turns[0].turn > 0 if turns and encounter in ("head-on", "crossing-starboard") else None
        passing = replace(
            passing,
            encounter=encounter,
            risk_from_s=start,
            preferred=False if to_starboard is False else self._preferred(encounter, onset, turns),
            starboard_first=to_starboard,
        )
        if encounter in GIVE_WAY and acted is not None:
            early = self._tcpa[acted] >= _EARLY_S or self._times[acted] - start <= _AT_ONCE_S
            return replace(passing, early=bool(early), substantial=self._substantial(onset, acted, turns))
        if encounter in GIVE_WAY and self._over(onset) and self._held_on(onset):
            return replace(passing, early=False, substantial=False)
        if encounter in STAND_ON and alone:
            too_soon = acted is not None and (
                self._tcpa[acted] > _STAND_ON_UNTIL_S and self._gap[acted] > _STAND_ON_UNTIL_M
            )
            passing = replace(passing, stood_on=not too_soon)
        if encounter == "crossing-port":
            passing = replace(passing, no_port_turn=not any(map(self._turns_into_her, turns)))
        return passing

    def _to_hull(self, ahead: Floats, abeam: Floats) -> Floats:
        """Own ship counts as a circle as wide as she is long."""
        beyond_end = np.maximum(np.abs(ahead) - self._other.length / 2, 0)
        beyond_side = np.maximum(np.abs(abeam) - self._other.width / 2, 0)
        return np.hypot(beyond_end, beyond_side) - self._own.length / 2

    def _clearance(self) -> float:
        """Measured along the whole relative track, so that a fast pass cannot slip between two samples."""
        half_length, half_width = self._other.length / 2, self._other.width / 2
        hull = shapely.box(-half_length, -half_width, half_length, half_width)
        return max(
            0.0, hull.distance(path(np.column_stack([self._ahead, self._abeam]))) - self._own.length / 2
        )

    def _passed(self, onset: int) -> int:
        return onset + int(self._gap[onset:].argmin())

    def _classify(self, index: int) -> Encounter:
        bearing, aspect = self._bearing[index], math.atan2(self._abeam[index], self._ahead[index])
        if self._other.speeds[index] < _UNDER_WAY_MPS:
            return "fixed"
        if abs(aspect) > ABAFT_THE_BEAM:
            return "overtaking"
        if abs(bearing) > ABAFT_THE_BEAM:
            return "overtaken"
        off_reciprocal = wrap(self._other.courses[index] - self._own.courses[index] - math.pi)
        if abs(off_reciprocal) < _HEAD_ON and abs(bearing) < _HEAD_ON:
            return "head-on"
        return "crossing-starboard" if bearing > 0 else "crossing-port"

    def _over(self, onset: int) -> bool:
        """Whether they have passed, or have had ample time to."""
        return bool(self._gap[-1] > self._gap[self._passed(onset)] + 10 or self._overdue(onset))

    def _overdue(self, onset: int) -> bool:
        return bool(self._times[-1] > self._times[onset] + self._tcpa[onset] + _TIME_TO_PASS_S)

    def _held_on(self, onset: int) -> bool:
        """Whether she kept course and speed, and so left it all to own ship."""
        period = slice(onset, self._passed(onset) + 1)
        return bool(np.ptp(self._other.velocities[period], axis=0).max() < 0.1 * self._other.speeds[onset])

    def _preferred(self, encounter: Encounter, onset: int, turns: list[Alteration]) -> bool | None:
        if encounter in ("fixed", "overtaken") or not self._over(onset):
            return None
        if encounter == "crossing-port":
            return not turns or turns[0].turn > 0
        if encounter == "head-on":
            passed = self._passed(onset)
            return bool(self._abeam[passed] < 0 and self._bearing[passed] < 0)
        ahead, abeam = self._ahead[onset:], self._abeam[onset:]
        crossings = ahead[1:][abeam[1:] * abeam[:-1] < 0]  # of her track: how far ahead of her
        if encounter == "overtaking":
            cuts_in = ((crossings > 0) & (crossings < self._other.length / 2 + _RISK_WITHIN_M)).any()
            kept = not cuts_in if (ahead > 0).any() else None
        else:
            kept = bool(crossings[0] < 0) if len(crossings) else True if ahead[-1] < 0 else None
        return False if kept is None and self._overdue(onset) else kept

    def _first_action(self, onset: int, turns: list[Alteration]) -> int | None:
        speeds = self._own.speeds[onset : self._passed(onset) + 1]
        starts = (onset + np.flatnonzero(np.abs(speeds - speeds[0]) > _SPEED_CHANGE * speeds[0])[:1]).tolist()
        starts += [max(onset, int(np.searchsorted(self._times, turn.start))) for turn in turns[:1]]
        return min(starts, default=None)

    def _substantial(self, onset: int, acted: int, turns: list[Alteration]) -> bool:
        until = self._times[acted] + _ONE_ACTION_S
        halved = self._own.between(self._times[acted], until).speeds.min() <= self._own.speeds[onset] / 2
        return bool(halved or (turns and turns[0].start < until and abs(turns[0].turn) >= _APPARENT_TURN))

    def _turns_into_her(self, turn: Alteration) -> bool:
        during = (self._times >= turn.start) & (self._times <= turn.end)
        pressing = self._risk & (self._tcpa < _STAND_ON_UNTIL_S)
        return bool(turn.turn < 0 and (during & pressing & (self._bearing < 0)).any())


def path(points: Floats) -> shapely.Geometry:
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _seen_from(courses: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Ahead and to starboard."""
    cos, sin = np.cos(courses), np.sin(courses)
    return offsets[:, 0] * cos + offsets[:, 1] * sin, offsets[:, 1] * cos - offsets[:, 0] * sin


def _first_lasting(risk: NDArray[np.bool_], times: Floats) -> int | None:
    """A risk that is there when she first appears counts however soon it is removed."""
    changes = np.flatnonzero(np.diff(risk, prepend=False, append=False)).tolist()
    for first, end in zip(changes[::2], changes[1::2], strict=True):
        if first == 0 or times[end - 1] - times[first] >= _RISK_LASTS_S:
            return int(first)
    return None
