"""The service against programs that we did not write. `python -m tests.peers.desktop` tries three more."""

import json

import pytest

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
