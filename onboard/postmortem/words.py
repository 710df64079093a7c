"""Times, distances and lists as people say them."""

import math
from collections.abc import Sequence

from onboard.errors import InputError

CLOCK_FROM_S = 600


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def moment(seconds: float) -> str:
    """A time of the run, in a form that `--at` takes."""
    return f"{seconds:.0f} s" if seconds < CLOCK_FROM_S else clock(seconds)


def time_label(seconds: float, end: float) -> str:
    """One form for all the times of an axis or a column that runs to `end`."""
    return moment(seconds) if end < CLOCK_FROM_S else clock(seconds)


def parse_moment(text: str, option: str) -> float:
    """Seconds, `m:ss` or `h:mm:ss`."""
    try:
        fields = [float(field) for field in text.strip().removesuffix("s").split(":")]
    except ValueError:
        fields = []
    if not 1 <= len(fields) <= 3 or not all(0 <= field < math.inf for field in fields):
        raise InputError(f"{option} {text!r}: expected seconds from the start of the run, or h:mm:ss")
    return float(sum(field * 60**place for place, field in enumerate(reversed(fields))))


def duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
    if minutes >= 2:
        return f"{minutes} min {second} s".removesuffix(" 0 s")
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 2000 else f"{metres / 1000:.1f} km"


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def turn(degrees: float) -> str:
    return f"{abs(degrees):.0f}° to {'starboard' if degrees > 0 else 'port'}"
