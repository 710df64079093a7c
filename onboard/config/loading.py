"""From a file and the command line to a configuration."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from onboard.config.keys import Config
from onboard.files.schema import fold_keys, parse_overrides, validate
from onboard.files.text import beside, parse_yaml, read_text

_PATH_KEYS = ("route", "land", "vessel", "safety.geofence", "log.directory", "chart.source", "chart.cache")


def load_config(path: Path | None = None, overrides: Sequence[str] | None = None) -> Config:
    """The file's values over the defaults, and `dotted.key=value` overrides over those."""
    config = Config()
    if path is not None:
        data = parse_yaml(read_text(path), str(path))
        config = validate(Config, {} if data is None else data, str(path))
        config = override(config, _beside(path, config), str(path))
    return override(config, parse_overrides(overrides), "--set")


def file_warnings(path: Path | None) -> list[str]:
    """An empty file is valid, but it is more often a save or a copy that failed."""
    empty = path is not None and path.is_file() and not parse_yaml(read_text(path), str(path))
    return [f"{path} is empty, so every key has its default"] if empty else []


def override(config: Config, values: Mapping[str, Any], source: str) -> Config:
    """`config` with some dotted keys changed. Choosing a profile starts its section from that profile."""
    if not values:
        return config
    data = _given(config)
    for key, value in values.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        _merge(data, fold_keys(Config, value, source))
    return validate(Config, data, source)


def _given(config: Config) -> dict[str, Any]:
    """The keys that were written down. A tracker profile's own values do not outlive a change of profile."""
    data, tracker = config.model_dump(exclude_unset=True), config.tracker
    defaults = type(tracker).model_validate({"profile": tracker.profile}).model_dump()
    return data | {"tracker": {"profile": tracker.profile, **_differences(tracker.model_dump(), defaults)}}


def _differences(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _differences(value, defaults[key]) if isinstance(value, dict) and defaults[key] else value
        for key, value in values.items()
        if value != defaults[key]
    }


def _merge(into: dict[str, Any], values: dict[str, Any]) -> None:
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            _merge(into[key], value)
        else:
            into[key] = value


def _beside(file: Path, config: Config) -> dict[str, Any]:
    """The paths that a file gives, taken from the file's own folder."""
    paths: dict[str, Any] = {}
    for key in _PATH_KEYS:
        section, _, name = key.rpartition(".")
        holder = getattr(config, section) if section else config
        if name in holder.model_fields_set and (path := getattr(holder, name)) is not None:
            paths[key] = beside(file, path)
    return paths
