"""Will the boat come too close to something, soon? It asks nothing of the planner but the path in force."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bcmpc import Obstacle, VesselModel
from onboard.control.failsafes import CauseAbout
from onboard.control.integrity.reckoning import Reckoning
from onboard.control.integrity.room import UNDER_WAY_MPS, Room
from onboard.control.integrity.way import Gaps, Way
from onboard.control.settings import SafetySection
from onboard.guidance.plans import Planned
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

_OPEN_WATER = 6.0  # collision distances across: room for two vessels to keep it, and to keep off both shores
_LEAST_WARNING_S = 24.0  # a person needs 20 s, and raising the alarm takes the rest
_NEEDED_S = 1.5  # the planner answers a new threat sooner than this
_CLEAR_FACTOR = 2.0  # an alarm stands until the gap is this many times what is too close,
_LAPSE_S = 120.0  # or until it has been no danger for this long
_SHIP_M = 100.0
_LAND, _ECHO = "land or foul water", "a fixed radar echo"


@dataclass(frozen=True, slots=True)
class _Risk:
    since: float
    last_danger: float
    raised: bool
    time: float  # from now
    gap: float


class Lookout:
    def __init__(self, safety: SafetySection, vessel: VesselModel) -> None:
        self._safety = safety
        self._reckoning = Reckoning(max(safety.collision_time_s, safety.grounding_time_s), vessel.width_m / 2)
        self._risks: dict[str, _Risk] = {}

    def follow(self, own: OwnState) -> None:
        self._reckoning.follow(own)

    def look(self, own: OwnState, picture: Picture, site: Site, planned: Planned | None) -> dict[str, str]:
        """`planned` is the plan that the boat is following, if it is."""
        reckoning, room = self._reckoning, Room(site, picture)
        moored = planned is None and reckoning.lies_still and room.is_alongside(own)
        way, straight_on = reckoning.expected(own, planned), reckoning.straight_on(own)
        look = _Look(self._safety, room, way, straight_on, moored, self._risks)
        found = {target.obstacle.id: look.at_vessel(target.obstacle) for target in picture.targets}
        found |= {_LAND: look.at_land(), _ECHO: look.at_echoes()}
        self._risks = {name: risk for name, risk in found.items() if risk}
        return _in_words({name: risk for name, risk in self._risks.items() if risk.raised}, picture)


@dataclass(frozen=True, slots=True)
class _Look:
    """At one picture."""

    safety: SafetySection
    room: Room
    way: Way
    straight_on: Way
    moored: bool
    before: dict[str, _Risk]

    def at_vessel(self, other: Obstacle) -> _Risk | None:
        safety, velocity = self.safety, complex(other.v_north, other.v_east)
        # Boats pass close to what is moored, and a moored boat is passed closely, as a matter of course.
        close_is_usual = self.moored or abs(velocity) <= UNDER_WAY_MPS
        limit = safety.grounding_distance_m if close_is_usual else _too_close(safety, other)
        horizon = safety.collision_time_s

        def measure(way: Way) -> Gaps | None:
            return way.to_vessel(other, self._margin(other.id) * limit)

        if (gaps := measure(self.way)) and not close_is_usual:
            centre = complex(other.north, other.east)
            afloat = self.room.to_land(centre, horizon * velocity)
            time = min(gaps.until(horizon).nearest_time, _shortened(horizon, afloat))
            place = self.way.at(time)
            walled_off = self.room.to_land(place, centre + time * velocity - place) < 1
            openness = 0.0 if walled_off else self._openness(place, velocity)
            limit = max(openness * limit, min(safety.grounding_distance_m, limit))
            # She will turn before land ends her track, and in narrow water she may turn at any bend.
            horizon = _shortened(horizon, min(openness, afloat))
        return self._judge(other.id, gaps, measure, limit, horizon)

    def at_land(self) -> _Risk | None:
        limit = self.safety.grounding_distance_m

        def measure(way: Way) -> Gaps | None:
            return way.to_foul_water(self.room.site.waters.foul, self._margin(_LAND) * limit)

        horizon = self.safety.grounding_time_s
        return self._judge(_LAND, measure(self.way.until(horizon)), measure, limit, horizon)

    def at_echoes(self) -> _Risk | None:
        limit, horizon = self.safety.grounding_distance_m, self.safety.grounding_time_s

        def measure(way: Way) -> Gaps | None:
            return way.to_echoes(self.room.echoes, self.room.picture.echo_size, self._margin(_ECHO) * limit)

        if (gaps := measure(self.way.until(horizon))) and gaps.least < limit:
            # Echoes crowd a fairway, the more the farther off they are.
            here = self.way.at(0)
            openness = self._openness(here, self.way.at(_LEAST_WARNING_S) - here)
            limit, horizon = openness * limit, _shortened(horizon, openness)
        return self._judge(_ECHO, gaps, measure, limit, horizon)

    def _openness(self, place: complex, along: complex) -> float:
        """1 in open water. It falls faster than the width, since the hulls and the banks take their share."""
        wide = _OPEN_WATER * self.safety.collision_distance_m
        return (self.room.width(place, along, wide) / wide) ** 2

    def _stands(self, name: str) -> bool:
        return name in self.before and self.before[name].raised

    def _margin(self, name: str) -> float:
        return _CLEAR_FACTOR if self._stands(name) else 1.0

    def _judge(
        self,
        name: str,
        gaps: Gaps | None,
        measure: Callable[[Way], Gaps | None],
        limit: float,
        horizon: float,
    ) -> _Risk | None:
        now, old, stands = self.room.picture.time, self.before.get(name), self._stands(name)
        if gaps:
            soon = gaps.until(horizon)
            time = soon.time_closing(limit)
            # An echo is wider than what made it, so to be inside one is not to touch.
            too_near = limit if stands else -math.inf if name == _ECHO else 0.0
            if time is None and not self.moored and soon.present <= too_near:
                time = 0.0
            if time is not None:
                since = old.since if old else now
                imminent = name != _ECHO and gaps.until(_LEAST_WARNING_S / 2).least <= 0
                raised = stands or imminent or now - since >= _NEEDED_S
                return _Risk(
                    since, now, raised, time if name in (_LAND, _ECHO) else soon.nearest_time, soon.least
                )
        if not (old and stands and now - old.last_danger < _LAPSE_S):
            return None
        # A new plan that promises to keep clear ends nothing until the boat is seen to turn.
        for each in gaps, measure(self.straight_on.until(_LEAST_WARNING_S)):
            if each and each.least < _CLEAR_FACTOR * limit:
                return _Risk(old.since, old.last_danger, True, each.nearest_time, each.least)
        return None


def _too_close(safety: SafetySection, other: Obstacle) -> float:
    more = max((safety.ship_distance_m or 0.0) - safety.collision_distance_m, 0.0)
    return safety.collision_distance_m + more * min(other.length / _SHIP_M, 1.0)


def _shortened(horizon: float, share: float) -> float:
    return max(share * horizon, min(_LEAST_WARNING_S, horizon))


def _in_words(risks: dict[str, _Risk], picture: Picture) -> dict[str, str]:
    """The one that is named is a present danger before one that only stands, and then the soonest."""
    ranked = sorted(risks, key=lambda name: (-risks[name].last_danger, risks[name].time, name != _LAND))
    causes: dict[str, str] = {}
    if vessels := [name for name in ranked if name not in (_LAND, _ECHO)]:
        name = next(each.name for each in picture.targets if each.obstacle.id == vessels[0]) or vessels[0]
        risk, others = risks[vessels[0]], f", and {len(vessels) - 1} more too close" * (len(vessels) > 1)
        words = f"{name} will be {max(risk.gap, 0):.0f} m off in {risk.time:.0f} s{others}"
        causes["collision_risk"] = CauseAbout(words, vessels)
    if fixed := [name for name in ranked if name in (_LAND, _ECHO)]:
        time = risks[fixed[0]].time
        causes["grounding_risk"] = f"{fixed[0]} is {f'{time:.0f} s ahead' if time else 'very near'}"
    return causes
