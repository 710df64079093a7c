import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Geod, Transformer

from onboard.config import load_config
from onboard.config.setup import load_setup
from onboard.errors import InputError
from onboard.files.areas import load_areas, load_land
from onboard.files.fence import load_fence
from onboard.geodesy import LocalFrame

CASES = Path(__file__).parents[2] / "cases" / "files"
ISLAND = shapely.box(5.0, 60.0, 5.004, 60.002)
IN_UTM = shapely.transform(
    ISLAND, Transformer.from_crs(4326, 32632, always_xy=True).transform, interleaved=False
)


def metres(one, other):
    return Geod(ellps="WGS84").inv(one[1], one[0], other[1], other[0])[2]


def bounds(area):
    return shapely.Polygon(area[0]).bounds


def written(path, shapes, crs="EPSG:32632", **options):
    names = np.array([f"skerry {k}" for k in range(len(shapes))], object)
    raw.write(
        str(path), shapely.to_wkb(shapes), [names], ["NAME"], crs=crs, geometry_type="Unknown", **options
    )
    return path


def geojson(path, *shapes, **members):
    features = [{"type": "Feature", "geometry": shapely.geometry.mapping(shape)} for shape in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def test_a_declared_datum_or_projection_is_converted():
    [[as_drawn]], [[from_ed50]], [[from_utm]] = (
        load_areas(CASES / f"land-{name}.geojson")
        for name in ("closed-coastline", "crs-ignored", "crs-projected")
    )
    assert metres(as_drawn[0], from_ed50[0]) == pytest.approx(104, abs=3)
    assert from_utm[0] == pytest.approx((60.004873, 4.999771), abs=1e-6)


def test_a_long_edge_follows_its_parallel():
    setup = load_setup(load_config(None, [f"land={CASES}/land-long-edge.geojson"]))
    site = setup.site(LocalFrame(60, 5))
    assert site.waters.room(np.zeros((1, 2)))[0] == pytest.approx(metres((60, 5), (60.004, 5)), abs=0.2)


def test_a_ring_that_rounding_has_collapsed_is_a_speck():
    _, speck = load_areas(CASES / "land-sliver-ring.geojson")
    assert shapely.Polygon(speck[0]).contains(shapely.Point(60.02, 5.025))


def test_lines_that_join_into_a_ring_are_an_island(tmp_path):
    corners = ISLAND.exterior.coords
    lines = shapely.LineString(corners[:3]), shapely.LineString(corners[2:])
    [area] = load_areas(geojson(tmp_path / "a.json", *lines))
    assert bounds(area) == (60.0, 5.0, 60.002, 5.004)


@pytest.mark.parametrize("name", ["land.shp", "land.gpkg", "land.zip"])
@pytest.mark.parametrize("load", [load_areas, load_fence])
def test_shapefiles_and_geopackages_are_read_with_their_holes(tmp_path, name, load):
    written(tmp_path / name.replace("zip", "shp"), [IN_UTM.difference(IN_UTM.centroid.buffer(20))])
    if name == "land.zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"inner/{part.name}")
    [area] = load(tmp_path / name)
    assert len(area) == 2 and bounds(area) == pytest.approx((60.0, 5.0, 60.002, 5.004), abs=1e-7)


def test_a_geopackage_of_several_layers_needs_a_choice(tmp_path):
    path = written(tmp_path / "a.gpkg", [IN_UTM], layer="land")
    written(path, [IN_UTM, IN_UTM], layer="lakes")
    with pytest.raises(InputError, match=r"land, lakes\. Name one, as in a\.gpkg:LAYER"):
        load_areas(path)
    assert len(load_fence(tmp_path / "a.gpkg:Lakes")) == 2


def test_errors_name_the_feature_or_the_cause(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"feature 2 \('skerry 1'\): a point encloses nothing"):
        load_areas(written(tmp_path / "a.gpkg", [IN_UTM, IN_UTM.centroid]))
    with pytest.raises(InputError, match="cannot be converted"):
        load_areas(geojson(tmp_path / "a.json", ISLAND, crs={"properties": {"name": "EPSG:0"}}))
    path = written(tmp_path / "a.shp", [IN_UTM, IN_UTM])
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"feature 1 .* must declare them"):
        load_areas(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"feature 2 .* cut short"):
        load_areas(path)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install 'bcmpc-onboard\[charts\]'"):
        load_areas(path)


def test_a_bbox_is_the_edge_of_the_known_only_where_it_cuts_the_land(tmp_path):
    round_island = shapely.Point(5, 60).buffer(0.01)
    assert not load_land(geojson(tmp_path / "a.json", round_island, bbox=round_island.bounds)).extent
    box = shapely.box(5, 59, 6, 61)
    [extent] = load_land(geojson(tmp_path / "a.json", round_island & box, bbox=box.bounds)).extent
    assert bounds(extent) == (59, 5, 61, 6)
