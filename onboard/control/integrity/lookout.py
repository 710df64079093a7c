"""Will the boat come too close to something, soon? It asks nothing of the planner but the path in force."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from bcmpc import Decision, Obstacle, VesselModel
from bcmpc.lane.model import Lane
from bcmpc.maths import Floats, Points, as_rows, closest_approach
from bcmpc.outline import Shapes
from onboard.control.dynamics import approach
from onboard.control.failsafes import CauseAbout
from onboard.control.settings import SafetySection
from onboard.guidance.plans import Planned
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture, Target

_STEP_S = 4.0  # a turning boat strays a metre or two from a chord of this length
_CLOSING_M = 2.0  # what is near already is a danger only if it comes nearer by more than the noise
_UNDER_WAY_MPS = 0.5
_AT_REST_MPS, _REST_SMOOTHING_S = 0.25, 8.0  # what is left of waves and a receiver's noise
_COURSE_SMOOTHING_S = 1.5
_ALONGSIDE_M = 25.0  # at rest this near to something fixed, the boat is taken to lie moored
_SURE_IN_A_LANE_S = 20.0  # a vessel that follows a channel may point at the boat until she comes to the bend
_NEEDED_S = 1.5  # the planner answers a new threat sooner than this


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    """Where the boat will be, as north + i·east, every `_STEP_S` from now."""

    points: Points

    @staticmethod
    def straight(own: OwnState, velocity: complex, horizon: float) -> "Way":
        return Way(complex(own.north, own.east) + velocity * _times(horizon))

    @staticmethod
    def planned(own: OwnState, planned: Planned, horizon: float) -> "Way":
        """The plan's path, laid from where the boat really is."""
        decision = planned.decision
        times = own.time - decision.plan.start + _times(horizon)
        points = np.interp(times, decision.times, _path_of(decision))
        return Way(points - points[0] + complex(own.north, own.east))

    def until(self, horizon: float) -> "Way":
        return Way(self.points[: len(_times(horizon))])

    @property
    def reach(self) -> float:
        return float(np.abs(self.points - self.points[0]).max())

    def passing(self, other: Obstacle, within: float) -> tuple[float, float] | None:
        """When the boat's middle comes nearest to her hull and how near, if that is `within`."""
        centre, velocity = complex(other.north, other.east), complex(other.v_north, other.v_east)
        if closest_approach(centre - self.points[0], velocity)[1] > self.reach + other.length + within:
            return None
        relative = self.points - centre - velocity * _STEP_S * np.arange(len(self.points))
        longest_leg = np.abs(np.diff(relative)).max()
        if np.abs(relative).min() - longest_leg / 2 > within + max(other.length, other.width) / 2:
            return None
        if other.heading is None:
            half_length, half_width = 0.0, other.length / 2
        else:
            relative, half_width = relative * np.exp(-1j * other.heading), other.width / 2
            half_length = max(other.length / 2 - half_width, 0.0)
        keel = shapely.MultiPoint([(-half_length, 0), (half_length, 0)]).convex_hull
        gaps = shapely.distance(_legs(relative), keel) - half_width
        present = keel.distance(shapely.Point(relative[0].real, relative[0].imag)) - half_width
        if (gap := float(gaps.min())) >= min(within, present - _CLOSING_M):
            return None
        return (float(np.argmax(gaps <= max(gap, 0) + _CLOSING_M)) + 0.5) * _STEP_S, gap

    def grounding(self, site: Site, within: float) -> float | None:
        """When it comes `within` of foul water. For a boat that is nearer already, when it touches."""
        points, foul = [(each.real, each.imag) for each in self.points.tolist()], site.waters.foul
        if self.reach == 0 or not foul:
            return None
        if not len(foul.pieces_near(shapely.LineString(points), within)[0]) and not foul.holds(points[0]):
            return None
        if site.land_within(within, points[0], points[0]):
            within = 0.0
        legs = range(len(points) - 1)
        return next(((k + 0.5) * _STEP_S for k in legs if site.land_within(within, *points[k : k + 2])), None)

    def striking(self, picture: Picture, within: float) -> float | None:
        """The same for the radar's fixed echoes."""
        if self.reach == 0 or not picture.fixed_echoes:
            return None
        cells, within = as_rows(picture.fixed_echoes), within + picture.echo_size / 2
        ranges = np.abs(cells @ [1, 1j] - self.points[0])
        near = ranges < self.reach + within
        slack = within + np.abs(np.diff(self.points)).max() / 2
        near[near] = np.abs(self.points[:, None] - cells[near] @ [1, 1j]).min(axis=0) <= slack
        if not near.any():
            return None
        gaps = shapely.distance(_legs(self.points)[:, None], shapely.points(cells[near]))
        struck = (gaps < np.minimum(within, ranges[near] - _CLOSING_M)).any(axis=1)
        return (float(struck.argmax()) + 0.5) * _STEP_S if struck.any() else None


