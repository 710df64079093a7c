"""onboard sim"""

from typing import Annotated

import typer

from onboard.cli.options import ConfigFile, Duration, OutDirectory, Overrides, ScenarioName, Seed
from onboard.cli.progress import progress_bar
from onboard.config import load_config
from onboard.files.schema import parse_overrides
from onboard.runtime.log import Event
from onboard.runtime.narration import Narrator
from onboard.service.storage import new_run_directory
from onboard.sim.results import save_results
from onboard.sim.scenario import Sensors, load_scenario
from onboard.sim.simulation import Simulation, scenario_config


def command(
    scenario: ScenarioName,
    out: OutDirectory = None,
    seed: Seed = 0,
    duration: Duration = None,
    sensors: Annotated[
        Sensors | None, typer.Option(help="Where targets come from. Default: the scenario's.")
    ] = None,
    record: Annotated[bool, typer.Option("--record", help="Keep the raw input, for `replay`.")] = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Run a scenario through the whole service on the virtual clock."""
    script = load_scenario(scenario, seed)
    if duration is not None:
        script = script.model_copy(update={"duration_s": duration})
    settings = scenario_config(script, load_config(config), parse_overrides(overrides))
    sensors = sensors or script.sensors
    directory = new_run_directory(settings.log.directory, "sim", out)
    with progress_bar(script.name) as show:

        def progress(event: Event) -> None:
            if event["event"] == "health":
                show(event["t"] / script.duration_s)

        sinks = Narrator(print), progress
        voyage = Simulation(
            script, settings, seed=seed, sensors=sensors, out=directory, record=record, sinks=sinks
        ).run()
    outcome = save_results(directory, script, voyage, seed, sensors)
    print(f"\n{outcome.describe()}\nThe log, the true tracks and tracks.png are in {directory}")
    if not outcome.passed:
        raise typer.Exit(1)
