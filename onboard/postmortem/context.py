"""The events that the rest of a log depends on: configuration, chart, routes and modes."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from pydantic import TypeAdapter

from bcmpc import Chart, Waters, Waypoint
from bcmpc.situation import Polygon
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


def _sound(rings: Polygon) -> bool:
    return bool(rings) and min(map(len, rings)) > 2


def _sound_parts(chart: Chart) -> Chart:
    """A damaged log may hold rings that are none."""
    areas = chart.land, chart.geofence, chart.coverage
    land, fence, coverage = (tuple(filter(_sound, each)) for each in areas)
    return Chart(land, fence, tuple(each for each in chart.features if _sound(each.polygon)), coverage)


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
        self._waters: tuple[Chart, Waters] | None = None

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

    def number(self, key: str) -> float:
        """The same, or 0."""
        value = self.given(key)
        return float(value) if isinstance(value, int | float) else 0.0

    def waters_at(self, t: float) -> Waters:
        """The last are kept: a large chart takes longer to prepare than a plan to make."""
        chart = (
            self.charts[max(times)] if (times := [each for each in self.charts if each <= t]) else self.chart
        )
        if self._waters is None or self._waters[0] is not chart:
            self._waters = chart, Waters(_sound_parts(chart))
        return self._waters[1]

    def lines_sailed(self) -> Iterator[tuple[float, shapely.LineString]]:
        """Each route and way, with the time from which it held."""
        route: tuple[Waypoint, ...] = ()
        for each in sorted([*self.routes.values(), *self.ways.values()], key=lambda each: each.t):
            route = each.waypoints if each in self.routes.values() else route
            if points := [(point.north, point.east) for point in each.waypoints or route]:
                yield each.t, shapely.LineString(points if len(points) > 1 else 2 * points)

    @property
    def by_another_version(self) -> bool:
        return self.given("version") not in (None, version())

    def lacks(self, link: str) -> bool:
        return self.given(f"config.{link}") is not None and not self.given(f"config.{link}.link")

    def mode_at(self, t: float) -> ModeChange | None:
        made = bisect.bisect_right(self.modes, t, key=lambda change: change.time)
        return self.modes[made - 1] if made else None
