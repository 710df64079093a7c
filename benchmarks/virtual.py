"""Figures in docs/performance.md: `python -m benchmarks.virtual speed`, or `soak`."""

import tempfile
import time
from pathlib import Path

from benchmarks import running
from onboard.config import Config
from onboard.sim.scenario import load_scenario
from onboard.sim.scoring import score
from onboard.sim.simulation import Simulation, scenario_config

_SEEDS = 6


def speed(_):
    """Simulated seconds per second of CPU, with the log written."""
    for name, sensors in (("head-on", "radar"), ("head-on", "ais"), ("coast", "radar"), ("crowded", "ais")):
        runs = [_timed(load_scenario(name, seed), seed, sensors) for seed in range(_SEEDS)]
        simulated, took = map(sum, zip(*runs, strict=True))
        print(f"sim {name} by {sensors}: {simulated / took:.0f} times real time")


def _timed(scenario, seed, sensors):
    with tempfile.TemporaryDirectory() as run:
        began = time.process_time()
        Simulation(
            scenario, scenario_config(scenario, Config()), seed=seed, sensors=sensors, out=Path(run)
        ).run()
        return scenario.duration_s, time.process_time() - began


def soak(options):
    """The process's resident memory, hour by hour, from the service's own `health` events."""
    scenario = load_scenario("soak", 0).model_copy(update={"duration_s": options.hours * 3600})

    def hourly(event):
        if event["event"] == "health" and round(event["t"]) % 3600 == 3599:
            print(f"hour {event['t'] / 3600:2.0f}: {event['memory_mb']} MB", flush=True)

    with tempfile.TemporaryDirectory() as run:
        voyage = Simulation(
            scenario,
            scenario_config(scenario, Config()),
            seed=0,
            sensors=options.sensors,
            out=Path(run),
            sinks=[hourly],
        ).run()
    outcome = score(scenario, voyage)
    print(f"{len(voyage.ships)} vessels; least clearance {outcome.clearance_m:.0f} m; modes {voyage.modes}")


def main():
    parser = running.parser_for(__doc__)
    commands = parser.add_subparsers(required=True, metavar="speed|soak")
    timing, lasting = (commands.add_parser(each.__name__, help=each.__doc__) for each in (speed, soak))
    timing.set_defaults(run=speed)
    lasting.add_argument("--hours", type=float, default=24)
    lasting.add_argument("--sensors", default="both", choices=("radar", "ais", "both", "exact"))
    lasting.set_defaults(run=soak)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    running.run(main)
