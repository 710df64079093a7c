"""`onboard play`"""

import asyncio
import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from onboard.cli.options import BeyondLoopback, ConfigFile, Duration, Overrides
from onboard.cli.progress import progress_bar
from onboard.config import load_config
from onboard.diagnostics.player import Player
from onboard.diagnostics.terminal import say
from onboard.errors import InputError
from onboard.runtime.signals import until_signalled


def command(
    captures: Annotated[
        list[Path], typer.Argument(help="Captures, sentence logs or run directories, merged by time.")
    ],
    config: ConfigFile = None,
    overrides: Overrides = None,
    speed: Annotated[float, typer.Option(min=0.01, max=1000, help="A multiple of the recorded pace.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    duration: Duration = None,
    beyond_loopback: BeyondLoopback = False,
) -> None:
    """Send a recording's sensor traffic to a running service, on the links in the configuration."""
    if math.isnan(speed):
        raise InputError("--speed must be a number")
    player = Player(captures, load_config(config, overrides), beyond_loopback=beyond_loopback)
    for channel, address in player.destinations.items():
        say(f"{channel} > {address}")
    asyncio.run(_play(player, speed, loop, duration))
    for note in player.reader.notes:
        say(note, aside=True)
    for channel in player.destinations:
        unsent = f"; {player.unsent[channel]:,} not, for nobody was reading" if player.unsent[channel] else ""
        say(f"{channel}: {player.sent[channel]:,} messages sent{unsent}")


async def _play(player: Player, speed: float, loop: bool, duration: float | None) -> None:
    finished = until_signalled(duration)
    playing = asyncio.create_task(player.play(speed, loop))
    with progress_bar("play") as show:
        while not (playing.done() or finished.is_set()):
            show(player.reader.progress)
            await asyncio.wait([playing], timeout=0.1)
    playing.cancel()
    with suppress(asyncio.CancelledError):
        await playing
