from pathlib import Path

import pytest

from drivers.links import parse_link
from onboard.config import LINKS, Config, load_config
from onboard.config.setup import load_setup
from onboard.errors import InputError
from onboard.files.shipped import SHIPPED


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, *overrides, encoding="utf-8"):
        (tmp_path / "boat.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "boat.yaml", overrides)

    return write_and_load


def test_the_defaults_stay_on_loopback():
    config = Config()
    assert all(parse_link(config.link(name)).is_loopback for name in LINKS)
    assert config.console.address[0] == "127.0.0.1"
    assert config.radar.control is None and not config.radar.discover


def test_the_shipped_example_is_whole():
    assert load_setup(load_config(SHIPPED / "onboard.yaml")).route.waypoints


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_like_a_clean_one(load, encoding):
    assert load("\r\nAIS:\r\n  Own_MMSI: 5\r\n", encoding=encoding) == load("ais: {own_mmsi: 5}")


def test_paths_in_a_file_start_from_its_folder_and_others_from_here(load, tmp_path):
    config = load("route: a.gpx\nsafety: {geofence: /b.json}\nland: c", "land=d.json")
    assert (config.route, config.safety.geofence, config.land) == (
        tmp_path / "a.gpx",
        Path("/b.json"),
        Path("d.json"),
    )
    assert config.log.directory == Path("runs")


def test_overrides_go_over_the_file_and_null_is_not_fitted(load):
    config = load(
        "radar: {channel: B}\nais: null", "radar.interface=eth1", "actuator=null", "console.listen=[::1]:80"
    )
    assert (config.radar.channel, config.radar.interface) == ("B", "eth1")
    assert config.ais.link is config.actuator.link is None
    assert config.console.address == ("::1", 80)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radar: {lnk: x}", "radar.lnk: unknown key; did you mean 'radar.link'"),
        ("planer: {}", "did you mean 'planner'"),
        ("own_mmsi: 5", "did you mean 'ais.own_mmsi'"),
        ("planner: {profile: papr}", "planner.profile.*'paper'"),
        ("safety: {stop_ramp_s: fast}", "safety.stop_ramp_s.*'fast'"),
        ("safety: {stop_ramp_s: .inf}", "safety.stop_ramp_s"),
        ("ais: {link: 'com1'}", "ais.link.*udp://"),
        ("actuator: {link: 'udp://127.0.0.1:1'}", "actuator.link: must start with tcp://"),
        ("radar: {control: {}}", "radar: control needs"),
        ("console: {listen: '0.0.0.0:80'}", "set console.token"),
        ("actuator: {valid_ms: 100}\ncontroller: {rate_hz: 10}", "two ticks"),
        ("route: a\nroute: b", "line 2: 'route' is given twice"),
        ("radar:\n\tlink: x", "line 2: a tab"),
        ("- a", "expected keys with values"),
        ("version: 2", "version"),
        ("a: &a [*a, *a]", "limit"),
    ],
)
def test_errors_name_the_file_the_key_and_the_cause(load, text, message):
    with pytest.raises(InputError, match=f"boat.yaml.*{message}"):
        load(text)


@pytest.mark.parametrize("override", ["radar", "=1", "radar.link.deep=1", "route.x=1", "log.budget_mb=-1"])
def test_a_bad_override_is_refused(override):
    with pytest.raises(InputError, match="--set"):
        load_config(None, [override])


def test_the_token_survives_overrides_but_is_never_dumped(load):
    config = load("console: {listen: '0.0.0.0:80', token: open-sesame}", "ais=null")
    assert config.console.token.get_secret_value() == "open-sesame"
    assert "sesame" not in config.model_dump_json() + repr(config)
    assert Config.model_validate_json(config.model_dump_json()).ais.link is None


def test_a_rejected_token_is_not_echoed(load):
    with pytest.raises(InputError) as refusal:
        load("console: {token: sesame}")
    assert "sesame" not in str(refusal.value)
