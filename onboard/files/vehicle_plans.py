"""The mission and the fence that a ground station has put on the autopilot, as the route and the geofence."""

from collections.abc import Sequence

from drivers.mavlink.enquiries import NO_ANSWER, Download, Listing, Reading
from onboard.errors import InputError
from onboard.files.areas import Area
from onboard.files.fence import fence_areas
from onboard.files.formats.mission import MissionItem, read_mission, without_home
from onboard.files.route import Route, choose_route

MISSION = "the autopilot's mission"  # the name of a route that was taken from it


def _items(reading: Reading) -> Sequence[MissionItem]:
    items = [MissionItem(*item) for item in (*reading.items, *filter(None, [reading.circle]))]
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
    """Whether what was taken from the autopilot is still what it holds.

    ArduPilot announces no change, so they are read without a break. It refuses a reading during an upload.
    """

    def __init__(self, listings: Sequence[Listing]) -> None:
        self.listings = listings
        self._taken: dict[Listing, Reading] = {}
        self._problems = {name: f"the autopilot's {name} has not been read yet" for name in listings}
        self._changed: set[Listing] = set()
        self._refused: dict[Listing, str] = {}

    @property
    def refusal(self) -> str | None:
        """What the person sees in the ground station may not be what the boat would sail."""
        return "; ".join(self._problems.values()) or None

    def is_settled(self, listing: Listing) -> bool:
        return listing not in self._problems

    def outdated(self, route: Route | None) -> str | None:
        """Why a boat that is on this route must stop. A link that is merely silent is no reason."""
        in_use = [name for name in self._changed if name == "fence" or (route and route.name == MISSION)]
        return f"the autopilot's {min(in_use)} has been replaced, or is being replaced" if in_use else None

    def compare(self, listing: Listing, download: Download) -> None:
        """A long one takes many seconds to read, so a change is noticed before the end."""
        if listing in self._taken and download.differs_from(self._taken[listing].items):
            self._note_change(listing)

    def is_news(self, reading: Reading) -> bool:
        listing, taken = reading.listing, self._taken.get(reading.listing)
        if listing not in self.listings:
            return False
        if taken and _digest(taken) == _digest(reading):
            self.taken(reading)
            return False
        if taken and reading.failure != NO_ANSWER:
            self._note_change(listing)
        return not reading.interrupted

    def taken(self, reading: Reading) -> None:
        self._taken[reading.listing] = reading
        self._problems.pop(reading.listing, None)
        self._refused.pop(reading.listing, None)
        self._changed.discard(reading.listing)

    def was_refused(self, reading: Reading) -> bool:
        """Whether just this was tried last time."""
        return self._refused.get(reading.listing) == _digest(reading)

    def refused(self, reading: Reading, why: str) -> bool:
        """Whether this has not been said already."""
        said, self._problems[reading.listing] = self._problems.get(reading.listing), why
        self._refused[reading.listing] = _digest(reading)
        return said != why

    def _note_change(self, listing: Listing) -> None:
        self._changed.add(listing)
        self._problems.setdefault(listing, f"the autopilot's {listing} has changed, and is being read")


def _digest(reading: Reading) -> str:
    return repr((_items(reading), reading.failure))  # as text, because an unset parameter is NaN
