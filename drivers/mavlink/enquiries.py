"""Questions to the autopilot that take several messages: its parameters, its mission and its fence."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from drivers.mavlink.codec import Message, Speaker

Listing = Literal["mission", "fence"]
MISSION_TYPES: dict[Listing, int] = {"mission": 0, "fence": 1}
MOST_ITEMS = 5000
NO_ANSWER = "the autopilot does not answer"
_RETRY_S, _TRIES = 0.3, 14  # with a third of all frames lost each way, one item in 4,000 then fails
_UPLOADING = (13, 14)  # the item has gone, or the question is denied
_COMPARED_ITEMS = 8  # more than are read between two looks
_PARAMETER_TRIES = 8  # one that this firmware does not have is never answered


class Item(NamedTuple):
    """One line of a mission or a fence."""

    seq: int
    command: int
    parameters: tuple[float, ...]  # the first four
    lat_deg: float
    lon_deg: float
    frame: int = 0


class Parameters:
    """Reads some by name, one question at a time."""

    def __init__(self, speaker: Speaker, names: Iterable[str]) -> None:
        self._speaker = speaker
        self._asked = dict.fromkeys(names, (0, -math.inf))  # how often, and when last
        self.values: dict[str, float] = {}

    def hear(self, message: Message) -> None:
        """Also hears the autopilot confirm what a ground station has set."""
        if message.param_id in self._asked and math.isfinite(message.param_value):
            self.values[message.param_id] = message.param_value

    def want(self, name: str) -> float | None:
        """Its value if that is known. Otherwise it is asked for."""
        self._asked.setdefault(name, (0, -math.inf))
        return self.values.get(name)

    def refresh(self) -> None:
        """Asks once more for each."""
        self._asked = dict.fromkeys(self._asked, (-1, -math.inf))

    def question(self, now: float) -> bytes:
        for name, (tries, last) in self._asked.items():
            if tries < 0 or (name not in self.values and tries < _PARAMETER_TRIES and now - last > _RETRY_S):
                self._asked[name] = tries + 1, now
                return self._speaker.say("PARAM_REQUEST_READ", param_id=name.encode(), param_index=-1)
        return b""


class Reading(NamedTuple):
    listing: Listing
    items: tuple[Item, ...]
    failure: str | None = None
    circle: Item | None = None  # of a fence: the one round home, which is set by parameters
    interrupted: bool = False  # it failed because another was being uploaded


class Download:
    """Reads the mission or the fence. An unasked count begins a reading too, so a replay keeps in step."""

    def __init__(self, speaker: Speaker, listing: Listing, deliver: Callable[[Reading], None]) -> None:
        self.busy = False
        self.pause = 0.0  # between an answer and the next question
        self._speaker = speaker
        self._listing, self._type = listing, MISSION_TYPES[listing]
        self._deliver = deliver
        self._items: list[Item] = []
        self._count: int | None = None
        self._tries, self._asked = 0, -math.inf

    def differs_from(self, items: Sequence[Item]) -> bool:
        """Whether the reading in hand has already shown that. A mission begins with home, which moves."""
        if not self.busy or self._count is None:
            return False
        first, read = int(self._listing == "mission"), len(self._items)
        newest = slice(max(first, read - _COMPARED_ITEMS), read)
        return self._count != len(items) or repr(self._items[newest]) != repr(
            [*items[newest]]
        )  # NaN equals NaN

    def begin(self) -> None:
        if not self.busy:
            self.busy, self._items, self._count = True, [], None
            self._tries = 0

    def hear(self, message: Message) -> None:
        name = message.get_type()
        if message.mission_type != self._type or not (self.busy or name == "MISSION_COUNT"):
            return
        if name == "MISSION_COUNT":
            self._counted(message.count)
        elif name == "MISSION_ACK":
            if message.type:
                self._end(
                    f"the autopilot refused to send it (error {message.type})",
                    interrupted=message.type in _UPLOADING,
                )
        elif message.seq == len(self._items) < (self._count or 0):
            parameters = message.param1, message.param2, message.param3, message.param4
            place = message.x / 1e7, message.y / 1e7
            self._items.append(Item(message.seq, message.command, parameters, *place, message.frame))
            self._tries = 0

    def question(self, now: float) -> bytes:
        if not self.busy or now - self._asked < (_RETRY_S if self._tries else self.pause):
            return b""
        if len(self._items) == self._count:
            self._end(None)
            return self._speaker.say("MISSION_ACK", mission_type=self._type)
        if self._tries == _TRIES:
            self._end(NO_ANSWER)
            return b""
        self._tries, self._asked = self._tries + 1, now
        if self._count is None:
            return self._speaker.say("MISSION_REQUEST_LIST", mission_type=self._type)
        return self._speaker.say("MISSION_REQUEST_INT", seq=len(self._items), mission_type=self._type)

    def _counted(self, count: int) -> None:
        self.begin()
        if count > MOST_ITEMS:
            self._end(f"it has {count:,} items, and the limit is {MOST_ITEMS:,}")
        elif self._count is None:
            self._count, self._tries = count, 0
        elif count != self._count:
            self._end("it changed while it was being read", interrupted=True)

    def _end(self, failure: str | None, *, interrupted: bool = False) -> None:
        self.busy = False
        self._deliver(
            Reading(self._listing, () if failure else tuple(self._items), failure, None, interrupted)
        )
