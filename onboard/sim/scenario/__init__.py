"""Where scenarios come from: files, published sets and random generators."""

from onboard.sim.scenario.loading import load_scenario
from onboard.sim.script import Scenario, Sensors

__all__ = ["Scenario", "Sensors", "load_scenario"]
