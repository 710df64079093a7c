"""The vessel file."""

from pathlib import Path

import yaml

from bcmpc.vessel import VesselModel
from onboard.errors import InputError
from onboard.files.schema import fold_keys, validate
from onboard.files.text import parse_yaml, read_text


def load_vessel(path: Path | None) -> VesselModel:
    """The model in `path`, or the stand-in for None. Keys that are left out keep the stand-in's values."""
    if path is None:
        return VesselModel()
    data = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: not a vessel file: expected keys with values, starting with 'version: 1'")
    data = fold_keys(VesselModel, data, str(path))
    if "version" not in data:
        raise InputError(f"{path}: version: missing; a vessel file starts with 'version: 1'")
    if data["version"] not in (1, "1"):
        raise InputError(f"{path}: version: this software reads version 1 (got {repr(data['version'])[:60]})")
    return validate(VesselModel, data | {"version": 1}, str(path))


def vessel_yaml(vessel: VesselModel) -> str:
    """The text of a vessel file, with one row of the table to a line."""
    fields = vessel.model_dump(mode="json")
    rows = [
        yaml.safe_dump(row, default_flow_style=True, sort_keys=False, width=1000)
        for row in fields.pop("table")
    ]
    head = yaml.safe_dump(fields, sort_keys=False, allow_unicode=True)
    return head + "table:\n" + "".join(f"  - {row}" for row in rows)
