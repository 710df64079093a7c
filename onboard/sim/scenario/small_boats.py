"""The `twin` hull as the suites draw it, at speeds and in weather that suit its size, and its own survey."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from onboard.files.shipped import SHIPPED
from onboard.sim import twin
from onboard.sim.environment import Environment
from onboard.sim.script import Expectation, OwnShip, RoutePoint, Scenario

AUTOPILOT = {
    "actuator.protocol": "mavlink",
    "actuator.link": "udp://127.0.0.1:14550",
    "navigation.link": "udp://127.0.0.1:14550",
}
_LENGTHS_M = 1.2, 1.2, 2, 3
_SHARE = 0.3  # of a suite's runs
# For the smallest. Speeds grow with the square root of the length, and waves with the length.
_SPEEDS_MPS, _MOST_CURRENT_MPS, _MOST_WIND_MPS, _MOST_WAVES_M = (1.0, 1.8), 0.7, 7.0, 0.2
_WAVE_PERIOD_S = 2.5
_LANES, _SPACING_M, _BREEZE_MPS, _POND_CURRENT_MPS = 4, 5.0, (4, 6), 0.3


@dataclass(frozen=True, slots=True)
class SmallBoat:
    length: float

    @classmethod
    def now_and_then(cls, rng: Random) -> "SmallBoat | None":
        return cls(rng.choice(_LENGTHS_M)) if rng.random() < _SHARE else None

    @property
    def keys(self) -> dict[str, Any]:
        return {"sim.plant": "twin", "vessel": str(SHIPPED / "vessels" / f"twin-{self.length:g}m.yaml")}

    @property
    def _root(self) -> float:
        return math.sqrt(self.length / twin.LENGTH_M)

    def speed(self, share: float) -> float:
        return self._root * (_SPEEDS_MPS[0] + share * (_SPEEDS_MPS[1] - _SPEEDS_MPS[0]))

    def weather(self, given: Environment, worst: Environment) -> Environment:
        """As near to the worst that this boat works in as `given` is to `worst`."""
        root = self._root
        sea = {
            "current_mps": root * _MOST_CURRENT_MPS * given.current_mps / worst.current_mps,
            "wind_mps": min(root * _MOST_WIND_MPS / worst.wind_mps, 1) * given.wind_mps,
            "wave_height_m": root**2 * _MOST_WAVES_M * given.wave_height_m / worst.wave_height_m,
            "wave_period_s": root * _WAVE_PERIOD_S,
        }
        return given.model_copy(update=sea)


def pond(rng: Random) -> Scenario:
    """For the smallest boat, under either actuator. Half are calm."""
    length, hand, room = rng.uniform(40, 70), rng.choice((-1, 1)), rng.uniform(16, 30)
    across = [hand * _SPACING_M * lane for lane in range(_LANES)]
    corners = [
        (north, east) for lane, east in enumerate(across) for north in (0, length)[:: 1 - lane % 2 * 2]
    ]
    sides, ends = (-hand * room, across[-1] + hand * room), (-room, length + room)
    breeze = Environment(
        wind_mps=rng.uniform(*_BREEZE_MPS),
        wind_from_deg=rng.uniform(0, 360),
        current_mps=rng.uniform(0, _POND_CURRENT_MPS),
        current_to_deg=rng.uniform(0, 360),
        wave_height_m=_MOST_WAVES_M / 2,
        wave_period_s=_WAVE_PERIOD_S,
    )
    calm, autopilot, speed = rng.random() < 0.5, rng.random() < 0.5, rng.uniform(0.8, 1.5)
    return Scenario(
        description=f"{_LANES} lanes of {length:.0f} m, {_SPACING_M:g} m apart, at {speed:.1f} m/s",
        group=f"{'calm' if calm else 'breeze'}, {'ArduPilot' if autopilot else 'pasvc'}",
        duration_s=round(1.5 * _LANES * (length + 30) / speed),
        sensors="ais",
        own=OwnShip(speed_mps=0),
        route=tuple(RoutePoint(north_m=north, east_m=east, speed_mps=speed) for north, east in corners[1:]),
        geofence=((ends[0], sides[0]), (ends[1], sides[0]), (ends[1], sides[1]), (ends[0], sides[1])),
        environment=Environment() if calm else breeze,
        set=SmallBoat(twin.LENGTH_M).keys | (AUTOPILOT if autopilot else {}),
        expect=Expectation(lanes=tuple(range(1, 2 * _LANES, 2)), on_lane_m=1 if calm else 2),
    ).rotated(rng.uniform(0, 360))
