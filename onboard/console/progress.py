"""How far it is to the next waypoint and to the end, and how far the boat is off the track."""

import math

import numpy as np

from bcmpc.situation import Point
from onboard.guidance.plans import Planned
from onboard.guidance.site import Site
from onboard.guidance.ways import point_of
from onboard.service.events import Fields

_SHORTEST_LEG_M = 1.0  # a shorter one has no direction to be off


class Progress:
    """Along the way that is sailed, at its own speeds. Made once for each plan, and then cheap to ask."""

    def __init__(self, planned: Planned, site: Site) -> None:
        passage, ahead = planned.request.passage, planned.decision.next_waypoint
        if planned.way:
            waypoints, leads_to = planned.way.waypoints, list(planned.way.leads_to)
        else:
            waypoints = site.waypoints(passage.route)[passage.first_waypoint :]
            leads_to = list(range(passage.first_waypoint, len(passage.route.waypoints)))
        departure, limit = planned.decision.memory.departure, planned.request.speed_limit or math.inf
        self._start = point_of(waypoints[ahead - 1]) if ahead else (departure.north, departure.east)
        self._corner, self._speed = point_of(waypoints[ahead]), min(waypoints[ahead].speed, limit)
        lengths = np.abs(np.diff([complex(each.north, each.east) for each in waypoints[ahead:]]))
        times = lengths / np.minimum([each.speed for each in waypoints[ahead + 1 :]], limit)
        turns = leads_to[ahead + 1 :].count(leads_to[ahead])  # of a passage, before the route's next waypoint
        self._beyond = {
            name: (float(lengths[:legs].sum()), float(times[:legs].sum()))
            for name, legs in (("next", turns), ("end", None))
        }

    def at(self, here: Point) -> Fields:
        fields: Fields = {"cross_track_m": self._cross_track(here)}
        to_corner = math.dist(here, self._corner)
        for name, (length, duration) in self._beyond.items():
            fields[f"{name}_m"] = round(to_corner + length)
            fields[f"{name}_s"] = round(to_corner / self._speed + duration)
        return fields

    def _cross_track(self, here: Point) -> float | None:
        """Positive to starboard."""
        start = complex(*self._start)
        if abs(leg := complex(*self._corner) - start) < _SHORTEST_LEG_M:
            return None
        return round(((complex(*here) - start) / leg).imag * abs(leg), 1)
