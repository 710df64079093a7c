"""Radar tracks and AIS messages that wait for the line, the most dangerous first."""

from collections import OrderedDict, deque
from collections.abc import Sequence
from typing import NamedTuple

from drivers.messages import AisPayload, Contact
from drivers.plotter import sentences
from drivers.rota import Rota

NUMBERS = 100  # TTM has two digits
_TRACK_PERIOD_S = 2.0
_LOST_REPEATS = 3  # a plotter that misses the last word on a track goes on drawing it
_STALE_S = 3.0  # without news of the picture for this long, every track is lost
_AIS_POSITION_LIFE_S = 10.0  # a plotter takes a report's arrival for its time
_AIS_STATIC_LIFE_S = 300.0
_AIS_STATIC_TYPES = ("5", "H")  # 5 and 24, as a payload's first character
_MOST_WAITING_AIS = 1000
_MOST_REMEMBERED_AIS = 20_000
_ECHO_S = 60.0


class EchoFilter:
    """Knows an AIS message that we have passed on, when a multiplexer brings it back.

    Heard again, it would look like a newer report and go round for ever. A true repeat says nothing new.
    """

    def __init__(self) -> None:
        self._heard: OrderedDict[str, float] = OrderedDict()

    def is_new(self, payload: AisPayload) -> bool:
        while self._heard and (
            len(self._heard) >= _MOST_REMEMBERED_AIS
            or payload.time - next(iter(self._heard.values())) > _ECHO_S
        ):
            self._heard.popitem(last=False)
        if payload.text in self._heard:
            return False
        self._heard[payload.text] = payload.time
        return True


class _Key(NamedTuple):
    contact: str = ""  # for a radar track
    mmsi: int = 0
    kind: str = ""  # of AIS message; a newer one of a kind replaces the one that waits


class Targets:
    def __init__(self) -> None:
        self.dropped = 0  # AIS messages that found no room on the line
        self._rota: Rota[_Key] = Rota()
        self._tracks: dict[str, Contact] = {}
        self._places: dict[str | int, int] = {}  # in the order of danger, by contact and by MMSI
        self._told: dict[str, tuple[int, Contact]] = {}  # what the plotter has, with its number
        self._free = deque([*range(1, NUMBERS), 0])  # the longest unused first
        self._lost: deque[tuple[float, int, Contact, int]] = deque()  # when due, and how many more times
        self._shown = 0.0
        self._ais: dict[_Key, AisPayload] = {}
        self._ais_sequence = 0
        self._ranked = True

    def show(self, contacts: Sequence[Contact], now: float) -> None:
        """The most dangerous first. A vessel known only by AIS is left to her own messages."""
        tracks = [contact for contact in contacts if contact.track is not None or contact.mmsi is None]
        self._tracks, self._shown = {contact.id: contact for contact in tracks[:NUMBERS]}, now
        self._places = {contact.id: place for place, contact in enumerate(contacts)}
        self._places |= {contact.mmsi: place for place, contact in enumerate(contacts) if contact.mmsi}
        for gone in [id for id in self._told if id not in self._tracks]:
            number, contact = self._told.pop(gone)
            self._lost.appendleft((now, number, contact, _LOST_REPEATS))
        self._ranked = False

    def relay(self, payload: AisPayload) -> None:
        # Only a position replaces its forerunner. The two parts of type 24 differ in the 7th character.
        kind = payload.text[0] + (payload.text[6:7] if payload.text[0] == "H" else "")
        key = _Key(mmsi=payload.mmsi, kind=kind if payload.text[0] in "1235BCEHK" else payload.text)
        self.dropped += key in self._ais or len(self._ais) >= _MOST_WAITING_AIS
        if key in self._ais or len(self._ais) < _MOST_WAITING_AIS:
            self._ais[key], self._ranked = payload, False

    def next(self, now: float, utc: float) -> bytes:
        """Empty if nothing is due."""
        if self._tracks and now - self._shown > _STALE_S:
            self.show((), now)
        if self._lost and self._lost[0][0] <= now:
            return self._last_word(now, utc)
        if not self._ranked:
            self._rank(now)
        while (key := self._rota.next(now)) is not None:
            if sentence := self._track(key, now, utc) if key.contact else self._message(key, now):
                return sentence
        return b""

    def _rank(self, now: float) -> None:
        keys = [*map(_Key, self._tracks), *self._ais]
        keys.sort(key=lambda key: self._places.get(key.contact or key.mmsi, len(self._places)))
        self._rota.rank(keys, now)
        self._ranked = True

    def _last_word(self, now: float, utc: float) -> bytes:
        _, number, contact, repeats = self._lost.popleft()
        if repeats > 1:
            self._lost.append((now + _TRACK_PERIOD_S, number, contact, repeats - 1))
        else:
            self._free.append(number)
        return sentences.tracked_target(number, contact, utc, lost=True)

    def _track(self, key: _Key, now: float, utc: float) -> bytes:
        self._rota.rest(key, now, _TRACK_PERIOD_S)
        contact = self._tracks[key.contact]
        if contact.id not in self._told and not self._free:
            self._free.append(self._lost.popleft()[1])  # it has been reported lost, if not three times
        number = self._told[contact.id][0] if contact.id in self._told else self._free.popleft()
        self._told[contact.id] = number, contact
        return sentences.tracked_target(number, contact, utc - (now - self._shown))

    def _message(self, key: _Key, now: float) -> bytes:
        self._rota.remove(key)
        payload = self._ais.pop(key)
        life = _AIS_STATIC_LIFE_S if payload.text[0] in _AIS_STATIC_TYPES else _AIS_POSITION_LIFE_S
        if now - payload.time > life:
            self.dropped += 1
            return b""
        self._ais_sequence += len(payload.text) > sentences.FRAGMENT_CHARACTERS
        return sentences.ais_message(payload, self._ais_sequence)
