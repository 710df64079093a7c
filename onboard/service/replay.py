"""The service on recorded input, on the virtual clock. It opens no socket."""

import asyncio
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from drivers.capture import Channel, Input, InputReader
from onboard.config import LINKS, Config, override
from onboard.config.setup import Setup, load_setup
from onboard.config.sizing import sized
from onboard.control.orders import Order
from onboard.errors import InputError
from onboard.files.schema import validate
from onboard.files.text import parse_json
from onboard.runtime.log import Sink
from onboard.runtime.memory_link import MemoryLink
from onboard.runtime.virtual import VirtualClock
from onboard.service.storage import Storage
from onboard.service.wiring import Service

_GO_WITH = {"land_extent": "land", "next_waypoint": "route"}
_HEAD_START_S = 0.001  # the service is listening before the first input comes
_LAST_PICTURE_S = 0.3  # lets the last scan reach the log as tracks


@dataclass(frozen=True)
class Window:
    """Seconds from the start of the recording."""

    start: float = 0.0
    end: float = math.inf


class _JsonLines:
    """The service's own channels are JSON lines, cut into datagrams."""

    def __init__(self) -> None:
        self._pending: dict[Channel, bytes] = {}

    def feed(self, each: Input) -> list[dict[str, Any]]:
        *lines, self._pending[each.channel] = (self._pending.get(each.channel, b"") + each.data).split(b"\n")
        messages = [
            parse_json(line.decode(errors="replace"), f"the capture's {each.channel}") for line in lines
        ]
        return [message for message in messages if isinstance(message, dict)]


class Replay:
    def __init__(self, reader: InputReader) -> None:
        self._reader = reader
        self._inputs: Iterator[Input] = reader
        self._lines = _JsonLines()
        self._links: dict[Channel, MemoryLink] = {}
        self._start_utc_ns = reader.survey.start_utc_ns
        self.recorded: Setup | None = None  # what the service ran with, if this is its own capture
        if "events" in reader.survey.channels:
            self._read_setup()
        if self.recorded is None:
            self._start_utc_ns -= round(_HEAD_START_S * 1e9)

    def setup(self, config: Config) -> Setup:
        """The files that `config` names are read only where they differ from those recorded."""
        present = self._reader.survey.channels
        if self.recorded is None:
            absent = {f"{name}.link": None for name in LINKS if name not in present}
            return load_setup(override(config, absent, "the capture"))
        old = self.recorded.config
        config = override(
            config, {f"{name}.link": None for name in LINKS if not old.link(name)}, "the capture"
        )
        files = {"route": "route", "land": "land", "vessel": "vessel", "geofence": "safety.geofence"}
        kept = {
            field: key
            for field, key in files.items()
            if attrgetter(key)(config) in (attrgetter(key)(old), None)
        }
        if config.route and config.route_name not in (old.route_name, None):
            kept.pop("route", None)
        if not config.chart.sources or config.chart == old.chart:
            kept["chart"] = "chart.source"
        kept |= {field: kept[its] for field, its in _GO_WITH.items() if its in kept}
        fresh = load_setup(override(config, dict.fromkeys(kept.values()), "the capture"))
        return fresh.model_copy(
            update={
                "config": sized(config, self.recorded.vessel if "vessel" in kept else fresh.vessel),
                **{field: getattr(self.recorded, field) for field in kept},
            }
        )

    def run(
        self,
        setup: Setup,
        directory: Path,
        window: Window,
        *,
        timed: bool = False,
        sinks: Sequence[Sink] = (),
        progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        channels = [name for name in LINKS if setup.config.link(name)]
        if "targets" in self._reader.survey.channels:
            channels.append("targets")
        self._links = {name: MemoryLink() for name in channels}
        first = self._seek(window)
        clock = VirtualClock(self._start_utc_ns, start=first, timed=timed)
        storage = Storage(setup, clock, "replay", directory, capture=False)
        try:
            clock.run(self._play(Service(setup, self._links, clock, storage, sinks), window, progress))
        finally:
            storage.close()

    def _time(self, each: Input) -> float:
        return round((each.utc_ns - self._start_utc_ns) / 1000) / 1e6

    def _read_setup(self) -> None:
        for each in self._reader:
            if each.channel != "events":
                self._inputs = itertools.chain([each], self._reader)
                return
            for message in self._lines.feed(each):
                if "setup" in message:
                    self.recorded = validate(Setup, message["setup"], "the capture's configuration")
                    return

    def _seek(self, window: Window) -> float:
        """Drop what lies before the window, and give the time at which to start the service."""
        for each in self._inputs:
            if self._time(each) > window.end:
                break
            if self._time(each) >= window.start:
                self._inputs = itertools.chain([each], self._inputs)
                return max(math.floor(self._time(each) - _HEAD_START_S), window.start - _HEAD_START_S, 0.0)
            if each.channel in ("orders", "events"):
                self._lines.feed(each)
        raise InputError("the recording holds nothing between --from and --to")

    async def _play(self, service: Service, window: Window, progress: Callable[[float], None]) -> None:
        clock, inlets = service.bus.clock, service.bus.inlets
        async with asyncio.TaskGroup() as group:
            running = group.create_task(service.run())
            for count, each in enumerate(self._inputs):
                if (time := self._time(each)) > window.end:
                    break
                if time > clock.now():
                    await clock.sleep_until(time)
                # A file can hold more at one instant than any wire could bring.
                inlet = inlets.get(each.channel)
                for _ in range(len(inlet.queue) - inlet.queue.capacity // 2 if inlet else 0):
                    await asyncio.sleep(0)
                self._deliver(service, each)
                if count % 200 == 0:
                    progress(self._reader.progress)
            await clock.sleep_until(clock.now() + (0.001 if self.recorded else _LAST_PICTURE_S))
            for note in self._reader.notes:
                service.log.warning("notice", detail=note)
            running.cancel()

    def _deliver(self, service: Service, each: Input) -> None:
        if link := self._links.get(each.channel):
            link.set_down(None)
            link.deliver(each.data)
        elif each.channel == "orders":
            for message in self._lines.feed(each):
                service.order(validate(Order, message, "the capture's orders"))
        elif each.channel == "events":
            for message in self._lines.feed(each):
                if link := self._links.get(message.get("link", "")):
                    link.set_down(message.get("down"))
