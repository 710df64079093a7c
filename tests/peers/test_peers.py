"""The service against programs that we did not write. `python -m tests.peers.desktop` tries three more."""

import json
from importlib.util import find_spec
from itertools import groupby

import pytest

from tests.boat import logged
from tests.peers import namespace


@pytest.fixture
def scene(tmp_path):
    if not namespace.available():
        pytest.skip("needs `unshare`, `ip` and leave to make a network namespace")

    def play(name):
        result = namespace.inside(
            f"tests.peers.{name}", tmp_path, capture_output=True, text=True, timeout=200
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return json.loads(result.stdout.splitlines()[-1])

    return play


@pytest.mark.skipif(not namespace.program("gpsd"), reason="there is no `gpsd`: apt-get install gpsd")
def test_gpsd_reads_our_position_and_the_ais_that_we_pass_on(scene):
    seen = scene("gpsd_reader")
    own, ship = seen["TPV"], seen["AIS 1"]
    assert (own["lat"], own["lon"]) == pytest.approx((-33.86, 151.25), abs=0.003)
    assert (own["track"], own["speed"]) == pytest.approx((80, 4), rel=0.1)
    assert own["time"].startswith("2026-06-01T12:0")
    assert (ship["mmsi"], ship["lat"], ship["heading"]) == pytest.approx((503000001, -33.852, 300), abs=0.003)
    assert seen["AIS 5"]["shipname"] == "MANLY, $1*"


@pytest.mark.skipif(not find_spec("mavsdk"), reason="there is no MAVSDK: pip install mavsdk")
def test_mavsdk_as_the_vehicle_is_steered_taken_over_and_left_in_hold(scene, tmp_path):
    seen, run = scene("mavsdk_vehicle"), tmp_path / "run"
    assert any("not armed" in reason for reason in seen["refusal"])
    assert "SET_POSITION_TARGET_LOCAL_NED" not in seen["in standby"]
    assert [mode for mode, _ in groupby(seen["modes"])] == [15, 4] and seen["status"] == 0
    assert [(each["mode"], each["reason"]) for each in logged(run, "mode")[1:]] == [
        ("auto", "order"),
        ("standby", "helm_taken"),
        ("auto", "order"),
        ("stop", "shutdown"),
        ("standby", "shutdown"),
    ]
    assert [point["lat_deg"] for point in logged(run, "route")[0]["waypoints"]] == [63.46, 63.48]
    assert seen["fastest"]["type_mask"] == 2535
    assert 2 < seen["fastest"]["vx"] <= 2.5  # the route asks for 5, and WP_SPEED is 2.5
    assert (seen["AIS_VESSEL"]["MMSI"], seen["AIS_VESSEL"]["COG"]) == pytest.approx((257000001, 9000), abs=20)
