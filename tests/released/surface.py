"""What programs may depend on, as data. Run as a module, it prints a release's surface.json."""

import dataclasses
import inspect
import json
import re
import sys
from collections import defaultdict
from enum import EnumType
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

import drivers
from onboard.cli.main import _application
from onboard.config import Config
from onboard.files.schema import section

ROOT = Path(drivers.__file__).parents[1]
_WITHOUT_ALL = ("drivers.messages", "drivers.errors")


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # inherited from a built-in
        return []
    return [
        f"{each.name} {each.kind.name.lower()} {'required' if each.default is each.empty else 'optional'}"
        for each in parameters
    ]


def _members(name, value):
    yield name, _parameters(value) if inspect.isfunction(value) or inspect.isclass(value) else []
    if not inspect.isclass(value):
        return
    fields = [each.name for each in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    fields += list(value.model_fields) if issubclass(value, BaseModel) else []
    ours = [base for base in value.__mro__ if base.__module__.startswith(("bcmpc", "drivers"))]
    for member in {*fields, *(member for base in ours for member in vars(base))}:
        if not member.startswith(("_", "model_")):
            held = inspect.getattr_static(value, member, None)
            yield f"{name}.{member}", _parameters(held) if inspect.isfunction(held) else []


def python_names():
    """Each public name of the libraries, with its parameters."""
    found = {}
    for path in sorted([ROOT / "bcmpc" / "__init__.py", *(ROOT / "drivers").rglob("*.py")]):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        if "__all__" in (source := path.read_text()):
            public = import_module(name).__all__
        else:
            public = (
                re.findall(r"^(?:class )?([A-Z]\w+)(?:[(:]| =)", source, re.M) if name in _WITHOUT_ALL else []
            )
        for each in public:
            found.update(_members(f"{name}.{each}", getattr(import_module(name), each)))
    return dict(sorted(found.items()))


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [each.value for each in annotation]
    if isinstance(annotation, str | int):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def commands():
    """Each command's arguments in order, its flags, and the choices that they take."""
    found = {}
    for name, command in typer.main.get_command(_application([])).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name], hints = [], get_type_hints(import_module(f"onboard.cli.{name}").command)
        for each in command.params:
            for flag in [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts:
                choices = _choices(hints[each.name])
                found[name] += [flag, *(f"{flag} {choice}" for choice in choices)]
                found[name] += [] if each.required else [f"{flag} may be left out"]
    return found


def keys(model, prefix=""):
    """Dotted keys, and the values of those that are a choice."""
    for name, field in model.model_fields.items():
        yield prefix + name
        yield from (f"{prefix}{name}={c}" for c in _choices(field.annotation))
        if inner := section(model, name):
            yield from keys(inner, f"{prefix}{name}.")


def log_fields():
    """From the manual, which another test holds to what is really logged."""
    found, event = defaultdict(list), "every event"
    for line in (ROOT / "docs" / "log.md").read_text().splitlines():
        if heading := re.match(r"### `(\w+)`", line):
            found.setdefault(event := heading[1], [])
        elif cell := re.match(r"\| (`.*?) \|", line):
            found[event] += re.findall(r"`(.+?)`", cell[1])
    return found


def http_routes():
    source = (ROOT / "onboard" / "console" / "handlers.py").read_text()
    return [f"{method} {path}" for path, method in re.findall(r'"(/api/[^"]+)": \("(\w+)"', source)]


def surface():
    from bcmpc import VesselModel
    from onboard.control.failsafes import FAILSAFES
    from onboard.files.route import Route
    from onboard.sim.scenario import Scenario

    files = {"configuration": Config, "route": Route, "vessel": VesselModel, "scenario": Scenario}
    return {
        "python": python_names(),
        "commands": commands(),
        "keys": {name: list(keys(model)) for name, model in files.items()},
        "log": {**log_fields(), "faults": list(FAILSAFES)},
        "http": {"routes": http_routes()},
    }


if __name__ == "__main__":
    blocks = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n }"
        for part, rows in surface().items()
    )
    sys.stdout.write("{\n" + ",\n".join(blocks) + "\n}\n")
