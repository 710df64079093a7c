"""Holding station. The planner takes the boat to a berth, and the guard keeps it in a haven there."""

import math
from typing import Literal

from bcmpc.situation import Point
from onboard.control.berths import STATION, Berths
from onboard.control.failsafes import Causes
from onboard.control.settings import Outfit
from onboard.files.route import Route, RoutePoint
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

_SWING_M = 20.0  # about so far from its berth, the boat finds its havens and turns
_ADRIFT_S = 40.0  # longer than rounding up takes, during which the boat gets no nearer
_HASTE = 2.0  # out of a vessel's way, the boat goes this much faster than back
_WORTH_MOVING_M = 10.0
_SETTLE_S = 10.0  # between changes of berth, so that a noisy track does not send the boat to and fro
_LEAST_GAIN_M = 5.0


class Station:
    def __init__(self, outfit: Outfit, site: Site, place: Point, reason: str) -> None:
        """`reason` is "order", "arrived" or a failsafe's name."""
        self.place, self.reason, self.radius = place, reason, outfit.hold.radius_m
        self.position = site.frame.to_geodetic(*place)
        self._outfit, self._frame, self._scale = outfit, site.frame, outfit.vessel.scale
        self._berths = Berths(
            complex(*place),
            site.waters,
            _SWING_M * self._scale,
            outfit.safety.collision_distance_m,
            outfit.hold.speed_mps,
            outfit.regions,
            self._scale,
        )
        self._berth, self._chosen_at = STATION, -math.inf
        self._nearest, self._gained_at = math.inf, math.inf
        self.distance = 0.0
        self.route = self._route()

    @property
    def state(self) -> Literal["on_station", "returning", "standing_off"]:
        if self._berth != STATION:
            return "standing_off"
        return "on_station" if self.distance <= self.radius else "returning"

    def review(self, own: OwnState, picture: Picture, *, arrived: bool) -> bool:
        """Whether to set out on `route` afresh. `arrived`: the planner has finished with the last."""
        boat, now = complex(own.north, own.east), own.time
        self.distance = abs(boat - complex(*self.place))
        moved = now - self._chosen_at >= _SETTLE_S and self._choose_berth(now, boat, picture)
        offset = boat - complex(self._berths.places[self._berth])
        if moved or abs(offset) < max(self._nearest - _LEAST_GAIN_M, self.radius) or now < self._gained_at:
            self._nearest, self._gained_at = abs(offset), now
        return moved or (arrived and now - self._gained_at > _ADRIFT_S)

    def causes(self, now: float) -> Causes:
        if now - self._gained_at <= self._outfit.safety.no_progress_s:
            return {}
        return {"off_station": f"{self.distance:.0f} m from the station, and getting no nearer"}

    def _choose_berth(self, now: float, boat: complex, picture: Picture) -> bool:
        costs = self._berths.costs(boat, picture)
        best = int(costs.argmin())
        if best == self._berth or (
            best != STATION and costs[best] > costs[self._berth] - _WORTH_MOVING_M * self._scale
        ):
            return False
        self._berth, self._chosen_at = best, now
        self.route = self._route()
        return True

    def _route(self) -> Route:
        place, aside = complex(self._berths.places[self._berth]), self._berth != STATION
        lat_deg, lon_deg = self._frame.to_geodetic(place.real, place.imag)
        speed = self._outfit.hold.speed_mps * (_HASTE if aside else 1)
        end = RoutePoint(lat_deg=lat_deg, lon_deg=lon_deg, speed_mps=speed)
        return Route(name="standing off" if aside else "station", waypoints=(end,))
