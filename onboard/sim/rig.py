"""The simulated world on real sockets in real time, for a service in another process or on another PC."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from drivers.capture import Channel
from onboard.config import LINKS, Config
from onboard.errors import InputError
from onboard.runtime.clock import RealClock
from onboard.runtime.narration import printable
from onboard.runtime.outlets import Send, destination, open_outlet
from onboard.runtime.queues import Ticker
from onboard.sim.scenario import Scenario
from onboard.sim.world import World

_COMMENTARY_PERIOD_S = 5.0
_MAX_UNSENT_BYTES = 100_000


class Rig:
    def __init__(
        self, scenario: Scenario, config: Config, seed: int, *, beyond_loopback: bool = False
    ) -> None:
        self._config = config
        self._addresses = {
            name: destination(name, url, beyond_loopback) for name in LINKS if (url := config.link(name))
        }
        self._outlets: dict[Channel, Send] = {}
        self._clients: set[asyncio.StreamWriter] = set()
        self.clock = RealClock()
        self.world = World(scenario, config, seed, self._addresses, self._send)

    @contextlib.asynccontextmanager
    async def plugged_in(self) -> AsyncIterator[None]:
        async with contextlib.AsyncExitStack() as resources:
            for name, address in self._addresses.items():
                if name != "actuator":
                    self._outlets[name] = await open_outlet(
                        address, getattr(self._config, name).interface, resources
                    )
                    continue
                if address.scheme != "tcp":
                    raise InputError(f"actuator.link: a rig plays the actuator over tcp://, not {address}")
                try:
                    server = await asyncio.start_server(self._serve_actuator, address.host, address.port)
                except OSError as error:
                    raise InputError(f"actuator.link: cannot listen on {address}: {error.strerror}") from None
                resources.callback(server.close)
                resources.callback(self._hang_up)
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

    def _send(self, channel: Channel, data: bytes) -> None:
        if f"{channel}_down" in self.world.faults:
            return
        if channel != "actuator":
            self._outlets[channel](data)
            return
        for client in self._clients:
            if not client.is_closing() and client.transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
                client.write(data)

    async def _serve_actuator(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(writer):
            while data := await reader.read(4096):
                self.world.command(self.clock.now(), data)
        self._clients.discard(writer)

    def _hang_up(self) -> None:
        for client in self._clients:
            client.close()
