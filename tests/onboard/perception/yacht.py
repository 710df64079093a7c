"""An ordinary boat's instruments, written sentence by sentence without the project's encoders."""

import math
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from drivers.seapath import SeapathDecoder
from onboard.perception.navigation import Navigator
from tests.drivers.wire import nmea
from tests.onboard.test_replay import replay

CASES = Path(__file__).parents[2] / "cases" / "sensors"
LAT, LON, NOON = 60.0, 5.0, 43_200
M_PER_DEG_LAT, M_PER_DEG_LON = 111_412.0, 55_800.0


@dataclass
class Boat:
    """Leaves (0, 0) northwards, and turns steadily."""

    speed: float = 3.0
    turn: float = 0.01
    start: float = NOON

    def place(self, time):
        radius = self.speed / self.turn
        return radius * math.sin(self.turn * time), radius * (1 - math.cos(self.turn * time))

    def heading(self, time):
        return math.degrees(self.turn * time) % 360


@dataclass
class Receiver:
    talker: str = "GP"
    kinds: tuple = ("GGA", "VTG")
    interval: float = 1.0
    phase: float = 0.0  # of its fixes
    delay: float = 0.01  # of its sentences
    east: float = 0.0  # of its antenna
    decimals: int = 5
    stamp_decimals: int = 2
    quality: int = 1
    silent: tuple = (0, 0)
    invalid: tuple = (0, 0)
    frozen: tuple = (0, 0)
    variation: str = ","

    def sentences(self, boat, seconds, noise=lambda: 0.0):
        for number in range(round(seconds / self.interval)):
            time = round(number * self.interval + self.phase, 3)
            if self.silent[0] <= time < self.silent[1]:
                continue
            north, east = boat.place(self.frozen[0] if self.frozen[0] <= time < self.frozen[1] else time)
            lat, lon = (
                LAT + (north + noise()) / M_PER_DEG_LAT,
                LON + (east + self.east + noise()) / M_PER_DEG_LON,
            )
            place = f"{self._angle(lat, 2)},N,{self._angle(lon, 3)},E"
            day = (boat.start + time) % 86_400
            clock = f"{day // 3600:02.0f}{day % 3600 // 60:02.0f}{day % 60:06.3f}"[
                : 7 + self.stamp_decimals
            ].rstrip(".")
            knots, course = f"{boat.speed * 3600 / 1852:.2f}", f"{boat.heading(time):.1f}"
            bodies = {
                "GGA": f"{clock},{place},{self.quality},09,0.9,2,M,,M,,",
                "GNS": f"{clock},{place},NA,09,0.9,2,40,,",
                "GLL": f"{place},{clock},A,A",
                "RMC": f"{clock},A,{place},{knots},{course},170626,{self.variation},A",
                "VTG": f"{course},T,,M,{knots},N,,K,A",
            }
            if self.invalid[0] <= time < self.invalid[1]:
                bodies = {
                    "GGA": "000012,,,,,0,00,,,M,,M,,",
                    "GNS": "000012,,,,,NN,00,,,,,",
                    "GLL": ",,,,000012,V,N",
                    "RMC": "000012,V,,,,,,,060180,,,N",
                    "VTG": ",T,,M,,N,,K,N",
                }
            for index, kind in enumerate(self.kinds):
                yield time + self.delay + index / 100, f"${self.talker}{kind},{bodies[kind]}"

    def _angle(self, degrees, digits):
        whole, minutes = divmod(round(degrees * 60, self.decimals), 60)
        return f"{whole:0{digits}.0f}{minutes:0{self.decimals + 3}.{self.decimals}f}"


def compass(boat, seconds, body="$HEHDT,{:.1f},T", error=0.0, interval=0.2, silent=(0, 0)):
    for number in range(round(seconds / interval)):
        if not silent[0] <= (time := number * interval + 0.055) < silent[1]:
            yield time, body.format((boat.heading(time) + error) % 360)


def navigate(*streams, preferences=None):
    """As the navigation task does. The believed fixes with their states, the refusals, and the decoder."""
    decoder, navigator, believed, refusals = (
        SeapathDecoder(preferences=preferences),
        Navigator((0, 0)),
        [],
        [],
    )

    def feed(data, time):
        for fix in decoder.feed(data, time):
            if own := navigator.update(fix):
                believed.append((time, fix, own))
            else:
                refusals.append(navigator.health.problem)

    for time, body in sorted(each for stream in streams for each in stream):
        while decoder.due < time:
            feed(b"", decoder.due)
        feed(nmea(body), time)
    return believed, refusals, decoder


def as_datagram(body, sender):
    """IEC 61162-450."""
    tag = f"s:{sender}"
    return b"UdPbC\0" + f"\\{tag}*{reduce(int.__xor__, tag.encode()):02X}\\".encode() + nmea(body)


class Replayed:
    def __init__(self, path, tmp_path, settings=None):
        self.events = replay([path], tmp_path / "run", settings)

    @classmethod
    def of(cls, tmp_path, *streams, settings=None, stamped=True):
        lines = sorted(each for stream in streams for each in stream)
        stamps = (f"{1_781_697_600 + time:.3f} ".encode() * stamped for time, _ in lines)
        (tmp_path / "feed.log").write_bytes(
            b"".join(a + nmea(b) for a, (_, b) in zip(stamps, lines, strict=True))
        )
        return cls(tmp_path / "feed.log", tmp_path, settings)

    def named(self, name):
        return [event for event in self.events if event["event"] == name]

    @property
    def faults(self):
        return [event["fault"] for event in self.named("fault") if event["active"]]

    @property
    def own(self):
        return [event for event in self.named("command") if event["fix_t"] is not None]

    def tracks(self, since=0):
        return [(event["t"], event["tracks"]) for event in self.named("tracks") if event["t"] >= since]
