"""A Navico 4G that sends what a real one would of the simulated world.

The video is kept by true bearing and painted a sector at a time, just ahead of the beam. Each echo is placed
where things are when the beam crosses it, so the picture has the smear that motion gives a real one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import wrap
from bcmpc.situation import Point, Polygon
from drivers.messages import SAMPLES_PER_SPOKE, SPOKES_PER_REVOLUTION
from drivers.navico import encode_frame, encode_status
from onboard.config.sim import RadarSettings
from onboard.sim.shore import Shore
from onboard.sim.traffic import Ship
from onboard.sim.video import SECTOR, SECTOR_SPOKES, SPOKE, Video

_FRAME_SPOKES = 32
_RAW_ANGLES = 2 * np.arange(SPOKES_PER_REVOLUTION)
_STATUS_PERIOD_S = 2.0
_BOAT_DB = 14.0  # over the threshold, for a hull of 10 m at 1 km
_MAX_DB = 26.0  # the receiver turns its gain down near the boat
_FADING_DB = 3.0
_SMALL_BOAT_M = 15.0
_SCATTERER_SPACING_M = 6.0


@dataclass(frozen=True, slots=True)
class _Look:
    """How one hull shows in one pass of the beam, which may span two sectors."""

    time: float
    seen: bool
    fading_db: float
    glint: Point
    bearing_error: float


class RadarSimulator:
    def __init__(self, settings: RadarSettings, land: tuple[Polygon, ...], rng: np.random.Generator) -> None:
        self.range_m = settings.range_m
        self.blind = False
        self.extra_clutter = 0.0
        self.transmitting = True
        self._settings = settings
        self._rng = rng
        self._shore = Shore(land, rng) if land else None
        self._video = Video(math.radians(settings.beam_width_deg))
        self._spoke_s = settings.period_s / SPOKES_PER_REVOLUTION
        self._first_spoke = _FRAME_SPOKES * int(rng.integers(SPOKES_PER_REVOLUTION // _FRAME_SPOKES))
        self._spoke = self._first_spoke  # the next to be sent; it never wraps
        self._started: float | None = None
        self._painted: int | None = None  # the last sector, which never wraps either
        self._looks: dict[str, _Look] = {}
        self._status_due, self._status_sent = 0.0, True
        self._time = self._north = self._east = self._heading = 0.0
        self._v_north = self._v_east = self._yaw_rate = 0.0

    def frames(
        self, now: float, north: float, east: float, heading: float, ships: Callable[[float], list[Ship]]
    ) -> list[bytes]:
        """The datagrams that have come due since the last call, given the antenna's true pose."""
        started = self._move(now, north, east, heading + math.radians(self._settings.misalignment_deg))
        datagrams = []
        if now >= self._status_due or self.transmitting != self._status_sent:
            self._status_due, self._status_sent = now + _STATUS_PERIOD_S, self.transmitting
            datagrams.append(encode_status("transmit" if self.transmitting else "standby"))
        while (end := started + (self._spoke - self._first_spoke + _FRAME_SPOKES) * self._spoke_s) <= now:
            if self.transmitting:
                datagrams.append(self._frame(end - _FRAME_SPOKES * self._spoke_s, ships))
            self._spoke += _FRAME_SPOKES
        return datagrams

    def _move(self, now: float, north: float, east: float, heading: float) -> float:
        if self._started is None:
            self._started, self._heading = now, heading
        elif (dt := now - self._time) > 0:
            turn = wrap(heading - self._heading)
            self._v_north, self._v_east = (north - self._north) / dt, (east - self._east) / dt
            self._heading += turn
            self._yaw_rate = turn / dt
        self._time, self._north, self._east = now, north, east
        return self._started

    def _frame(self, start: float, ships: Callable[[float], list[Ship]]) -> bytes:
        middle = start + _FRAME_SPOKES / 2 * self._spoke_s
        row = self._spoke + round((self._heading + self._yaw_rate * (middle - self._time)) / SPOKE)
        for sector in range(row // SECTOR_SPOKES, (row + _FRAME_SPOKES - 1) // SECTOR_SPOKES + 1):
            if self._painted is None or sector > self._painted:
                self._paint(sector, start + (sector * SECTOR_SPOKES - row) * self._spoke_s, ships)
                self._painted = sector
        packed = self._video.spokes(row, _FRAME_SPOKES)
        if self.blind:
            packed = np.zeros_like(packed)
        angles = _RAW_ANGLES[self._spoke % SPOKES_PER_REVOLUTION :][:_FRAME_SPOKES]
        return encode_frame(self._spoke % 4096, angles, self.range_m, packed)

    def _antenna(self, time: float) -> Point:
        ahead = time - self._time
        return self._north + self._v_north * ahead, self._east + self._v_east * ahead

    def _paint(self, sector: int, start: float, ships: Callable[[float], list[Ship]]) -> None:
        self._video.begin(sector, self.range_m)
        middle = start + SECTOR_SPOKES / 2 * self._spoke_s
        antenna = self._antenna(middle)
        if self._shore:
            self._shore.paint(self._video, antenna)
        self._looks = {
            key: look for key, look in self._looks.items() if middle - look.time < self._settings.period_s
        }
        for ship in ships(middle):
            north, east = ship.north - antenna[0], ship.east - antenna[1]
            distance = math.hypot(north, east)
            off_middle = wrap(math.atan2(east, north) - self._video.middle)
            half_hull = math.asin(min(1.0, (ship.length / 2 + 15) / max(distance, 1.0)))
            if (
                distance - ship.length < self.range_m
                and abs(off_middle) < SECTOR / 2 + half_hull + self._video.skirt
            ):
                self._paint_ship(ship, middle, off_middle / SPOKE * self._spoke_s)
        self._paint_noise()

    def _paint_ship(self, ship: Ship, known_at: float, delay: float) -> None:
        time = known_at + delay
        look = self._look(ship, time)
        if not look.seen:
            return
        antenna = self._antenna(time)
        count = 1 + int(ship.length / _SCATTERER_SPACING_M)
        along = ship.speed * delay + (np.arange(count) - (count - 1) / 2) * (ship.length / count)
        north = along * math.cos(ship.course) + (ship.north + look.glint[0] - antenna[0])
        east = along * math.sin(ship.course) + (ship.east + look.glint[1] - antenna[1])
        bearings, ranges = np.arctan2(east, north), np.hypot(north, east)
        if self._shore:
            in_view = ranges < self._shore.distances(antenna, bearings, float(ranges.max()))
            bearings, ranges = bearings[in_view], ranges[in_view]
        if len(ranges):
            size_db = 10 * math.log10(ship.length / 10) - 20 * math.log10(max(ranges[0], 1.0) / 1_000)
            level_db = min(_BOAT_DB + size_db, _MAX_DB) + look.fading_db
            self._video.echo(bearings + look.bearing_error, ranges, level_db, ship.width / 4)

    def _look(self, ship: Ship, time: float) -> _Look:
        look = self._looks.get(ship.id)
        if look is None or abs(time - look.time) > self._settings.period_s / 2:
            settings = self._settings
            fading, north, east, bearing = self._rng.standard_normal(4).tolist()
            miss = (1 - settings.detection_probability) ** max(1.0, ship.length / _SMALL_BOAT_M)
            look = self._looks[ship.id] = _Look(
                time,
                self._rng.random() >= miss,
                fading * _FADING_DB,
                (north * settings.glint_m, east * settings.glint_m),
                bearing * math.radians(settings.bearing_noise_deg),
            )
        return look

    def _paint_noise(self) -> None:
        rng, settings, share = self._rng, self._settings, SECTOR / math.tau
        for _ in range(rng.poisson((settings.clutter_per_scan + self.extra_clutter) * share)):
            across, out, strength = rng.random(3).tolist()
            bearing = self._video.middle + (across - 0.5) * SECTOR
            distance = self.range_m * (0.02 + 0.98 * out**1.5)
            self._video.echo(np.array([bearing]), np.array([distance]), 2 + 10 * strength**2, 0.0)
        for _ in range(rng.poisson(settings.speckle_per_scan * share)):
            across, out, size, strength = rng.random(4).tolist()
            spoke, sample = int(across * SECTOR_SPOKES), int(out * SAMPLES_PER_SPOKE)
            self._video.speck(spoke, sample, 1 + int(8 * size**2), 1 + int(5 * strength))
        for _ in range(rng.poisson(settings.interference_per_scan * share)):
            spoke, nearest = int(rng.integers(SECTOR_SPOKES)), int(rng.integers(SAMPLES_PER_SPOKE // 2))
            for sample in rng.integers(nearest, SAMPLES_PER_SPOKE, 80).tolist():
                self._video.speck(spoke, sample, 2, 6)
