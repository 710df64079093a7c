"""onboard init"""

import math
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from bcmpc.small import SMALL_BOAT_M, stand_in
from onboard.config import Config
from onboard.errors import InputError
from onboard.files.land_writing import land_geojson
from onboard.files.route_writing import as_gpx
from onboard.files.shipped import SHIPPED, SYSTEMD
from onboard.runtime.narration import printable
from onboard.sim.scenario import load_scenario
from onboard.sim.simulation import scenario_setup

_UNIT, _CONFIG = "systemd/onboard.service", "onboard.yaml"
_SHIPPED_START = "/opt/onboard/bin/onboard run --config /etc/onboard/onboard.yaml"
_HIDDEN_FROM_THE_UNIT = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")  # by ProtectHome and PrivateTmp
_CONFIGS = {"pasvc": _CONFIG, "mavlink": "ardupilot.yaml", "nmea": "ordinary-autopilot.yaml"}
_USUAL_LENGTH_M, _USUAL_BEAM_M = 8.0, 2.7  # as the shipped files have them


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Made if need be. No file is replaced.")],
    actuator: Annotated[
        Literal["pasvc", "mavlink", "nmea"],
        typer.Option(
            case_sensitive=False, help="What steers: our own protocol, ArduPilot, or an ordinary autopilot."
        ),
    ] = "pasvc",
    length: Annotated[float, typer.Option(metavar="M", min=0.5, max=100, help="The boat's length.")] = 8.0,
) -> None:
    """Write a boat's configuration, route and vessel file, the systemd files, and a set for rehearsing."""
    if not str(directory.absolute()).isprintable():
        raise InputError(f"{printable(str(directory))}: a unit cannot name a path with control characters")
    if not math.isfinite(length):
        raise InputError("--length: must be a number of metres")
    program, config = _program(), (directory / _CONFIG).resolve()
    files = _boat(actuator, length) | _systemd(program, config) | _rehearsal()
    for name, text in files.items():
        print(f"{'wrote' if _write_new(directory / name, text) else 'kept '} {directory / name}")
    hidden = [
        path for path in (program[0], config) if any(map(Path(path).is_relative_to, _HIDDEN_FROM_THE_UNIT))
    ]
    if hidden:
        print(
            f"\nUnder systemd the service could not read {' or '.join(map(str, hidden))}.\n"
            "For that, install in /opt/onboard, copy your files to /etc/onboard, and run init there."
        )
    print(f"\nNext: enter the boat's links in {directory / _CONFIG}, and run")
    print(f"  onboard check --config {shlex.quote(str(directory / _CONFIG))} --live")
    print(f"To rehearse ashore first, in {directory / 'rehearsal'}:")
    print(f"  onboard rig rehearsal --config {_CONFIG}")


def _boat(actuator: str, length: float) -> dict[str, str]:
    """Beam and speeds are first guesses from the length."""
    config = re.sub(r"(?m)^# ((vessel|route): \w+\.yaml)", r"\1  ", _shipped(SHIPPED / _CONFIGS[actuator]))
    vessel, route = _shipped(SHIPPED / "new-vessel.yaml"), _shipped(SHIPPED / "route.yaml")
    beam = round(_USUAL_BEAM_M * math.sqrt(length / _USUAL_LENGTH_M), 1)
    vessel = _with(vessel, length_m=length, width_m=min(beam, length))
    if length < SMALL_BOAT_M:
        usual = stand_in(length)
        speed, rate = usual["top_speed_mps"], usual["max_yaw_rate_dps"]
        config = _with(config, default_speed_mps=speed / 2, top_speed_mps=speed, turn_rate_dps=rate)
        config = re.sub(
            r"link: (udp://236\S+) *#.*", r"link: null                        # for a 4G: \1", config
        )
        route = _shipped(SHIPPED / "small-route.yaml")
        vessel = re.sub(r"(?m)^rudder_rate_per_s.*\n", "", vessel)
        vessel += f"top_speed_mps: {speed:g}\nmax_yaw_rate_dps: {rate:g}\n" * (actuator == "pasvc")
    return {_CONFIG: config, "route.yaml": route, "vessel.yaml": vessel}


def _with(text: str, **values: float) -> str:
    for key, value in values.items():
        text = re.sub(rf"\b{key}: [\d.]+", f"{key}: {value:g}", text)
    return text


def _rehearsal() -> dict[str, str]:
    setup = scenario_setup(load_scenario("rehearsal", 0), Config())
    assert setup.route
    return {
        f"rehearsal/{_CONFIG}": _shipped(SHIPPED / "rehearsal.yaml"),
        "rehearsal/route.gpx": as_gpx(setup.route),
        "rehearsal/land.geojson": land_geojson(setup.land),
        "rehearsal/vessel.yaml": _shipped(SHIPPED / "new-vessel.yaml"),
    }


def _systemd(program: list[str], config: Path) -> dict[str, str]:
    files = {f"systemd/{path.name}": _shipped(path) for path in sorted(SYSTEMD.iterdir())}
    # systemd expands variables in the arguments, but not in the program's own name.
    words = [
        program[0],
        *(word.replace("$", "$$") for word in (*program[1:], "run", "--config", str(config))),
    ]
    files[_UNIT] = files[_UNIT].replace(_SHIPPED_START, " ".join(map(_quoted, words)))
    return files


def _program() -> list[str]:
    script = Path(sys.executable).with_name("onboard")
    return [str(script)] if script.is_file() else [sys.executable, "-m", "onboard"]


def _quoted(word: str) -> str:
    word = word.replace("%", "%%")
    return word if re.fullmatch(r"[\w/.%$+-]+", word) else '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'


def _shipped(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _write_new(path: Path, text: str) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() or path.is_symlink():
            return False
        draft = path.with_name(f".{path.name}.part")  # half a file would be kept by the next try
        draft.write_text(text, encoding="utf-8")
        draft.rename(path)
    except OSError as error:
        cause = "is a file, not a directory" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{error.filename or path}: {cause}") from None
    return True
