"""Sending a recording's sensor traffic to a running service."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack
from pathlib import Path

from drivers.actuator import Send
from drivers.capture import Channel, Input, read_inputs
from drivers.capture.streams import radar_kind
from drivers.links import LinkAddress
from drivers.navico.spokes import first_counter, is_frame, renumber
from drivers.units import NANOSECONDS
from onboard.config import Config
from onboard.errors import InputError
from onboard.runtime.outlets import destination, open_outlet

_SENSORS: tuple[Channel, ...] = ("radar", "navigation", "ais")
_LAP_PAUSE_NS = 40_000_000  # one radar frame


class Player:
    """Raises InputError, before anything is sent, if the files or the links will not do."""

    def __init__(self, paths: Sequence[Path], config: Config, *, beyond_loopback: bool) -> None:
        self._config = config
        self.reader = read_inputs(paths, radar_channel=config.radar.channel)
        self.destinations = {
            channel: destination(channel, url, beyond_loopback)
            for channel in _SENSORS
            if channel in self.reader.survey.channels and (url := config.link(channel))
        }
        if not self.destinations:
            raise InputError(f"{paths[0]}: holds no data of a sensor that has a link in the configuration")
        self.sent: Counter[Channel] = Counter()
        self.unsent: Counter[Channel] = Counter()
        self._counter_step: int | None = 0  # added to the spoke counters; None at the start of a new lap
        self._next_counter = 0

    async def play(self, speed: float, loop: bool) -> None:
        async with AsyncExitStack() as resources:
            outlets: dict[LinkAddress, Send] = {}
            for channel, address in self.destinations.items():
                if address not in outlets:
                    outlets[address] = await open_outlet(
                        address, getattr(self._config, channel).interface, resources
                    )
            clock = asyncio.get_running_loop().time
            began = clock()
            for elapsed_ns, channel, data in self._laps(loop):
                await asyncio.sleep(max(0.0, began + elapsed_ns / NANOSECONDS / speed - clock()))
                delivered = outlets[self.destinations[channel]](data)
                (self.sent if delivered else self.unsent)[channel] += 1

    def _laps(self, loop: bool) -> Iterator[Input]:
        """With times counted from the start of the first lap."""
        lap_start = 0
        while True:
            first = elapsed = None
            for each in self._lap():
                first = each.utc_ns if first is None else first
                elapsed = lap_start + each.utc_ns - first
                yield each._replace(utc_ns=elapsed)
            if not loop or elapsed is None:
                return
            lap_start, self._counter_step = elapsed + _LAP_PAUSE_NS, None
            self.reader.rewind()

    def _lap(self) -> Iterator[Input]:
        previous = None
        for each in self.reader:
            if each.channel not in self.destinations or (
                each.channel == "radar" and not radar_kind(each.data)
            ):
                continue
            # A link shared by navigation and AIS was recorded once for each.
            if not (previous and self._is_copy(previous, each)):
                yield each._replace(data=self._numbered(each.data)) if is_frame(each.data) else each
            previous = each

    def _is_copy(self, previous: Input, each: Input) -> bool:
        same_link = self.destinations[previous.channel] == self.destinations[each.channel]
        return same_link and previous.channel != each.channel and previous.data == each.data

    def _numbered(self, frame: bytes) -> bytes:
        """The counter runs on from lap to lap, or the service would count the join as lost spokes."""
        if self._counter_step is None:
            self._counter_step = self._next_counter - first_counter(frame)
        if self._counter_step:
            frame = renumber(frame, self._counter_step)
        self._next_counter = first_counter(frame) + frame[5]
        return frame
