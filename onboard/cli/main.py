"""Dispatch to a subcommand, and turn errors into exit statuses."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from drivers.errors import DriverError
from onboard import version
from onboard.errors import InputError, RunError

# Each is a module of this package that defines `command`, and perhaps click's `CONTEXT` for it.
COMMANDS = (
    "init",
    "run",
    "demo",
    "ctl",
    "check",
    "route",
    "sim",
    "rig",
    "trial",
    "replay",
    "play",
    "decode",
    "track",
    "identify",
    "report",
    "export",
    "explain",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"onboard {version()}")
        raise typer.Exit


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def onboard(
        _: Annotated[
            bool, typer.Option("--version", is_eager=True, callback=_show_version, help="Print the version.")
        ] = False,
    ) -> None:
        """Radar and AIS collision avoidance for small autonomous boats."""

    # Importing only what was asked for keeps plotting and the simulator out of the service.
    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        module = import_module(f"onboard.cli.{name}")
        app.command(name, context_settings=getattr(module, "CONTEXT", None))(module.command)
    return app


def main() -> None:
    # The matrices are tiny: BLAS threads would only spin against the control tick.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _application(sys.argv[1:])(prog_name="onboard")
    except (InputError, DriverError, RunError, OSError) as error:
        print(f"onboard: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, RunError) else 2)
