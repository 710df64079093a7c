import math
import shutil
import sys
import zipfile

import numpy as np
import pytest
import shapely

from onboard.config import Config, load_config
from onboard.config.setup import load_setup
from onboard.errors import InputError
from onboard.files.charts import cache, preparing, sources
from onboard.files.charts.cells import Cell, read_cell
from onboard.files.charts.model import CellIssue, ChartSection
from onboard.files.charts.preparing import prepare
from onboard.files.charts.sources import find_cells
from onboard.files.gdal import Layer
from onboard.geodesy import LocalFrame

FRAME = LocalFrame(60, 5)
SEA, PATCH, SPOT = shapely.box(-900, -900, 900, 900), shapely.box(-50, -50, 50, 50), shapely.Point(0, 0)
LINE = shapely.LineString([(-50, 0), (50, 0)])


def layer(*shapes, **fields):
    """From shapes in metres north and east."""
    placed = shapely.transform(shapes, lambda points: np.array([FRAME.to_geodetic(*p)[::-1] for p in points]))
    return Layer(placed, {name: np.array(values, object) for name, values in fields.items()})


def cell(scale=10_000, cover=SEA, **layers):
    issue = CellIssue(name=f"C{scale}", scale=scale, edition=1, update=0, issued="20260101")
    return Cell(issue, {"M_COVR": layer(cover, CATCOV=[1]), "DEPARE": layer(cover, DRVAL1=[10]), **layers})


def site(*cells):
    return load_setup(Config()).model_copy(update={"chart": prepare(cells, ChartSection())}).site(FRAME)


def kind_at(site, *point):
    return (hazard := site.waters.hazard_at(point)) and hazard.kind


@pytest.mark.parametrize(
    ("name", "shape", "fields", "kind", "masked"),
    [
        ("LNDARE", PATCH, {}, "land", True),
        ("LNDARE", SPOT, {}, "land", True),
        ("DRGARE", PATCH, {"DRVAL1": 1.8}, "shoal", False),
        ("DRGARE", PATCH, {"DRVAL1": math.nan}, "shoal", False),
        ("DRGARE", PATCH, {"DRVAL1": 2}, None, False),
        ("UWTROC", SPOT, {"VALSOU": math.nan, "WATLEV": 3}, "danger", False),
        ("WRECKS", SPOT, {"VALSOU": 1.9}, "danger", False),
        ("WRECKS", SPOT, {"VALSOU": 6}, None, False),
        ("OBSTRN", LINE, {}, "danger", False),
        ("SOUNDG", SPOT, {"DEPTH": 1.2}, "danger", False),
        ("SLCONS", LINE, {"WATLEV": 2}, "structure", True),
        ("SLCONS", LINE, {"WATLEV": 3}, "danger", False),
        ("PONTON", LINE, {}, "structure", True),
        ("BOYLAT", SPOT, {"OBJNAM": "No. 3"}, "mark", False),
        ("BRIDGE", PATCH, {"VERCLR": 3}, "low_bridge", True),
        ("BRIDGE", PATCH, {"VERCCL": 3, "VERCOP": 40}, "low_bridge", True),
        ("BRIDGE", PATCH, {"VERCLR": 30}, None, True),
        ("CBLOHD", LINE, {"VERCLR": 9, "VERCSA": 3}, "low_bridge", False),
        ("RESARE", PATCH, {"RESTRN": "1,7"}, "prohibited", False),
        ("RESARE", PATCH, {"RESTRN": "1,17"}, None, False),
    ],
)
def test_what_is_foul_and_what_the_detector_masks(name, shape, fields, kind, masked):
    charted = site(cell(**{name: layer(shape, **{key: [value] for key, value in fields.items()})}))
    assert (kind_at(charted, 0, 0), kind_at(charted, 0, 80)) == (kind, None)
    assert charted.land_within(1, (0, -200), (0, 200)) == (kind is not None)
    assert any(shapely.Polygon(rings[0]).contains(SPOT) for rings in charted.above_water) == masked
    assert not charted.waters.cautions_along([(0, -200), (0, 200)])


@pytest.mark.parametrize(
    ("layers", "kind"),
    [
        ({"BRIDGE": layer(PATCH, VERCLR=[math.nan])}, "unknown_height"),
        ({"RESARE": layer(PATCH, RESTRN=["8"])}, "restricted"),
        ({"DEPARE": layer(SEA - PATCH, DRVAL1=[10])}, "uncharted"),
    ],
)
def test_what_may_be_sailed_with_a_warning(layers, kind):
    waters = site(cell(**layers)).waters
    [caution] = waters.cautions_along([(0, -200), (0, 200)])
    assert (caution.kind, waters.hazard_at((0, 0))) == (kind, None)
    assert caution.length == pytest.approx(100, abs=5)


