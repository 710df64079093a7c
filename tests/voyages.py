"""Short simulated voyages through the whole service, with everything that it logs and sends."""

from dataclasses import dataclass

from onboard.config import Config, override
from onboard.files.schema import validate
from onboard.sim.scenario import Scenario
from onboard.sim.simulation import Simulation
from onboard.sim.voyage import Voyage


@dataclass
class Passage:
    events: list
    commands: list  # (time, command), as they reached the boat
    voyage: Voyage

    def named(self, name):
        return [event for event in self.events if event["event"] == name]

    @property
    def modes(self):
        return [(event["mode"], event["reason"]) for event in self.named("mode")]

    def entered(self, mode):
        return next(event["t"] for event in self.named("mode")[1:] if event["mode"] == mode)

    def raised(self, fault):
        return [event for event in self.named("fault") if event["fault"] == fault and event["active"]]

    def thrust_until(self):
        return max((time for time, command in self.commands if command.throttle), default=None)

    def speed_at(self, time):
        return self.voyage.own.between(time - 0.3, time + 0.3).speeds[0]


def sail(duration=30, sensors="exact", settings=None, out=None, record=False, prepare=None, **scenario):
    script = validate(Scenario, {"duration_s": duration, **scenario}, "test")
    events, commands = [], []
    config = override(Config(), settings or {}, "test")
    simulation = Simulation(
        script, config, seed=1, sensors=sensors, out=out, record=record, sinks=[events.append]
    )
    actuator, receive = simulation.world.actuator, simulation.world.actuator.receive

    def overhear(now, data):
        receive(now, data)
        commands.append((now, actuator.command))

    actuator.receive = overhear
    if prepare:
        prepare(simulation)
    return Passage(events, commands, simulation.run())


def fault(name, at=10, duration=None, target=None):
    return {"fault": name, "at_s": at, "duration_s": duration, "target": target}


def order(name, at, when_ready=False):
    return {"order": name, "at_s": at, "when_ready": when_ready}


ENGAGE = order("engage", 0, when_ready=True)
