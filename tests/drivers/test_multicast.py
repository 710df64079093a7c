"""Multicast, only ever inside a network namespace of its own: each scene runs in a process there."""

import asyncio
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import uvloop

import drivers.links.multicast
import drivers.navico.link
from drivers.navico import NavicoLink, RadarControl
from tests.drivers.listening import listening, until
from tests.drivers.wire import beacon, full_frame, state_report

ISOLATED = ["unshare", "--map-root-user", "--net"]
RADAR_SIDE, OTHER_SIDE = "198.51.100.1", "203.0.113.1"
A = ("236.6.7.8", 6678), ("236.6.7.10", 6680), ("236.6.7.9", 6679)
B = ("236.6.7.13", 6657), ("236.6.7.14", 6658), ("236.6.7.15", 6659)
HALO_A, HALO_B = ([(f"236.6.9.{n}", 7000 + role) for role in range(3)] for n in (51, 53))
DISCOVERY = "236.6.7.5", 6878
URL = "udp://236.6.7.8:6678"


def plug_in(name, address):
    script = f"link add {name} type veth peer name {name}-far\naddr add {address}/24 dev {name}\n"
    script += f"link set {name} up\nlink set {name}-far up\n"
    subprocess.run(["ip", "-batch", "-"], input=script, text=True, check=True)


class Device:
    """Hears some groups on one interface, and sends there."""

    def __init__(self, *groups, side=RADAR_SIDE):
        self.heard = []
        self._sender = socket.socket(type=socket.SOCK_DGRAM)
        self._sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(side))
        for group in groups:
            listener = socket.socket(type=socket.SOCK_DGRAM)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(group)
            membership = socket.inet_aton(group[0]) + socket.inet_aton(side)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
            asyncio.get_running_loop().add_reader(
                listener, lambda each=listener: self.heard.append(each.recv(999).hex())
            )

    def send(self, datagram, group):
        self._sender.sendto(datagram, group)


async def only_the_named_interface_and_channel_are_heard_and_nothing_is_sent():
    radar, stranger = Device(A[1], B[1], DISCOVERY), Device(A[0], side=OTHER_SIDE)
    async with (
        listening(NavicoLink(URL, interface="radar0")) as a,
        listening(NavicoLink(URL, interface=RADAR_SIDE, channel="B")) as b,
    ):
        await a.is_up()
        await b.is_up()
        stranger.send(full_frame(9), A[0])
        for number, (spokes, _, reports) in enumerate((A, B)):
            radar.send(full_frame(number), spokes)
            radar.send(state_report(number), reports)
        await until(lambda: len(a.data) >= 2 and len(b.data) >= 2 and stranger.heard)
        await asyncio.sleep(0.1)
    assert sorted(a.data) == [full_frame(0), state_report(0)]
    assert sorted(b.data) == [full_frame(1), state_report(1)]
    assert radar.heard == []


async def a_radar_under_our_control_is_set_up_and_kept_alive():
    radar = Device(A[1])
    async with listening(NavicoLink(URL, interface="radar0", control=RadarControl(range_m=926))):
        await until(lambda: radar.heard.count("a0c1") == 2)
    assert radar.heard == ["a0c1", "03c2", "04c2", "05c2", "00c101", "01c101", "03c12c240000", "a0c1"]


async def a_new_setting_is_sent_at_once_and_kept():
    drivers.navico.link._TICK_SECONDS = 0.02
    radar, wanted = Device(A[1]), RadarControl(range_m=926, gain=100)
    ours, theirs = (NavicoLink(URL, interface="radar0", control=each) for each in (RadarControl(), None))
    assert not ours.adjust(wanted)
    async with listening(ours) as ear, listening(theirs) as other:
        await ear.is_up()
        await other.is_up()
        assert ours.adjust(wanted) and not theirs.adjust(RadarControl(range_m=50))
        await until(lambda: radar.heard.count("06c10000000000000000ff") >= 2)  # again, since it is silent
    assert {each for each in radar.heard if each.startswith("03c1")} == {"03c12c240000"}


