"""The simulated world on real sockets in real time, for a service in another process or on another PC."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from drivers.actuator import Send
from drivers.capture import Channel
from drivers.links import LinkAddress
from onboard.config import Config
from onboard.errors import InputError
from onboard.runtime.clock import RealClock
from onboard.runtime.narration import printable
from onboard.runtime.outlets import destination, open_device, open_outlet
from onboard.runtime.queues import Ticker
from onboard.sim.scenario import Scenario
from onboard.sim.world import World, played_links

_COMMENTARY_PERIOD_S = 5.0
_MAX_UNSENT_BYTES = 100_000


class Rig:
    def __init__(
        self, scenario: Scenario, config: Config, seed: int, *, beyond_loopback: bool = False
    ) -> None:
        self._config = config
        self._addresses = {
            name: destination(name, config.link(name) or "", beyond_loopback) for name in played_links(config)
        }
        self._outlets: dict[Channel, Send] = {}
        self._clients: set[asyncio.StreamWriter] = set()
        self.clock = RealClock()
        self.world = World(scenario, config, seed, self._addresses, self._send)

    @contextlib.asynccontextmanager
    async def plugged_in(self) -> AsyncIterator[None]:
        async with contextlib.AsyncExitStack() as resources:
            for name, address in self._addresses.items():
                if name == "actuator":
                    self._outlets[name] = await self._open_actuator(address, resources)
                else:
                    interface = getattr(self._config, name).interface
                    self._outlets[name] = await open_outlet(address, interface, resources)
            yield

    async def play(self, until: asyncio.Event, say: Callable[[str], None]) -> None:
        self.clock = RealClock()
        ticker = Ticker(self.clock, self.world.step_s, phase=0.002)
        self.world.advance(0)
        next_word = _COMMENTARY_PERIOD_S
        while not until.is_set():
            now = await ticker.next()
            self.world.advance(now)
            if now >= next_word:
                next_word += _COMMENTARY_PERIOD_S
                say(f"{now:7.1f} s  {printable(self.world.describe(now))}")
            if "actuator_down" in self.world.faults:
                self._hang_up()

    async def _open_actuator(self, address: LinkAddress, resources: contextlib.AsyncExitStack) -> Send:
        config = self._config
        if address.scheme == "serial":
            raise InputError(f"actuator.link: a rig plays the actuator over tcp:// or udp://, not {address}")
        if address.scheme == "udp" or config.share_a_link("actuator", "nmea_out"):
            return await open_device(address, config.actuator.protocol == "nmea", self._hear, resources)
        try:
            server = await asyncio.start_server(self._serve_actuator, address.host, address.port)
        except OSError as error:
            raise InputError(f"actuator.link: cannot listen on {address}: {error.strerror}") from None
        resources.callback(server.close)
        resources.callback(self._hang_up)
        return self._answer

    def _send(self, channel: Channel, data: bytes) -> None:
        if f"{channel}_down" not in self.world.faults:
            self._outlets[channel](data)

    def _hear(self, data: bytes) -> None:
        if "actuator_down" not in self.world.faults:
            self.world.command(self.clock.now(), data)

    def _answer(self, data: bytes) -> bool:
        for client in self._clients:
            if not client.is_closing() and client.transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
                client.write(data)
        return bool(self._clients)

    async def _serve_actuator(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(writer):
            while data := await reader.read(4096):
                self._hear(data)
        self._clients.discard(writer)

    def _hang_up(self) -> None:
        for client in self._clients:
            client.close()
