"""Where the boat may go, and how much room there is. Built once from a chart, and asked by everything."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from bcmpc.maths import Flags, Floats
from bcmpc.outline import Outline, Shapes, shapes_of
from bcmpc.situation import CAUTIONS, FOUL, Chart, Point

_DOUBT_BERTH_M = 15.0  # a passage keeps this far from what it would be warned of, where it can
_SEAM_M = 2.0  # neighbouring cells do not always meet exactly


@dataclass(frozen=True, slots=True)
class Hazard:
    """Something met on a way."""

    kind: str  # that of a `Feature`; or "land", "fence", "uncharted" or "echo"
    place: Point
    name: str | None = None
    length: float = 0.0  # of the way that lies in it, for a caution


class Waters:
    """Foul water is land and the chart's foul features. The boat may go wherever else the fence allows."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        foul = [feature for feature in chart.features if feature.kind in FOUL]
        foul.sort(key=lambda feature: FOUL.index(feature.kind))
        self._labels = [("land", None)] * len(chart.land) + [(each.kind, each.name) for each in foul]
        self.foul = Outline(shapes_of([*chart.land, *(feature.polygon for feature in foul)]))
        self.fenced_off = Outline(_merged(shapes_of(chart.geofence)), outside=bool(chart.geofence))
        self.barriers = tuple(outline for outline in (self.foul, self.fenced_off) if outline)

        self._cautions = [feature for feature in chart.features if feature.kind in CAUTIONS]
        self._caution_shapes = shapes_of([feature.polygon for feature in self._cautions])
        self._charted = _merged(shapely.buffer(shapes_of(chart.coverage), _SEAM_M, join_style="mitre"))
        overhead = self._caution_shapes[[each.kind == "unknown_height" for each in self._cautions]]
        doubts = (
            Outline(shapely.buffer(overhead, _DOUBT_BERTH_M, quad_segs=2)),
            Outline(shapely.buffer(self._charted, -_DOUBT_BERTH_M, quad_segs=2), outside=True),
        )
        self.doubts = tuple(outline for outline in doubts if outline)  # sailed only for want of better

    def forbidden(self, points: Floats) -> Flags:
        """For rows of north and east: whether each is foul or fenced off."""
        return self.foul.covers(points) | self.fenced_off.covers(points)

    def on_land(self, points: Floats) -> Flags:
        return self.foul.covers(points, len(self.chart.land))

    def distances(self, geometries: Shapes) -> Floats:
        """To the nearest edge of foul water or of the fence, from whichever side."""
        return np.minimum(self.foul.distances(geometries), self.fenced_off.distances(geometries))

    def room(self, points: Floats) -> Floats:
        """For rows of north and east: how far each is from foul water and the fence, or 0 if beyond them."""
        return np.where(self.forbidden(points), 0.0, self.distances(np.asarray(shapely.points(points))))

    def clearances(self, way: Sequence[Point] | Floats) -> Floats:
        """The least room on each leg between these points."""
        legs = np.array([_leg(start, end) for start, end in pairwise(way)], object)
        return np.where(self.forbidden(np.array(way)[:-1]), 0.0, self.distances(legs))

    def tightest(self, way: Sequence[Point]) -> tuple[float, Point]:
        """The least room on a way, and where that is."""
        clearances = self.clearances(way)
        leg = int(clearances.argmin())
        if clearances[leg] == np.inf:
            return np.inf, way[0]
        return float(clearances[leg]), self.hazards_along(way[leg], way[leg + 1], clearances[leg] + 0.01)[
            0
        ].place

    def foul_within(self, distance: float, start: Point, end: Point) -> bool:
        """Whether a run comes so near to foul water. The fence does not count. Cheap enough for a tick."""
        if not self.foul:
            return False
        near = self.foul.pieces_near(_leg(start, end), distance)[0]
        return len(near) > 0 or self.foul.holds(start)

    def hazard_at(self, point: Point) -> Hazard | None:
        if len(shapes := self.foul.shapes_at(point)):
            kind, name = self._labels[shapes[0]]
            return Hazard(kind, point, name)
        return Hazard("fence", point) if self.fenced_off.holds(point) else None

    def hazards_along(self, start: Point, end: Point, distance: float = 0.0) -> list[Hazard]:
        """What a leg comes within `distance` of, in the order in which it does."""
        leg, met = _leg(start, end), []
        for outline in self.barriers:
            pieces, owners = outline.pieces_near(leg, distance)
            nearest = shapely.get_point(shapely.shortest_line(leg, pieces), 0)
            touches = np.where(shapely.intersects(leg, pieces), shapely.intersection(leg, pieces), nearest)
            places, piece = shapely.get_coordinates(touches, return_index=True)
            for (north, east), owner in zip(places.tolist(), owners[piece].tolist(), strict=True):
                kind, name = self._labels[owner] if outline is self.foul else ("fence", None)
                met.append(Hazard(kind, (north, east), name))
        met.sort(key=lambda hazard: abs(complex(*hazard.place) - complex(*start)))
        return [first, *met] if (first := self.hazard_at(start)) else met

    def cautions_along(self, way: Sequence[Point]) -> list[Hazard]:
        """What may be sailed, but not without a warning."""
        line = shapely.LineString(way) if len(set(way)) > 1 else shapely.Point(way[0])
        stretches = [
            (feature.kind, feature.name, shapely.intersection(line, shape))
            for feature, shape in zip(self._cautions, self._caution_shapes, strict=True)
        ]
        stretches += [("uncharted", None, shapely.difference(line, charted)) for charted in self._charted]
        return [
            Hazard(kind, tuple(shapely.get_coordinates(stretch)[0].tolist()), name, stretch.length)
            for kind, name, stretch in stretches
            if not stretch.is_empty
        ]

    def without(self, kinds: Collection[str]) -> "Waters":
        chart = self.chart
        features = tuple(feature for feature in chart.features if feature.kind not in kinds)
        return Waters(replace(chart, features=features, geofence=() if "fence" in kinds else chart.geofence))


def _leg(start: Point | Floats, end: Point | Floats) -> shapely.Geometry:
    """A point at rest: GEOS finds nothing near a line of no length."""
    return shapely.Point(start) if tuple(start) == tuple(end) else shapely.LineString([start, end])


def _merged(shapes: Shapes) -> Shapes:
    return np.array([shapely.union_all(shapes)] if len(shapes) else [], object)
