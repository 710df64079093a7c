import asyncio
import json
import os
import socket
import subprocess
import sys
import time

import pytest

from drivers.capture import capture_header, capture_record
from drivers.links import open_link
from drivers.navico import NavicoDecoder, NavicoLink
from onboard.config import load_config
from onboard.diagnostics.player import Player
from onboard.errors import InputError
from tests.boat import free_port
from tests.drivers.listening import listening, until
from tests.drivers.wire import capture, full_frame, gga, nmea

GGA, AIS = nmea(gga()), nmea("!AIVDM,1,1,,A,13m62@@P1p0gVtPTC4p1hQVuP000,0")
TRANSMIT = b"\x01\xc1\x01"


@pytest.fixture
def player(tmp_path):
    def player(content, beyond_loopback=False, **links):
        (tmp_path / "file").write_bytes(content)
        links = {"radar": "null", "navigation": "null", "ais": "null"} | links
        config = load_config(None, [f"{name}.link={url}" for name, url in links.items()])
        return Player([tmp_path / "file"], config, beyond_loopback=beyond_loopback)

    return player


def own_capture(*records):
    return capture_header() + b"".join(capture_record(channel, 10**18, data) for channel, data in records)


@pytest.mark.parametrize(
    "url", ["udp://236.6.7.8:6678", "udp://192.0.2.2:1", "tcp://boat.invalid:1", "serial:///dev/ttyS0"]
)
def test_only_loopback_unless_told(player, url):
    with pytest.raises(InputError, match="--beyond-loopback"):
        player(GGA, navigation=url)
    assert player(GGA, navigation="udp://0.0.0.0:5", ais=url).destinations["navigation"].host == "127.0.0.1"


def test_a_recording_of_no_fitted_sensor_is_refused(player):
    with pytest.raises(InputError, match="no data"):
        player(GGA, ais="udp://127.0.0.1:5")


async def test_laps_keep_the_pace_and_the_spoke_count_and_leave_out_commands(player):
    url = f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
    traffic = [
        (0, full_frame(126), "236.6.7.8", 6678),
        (1, TRANSMIT, "236.6.7.10", 6680),
        (2, full_frame(127), "236.6.7.8", 6678),
    ]
    async with listening(NavicoLink(url)) as ear:
        await ear.is_up()
        began = time.monotonic()
        playing = asyncio.create_task(player(capture(*traffic), radar=url).play(speed=40, loop=True))
        await until(lambda: len(ear.data) >= 6)
        playing.cancel()
        assert time.monotonic() - began >= 3 * 2 / 40
    decoder = NavicoDecoder()
    assert [decoder.feed(datagram, 0.0)[0].lost_before for datagram in ear.data[:6]] == [0] * 6


async def test_from_our_own_capture_only_sensors_are_sent_and_a_shared_link_once(player):
    url = f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
    records = (
        ("radar", TRANSMIT),
        ("orders", b"{}"),
        ("actuator", b"$PASVS"),
        ("navigation", GGA),
        ("ais", GGA),
        ("ais", AIS),
    )
    async with listening(open_link(url)) as ear:
        await ear.is_up()
        await player(own_capture(*records), radar=url, navigation=url, ais=url).play(speed=1, loop=False)
        await until(lambda: AIS in ear.data)
    assert ear.data == [GGA, AIS]


async def test_it_is_the_server_of_a_tcp_link_and_writes_to_a_serial_one(player):
    url = f"tcp://127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    master, slave = os.openpty()
    async with listening(open_link(url)) as ear:
        await player(GGA + AIS, True, navigation=url, ais=f"serial://{os.ttyname(slave)}").play(
            speed=1, loop=False
        )
        await until(lambda: ear.data)
    assert (ear.data, os.read(master, 999)) == ([GGA], AIS)
    os.close(master)
    os.close(slave)


def test_a_real_4g_capture_drives_a_separate_service(data, cli, tmp_path):
    keys = (
        f"radar.link=udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}",
        "navigation=null",
        "ais=null",
        "actuator=null",
        "console.listen=127.0.0.1:0",
    )
    options = [f"--set={key}" for key in keys]

    def events(name):
        log = tmp_path / "run" / "log.jsonl"
        lines = log.read_text().split("\n")[:-1] if log.exists() else []
        return [event for event in map(json.loads, lines) if event["event"] == name]

    command = [sys.executable, "-m", "onboard", "run", "--out=run", *options]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as service:
        try:
            asyncio.run(until(lambda: any(event["up"] for event in events("link"))))
            played = cli("play", data / "radar/4g-heading.pcap.gz", "--speed=8", *options)
            asyncio.run(until(lambda: len(events("scan")) >= 8))
        finally:
            service.terminate()
    assert service.returncode == 0
    assert "radar: 1,241 messages sent" in played.stdout
    scans = [scan for scan in events("scan") if not scan["blind"]]
    assert {scan["range_m"] for scan in scans} == {488}
    assert any(scan["detections"] for scan in scans)
