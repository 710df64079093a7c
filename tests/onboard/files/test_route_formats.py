import io
import json
import zipfile
from pathlib import Path

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.units import KNOT
from onboard.config import load_config
from onboard.errors import InputError
from onboard.files.fence import load_fence
from onboard.files.route import load_route, parse_route, save_route
from onboard.files.text import parse_json, parse_yaml

CASES = Path(__file__).parents[2] / "cases" / "files"
OUT = [(60.0, 5.0), (60.01, 5.0)]
SQUARE = [(60.0, 5.0), (60.0, 5.1), (60.1, 5.1), (60.1, 5.0)]


def places(route):
    return [(round(point.lat_deg, 6), round(point.lon_deg, 6)) for point in route.waypoints]


def knots(route):
    return [round(speed / KNOT, 2) for speed in route.speeds(default=9 * KNOT)]


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in members.items():
            file.writestr(name.replace("_", "."), text)
    return archive.getvalue()


def mission(*items):
    """Items are (command, param1, param2, lat, lon), after home."""
    rows = [(16, 0, 0, 59, 4), *items]
    return "QGC WPL 110\n" + "".join(
        f"{seq}\t0\t3\t{command}\t{p1}\t{p2}\t0\t0\t{lat}\t{lon}\t0\t1\n"
        for seq, (command, p1, p2, lat, lon) in enumerate(rows)
    )


def simple(command, p1=0, p2=0, lat=0, lon=0):
    return {"type": "SimpleItem", "command": command, "frame": 3, "params": [p1, p2, 0, None, lat, lon, 0]}


def plan(*items, **fence):
    return json.dumps({"fileType": "Plan", "mission": {"cruiseSpeed": 15, "items": items}, "geoFence": fence})


def kml(*marks):
    return (
        "<kml><Document>" + "".join(f"<Placemark>{mark}</Placemark>" for mark in marks) + "</Document></kml>"
    )


def path(name, lon):
    return f"<name>{name}</name><LineString><coordinates>{lon}, 60\n{lon},60.01,0</coordinates></LineString>"


