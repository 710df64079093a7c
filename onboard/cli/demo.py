"""onboard demo"""

import asyncio
import socket
from pathlib import Path
from typing import Annotated

import typer

from drivers.links import parse_link
from onboard.cli.options import BeyondLoopback, ConfigFile, Duration, OutDirectory, Overrides, Seed
from onboard.config import LINKS, Config, load_config, override
from onboard.config.setup import Setup
from onboard.console.server import Console
from onboard.errors import InputError
from onboard.files.schema import parse_overrides
from onboard.runtime.signals import until_signalled
from onboard.service import Service, live
from onboard.service.storage import new_run_directory
from onboard.sim.operator import Operator
from onboard.sim.results import Logbook, save_results
from onboard.sim.rig import Rig
from onboard.sim.scenario import Scenario, load_scenario
from onboard.sim.simulation import scenario_config, scenario_setup
from onboard.sim.voyage import Voyage


def command(
    scenario: Annotated[str, typer.Argument(help="Any scenario that `sim` takes.")] = "demo",
    out: OutDirectory = None,
    seed: Seed = 0,
    duration: Duration = None,
    beyond_loopback: BeyondLoopback = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Run the real service against the rig over loopback, engaged, with the console."""
    script = load_scenario(scenario, seed)
    settings = _on_free_ports(scenario_config(script, load_config(config), parse_overrides(overrides)))
    if not beyond_loopback:
        _keep_off_real_equipment(settings)
    setup, rig = (
        scenario_setup(script, settings),
        Rig(script, settings, seed, beyond_loopback=beyond_loopback),
    )
    directory = new_run_directory(settings.log.directory, "run", out)
    print(script.description or script.name, "Ctrl-C ends it.", flush=True)
    voyage = live.run_in_real_time(_sail(script, setup, rig, directory, duration or script.duration_s))
    outcome = save_results(directory, script, voyage, seed, "both")
    print(f"\n{outcome.describe()}\nFor the post-mortem: onboard report {directory}")
    if not outcome.passed:
        raise typer.Exit(1)


def _on_free_ports(config: Config) -> Config:
    """The default ports may belong to a real service on this PC, which must not hear simulated sensors."""
    usual, links = Config(), {}
    for name in LINKS:
        if config.link(name) == usual.link(name):
            links[f"{name}.link"] = _free_link("tcp" if name == "actuator" else "udp")
    if config.actuator.protocol == "mavlink" and config.actuator.link:
        # A real autopilot may be sending to the configured port, and the demo would engage it.
        links["actuator.link"] = _free_link("udp")
        if config.autopilot_navigates or "navigation.link" in links:
            links["navigation.link"] = links["actuator.link"]
    return override(config, links, "demo")


def _free_link(scheme: str) -> str:
    with socket.socket(type=socket.SOCK_STREAM if scheme == "tcp" else socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"{scheme}://127.0.0.1:{probe.getsockname()[1]}"


def _keep_off_real_equipment(config: Config) -> None:
    for name in ("nmea_out", "actuator") if config.actuator.protocol == "nmea" else ("nmea_out",):
        if (url := config.link(name)) and not parse_link(url).is_loopback:
            raise InputError(
                f"{url} may reach a real plotter or autopilot, which would take the demo for the truth. "
                f"Give {name}.link a loopback address, or add --beyond-loopback"
            )


async def _links_up(service: Service) -> None:
    """AIS names come only every six minutes, so the first ones must not go unheard."""
    for _ in range(40):
        if service.links_up():
            return
        await asyncio.sleep(0.05)


async def _sail(script: Scenario, setup: Setup, rig: Rig, directory: Path, duration: float) -> Voyage:
    logbook, handed_back = Logbook(), asyncio.Event()
    async with rig.plugged_in():
        async with live.running(setup, Console(setup.config.console), directory, [logbook]) as service:
            await _links_up(service)
            # The boat outlives the service, or nobody would confirm its last stop.
            playing = asyncio.create_task(rig.play(handed_back, lambda line: print(line, flush=True)))
            over, operator = until_signalled(duration), Operator(script, service)
            while not (over.is_set() or playing.done()):
                await asyncio.wait([playing], timeout=0.1)
                operator.step(rig.clock.now())
            # What the people at the console ordered, and the shutdown to come, is not the service's failure.
            modes = [each for each in logbook.modes if each[1] == "auto" or each[2] not in ("order", "start")]
            alarms = logbook.alarms
        handed_back.set()
        await playing
    return rig.world.recorder.finish(modes, alarms)
