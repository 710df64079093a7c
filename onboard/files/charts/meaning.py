"""What a cell's features mean for the boat. Whatever is not known to be deep enough is foul."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from bcmpc.outline import Shapes
from onboard.files.charts.model import ChartSection
from onboard.files.gdal import Layer

_DEPTH_AREAS = ("DEPARE", "DRGARE")
_SURVEYED = (*_DEPTH_AREAS, "LNDARE", "FLODOC", "HULKES", "PONTON")  # with UNSARE, these tile a cell
_STRUCTURES = (
    "SLCONS",
    "PONTON",
    "HULKES",
    "FLODOC",
    "DRYDOC",
    "OFSPLF",
    "CAUSWY",
    "DAMCON",
    "DYKCON",
    "GATCON",
)
_DANGERS = {
    "UWTROC": "rock",
    "WRECKS": "wreck",
    "OBSTRN": "obstruction",
    "MARCUL": "marine farm",
    "FSHFAC": "fish trap",
    "LOGPON": "log pond",
    "OILBAR": "boom",
    "PILPNT": "pile",
    "PYLONS": "pylon",
    "MORFAC": "mooring",
}
_MARKS = {
    **dict.fromkeys(("BOYCAR", "BOYINB", "BOYISD", "BOYLAT", "BOYSAW", "BOYSPP", "LITFLT", "LITVES"), "buoy"),
    **dict.fromkeys(("BCNCAR", "BCNISD", "BCNLAT", "BCNSAW", "BCNSPP"), "beacon"),
}
_OVERHEAD = {"BRIDGE": "bridge", "CBLOHD": "cable", "PIPOHD": "pipeline", "CONVYR": "conveyor"}
LAYERS = {*_SURVEYED, *_STRUCTURES, *_DANGERS, *_MARKS, *_OVERHEAD, "M_COVR", "SOUNDG", "RESARE", "MIPARE"}

_COVERS = (3, 4, 5)  # WATLEV: always under water, covers and uncovers, awash
_NO_ENTRY, _ENTRY_RESTRICTED, _TO_BE_AVOIDED = "7", "8", "14"  # RESTRN
# A point or a line has no size on the chart. The boat's margin, not these, allows for errors of position.
_POINT_M, _THIN_M = 5.0, 1.5
_THIN = ("beacon", "pile")
_M_PER_DEG = 111_200.0


@dataclass(frozen=True, eq=False)
class Piece:
    kind: str  # "land", or as in `bcmpc.Feature`
    shape: shapely.Geometry  # an area, in longitude and latitude
    name: str | None = None


def extent(layers: dict[str, Layer]) -> shapely.Geometry:
    """What the cell answers for."""
    cover = layers.get("M_COVR")
    return surveyed(layers) if cover is None else _merged(cover.shapes[cover.numbers("CATCOV") == 1])


def surveyed(layers: dict[str, Layer]) -> shapely.Geometry:
    return _merged(np.concatenate([[], *(layers[name].shapes for name in _SURVEYED if name in layers)]))


def pieces(layers: dict[str, Layer], limits: ChartSection) -> Iterator[Piece]:
    whole: dict[str, list[Shapes]] = {"land": [], "shoal": [], "structure": []}
    for name, layer in layers.items():
        if name == "LNDARE":
            whole["land"].append(_solid(layer.shapes))
            whole["shoal"].append(layer.shapes)  # under the land too, which spares it a second coastline
        elif name in _DEPTH_AREAS:
            whole["shoal"].append(layer.shapes[~_at_least(layer, "DRVAL1", limits.safety_depth_m)])
        elif name in _STRUCTURES:
            sunk = np.isin(layer.numbers("WATLEV"), _COVERS)
            whole["structure"].append(_solid(layer.shapes[~sunk]))
            yield from _named("danger", "sunken structure", layer, sunk)
        else:
            yield from _single(name, layer, limits)
    for kind, shapes in whole.items():
        yield Piece(kind, _merged(np.concatenate([[], *shapes])))


def _single(name: str, layer: Layer, limits: ChartSection) -> Iterator[Piece]:
    if name in _DANGERS:
        yield from _named("danger", _DANGERS[name], layer, ~_at_least(layer, "VALSOU", limits.safety_depth_m))
    elif name in _MARKS:
        yield from _named("mark", _MARKS[name], layer, np.ones(len(layer.shapes), bool))
    elif name == "SOUNDG":
        yield from _named("sounding", "sounding", layer, ~_at_least(layer, "DEPTH", limits.safety_depth_m))
    elif name in _OVERHEAD:
        # Nobody is aboard to ask for a bridge to be opened.
        heights = np.fmin.reduce([layer.numbers(field) for field in ("VERCLR", "VERCCL", "VERCSA")])
        yield from _named("low_bridge", _OVERHEAD[name], layer, heights.round(2) < limits.safety_height_m)
        yield from _named("unknown_height", _OVERHEAD[name], layer, np.isnan(heights))
        if name == "BRIDGE":
            yield from _named("bridge", "bridge", layer, np.ones(len(heights), bool))
    elif name in ("RESARE", "MIPARE"):
        rules = [set(text.split(",")) for text in layer.texts("RESTRN")]
        closed = np.array([_NO_ENTRY in each for each in rules], bool)
        wary = np.array([bool(each & {_ENTRY_RESTRICTED, _TO_BE_AVOIDED}) for each in rules], bool)
        yield from _named("prohibited", "prohibited area", layer, closed)
        yield from _named("restricted", "restricted area", layer, wary & ~closed)


def _at_least(layer: Layer, field: str, metres: float) -> np.ndarray:
    return np.asarray(layer.numbers(field).round(2) >= metres)


def _named(kind: str, noun: str, layer: Layer, chosen: np.ndarray) -> Iterator[Piece]:
    shapes = _solid(layer.shapes[chosen], _THIN_M if noun in _THIN else _POINT_M)
    for shape, name in zip(shapes, np.array(layer.texts("OBJNAM"), object)[chosen], strict=True):
        if shape is not None:
            yield Piece(kind, shape, f"{noun} ({name[:80]})" if name else noun)


def _solid(shapes: Shapes, point_radius: float = _POINT_M) -> Shapes:
    """Points and lines are given a size, in a frame that is near enough to metres within one cell."""
    shapes, dimensions = shapely.make_valid(shapes, method="structure"), shapely.get_dimensions(shapes)
    if (thin := (dimensions >= 0) & (shapely.area(shapes) == 0) & ~shapely.is_empty(shapes)).any():
        latitude = shapely.get_coordinates(shapes[thin])[:, 1].mean()
        scale = _M_PER_DEG * np.array([math.cos(math.radians(latitude)), 1])
        radii = np.where(dimensions[thin] == 0, point_radius, _THIN_M)
        in_metres = shapely.transform(shapes[thin], lambda points: points * scale)
        grown = shapely.buffer(in_metres, radii, quad_segs=2, join_style="bevel")
        shapes[thin] = shapely.transform(grown, lambda points: points / scale)
    return shapes


def _merged(shapes: Shapes) -> shapely.Geometry:
    areas = shapes[shapely.get_dimensions(shapes) == 2]
    return shapely.union_all(shapely.make_valid(areas, method="structure", keep_collapsed=False))
