import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.links import open_link
from onboard.config import load_config
from onboard.config.setup import load_setup
from onboard.diagnostics.causes import findings
from onboard.diagnostics.probe import Probe, listen
from onboard.diagnostics.review import warnings
from onboard.service.links import open_links
from tests.boat import free_port
from tests.drivers.wire import beacon, full_frame, gga, nmea, state_report

AIS = nmea("!AIVDM,1,1,,A,13m62@@P1p0gVtPTC4p1hQVuP000,0")
BURST = nmea(gga(), "$INHDT,1.0,T")
SERIAL, MULTICAST = "link=serial:///dev/ttyS9?baud=4800", "link=udp://236.6.7.8:6678"


def test_a_file_that_the_configuration_names_is_read(cli, tmp_path):
    (tmp_path / "route.gpx").write_text("<gpx><rte>")
    assert "route.gpx" in cli("check", "--set", "route=route.gpx", status=2).stderr


def test_warnings_about_a_valid_configuration(tmp_path):
    square = {"type": "Polygon", "coordinates": [[[10, 63], [10.1, 63], [10.1, 63.1], [10, 63.1], [10, 63]]]}
    (tmp_path / "area.json").write_text(json.dumps(square))
    (tmp_path / "route.json").write_text(
        json.dumps({"type": "LineString", "coordinates": [[9.8, 63.05], [9.9, 63.05], [10.05, 63.05]]})
    )
    keys = [f"{key}={tmp_path}/area.json" for key in ("land", "safety.geofence", "log.directory")]
    keys += [
        f"route={tmp_path}/route.json",
        f"radar.{MULTICAST}",
        f"ais.link=serial://{tmp_path}/tty",
        "actuator=null",
    ]
    text = "\n".join(warnings(load_setup(load_config(None, keys))))
    for expected in (
        "land on the way to waypoint 3",
        "waypoint 1 is outside the geofence (2",
        "log.directory",
        "radar.interface",
        "tty is missing",
        "without actuator",
    ):
        assert expected in text


@pytest.mark.parametrize(
    ("channel", "setting", "heard", "fatal", "cause"),
    [
        ("radar", None, [], True, "hears only this computer"),
        ("radar", MULTICAST, [], True, "radar.interface"),
        ("radar", MULTICAST, [beacon([("236.6.9.1", 1)] * 3)], True, "radar.discover"),
        ("radar", MULTICAST, [state_report(1)], True, "standby"),
        ("radar", MULTICAST, [state_report(2)], True, "IP fragments"),
        ("radar", None, [full_frame(0), full_frame(5)], False, "being lost"),
        ("radar", None, [full_frame(n, samples=b"") for n in range(70)], True, "no picture"),
        ("radar", None, [BURST], True, "carries navigation"),
        ("navigation", SERIAL, [], True, "wires are crossed"),
        ("navigation", SERIAL, [b"\xf8\x80\x00x\xfe" * 50], True, "baud rate is probably not 4800"),
        ("navigation", None, [AIS], True, "swapped"),
        ("navigation", None, [nmea("$INHDT,1.0,T")], True, "no usable GGA"),
        ("navigation", None, [gga().encode() + b"\r\n"], True, "no checksums"),
        ("navigation", None, [nmea(gga(quality=0))], True, "every fix is invalid"),
        ("navigation", None, [nmea(gga())], False, "no true heading"),
        ("ais", None, [], False, "normal with no vessel"),
        ("actuator", None, [], True, "wrong port"),
        ("actuator", None, [nmea("$PASVS,0,F,,")], True, "fault"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_likely_causes(channel, setting, heard, fatal, cause):
    config = load_config(None, [f"{channel}.{setting}"] if setting else [])
    probe = Probe(channel, open_link(config.link(channel)))  # never run
    probe.tried = True
    probe.connected()
    for data in heard:
        probe.received(data)
    probe.observer.flush()
    (finding,) = findings(probe, config)
    assert finding.fatal == fatal and cause in finding.text


def test_check_live_reports_each_link_and_sends_the_actuator_nothing(cli):
    with (
        socket.create_server(("127.0.0.1", 0)) as boat,
        socket.create_server(("127.0.0.1", 0)) as multiplexer,
    ):
        actuator, shared = (f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in (boat, multiplexer))

        def serve(server, data):
            server.settimeout(60)
            with server.accept()[0] as peer:
                peer.sendall(data)
                return peer.recv(99)

        links = {
            "radar": f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}",
            "navigation": shared,
            "ais": shared,
            "actuator": actuator,
        }
        with ThreadPoolExecutor() as pool:
            commands = pool.submit(serve, boat, nmea("$PASVS,0,R,0.1,"))
            pool.submit(serve, multiplexer, BURST + AIS + b"$INHDT,1.0,T*00")
            result = cli(
                "check",
                "--live",
                "--duration=1",
                *(f"--set={name}.link={url}" for name, url in links.items()),
                status=1,
            )
    assert commands.result() == b""
    for expected in (
        "radar: FAILED",
        "navigation: ok",
        "format: GGA, HDT",
        "errors: checksum (1)",
        "ais: ok",
        "actuator: ok",
    ):
        assert expected in result.stdout
    assert "not working: radar" in result.stderr


async def test_the_actuator_is_left_alone_while_a_service_holds_the_sensors():
    with socket.socket(type=socket.SOCK_DGRAM) as service, socket.create_server(("127.0.0.1", 0)) as boat:
        service.bind(("127.0.0.1", 0))
        keys = [
            f"navigation.link=udp://127.0.0.1:{service.getsockname()[1]}",
            f"actuator.link=tcp://127.0.0.1:{boat.getsockname()[1]}",
        ]
        config = load_config(None, [*keys, "radar=null", "ais=null"])
        probes = [Probe(*each) for each in open_links(config).items()]
        await listen(probes, 0.05)
        boat.setblocking(False)
        with pytest.raises(BlockingIOError):
            boat.accept()
    texts = [finding.text for probe in probes for finding in findings(probe, config)]
    assert "running service" in texts[0] and "not tried" in texts[1]


def test_a_live_link_lists_its_sources_and_follows_the_preference():
    config = load_config(None, ["navigation.prefer_position=II"])
    probe = Probe("navigation", open_link("udp://127.0.0.1:1"))
    probe.observer.configure(config)
    for second in range(4):
        receivers = (gga(f"12000{second}", talker=talker) for talker in ("GP", "II"))
        probe.observer.feed(nmea(*receivers, "$GNRMC,,V,,,,,,,,,,N", "$HEHDT,1.0,T"), second)
    probe.tried, probe.down = True, None
    assert [line.split()[0] for line in probe.observer.describe() if "chosen" in line] == ["IIGGA:", "HEHDT:"]
    assert list(findings(probe, config)) == []
