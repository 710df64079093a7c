"""What the fast loop sees of the traffic: real AIS reports without their bytes, and a model of the radar."""

import math
import random
from dataclasses import replace

import numpy as np
import shapely

from bcmpc import Obstacle
from bcmpc.outline import shapes_of
from bcmpc.situation import Point
from onboard.config import Config
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState, Picture, Target, advanced
from onboard.perception.fusion import Fusion
from onboard.sim.devices import AisReceiver
from onboard.sim.script import Scenario
from onboard.sim.surroundings import radar_land
from onboard.sim.traffic import Ship

SCANS_TO_CONFIRM = 3
_POSITION_SIGMA_M, _VELOCITY_SIGMA_MPS = 3.0, 0.3  # of a settled track
_VELOCITY_LAG_S = 5.0  # a tracker is this far behind a turn
_FIXED_BELOW_MPS = 0.3


class Horizon:
    """Whether a vessel can be seen at all."""

    def __init__(self, scenario: Scenario, config: Config) -> None:
        self.has_radar, self.has_ais = scenario.sensors != "ais", scenario.sensors != "radar"
        self._range = config.sim.radar.range_m
        self._land = shapely.STRtree(shapes_of(radar_land(scenario) if self.has_radar else ()))
        shapely.prepare(self._land.geometries)

    def shows(self, own: Point, her: Point) -> bool:
        """To the radar."""
        if not self.has_radar or math.dist(own, her) > self._range:
            return False
        ray = shapely.LineString([own, her])
        return not np.any(shapely.intersects(self._land.geometries[self._land.query(ray)], ray))


class Senses:
    def __init__(self, scenario: Scenario, config: Config, frame: LocalFrame, noise: random.Random) -> None:
        self._horizon, self._frame, self._noise = Horizon(scenario, config), frame, noise
        self._receiver, self._fusion = AisReceiver(frame, noise), Fusion(config.fusion)
        self._period, self.scanned = config.sim.radar.period_s, 0.0
        self._velocities: dict[str, tuple[int, complex]] = {}  # with the scans that each has been seen in
        self._tracks: list[Obstacle] = []

    def picture(self, now: float, own: OwnState, ships: list[Ship]) -> Picture:
        heard = [ship for ship in ships if self._horizon.has_ais and ship.mmsi]
        for report in self._receiver.reports(now, heard):
            self._fusion.add_ais(report, self._frame)
        if now - self.scanned >= self._period:
            self.scanned += self._period
            self._scan(now, own, [ship for ship in ships if ship not in heard])
        picture, age = self._fusion.picture(now, None, own), now - self.scanned
        echoes = (Target(advanced(each, age), number, age=age) for number, each in enumerate(self._tracks, 1))
        return replace(picture, targets=(*picture.targets, *echoes))

    def _scan(self, now: float, own: OwnState, ships: list[Ship]) -> None:
        before, self._velocities, self._tracks = self._velocities, {}, []
        for ship in ships:
            if not self._horizon.shows((own.north, own.east), (ship.north, ship.east)):
                continue
            truth = ship.speed * complex(math.cos(ship.course), math.sin(ship.course))
            scans, velocity = before.get(ship.id, (0, truth))
            velocity += (truth - velocity) * -math.expm1(-self._period / _VELOCITY_LAG_S)
            self._velocities[ship.id] = scans + 1, velocity
            if scans + 1 < SCANS_TO_CONFIRM:
                continue
            fixed = abs(velocity) < _FIXED_BELOW_MPS
            place = complex(ship.north, ship.east) - truth * (now - self.scanned)
            place += self._error(_POSITION_SIGMA_M / 2)
            velocity = 0j if fixed else velocity + self._error(_VELOCITY_SIGMA_MPS / 2)
            motion = place.real, place.imag, velocity.real, velocity.imag
            sigmas = _POSITION_SIGMA_M, 0.0 if fixed else _VELOCITY_SIGMA_MPS
            self._tracks.append(
                Obstacle(f"radar:{ship.id}", *motion, ship.length, ship.width, ship.course, *sigmas, fixed)
            )

    def _error(self, sigma: float) -> complex:
        return complex(self._noise.gauss(0, sigma), self._noise.gauss(0, sigma))