class Lookout:
    def __init__(self, safety: SafetySection, vessel: VesselModel) -> None:
        self._safety = safety
        self._half_beam = vessel.width_m / 2
        self._time = -math.inf
        self._velocity = self._drift = 0j  # smoothed a little, and a lot
        self._since: dict[str, float] = {}

    def follow(self, own: OwnState) -> None:
        if (span := own.time - self._time) > 0:
            self._time, velocity = own.time, complex(own.v_north, own.v_east)
            self._velocity += (velocity - self._velocity) * approach(span, _COURSE_SMOOTHING_S)
            self._drift += (velocity - self._drift) * approach(span, _REST_SMOOTHING_S)

    def look(self, own: OwnState, picture: Picture, site: Site, planned: Planned | None) -> dict[str, str]:
        """`planned` is the plan that the boat is following, if it is."""
        safety, at_rest = self._safety, abs(self._drift) < _AT_REST_MPS
        horizon = max(safety.collision_time_s, safety.grounding_time_s)
        if planned is not None:
            way = Way.planned(own, planned, horizon)
        else:
            way = Way.straight(own, 0j if at_rest else self._velocity, horizon)
        moored = planned is None and at_rest and _alongside(own, picture, site)
        lane = planned.decision.lane if planned else None
        found = self._collision(way.until(safety.collision_time_s), picture, moored, lane)
        found |= self._grounding(way.until(safety.grounding_time_s), picture, site, lane)
        self._since = {name: self._since.get(name, picture.time) for name in found}
        return {name: found[name] for name in found if picture.time - self._since[name] >= _NEEDED_S}

    def _collision(self, way: Way, picture: Picture, moored: bool, lane: Lane | None) -> dict[str, str]:
        safety, dangers = self._safety, []
        for target in picture.targets:
            # Boats pass close to what is moored, and a moored boat is passed closely, as a matter of course.
            close_is_usual = moored or not _under_way(target)
            limit = safety.grounding_distance_m if close_is_usual else safety.collision_distance_m
            ahead = way
            if lane and (hull := lane.hulls.get(target.obstacle.id)):  # there is no room for more
                limit = min(limit, max(hull.safe_gap, safety.grounding_distance_m))
                if hull.forecast:  # she will turn with the channel, so a near miss on this course is none
                    ahead, limit = way.until(_SURE_IN_A_LANE_S), min(limit, safety.grounding_distance_m)
            if passing := ahead.passing(target.obstacle, limit + self._half_beam):
                dangers.append((*passing, target.name or target.obstacle.id, target.obstacle.id))
        if not dangers:
            return {}
        time, gap, name, _ = min(dangers)
        clearance = max(gap - self._half_beam, 0)
        others = f", and {len(dangers) - 1} more too close" if len(dangers) > 1 else ""
        words = f"{name} will be {clearance:.0f} m off in {time:.0f} s{others}"
        return {"collision_risk": CauseAbout(words, (danger[-1] for danger in dangers))}

    def _grounding(self, way: Way, picture: Picture, site: Site, lane: Lane | None) -> dict[str, str]:
        within = self._safety.grounding_distance_m + self._half_beam
        if (time := way.grounding(site, within)) is not None:
            return {"grounding_risk": f"land or foul water is {time:.0f} s ahead"}
        if lane:  # echoes crowd a fairway, the more the farther off they are
            way, within = way.until(_SURE_IN_A_LANE_S), self._half_beam
        if (time := way.striking(picture, within)) is not None:
            return {"grounding_risk": f"a fixed radar echo is {time:.0f} s ahead"}
        return {}


@lru_cache(maxsize=1)
def _path_of(decision: Decision) -> Points:
    """It is worked out anew whenever it is asked for, and a plan is looked at five times or more."""
    return np.asarray(decision.path @ [1, 1j])


def _under_way(target: Target) -> bool:
    return math.hypot(target.obstacle.v_north, target.obstacle.v_east) > _UNDER_WAY_MPS


def _alongside(own: OwnState, picture: Picture, site: Site) -> bool:
    here = own.north, own.east
    hulls = (target.obstacle for target in picture.targets if not _under_way(target))
    return (
        site.land_within(_ALONGSIDE_M, here, here)
        or any(math.dist(here, (hull.north, hull.east)) < _ALONGSIDE_M + hull.length / 2 for hull in hulls)
        or any(math.dist(here, cell) < _ALONGSIDE_M for cell in picture.fixed_echoes)
    )


def _times(horizon: float) -> Floats:
    return np.arange(math.ceil(horizon / _STEP_S) + 1) * _STEP_S


def _legs(points: Points) -> Shapes:
    ends = np.column_stack([points.real, points.imag])
    return np.asarray(shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1)))
