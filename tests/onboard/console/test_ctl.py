import json
import socket

from tests.onboard.console.afloat import TOKEN, Afloat, until


def test_status_route_and_orders(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("http_proxy", "http://127.0.0.1:1")
    (tmp_path / "route.yaml").write_text("name: North\nwaypoints: [{lat_deg: 63.48, lon_deg: 10.36}]")
    with Afloat({"console.token": TOKEN, "safety.operator_timeout_s": 600}) as boat:
        (tmp_path / "boat.yaml").write_text(f"Console: {{listen: '{boat.address}', token: {TOKEN}}}")
        config = "--config", "boat.yaml"
        started = boat.service.helm.monitor.operator_heard
        status = json.loads(cli("ctl", "status", *config).stdout)
        assert (status["mode"], status["reason"]) == ("standby", "start")
        until(lambda: boat.service.helm.monitor.operator_heard > started)
        cli("ctl", "route", "route.yaml", *config)
        assert boat.service.helm.pilot.passage.route.name == "North"
        assert "token" in cli("ctl", "stop", *config, "--set", "console.token=not-the-one", status=1).stderr
        assert "did you mean" in cli("ctl", "engage", *config, "--set", "rout=x", status=2).stderr
        assert cli("ctl", "stop", *config, "--set", "rout=x").stdout == "mode stop\n"
        assert boat.events("order")[-1]["source"] == "ctl at 127.0.0.1"


def test_a_refusal_gives_its_reasons(cli):
    with Afloat({"actuator": None}) as boat:
        result = cli("ctl", "engage", "--set", f"console.listen={boat.address}", status=1)
    assert "engage refused: actuator is not fitted" in result.stderr


def test_no_service_and_bad_input(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = "--set", f"console.listen=127.0.0.1:{closed.getsockname()[1]}"
        assert "no service answers" in cli("ctl", "stop", *nowhere, status=1).stderr
        assert "missing.gpx" in cli("ctl", "route", "missing.gpx", *nowhere, status=2).stderr
        assert "did you mean" in cli("ctl", "status", *nowhere, "--set", "consol.token=x", status=2).stderr
        cli("ctl", "route", *nowhere, status=2)
