"""A chart under a plot whose axes are east and north."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from shapely.plotting import patch_from_polygon

from bcmpc import Chart
from bcmpc.outline import Shapes, shapes_of
from bcmpc.situation import Polygon

# From the bottom up. A shoal goes on under the land that it surrounds.
_LOOKS: dict[str, tuple[str, dict[str, Any]]] = {
    "uncharted": ("uncharted", {"facecolor": "#ececec", "edgecolor": "none"}),
    "shoal": ("too shallow", {"facecolor": "#bfdff2", "edgecolor": "#7fb2d4"}),
    "restricted": ("restricted", {"facecolor": "none", "edgecolor": "#c77cc7", "linestyle": ":"}),
    "prohibited": ("prohibited", {"facecolor": "#f1d4f1", "edgecolor": "#b03ab0"}),
    "land": ("land", {"facecolor": "#eee6d0", "edgecolor": "#c9bd9a"}),
    "structure": ("pier", {"facecolor": "#8d8468", "edgecolor": "#8d8468"}),
    "bridge": ("bridge", {"facecolor": "#d0d0d0", "edgecolor": "#808080"}),
    "low_bridge": ("too low", {"facecolor": "#b2182b", "edgecolor": "#b2182b"}),
    "danger": ("danger", {"facecolor": "#6aa5cf", "edgecolor": "#1b2733"}),
    "mark": ("mark", {"facecolor": "#e6a700", "edgecolor": "#e6a700", "linewidth": 2}),
    "geofence": (
        "geofence",
        {"facecolor": "none", "edgecolor": "#b2182b", "linestyle": "--", "linewidth": 0.8},
    ),
}


def draw_chart(axes: Axes, chart: Chart) -> list[Artist]:
    """Within the axes' present limits. Gives what it has drawn, for a legend."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    pad = (east - west) / 50
    view = shapely.box(south - pad, west - pad, north + pad, east + pad)
    polygons: dict[str, list[Polygon]] = {"land": list(chart.land), "geofence": list(chart.geofence)}
    for feature in chart.features:
        polygons.setdefault(feature.kind, []).append(feature.polygon)
    shapes = {kind: _shapes(each) for kind, each in polygons.items()}
    if chart.coverage:
        shapes["uncharted"] = np.array([view.difference(shapely.union_all(_shapes(chart.coverage)))])
    drawn = []
    for kind, (label, look) in _LOOKS.items():
        seen = shapely.simplify(shapely.intersection(shapes.get(kind, np.empty(0, object)), view), pad / 40)
        pieces = shapely.get_parts(shapely.transform(seen, lambda points: points[:, ::-1]))
        if parts := [part for part in pieces if isinstance(part, shapely.Polygon) and not part.is_empty]:
            area = shapely.orient_polygons(shapely.MultiPolygon(parts))
            patch = patch_from_polygon(area, zorder=0.4, label=label, **{"linewidth": 0.6, **look})
            drawn.append(axes.add_artist(patch))
    return drawn


def _shapes(polygons: Sequence[Polygon]) -> Shapes:
    """A damaged log may hold rings that are none."""
    return shapes_of([rings for rings in polygons if rings and min(map(len, rings)) > 2])
