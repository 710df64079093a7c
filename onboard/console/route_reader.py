"""Uploaded routes are parsed in a process of their own.

A thread would not do: a large file holds the GIL in single calls for several ticks, takes memory that is
never given back, and cannot be interrupted.
"""

import os
import subprocess
import sys

from onboard.errors import InputError
from onboard.files.route import Route, parse_route
from onboard.files.text import decode_text

_PATIENCE_S = 10
_BAD_INPUT = 2


def read_route(data: bytes, source: str) -> Route:
    """Blocks, so it belongs in a worker thread."""
    command = [sys.executable, "-m", __name__, source]
    try:
        result = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise InputError(f"{source}: could not be read within the limit of {_PATIENCE_S} s") from None
    if result.returncode == _BAD_INPUT:
        raise InputError(result.stdout.decode())
    if result.returncode:
        raise InputError(f"{source}: could not be read as a route")
    return Route.model_validate_json(result.stdout)


def _main(source: str) -> None:
    os.nice(5)
    try:
        route = parse_route(decode_text(sys.stdin.buffer.read(), source), source)
    except InputError as error:
        sys.stdout.buffer.write(str(error)[:2000].encode(errors="replace"))
        sys.exit(_BAD_INPUT)
    sys.stdout.buffer.write(route.model_dump_json(exclude_none=True).encode())


if __name__ == "__main__":
    _main(sys.argv[1])
