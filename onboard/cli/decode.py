"""`onboard decode`"""

import os
import sys
from pathlib import Path
from typing import Annotated

import orjson
import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.config import load_config
from onboard.diagnostics.listing import Listing
from onboard.diagnostics.terminal import say


def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="A pcap or pcapng capture, a sentence log, binary frames, a .tlog or .bin log, or a run."
        ),
    ],
    summary: Annotated[bool, typer.Option("--summary", help="Say what the file holds instead.")] = False,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Print one JSON line per message in a recording."""
    listing = Listing(file, load_config(config, overrides))
    try:
        if summary:
            for text in listing.summary():
                say(text)
        else:
            for line in listing.lines():
                sys.stdout.buffer.write(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))
            sys.stdout.flush()
    except BrokenPipeError:  # as under `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    for remark in listing.remarks():
        say(remark, aside=not summary)
