"""The real service and its console in a thread, on the real clock, with a simulated boat behind them."""

import asyncio
import json
import threading
from http.client import HTTPConnection

import uvloop

from drivers.navico import RadarControl
from onboard.config import LINKS, Config, override
from onboard.console.server import Console
from onboard.runtime.clock import RealClock
from onboard.runtime.memory_link import MemoryLink
from onboard.service import Service
from onboard.service.storage import Storage
from onboard.sim.scenario import load_scenario
from onboard.sim.simulation import scenario_setup
from onboard.sim.world import World
from tests.boat import wait_for

TOKEN = "æ long secret"
# Patient enough that a busy machine trips no failsafe.
SETTINGS = {
    "console.listen": "127.0.0.1:0",
    "radar": None,
    "actuator.valid_ms": 2000,
    "safety.dead_reckoning_s": 10,
    "safety.actuator_timeout_s": 10,
    "safety.clear_after_s": 0,
}


def until(condition):
    return wait_for(condition, "what the traceback shows")


class Afloat:
    def __init__(self, settings=None, scenario="islands", directory=None):
        self.scenario = load_scenario(scenario, 0)
        self.config = override(Config(), SETTINGS | (settings or {}), "test")
        self.directory = directory
        self.log = []
        self.service = None
        self._thread = threading.Thread(target=lambda: uvloop.run(self._sail()))
        self._ending = False

    def __enter__(self):
        self._thread.start()
        until(lambda: self.service and self.service.bus.picture.value)
        return self

    def __exit__(self, *_):
        self._ending = True
        self._thread.join()

    async def _sail(self):
        clock, setup = RealClock(), scenario_setup(self.scenario, self.config)
        channels = [name for name in LINKS if self.config.link(name)]
        links = {name: MemoryLink(lambda data: self.world.command(clock.now(), data)) for name in channels}
        self.world = World(
            self.scenario, self.config, 0, channels, lambda name, data: links[name].deliver(data)
        )
        storage = Storage(setup, clock, "run" if self.directory else "sim", self.directory, capture=True)
        service = Service(setup, links, clock, storage, [self.log.append])
        self.loop = asyncio.get_running_loop()
        with Console(self.config.console) as console:
            self.url = console.url
            self.address = self.url.split("/")[2]
            async with console.serving(service):
                self.running = asyncio.create_task(service.run())
                self.service = service
                while not self._ending:
                    await asyncio.sleep(self.world.step_s)
                    self.world.advance(clock.now())
                self.running.cancel()
        storage.close()

    @property
    def mode(self):
        return self.service.helm.modes.mode

    def events(self, name):
        return [event for event in list(self.log) if event["event"] == name]

    def request(self, method, path, body=None, headers=None):
        connection = HTTPConnection(self.address, timeout=60)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def status(self):
        return json.loads(self.request("GET", "/api/status").body)

    def order(self, verb, headers=None, **fields):
        headers = {"Content-Type": "application/json", **(headers or {})}
        response = self.request("POST", "/api/order", json.dumps({"order": verb, **fields}), headers)
        return response.status, json.loads(response.body)

    def unplug(self, name, cause="unplugged"):
        """With no cause, plug it in again."""
        self.loop.call_soon_threadsafe(self.service.bus.inlets[name].link.set_down, cause)

    def alarms(self):
        return {alarm["name"]: alarm for alarm in self.status()["alarms"]}

    def operate_radar(self):
        """Only its controls: what they send is tested with the driver, in a network namespace."""
        link = self.service.bus.inlets["radar"].link
        link.control = RadarControl(sea="auto")
        link.adjust = lambda control: setattr(link, "control", control) or True
        return link

    def engage(self):
        until(lambda: self.status()["ready"] and self.order("engage")[0] == 200)
