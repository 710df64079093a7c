"""Printing text that comes from outside."""

import sys

from onboard.runtime.narration import printable


def say(text: str, *, aside: bool = False) -> None:
    """One line without control characters; on standard error if it is an `aside`."""
    print(printable(text), file=sys.stderr if aside else sys.stdout, flush=True)
