"""From cells to one chart. Where they overlap, the larger scale wins."""

from collections.abc import Iterable

import numpy as np
import shapely

from onboard.errors import InputError
from onboard.files.areas import Area, areas_of
from onboard.files.charts import meaning
from onboard.files.charts.cells import Cell
from onboard.files.charts.meaning import Piece
from onboard.files.charts.model import ChartSection, SeaChart, SeaFeature

MAX_VERTICES = 500_000


def prepare(cells: Iterable[Cell], limits: ChartSection) -> SeaChart:
    read = [(cell.issue, meaning.extent(cell.layers), _contents(cell, limits)) for cell in cells]
    read.sort(key=lambda each: (each[0].scale, -int(each[0].issued if each[0].issued.isdigit() else 0)))
    taken: shapely.Geometry = shapely.Polygon()
    found: list[Piece] = []
    for _, extent, pieces in read:
        shapes = np.array([piece.shape for piece in pieces], object)
        shapely.prepare(taken)
        hidden = shapely.intersects(taken, shapes)
        shapes[hidden] = shapely.difference(shapes[hidden], taken)
        found += [Piece(piece.kind, shape, piece.name) for piece, shape in zip(pieces, shapes, strict=True)]
        taken = shapely.union(taken, extent)
        if shapely.get_num_coordinates([piece.shape for piece in found]).sum() > MAX_VERTICES:
            raise InputError(
                f"chart.source: more than the limit of {MAX_VERTICES:,} vertices of land and foul water; "
                "name only the cells of your waters"
            )

    def areas(kind: str) -> tuple[Area, ...]:
        return areas_of(np.array([piece.shape for piece in found if piece.kind == kind], object))

    if not (coverage := areas("charted")):
        raise InputError("chart.source: the cells chart neither water nor land")
    return SeaChart(
        cells=tuple(issue for issue, _, _ in read),
        land=areas("land"),
        features=tuple(
            SeaFeature(kind=piece.kind, area=area, name=piece.name)
            for piece in found
            if piece.kind not in ("land", "charted")
            for area in areas_of(piece.shape)
        ),
        coverage=coverage,
    )


def _contents(cell: Cell, limits: ChartSection) -> list[Piece]:
    pieces = list(meaning.pieces(cell.layers, limits))
    shoal = next(piece.shape for piece in pieces if piece.kind == "shoal")
    shapely.prepare(shoal)
    # A shallow sounding is news only where the depth areas call the water safe.
    return [
        Piece("charted", meaning.surveyed(cell.layers)),
        *(piece for piece in pieces if piece.kind != "sounding"),
        *(
            Piece("danger", piece.shape, "shallow sounding")
            for piece in pieces
            if piece.kind == "sounding" and not shapely.intersects(shoal, shapely.centroid(piece.shape))
        ),
    ]
