"""Layers of S-57 cells, Shapefiles and GeoPackages, through GDAL. It is large, so it loads on first use."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bcmpc.outline import Shapes
from onboard.errors import InputError


@dataclass(frozen=True, eq=False)
class Layer:
    shapes: Shapes  # None for a feature without one
    fields: dict[str, NDArray[Any]]
    crs: str | None = None

    def numbers(self, field: str) -> NDArray[np.float64]:
        """NaN where it is not given."""
        values = self.fields.get(field, [None] * len(self.shapes))
        return np.array([np.nan if value in (None, "") else value for value in values], float)

    def texts(self, field: str) -> list[str]:
        return [str(value or "") for value in self.fields.get(field, [None] * len(self.shapes))]


def layer_names(path: str, source: str, *, spatial: bool = False) -> list[str]:
    with _pyogrio(path, source) as pyogrio:
        return [name for name, geometry in pyogrio.list_layers(path) if geometry or not spatial]


def read_layer(path: str, name: str, source: str, **options: Any) -> Layer:
    with _pyogrio(path, source) as pyogrio:
        about, numbers, wkb, columns = pyogrio.raw.read(path, layer=name, return_fids=True, **options)
    shapes = np.full(len(numbers), None) if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    return Layer(shapes, dict(zip(about["fields"], columns, strict=True)), about["crs"])


@contextlib.contextmanager
def _pyogrio(path: str, source: str) -> Iterator[Any]:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{source}: reading it needs the extra `charts`: pip install 'bcmpc-onboard[charts]'"
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on rings and field types; its errors are raised
        try:
            yield pyogrio
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
            cause = str(error).replace(path, "it").partition("; It might help")[0][:200]
            raise InputError(f"{source}: cannot be read: {cause}") from None
