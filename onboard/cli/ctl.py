"""onboard ctl"""

import json
from enum import StrEnum
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Annotated, Any

import typer

from onboard.cli.options import ConfigFile, Overrides
from onboard.config import ConsoleSection, load_config
from onboard.errors import InputError, RunError
from onboard.files.route import load_route
from onboard.narration import printable

_PATIENCE_S = 4
_ROUTE_PATIENCE_S = 20
_MAX_ANSWER_BYTES = 1_000_000
_THIS_MACHINE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Action(StrEnum):
    status = "status"
    engage = "engage"
    stop = "stop"
    standby = "standby"
    identify = "identify"
    route = "route"


def command(
    action: Annotated[Action, typer.Argument(case_sensitive=False, help="What to ask of the service.")],
    file: Annotated[Path | None, typer.Argument(help="For route: a GPX, GeoJSON or YAML file.")] = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
) -> None:
    """Ask a running service for its status, or give it an order."""
    if (action == "route") != (file is not None):
        raise InputError(f"ctl {action}: takes no file" if file else "ctl route: name the route's file")
    console = load_config(config, overrides).console
    if file is not None:
        route = load_route(file)
        _ask(console, "PUT", "/api/route?client=ctl", route.model_dump_json(exclude_none=True), "route")
        print(f"route loaded: {len(route.waypoints)} waypoints")
    elif action == "status":
        _order(console, "contact")
        print(json.dumps(_ask(console, "GET", "/api/status", None, action), indent=2))
    else:
        print(printable(f"mode {_order(console, action)['mode']}"))


def _order(console: ConsoleSection, verb: str) -> dict[str, Any]:
    what = "status" if verb == "contact" else verb
    return _ask(console, "POST", "/api/order", json.dumps({"order": verb, "client": "ctl"}), what)


def _ask(console: ConsoleSection, method: str, path: str, body: str | None, what: str) -> dict[str, Any]:
    """Straight to the service: `http.client` knows nothing of proxies or redirects."""
    host, port = console.address
    headers = {"Content-Type": b"application/json"}
    if console.token is not None:
        token = console.token.get_secret_value().strip()
        if not token.isprintable():
            raise InputError("console.token: holds a line break or another control character")
        headers["Authorization"] = f"Bearer {token}".encode()
    patience = _ROUTE_PATIENCE_S if what == "route" else _PATIENCE_S
    connection = HTTPConnection(_THIS_MACHINE.get(host, host), port, timeout=patience)
    try:
        connection.request(method, path, body and body.encode(), headers)
        response = connection.getresponse()
        answer = json.loads(response.read(_MAX_ANSWER_BYTES))
    except OSError as error:
        raise RunError(f"no service answers at {console.listen}: {error.strerror or error}") from None
    except (HTTPException, ValueError):
        answer = None
    finally:
        connection.close()
    if not isinstance(answer, dict) or not ("mode" in answer or answer.get("accepted") is False):
        raise RunError(f"what answers at {console.listen} is not this service")
    if response.status != 200:
        raise RunError(printable(f"{what} refused: {'; '.join(map(str, answer.get('reasons', ())))}"))
    return answer
