"""How much room the chart and the radar's fixed echoes leave. Places are north + i·east."""

import math

import numpy as np
import shapely

from bcmpc.maths import Points, as_rows
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

UNDER_WAY_MPS = 0.5  # any slower, and another vessel counts as lying still
_ALONGSIDE_M = 25.0  # at rest this near to something fixed, the boat is taken to lie moored


def echoes_of(picture: Picture) -> Points:
    return as_rows(picture.fixed_echoes).view(complex)[:, 0]


class Room:
    def __init__(self, site: Site, picture: Picture) -> None:
        self.site, self.picture, self.echoes = site, picture, echoes_of(picture)

    def is_alongside(self, own: OwnState) -> bool:
        here, hulls = (own.north, own.east), (target.obstacle for target in self.picture.targets)
        return (
            self.site.land_within(_ALONGSIDE_M, here, here)
            or bool((np.abs(self.echoes - complex(*here)) < _ALONGSIDE_M).any())
            or any(
                math.dist(here, (hull.north, hull.east)) < _ALONGSIDE_M + hull.length / 2
                for hull in hulls
                if math.hypot(hull.v_north, hull.v_east) <= UNDER_WAY_MPS
            )
        )

    def to_land(self, start: complex, run: complex) -> float:
        """The share of a run that comes before charted land. Not shoals, which a vessel may sail over."""
        share = self._to_shore(start, run, land_only=True)
        # Where the chart has a vessel on land, it is the chart that is wrong.
        return 1.0 if share < 1 and self.site.waters.foul.holds((start.real, start.imag)) else share

    def width(self, place: complex, along: complex, most: float) -> float:
        """Of the water at `place`, across the direction `along`, up to `most`."""
        across = 1j * along / abs(along) if along else 1j
        cells = (self.echoes - place) / across
        abeam, width = cells.real[np.abs(cells.imag) < self.picture.echo_size], 0.0
        for side in (1, -1):
            shore = most * self._to_shore(place, side * most * across)
            width += float(np.abs(abeam[side * abeam > 0]).min(initial=shore))
        return min(width, most)

    def _to_shore(self, start: complex, run: complex, *, land_only: bool = False) -> float:
        if not self.site.waters.foul or not run:
            return 1.0
        line = shapely.LineString([(end.real, end.imag) for end in (start, start + run)])
        shores, owners = self.site.waters.foul.pieces_near(line, 0)
        if land_only:
            shores = shores[owners < len(self.site.chart.land)]
        if not len(shores):
            return 1.0
        crossings = shapely.get_coordinates(shapely.intersection(shores, line)) @ [1, 1j]
        return float(np.abs((crossings - start) / run).min(initial=1.0))
