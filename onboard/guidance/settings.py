"""The keys for passages and for the check of a route."""

from pydantic import Field

from bcmpc import PassageParameters


class PassageSection(PassageParameters):
    detours: bool = True
    """Go round foul water, and round what the radar finds in the way. False: sail every route as drawn."""
    max_distance_km: float = Field(100, gt=0, le=1000)
    """A route or a destination that is farther than this from the boat is refused."""
