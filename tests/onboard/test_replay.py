import json
import shutil
import socket
import subprocess

import pytest

from drivers.capture import read_inputs
from onboard.config import Config, override
from onboard.service.replay import Replay, Window
from tests.boat import logged
from tests.voyages import ENGAGE, fault, order, sail

SHIP = {"north_m": 350, "east_m": 0, "course_deg": 180, "speed_mps": 3}


def replay(paths, out, settings=None, window=None):
    player, events = Replay(read_inputs(paths)), []
    config = override(player.recorded.config if player.recorded else Config(), settings or {}, "test")
    player.run(player.setup(config), out, window or Window(), sinks=[events.append])
    return events


def decisions(events):
    kept = ("scan", "tracks", "plan", "command", "mode", "fault", "order")
    return [{**event, "compute_ms": None} for event in events if event["event"] in kept]


@pytest.mark.parametrize("sensors", ["both", "exact"])
def test_a_recorded_simulation_replays_to_the_same_tracks_plans_and_commands(tmp_path, sensors):
    run = sail(
        40,
        sensors,
        {"log.part_mb": 2},
        out=tmp_path / "sim",
        record=True,
        targets=[SHIP],
        land=[[[0, 300], [200, 300], [100, 500]]],
        faults=[fault("ais_down", 12, 3), fault("navigation_silent", 22, 3), fault("actuator_down", 23, 1)],
        orders=[ENGAGE, order("engage", 30, when_ready=True)],
    )
    assert [mode for mode, _ in run.modes] == ["standby", "auto", "stop", "auto"]
    assert decisions(replay([tmp_path / "sim"], tmp_path / "replay")) == decisions(run.events)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    directory = tmp_path_factory.mktemp("recorded")
    return directory, sail(30, "both", {"log.part_mb": 2}, out=directory, record=True, targets=[SHIP])


def test_another_configuration_gives_other_plans_on_the_same_input(recorded, tmp_path):
    directory, run = recorded
    events = replay([directory], tmp_path, {"planner.profile": "paper"})
    assert events[0]["config"]["planner"]["profile"] == "paper"
    assert [e["points"] for e in events if e["event"] == "scan"] == [e["points"] for e in run.named("scan")]
    assert [e["costs"] for e in events if e["event"] == "plan"] != [e["costs"] for e in run.named("plan")]


def test_a_window_and_a_later_part_keep_the_runs_own_times(recorded, tmp_path):
    directory, run = recorded
    scans = {event["t"] for event in run.named("scan")}
    windowed = replay([directory], tmp_path / "window", window=Window(10, 20))
    assert 9.9 < windowed[0]["t"] < windowed[-1]["t"] < 20.1
    later = replay([directory / "capture.00003.pcapng"], tmp_path / "part")
    assert min(scans) < later[0]["t"] and later[0]["config"] == run.events[0]["config"]


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_opens_a_rotated_part(recorded):
    command = [
        "tshark",
        "-n",
        "-r",
        recorded[0] / "capture.00002.pcapng",
        "-T",
        "fields",
        "-e",
        "udp.dstport",
    ]
    ports = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert len(set(ports)) >= 4


def test_a_real_radar_gives_a_scan_per_revolution_and_the_same_log_twice(data, cli, tmp_path):
    capture = data / "radar" / "4g-heading.pcap.gz"
    for out in ("one", "two"):
        result = cli("replay", capture, "--out", out, "--lat", 53.18, "--lon", 5.43, "--heading", 177)
    assert "assuming a boat at rest at 53.18000, 5.43000, heading 177°" in result.stdout
    assert (tmp_path / "one" / "log.jsonl").read_bytes() == (tmp_path / "two" / "log.jsonl").read_bytes()
    wraps = json.loads((data / "radar" / "expected.json").read_text())[capture.name]["spoke_streams"]
    scans = logged(tmp_path / "one", "scan")
    assert len(scans) == pytest.approx(wraps["236.6.7.8:6678"]["angle_wraps"], abs=1)
    assert scans[-1]["period_s"] == pytest.approx(2.51, abs=0.1) and scans[-1]["detections"] > 10


def test_a_ships_own_logs_run_together_without_the_network(data, tmp_path, monkeypatch):
    for method in ("connect", "bind", "sendto"):
        monkeypatch.setattr(socket.socket, method, lambda *_: pytest.fail("the network was used"))
    logs = [data / "seapath" / "sikuliaq_sp320_2018_a.nmea", data / "ais" / "sikuliaq_2018_a.nmea"]
    events = replay(logs, tmp_path, window=Window(0, 120))
    assert not [event for event in events if event["event"] == "fault"]
    targets = [event for event in events if event["event"] == "tracks"][-1]["tracks"]
    assert len(targets) > 5 and 338417000 not in {target["mmsi"] for target in targets}
    own = [event for event in events if event["event"] == "command"][-1]
    assert (own["speed_mps"], own["heading_deg"]) == pytest.approx((4.4, 92), rel=0.1)


def test_a_replay_never_overwrites_the_run_that_it_reads(recorded, cli):
    assert "already holds a run" in cli("replay", recorded[0], "--out", recorded[0], status=2).stderr
