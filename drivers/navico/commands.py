"""Datagrams that operate a radar. It acknowledges none of them."""

import struct
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Percent = Annotated[float, Field(ge=0, le=100)]

KEEP_ALIVE = b"\xa0\xc1"
REPORT_REQUESTS = b"\x03\xc2", b"\x04\xc2", b"\x05\xc2"
BEACON_REQUEST = b"\x01\xb1"
_GAIN, _SEA, _RAIN = 0, 2, 4
_AUTOMATIC = {"auto": 1, "harbour": 1, "offshore": 2}


class RadarControl(BaseModel):
    """How to set a radar that is ours to operate. What is left out stays as it is."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    transmit: bool = True
    """Transmit, or stand by."""
    range_m: Annotated[float, Field(ge=50, le=72_000)] | None = None
    """The range setting. Spokes reach 1.5 to 2 times as far."""
    gain: Percent | Literal["auto"] | None = None
    """Percent, or auto."""
    sea: Percent | Literal["auto", "harbour", "offshore"] | None = None
    """Sea clutter suppression: percent, or an automatic mode (auto is harbour)."""
    rain: Percent | None = None
    """Rain clutter suppression in percent."""


def control_commands(control: RadarControl, halo: bool = False) -> list[bytes]:
    commands = [b"\x00\xc1\x01", b"\x01\xc1" + bytes([control.transmit])]
    if control.range_m is not None:
        commands.append(b"\x03\xc1" + struct.pack("<I", round(control.range_m * 10)))
    if control.gain is not None:
        commands.append(_level(_GAIN, control.gain))
    if control.sea is not None:
        commands += _halo_sea(control.sea) if halo else [_level(_SEA, control.sea)]
    if control.rain is not None:
        commands.append(_level(_RAIN, control.rain))
    return commands


def _level(which: int, setting: float | str) -> bytes:
    mode, level = (_AUTOMATIC[setting], 0) if isinstance(setting, str) else (0, round(setting * 255 / 100))
    return b"\x06\xc1" + struct.pack("<IIB", which, mode, level)


def _halo_sea(setting: float | str) -> list[bytes]:
    """The mode, then for manual the level. A HALO has one automatic mode."""
    if isinstance(setting, str):
        return [b"\x11\xc1\x01\x00\x00\x01"]
    return [b"\x11\xc1\x00\x00\x00\x01", bytes([0x11, 0xC1, 0, round(setting), round(setting), 2])]
