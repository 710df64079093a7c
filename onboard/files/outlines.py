"""The rings and lines in a GeoJSON file, a Shapefile or a GeoPackage, in the file's own coordinates."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from onboard.errors import InputError
from onboard.files import gdal, geojson
from onboard.files.text import MEGABYTE, parse_json, read_text, too_large
from onboard.messages import Floats

MAX_BYTES = 20 * MEGABYTE
_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\0\0\x27\x0a", b"SQLite format 3", b"PK\3\4"


@dataclass(frozen=True, eq=False)
class Drawn:
    kind: str  # "polygon", "linestring" or "point"
    rings: list[Floats]  # rows of x and y
    place: str


@dataclass(frozen=True, eq=False)
class Drawing:
    parts: list[Drawn]
    crs: str | None
    bbox: Any = None


def is_gis_file(path: Path) -> bool:
    return _gdal_path(_file_and_layer(path)[0]) is not None


def read_drawing(path: Path) -> Drawing:
    file, layer = _file_and_layer(path)
    if (gdal_path := _gdal_path(file)) is not None:
        return _from_gdal(gdal_path, layer, file)
    document = parse_json(read_text(path, MAX_BYTES), str(path))
    parts = [
        part
        for kind, coordinates, _, place in geojson.geometries(document, str(path))
        for part in _from_geojson(kind, coordinates, place)
    ]
    return Drawing(parts, geojson.declared_crs(document, str(path)), geojson.lower_keys(document).get("bbox"))


def _file_and_layer(path: Path) -> tuple[Path, str | None]:
    name, colon, layer = path.name.rpartition(":")
    return (path.with_name(name), layer) if name and colon and not path.exists() else (path, None)


def _gdal_path(file: Path) -> str | None:
    """By content, since GDAL would also open files that name other files and servers."""
    try:
        with file.open("rb") as opened:
            head = opened.read(16)
        if head.startswith((_SHAPEFILE, _GEOPACKAGE)):
            size, found = file.stat().st_size, str(file.absolute())
        elif head.startswith(_ZIP):
            with zipfile.ZipFile(file) as archive:
                names = [n for n in archive.namelist() if n.lower().endswith(".shp") and "__MACOSX" not in n]
                if len(names) > 1:
                    raise InputError(f"{file}: holds {len(names)} Shapefiles; unpack the one to use")
                if not names or archive.open(names[0]).read(4) != _SHAPEFILE:
                    return None
                size, found = archive.getinfo(names[0]).file_size, f"/vsizip/{{{file.absolute()}}}/{names[0]}"
        else:
            return None
    except (OSError, zipfile.BadZipFile, RuntimeError):
        return None  # whoever reads it next says what is wrong
    if size > MAX_BYTES:
        raise too_large(str(file), MAX_BYTES)
    return found


def _from_gdal(path: str, wanted: str | None, file: Path) -> Drawing:
    names = gdal.layer_names(path, str(file), spatial=True)
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if len(chosen) != 1:
        listed = ", ".join(names[:20]) or "none"
        raise InputError(f"{file}: its layers are: {listed}. Name one, as in {file.name}:LAYER")
    layer, parts = gdal.read_layer(path, chosen[0], str(file)), []
    labels = layer.texts(next((field for field in layer.fields if field.lower() == "name"), "name"))
    for number, (shape, label) in enumerate(zip(layer.shapes, labels, strict=True), start=1):
        place = geojson.feature_place(str(file), number, label)
        # GDAL gives no shape for a record that is cut off, too, and that land must not just vanish.
        if shape is None and path.lower().endswith(".shp"):
            raise InputError(f"{place}: has no shape; the file may be cut short")
        for part in _simple_parts(shape):
            rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
            parts.append(Drawn(part.geom_type.lower(), list(map(shapely.get_coordinates, rings)), place))
    return Drawing(parts, layer.crs)


def _simple_parts(shape: Any) -> Iterator[BaseGeometry]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _simple_parts(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def _from_geojson(kind: str, coordinates: Any, place: str) -> Iterator[Drawn]:
    single = kind.removeprefix("multi")
    for each in [coordinates] if kind == single else geojson.as_list(coordinates, place, f"{single}s"):
        rings = geojson.as_list(each, place, "rings") if single == "polygon" else [each] * (single != "point")
        yield Drawn(single, [_ring(ring, place) for ring in rings], place)


def _ring(positions: Any, place: str) -> Floats:
    rows = []
    for position in geojson.as_list(positions, place, "positions"):
        try:
            x, y = geojson.as_list(position, place, "longitude and latitude")[:2]
            rows.append((float(x), float(y)))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{place}: {str(position)[:60]} is not [longitude, latitude]") from None
    return np.array(rows).reshape(-1, 2)
