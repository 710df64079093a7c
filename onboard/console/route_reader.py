"""Uploaded routes are parsed in a process of their own.

A thread would not do: a large file holds the GIL in single calls for several ticks, takes memory that is
never given back, and cannot be interrupted.
"""

import json
import os
import subprocess
import sys

from onboard.errors import InputError
from onboard.files.route import Route, SeveralRoutes, parse_route

_PATIENCE_S = 10
_BAD_INPUT = 2


def read_route(data: bytes, source: str, choice: str = "") -> Route:
    """Blocks, so it belongs in a worker thread."""
    command = [sys.executable, "-m", __name__, source, choice]
    try:
        result = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise InputError(f"{source}: could not be read within the limit of {_PATIENCE_S} s") from None
    if result.returncode == _BAD_INPUT:
        message, names = json.loads(result.stdout)
        raise SeveralRoutes(message, names) if names else InputError(message)
    if result.returncode:
        raise InputError(f"{source}: could not be read as a route")
    return Route.model_validate_json(result.stdout)


def _main(source: str, choice: str) -> None:
    os.nice(5)
    try:
        route = parse_route(sys.stdin.buffer.read(), source, choice)
    except InputError as error:
        message = str(error)[:2000].encode(errors="replace").decode()
        print(json.dumps([message, error.names if isinstance(error, SeveralRoutes) else []]))
        sys.exit(_BAD_INPUT)
    sys.stdout.buffer.write(route.model_dump_json(exclude_none=True).encode())


if __name__ == "__main__":
    _main(*sys.argv[1:])
