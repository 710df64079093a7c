"""onboard run"""

import sys
from pathlib import Path

from onboard.cli.options import ConfigFile, Duration, OutDirectory, Overrides
from onboard.config import load_config
from onboard.config.loading import file_warnings
from onboard.config.setup import Setup, load_setup
from onboard.console.server import Console
from onboard.runtime.signals import until_signalled
from onboard.service import live


def command(
    config: ConfigFile = None,
    overrides: Overrides = None,
    out: OutDirectory = None,
    duration: Duration = None,
) -> None:
    """Run the service on real links. It starts in standby."""
    for warning in file_warnings(config):
        print(f"warning: {warning}", file=sys.stderr)
    live.run_in_real_time(_run(load_setup(load_config(config, overrides)), out, duration))


async def _run(setup: Setup, out: Path | None, duration: float | None) -> None:
    finished = until_signalled(duration)
    async with live.running(setup, Console(setup.config.console), out):
        await finished.wait()
