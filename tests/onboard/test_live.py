"""What only real processes, sockets and files can show."""

import asyncio
import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.console.server import Console
from onboard.files.shipped import SHIPPED
from onboard.service import live
from tests.boat import PATIENCE_S, BenchBoat, as_flags, free_links, logged, process, wait_for

UNIT = Path(__file__).parents[2] / "systemd" / "onboard.service"


def status(settings):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with (
        contextlib.suppress(OSError),
        direct.open(f"http://{settings['console.listen']}/api/status", timeout=5) as reply,
    ):
        return json.load(reply)
    return {}


@pytest.fixture
def boat(tmp_path):
    with BenchBoat() as bench:
        bench.settings |= {"route": SHIPPED / "route.yaml", "log.directory": tmp_path / "runs"}
        yield bench


@pytest.fixture
def engaged(boat, cli, tmp_path):
    with process("run", *as_flags(boat.settings), "--out", tmp_path / "run") as service:
        wait_for(lambda: status(boat.settings).get("ready"), "ready")
        assert not any(command.active for command in boat.commands)
        cli("ctl", "engage", *as_flags(boat.settings))
        wait_for(lambda: boat.commands[-1].throttle > 0, "thrust")
        yield service


def test_sigterm_closes_the_throttle_hands_back_the_helm_and_flushes_the_log(boat, engaged, tmp_path):
    engaged.terminate()
    assert engaged.wait(PATIENCE_S) == 0
    wait_for(lambda: not boat.commands[-1].active, "standby")
    assert [command for command in boat.commands if command.active][-1].throttle == 0
    assert logged(tmp_path / "run")[-1]["event"] == "end"


def test_a_frozen_process_wakes_up_in_stop(boat, engaged):
    engaged.send_signal(signal.SIGSTOP)
    time.sleep(2)
    before = len(boat.commands)
    engaged.send_signal(signal.SIGCONT)
    wait_for(lambda: len(boat.commands) > before + 5, "more commands")
    # A freeze can come between the last check and the write.
    under_way = boat.commands[before - 1].sequence + 1
    assert not any(command.throttle for command in boat.commands[before:] if command.sequence > under_way)
    assert status(boat.settings)["mode"] == "stop"


def test_a_killed_process_leaves_its_log_and_the_next_one_starts_in_standby(boat, engaged, tmp_path):
    wait_for(
        lambda: any(event["mode"] == "auto" for event in logged(tmp_path / "run", "command")),
        "a logged command",
    )
    engaged.kill()
    engaged.wait()
    assert (
        boat.commands[-1].sequence - logged(tmp_path / "run", "command")[-1]["sequence"] <= 20
    )  # one second
    with process("run", *as_flags(boat.settings), "--out", tmp_path / "again"):
        wait_for(lambda: status(boat.settings).get("ready"), "ready")
        assert status(boat.settings)["mode"] == "standby"
        assert not boat.commands[-1].active


def test_an_actuator_that_stops_reading_gets_no_old_command_afterwards(boat, engaged):
    boat.reading = False
    wait_for(lambda: boat.connections > 1, "a new connection")
    before = len(boat.commands)
    boat.reading = True
    wait_for(lambda: len(boat.commands) > before + 5, "more commands")
    assert not any(command.throttle for command in boat.commands[before:])
    assert status(boat.settings)["reason"] == "actuator_lost"


def test_control_outlasts_a_flood_and_the_loss_of_its_directory(boat, engaged, tmp_path):
    shutil.rmtree(tmp_path / "run")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for _ in range(3000):
            sender.sendto(
                b"$GPGGA,1*00\r\n", ("127.0.0.1", int(boat.settings["navigation.link"].rpartition(":")[2]))
            )
    wait_for(lambda: {"storage", "bad_input"} <= set(status(boat.settings)["faults"]), "warnings")
    assert status(boat.settings)["mode"] == "auto"
    assert wait_for(lambda: logged(tmp_path / "run", "start"), "a new log")[0]["repeated"]


