"""Whose turn it is on a line that cannot carry everything."""

import math
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
_HEAD_START_S = 1.0  # so that, of those that fall due together, the most dangerous goes first


class Rota(Generic[Key]):
    """The one ranked n-th waits n times as long as the first for its turn, so none waits for ever."""

    def __init__(self) -> None:
        self._due: dict[Key, float] = {}  # in order of rank

    def rank(self, keys: Iterable[Key], now: float) -> None:
        """All that there are, the most dangerous first. New ones are due at once."""
        self._due = {key: self._due.get(key, now) for key in keys}

    def next(self, now: float) -> Key | None:
        best, best_claim = None, -math.inf
        for place, (key, due) in enumerate(self._due.items(), 1):
            if due <= now and (claim := (now - due + _HEAD_START_S) / place) > best_claim:
                best, best_claim = key, claim
        return best

    def rest(self, key: Key, now: float, seconds: float) -> None:
        self._due[key] = now + seconds

    def remove(self, key: Key) -> None:
        del self._due[key]
