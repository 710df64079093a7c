import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.errors import InputError
from onboard.files.areas import load_areas
from onboard.files.route import Route, load_route, parse_route, save_route

GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1" lon="1"/><rte><name>Ærø</name>
<rtept lat="63.4" lon="10.3"/>
<rtept lat="63.5" lon="10.3"><extensions><speed>7</speed></extensions></rtept>
<rtept lat="63.5" lon="-10.4"/></rte></gpx>"""
YAML = """name: Ærø
waypoints:
  - {lat_deg: 63.4, lon_deg: 10.3}

  - {LAT_DEG: 63.5, Lon_Deg: 10.3, speed_mps: 7}
  - {lat_deg: 63.5, lon_deg: -10.4}
"""


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


GEOJSON = collection(
    feature("Point", [10.3, 63.4]),
    feature("Point", [10.3, 63.5, 0], speed=7),
    feature("Point", [-10.4, 63.5]),
)


@pytest.mark.parametrize("text", [GPX, YAML, GEOJSON])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_every_format_in_every_encoding_gives_the_same_route(tmp_path, text, encoding):
    (tmp_path / "ROUTE.TXT").write_bytes(("\n" + text).replace("\n", "\r\n").encode(encoding))
    route = load_route(tmp_path / "ROUTE.TXT")
    assert [(point.lat_deg, point.lon_deg) for point in route.waypoints] == [
        (63.4, 10.3),
        (63.5, 10.3),
        (63.5, -10.4),
    ]
    assert route.speeds(default=4) == [4, 7, 4]


@pytest.mark.parametrize(("declared", "actual"), [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-8")])
def test_a_gpx_file_is_read_in_the_encoding_that_it_declares_if_it_can_be(tmp_path, declared, actual):
    (tmp_path / "route.gpx").write_bytes(GPX.replace("UTF-8", declared).encode(actual))
    assert load_route(tmp_path / "route.gpx").name == "Ærø"


def test_lines_are_joined_into_legs_with_their_own_speeds():
    legs = feature("LineString", [[1, 2], [1, 3]], speed_kn=10), feature("LineString", [[1, 3], [2, 3]])
    assert parse_route(collection(*legs), "r").speeds(4) == pytest.approx([5.144, 5.144, 4], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a route"),
        ("waypoints: []", "waypoints"),
        ("waypoints: [{lat: 1, lon_deg: 2}]", r"did you mean 'waypoints.lat_deg'"),
        ("waypoints: [{lat_deg: 91, lon_deg: 2}]", r"waypoints\[0\].lat_deg"),
        ("waypoints: [{lat_deg: .nan, lon_deg: 2}]", "finite"),
        ("speed_mps: 0\nwaypoints: [{lat_deg: 1, lon_deg: 2}]", "speed_mps"),
        ("version: 2\nwaypoints: [{lat_deg: 1, lon_deg: 2}]", "version"),
        ("<gpx><rte>", "not valid GPX.*line 1"),
        (GEOJSON.replace("Point", "Piont", 1), "feature 1: 'type' is 'Piont'"),
        ("<gpx/>", "no GPX route"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gpx/>', "not valid GPX"),
        ("<gpx>" + '<rte><rtept lat="1" lon="1"/></rte>' * 2 + "</gpx>", "2 routes"),
        ('{"type": "LineString",\n "coordinates": [[1, 2],]}', "line 2"),
        (collection(feature("LineString", [[500000, 7000000]])), "feature 1.*longitude, latitude"),
        (
            collection(feature("LineString", [[1, 2], [1, 3]]), feature("LineString", [[5, 5], [6, 6]])),
            "does not start",
        ),
        (collection(feature("LineString", [[1, 2]] * 20_001)), "at most 20,000"),
    ],
)
def test_a_bad_route_names_its_fault(text, message):
    with pytest.raises(InputError, match=f"^route.*{message}"):
        parse_route(text, "route")


@given(st.sampled_from([GPX, YAML, GEOJSON]), st.integers(0, 400), st.integers(0, 20), st.text(max_size=4))
def test_a_damaged_route_is_read_or_refused_but_never_crashes(text, at, cut, insertion):
    try:
        route = parse_route(text[:at] + insertion + text[at + cut :], "route")
    except InputError as error:
        assert str(error).startswith("route")
    else:
        assert all(abs(point.lat_deg) <= 90 for point in route.waypoints)


def test_a_saved_route_reads_back(tmp_path):
    route = Route(name="a: b", waypoints=[{"lat_deg": 1e-7, "lon_deg": -179.123456789, "speed_kn": 3}])
    save_route(route, tmp_path / "route.yaml")
    assert load_route(tmp_path / "route.yaml") == route


def test_areas_keep_their_holes_and_refuse_lines(tmp_path):
    square = [[0, 1], [4, 1], [4, 5], [0, 5], [0, 1]]
    path = tmp_path / "land.geojson"
    path.write_text(collection(feature("MultiPolygon", [[square, square], [square]])))
    assert [len(area) for area in load_areas(path)] == [2, 1]
    assert load_areas(path)[0][0][1] == (1, 4)
    path.write_text(collection(feature("Polygon", [square]), feature("LineString", square[:-1])))
    with pytest.raises(InputError, match="feature 2: a linestring encloses nothing"):
        load_areas(path)
