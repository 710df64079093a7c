"""A scenario's land and water as they truly are: what it draws, and what is in the files that it names."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely

from bcmpc import Chart, Waters
from bcmpc.situation import Polygon
from onboard.config import Config
from onboard.config.setup import Setup, load_setup
from onboard.errors import InputError
from onboard.files.areas import Area
from onboard.files.charts.model import ChartSection
from onboard.geodesy import LocalFrame
from onboard.guidance import wording
from onboard.sim.script import Origin, Scenario

_LONGEST_EDGE_M = 500.0  # such a piece is as good as straight in degrees too


@lru_cache(maxsize=16)
def named_files(land: Path | None, chart: ChartSection | None) -> Setup:
    return load_setup(Config(land=land, chart=chart or ChartSection()))


@lru_cache(maxsize=2)
def _placed(land: Path | None, chart: ChartSection | None, origin: Origin) -> Chart:
    return named_files(land, chart).site(LocalFrame(origin.lat_deg, origin.lon_deg)).chart


def true_chart(scenario: Scenario) -> Chart:
    named = _placed(scenario.land_file, scenario.chart, scenario.origin) if scenario.names_files else Chart()
    fence = ((scenario.geofence,),) if scenario.geofence else ()
    return replace(named, land=named.land + tuple((outline,) for outline in scenario.land), geofence=fence)


def radar_land(scenario: Scenario) -> tuple[Polygon, ...]:
    chart = true_chart(scenario)
    return chart.land + tuple(each.polygon for each in chart.features if each.kind == "structure")


def as_charted(scenario: Scenario) -> dict[str, object]:
    """The fields of a `Setup`."""
    frame = LocalFrame(scenario.origin.lat_deg, scenario.origin.lon_deg)

    def area(outline: tuple[tuple[float, float], ...]) -> Area:
        ring = shapely.LinearRing(outline).segmentize(_LONGEST_EDGE_M).coords
        return (tuple(frame.to_geodetic(north, east) for north, east in ring[:-1]),)

    fields: dict[str, object] = {"geofence": (area(scenario.geofence),) if scenario.geofence else ()}
    if scenario.names_files and (hazard := solid(scenario).hazard_at((0, 0))):
        raise InputError(f"{scenario.name}: origin: own ship starts {wording.lying(hazard)}")
    if scenario.charted:
        named = named_files(scenario.land_file, scenario.chart)
        land = named.land + tuple(map(area, scenario.land))
        fields |= {"land": land, "land_extent": named.land_extent, "chart": named.chart}
    return fields


def ground_clearance(scenario: Scenario, track: shapely.Geometry) -> float | None:
    """The least distance of a track from land, shoals and all else that it could touch."""
    if not scenario.has_land or not (waters := solid(scenario)).foul:
        return None
    return float(waters.distances(np.array([track]))[0])


def solid(scenario: Scenario) -> Waters:
    """All that a hull could touch."""
    return _solid(true_chart(scenario))


@lru_cache(maxsize=1)
def _solid(chart: Chart) -> Waters:
    return Waters(
        Chart(chart.land, features=tuple(each for each in chart.features if each.kind != "prohibited"))
    )
