"""Does a reported position follow its command? Many actuators only echo it, so only a no means anything."""

import math

_OPENED = 0.08  # more than a lever's play
_STILL = 0.02  # a position sensor's noise
_STILL_FOR_S = 3.0  # longer than any actuator takes to start moving


class ReportCheck:
    """It compares changes, not values, so a sensor's scale and offset do not matter."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._position: float | None = None  # where it has stood
        self._ordered = 0.0  # when it came to stand there
        self._asked_since: float | None = None
        self._alive = False  # a sensor that has never moved may not be connected

    def unmade_travel(self, now: float, ordered: float, reported: float | None) -> float:
        """How far the command has moved while the part has not, once that is beyond doubt. Otherwise 0."""
        if reported is None or self._position is None or abs(reported - self._position) > _STILL:
            self._alive |= reported is not None and self._position is not None
            self._position, self._ordered, self._asked_since = reported, ordered, None
        travel = ordered - self._ordered
        if min(abs(travel), abs(ordered - (reported or 0.0))) <= self._tolerance:
            self._asked_since = None
        elif self._asked_since is None:
            self._asked_since = now
        waited = self._asked_since is not None and now - self._asked_since >= _STILL_FOR_S
        return travel if waited and self._alive else 0.0


class OpenThrottle:
    """A throttle that opened by itself makes no unmade travel, but it stands above where it has been."""

    def __init__(self) -> None:
        self._lowest, self._shut_since = math.inf, math.inf

    def is_seen(self, now: float, ordered: float, reported: float | None) -> bool:
        self._shut_since = min(self._shut_since, now) if ordered <= 0 else math.inf
        if reported is None:
            return False
        self._lowest = min(self._lowest, max(reported, 0.0))
        return now - self._shut_since >= _STILL_FOR_S and reported > self._lowest + _OPENED