def test_systemd_hears_of_readiness_and_the_journal_of_priorities(boat, tmp_path):
    journal_path = tmp_path / "journal"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, journal_path.open("w") as journal:
        manager.bind(f"\0onboard-test-{os.getpid()}")
        manager.settimeout(PATIENCE_S)
        stream = os.fstat(journal.fileno())
        variables = {
            "NOTIFY_SOCKET": f"@onboard-test-{os.getpid()}",
            "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}",
        }
        with process(
            "run", *as_flags(boat.settings), cwd=tmp_path, env=os.environ | variables, stderr=journal
        ) as service:
            assert manager.recv(999) == b"READY=1"
            assert manager.recv(999) == b"WATCHDOG=1"
            assert manager.recv(999).startswith(b"STATUS=standby (start)")
            wait_for(lambda: manager.recv(999) == b"WATCHDOG=1", "the watchdog")
            service.terminate()
            wait_for(lambda: manager.recv(999).startswith(b"STOPPING=1"), "stopping")
            assert service.wait(PATIENCE_S) == 0
    lines = journal_path.read_text().splitlines()
    assert lines[0].startswith("<6>mode standby")
    assert any(line.startswith("<4>no radar") for line in lines)


async def test_the_watchdog_starves_while_the_control_task_hangs(monkeypatch, tmp_path):
    fed = []
    monkeypatch.setattr(
        "onboard.runtime.systemd.notify", lambda **fields: fed.extend(fields.keys() & {"watchdog"})
    )
    setup = load_setup(override(Config(), free_links() | {"safety.stop_ramp_s": 0.1}, "test"))
    async with live.running(setup, Console(setup.config.console), tmp_path) as service:
        await asyncio.to_thread(wait_for, lambda: len(fed) > 1, "feeding")
        service.ticker.next = asyncio.Event().wait
        await asyncio.sleep(0.7)
        fed.clear()
        await asyncio.sleep(1)
        assert not fed


def test_a_second_service_is_refused_before_it_touches_anything(boat, cli, tmp_path):
    with socket.create_server(("127.0.0.1", int(boat.settings["console.listen"].rpartition(":")[2]))):
        assert "console.listen" in cli("run", *as_flags(boat.settings), status=2).stderr
    assert boat.connections == 0 and not (tmp_path / "runs").exists()


def test_a_rig_in_one_process_is_steered_by_a_service_in_another(cli, tmp_path):
    settings = free_links() | {"actuator.valid_ms": 1500, "log.directory": str(tmp_path / "kept")}
    flags = as_flags(settings)
    with (
        process("rig", "head-on", *flags, "--out", tmp_path / "rig") as rig,
        process("run", *flags, "--out", tmp_path / "run") as service,
    ):
        wait_for(lambda: status(settings).get("refusals") == ["there is no route"], "healthy sensors")
        assert "there is no route" in cli("ctl", "engage", *flags, status=1).stderr
        cli("ctl", "route", tmp_path / "rig" / "route.yaml", *flags)
        cli("ctl", "engage", *flags)
        wait_for(lambda: any(not plan["advice"] for plan in logged(tmp_path / "run", "plan")), "a plan")
        for child in (service, rig):
            child.terminate()
            assert child.wait(PATIENCE_S) == 0
    assert logged(tmp_path / "run", "scan")
    cli("replay", tmp_path / "run", "--out", tmp_path / "replay")
    changes = [
        [(e["mode"], e["reason"]) for e in logged(tmp_path / name, "mode")] for name in ("run", "replay")
    ]
    assert changes[0] == changes[1] and len(changes[0]) == 4


def test_the_demo_engages_and_tells_what_happens(cli, tmp_path):
    result = cli(
        "demo",
        "--duration",
        8,
        "--set",
        "console.listen=127.0.0.1:0",
        "--set",
        "actuator.valid_ms=1500",
        "--out",
        "demo",
    )
    assert "http://127.0.0.1:" in result.stderr and "mode auto" in result.stderr
    assert "nearest is" in result.stdout
    assert (tmp_path / "demo" / "tracks.png").exists()


def test_a_rig_keeps_to_loopback_unless_told(cli):
    assert (
        "--beyond-loopback"
        in cli("rig", "head-on", "--set", "ais.link=serial:///dev/null?baud=4800", status=2).stderr
    )


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/onboard/bin/onboard", shutil.which("true")))
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0 and UNIT.name not in verified.stderr, verified.stderr
    subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=30", UNIT], check=True)
