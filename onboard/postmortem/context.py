"""The events that the rest of a log depends on: configuration, chart, routes and modes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from bcmpc import Chart, Waypoint
from onboard import version
from onboard.control.modes import ModeChange
from onboard.geodesy import LocalFrame
from onboard.runtime.log import Event

_CHART = TypeAdapter(Chart)
_MODE_CHANGE = TypeAdapter(ModeChange)


@dataclass(frozen=True, slots=True)
class LoggedRoute:
    t: float
    name: str | None
    waypoints: tuple[Waypoint, ...]


def _waypoints(event: Event) -> tuple[Waypoint, ...]:
    return tuple(
        Waypoint(float(each["north_m"]), float(each["east_m"]), float(each["speed_mps"]))
        for each in event["waypoints"]
    )


class Context:
    def __init__(self, run: Path) -> None:
        self.run = run
        self.start: Event = {}
        self.frame: LocalFrame | None = None
        self.first_fix_t = 0.0
        self.chart = Chart()
        self.charts: dict[float, Chart] = {}  # by time: an autopilot's fence can change
        self.routes: dict[int, LoggedRoute] = {}
        self.ways: dict[int, LoggedRoute] = {}  # named for their detours
        self.modes: list[ModeChange] = []

    def add(self, event: Event) -> None:
        """Raises one of `tables.MALFORMED` for an event that is not as docs/log.md has it."""
        match event["event"]:
            case "start":
                self.start = event
            case "site":
                if not (abs(event["lat_deg"]) <= 90 and abs(event["lon_deg"]) <= 360):
                    raise ValueError("not a place")
                self.frame = LocalFrame(event["lat_deg"], event["lon_deg"])
                self.first_fix_t = min([event["t"], *self.charts])
                parts = {name: event[name] for name in ("land", "geofence")}
                parts |= {name: event[name] for name in ("features", "coverage") if name in event}
                self.chart = self.charts[event["t"]] = _CHART.validate_python(parts)
            case "route":
                name = str(event["name"]) if event["name"] else None
                self.routes[int(event["number"])] = LoggedRoute(event["t"], name, _waypoints(event))
            case "way":
                detours = "; ".join(map(str, event["detours"]))
                self.ways[int(event["number"])] = LoggedRoute(event["t"], detours, _waypoints(event))
            case "mode":
                self.modes.append(_MODE_CHANGE.validate_python({"detail": "", **event, "time": event["t"]}))
                if len(self.modes) > 1 and self.modes[-2].time > event["t"]:
                    self.modes.sort(key=lambda change: change.time)

    def given(self, key: str) -> Any:
        """A dotted key of the `start` event, or None."""
        value: Any = self.start
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    @property
    def by_another_version(self) -> bool:
        return self.given("version") not in (None, version())

    def lacks(self, link: str) -> bool:
        return self.given(f"config.{link}") is not None and not self.given(f"config.{link}.link")

    def mode_at(self, t: float) -> ModeChange | None:
        return next((change for change in reversed(self.modes) if change.time <= t), None)
