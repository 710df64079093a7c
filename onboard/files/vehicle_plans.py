"""The mission and the fence that a ground station has put on the autopilot, as the route and the geofence."""

import math
from collections.abc import Sequence

from drivers.mavlink.enquiries import Listing, Reading
from onboard.errors import InputError
from onboard.files.areas import Area
from onboard.files.fence import fence_areas
from onboard.files.formats.mission import MissionItem, read_mission, without_home
from onboard.files.route import Route, choose_route

# ArduPilot announces no change, so they are read again and again, but leave the link free most of the time.
_LEAST_PAUSE_S, _PAUSE_PER_SECOND_READ = 2.0, 3.0


def _items(reading: Reading) -> Sequence[MissionItem]:
    items = [MissionItem(*item) for item in reading.items]
    return without_home(items) if reading.listing == "mission" else items  # home moves until it is armed


def understand(reading: Reading) -> Route | tuple[Area, ...]:
    """Raises InputError."""
    source = f"the autopilot's {reading.listing}"
    if reading.failure:
        raise InputError(f"{source} could not be read: {reading.failure}")
    contents = read_mission(_items(reading), source)
    if reading.listing == "fence":
        return fence_areas(contents, source)
    return choose_route(contents, source).model_copy(update={"name": source})


class VehiclePlans:
    """When to read them, whether they have changed, and whether the boat may be engaged on what was read."""

    def __init__(self, listings: Sequence[Listing]) -> None:
        self._listings = listings
        self._taken: dict[Listing, str] = {}
        self.doubt()

    def doubt(self) -> None:
        """They have gone unwatched, so read them at once."""
        self._problems = {name: f"the autopilot's {name} has not been read yet" for name in self._listings}
        self._waiting: list[Listing] = []
        self._began = self._next_round = -math.inf

    @property
    def refusal(self) -> str | None:
        """What the person sees in the ground station is not what the boat would sail."""
        return "; ".join(self._problems.values()) or None

    def due(self, now: float) -> Listing | None:
        """Ask only while nothing is being read."""
        if not self._waiting and now >= self._next_round:
            self._waiting, self._began = list(self._listings), now
        return self._waiting[0] if self._waiting else None

    def is_news(self, reading: Reading, now: float) -> bool:
        if reading.listing in self._waiting:
            self._waiting.remove(reading.listing)
            self._next_round = now + max(_LEAST_PAUSE_S, _PAUSE_PER_SECOND_READ * (now - self._began))
        if reading.listing not in self._listings:
            return False
        if self._taken.get(reading.listing) == _digest(reading):
            self._problems.pop(reading.listing, None)
            return False
        self._problems.setdefault(reading.listing, f"the autopilot's {reading.listing} has changed")
        return True

    def taken(self, reading: Reading) -> None:
        self._taken[reading.listing] = _digest(reading)
        self._problems.pop(reading.listing, None)

    def refused(self, reading: Reading, why: str) -> bool:
        """Whether this has not been said already."""
        said, self._problems[reading.listing] = self._problems.get(reading.listing), why
        return said != why


def _digest(reading: Reading) -> str:
    return repr((_items(reading), reading.failure))  # as text, because an unset parameter is NaN
