"""What a reader finds in a file, before it is validated."""

from dataclasses import dataclass, field
from typing import Any

from onboard.files.geojson import LatLon

Fields = dict[str, Any]
MAX_NAME_LETTERS = 200
_SPEED_KEYS = {"speed_mps": "speed_mps", "speed": "speed_mps", "speed_kn": "speed_kn"}


@dataclass(frozen=True, slots=True)
class Zone:
    """Part of a fence: an outline and its holes, or a circle round the one position in `rings`."""

    rings: tuple[tuple[LatLon, ...], ...]
    keep_out: bool = False
    radius_m: float | None = None


@dataclass(slots=True)
class Contents:
    routes: list[Fields] = field(default_factory=list)  # each has the keys of a `Route`
    by_name_only: list[Fields] = field(default_factory=list)  # such as the tracks beside a route
    zones: list[Zone] = field(default_factory=list)
    zones_all_hold: bool = False  # an autopilot keeps inside every zone at once; a drawing means any of them
    lacks: str = "waypoint"  # what an error says there is none of


def point(lat: Any, lon: Any, name: str | None = None, **speeds: Any) -> Fields:
    return {"lat_deg": lat, "lon_deg": lon, "name": tidy_name(name), **speeds}


def tidy_name(name: Any) -> str | None:
    return (
        None
        if name is None
        else " ".join(str(name).encode(errors="replace").decode().split())[:MAX_NAME_LETTERS] or None
    )


def speeds_in(properties: Fields) -> Fields:
    """The speed that a point's free-form properties give."""
    return {
        ours: properties[key] for key, ours in _SPEED_KEYS.items() if properties.get(key) not in (None, "")
    }


def positive(text: str | None) -> str | None:
    """None for the 0 with which a planning program says "not set". Anything else is left to be validated."""
    text = (text or "").strip().replace(",", ".")
    return text if text.strip("0.") else None


def same_place(one: Fields, other: Fields) -> bool:
    """To about a metre."""
    try:
        return all(abs(float(one[key]) - float(other[key])) <= 1e-5 for key in ("lat_deg", "lon_deg"))
    except (TypeError, ValueError):
        return False
