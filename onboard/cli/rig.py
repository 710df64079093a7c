"""onboard rig"""

import sys

import typer
import uvloop

from onboard.cli.options import (
    BeyondLoopback,
    ConfigFile,
    Duration,
    OutDirectory,
    Overrides,
    ScenarioName,
    Seed,
)
from onboard.config import load_config
from onboard.files.land_writing import land_geojson
from onboard.files.route import save_route
from onboard.files.schema import parse_overrides
from onboard.runtime.signals import until_signalled
from onboard.service.storage import new_run_directory
from onboard.sim.results import save_results
from onboard.sim.rig import Rig
from onboard.sim.sabotage import INTERNAL_FAULTS
from onboard.sim.scenario import load_scenario
from onboard.sim.simulation import scenario_config, scenario_setup


def command(
    scenario: ScenarioName,
    out: OutDirectory = None,
    seed: Seed = 0,
    duration: Duration = None,
    beyond_loopback: BeyondLoopback = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Play the boat, its sensors and the traffic in real time, for an `onboard run` elsewhere."""
    script = load_scenario(scenario, seed)
    settings = scenario_config(script, load_config(config), parse_overrides(overrides))
    rig = Rig(script, settings, seed, beyond_loopback=beyond_loopback)
    directory = new_run_directory(settings.log.directory, "sim", out)
    setup = scenario_setup(script, settings)
    if setup.route:
        save_route(setup.route, directory / "route.yaml")
    if setup.land:
        (directory / "land.geojson").write_text(land_geojson(setup.land), encoding="utf-8")
    if left_out := sorted(INTERNAL_FAULTS & {fault.fault for fault in script.faults}):
        print(f"Only `onboard sim` can play these faults: {', '.join(left_out)}", file=sys.stderr)
    print(f"Playing {script.name}.", flush=True)
    if setup.land and not settings.land:
        print(f"Start the service with its land: --set land={directory / 'land.geojson'}", flush=True)
    if any(each.order == "engage" for each in script.orders):
        print("Give the service its route, and engage:")
        print(f"  onboard ctl route {directory / 'route.yaml'}\n  onboard ctl engage", flush=True)
    uvloop.run(_play(rig, duration or script.duration_s))
    outcome = save_results(directory, script, rig.world.recorder.finish([], []), seed, "both")
    print(f"\n{outcome.describe()}\nThe true tracks and tracks.png are in {directory}")
    if not outcome.passed:
        raise typer.Exit(1)


async def _play(rig: Rig, duration: float) -> None:
    async with rig.plugged_in():
        await rig.play(until_signalled(duration), lambda line: print(line, flush=True))