@pytest.mark.parametrize("suffix", ["kml", "rtz", "waypoints", "plan"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_format_gives_the_same_two_waypoints(suffix, encoding):
    text = "\n" + (CASES / f"route.{suffix}").read_text()
    route = parse_route(text.replace("\n", "\r\n").encode(encoding), "r")
    assert (places(route), route.warnings) == (OUT, ())


def test_opencpn_speeds_are_knots_and_zero_means_not_set():
    text = (CASES / "opencpn-planned-speed.gpx").read_text()
    assert knots(parse_route(text, "r")) == [3, 3, 2]
    assert knots(parse_route(text.replace('"2.0"', '"0.000000"'), "r")) == [3, 3, 3]


def test_garmin_shaping_points_lead_round_the_headland_and_repeat_no_waypoint():
    text = (CASES / "garmin-shaping-points.gpx").read_text()
    expected = [(60, 5), (60.003, 5.02), (60.008, 5.02), (60.01, 5)]
    assert places(parse_route(text, "r")) == expected
    text = text.replace("Extension>\n<", 'Extension><gpxx:rpt lat="60" lon="5"/><', 1)
    text = text.replace("</gpxx:Route", '<gpxx:rpt lat="60.01" lon="5"/></gpxx:Route')
    assert places(parse_route(text, "r")) == expected


def test_a_kmz_is_unpacked_within_the_limit():
    assert places(parse_route(zipped(a_png="", doc_kml=kml(path("a", 5))), "r")) == OUT
    with pytest.raises(InputError, match="unpacked: larger than the limit of 2 MB"):
        parse_route(zipped(doc_kml=" " * 3_000_000), "r")


def test_kml_pins_and_tracks():
    pins = [f"<Point><coordinates>{lon},{lat}</coordinates></Point>" for lat, lon in OUT]
    track = '<x:Track xmlns:x="x"><x:coord>5 60 0</x:coord><x:coord>5 60.01 0</x:coord></x:Track>'
    assert places(parse_route(kml(*pins), "r")) == places(parse_route(kml(pins[1], track), "r")) == OUT


def test_rtz_schedule_gives_the_speed_and_a_leg_limits_it():
    route = parse_route(
        """<route><waypoints><defaultWaypoint><leg speedMax="20" portsideXTD="0.1"/></defaultWaypoint>
        <waypoint id="7"><position lat="60" lon="5"/></waypoint>
        <waypoint id="3"><position lat="61" lon="5"/></waypoint>
        <waypoint id="4"><position lat="62" lon="5"/><leg speedMax="4"/></waypoint></waypoints>
        <schedules><schedule><manual><sheduleElement waypointId="3" speed="6" stay="PT1H"/></manual>
        <calculated><scheduleElement waypointId="3" speed="7"/></calculated>
        </schedule></schedules></route>""",
        "r",
    )
    assert knots(route) == [9, 6, 4]
    assert "cross-track" in route.warnings[0] and "waypoint 2" in route.warnings[1]


def test_a_mission_changes_speed_and_names_what_it_cannot_do(tmp_path):
    text = mission(
        (16, 0, 0, 60, 5),
        (178, 1, 2.5, 0, 0),
        (19, 30, 0, 60.01, 5),
        (183, 9, 1900, 0, 0),
        (178, 1, -1, 0, 0),
        (16, 0, 0, 60.02, 5),
        (178, 1, -2, 0, 0),
        (16, 0, 0, 0, 0),
        (16, 0, 0, 60.03, 5),
        (177, 1, 3, 0, 0),
        (20, 0, 0, 0, 0),
        (16, 0, 0, 61, 5),
    )
    route = parse_route(text, "r")
    assert route.speeds(4) == [4, 2.5, 2.5, 4]
    named = [warning.split(",")[0] for warning in route.warnings]
    assert named == [
        "item 3 (NAV_LOITER_TIME",
        "item 4 (DO_SET_SERVO",
        "item 8 (NAV_WAYPOINT",
        "item 10 (DO_JUMP",
        "item 11 (NAV_RETURN_TO_LAUNCH",
        "item 12 (NAV_WAYPOINT",
    ]
    assert parse_route(text.replace(".", ","), "r") == parse_route(text.replace("\t", ","), "r") == route
    save_route(route, tmp_path / "r.yaml")
    assert load_route(tmp_path / "r.yaml") == route == parse_route(route.model_dump_json(), "r")


def test_a_plan_includes_its_surveys():
    lanes = [simple(16, lat=60.01, lon=5), simple(206, 25), simple(16, lat=60.01, lon=5.01), simple(206)]
    survey = {
        "type": "ComplexItem",
        "complexItemType": "survey",
        "TransectStyleComplexItem": {"Items": lanes},
    }
    scan = {"type": "ComplexItem", "complexItemType": "StructureScan"}
    text = plan(simple(16, lat=60, lon=5), simple(178, 1, 2), survey, scan, polygons=[{"polygon": SQUARE}])
    route = parse_route(text, "r")
    assert (places(route), route.speeds(4)) == ([*OUT, (60.01, 5.01)], [4, 2, 2])
    for warning, words in zip(route.warnings, ("geofence", "StructureScan", "items 4, 6"), strict=True):
        assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,speed_kn\nÆrø,60.5,-5.25,3\n",
        "sep=;\nTrip, latitude and longitude\n\n"
        "Name;Latitude (°);Longitude (°);Speed (kn)\nÆrø;60,5;-5,25;3,0\n;;;\n",
        'LON,LAT,Knots,WP\n"-5,25","60,5",3,Ærø,\n',
        "Waypoint\tLat\tLong\tSpeed [km/h]\nÆrø\t60° 30.000' N\t005°15'00\"W\t5.556\n",
        "# name, lat, N/S, lon, E/W, speed_kn\n# none\nÆrø, 60 30, N,\u00a05.25\u00a0, w, 3\n",
        "X,Y,name,speed_kn\n-5.25E+00,60.5,Ærø,3",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_tables_as_people_save_them(text, encoding):
    route = parse_route(text.encode(encoding), "r")
    assert (places(route), knots(route), route.waypoints[0].name) == ([(60.5, -5.25)], [3], "Ærø")
    assert len(route.warnings) == (encoding == "cp1252")


def test_a_table_says_what_it_assumed_or_left_out():
    route = parse_route("name,lat,lon,speed\na,60,5,3\nb,,,\nTotal,60,5,3\n", "r")
    assert route.speeds(9) == [3] and "m/s" in route.warnings[0] and "line 3" in route.warnings[1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("lat,lon\n60,5,5,25", "line 2: more cells.*decimal commas"),
        ("title\nlat;lon\n60;5\n60;", "line 4: '' is not a longitude"),
        ("lat,lon\n5 E,60 N", "line 2: '5 E' is not a latitude"),
        ("lat,lon\n60 75.0,5", "not a latitude"),
        ("x,y\n500000,6650000", "not a latitude"),
        ("lat,lon\n", "no waypoint"),
        ("lat,lon" + "\n" * 50_000 + "1,2", "limit of 50,000 lines"),
        ("60,5\n61,5", "not a route.*GPX, KML, KMZ, RTZ.*waypoints.*plan.*CSV with a header"),
        ("<html/>", "not a route"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a route"),
        (zipped(sheet_xml=""), "not a route"),
        (zipped(doc_kml="<kml/>")[:50], "zip archive"),
        (kml("<LineString><coordinates>5,0,60,0</coordinates></LineString>"), "placemark 1.*decimal points"),
        (mission((16, 0, 0, 60, 5)).replace("\t3\t", "\t1\t"), "item 1: frame 1"),
        (mission((16, 0, 0, 600000000, 5)), "item 1: .* is not a latitude"),
        (mission() + "1 0 3 16\n", "line 3: expected index"),
        (mission(*[(5001, 4, 0, *corner) for corner in SQUARE[:3]]), "lacks some of its 4 corners"),
        (plan({"command": 16}), "item 1"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_names_its_fault(data, message):
    with pytest.raises(InputError, match=f"^r.*{message}"):
        parse_route(data, "r")


def line(name, lon):
    geometry = {"type": "LineString", "coordinates": [[lon, 60], [lon, 60.01]]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


@pytest.mark.parametrize(
    "text",
    [
        kml(path("Out", 4), path("Home", 5)),
        json.dumps({"type": "FeatureCollection", "features": [line("Out", 4), line("Home", 5)]}),
        "route,lat,lon\nOut,60,4\nHome,60,5\n,60.01,5",
        '<gpx><rte><name>Out</name><rtept lat="1" lon="1"/></rte><rte><name>Home</name>'
        '<rtept lat="60" lon="5"/><rtept lat="60.01" lon="5"/></rte></gpx>',
    ],
    ids=["kml", "geojson", "csv", "gpx"],
)
def test_several_routes_are_listed_and_one_is_chosen(text):
    for name in (None, "Away"):
        with pytest.raises(InputError, match=r"1 'Out', 2 'Home'.*route_name"):
            parse_route(text, "r", name)
    assert places(parse_route(text, "r", " home")) == places(parse_route(text, "r", "2")) == OUT


RING = " ".join(f"{lon},{lat}" for lat, lon in SQUARE)
FENCES = {
    "plan": plan(polygons=[{"inclusion": True, "polygon": SQUARE}], circles=[]),
    "old plan": plan(polygon=SQUARE),
    "waypoints": mission((5000, 0, 0, 60.05, 5.05), *[(5001, 4, 0, *corner) for corner in SQUARE]),
    "fen": "#saved by APM Planner 1.3\n60.05 5.05\n" + "".join(f"{a} {b}\n" for a, b in SQUARE + SQUARE[:1]),
    "kml": kml(
        f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{RING}</coordinates></LinearRing>"
        "</outerBoundaryIs></Polygon>"
    ),
    "geojson": json.dumps({"type": "Polygon", "coordinates": [[[b, a] for a, b in SQUARE + SQUARE[:1]]]}),
}


def water(tmp_path, text):
    (tmp_path / "fence").write_text(text, "utf-16")
    return shapely.union_all(
        [shapely.Polygon(ring, holes) for ring, *holes in load_fence(tmp_path / "fence")]
    )


@pytest.mark.parametrize("kind", FENCES)
def test_a_fence_is_no_route_but_is_a_geofence(tmp_path, kind):
    with pytest.raises(InputError, match=r"is a fence, not a route.*safety.geofence"):
        parse_route(FENCES[kind], "r")
    assert water(tmp_path, FENCES[kind]).symmetric_difference(shapely.Polygon(SQUARE)).area < 1e-8


def test_an_autopilots_zones_all_hold_at_once(tmp_path):
    square = [(5001, 4, 0, *corner) for corner in SQUARE]
    rock, reach = (5004, 100, 0, 60.01, 5.01), (5003, 3000, 0, 60, 5)
    allowed = water(tmp_path, mission(*square, rock, reach))
    spots = {(60.0108, 5.01): False, (60.011, 5.01): True, (60.05, 5.05): False, (59.99, 5): False}
    assert {spot: allowed.contains(shapely.Point(spot)) for spot in spots} == spots
    only_rock = water(tmp_path, mission(rock))
    assert only_rock.contains(shapely.Point(60.5, 5)) and not only_rock.contains(shapely.Point(60.01, 5.01))
    with pytest.raises(InputError, match="holds a route, and no polygon"):
        load_fence(CASES / "route.plan")


@pytest.mark.parametrize(
    "text",
    ["waypoints: " + "[" * 10**6, "waypoints:\n" + "- " * 10**5, '{"a":' * 10**5, "<kml>" + "<a>" * 10**5],
    ids=["flow", "block", "json", "xml"],
)
def test_deep_nesting_is_refused(text):
    with pytest.raises(InputError, match="deeper than the limit of 64"):
        parse_route(text, "r")


def test_brackets_in_text_are_no_nesting_but_aliases_are():
    assert parse_json(json.dumps(['"' + "[" * 100]), "r") == ['"' + "[" * 100]
    with pytest.raises(InputError, match="deeper"):
        parse_yaml("a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(100)), "r")


def test_choices_in_any_case_and_no_break_spaces_are_read(tmp_path):
    text = (
        'version: "1"\nplanner:\n  profile: DEFAULT\ntracker: {profile: Pdaf}\ndefault_speed_mps: 3 # m/s\n'
    )
    (tmp_path / "c.yaml").write_text(text.replace(" ", "\u00a0"))
    config = load_config(tmp_path / "c.yaml", ["radar.channel=b"])
    assert (config.planner.profile, config.tracker.profile) == ("default", "pdaf")
    assert (config.default_speed_mps, config.radar.channel) == (3, "B")


SAMPLES = [file.read_bytes() for file in sorted(CASES.glob("route.*"))]
SAMPLES += [text.encode() for text in FENCES.values()]
SAMPLES += [zipped(doc_kml=kml(path("a", 5))), b"name;lat;lon;speed\na;60 30 N;5,5;3\n"]


@settings(max_examples=400, derandomize=True)
@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 450),
    st.integers(0, 12),
    st.text('09-.,;"[]{}e \n\0é', max_size=3),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data, at, cut, insertion):
    at %= len(data)
    try:
        route = parse_route(data[:at] + insertion.encode("latin-1") + data[at + cut :], "r")
    except InputError as error:
        assert str(error).startswith("r")
    else:
        assert all(abs(point.lat_deg) <= 90 for point in route.waypoints)
