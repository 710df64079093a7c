"""The vessel file."""

from pathlib import Path
from typing import Any

import yaml

from bcmpc.small import SLOW_BOAT_M, stand_in
from bcmpc.vessel import VesselModel
from onboard.errors import InputError
from onboard.files.schema import fold_keys, validate
from onboard.files.text import parse_yaml, read_text


def load_vessel(
    path: Path | None, top_speed: float | None = None, turn_rate: float | None = None
) -> VesselModel:
    """The model in `path`, or the stand-in for None. Keys that are left out keep the stand-in's values.

    `top_speed` and `turn_rate`, in °/s, take the place of the file's.
    """
    data = {} if path is None else _read(path)
    vessel = validate(VesselModel, data, str(path))
    top_speed = top_speed or (vessel.top_speed_mps if "top_speed_mps" in data else None)
    turn_rate = turn_rate or (vessel.max_yaw_rate_dps if "max_yaw_rate_dps" in data else None)
    # A RIB must not be taken for a slow boat, or it would be given far too much throttle.
    known = vessel.length_m <= SLOW_BOAT_M or (top_speed and turn_rate)
    if vessel.scale < 1 and known and "table" not in data:
        derived = stand_in(vessel.length_m, top_speed, turn_rate)
        vessel = validate(
            VesselModel, derived | data | {"top_speed_mps": derived["top_speed_mps"]}, str(path)
        )
    top_speed = min(top_speed or vessel.top_speed_mps, vessel.table[-1].speed_mps)
    limits = {"top_speed_mps": top_speed, "max_yaw_rate_dps": turn_rate or vessel.max_yaw_rate_dps}
    return VesselModel.model_validate(dict(vessel) | limits)


def _read(path: Path) -> dict[str, Any]:
    data = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: not a vessel file: expected keys with values, starting with 'version: 1'")
    data = fold_keys(VesselModel, data, str(path))
    if "version" not in data:
        raise InputError(f"{path}: version: missing; a vessel file starts with 'version: 1'")
    if data["version"] not in (1, "1"):
        raise InputError(f"{path}: version: this software reads version 1 (got {repr(data['version'])[:60]})")
    return {**data, "version": 1}


def vessel_yaml(vessel: VesselModel) -> str:
    """The text of a vessel file, with one row of the table to a line."""
    fields = vessel.model_dump(mode="json")
    rows = [
        yaml.safe_dump(row, default_flow_style=True, sort_keys=False, width=1000)
        for row in fields.pop("table")
    ]
    head = yaml.safe_dump(fields, sort_keys=False, allow_unicode=True)
    return head + "table:\n" + "".join(f"  - {row}" for row in rows)
