"""What a watch needs of the HTTP interface and of ctl: alarms, previews, the radar's controls, and runs."""

import io
import json
import struct
import zipfile
from random import Random

import pytest

from onboard.cli import ctl
from onboard.console.runs import _zipped
from onboard.control.failsafes import FAILSAFES
from onboard.errors import RunError
from onboard.postmortem.record import Record
from tests.onboard.console.afloat import TOKEN, Afloat, until


def test_ctl_shows_silences_and_acknowledges_an_alarm_whose_cause_has_gone(boat, capsys):
    def give(*words):
        ctl.command(ctl.Action(words[0]), *words[1:], overrides=[f"console.listen={boat.address}"])
        return capsys.readouterr().out

    boat.engage()
    boat.unplug("actuator")
    until(lambda: boat.mode == "stop")
    boat.unplug("actuator", None)
    until(lambda: boat.status()["ready"])
    alarm = boat.alarms()["actuator_lost"]
    assert (alarm["class"], alarm["active"], alarm["sounding"]) == ("alarm", False, True)
    assert boat.order("acknowledge", up_to=alarm["number"] - 1, alarm="actuator_lost")[1]["alarms"] == []
    assert "silenced alarm actuator_lost" in give("silence")
    alarm = boat.alarms()["actuator_lost"]
    assert not alarm["sounding"] and not alarm["acknowledged"] and 0 < alarm["silenced_s"] <= 30
    with pytest.raises(RunError, match="no fault of that name"):
        give("acknowledge", "actuator")
    said = give("acknowledge", "ACTUATOR_LOST")
    assert FAILSAFES["actuator_lost"].advice in said and said.endswith("mode stop\n")
    assert "actuator_lost" not in boat.alarms() and boat.mode == "stop"
    assert {"source": "ctl at 127.0.0.1", "alarms": ["actuator_lost"]}.items() <= boat.events("order")[
        -1
    ].items()
    for fields in ({"alarm": ["x"]}, {"up_to": True}, {"up_to": "1"}, {"route": {}}):
        assert boat.order("acknowledge", **fields)[0] == 400
    assert boat.order("engage", alarm="actuator_lost")[0] == 400


def test_a_preview_is_no_order(boat):
    lat, lon = boat.service.bus.site.value.frame.to_geodetic(100, -800)  # on an island
    route = {"name": "Ashore", "waypoints": [{"lat_deg": lat, "lon_deg": lon, "name": "Hill"}]}
    response = boat.request("PUT", "/api/route?preview", json.dumps(route))
    answer = json.loads(response.body)
    assert (response.status, answer["name"], answer["waypoints"][0]["name"]) == (409, "Ashore", "Hill")
    assert boat.order("goto", lat_deg=lat, lon_deg=lon, preview=True)[0] == 409
    assert not boat.events("order")


def test_the_radar_is_set_only_where_it_is_ours():
    with Afloat({"radar": {}, "sim.radar.period_s": 5}) as boat:
        assert boat.status()["radar"] is None and boat.order("radar", gain=50)[0] == 409
        link = boat.operate_radar()
        bad = {}, {"gain": 101}, {"gain": True}, {"gain": None}, {"range_m": "926"}, {"transmit": False}
        assert [boat.order("radar", **fields)[0] for fields in bad] == [400] * len(bad)
        assert boat.order("radar", range_m=926)[0] == boat.order("radar", gain="auto")[0] == 200
        assert (link.control.range_m, link.control.gain, link.control.sea) == (926, "auto", "auto")
        assert boat.events("order")[-1]["settings"] == {"gain": "auto"}
        boat.loop.call_soon_threadsafe(link.deliver, struct.pack("<BBI", 2, 0xC4, 18520).ljust(99, b"\0"))
        told = until(lambda: (radar := boat.status()["radar"])["range_m"] and radar)
        assert told == {"range_m": 1852, "gain": 0, "wanted_range_m": 926, "wanted_gain": "auto"}
        link.adjust = lambda _: False
        assert boat.order("radar", gain=1)[1]["reasons"] == ["the radar has not been found"]


def test_runs_are_downloaded_whole_and_nothing_else_is(tmp_path):
    earlier, current, other = (
        tmp_path / name for name in ("00001-20260101T000000Z", "00002-20260102T000000Z", "x")
    )
    for run in (earlier, other):
        run.mkdir()
        (run / "log.jsonl").write_text(run.name)
    key = {"Authorization": f"Bearer {TOKEN}".encode()}
    with Afloat({"log.directory": str(tmp_path), "console.token": TOKEN}, directory=current) as boat:

        def fetch(query):
            return zipfile.ZipFile(io.BytesIO(boat.request("GET", f"/api/run{query}", None, key).body))

        runs = json.loads(boat.request("GET", "/api/runs", None, key).body)["runs"]
        assert [(run["name"], run["current"]) for run in runs] == [
            (current.name, True),
            (earlier.name, False),
        ]
        assert fetch(f"?name={earlier.name}").read(f"{earlier.name}/log.jsonl") == earlier.name.encode()
        assert fetch("").namelist() == [f"{current.name}/log.jsonl"]
        fetch("?capture").extractall(tmp_path / "ashore")
        assert [boat.request("GET", path).status for path in ("/api/run", "/api/runs")] == [401, 401]
        assert [boat.request("GET", f"/api/run?name={name}", None, key).status for name in ("x", "../x")] == [
            404,
            404,
        ]
    ashore = tmp_path / "ashore" / current.name
    assert len(Record(ashore).own)
    assert (current / "capture.pcapng").read_bytes().startswith((ashore / "capture.pcapng").read_bytes())


def test_a_download_is_of_the_files_as_they_were_when_it_began(tmp_path):
    files = {tmp_path / name: Random(name).randbytes(600_000) for name in ("log.00001.jsonl", "log.jsonl")}
    for path, content in files.items():
        path.write_bytes(content)
    pieces = _zipped(list(files))
    first = next(pieces)
    with (tmp_path / "log.jsonl").open("ab") as log:
        log.write(b"later")
    for path in files:
        path.unlink()
    archive = zipfile.ZipFile(io.BytesIO(first + b"".join(pieces)))
    assert [archive.read(name) for name in archive.namelist()] == list(files.values())
