"""onboard ctl"""

import json
from enum import StrEnum
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Annotated, Any

import typer

from onboard.cli.options import ConfigFile, Overrides, position
from onboard.config.console import ConsoleSection
from onboard.errors import InputError, RunError
from onboard.files.route import load_route
from onboard.files.schema import Settings, fold_keys, parse_overrides, validate
from onboard.files.text import parse_yaml, read_text
from onboard.runtime.narration import printable

_PATIENCE_S = 4
_ROUTE_PATIENCE_S = 20
_MAX_ANSWER_BYTES = 1_000_000
_TAKES = {"route": "the route's file", "goto": "the place, as LAT,LON"}
_ON_ALARMS = {"acknowledge": "acknowledged", "silence": "silenced"}
CONTEXT = {"ignore_unknown_options": True}  # or a southern latitude would be taken for one
_THIS_MACHINE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Action(StrEnum):
    status = "status"
    engage = "engage"
    stop = "stop"
    standby = "standby"
    identify = "identify"
    route = "route"
    goto = "goto"
    acknowledge = "acknowledge"
    silence = "silence"
    hold = "hold"


class _Brief(Settings):
    console: ConsoleSection


class _Unreachable(RunError):
    """Nothing that speaks the console's interface answers."""


def command(
    action: Annotated[Action, typer.Argument(case_sensitive=False, help="What to ask of the service.")],
    what: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE|LAT,LON|ALARM]",
            help="For route, its file; for goto, the place; for acknowledge or silence, one alarm.",
        ),
    ] = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
    name: Annotated[str | None, typer.Option(help="For route: which, where the file holds several.")] = None,
) -> None:
    """Ask a running service for its status, or give it an order."""
    if action in _TAKES and what is None:
        raise InputError(f"ctl {action}: name {_TAKES[action]}")
    if action not in _TAKES | _ON_ALARMS and what is not None:
        raise InputError(f"ctl {action}: takes no file, and has no option {what[:40]!r}")
    # Taking the helm away must be quick, and must not depend on the rest of the configuration.
    urgent = action in ("status", "stop", "standby", *_ON_ALARMS)
    console = _console_alone(config, overrides) if urgent else _console_checked(config, overrides)
    try:
        _act(console, action, what, name)
    except _Unreachable:
        if urgent:
            _console_checked(config, overrides)  # a misspelt key may be why
        raise


def _console_checked(config: Path | None, overrides: list[str] | None) -> ConsoleSection:
    from onboard.config import load_config  # brings numpy and scipy with it

    return load_config(config, overrides).console


def _console_alone(config: Path | None, overrides: list[str] | None) -> ConsoleSection:
    try:
        data = parse_yaml(read_text(config), str(config)) if config else None
        section = fold_keys(_Brief, data or {}, "").get("console", {})
        for key, value in parse_overrides(overrides).items():
            name, _, inner = key.lower().partition(".")
            if name == "console":
                section |= {inner: value} if inner else value
        return validate(ConsoleSection, section, "")
    except (InputError, AttributeError, TypeError):
        return _console_checked(config, overrides)  # which says what is wrong, and where


def _act(console: ConsoleSection, action: Action, what: str | None, name: str | None) -> None:
    if action in _ON_ALARMS:
        _attend(console, action, what)
    elif what is not None and action == "goto":
        lat, lon = position(what, "ctl goto")
        body = json.dumps({"order": "goto", "client": "ctl", "lat_deg": lat, "lon_deg": lon})
        answer = _ask(console, "POST", "/api/order", body, action)
        _tell(answer, "destination set" if answer["mode"] == "auto" else "destination set; engage to go")
    elif what is not None:
        route = load_route(Path(what), name)
        answer = _ask(
            console, "PUT", "/api/route?client=ctl", route.model_dump_json(exclude_defaults=True), action
        )
        _tell(answer, f"route loaded; waypoints: {len(route.waypoints)}")
    elif action == "status":
        _order(console, "contact")
        print(json.dumps(_ask(console, "GET", "/api/status", None, action), indent=2))
    else:
        print(printable(f"mode {_order(console, action)['mode']}" + ", holding station" * (action == "hold")))


def _attend(console: ConsoleSection, action: Action, alarm: str | None) -> None:
    """Nothing is acknowledged that is not also printed."""
    listed = {
        each["name"]: each for each in _ask(console, "GET", "/api/status", None, action).get("alarms", ())
    }
    up_to = max((each["number"] for each in listed.values()), default=0)
    body = json.dumps({"order": action, "client": "ctl", "alarm": alarm and alarm.lower(), "up_to": up_to})
    answer = _ask(console, "POST", "/api/order", body, action)
    for each in (listed[name] for name in answer["alarms"]):
        gone = "" if each["active"] else " (the cause has gone)"
        print(printable(f"{_ON_ALARMS[action]} {each['class']} {each['name']}: {each['detail']}{gone}"))
        print(printable(f"  {each['advice']}"))
    if not answer["alarms"]:
        print(f"nothing to {action}")
    print(printable(f"mode {answer['mode']}"))


def _tell(answer: dict[str, Any], outcome: str) -> None:
    for warning in answer.get("warnings", ()):
        print(printable(f"warning: {warning}"))
    if "length_m" in answer:
        figures = f"{answer['length_m'] / 1000:.2f} km to sail, in {answer['duration_s'] / 60:.0f} min"
        clearance = answer.get("clearance_m")
        print(figures if clearance is None else f"{figures}; least clearance {clearance:.0f} m")
    print(outcome)


def _order(console: ConsoleSection, verb: str) -> dict[str, Any]:
    what = "status" if verb == "contact" else verb
    return _ask(console, "POST", "/api/order", json.dumps({"order": verb, "client": "ctl"}), what)


def _ask(console: ConsoleSection, method: str, path: str, body: str | None, what: str) -> dict[str, Any]:
    """Straight to the service: `http.client` knows nothing of proxies or redirects."""
    host, port = console.address
    headers = {"Content-Type": b"application/json"}
    if console.token is not None:
        headers["Authorization"] = f"Bearer {console.token.get_secret_value()}".encode()
    patience = _ROUTE_PATIENCE_S if what in _TAKES else _PATIENCE_S
    connection = HTTPConnection(_THIS_MACHINE.get(host, host), port, timeout=patience)
    try:
        connection.request(method, path, body and body.encode(), headers)
        response = connection.getresponse()
        answer = json.loads(response.read(_MAX_ANSWER_BYTES))
    except OSError as error:
        raise _Unreachable(f"no service answers at {console.listen}: {error.strerror or error}") from None
    except (HTTPException, ValueError):
        answer = None
    finally:
        connection.close()
    if not isinstance(answer, dict) or not ("mode" in answer or answer.get("accepted") is False):
        raise _Unreachable(f"what answers at {console.listen} is not this service")
    if response.status != 200:
        raise RunError(printable(f"{what} refused: {'; '.join(map(str, answer.get('reasons', ())))}"))
    return answer