def test_the_larger_scale_wins_where_cells_overlap():
    coarse = cell(
        80_000, LNDARE=layer(shapely.box(-100, -100, 100, 500)), UWTROC=layer(shapely.Point(150, 0))
    )
    fine = cell(10_000, shapely.box(-200, -200, 200, 200), LNDARE=layer(shapely.box(-180, -20, -150, 20)))
    for charted in (site(coarse, fine), site(fine, coarse)):
        kinds = [kind_at(charted, *point) for point in [(0, 0), (150, 0), (-160, 0), (0, 300)]]
        assert kinds == [None, None, "land", "land"]
        assert not charted.waters.cautions_along([(-800, -150), (800, -150)])


def test_too_large_a_chart_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(preparing, "MAX_VERTICES", 8)
    with pytest.raises(InputError, match="limit of 8 vertices"):
        site(cell(LNDARE=layer(PATCH)))
    monkeypatch.setattr(sources, "MAX_BYTES", 8)
    (tmp_path / "A.000").write_bytes(bytes(9))
    with pytest.raises(InputError, match="larger than the limit"):
        find_cells([tmp_path])


def shipped(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    return folder


def test_cells_are_found_with_their_updates_however_they_are_shipped(tmp_path):
    files = {
        "NO/AA/1/0/AA.000": "base",
        "NO/AA/1/1/aa.001": "one",
        "BB.000": "",
        "BB.001": "",
        "README.TXT": "",
    }
    root = shipped(tmp_path / "ENC_ROOT", files | {"CATALOG.031": "NO\\AA\\1\\2\\AA.002\x1f", "._BB.000": ""})
    archive = tmp_path / shutil.make_archive(tmp_path / "set", "zip", root)
    for source in ([root], [archive], [root, archive, root / "BB.000"]):
        found = [(each.name, sorted(each.files), each.last_listed) for each in find_cells(source)]
        assert found == [("AA", [0, 1], 2), ("BB", [0, 1], 0)]
    assert [sorted(each.files) for each in find_cells([root / "BB.000"])] == [[0, 1]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.txt": ""}, "holds no S-57 cell"),
        ({"AA.001": ""}, r"AA\.000 is missing"),
        ({"1/AA.000": "old", "2/AA.000": "new"}, "keep one edition"),
        ({"a.zip": "not one"}, "zip cannot be read"),
        ({"AA.000": "scrambled"}, "not an S-57 file"),
        ({"AA.000": "000303LE1 cut"}, "cut short"),
    ],
)
def test_a_bad_set_of_cells_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        cache.load_chart(ChartSection(source=shipped(tmp_path, files), cache=tmp_path / "cache"))


def test_a_chart_is_prepared_once_and_again_only_if_something_has_changed(tmp_path, monkeypatch):
    reads = []
    monkeypatch.setattr(cache, "read_cell", lambda *_: reads.append(1) or cell(LNDARE=layer(PATCH)))
    shipped(tmp_path, {"charts/AA.000": "base", "onboard.yaml": "chart: {source: [charts], cache: kept}"})

    def load(*overrides):
        return load_setup(load_config(tmp_path / "onboard.yaml", overrides)).chart, len(reads)

    chart = load()[0]
    assert load() == (chart, 1)
    [kept] = (tmp_path / "kept").iterdir()
    kept.write_bytes(kept.read_bytes().replace(b"60.0", b"60.1", 1))
    assert load() == (chart, 2) and load()[1] == 2
    assert load("chart.safety_depth_m=12")[0].features != chart.features
    shipped(tmp_path, {"charts/AA.001": "update"})
    assert load()[1] == 4
    assert load(f"chart.cache={tmp_path}/onboard.yaml/no") == (chart, 5)


def test_real_updates_are_applied_and_a_missing_or_damaged_one_is_refused(data, tmp_path, monkeypatch):
    folder = shutil.copytree(data / "charts" / "US5WA22M", tmp_path / "cell", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    with zipfile.ZipFile(tmp_path / "cell.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"ENC_ROOT/{file.suffix[1:]}/{file.name}")

    def read(source=folder):
        return read_cell(*find_cells([source]), ["DRGARE"])

    updated = read(tmp_path / "cell.zip")
    assert (updated.issue.update, updated.issue.scale) == (4, 15_000)
    last = folder / "US5WA22M.004"
    last.write_bytes(last.read_bytes()[:30_000])
    with pytest.raises(InputError, match=r"US5WA22M\.004: is damaged"):
        read()
    shutil.copyfile(data / "charts" / "US4MD81M" / "US4MD81M.003", last)
    with pytest.raises(InputError, match=r"US5WA22M\.00[04]: cannot be"):
        read()
    last.unlink()
    assert read().issue.update == 3
    (folder / "US5WA22M.002").unlink()
    with pytest.raises(InputError, match=r"US5WA22M\.002 is missing"):
        read()
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="needs the extra `charts`"):
        read()


def test_a_real_cell_has_its_rocks_and_its_uncharted_water(data, tmp_path):
    chart = cache.load_chart(ChartSection(source=data / "charts" / "US5MA12M", cache=tmp_path))
    assert sum((feature.name or "").startswith("rock") for feature in chart.features) >= 474
    charted = shapely.union_all([shapely.Polygon(outline, holes) for outline, *holes in chart.coverage])
    assert charted.area / charted.envelope.area == pytest.approx(0.28, abs=0.02)
