"""Finding a passage, or what shuts it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
import shapely

from bcmpc.maths import Floats
from bcmpc.outline import along
from bcmpc.passage.legs import straightened
from bcmpc.passage.parameters import PassageParameters
from bcmpc.passage.region import Region, TooIntricateError
from bcmpc.passage.roadmap import Roadmap
from bcmpc.situation import Point
from bcmpc.waters import Hazard, Waters

_FIRST_REACH, _FIRST_SLACK_MARGINS = 1.6, 15  # most ways are found in the first region
_GROWTH = 2.5
_GOOD_ENOUGH = 1.03  # of the region's reach: no way outside it could be much better
# What is taken off the chart, one after the other, to learn what shuts the way.
_SUSPECTS = (("fence",), ("prohibited",), ("low_bridge",), ("mark", "danger"), ("shoal",), ("structure",))
_MARGIN_IS_WORTH = 1.025  # times the distance
_LESSER_MARGIN, _NEARLY = 0.6, 0.85
_LONG_WAY_MARGINS = 120  # on a longer way the corners add little, and a second search would take too long
_DEFAULTS = PassageParameters()


class NoWayError(Exception):
    """`hazard` is at the start or at the end, or shuts the way between. None: the search is too large."""

    def __init__(self, where: Literal["start", "end", "between"], hazard: Hazard | None) -> None:
        super().__init__(where, hazard)
        self.where, self.hazard = where, hazard


def find_passage(
    waters: Waters,
    start: Point,
    end: Point,
    parameters: PassageParameters = _DEFAULTS,
    echoes: Sequence[Point] | Floats = (),
) -> tuple[Point, ...]:
    """The corners of a short way, with both its ends. It also keeps clear of the radar's fixed `echoes`."""
    if not math.isfinite(sum(start) + sum(end)):
        raise ValueError("the start and the end must be finite")
    if hazard := waters.hazard_at(end):
        raise NoWayError("end", hazard)
    if hazard := waters.hazard_at(start):
        raise NoWayError("start", hazard)
    ends, solid = np.array([start, end], float), np.array(echoes, float).reshape(-1, 2)
    if math.dist(start, end) < 1 or _is_open(waters, solid, ends, parameters):
        return start, end
    try:
        region, path = _search(waters, solid, ends, parameters)
        if path is None:
            raise NoWayError("between", _culprit(region, solid))
    except TooIntricateError:
        raise NoWayError("between", None) from None
    way = straightened(region, path)
    if _length(way) < _LONG_WAY_MARGINS * parameters.margin_m:
        way = _with_less_margin(region, solid, way)
    return start, *((north, east) for north, east in way[1:-1].round(2).tolist()), end


def _with_less_margin(region: Region, echoes: Floats, way: Floats) -> Floats:
    """A way that must pass close somewhere does not go far round to keep the full margin everywhere else."""
    parameters = region.parameters
    least = float(
        region.room(along(way[:-1], way[1:], parameters.least_clearance / 2), parameters.margin_m).min()
    )
    margin = max(least, _LESSER_MARGIN * parameters.margin_m)
    if margin > _NEARLY * parameters.margin_m:
        return way
    narrowest = max(
        parameters.least_gap_m, _NEARLY * least * parameters.least_gap_m / parameters.least_clearance
    )
    closer = parameters.model_copy(update={"margin_m": margin, "least_gap_m": narrowest})
    region = Region(region.waters, echoes, region.ends, _length(way), closer)
    path = Roadmap(region).path()[0]
    shorter = way if path is None else straightened(region, path)
    saves = _length(shorter) * _MARGIN_IS_WORTH < _length(way)
    return shorter if saves and _doubt(region, shorter) <= _doubt(region, way) else way


def _length(way: Floats) -> float:
    return float(np.hypot(*np.diff(way, axis=0).T).sum())


def _doubt(region: Region, way: Floats) -> int:
    return int((region.doubt(along(way[:-1], way[1:], region.parameters.least_gap_m)) > 1).sum())


def _is_open(waters: Waters, echoes: Floats, ends: Floats, parameters: PassageParameters) -> bool:
    line = shapely.LineString(ends)
    return (
        waters.clearances(ends)[0] >= parameters.full_clearance
        and not shapely.dwithin(line, shapely.points(echoes), parameters.full_clearance).any()
        and not any(len(doubt.pieces_near(line, 0)[0]) for doubt in waters.doubts)
    )


def _search(
    waters: Waters, echoes: Floats, ends: Floats, parameters: PassageParameters
) -> tuple[Region, Floats | None]:
    """In ever larger regions, until no better way can lie outside."""
    slack = _FIRST_SLACK_MARGINS * parameters.full_clearance
    reach, best = _FIRST_REACH * math.dist(*ends) + slack, None
    corners = np.vstack([ends, echoes, *(outline.bounds for outline in waters.barriers)])
    whole = 2 * (math.dist(corners.min(axis=0), corners.max(axis=0)) + slack)
    while True:
        try:
            region = Region(waters, echoes, ends, reach, parameters)
        except TooIntricateError:
            if best is None:
                raise
            return best
        roadmap = Roadmap(region)
        path, cost = roadmap.path()
        if path is None:
            if best or reach >= whole or any(roadmap.shut_in()):
                return best or (region, None)
            reach *= _GROWTH
        elif best or cost <= _GOOD_ENOUGH * reach or reach >= whole or any(roadmap.shut_in()):
            return region, path
        else:
            best, reach = (region, path), min(cost, _GROWTH * reach)


def _culprit(region: Region, echoes: Floats) -> Hazard:
    waters, ends, parameters = region.waters, region.ends, region.parameters
    if len(echoes) and (path := _search(waters, echoes[:0], ends, parameters)[1]) is not None:
        nearest = shapely.distance(shapely.LineString(path), shapely.points(echoes)).argmin()
        return Hazard("echo", tuple(echoes[nearest].tolist()))
    # The hazard that matters is the first that is met on leaving the end that is shut in.
    outwards = ends[::-1] if Roadmap(region).shut_in()[1] else ends
    present = {feature.kind for feature in waters.chart.features} | (
        {"fence"} if waters.fenced_off else set()
    )
    removed: set[str] = set()
    for kinds in (kinds for kinds in _SUSPECTS if present.intersection(kinds)):
        removed.update(kinds)
        if (path := _search(waters.without(removed), echoes[:0], outwards, parameters)[1]) is None:
            continue
        for distance in (0, parameters.least_gap_m):
            for start, end in pairwise(path.tolist()):
                met = waters.hazards_along(tuple(start), tuple(end), distance)
                if hazard := next((hazard for hazard in met if hazard.kind in kinds), None):
                    return hazard
    met = waters.hazards_along(tuple(outwards[0]), tuple(outwards[1]), parameters.full_clearance)
    return next((hazard for hazard in met if hazard.kind == "land"), Hazard("land", tuple(outwards[0])))
