"""The alarms as a person on watch meets them: what is listed, what is acknowledged, and what sounds.

It follows the faults and has no say in them, so nothing here can change the mode.
"""

import math
from dataclasses import dataclass, replace
from typing import get_args

from onboard.control.failsafes import FAILSAFES, Causes, Urgency, ranked, subjects_of

SILENCE_S = 30.0


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    cause: str  # the last that was known
    number: int  # counts the raisings, so that an acknowledgement can say what its giver had seen
    raised: float
    acknowledged: bool
    active: bool = True
    silent_until: float = -math.inf
    subjects: frozenset[str] = frozenset()  # all that it has been about since it became active

    @property
    def urgency(self) -> Urgency:
        return FAILSAFES[self.name].urgency

    def sounds(self, now: float) -> bool:
        """An alarm goes on after its cause has gone, since the boat may lie stopped because of it."""
        return not self.acknowledged and now >= self.silent_until and (self.active or self.urgency == "alarm")


class AlarmList:
    def __init__(self) -> None:
        self._entries: dict[str, Entry] = {}
        self._raisings = 0

    @property
    def entries(self) -> list[Entry]:
        """Those that wait for a person first, then the most serious."""
        return sorted(
            (self._entries[name] for name in ranked(self._entries)),
            key=lambda entry: (entry.acknowledged, get_args(Urgency).index(entry.urgency)),
        )

    def follow(self, now: float, faults: Causes) -> None:
        for name, cause in faults.items():
            self._entries[name] = self._standing(now, name, cause)
        for name, entry in list(self._entries.items()):
            if entry.active and name not in faults:
                self._keep(replace(entry, active=False))

    def acknowledge(self, name: str | None = None, up_to: int | None = None) -> tuple[str, ...]:
        """One or all, but none numbered after `up_to`. Returns the names of those that it has changed."""
        chosen = self._waiting(name, up_to)
        for entry in chosen:
            self._keep(replace(entry, acknowledged=True))
        return tuple(entry.name for entry in chosen)

    def silence(self, now: float, name: str | None = None, up_to: int | None = None) -> tuple[str, ...]:
        """Likewise. They go on flashing, and a new one sounds at once."""
        chosen = self._waiting(name, up_to)
        for entry in chosen:
            self._keep(replace(entry, silent_until=now + SILENCE_S))
        return tuple(entry.name for entry in chosen)

    def _standing(self, now: float, name: str, cause: str) -> Entry:
        old, subjects = self._entries.get(name), subjects_of(cause)
        if old is not None and old.active:
            if subjects <= old.subjects:
                return old if cause == old.cause else replace(old, cause=cause)
            subjects |= old.subjects  # to acknowledge one vessel is not to have seen the next
        self._raisings += 1
        asks_nothing = FAILSAFES[name].urgency == "caution"
        return Entry(name, cause, self._raisings, now, acknowledged=asks_nothing, subjects=subjects)

    def _waiting(self, name: str | None, up_to: int | None) -> list[Entry]:
        return [
            entry
            for entry in self.entries
            if not entry.acknowledged
            and name in (None, entry.name)
            and (up_to is None or entry.number <= up_to)
        ]

    def _keep(self, entry: Entry) -> None:
        if entry.active or not entry.acknowledged:
            self._entries[entry.name] = entry
        else:
            del self._entries[entry.name]
