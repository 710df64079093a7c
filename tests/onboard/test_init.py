import re
import shutil
import subprocess
from pathlib import Path

import pytest

from onboard.cli import check, init, sim
from onboard.errors import InputError

PAGES = Path(__file__).parents[2] / "docs"


@pytest.fixture
def boat(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    init.command(Path("my boat 100%"))
    return tmp_path / "my boat 100%"


@pytest.mark.parametrize("name", ["onboard.yaml", "rehearsal/onboard.yaml"])
def test_what_it_writes_passes_check_from_anywhere(boat, capsys, name):
    check.command(boat / name)
    text = capsys.readouterr().out
    assert ": valid" in text and "3 waypoints" in text and "vessel.yaml, 8 m" in text
    assert "the route" not in text


def test_the_unit_starts_this_program_on_that_configuration(boat):
    unit = boat / "systemd" / "onboard.service"
    assert f'run --config "{boat.parent}/my boat 100%%/onboard.yaml" --set' in unit.read_text()
    if shutil.which("systemd-analyze"):
        verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
        assert verdict.returncode == 0, verdict.stderr


def test_the_manual_installs_the_files_that_it_writes(boat):
    named = set(re.findall(r"/etc/onboard/(systemd/[\w.-]+)", (PAGES / "systemd.md").read_text()))
    assert named == {str(path.relative_to(boat)) for path in (boat / "systemd").iterdir()}


def test_a_second_run_restores_what_is_missing_and_replaces_nothing(boat):
    (boat / "onboard.yaml").write_text("mine")
    (boat / "route.yaml").unlink()
    init.command(boat)
    assert (boat / "onboard.yaml").read_text() == "mine" and (boat / "route.yaml").exists()


@pytest.mark.parametrize(
    ("name", "cause"), [("file", "not a directory"), ("file/in", "Not a directory"), ("a\nb", "control char")]
)
def test_a_place_that_cannot_be_used_is_named(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        init.command(tmp_path / name)


def test_the_rehearsal_has_a_bearing_offset_to_find(boat, capsys):
    config = boat / "rehearsal" / "onboard.yaml"
    sim.command("rehearsal", boat / "run", duration=15, record=True, config=config)
    check.command(config, bearing=[boat / "run"])
    found = re.search(r"set detector.bearing_offset_deg: (\S+)", capsys.readouterr().out)
    assert float(found[1]) == pytest.approx(4, abs=0.6)


@pytest.mark.parametrize("actuator", ["pasvc", "mavlink", "nmea"])
def test_it_writes_a_start_for_a_small_boat_under_any_actuator(cli, tmp_path, actuator):
    cli("init", "boat", "--actuator", actuator, "--length", "1.2")
    text = cli("check", "--config", "boat/onboard.yaml").stdout
    assert "1.2 m, 2.1 m/s" in text and "arrives within 1.5 m" in text and "radar: not fitted" in text
    assert (f", {actuator}\n" in text) == (actuator != "pasvc")
