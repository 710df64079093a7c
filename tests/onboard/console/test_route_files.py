import json

from onboard.cli import check, ctl
from tests.onboard.console.afloat import Afloat
from tests.onboard.files.test_route_formats import FENCES, kml, mission, path, zipped

TWO = zipped(
    doc_kml=kml(path("Out", 10.36), path("Home", 10.37)).replace("60.01", "63.48").replace("60", "63.47")
)
SERVO = mission((16, 0, 0, 63.47, 10.36), (183, 9, 1900, 0, 0))


def test_the_choice_of_route_and_its_warnings_cross_http(tmp_path, capsys):
    (tmp_path / "two.kmz").write_bytes(TWO)
    (tmp_path / "servo.waypoints").write_text(SERVO)
    with Afloat({}) as boat:
        assert json.loads(boat.request("PUT", "/api/route", TWO).body)["routes"] == ["Out", "Home"]
        assert boat.request("PUT", "/api/route?route=home", TWO).status == 200
        assert boat.status()["route"]["name"] == "Home"
        there = [f"console.listen={boat.address}"]
        ctl.command(ctl.Action.route, tmp_path / "two.kmz", overrides=there, name="Out")
        assert boat.status()["route"]["name"] == "Out"
        ctl.command(ctl.Action.route, tmp_path / "servo.waypoints", overrides=there)
        assert "DO_SET_SERVO" in boat.status()["route"]["warnings"][0]
    assert capsys.readouterr().out.count("warning: item 2 (DO_SET_SERVO") == 1


def test_check_shows_the_warnings_of_the_files(tmp_path, capsys):
    for name, text in {"empty.yaml": "# to do\n", "servo": SERVO, "fence": FENCES["plan"]}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "two.kmz").write_bytes(TWO)
    check.command(tmp_path / "empty.yaml", [f"route={tmp_path}/servo", f"safety.geofence={tmp_path}/fence"])
    check.command(None, [f"route={tmp_path}/two.kmz", "route_name=2"])
    said = capsys.readouterr().out
    assert all(said.count(words) == 1 for words in ("is empty", "DO_SET_SERVO", "1 polygons", "2 waypoints"))
