"""From a name or a file to a scenario, with its random values drawn."""

import difflib
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from random import Random
from typing import Any

from onboard.errors import InputError
from onboard.files.schema import validate
from onboard.files.shipped import SHIPPED
from onboard.files.text import beside, parse_json, parse_yaml, read_text
from onboard.sim.scenario import generators, imazu, weathered
from onboard.sim.scenario.maritime import is_traffic_situation, read_traffic_situation
from onboard.sim.scenario.narrows import narrows
from onboard.sim.scenario.passages import passage
from onboard.sim.scenario.small_boats import pond
from onboard.sim.scenario.survey import survey
from onboard.sim.script import Scenario

ENCOUNTERS = ("head-on", "crossing-starboard", "overtaking", "crossing-port")
FAULTY = {kind.replace("_", "-"): kind for kind in weathered.FAULTS}
_MAX_DEPTH = 12
_IN_WEATHER = {"narrows-in-weather": "narrows", "survey-in-weather": "survey"}
_BY_SEED = {"narrows": narrows}  # neighbouring seeds have something in common


def load_scenario(name_or_path: str, seed: int) -> Scenario:
    """A built-in scenario, a YAML file, or a maritime-schema traffic situation."""
    built_in = _built_in()
    name = name_or_path.lower()
    if name in _IN_WEATHER:
        calm = load_scenario(_IN_WEATHER[name], seed).model_copy(update={"name": name})
        return weathered.in_weather(calm, Random(f"weather {seed}"), channel=_IN_WEATHER[name] == "narrows")
    if name in _BY_SEED:
        return _BY_SEED[name](seed).model_copy(update={"name": name})
    if name in built_in:
        # Each name has its own stream, or one seed would give every encounter the same offsets.
        rng = Random(seed << 32 | zlib.crc32(name.encode()))
        return built_in[name](rng).model_copy(update={"name": name})
    path = Path(name_or_path)
    if path.exists():
        return _read(path, Random(seed))
    if near := difflib.get_close_matches(name, [*built_in, *_BY_SEED, *_IN_WEATHER], n=1, cutoff=0.7):
        advice = f"did you mean '{near[0]}'?"
    else:
        advice = f"built in: {', '.join(sorted([*built_in, *_BY_SEED, *_IN_WEATHER]))}"
    raise InputError(f"{name_or_path}: no such file or built-in scenario; {advice}")


def is_built_in(name: str) -> bool:
    return name.lower() in {*_built_in(), *_BY_SEED, *_IN_WEATHER}


@cache
def _built_in() -> dict[str, Callable[[Random], Scenario]]:
    files = {path.stem: path for path in (SHIPPED / "scenarios").glob("*.yaml")}
    return {
        **{name: partial(_read, path) for name, path in files.items()},
        **{f"{name}-any-heading": partial(_on_any_heading, files[name]) for name in ENCOUNTERS},
        **{name: partial(imazu.scenario, name) for name in imazu.CASES},
        **generators.GENERATORS,
        "sound": weathered.sound,
        **{name: partial(weathered.faulty, kind) for name, kind in FAULTY.items()},
        "passage": passage,
        "survey": survey,
        "pond": pond,
    }


def _on_any_heading(path: Path, rng: Random) -> Scenario:
    scenario = _read(path, rng).rotated(rng.uniform(0, 360))
    return scenario.model_copy(update={"expect": scenario.expect.model_copy(update={"clearance_m": 100.0})})


def _read(path: Path, rng: Random) -> Scenario:
    parse = parse_json if path.suffix.lower() == ".json" else parse_yaml
    data = parse(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: not a scenario; expected keys such as 'own' and 'targets'")
    data = read_traffic_situation(data, str(path)) if is_traffic_situation(data) else _draw(data, rng, path)
    if not any(str(key).strip().lower() == "name" for key in data):
        data["name"] = "".join(filter(str.isprintable, path.stem))[:80] or "scenario"
    return _with_files_beside(validate(Scenario, data, str(path)), path)


def _with_files_beside(scenario: Scenario, path: Path) -> Scenario:
    if scenario.names_files and "origin" not in scenario.model_fields_set:
        raise InputError(f"{path}: origin: missing, and it is what places own ship on the chart")
    chart = scenario.chart and scenario.chart.model_copy(
        update={"source": beside(path, scenario.chart.sources)}
    )
    land_file = scenario.land_file and beside(path, scenario.land_file)
    return (
        scenario.model_copy(update={"land_file": land_file, "chart": chart})
        if scenario.names_files
        else scenario
    )


def _draw(value: Any, rng: Random, path: Path, place: str = "", depth: int = 0) -> Any:
    """`value` with every `{uniform: [low, high]}` replaced by a number."""
    if depth > _MAX_DEPTH:
        raise InputError(f"{path}: {place}: nested more than {_MAX_DEPTH} levels deep")
    if isinstance(value, list):
        return [_draw(item, rng, path, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if depth and [str(key).lower() for key in value] == ["uniform"]:
        match next(iter(value.values())):
            case [int() | float() as low, int() | float() as high] if -1e9 < low <= high < 1e9:
                return rng.uniform(low, high)
        raise InputError(f"{path}: {place}: 'uniform' takes two numbers, [low, high]")
    return {
        key: _draw(item, rng, path, f"{place}.{key}".lstrip("."), depth + 1) for key, item in value.items()
    }
