"""AIS distress beacons: search-and-rescue transmitters, man-overboard devices and EPIRBs."""

from dataclasses import replace

from drivers.messages import AisPosition
from onboard.messages import Target

BEACON_LIFE_S = 900.0  # its antenna is at the level of the waves, so many of its bursts are lost
_KINDS = {970: "SART", 972: "man overboard", 974: "EPIRB"}
_ACTIVE = 14  # as a navigational status. A beacon that is being tested sends 15, "not defined"
_MOST_BEACONS = 50
_DRIFT_MPS = 1.5  # a slower beacon is adrift, and no vessel with a course to keep


def beacon_kind(message: AisPosition) -> str | None:
    kind = _KINDS.get(message.mmsi // 10**6)
    if message.status == _ACTIVE:
        return kind or "SART"
    return None if message.status is None and message.message in (1, 2, 3) else kind


class Beacons:
    """Those that are active, with a position or still without."""

    def __init__(self) -> None:
        self._heard: dict[int, tuple[str, AisPosition]] = {}

    def add(self, message: AisPosition) -> None:
        if kind := beacon_kind(message):
            _, before = self._heard.pop(message.mmsi, (kind, message))
            placed = before if message.lat_deg is None else message
            self._heard[message.mmsi] = kind, replace(placed, time=message.time)
            if len(self._heard) > _MOST_BEACONS:
                del self._heard[next(iter(self._heard))]

    def kind(self, mmsi: int) -> str | None:
        return self._heard[mmsi][0] if mmsi in self._heard else None

    def calls(self, now: float) -> tuple[str, ...]:
        """Each in words. Those that have long been silent are forgotten."""
        self._heard = {
            mmsi: each for mmsi, each in self._heard.items() if now - each[1].time <= BEACON_LIFE_S
        }
        return tuple(
            f"{kind} {mmsi:09d}{_place(message)}" for mmsi, (kind, message) in sorted(self._heard.items())
        )


def _place(message: AisPosition) -> str:
    return (
        ", with no position yet"
        if message.lat_deg is None
        else f" at {message.lat_deg:.5f}, {message.lon_deg:.5f}"
    )


def with_berth(target: Target, clearance: float) -> Target:
    """A person may be some way from the beacon, so the water round it is the obstacle."""
    obstacle = target.obstacle
    length = 2 * clearance + obstacle.length
    obstacle = replace(obstacle, length=length, width=length, heading=None)
    if (speed := abs(complex(obstacle.v_north, obstacle.v_east))) < _DRIFT_MPS:
        sigma = max(obstacle.velocity_sigma, speed)
        obstacle = replace(obstacle, v_north=0.0, v_east=0.0, velocity_sigma=sigma, fixed=True)
    return replace(target, obstacle=obstacle, name=target.name or (target.distress or "").upper())
