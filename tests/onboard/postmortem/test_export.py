import csv
import json
import re

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from onboard.cli.export import command
from onboard.errors import InputError
from onboard.postmortem.export import spreadsheet_text
from onboard.postmortem.logs import read_events
from tests.onboard.postmortem.runs import HOSTILE, event, ship, voyage, written


def exported(folder):
    with (folder / "tracks.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file)), json.loads((folder / "tracks.geojson").read_text())["features"]


def test_every_logged_sample_is_exported_in_its_place(head_on, cli, tmp_path):
    cli("export", head_on, "--out", "tracks")
    rows, features = exported(tmp_path / "tracks")
    logged = [
        (e["t"], each) for e in read_events(head_on, ["tracks"]) for each in e["tracks"] if each["mmsi"]
    ]
    hers = [row for row in rows if row["name"] == "HAVBRIS"]
    [site] = read_events(head_on, ["site"])
    for row, (t, target) in zip(hers, logged, strict=True):
        assert (float(row["time_s"]), row["source"]) == (t, target["source"])
        assert [float(row[key]) for key in ("north_m", "speed_mps")] == [
            target["north_m"],
            target["speed_mps"],
        ]
        *_, metres = Geod(ellps="WGS84").inv(
            site["lon_deg"], site["lat_deg"], float(row["lon_deg"]), float(row["lat_deg"])
        )
        assert metres == pytest.approx(abs(complex(target["north_m"], target["east_m"])), abs=0.05)
    own = features[0]
    assert own["properties"]["id"] == "own" and own["properties"]["start_utc"].startswith("2026-")
    assert own["geometry"]["coordinates"][0] == pytest.approx([site["lon_deg"], site["lat_deg"]])
    assert len(own["properties"]["times_s"]) == sum(row["id"] == "own" for row in rows) > 500
    assert all(shapely.geometry.shape(each["geometry"]).is_valid for each in features)


def test_a_name_stays_text(tmp_path):
    command(written(tmp_path, voyage(6, ship("a", -50, 0, 0, 1, name=HOSTILE))))
    rows, features = exported(tmp_path)
    assert rows[-1]["name"].startswith("'=1+1;'@A</script>") and rows[-1]["name"].isprintable()
    assert (rows[-1]["north_m"], rows[-1]["sigma_m"]) == ("-44", "")
    assert features[-1]["properties"]["name"] == HOSTILE


@given(st.text(st.sampled_from('=+-@;," \t\r\nA1')))
def test_no_cell_can_open_as_a_formula(text):
    assert not any(re.match(r'[\s"]*[-=+@]', cell) for cell in spreadsheet_text(text).split(";"))


def test_lines_break_where_a_track_was_lost_and_at_the_date_line(tmp_path):
    hidden, eastbound = ship("hidden", 900, -900, 0, 1), ship("eastbound", 0, 0, 90, 10)
    ships = (lambda t: None if 0 < t < 30 else hidden(t)), eastbound
    command(written(tmp_path, voyage(60, *ships, origin=(0, 179.998))))
    shapes = [
        (each["properties"]["id"], shapely.geometry.shape(each["geometry"])) for each in exported(tmp_path)[1]
    ]
    assert [shape.geom_type for name, shape in shapes if name == "hidden"] == ["Point", "LineString"]
    assert [shape.length < 0.01 for name, shape in shapes if name == "eastbound"] == [True, True]


def test_one_file_of_one_stretch(tmp_path):
    command(written(tmp_path / "run", voyage(60)), out=tmp_path / "own.csv", since="10", until="0:12")
    assert [line.split(",")[0] for line in (tmp_path / "own.csv").read_text().splitlines()] == [
        "time_s",
        "10",
        "11",
        "12",
    ]


def test_a_failed_export_leaves_the_old_file(tmp_path):
    (written(tmp_path, [event("end", 1)]) / "tracks.csv").write_text("old")
    with pytest.raises(InputError, match="holds no position"):
        command(tmp_path)
    assert (tmp_path / "tracks.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2
