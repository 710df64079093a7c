"""onboard run"""

import sys
from pathlib import Path

from onboard.cli.options import ConfigFile, Duration, OutDirectory, Overrides
from onboard.config import load_config
from onboard.config.loading import file_warnings
from onboard.config.setup import load_setup
from onboard.console.server import Console
from onboard.runtime import systemd
from onboard.runtime.signals import until_signalled
from onboard.service import live
from onboard.service.kept_route import KeptRoute

_CHART_PATIENCE_S = 600  # or a chart that takes longer than TimeoutStartSec to prepare would never be cached


def command(
    config: ConfigFile = None,
    overrides: Overrides = None,
    out: OutDirectory = None,
    duration: Duration = None,
) -> None:
    """Run the service on real links. It starts in standby."""
    for warning in file_warnings(config):
        print(f"warning: {warning}", file=sys.stderr)
    settings = load_config(config, overrides)
    if settings.chart.sources:
        systemd.notify(extend_timeout_usec=_CHART_PATIENCE_S * 10**6, status="opening the chart")
    live.run_in_real_time(_run(KeptRoute(load_setup(settings)), out, duration))


async def _run(kept: KeptRoute, out: Path | None, duration: float | None) -> None:
    finished = until_signalled(duration)
    async with live.running(kept.setup, Console(kept.setup.config.console), out, kept=kept):
        await finished.wait()