async def a_radar_that_stops_is_started_again_and_one_that_runs_is_left_alone():
    drivers.navico.link._TICK_SECONDS = 0.02
    radar = Device(A[1])
    link = NavicoLink(URL, interface="radar0", control=RadarControl())

    async def starts_while_reporting(code):
        radar.heard.clear()
        while radar.heard.count("03c2") < 6:
            radar.send(state_report(code), A[2])
            await asyncio.sleep(0.002)
        return radar.heard.count("01c101")

    async with listening(link):
        await starts_while_reporting(2)
        assert await starts_while_reporting(2) == 0
        assert await starts_while_reporting(1) > 0


async def discovery_follows_the_first_radar_to_its_addresses():
    locator, usual, halo = Device(DISCOVERY), Device(A[1], B[1]), Device(HALO_B[1])
    link = NavicoLink(URL, interface="radar0", channel="B", discover=True, control=RadarControl(sea="auto"))
    async with listening(link) as ear:
        await until(lambda: "01b1" in locator.heard)
        locator.send(beacon(HALO_A, [("198.51.100.9", 1)] * 3), DISCOVERY)  # no group: not believed
        locator.send(beacon(HALO_A, HALO_B), DISCOVERY)
        await until(lambda: "01c101" in halo.heard)
        locator.send(beacon(A, B, serial=b"another"), DISCOVERY)
        halo.send(b"\x03\xc4".ljust(129, b"\0"), HALO_B[2])
        await until(lambda: "11c101000001" in halo.heard)
        halo.send(full_frame(), HALO_B[0])
        await until(lambda: full_frame() in ear.data)
    assert usual.heard == []
    assert ear.events.count("up") == 2


async def an_adapter_may_come_late_and_be_plugged_in_again():
    drivers.links.multicast._INTERFACE_CHECK_SECONDS = 0.02
    async with listening(NavicoLink(URL, interface="usb0")) as ear:
        await until(lambda: ear.events)
        assert ear.events == ["there is no network interface 'usb0'"]
        for spell in (1, 2):
            plug_in("usb0", "192.0.2.1")
            await ear.is_up(spell)
            Device(side="192.0.2.1").send(full_frame(spell), A[0])
            await until(lambda spell=spell: full_frame(spell) in ear.data)
            unplug("usb0")


def unplug(name):
    subprocess.run(["ip", "link", "del", name], check=True)


SCENES = {
    scene.__name__: scene
    for scene in (
        only_the_named_interface_and_channel_are_heard_and_nothing_is_sent,
        a_radar_under_our_control_is_set_up_and_kept_alive,
        a_new_setting_is_sent_at_once_and_kept,
        a_radar_that_stops_is_started_again_and_one_that_runs_is_left_alone,
        discovery_follows_the_first_radar_to_its_addresses,
        an_adapter_may_come_late_and_be_plugged_in_again,
    )
}


@pytest.fixture(scope="module")
def namespaces():
    try:
        subprocess.run([*ISOLATED, "ip", "link", "add", "type", "veth"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs `unshare`, `ip` and leave to make a network namespace")


@pytest.mark.parametrize("scene", SCENES)
def test_in_a_namespace(namespaces, scene):
    command = [*ISOLATED, sys.executable, "-m", "tests.drivers.test_multicast", scene]
    result = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=100
    )
    assert (result.returncode, result.stderr) == (0, "")


if __name__ == "__main__":
    interfaces = [name for _, name in socket.if_nameindex()]
    assert not subprocess.check_output(["ip", "-oneline", "address"]), f"not a fresh namespace: {interfaces}"
    plug_in("radar0", RADAR_SIDE)
    plug_in("other0", OTHER_SIDE)
    uvloop.run(SCENES[sys.argv[1]]())
